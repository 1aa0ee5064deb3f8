"""The radius of a chosen ball on which the bounds for linear models prove the problem and its samples."""

from bisect import bisect_left
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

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
from verify.routing import MOST_SECOND_ORDER, Prover, route_of
from verify.runtime.budget import Budget, OutOfTime

KEPT, KEPT_WITHOUT_SECOND_ORDER = 0.55, 2 / 3
"""The share of the centre's σ and curvature that must be proved on the ball. A sample needs half of β.

More is asked where the samples get no second-order bounds. Otherwise that would make the ball so small that
some samples had no solution in it.
"""
GROWTH = 2
"""The most by which the bound on the greatest curvature may exceed the centre's.

A ridge holds up the least curvature on any ball, however wide the other bounds have become.
"""
SHRINK, MOST_SHRINKS = 0.7, 13
"""The radii that are tried fall by this factor, to about a hundredth. A smaller ball would be of no use."""


class _Required(NamedTuple):
    """What must be proved on the ball. With m = 0 there is no σ, and with m = n no curvature."""

    sigma: float
    least_curvature: float
    greatest_curvature: float

    @staticmethod
    def at(centre: PointGeometry) -> "_Required":
        kept = KEPT if centre.n <= MOST_SECOND_ORDER else KEPT_WITHOUT_SECOND_ORDER
        sigma = -kept * float(attained("sigma_min", centre).lower) if centre.m else 0.0
        if centre.m == centre.n:
            return _Required(sigma, 0.0, np.inf)
        greatest = float(centre.symmetric_norm(centre.hess_lagrangian).range.upper[0])
        return _Required(sigma, -kept * float(attained("beta", centre).lower), GROWTH * greatest)

    def met_by(self, bounds: RegionBounds) -> bool:
        lagrangian = Interval(np.append(1.0, bounds.multipliers))
        return (
            -bounds.lowest(-lagrangian) <= self.greatest_curvature
            and (not bounds.m or bounds.singular_values.lower[0] >= self.sigma)
            and all(least >= self.least_curvature for least in bounds.curvatures(0))
        )


def provable_ball(problem: Problem, ball: Ball, budget: Budget) -> Ball:
    """The ball about a minimiser, shrunk until the first-order bounds alone prove enough on it.

    A sample's multipliers stray further than the full problem's, and its heavy rows weigh more. What the
    second-order bounds would add is left as room for that. The ball stays as it is if the problem is no
    linear model, or if no radius that was tried will do.
    """
    if not route_of(problem).begins_with(Prover.LINEAR):
        return ball
    meter = Meter(budget)
    with suppress(UnsupportedError, OutOfTime, InputError):  # The last is for a radius lost in rounding.
        models = joint_models(problem)
        required = _Required.at(PointGeometry(models, ball.centre, meter))

        def will_do(shrinks: int) -> bool:
            sums = LinearProof(models, _shrunk(ball, shrinks), meter).sums
            return required.met_by(RegionBounds(sums, second_order=False))

        if not will_do(0):
            shrinks = bisect_left(range(MOST_SHRINKS + 1), True, lo=1, key=will_do)
            return _shrunk(ball, shrinks) if shrinks <= MOST_SHRINKS else ball
    return ball


def _shrunk(ball: Ball, times: int) -> Ball:
    """The radius keeps two digits at each step."""
    for _ in range(times):
        smaller = Ball.about(ball.centre, float(f"{SHRINK * ball.radius:.2g}"))
        ball = replace(ball, lower=smaller.lower, upper=smaller.upper, radius=smaller.radius)
    return ball
