"""Shrink a chosen ball or ellipsoid until the bounds for a whole region prove the problem and its samples."""

from bisect import bisect_left
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from theory.errors import InputError
from theory.problem import Problem
from theory.region import Ball, Ellipsoid, Round
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.bounds import RegionBounds
from verify.intervals.linear.constants import attained
from verify.intervals.linear.points import PointGeometry
from verify.intervals.taylor.proof import TaylorProof, whole_region_proof
from verify.routing import MOST_SECOND_ORDER, Prover, route_of
from verify.runtime.budget import Budget

KEPT, KEPT_WITHOUT_SECOND_ORDER = 0.55, 2 / 3
"""The share of the centre's σ and curvature that must be proved on the region. A sample needs half of β.

More is asked where the samples get no second-order bounds. Otherwise that would make the ball so small that
some samples had no solution in it.
"""
GROWTH = 2
"""The most by which the bound on the greatest curvature may exceed the centre's.

A ridge holds up the least curvature on any ball, however wide the other bounds have become.
"""
SHRINK, MOST_SHRINKS = 0.7, 40
"""The radii that are tried fall by this factor, to about a millionth."""


class _Required(NamedTuple):
    """What must be proved on the region. With m = 0 there is no σ, and with m = n no curvature."""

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


def provable_region(problem: Problem, region: Round, may_branch: bool = True) -> Round | None:
    """A region about a minimiser, shrunk until enough is proved on it, or None if no size will do.

    For a linear model the first-order bounds alone must prove it. A sample's multipliers stray further than
    the full problem's, and its heavy rows weigh more. What the second-order bounds would add is left as room
    for that. Branch and bound needs no such room, so its regions stay as they are.
    """
    problem = replace(problem, region=region)
    if may_branch and route_of(problem).begins_with(Prover.BRANCHING):
        return region
    with suppress(UnsupportedError):
        proof = whole_region_proof(problem, Meter(Budget(None)))
        required, sizes = _Required.at(proof.centre), _shrinking(region)

        def will_do(smaller: Round) -> bool:
            return required.met_by(RegionBounds(proof.sums_on(smaller), isinstance(proof, TaylorProof)))

        failed, tried = -1, 0
        while not will_do(sizes[tried]):
            if tried == len(sizes) - 1:
                return None
            failed, tried = tried, min(2 * tried + 2, len(sizes) - 1)
        return sizes[bisect_left(sizes, True, failed + 1, tried, key=will_do)]
    return None


def _shrinking(region: Round) -> list[Round]:
    """The region and ever smaller ones, until they are lost in rounding. A ball's radius keeps two digits."""
    sizes = [region]
    with suppress(InputError):
        for _ in range(MOST_SHRINKS):
            if isinstance(last := sizes[-1], Ellipsoid):
                sizes.append(last.scaled(SHRINK))
            else:
                ball = Ball.about(last.centre, float(f"{SHRINK * last.radius:.2g}"))
                sizes.append(replace(last, lower=ball.lower, upper=ball.upper, radius=ball.radius))
    return sizes
