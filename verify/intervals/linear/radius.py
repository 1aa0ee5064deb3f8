"""The radius of a chosen ball on which the bounds for linear models prove the problem and its samples."""

from dataclasses import replace

import numpy as np

from theory.errors import InputError
from theory.problem import Problem
from theory.region import Ball
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.bounds import RegionBounds
from verify.intervals.linear.constants import LinearProof, attained
from verify.intervals.linear.model import joint_models
from verify.intervals.linear.points import PointGeometry
from verify.routing import route_of
from verify.runtime.budget import Budget, OutOfTime

KEPT = 2 / 3
"""The share of the centre's σ and curvature that must be proved on the ball. A sample needs half of β."""
GROWTH = 2
"""The most by which the bound on the greatest curvature may exceed the centre's.

A ridge holds up the least curvature on any ball, however wide the other bounds have become.
"""
SHRINK, MOST_TRIALS = 0.7, 20
"""Each trial shrinks the radius by this factor, so that the last is about a thousandth of the first."""


def provable_ball(problem: Problem, ball: Ball, budget: Budget) -> Ball:
    """The ball about a minimiser, shrunk until the first-order bounds alone prove enough on it.

    A sample's multipliers stray further than the full problem's, and its heavy rows weigh more. What the
    second-order bounds would add is left as room for that. The ball stays as it is if the problem is no
    linear model, or if no radius that was tried will do.
    """
    if not route_of(problem).linear_bounds_first:
        return ball
    trial, meter = ball, Meter(budget)
    try:
        models = joint_models(problem)
        centre = PointGeometry(models, ball.centre, meter)
        sigma = -float(attained("sigma_min", centre).lower) if centre.m else 0.0
        beta = -float(attained("beta", centre).lower) if centre.m < centre.n else 0.0
        stiffness = (
            float(centre.symmetric_norm(centre.hess_lagrangian).range.upper[0])
            if centre.m < centre.n
            else np.inf
        )
        for _ in range(MOST_TRIALS):
            bounds = RegionBounds(LinearProof(models, trial, meter).sums, second_order=False)
            if (
                (not centre.m or bounds.singular_values.lower[0] >= KEPT * sigma)
                and -bounds.lowest(-Interval(np.append(1.0, bounds.multipliers))) <= GROWTH * stiffness
                and all(least >= KEPT * beta for least in bounds.curvatures(0))
            ):
                return trial
            radius = float(f"{SHRINK * trial.radius:.2g}")
            smaller = Ball.about(ball.centre, radius)
            trial = replace(ball, lower=smaller.lower, upper=smaller.upper, radius=radius)
    except (UnsupportedError, OutOfTime, InputError):  # The last is for a radius that is lost in rounding.
        pass
    return ball
