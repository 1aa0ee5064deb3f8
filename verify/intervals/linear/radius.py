"""The radius of a chosen ball on which the bounds for linear models prove something."""

from dataclasses import replace

from theory.errors import InputError
from theory.problem import Problem
from theory.region import Ball
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.linear.constants import LinearProof, attained
from verify.intervals.linear.model import joint_models
from verify.intervals.linear.points import PointGeometry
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
    trial, meter = ball, Meter(budget)
    if not route_of(problem).linear_bounds_first:
        return ball
    try:
        models = joint_models(problem)
        centre = PointGeometry(models, ball.centre, meter)
        sigma = -float(attained("sigma_min", centre).lower) if centre.m else 0.0
        beta = -float(attained("beta", centre).lower) if centre.m < centre.n else 0.0
        for _ in range(MOST_TRIALS):
            if _keeps_enough(LinearProof(models, trial, meter), sigma, beta):
                return trial
            radius = float(f"{SHRINK * trial.radius:.2g}")
            smaller = Ball.about(ball.centre, radius)
            trial = replace(ball, lower=smaller.lower, upper=smaller.upper, radius=radius)
    except (UnsupportedError, OutOfTime, InputError):  # The last, if the radius is lost in rounding.
        pass
    return ball


def _keeps_enough(proof: LinearProof, sigma: float, beta: float) -> bool:
    return any(
        (not tier.m or tier.singular_values.lower[0] >= KEPT * sigma)
        and all(least >= KEPT * beta for least in tier.curvatures(0))
        for tier in tiers_for_samples(proof)
    )
