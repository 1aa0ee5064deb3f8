"""Each row's link over a cell. At x = centre + d it depends only on the few numbers t = aᵢ · d."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any, TypeAlias

import numpy as np

from theory.numerics.linalg import Array
from theory.terms import Rows
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import TINY, Interval, Mask, quiet, summation_error
from verify.intervals.linear.calculus import Jet, require_no_kink
from verify.intervals.linear.cells import Cell
from verify.intervals.linear.centred import Centred, padded
from verify.intervals.linear.design import taken
from verify.intervals.linear.model import Axes, EnclosedModel, Evaluation, total

Key: TypeAlias = tuple[Axes, Axes | None]
"""An entry of a derivative of the link, and one of its Taylor terms or, for None, its range."""

STAGES = ((1 / 4, 7 / 32), (1 / 2, 5 / 32), (1, 4 / 32))
"""Shares s of the reach, and the integral of 1 − s from the one before."""
MOST_INDICES = 3
"""A link of more indices has too many fourth derivatives, and gets ranges alone."""
ZERO = Interval(0.0)


class RowRanges:
    """A model's links at the centre of a cell and over it. No row's |t| exceeds its `reach`."""

    def __init__(self, model: EnclosedModel, cell: Cell, meter: Meter) -> None:
        self.model, self.cell, self.meter = model, cell, meter
        self.centre = Evaluation(model, Interval(cell.centre), meter)
        self.reach = [cell.reach(design) for design in model.designs]
        self._stages = [self.centre.widened([share * each for each in self.reach]) for share, _ in STAGES]
        self.whole = self._stages[-1]

    def remainder(self, second_derivative: Callable[[Evaluation], Interval]) -> Interval:
        """The θ of φ(t) = φ(0) + φ′(0)t + θt², which is the integral of (1 − s)φ″(st) from 0 to 1."""
        self.meter.charge(len(STAGES), self.model.rows)
        stages = zip(self._stages, STAGES, strict=True)
        return total((second_derivative(stage) * weight for stage, (_, weight) in stages), ZERO)

    @cached_property
    def plains(self) -> list[Jet]:
        """The value and the gradient at the centre, and the Hessian over the cell."""
        over = [self.model.plain(output, self.cell.box, self.meter) for output in range(self.model.outputs)]
        return [[*at[:2], jet[2]] for at, jet in zip(self.centre.plains, over, strict=True)]

    @cached_property
    def table(self) -> RowTable:
        outputs = [self._expanded(output) for output in range(self.model.outputs)]
        keys = dict.fromkeys(key for each in outputs for key in each)
        stacks = {
            key: Interval.stack([each.get(key, ZERO) for each in outputs], (self.model.rows,)) for key in keys
        }
        return RowTable({key: stack.ball for key, stack in stacks.items()}, self.reach)

    def _expanded(self, output: int) -> dict[Key, Interval]:
        model = self.model
        require_no_kink(model.shape.links[output], model.shape.indices)
        parts: dict[Key, Interval] = {
            (axes, ()): slope for order in (0, 1) for axes, slope in self.centre.slopes(output, order).items()
        }
        for axes in model.entries(output, 2):
            if axes[0] <= axes[1]:
                parts[axes, None] = self.whole.link(output, axes)
                parts |= {(axes, steps): term for steps, term in self._taylor(output, axes).items()}
        return parts

    @quiet
    def _taylor(self, output: int, axes: Axes) -> dict[Axes, Interval]:
        """The terms of an entry in τ = t/reach. A row on which they say too little gets its range alone."""
        model, whole, used = self.model, self.whole.link(output, axes), self.model.used(output)
        if len(used) > MOST_INDICES or not model.has_no_kink(output, axes):
            return {(): whole}
        terms: dict[Axes, Interval] = {}
        for c in used:
            if model.link(output, (*axes, c)) != 0:
                terms[(c,)] = self.centre.link(output, (*axes, c)) * self.reach[c]
        for c, d in combinations_with_replacement(used, 2):
            if model.link(output, (*axes, c, d)) != 0:
                theta = self.remainder(lambda stage: stage.link(output, (*axes, c, d)))  # noqa: B023
                terms[c, d] = theta * (Interval(self.reach[c]) * self.reach[d]) * (1.0 if c == d else 2.0)
        loss = sum(term.magnitude / (1 if len(steps) == 2 else 2) for steps, term in terms.items())
        useful = loss <= 2 * (whole.upper - whole.lower)
        terms = {steps: chosen(useful, term, ZERO) for steps, term in terms.items()}
        return terms | {(): chosen(useful, self.centre.link(output, axes), whole)}


@dataclass(frozen=True, eq=False)
class RowTable:
    """The links' values and gradients at the centre, and their Hessians as polynomials in τ = t/reach.

    Each part has centres and radii, outputs × rows. None depends on other rows, so they serve any sample.
    """

    parts: dict[Key, tuple[Array, Array]]
    reach: list[Array]

    def take(self, rows: Rows) -> RowTable:
        parts = {
            key: (taken(centres, rows), taken(radii, rows)) for key, (centres, radii) in self.parts.items()
        }
        return RowTable(parts, [each[rows] for each in self.reach])

    def count(self, rows: Rows) -> int:
        return len(self.reach[0][rows]) if self.reach else 0

    def has(self, key: Key, output: int) -> bool:
        """Whether that part of the output is anywhere other than exactly zero."""
        return any(each[output].any() for each in self.parts[key])

    def entries(self, order: int) -> list[Axes]:
        return [axes for axes, steps in self.parts if len(axes) == order and steps == ()]

    @quiet
    def combined(self, key: Key, factors: Interval) -> Interval:
        """That part of Σ factorsⱼ linkⱼ. What cancels among the links does so here."""
        (centre, radius), (centres, radii) = factors.ball, self.parts[key]
        used = np.flatnonzero(factors.magnitude)
        if len(used) < len(centre):  # An unbounded link that has no factor must not count.
            centre, radius, centres, radii = centre[used], radius[used], centres[used], radii[used]
        size = np.abs(centre)
        spread = np.dot(size + radius, radii) + np.dot(
            radius + summation_error(len(used)) * size, np.abs(centres)
        )
        return Centred(np.dot(centre, centres), padded(spread, len(used) + 4))

    @quiet
    def hessian(self, axes: Axes, factors: Interval, averaged: bool, sloped: bool) -> Interval:
        """An entry over the cell, or `averaged` along a segment from the centre; less its slopes if `sloped`.

        The average halves a linear term, and divides a quadratic one by three.
        """

        def term(steps: Axes) -> tuple[Any, Any]:
            if (axes, steps) not in self.parts or (sloped and len(steps) == 1):
                return 0.0, 0.0
            centre, radius = self.combined((axes, steps), factors).ball
            return (centre / (len(steps) + 1), radius / (len(steps) + 1)) if averaged else (centre, radius)

        centre, radius = term(())
        lower, upper, size = centre - radius, centre + radius, np.abs(centre) + radius
        for c, d in combinations_with_replacement(range(len(self.reach)), 2):
            bend, doubt = term((c, d))
            most = np.abs(bend) + doubt
            if c == d:  # For |τ| ≤ 1, sτ + θτ² is at least min(θ, |s|/2) − |s|.
                slope = sum(map(np.abs, term((c,))))
                lower += np.minimum(bend - doubt, slope / 2) - slope
                upper += np.maximum(bend + doubt, -slope / 2) + slope
                size += most + slope
            else:
                lower, upper, size = lower - most, upper + most, size + most
        rounding = summation_error(8 * len(self.reach) ** 2) * size + TINY
        entry = Interval.known(lower - rounding, upper + rounding)
        return entry if sloped else entry & self.combined((axes, None), factors)


def chosen(mask: Mask, these: Interval, others: Interval) -> Interval:
    return Interval(np.where(mask, these.lower, others.lower), np.where(mask, these.upper, others.upper))
