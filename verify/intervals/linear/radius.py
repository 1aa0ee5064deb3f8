"""The radius of a chosen ball on which the bounds for linear models prove something."""

from dataclasses import replace

from theory.errors import InputError
from theory.problem import Problem
from theory.region import Ball
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.goals import USUAL_WORK
from verify.intervals.linear.constants import LinearProof
from verify.intervals.linear.points import PointGeometry
from verify.intervals.linear.quantities import attained
from verify.intervals.linear.samples import tiers_for_samples
from verify.routing import route_of
from verify.runtime.budget import Budget, OutOfTime

KEPT = 2 / 3
"""A sample must keep half of β, and its multipliers stray further than the full problem's."""
SHRINK = 0.7
MOST_TRIALS = 12


def provable_ball(problem: Problem, ball: Ball, budget: Budget) -> Ball:
    """The ball about a minimiser, shrunk until `KEPT` of the centre's σ and curvature is proved on it.

    It stays as it is if the problem is no linear model, or if no radius that was tried will do.
    """
    trial = ball
    try:
        for _ in range(MOST_TRIALS if route_of(problem).linear_bounds_first else 0):
            if _keeps_enough(LinearProof(replace(problem, region=trial), budget, USUAL_WORK)):
                return trial
            radius = float(f"{SHRINK * trial.radius:.2g}")
            smaller = Ball.about(ball.centre, radius)
            trial = replace(ball, lower=smaller.lower, upper=smaller.upper, radius=radius)
    except (UnsupportedError, OutOfTime, InputError):  # The last, if the radius is lost in rounding.
        pass
    return ball


def _keeps_enough(proof: LinearProof) -> bool:
    centre = PointGeometry(proof.models, proof.region.centre, proof.meter)
    sigma = -attained("sigma_min", centre).lower
    beta = -attained("beta", centre).lower if centre.m < centre.n else 0.0
    return any(
        tier.singular_values.lower[0] >= KEPT * sigma
        and all(least >= KEPT * beta for least in tier.curvatures(0))
        for tier in tiers_for_samples(proof)
    )
