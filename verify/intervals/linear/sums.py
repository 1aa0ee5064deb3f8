"""What a combination Σ factorsⱼ termⱼ does on the region, for one sample. Term 0 is the objective.

Write M(ω) for the mean of ωᵢaᵢaᵢᵀ. It is monotone: ω ≤ ω′ on every row gives M(ω) ⪯ M(ω′).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from theory.numerics.linalg import Array
from theory.terms import Rows
from theory.terms.passes import together
from verify.intervals.arithmetic.boxes import WORK_PER_NUMBER, Meter
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.calculus import KINK, Jet, plain_has_no_kink
from verify.intervals.linear.centred import ZERO, combination, rearranged, total
from verify.intervals.linear.design import EnclosedDesign, product_work
from verify.intervals.linear.gradients import Gradient
from verify.intervals.linear.points import Means
from verify.intervals.linear.region import EnclosedRegion
from verify.intervals.linear.row_sums import RowSums
from verify.intervals.linear.rows import RowTable
from verify.intervals.linear.spectra import MODERATE

UNUSED = -1


@dataclass(frozen=True, eq=False)
class Group:
    """Terms that read the same rows. Output j of their model is the term `terms[j]`, or is `UNUSED`."""

    rows: RowSums
    terms: tuple[int, ...]
    cubes: tuple[tuple[int, ...], ...]
    """The entries of the links' third derivatives that the second-order bounds keep."""

    def own(self, factors: Interval, order: int) -> Interval:
        """The factor of each output, or 0 if its link has no derivative of this order."""
        model = self.rows.model
        terms = [term if model.entries(j, order) else UNUSED for j, term in enumerate(self.terms)]
        return Interval(*(np.append(end, 0.0)[terms] for end in (factors.lower, factors.upper)))


@dataclass(frozen=True, eq=False)
class Sums(ABC):
    """What the bounds on a region need to know of one sample. A Taylor model can supply it too."""

    region: EnclosedRegion
    meter: Meter

    @property
    @abstractmethod
    def at_centre(self) -> tuple[Interval, Interval]:
        """The terms' values and their gradients."""

    @property
    @abstractmethod
    def has_affine_constraints(self) -> bool: ...

    @property
    @abstractmethod
    def second_order_work(self) -> float:
        """About the work of every term's `third` and of a bound that uses them, or 0 if there are none."""

    @abstractmethod
    def sample(self, rows: Rows, constraint_rows: Rows | None, smaller: Self | None, meter: Meter) -> Self:
        """As `Problem.sample`. The rows are added to those of a `smaller` sample, if one is given."""

    @abstractmethod
    def gradient(self, factors: Interval, second_order: bool) -> Gradient: ...

    @abstractmethod
    def below_hessian(self, factors: Interval, second_order: bool) -> Interval:
        """A matrix B with Hessian ⪰ B on the region or, if `second_order`, Hessian ⪰ B + Σ dⱼ third[j]."""

    @abstractmethod
    def third(self, factors: Interval) -> Interval | None:
        """The third derivative at the centre that the second-order bounds keep, if they keep any."""

    def expect(self, *tasks: Callable[[], object]) -> None:  # noqa: B027
        """These are about to be done, and so may share their passes over streamed rows."""

    @property
    def n(self) -> int:
        return len(self.region.centre)

    @cached_property
    def m(self) -> int:
        return len(self.at_centre[0].lower) - 1

    def unit(self, term: int) -> Interval:
        """The factors that pick one term."""
        return Interval(np.eye(self.m + 1)[term])

    @cached_property
    def float_gradients(self) -> Array:
        """The terms' gradients at the centre, fit for LAPACK. No proof rests on their accuracy."""
        return np.nan_to_num(self.at_centre[1].ball[0]).clip(-MODERATE, MODERATE)

    @cached_property
    def float_multipliers(self) -> Array:
        return -np.linalg.lstsq(self.float_gradients[1:].T, self.float_gradients[0])[0]


