"""Expand each row's link over the region, where it depends only on the few numbers t = aᵢ · d."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations_with_replacement
from typing import Any, TypeAlias

import numpy as np

from theory.numerics.linalg import Array
from theory.terms import Rows
from theory.terms.linear.graph import Axes
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.arithmetic.interval import TINY, Interval, Mask, quiet, summation_error
from verify.intervals.linear.calculus import KINK
from verify.intervals.linear.centred import ZERO, Centred, padded, times, total
from verify.intervals.linear.design import EnclosedDesign, Weights
from verify.intervals.linear.model import EnclosedModel, Links
from verify.intervals.linear.region import EnclosedRegion
from verify.routing import MOST_INDICES

Key: TypeAlias = tuple[Axes, Axes | None]
"""An entry of a derivative of the link, and which of its Taylor terms is meant. None stands for its range."""

STAGES = ((1 / 4, 7 / 32), (1 / 2, 5 / 32), (1, 4 / 32))
"""Taylor's remainder is enclosed in stages. Each has its end s, and the integral of 1 − s over the stage."""


class RowRanges:
    """The links on a block of rows: at the `centre` of the region, and on the `whole` of it."""

    def __init__(
        self, model: EnclosedModel, block: EnclosedDesign, region: EnclosedRegion, meter: Meter
    ) -> None:
        self.model, self.rows, self.meter = model, block.rows, meter
        self.centre = Links.at(model, block, Interval(region.centre), meter)
        self.reach = [block.reach(a, region) for a in range(len(block.vectors))]
        self._stages = [self.centre.widened([share * each for each in self.reach]) for share, _ in STAGES]
        self.whole = self._stages[-1]

    @staticmethod
    def of(block: EnclosedModel, region: EnclosedRegion, meter: Meter) -> RowRanges:
        return block.design.shared(
            (RowRanges, block, region), partial(RowRanges, block, block.enclosed, region, meter)
        )

    def remainder(self, second_derivative: Callable[[Links], Interval]) -> Interval:
        """The θ of φ(t) = φ(0) + φ′(0)t + θt², which is the integral of (1 − s)φ″(st) from 0 to 1."""
        self.meter.charge(len(STAGES), self.rows)
        stages = zip(self._stages, STAGES, strict=True)
        return total((second_derivative(stage) * weight for stage, (_, weight) in stages), ZERO)

    def table(self) -> RowTable:
        linked = [j for j, link in enumerate(self.model.graph.links) if link != 0]
        outputs = [self._expanded(output) for output in linked]
        keys = list(dict.fromkeys(key for each in outputs for key in each))
        numbers = np.zeros((len(keys), 2, len(outputs), self.rows))
        for output, parts in enumerate(outputs):
            for key, part in parts.items():
                numbers[keys.index(key), :, output] = part.ball
        places = {key: place for place, key in enumerate(keys)}
        reach = np.reshape(self.reach, (len(self.reach), self.rows))
        return RowTable(linked, places, numbers, reach, self.model.ignores_shifts)

    def _expanded(self, output: int) -> dict[Key, Interval]:
        if not self.model.has_no_kink(output, ()):
            raise UnsupportedError(KINK)
        at_centre = self.centre.derivatives(output, 0) | self.centre.derivatives(output, 1)
        parts: dict[Key, Interval] = {(axes, ()): value for axes, value in at_centre.items()}
        for axes in self.model.entries(output, 2):
            if axes[0] <= axes[1]:
                parts[axes, None] = self.whole.derivative(output, axes)
                parts |= {(axes, steps): term for steps, term in self._taylor(output, axes).items()}
        return parts

    @quiet
    def _taylor(self, output: int, axes: Axes) -> Weights:
        """An entry's terms in τ = t/reach. Where they are far wider than its range, a row gets the range."""
        model, whole, used = self.model, self.whole.derivative(output, axes), self.model.used(output)
        if len(used) > MOST_INDICES or not model.has_no_kink(output, axes):
            return {(): whole}
        terms: Weights = {}
        for c in used:
            if model.graph.derivative(output, (*axes, c)):
                terms[(c,)] = self.centre.derivative(output, (*axes, c)) * self.reach[c]
        for c, d in combinations_with_replacement(used, 2):
            if model.graph.derivative(output, (*axes, c, d)):
                theta = self.remainder(lambda stage: stage.derivative(output, (*axes, c, d)))  # noqa: B023
                terms[c, d] = theta * (Interval(self.reach[c]) * self.reach[d]) * (1.0 if c == d else 2.0)
        loss = sum(term.magnitude / (1 if len(steps) == 2 else 2) for steps, term in terms.items())
        useful = loss <= 2 * (whole.upper - whole.lower)
        terms = {steps: chosen(useful, term, ZERO) for steps, term in terms.items()}
        return terms | {(): chosen(useful, self.centre.derivative(output, axes), whole)}


