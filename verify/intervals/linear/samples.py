"""Prove that samples are good, by the bounds that take the whole region at once."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.terms import Rows
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.goals import INWARD
from verify.intervals.linear.bounds import RegionBounds, is_regular, ranges
from verify.intervals.linear.centred import times
from verify.intervals.linear.constants import LinearProof
from verify.intervals.linear.model import joint_models
from verify.intervals.linear.points import PointGeometry, is_inside
from verify.intervals.linear.sums import Sums
from verify.routing import MOST_SECOND_ORDER
from verify.runtime.budget import Budget
from verify.search.residual import lower_residual
from verify.search.work import geometry_work

STEPS, FIRST_STEPS = 4, 16
"""The most steps towards ‖∇L‖ ≤ α for a sample, and for the full problem. Samples start where that ended."""


class LinearSamples:
    """Each condition is proved on the whole region, which is more than a good sample needs."""

    def __init__(self, full: Problem, alpha: float, beta: float, proof: LinearProof) -> None:
        self._full, self._alpha, self._beta, self._proof = full, alpha, beta, proof
        self._region = proof.region
        centre = proof.centre
        self._centre_counts = is_inside(self._region, centre.x) and centre.is_feasible(self._region)
        self._negatives = centre.negatives
        # A kind of bound must prove the full problem, and its inertia, to be worth trying on a sample.
        orders = [
            tier.second_order for tier in proof.tiers if not tier.second_order or full.n <= MOST_SECOND_ORDER
        ]
        kinds = [RegionBounds(proof.sums, order, quick) for order in orders for quick in (True, False)]
        self._kinds = [bounds for bounds in kinds if self._is_morse(bounds)]
        # The proof outlives this call, and each sample brings its own budget.
        proof.meter.budget = Budget(None)

    def sums(self, rows: Rows, constraint_rows: Rows | None, smaller: Sums | None, meter: Meter) -> Sums:
        """The sums of the sample that has these rows and those of a `smaller` one."""
        count = self._full.rows
        if constraint_rows is None and isinstance(rows, slice) and range(count)[rows] == range(count):
            return replace(self._proof.sums, meter=meter)
        return self._proof.sums.sample(rows, constraint_rows, smaller, meter)

    @property
    def can_prove(self) -> bool:
        return bool(self._kinds)

    def first_open(self, sums: Sums, rows: Rows, constraint_rows: Rows | None) -> str | None:
        """The first condition left unproved for the sample with these sums and rows, or else None."""
        left_open: str | None = "morse"
        for whole in self._kinds:
            if not (left_open := self._first_open_on_region(whole, whole.on_sample(sums))):
                break
        if left_open or (self._centre_counts and _residual_at_centre(sums) <= self._alpha):
            return left_open
        return None if self._has_point(self._full.sample(rows, constraint_rows), sums.meter) else "nonempty"

    def _first_open_on_region(self, whole: RegionBounds, part: RegionBounds) -> str | None:
        """By Definition 3.1, two Jacobians are acute just when their product is not singular."""
        if whole.m and not is_regular(ranges(part.products(whole.jacobian))):
            return "acute"
        return None if self._is_morse(part) else "morse"

    def _is_morse(self, bounds: RegionBounds) -> bool:
        return all(least > 0 and least >= self._beta for least in bounds.curvatures(self._negatives))

    def _has_point(self, sample: Problem, meter: Meter) -> bool:
        """Whether a point of the region is found, and proved, at which the sample has ‖∇L‖ ≤ α."""
        meter.numbers += STEPS * sample.rows * geometry_work(sample)
        region, x = self._region, self._stepped(sample, self._start, STEPS, 0.99 * self._alpha)
        if not is_inside(region, x):
            x = x + INWARD[1] * (region.centre - x)
        return (
            is_inside(region, x)
            and PointGeometry(joint_models(sample), x, meter).is_stationary(self._alpha)
            and PointGeometry(self._proof.models, x, meter).is_feasible(region)
        )

    @cached_property
    def _start(self) -> Array:
        return self._stepped(self._full, self._region.centre, FIRST_STEPS, self._alpha / 16)

    def _stepped(self, problem: Problem, x: Array, steps: int, enough: float) -> Array:
        return lower_residual(
            lambda points, _: Geometry(problem, points), self._region, x[None], steps, enough
        )[0][0]


def _residual_at_centre(sums: Sums) -> float:
    """An upper bound on ‖∇L‖. Any multipliers give one, since those of (7) leave the least gradient."""
    values, gradients = sums.at_centre
    left = times(np.append(1.0, sums.float_multipliers), gradients)
    return float((left.square().sum() + values[1:].square().sum()).sqrt().upper)
