"""Reading the used columns of a table, a block at a time, with every bad cell accounted for."""

import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from theory.errors import InputError
from theory.numerics.linalg import Array
from verify.inputs.names import canonical, listing, shown, tidy
from verify.inputs.tables.arrow import ArrowCells
from verify.inputs.tables.cells import UNSAVED, BadCell, NumberReader
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.spelling import DOUBTFUL, MISSING, is_value
from verify.inputs.tables.table import Cells, DataTable, Unsaved, as_typed, is_narrow, number_text


@dataclass(frozen=True)
class Sample:
    """The rows that were kept. Columns go by their position in the table.

    `matches[position, text]` is 1 where the cell is that text. `row_numbers` are the rows' own, for messages.
    `levels[position]` is a text column's values in sorted order, and each row's index into them.
    """

    name: str
    row_numbers: NDArray[np.integer]
    numbers: Mapping[int, Array]
    matches: Mapping[tuple[int, str], Array]
    dropped: int = 0
    levels: Mapping[int, tuple[list[str], NDArray[np.intp]]] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        return len(self.row_numbers)

    def place(self, index: int) -> str:
        return f"row {self.row_numbers[index]} of {self.name}"


NO_DATA = Sample("the problem", np.ones(1, dtype=int), {}, {})


class _Levels:
    """The distinct values of a text column, numbered as they turn up. A missing cell is NaN."""

    def __init__(self, table: DataTable, position: int, compared: Collection[str], layout: Layout) -> None:
        self.compared, self.labels, self.given = (
            compared,
            table.labels.get(position, {}),
            layout.missing_values,
        )
        self.is_declared = position in table.categories or position in table.labels
        self.numbers: dict[str, int] = {}

    def read(self, cells: Cells) -> Array:
        if isinstance(cells, np.ndarray):
            cells = [self._text(value) for value in as_typed(cells).tolist()]
        if isinstance(cells, ArrowCells):
            texts, indices = cells.distinct()
            return np.array([self._code(text, cells) for text in texts], dtype=float)[indices]
        codes = {cell: self._code(cell, cells) for cell in dict.fromkeys(cells)}
        return np.fromiter(map(codes.__getitem__, cells), float, len(cells))

    def _text(self, value: float) -> str:
        number = "" if math.isnan(value) else number_text(value)
        return number if number in self.compared else self.labels.get(value, number)

    def _code(self, cell: str, cells: Sequence[str]) -> float:
        if isinstance(cell, Unsaved):
            raise BadCell(cells.index(cell), UNSAVED)
        text = tidy(cell)
        if text not in self.compared:
            is_guessed = self.given is None and not self.is_declared
            if not text or text in (self.given or ()) or (is_guessed and text.lower() in MISSING):
                return np.nan
            if is_guessed and text.lower() in DOUBTFUL:
                reason = "may be a value or a missing one; list what marks a missing cell in missing_values"
                raise BadCell(cells.index(cell), reason)
        return self.numbers.setdefault(text, len(self.numbers))

    def in_order(self, codes: Array) -> tuple[list[str], NDArray[np.intp]]:
        """The values that these codes stand for, sorted, and each code as an index into them."""
        indices = codes.astype(np.intp)
        counts = np.bincount(indices, minlength=len(self.numbers))
        found = sorted(text for text, number in self.numbers.items() if counts[number])
        with suppress(ValueError):  # If all are numbers, 9 comes before 10.
            found = sorted(found, key=float)
        places = np.zeros(len(self.numbers), dtype=np.intp)
        places[[self.numbers[text] for text in found]] = np.arange(len(found))
        return found, places[indices]


def text_columns(table: DataTable, positions: Sequence[int], layout: Layout) -> set[int]:
    """The columns in which most of the first cells are words. One slip among numbers is no such case."""
    missing = MISSING | DOUBTFUL | {marker.lower() for marker in layout.missing_values or ()}
    texts, undecided = set(), set(positions)
    for _, columns in table.blocks(positions):
        for position, cells in zip(positions, columns, strict=True):
            if isinstance(cells, np.ndarray):
                undecided.discard(position)
            elif position in undecided and (filled := [c for c in cells if c.strip().lower() not in missing]):
                undecided.discard(position)
                words = {cell for cell in set(filled) if not is_value(cell)}
                if 2 * sum(cell in words for cell in filled) > len(filled):
                    texts.add(position)
        if not undecided:
            break
    return texts