@dataclass(frozen=True, eq=False)
class RowTable:
    """The links' values and gradients at the centre, and their Hessians as polynomials in τ = t/reach.

    `numbers[places[key]]` holds the centres and the radii of one part, each as outputs × rows. No row's
    numbers depend on the other rows, so they serve any sample.
    """

    outputs: list[int]
    """The outputs that have a link. The table has lines for these alone."""
    places: dict[Key, int]
    numbers: Array
    reach: Array
    ignores_shifts: bool

    def take(self, rows: Rows) -> RowTable:
        if isinstance(rows, slice):
            return replace(self, numbers=self.numbers[..., rows], reach=self.reach[:, rows])
        return replace(self, numbers=self.numbers.take(rows, axis=-1), reach=self.reach.take(rows, axis=-1))

    def at_centre(self, order: int, factors: Interval) -> Weights:
        """The value or the gradient of Σ factorsⱼ linkⱼ."""
        return {axes: self._combined((axes, ()), factors) for axes in self._entries(order)}

    def third_derivatives(self, factors: Interval) -> Weights:
        """Those of Σ factorsⱼ linkⱼ at the centre, on the rows whose Hessians have a linear term."""
        return {
            (*axes, *steps): self._combined((axes, steps), factors)
            * Interval(self.reach[steps[0]]).reciprocal()
            for axes, steps in self.places
            if steps and len(steps) == 1
        }

    def hessians(self, factors: Interval, averaged: bool, second_order: bool) -> tuple[Weights, Weights]:
        """Each row's C and D with C − D ⪯ the Hessian of Σ factorsⱼ linkⱼ ⪯ C + D on the region.

        If `averaged`, it is the mean along the segment from the centre to the point. That halves a linear
        term, and divides a quadratic one by three. If `second_order`, the linear terms are left out.
        """
        entries = {axes: self._hessian(axes, factors, averaged, second_order) for axes in self._entries(2)}
        # Without its linear terms, a Hessian's rows need not add up to zero any more.
        return (
            split_laplacian(entries) if self.ignores_shifts and not second_order else split_symmetric(entries)
        )

    def _entries(self, order: int) -> list[Axes]:
        return [axes for axes, steps in self.places if len(axes) == order and steps == ()]

    @quiet
    def _combined(self, key: Key, factors: Interval) -> Interval:
        """That part of Σ factorsⱼ linkⱼ. What cancels among the links does so here, row by row."""
        factors, (centres, radii) = factors[self.outputs], self.numbers[self.places[key]]
        if not (used := factors.magnitude > 0).all():  # An unbounded link that has no factor must not count.
            factors, centres, radii = factors[used], centres[used], radii[used]
        return times(factors, Centred(centres, radii))

    @quiet
    def _hessian(self, axes: Axes, factors: Interval, averaged: bool, second_order: bool) -> Interval:
        def term(steps: Axes) -> tuple[Any, Any]:
            if (axes, steps) not in self.places or (second_order and len(steps) == 1):
                return 0.0, 0.0
            centre, radius = self._combined((axes, steps), factors).ball
            return (centre / (len(steps) + 1), radius / (len(steps) + 1)) if averaged else (centre, radius)

        centre, radius = term(())
        lower, upper, size = centre - radius, centre + radius, np.abs(centre) + radius
        moving = sorted({a for entry, steps in self.places if entry == axes for a in steps or ()})
        for c, d in combinations_with_replacement(moving, 2):
            bend, doubt = term((c, d))
            most = np.abs(bend) + doubt
            if c == d:  # For |τ| ≤ 1, sτ + θτ² is at least min(θ, |s|/2) − |s|.
                slope = sum(map(np.abs, term((c,))))
                lower += np.minimum(bend - doubt, slope / 2) - slope
                upper += np.maximum(bend + doubt, -slope / 2) + slope
                size += most + slope
            else:
                lower, upper, size = lower - most, upper + most, size + most
        rounding = summation_error(4 + 8 * len(moving) ** 2) * size + TINY
        entry = Interval.known(lower - rounding, upper + rounding)
        return entry if second_order else entry & self._combined((axes, None), factors)


def chosen(mask: Mask, these: Interval, others: Interval) -> Interval:
    return Interval(np.where(mask, these.lower, others.lower), np.where(mask, these.upper, others.upper))


@quiet
def split_symmetric(entries: Mapping[Axes, Interval]) -> tuple[Weights, Weights]:
    """From the upper triangle of each row's matrix A, that of a C and a diagonal D with C − D ⪯ A ⪯ C + D."""
    middles: Weights = {}
    sums: dict[Axes, Array] = {}
    for axes, entry in entries.items():
        middle, radius = entry.ball
        middles[axes] = Interval(middle)
        for a in set(axes):
            sums[a, a] = sums.get((a, a), 0.0) + radius
    return middles, {axes: Interval(padded(each, len(middles))) for axes, each in sums.items()}


@quiet
def split_laplacian(entries: Mapping[Axes, Interval]) -> tuple[Weights, Weights]:
    """The same with a D that is not diagonal, for matrices whose rows add up to zero, as a softmax's do.

    Such a matrix is Σ −A_ab (e_a − e_b)(e_a − e_b)ᵀ over a < b, which is monotone in each of those entries.
    C and D have that form too, so nothing is lost along (1, …, 1), where there is no curvature to spare.
    """
    middles: Weights = {}
    spreads: Weights = {}
    for (a, b), entry in entries.items():
        if a < b:
            middle, radius = map(Interval, entry.ball)
            for parts, part in ((middles, middle), (spreads, -radius)):
                parts[a, b] = part
                for c in (a, b):
                    parts[c, c] = parts.get((c, c), ZERO) - part
    return middles, spreads
