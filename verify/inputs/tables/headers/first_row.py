"""Whether a table's first row holds names or data, told from the rows below it."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from verify.inputs.tables.spelling import (
    TRUTH,
    is_value,
    looks_numeric,
    marks_missing,
    rough_value,
    split_unit,
)
from verify.inputs.tables.table import Row

_YEARS = range(1800, 2201)
_JUDGED_COLUMNS = 100


class RowVerdict(IntEnum):
    NAMES = 0
    LIKELY_NAMES = 1
    EITHER = 2
    LIKELY_DATA = 3
    DATA = 4


def holds_numbers(rows: Sequence[Row], position: int) -> bool:
    """Whether at least half of the column's first cells, but for missing ones, are numbers."""
    filled = _filled(rows, position)[:20]
    return bool(filled) and 2 * sum(map(is_value, filled)) >= len(filled)


def heads_numbers(row: Row, below: Sequence[Row]) -> bool:
    """Whether a word stands above a column of numbers, as a name does. So does 5% or "true" above 3.2."""
    others = [other for other in below if other != row]  # Joined files repeat their header.
    for position, cell in enumerate(row):
        if marks_missing(cell) or looks_numeric(cell) or not holds_numbers(others, position):
            continue
        if _kind(cell) not in map(_kind, _filled(others, position)):
            return True
    return False


def judge(row: Row, below: Sequence[Row]) -> RowVerdict:
    """Numbers speak for data, unless they are years or the like, and so do words that recur below."""
    has_name = heads_numbers(row, below)
    if has_name and not any(map(looks_numeric, row)):
        return RowVerdict.NAMES
    others = [other for other in below if other != row]
    cells = {position: cell.strip() for position, cell in enumerate(row) if not marks_missing(cell)}
    cells = dict(list(cells.items())[:_JUDGED_COLUMNS])
    numbers = {position: rough_value(cell) for position, cell in cells.items() if is_value(cell)}
    words = {position: cell for position, cell in cells.items() if position not in numbers}
    recurring = sum(word in _filled(others, position) for position, word in words.items())
    if has_name:  # or one bad cell in a row of data
        return RowVerdict.LIKELY_DATA if recurring else RowVerdict.LIKELY_NAMES
    if not numbers:
        return RowVerdict.LIKELY_DATA if 2 * recurring > len(words) else RowVerdict.NAMES
    if recurring:
        return RowVerdict.DATA
    second = others[0] if others else []
    next_values = [rough_value(cell) for cell in second[min(numbers) :] if is_value(cell)]
    if _are_labels(list(numbers.values()), next_values):
        return RowVerdict.LIKELY_NAMES if words else RowVerdict.EITHER
    if not words:
        return RowVerdict.DATA
    fitting = [_fits(value, _filled(others, position)) for position, value in numbers.items()]
    return RowVerdict.LIKELY_DATA if any(fitting) else RowVerdict.LIKELY_NAMES


def _filled(rows: Sequence[Row], position: int) -> list[str]:
    return [row[position].strip() for row in rows if position < len(row) and not marks_missing(row[position])]


def _kind(cell: str) -> str:
    """What two cells that are no plain numbers share if they are alike: a unit, truth, or their text."""
    word = cell.strip().lower()
    if word in TRUTH:
        return "true"
    return (split_unit(cell)[1] if is_value(cell) else "") or word


def _are_labels(values: Sequence[float], next_values: Sequence[float]) -> bool:
    """Years, pandas' count from 0, or a long even run such as wavelengths; and the next row is not."""
    if len(set(values)) < max(len(values), 2):
        return False
    if _are_years(values):
        return not _are_years(next_values)
    is_run = len(values) > 4 or (len(values) > 2 and values[:2] == [0, 1])
    return is_run and _are_even(values) and not _are_even(next_values)


def _are_years(values: Sequence[float]) -> bool:
    return all(value in _YEARS for value in values)


def _are_even(values: Sequence[float]) -> bool:
    steps = np.diff(values)
    return len(steps) > 1 and bool(np.allclose(steps, steps[0], atol=0))


def _fits(value: float, column: Sequence[str]) -> bool:
    """Whether the value is of the column's order of size."""
    sizes = [abs(rough_value(cell)) for cell in column if is_value(cell)]
    return bool(sizes) and abs(value) <= 10 * max(*sizes, 1)