def read_sample(
    table: DataTable,
    numeric: Sequence[int],
    compared: Mapping[int, Collection[str]],
    layout: Layout,
    stepped: Collection[int] = (),
) -> Sample:
    """The `numeric` columns, and where each column in `compared` equals each of its texts.

    The `stepped` columns meet a comparison or a step function, which their last digits can decide.
    """
    reader = NumberReader(table, layout)
    levels = {position: _Levels(table, position, texts, layout) for position, texts in compared.items()}
    positions = [*numeric, *compared]
    parts: list[list[Array]] = [[] for _ in positions]
    row_numbers, dropped = [], 0
    for rows, columns in table.blocks(positions):
        reader.settle([cells for cells in columns[: len(numeric)] if not isinstance(cells, np.ndarray)])
        keep, values = np.ones(len(rows), dtype=bool), []
        for slot, (position, cells) in enumerate(zip(positions, columns, strict=True)):
            if position in stepped and is_narrow(cells):
                cells = _widened(table, position, np.asarray(cells))
            try:
                read = (
                    _numbers(cells, position, reader, layout)
                    if slot < len(numeric)
                    else levels[position].read(cells)
                )
                absent = np.isnan(read)
                if layout.missing == "error" and absent.any():
                    raise BadCell(
                        int(absent.argmax()), 'is a missing value; missing = "drop" leaves such rows out'
                    )
            except BadCell as bad:
                cell = str(cells[bad.index]).strip()
                raise InputError(
                    f"{table.name}, row {rows[bad.index]}, column {shown(table.header.names[position])}: "
                    f"{shown(cell) if cell else 'the empty cell'} {bad.reason}"
                ) from None
            keep &= ~absent
            values.append(read)
        for part, read in zip(parts, values, strict=True):
            part.append(read[keep] + 0.0)  # which also turns -0.0 into 0.0
        row_numbers.append(rows[keep].astype(np.uint32))
        dropped += len(rows) - len(row_numbers[-1])
    if not sum(map(len, row_numbers)):
        why = f": each of its {dropped:,} has a missing value in a used column" if dropped else ""
        raise InputError(f"{table.name} has no rows of data{why}")
    whole = [np.concatenate(parts.pop(0)) for _ in positions]
    numbers = {position: whole.pop(0) for position in numeric}
    found = {position: levels[position].in_order(whole.pop(0)) for position in compared}
    matches = {}
    for position, (texts, indices) in found.items():
        for text in compared[position]:
            _check_spelling(table, position, text, texts, compared[position])
            matches[position, text] = (indices == texts.index(text)).astype(float)
    return Sample(table.name, np.concatenate(row_numbers), numbers, matches, dropped, found)


def _widened(table: DataTable, position: int, cells: NDArray[np.floating]) -> Array:
    doubles = as_typed(cells)
    note = (
        f"{table.name}: the {cells.dtype} column {shown(table.header.names[position])} was read as the "
        "shortest decimals that give its values, as a text file would hold them"
    )
    if note not in table.notes and not np.array_equal(doubles, cells, equal_nan=True):
        table.notes.append(note)
    return doubles


def _numbers(cells: Cells, position: int, reader: NumberReader, layout: Layout) -> Array:
    values = cells if isinstance(cells, np.ndarray) else reader.read(cells, position)
    for marker in layout.missing_values or ():
        with suppress(ValueError), np.errstate(over="ignore"):  # -999.9 also stands for a float32 one.
            values = np.where(values == float(marker), np.nan, values)
    if np.isinf(values).any():
        raise BadCell(int(np.isinf(values).argmax()), "is not finite")
    return values.astype(float, copy=False)


def _check_spelling(
    table: DataTable, position: int, text: str, found: Sequence[str], compared: Collection[str]
) -> None:
    column = f"column {shown(table.header.names[position])} of {table.name}"
    if text not in found:
        raise InputError(
            f"no row has {shown(text)} in {column}; the values found are {listing(found)}{table.advice}"
        )
    for level in found:
        if _spelling(level) == _spelling(text) and level not in compared:
            raise InputError(
                f"{column} holds both {shown(text)} and {shown(level)}; "
                "spell them alike, or compare the column with each"
            )


def _spelling(text: str) -> str:
    """What is left without slips of typing. Signs stay, for A+ is not A-."""
    return canonical(text).casefold().strip(".,;:'\"*_ ") or text
