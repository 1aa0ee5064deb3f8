"""Sums over the rows of one sample, taken a block at a time and remembered."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace
from itertools import accumulate
from typing import TypeAlias

import numpy as np

from theory.terms import Rows
from theory.terms.linear.design import Design
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.blocks import added, each_block
from verify.intervals.linear.design import EnclosedDesign
from verify.intervals.linear.model import EnclosedModel
from verify.intervals.linear.region import EnclosedRegion
from verify.intervals.linear.rows import RowRanges, RowTable

KEPT_NUMBERS = 2**25
"""The rows' table is kept if it has at most this many numbers (256 MB). Otherwise each pass remakes it."""

BlockSums: TypeAlias = Callable[[EnclosedDesign, RowTable, Meter], list[Interval]]


class RowSums:
    """The sample is the rows of `model` together with those of `smaller`, whose sums are carried over."""

    def __init__(
        self,
        model: EnclosedModel,
        region: EnclosedRegion,
        table: RowTable | None = None,
        smaller: RowSums | None = None,
    ) -> None:
        self.model, self._region, self._table, self._smaller = model, region, table, smaller
        self.rows: int = model.rows + (smaller.rows if smaller else 0)
        self._sums: dict[Hashable, list[Interval]] = {}
        blocks = model.design.blocks
        ends = accumulate(block.rows for block in blocks)
        self._blocks = [
            (block, slice(end - block.rows, end)) for block, end in zip(blocks, ends, strict=True)
        ]
        self._only = EnclosedDesign(blocks[0], model.errors) if len(blocks) == 1 else None

    def tabulate(self, meter: Meter) -> RowTable:
        """Make the table of all the rows if it is small enough to keep, and return that of the first row."""
        first = self._table_of(EnclosedDesign(self.model.design.take(slice(0, 1)), self.model.errors), meter)
        if self._table is None and first.numbers.size * self.model.rows <= KEPT_NUMBERS:
            numbers, reach = (
                np.empty((*each.shape[:-1], self.model.rows)) for each in (first.numbers, first.reach)
            )
            parts = each_block(
                lambda block, own: self._table_of(self._enclosed(block[0]), own), self._blocks, meter
            )
            for part, (_, rows) in zip(parts, self._blocks, strict=True):
                numbers[..., rows], reach[:, rows] = part.numbers, part.reach
            self._table = replace(first, numbers=numbers, reach=reach)
        return first

    def sample(self, rows: Rows, smaller: RowSums | None, meter: Meter) -> RowSums:
        """These rows of the full problem, added to a smaller sample that has none of them."""
        model = self.model.take(rows := rows if isinstance(rows, slice) else np.sort(rows))
        sample = RowSums(model, self._region, self._table and self._table.take(rows), smaller)
        meter.charge(1, model.rows * (8 * model.outputs + sum(each.width for each in model.design.stored)))
        if self._table is None:
            sample.tabulate(meter)
        return sample

    def means(self, name: Hashable, sums: BlockSums, meter: Meter) -> list[Interval]:
        """The means over the sample of what `sums` adds up on a block. Equal names must mean equal sums."""
        return [each / self.rows for each in self._summed(name, sums, meter)]

    def _summed(self, name: Hashable, sums: BlockSums, meter: Meter) -> list[Interval]:
        def on_block(block: tuple[Design, slice], own: Meter) -> list[Interval]:
            design = self._enclosed(block[0])
            return sums(
                design, self._table.take(block[1]) if self._table else self._table_of(design, own), own
            )

        if name not in self._sums:
            carried = [self._smaller._summed(name, sums, meter)] if self._smaller else []
            self._sums[name] = added([added(each_block(on_block, self._blocks, meter)), *carried])
        return self._sums[name]

    def _enclosed(self, block: Design) -> EnclosedDesign:
        """It holds two copies of the block's vectors, so it is kept only where there is a single block."""
        return self._only or EnclosedDesign(block, self.model.errors)

    def _table_of(self, block: EnclosedDesign, meter: Meter) -> RowTable:
        return RowRanges(self.model, block, self._region, meter).table()
