"""The parts of a formula that read a column as text: a comparison with a text or a date, and days()."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from theory.errors import InputError
from theory.numerics.linalg import Array
from theory.terms.blocks import added
from verify.inputs.formulas.parser import COMPARED, Kind, Node
from verify.inputs.formulas.scope import Scope
from verify.inputs.names import shown, tidy
from verify.inputs.tables.cells import BadCell
from verify.inputs.tables.dates import DAY, EPOCH, TICK, Times, read_times
from verify.inputs.tables.labels import check_spelling, no_such_label
from verify.inputs.tables.sample import Sample
from verify.inputs.tables.spelling import is_time
from verify.inputs.tables.table import DataTable


class Derived(NamedTuple):
    """A column of numbers that is made from text, with the key that identifies it.

    `values(sample)` gives it on any rows of the table.
    """

    key: tuple[object, ...]
    name: str
    values: Callable[[Sample], Array]


class _Ticks(NamedTuple):
    """A time for each level of the column at `position`, or a single one if there is no such column."""

    position: int | None
    values: NDArray[np.int64]


def text_operands(scope: Scope, node: Node, positions: Mapping[str, int]) -> list[int | str]:
    """If the node reads text, its operands: a position for each column, and each text as it is."""
    sides = list(map(scope.resolve, node.children))
    is_days = node.calls("days")
    if not is_days and not (node.kind is Kind.COMPARISON and any(side.kind is Kind.TEXT for side in sides)):
        return []
    columns = [side for side in sides if scope.is_free(side) and side.value in positions]
    texts = [side for side in sides if side.kind is Kind.TEXT]
    if is_days and (sides[0] not in columns or len(columns) + len(texts) < len(sides)):
        raise node.error('days() takes a column of dates, and may count from another or from "2024-03-01"')
    if not is_days and not (columns and (node.value in ("==", "!=") or is_time(texts[0].value))):
        raise node.error("text can only be compared with a column, by == or != unless it is a date")
    return [side.value if side in texts else positions[side.value] for side in sides]


@dataclass
class Shared:
    """What a problem's tables have in common: the date from which each days(column) counts.

    Rows at which a fit is evaluated `may_lack` a text that its formulas compare with.
    """

    origins: dict[str, Times] = field(default_factory=dict)
    may_lack: bool = False


class TextReader:
    def __init__(self, table: DataTable, sample: Sample, day_first: bool | None, shared: Shared) -> None:
        self._table, self._sample, self._day_first, self._shared = table, sample, day_first, shared

    def derived(self, node: Node, operands: Sequence[int | str], compared: Mapping[int, set[str]]) -> Derived:
        """`compared` has all the texts that each column meets."""
        key = (node.value, *operands)
        if node.kind is Kind.CALL:
            return Derived(key, tidy(node.source), partial(_days, self._elapsed(node, operands)))
        position = next(each for each in operands if isinstance(each, int))
        text = next(each for each in operands if isinstance(each, str))
        levels = self._sample.levels[position].texts
        is_equality = node.value in ("==", "!=")
        if is_equality and (text in levels or not (is_time(text) and is_time(levels[0]))):
            key = (node.value, position, text)
            differences = np.array([level != text for level in levels], dtype=np.int64)
        else:
            differences = added(part.values for part in self._elapsed(node, operands))
        if is_equality and differences.all() and not self._shared.may_lack:
            raise no_such_label(self._table, position, text, levels)
        if is_equality:
            check_spelling(self._table, position, text, levels, compared[position])
        by_level = COMPARED[node.value](differences, 0).astype(float)
        return Derived(key, f"({tidy(node.source)})", partial(_by_level, position, by_level))

    def _elapsed(self, node: Node, operands: Sequence[int | str]) -> list[_Ticks]:
        """The first operand and minus the second. Where only one has a zone, the clocks count as written."""
        times = [self._times(node, each) for each in operands]
        first, second, *_ = [each if isinstance(each, int) else None for each in (*operands, None)]
        if len(times) == 1 and times[0].kind == "duration":
            return [_Ticks(first, times[0].clock)]
        end, start = times[0], times[1] if len(times) == 2 else self._earliest(node, times[0])
        if (end.kind == "duration") != (start.kind == "duration"):
            raise node.error(f"this sets a {end.kind} against a {start.kind}")
        if end.kind == start.kind:
            return [_Ticks(first, end.universal), _Ticks(second, -start.universal)]
        return [_Ticks(first, end.clock), _Ticks(second, -start.clock)]

    def _earliest(self, node: Node, times: Times) -> Times:
        call = f"days({node.children[0].source})"
        origin = self._shared.origins.setdefault(call, times.take(times.universal.argmin(0, keepdims=True)))
        date = str(EPOCH + int(origin.clock[0]) * TICK).removesuffix(" 00:00:00")
        self._table.notes.add("earliest_date", call=call, date=date)
        return origin

    def _times(self, node: Node, operand: int | str) -> Times:
        """One for each level of a column."""
        texts, codes = (
            ([operand], np.zeros(1, int)) if isinstance(operand, str) else self._sample.levels[operand]
        )
        try:
            return read_times(texts, self._day_first)
        except BadCell as bad:
            fault = f"{shown(texts[bad.index])} {bad.reason}"
            if isinstance(operand, str):
                raise node.error(fault) from None
            place = self._sample.place(int(np.argmax(codes == bad.index)))
            raise InputError(f"{place}, column {shown(self._table.header.names[operand])}: {fault}") from None


def _by_level(position: int, values: Array, sample: Sample) -> Array:
    return values.take(sample.levels[position].codes)


def _days(parts: Sequence[_Ticks], sample: Sample) -> Array:
    return added(ticks if at is None else ticks.take(sample.levels[at].codes) for at, ticks in parts) / DAY
