"""Prove the constants, and that samples are good, from a Taylor model of the whole region.

The model gives each Hessian as H₀ + Σ dⱼTⱼ + R with −ρM ⪯ R ⪯ ρM, where dᵀMd = ‖u‖². That is what the bounds
for linear models start from, so they do the rest.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from theory.lifted import round_part
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.region import Region
from theory.terms import Rows
from theory.terms.linear.graph import Step
from verify.intervals.arithmetic import matrices
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import WORK_PER_NUMBER, Boxes, Meter
from verify.intervals.arithmetic.interval import TINY, Interval, quiet
from verify.intervals.branching.schedule import Schedule
from verify.intervals.branching.search import Goal, Search, SearchStatus
from verify.intervals.keys import MINIMA
from verify.intervals.linear.centred import combination, times, transposed
from verify.intervals.linear.constants import LinearProof
from verify.intervals.linear.gradients import Gradient
from verify.intervals.linear.model import EnclosedModel, Links
from verify.intervals.linear.region import EnclosedRegion
from verify.intervals.linear.rows import RowRanges
from verify.intervals.linear.sums import Sums
from verify.intervals.taylor.expansion import Expansion, affordable_degree
from verify.intervals.taylor.model import Extent, TaylorModel
from verify.intervals.taylor.rows import Block
from verify.routing import MOST_INDICES, Prover, route_of

LEAST_BOXES = 8
"""A region is split only if the work pays for this many models."""


class TaylorProof(LinearProof):
    """The values at points, and the variances of the Hessians, are found as for a linear model."""

    def sums_on(self, region: Region) -> TaylorSums:
        return TaylorSums.of(self._expansion, EnclosedRegion.of(region), Extent.of(region))

    def split(self, key: str, search: Search, schedule: Schedule) -> Search:
        """Branch and bound with a model of each box, until the ceiling is within half the attained value.

        The remainder falls with the fifth power of the sides along which the terms bend most. The limits on
        ‖c‖ and ‖∇L‖ are not used, as they rule out few of so few boxes.
        """
        region, has_side = self.region, search.ceiling < (0 if key in MINIMA else math.inf)
        is_affordable = LEAST_BOXES * self._expansion.work <= self._work
        if has_side or round_part(region) or not (search.at and self._has_many_indices and is_affordable):
            return search
        bends = np.sqrt(np.abs(self.centre.hess_lagrangian.centre[..., 0].diagonal())) * region.width
        involved, enough = bends + bends.mean() / 10 + TINY, search.floor + abs(search.floor) / 2
        goal = Goal(partial(self._on_boxes, key), region.lower, region.upper, involved, self._work, enough)
        search = schedule.run_one((goal, replace(search, status=SearchStatus.RUNNING)))
        return replace(search, status=SearchStatus.HOPELESS) if search.ceiling <= enough else search

    def _on_boxes(self, key: str, boxes: Boxes) -> list[Affine]:
        ceilings, meter = [], Meter(boxes.meter.budget)
        for lower, upper in zip(boxes.lower.T, boxes.upper.T, strict=True):
            part = TaylorProof(self.models, Region(lower, upper), meter, self._work)
            part.negatives = self.negatives
            ceilings.append(min(part.ceilings(key)))
        boxes.meter.numbers += meter.work  # A batch shares none of it.
        return [Affine.constant(Interval(np.full(boxes.count, -np.inf), ceilings), boxes.n, (boxes.count,))]

    def _links_on_region(self, order: int) -> Callable[[RowRanges], Links] | None:
        if order == 2 or not self._has_many_indices:
            return None
        return partial(_RangedLinks, self.centre.x, Extent.of(self.region))

    @property
    def _has_many_indices(self) -> bool:
        return any(len(model.graph.indices) > MOST_INDICES for model in self.models)

    @cached_property
    def _expansion(self) -> Expansion:
        return Expansion(self.models, self.centre.x, affordable_degree(self.models), self.meter)


class _RangedLinks(Links):
    """The links on the whole region. Unlike a box of the indices, this keeps a valley's cancellation."""

    def __init__(self, x: Array, extent: Extent, ranges: RowRanges) -> None:
        at = ranges.centre
        super().__init__(at.model, at.block, [], at.meter)
        self._values = Block(at.model, x, at.meter).on_region(extent, 2)[0]

    @quiet
    def _enclosure(self, step: Step) -> Interval:
        return self._values[step].range


