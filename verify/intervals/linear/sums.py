"""Sums over one sample: what Σ factorsⱼ termⱼ does on a cell, where term 0 is the objective.

Write M(ω) for the mean of ωᵢaᵢaᵢᵀ. It is monotone: ω ≤ ω′ on every row gives M(ω) ⪯ M(ω′).
"""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from theory.numerics.linalg import Array
from theory.terms import Rows
from verify.intervals.arithmetic.boxes import WORK_PER_NUMBER, Meter
from verify.intervals.arithmetic.interval import Interval, quiet
from verify.intervals.linear.calculus import Jet
from verify.intervals.linear.cells import Cell
from verify.intervals.linear.centred import padded, rearranged
from verify.intervals.linear.design import EnclosedDesign, product_work
from verify.intervals.linear.gradients import Gradient
from verify.intervals.linear.model import Axes, Weights, averaged, total
from verify.intervals.linear.rows import RowRanges, RowTable


@dataclass(frozen=True, eq=False)
class Block:
    """Terms that read the same rows. Output j of the table is the term `terms`[j], unless that is −1."""

    table: RowTable
    designs: list[EnclosedDesign]
    terms: tuple[int, ...]

    def take(self, rows: Rows) -> Block:
        return Block(self.table.take(rows), [design.take(rows) for design in self.designs], self.terms)

    def own(self, factors: Interval) -> Interval:
        """The factor of each output."""
        return Interval(*(np.append(end, 0.0)[list(self.terms)] for end in (factors.lower, factors.upper)))