@dataclass(frozen=True, eq=False)
class LinearSums(Sums):
    """For each term's part without data, `plains` has the centre's jet, but with the region's Hessian."""

    groups: Sequence[Group]
    plains: Sequence[Jet]

    @staticmethod
    def of(centre: Sequence[Means], region: EnclosedRegion, meter: Meter) -> LinearSums:
        """For all the rows of the models whose means at the region's centre are given."""
        groups, plains = [], list[Jet]()
        for means in centre:
            if not all(plain_has_no_kink(each, means.model.variables) for each in means.model.plains):
                raise UnsupportedError(KINK)
            model, rows = means.model, RowSums(means.model, region)
            cubes = tuple(rows.tabulate(meter).third_derivatives(Interval(np.ones(model.outputs))))
            groups.append(Group(rows, tuple(range(len(plains), len(plains) + model.outputs)), cubes))
            plains += [[*at[:2], model.plain(j, region.box, meter)[2]] for j, at in enumerate(means.plains)]
        return LinearSums(region, meter, groups, plains)

    def sample(self, rows: Rows, constraint_rows: Rows | None, smaller: Self | None, meter: Meter) -> Self:
        parts = [(group, rows) for group in self.groups]
        if constraint_rows is not None:
            first, last = self.groups[0], self.groups[-1]
            objective = replace(first, terms=tuple(0 if term == 0 else UNUSED for term in first.terms))
            constraints = replace(last, terms=tuple(UNUSED if term == 0 else term for term in last.terms))
            parts = [(objective, rows), (constraints, constraint_rows)]
        groups = [
            replace(
                group, rows=group.rows.sample(taken, smaller.groups[place].rows if smaller else None, meter)
            )
            for place, (group, taken) in enumerate(parts)
        ]
        return replace(self, groups=groups, meter=meter)

    @property
    def has_affine_constraints(self) -> bool:
        factors = Interval(np.append(0.0, np.ones(self.m)))
        in_links = any(group.own(factors, 2).magnitude.any() for group in self.groups)
        return not (in_links or any(hessian.magnitude.any() for _, _, hessian in self.plains[1:]))

    def expect(self, *tasks: Callable[[], object]) -> None:
        if any(group.rows.model.design.is_streamed for group in self.groups):
            together(tasks)

    @cached_property
    def at_centre(self) -> tuple[Interval, Interval]:
        values, gradients = [], []
        means = together(
            partial(self._means, _at_centre, 0, Interval(unit)) for unit in np.eye(len(self.plains))
        )
        for (value, gradient, _), links in zip(self.plains, means, strict=True):
            values.append(sum((each[0] for each in links), value))
            gradients.append(sum((each[1] for each in links), gradient))
        return Interval.stack(values), Interval.stack(gradients, (self.n,))

    def gradient(self, factors: Interval, second_order: bool) -> Gradient:
        along_segments = partial(self._means, _along_segments, 2, factors, second_order)
        self.expect(along_segments, lambda: second_order and self.third(factors))
        hessian: Interval = self._plain_hessian(factors)
        spread: Interval = rearranged(Interval(np.zeros((self.n, self.n))))
        for middle, radius in along_segments():
            hessian, spread = hessian + middle, spread + radius
        centre = combination(self.at_centre[1], factors)
        return Gradient(centre, hessian, self.third(factors) if second_order else None, spread, self.region)

    def below_hessian(self, factors: Interval, second_order: bool) -> Interval:
        return sum(
            (each for (each,) in self._means(_below, 2, factors, second_order)), self._plain_hessian(factors)
        )

    def third(self, factors: Interval) -> Interval | None:
        parts, used = [], np.flatnonzero(factors.magnitude).tolist()
        for j, cubes in zip(
            used, together(partial(self._means, _third, 3, self.unit(j)) for j in used), strict=True
        ):
            for (cube,) in cubes:
                self.meter.charge(4, self.n**3)
                parts.append(cube * factors[j])
        return total(parts, None)

    @property
    def second_order_work(self) -> float:
        products = 0.0
        for group in self.groups:
            vectors = group.rows.model.design.vectors
            each_row = sum(
                vectors[c].width * product_work([vectors[a], vectors[b]]) for a, b, c in group.cubes
            )
            products += len(group.terms) * group.rows.rows * each_row
        return WORK_PER_NUMBER * (products + 200 * self.n**3) if products else 0.0

    def _means(
        self, sums: Callable[..., list[Interval]], order: int, factors: Interval, *options: bool
    ) -> list[list[Interval]]:
        """The means of one of the functions below, for each group whose links have a part in them."""
        tasks = []
        for group in self.groups:
            if (own := group.own(factors, order)).magnitude.any():
                name = sums, own.lower.tobytes(), own.upper.tobytes(), options
                tasks.append(partial(group.rows.means, name, partial(sums, own, *options), self.meter))
        return together(tasks)

    def _plain_hessian(self, factors: Interval) -> Interval:
        return combination([hessian for _, _, hessian in self.plains], factors)


def _at_centre(factors: Interval, block: EnclosedDesign, table: RowTable, meter: Meter) -> list[Interval]:
    return [block.sum(table.at_centre(order, factors), order, meter) for order in (0, 1)]


def _along_segments(
    factors: Interval, second_order: bool, block: EnclosedDesign, table: RowTable, meter: Meter
) -> list[Interval]:
    """The middle and the spread of the Hessians, averaged along the segment from the centre to any point."""
    parts = table.hessians(factors, averaged=True, second_order=second_order)
    meter.charge(6 * len(parts[0]), block.rows)
    return [block.sum(weights, 2, meter) for weights in parts]


def _below(
    factors: Interval, second_order: bool, block: EnclosedDesign, table: RowTable, meter: Meter
) -> list[Interval]:
    middles, spreads = table.hessians(factors, averaged=False, second_order=second_order)
    meter.charge(6 * len(middles), block.rows)
    lows = {axes: middles.get(axes, ZERO) - spread for axes, spread in spreads.items()}
    return [block.sum(middles | lows, 2, meter)]


def _third(factors: Interval, block: EnclosedDesign, table: RowTable, meter: Meter) -> list[Interval]:
    return [block.sum_of_cubes(table.third_derivatives(factors), meter)]
