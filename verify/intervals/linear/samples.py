"""Prove that samples of a linear model are good. The rows' enclosures serve them all."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.region import Region
from theory.terms import Rows
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.goals import INWARD, USUAL_WORK
from verify.intervals.linear.bounds import CellBounds, ranges, solved
from verify.intervals.linear.centred import times
from verify.intervals.linear.constants import LinearProof, inertia
from verify.intervals.linear.design import product_work
from verify.intervals.linear.model import joint_models
from verify.intervals.linear.points import PointGeometry, is_inside
from verify.intervals.linear.spectra import is_moderate
from verify.intervals.linear.sums import Sums
from verify.runtime.budget import Budget

MOST_SLOPED = 32
"""With more variables, the sloped sums cost too much for each of hundreds of samples."""
DAMPINGS = 10.0 ** np.array([-12, -5, -4, -3, -2, -1])
STEPS = 2
ANCHOR_STEPS = 12


class LinearSamples:
    """Raises `UnsupportedError` unless the problem is a linear model.

    Each condition is proved on the whole region, which is more than a good sample needs.
    """

    def __init__(self, full: Problem, alpha: float, beta: float, budget: Budget) -> None:
        self._full, self._alpha, self._beta = full, alpha, beta
        self._proof = LinearProof(full, budget, USUAL_WORK)
        self._region = self._proof.region
        centre = PointGeometry(self._proof.models, self._region.centre, self._proof.meter)
        self._centre_counts = centre.is_feasible(self._region)
        self._negatives = inertia(centre) if full.m < full.n else 0
        # Bounds that fail on the full problem are not worth trying. The others prove its inertia.
        sums = self._proof.whole.sums
        rough = sums.on(replace(sums.cell, is_rough=True))
        tiers = tiers_for_samples(self._proof)
        self._trials = [
            (tier, each)
            for tier in tiers
            for each in (rough, sums)
            if self._is_morse(CellBounds(each, tier.sloped))
        ]
        self._proof.meter.budget = Budget(None)  # It outlives this call.

    def first_open(self, rows: Rows, constraint_rows: Rows | None, meter: Meter) -> str | None:
        """The first condition that could not be proved, or None for a good sample."""
        if not self._trials:
            return "morse"
        sums = self._proof.whole.sums.sample(rows, constraint_rows, meter)
        for whole, kind in self._trials:
            part = CellBounds(sums.on(kind.cell), whole.sloped, whole.turn)
            if not (left_open := self._first_open_on_region(whole, part)):
                break
        if left_open or (self._centre_counts and _residual_at_centre(sums) <= self._alpha):
            return left_open
        return None if self._has_point(self._full.sample(rows, constraint_rows), meter) else "nonempty"

    def _first_open_on_region(self, whole: CellBounds, part: CellBounds) -> str | None:
        """By Definition 3.1 they are acute just when the product of their Jacobians is not singular."""
        if not is_moderate(solved(ranges(part.products(whole.jacobian)), Interval(np.eye(whole.m)))):
            return "acute"
        return None if self._is_morse(part) else "morse"

    def _is_morse(self, bounds: CellBounds) -> bool:
        return all(least > 0 and least >= self._beta for least in bounds.curvatures(self._negatives))

    @cached_property
    def _anchor(self) -> Array:
        return _less_residual(self._full, self._region, self._region.centre, self._alpha / 16, ANCHOR_STEPS)

    def _has_point(self, sample: Problem, meter: Meter) -> bool:
        meter.charge(40, sample.rows * product_work((sample.n, sample.n)) / 2)
        x = _less_residual(sample, self._region, self._anchor, 0.99 * self._alpha, STEPS)
        if not is_inside(self._region, x):
            x = x + INWARD[1] * (self._region.centre - x)
        if not (
            is_inside(self._region, x)
            and PointGeometry(joint_models(sample), x, meter).is_stationary(self._alpha)
        ):
            return False
        return self._region.max_violation is None or PointGeometry(self._proof.models, x, meter).is_feasible(
            self._region
        )


def tiers_for_samples(proof: LinearProof) -> list[CellBounds]:
    return [tier for tier in proof.whole.tiers if not tier.sloped or tier.n <= MOST_SLOPED]


def _residual_at_centre(sums: Sums) -> float:
    """From above: no multipliers leave less of the gradient than those of (7)."""
    gradients = Interval.stack([sums.at_centre(term, 1) for term in range(sums.m + 1)], (sums.n,))
    values = Interval.stack([sums.at_centre(term, 0) for term in range(1, sums.m + 1)])
    left = times(np.append(1.0, sums.rough_multipliers), gradients)
    return float((left.square().sum() + values.square().sum()).sqrt().upper)


def _less_residual(problem: Problem, region: Region, x: Array, enough: float, steps: int) -> Array:
    """Levenberg–Marquardt on (4), in floating point. Newton's own steps would mostly leave the region."""
    n, m = problem.n, problem.m
    for _ in range(steps):
        local = Geometry(problem, x)
        if not local.residual > enough:
            break
        kkt = np.block([[local.hess_lagrangian, local.jacobian.T], [local.jacobian, np.zeros((m, m))]])
        if not is_moderate(Interval(kkt)):
            break
        normal, pull = kkt @ kkt, kkt @ np.append(local.grad_lagrangian, local.c)
        weights = np.diag(np.append(np.ones(n), np.full(m, 1e-3))) * (normal.max() + 1e-200)
        moves = np.linalg.solve(normal + DAMPINGS[:, None, None] * weights, pull[:, None])[:, :n, 0]
        trials = region.nearest(x - moves)
        residuals = np.nan_to_num(Geometry(problem, trials).residual, nan=np.inf)
        if not residuals.min() < local.residual:
            break
        x = trials[residuals.argmin()]
    return x