class Sums:
    """With `sloped`, a sum is right to one more order in the cell's size, for n times the matrix products."""

    def __init__(self, blocks: Sequence[Block], plains: Sequence[Jet], cell: Cell, meter: Meter) -> None:
        self.blocks, self.plains, self.cell, self.meter = blocks, plains, cell, meter
        self.n, self.m = len(cell.centre), len(plains) - 1
        self._tensors: dict[int, Interval | None] = {}
        self._centres: dict[tuple[int, int], Interval] = {}

    @staticmethod
    def of(ranges: Sequence[RowRanges]) -> Sums:
        blocks, plains = [], list[Jet]()
        for each in ranges:
            terms = tuple(range(len(plains), len(plains) + each.model.outputs))
            blocks.append(Block(each.table, each.model.designs, terms))
            plains += each.plains
        return Sums(blocks, plains, ranges[0].cell, ranges[0].meter)

    def on(self, cell: Cell) -> Sums:
        """The same sums, for the same cell with another `is_rough`."""
        twin = copy.copy(self)
        twin.cell = cell
        return twin

    def sample(self, rows: Rows, constraint_rows: Rows | None, meter: Meter) -> Sums:
        """As `Problem.sample`."""
        meter.charge(1, self.blocks[0].table.count(rows) * (self.n / 2 + 8 * (self.m + 1)))
        if constraint_rows is None:
            return Sums([block.take(rows) for block in self.blocks], self.plains, self.cell, meter)
        first, last = self.blocks[0], self.blocks[-1]
        objective = replace(first, terms=tuple(-1 if term else 0 for term in first.terms))
        constraints = replace(last, terms=tuple(term or -1 for term in last.terms))
        return Sums([objective.take(rows), constraints.take(constraint_rows)], self.plains, self.cell, meter)

    def unit(self, term: int) -> Interval:
        return Interval(np.eye(self.m + 1)[term])

    def at_centre(self, term: int, order: int) -> Interval:
        """A term's value or gradient."""
        if (term, order) not in self._centres:
            ((block, own),) = self._involved(self.unit(term))
            weights = {axes: block.table.combined((axes, ()), own) for axes in block.table.entries(order)}
            self._centres[term, order] = self._mean(block, weights, order) + self.plains[term][order]
        return self._centres[term, order]

    @cached_property
    def rough_gradients(self) -> Array:
        """Each term's at the centre, in floating point."""
        centres = [self.at_centre(term, 1).ball[0] for term in range(self.m + 1)]
        return np.nan_to_num(centres).clip(-1e100, 1e100)

    @cached_property
    def rough_multipliers(self) -> Array:
        return -np.linalg.lstsq(self.rough_gradients[1:].T, self.rough_gradients[0])[0]

    def gradient(self, factors: Interval, sloped: bool) -> Gradient:
        slope = self._plain_hessian(factors)
        drift: Interval = rearranged(Interval(np.zeros((self.n, self.n))))
        for block, own in self._involved(factors):
            middles, spreads = self._row_hessians(block, own, True, sloped)
            slope, drift = slope + self._mean(block, middles, 2), drift + self._mean(block, spreads, 2)
        centre = total((self.at_centre(j, 1) * factors[j] for j in _used(factors)), None)
        return Gradient(centre, slope, self.slopes(factors) if sloped else None, drift, self.cell)

    def below_hessian(self, factors: Interval, sloped: bool) -> Interval:
        """A matrix B such that the Hessian is ⪰ B, or if `sloped` is ⪰ B + Σ dⱼ `slopes`[j]."""
        below = self._plain_hessian(factors)
        for block, own in self._involved(factors):
            middles, spreads = self._row_hessians(block, own, False, sloped)
            lows = {
                axes: Interval((middles.get(axes, 0.0) - spread).lower) for axes, spread in spreads.items()
            }
            below += self._mean(block, middles | lows, 2)
        return below

    def slopes(self, factors: Interval) -> Interval | None:
        """The third derivative of the links at the centre, or None if they have none."""
        tensors = {j: self._tensor(j) for j in _used(factors)}
        self.meter.charge(2 * len(tensors), self.n**3)
        return total((tensor * factors[j] for j, tensor in tensors.items() if tensor is not None), None)

    @property
    def slopes_work(self) -> float:
        """About the work of all the `slopes` and of a bound that uses them; 0 if there are none."""
        products = sum(
            len(block.terms) * len(set(axes)) * np.count_nonzero(block.designs[steps[0]].matrix)
            for block in self.blocks
            for axes, steps in block.table.parts
            if steps and len(steps) == 1
        )
        return (
            WORK_PER_NUMBER * (products * product_work((self.n, self.n)) + 200 * self.n**3)
            if products
            else 0.0
        )

    def _tensor(self, term: int) -> Interval | None:
        if term not in self._tensors:
            ((block, own),) = self._involved(self.unit(term))
            table, designs, parts = block.table, block.designs, []
            for axes, steps in table.parts:
                if steps and len(steps) == 1 and table.has((axes, steps), block.terms.index(term)):
                    weights = table.combined((axes, steps), own) * rearranged(
                        Interval(table.reach[steps[0]]).reciprocal()
                    )
                    for a, b in dict.fromkeys([axes, axes[::-1]]):
                        parts.append(designs[a].cubes(weights, designs[b], designs[steps[0]], self.meter))
            self._tensors[term] = total(parts, None)
        return self._tensors[term]

    def _involved(self, factors: Interval) -> list[tuple[Block, Interval]]:
        return [(block, own) for block in self.blocks if (own := block.own(factors)).magnitude.any()]

    def _plain_hessian(self, factors: Interval) -> Interval:
        return total((rearranged(self.plains[j][2]) * factors[j] for j in _used(factors)), None)

    def _row_hessians(
        self, block: Block, factors: Interval, averaged: bool, sloped: bool
    ) -> tuple[Weights, Weights]:
        entries = {
            axes: block.table.hessian(axes, factors, averaged, sloped) for axes in block.table.entries(2)
        }
        for entry in entries.values():
            self.meter.charge(6, entry.lower.size)
        return split_symmetric(entries)

    def _mean(self, block: Block, weights: Weights, order: int) -> Interval:
        return averaged(weights, block.designs, (self.n,) * order, self.meter)


def _used(factors: Interval) -> list[int]:
    return np.flatnonzero(factors.magnitude).tolist()


@quiet
def split_symmetric(entries: Mapping[Axes, Interval]) -> tuple[Weights, Weights]:
    """From the upper triangle of each row's matrix, a C and a diagonal D with C − D ⪯ it ⪯ C + D."""
    middles: Weights = {}
    sums: dict[Axes, Array] = {}
    for axes, entry in entries.items():
        middle, radius = entry.ball
        for a, b in dict.fromkeys([axes, axes[::-1]]):
            middles[a, b], sums[a, a] = Interval(middle), sums.get((a, a), 0.0) + radius
    return middles, {axes: Interval(padded(each, len(middles))) for axes, each in sums.items()}
