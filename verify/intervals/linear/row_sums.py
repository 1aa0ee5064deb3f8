"""Sums over the rows of one sample, taken a block at a time and remembered."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from theory.terms import Rows
from theory.terms.blocks import added
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval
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

    def tabulate(self, meter: Meter) -> RowTable:
        """Make the table of all the rows if it is small enough to keep, and return that of the first row."""
        first, rows = _table_of(self.model.take(slice(0, 1)), self._region, meter), self.model.rows
        if (
            self._table is None
            and not self.model.design.is_streamed
            and first.numbers.size * rows <= KEPT_NUMBERS
        ):
            numbers, reach = (np.empty((*each.shape[:-1], rows)) for each in (first.numbers, first.reach))

            def enter(block: EnclosedModel, own: Meter) -> list[Interval]:
                part, span = _table_of(block, self._region, own), _span(block)
                numbers[..., span], reach[:, span] = part.numbers, part.reach
                return []

            self.model.summed(enter, meter)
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
        if name not in self._sums:
            carried = [self._smaller._summed(name, sums, meter)] if self._smaller else []
            own = self.model.summed(partial(_on_block, sums, self._region, self._table), meter)
            self._sums[name] = added([own, *carried])
        return self._sums[name]


def _on_block(
    sums: BlockSums, region: EnclosedRegion, table: RowTable | None, block: EnclosedModel, meter: Meter
) -> list[Interval]:
    return sums(block.enclosed, table.take(_span(block)) if table else _table_of(block, region, meter), meter)


def _table_of(block: EnclosedModel, region: EnclosedRegion, meter: Meter) -> RowTable:
    return block.design.shared((RowTable, block, region), lambda: RowRanges.of(block, region, meter).table())


def _span(block: EnclosedModel) -> slice:
    return slice(block.design.first, block.design.first + block.rows)