@dataclass(frozen=True, eq=False)
class TaylorSums(Sums):
    """`derivatives` are in x, and the `model` is in u. Term j is a mean over `counts[j]` rows."""

    sources: Sequence[EnclosedModel]
    counts: Array
    derivatives: list[Interval]
    model: TaylorModel

    @classmethod
    def of(cls, expansion: Expansion, region: EnclosedRegion, extent: Extent) -> Self:
        models = expansion.models
        counts = np.array([model.rows for model in models for _ in range(model.outputs)], dtype=float)
        return cls(region, expansion.meter, models, counts, expansion.derivatives, expansion.on(extent))

    @property
    def at_centre(self) -> tuple[Interval, Interval]:
        return self.derivatives[0], self.derivatives[1]

    @property
    def has_affine_constraints(self) -> bool:
        return not self.m

    @property
    def second_order_work(self) -> float:
        return WORK_PER_NUMBER * 200 * self.n**3 if self.model.degree > 2 else 0.0

    def sample(self, rows: Rows, constraint_rows: Rows | None, smaller: Self | None, meter: Meter) -> Self:
        if constraint_rows is None:
            models = [model.take(rows) for model in self.sources]
        else:
            objective, constraints = self.sources[0].only(slice(1)), self.sources[-1]
            constraints = constraints.only(slice(constraints.outputs - self.m, None))
            models = [objective.take(rows), constraints.take(constraint_rows)]
        expansion = Expansion(models, self.region.centre, self.model.degree, meter)
        sample = self.of(expansion, self.region, self.model.extent)
        return sample._joined(smaller) if smaller else sample

    def gradient(self, factors: Interval, second_order: bool) -> Gradient:
        gradient, hessian = (combination(self.derivatives[order], factors) for order in (1, 2))
        spread = self._spread(factors, second_order, averaged=True)
        return Gradient(gradient, hessian, self.third(factors) if second_order else None, spread, self.region)

    def below_hessian(self, factors: Interval, second_order: bool) -> Interval:
        return combination(self.derivatives[2], factors) - self._spread(factors, second_order, averaged=False)

    def third(self, factors: Interval) -> Interval | None:
        return combination(self.derivatives[3], factors) if self.model.degree > 2 else None

    def _spread(self, factors: Interval, second_order: bool, averaged: bool) -> Interval:
        """ρM, at the point or `averaged` along the segment to it, which divides a term in sᵏ by k + 1."""
        model = self.model.combined(factors)
        first = 4 if second_order and model.degree > 2 else 3
        powers = [order - 2 for order in range(first, model.degree + 2)]
        weights = [1 / math.factorial(k + 1 if averaged else k) for k in powers]
        self.meter.charge(12, self.n**model.degree / 2)
        return self._metric * model.series(first, weights)

    @cached_property
    def _metric(self) -> Interval:
        inverse = matrices.inverse(self.model.extent.axes)
        return times(transposed(inverse), inverse)

    def _joined(self, other: Self) -> Self:
        """The sums over the rows of both."""
        counts = self.counts + other.counts

        def mean(ours: Interval, theirs: Interval) -> Interval:
            terms = (slice(None),) + (None,) * (ours.lower.ndim - 1)
            return (ours * self.counts[terms] + theirs * other.counts[terms]) / counts[terms]

        remainder = mean(Interval(self.model.remainder), Interval(other.model.remainder)).upper
        whitened = list(map(mean, self.model.derivatives, other.model.derivatives))
        derivatives = list(map(mean, self.derivatives, other.derivatives))
        model = TaylorModel(whitened, remainder, self.model.extent)
        return replace(self, counts=counts, derivatives=derivatives, model=model)


def whole_region_proof(problem: Problem, meter: Meter) -> LinearProof:
    """By a Taylor model if the problem's route begins with one, and otherwise as for a linear model."""
    kind = TaylorProof if route_of(problem).begins_with(Prover.TAYLOR) else LinearProof
    return kind.of(problem, meter)
