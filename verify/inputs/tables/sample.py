"""Reading the used columns of a table, a block at a time, with every bad cell accounted for."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reports.wording.inputs import Notes
from theory.errors import InputError
from theory.numerics.linalg import Array
from theory.terms import Rows
from verify.inputs.limits import MAX_ROWS, check_limit
from verify.inputs.names import shown
from verify.inputs.tables.cells import BadCell, NumberReader
from verify.inputs.tables.labels import Labels, Levels
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.table import Cells, DataTable, RowBlock, as_typed, is_narrow


class Used(NamedTuple):
    """The `numeric` columns, and those in `compared` with the texts that they meet, which mark no gap.

    The `stepped` columns meet a comparison or a step function, which their last digits can decide.
    """

    numeric: Sequence[int]
    compared: Mapping[int, Collection[str]]
    stepped: Collection[int] = ()

    @property
    def positions(self) -> list[int]:
        return [*self.numeric, *self.compared]


@dataclass(frozen=True)
class Sample:
    """The rows that were kept. Columns go by their position in the table.

    Each row's file and its number there are for messages.
    """

    name: str
    files: Labels
    row_numbers: NDArray[np.integer]
    numbers: Mapping[int, Array] = field(default_factory=dict)
    levels: Mapping[int, Labels] = field(default_factory=dict)
    dropped: int = 0
    notes: Notes = field(default_factory=Notes)

    @property
    def rows(self) -> int:
        return len(self.row_numbers)

    def take(self, rows: Rows) -> "Sample":
        return Sample(
            self.name,
            self.files.take(rows),
            self.row_numbers[rows],
            {position: values[rows] for position, values in self.numbers.items()},
            {position: labels.take(rows) for position, labels in self.levels.items()},
        )

    def followed_by(self, *others: "Sample") -> "Sample":
        parts = self, *others
        return Sample(
            self.name,
            Labels.joined([each.files for each in parts]),
            np.concatenate([each.row_numbers for each in parts]),
            {at: np.concatenate([each.numbers[at] for each in parts]) for at in self.numbers},
            {at: Labels.joined([each.levels[at] for each in parts]) for at in self.levels},
            sum(each.dropped for each in parts),
            Notes(item for each in parts for item in each.notes.items()),
        )

    def among(self, texts: Mapping[int, list[str]]) -> "Sample":
        """The same rows, with their levels counted among these, which are those of a larger table."""
        return replace(self, levels={at: labels.among(texts[at]) for at, labels in self.levels.items()})

    def is_part_of(self, other: "Sample") -> bool:
        """Whether the other has the same rows, with the same numbers in these columns."""
        pairs = [(values, other.numbers.get(position, ())) for position, values in self.numbers.items()]
        return all(np.array_equal(*pair) for pair in [(self.row_numbers, other.row_numbers), *pairs])

    def place(self, index: int) -> str:
        return f"row {self.row_numbers[index]} of {self.files.texts[self.files.codes[index]]}"


NO_DATA = Sample("the problem", Labels.repeated("the problem", 1), np.ones(1, dtype=int))


def read_sample(table: DataTable, used: Used, layout: Layout) -> Sample:
    """All rows, in memory."""
    parts, rows = [], 0
    for part in read_blocks(table, used, layout):
        parts.append(part)
        check_limit(f"the number of rows of {table.name} in memory", rows := rows + part.rows, MAX_ROWS)
    return whole_sample(table.name, parts)


def whole_sample(name: str, parts: Sequence[Sample]) -> Sample:
    require_rows(name, sum(part.rows for part in parts), sum(part.dropped for part in parts))
    return parts[0].followed_by(*parts[1:])


def require_rows(name: str, kept: int, dropped: int) -> None:
    if not kept:
        why = f": each of its {dropped:,} has a missing value in a used column" if dropped else ""
        raise InputError(f"{name} has no rows of data{why}")


def read_blocks(table: DataTable, used: Used, layout: Layout) -> Iterator[Sample]:
    reader = NumberReader(table, layout)
    return (_read(table, block, used, layout, reader) for block in table.blocks(used.positions))


def _read(table: DataTable, block: RowBlock, used: Used, layout: Layout, reader: NumberReader) -> Sample:
    (rows, columns, file), count = block, len(used.numeric)
    reader.settle([cells for cells in columns[:count] if not isinstance(cells, np.ndarray)])
    levels = {position: Levels(table, position, texts, layout) for position, texts in used.compared.items()}
    keep, values = np.ones(len(rows), dtype=bool), list[NDArray[Any]]()
    for slot, (position, cells) in enumerate(zip(used.positions, columns, strict=True)):
        if position in used.stepped and is_narrow(cells):
            cells = _widened(table, position, np.asarray(cells))
        try:
            read = _numbers(cells, position, reader, layout) if slot < count else levels[position].read(cells)
            absent = np.isnan(read) if slot < count else read < 0
            if layout.missing == "error" and absent.any():
                raise BadCell(
                    int(absent.argmax()), 'is a missing value; missing = "drop" leaves such rows out'
                )
        except BadCell as bad:
            cell = str(cells[bad.index]).strip()
            raise InputError(
                f"{file or table.name}, row {rows[bad.index]}, "
                f"column {shown(table.header.names[position])}: "
                f"{shown(cell) if cell else 'the empty cell'} {bad.reason}"
            ) from None
        keep &= ~absent
        values.append(read)
    kept: Rows = slice(None) if keep.all() else np.flatnonzero(keep)
    numbers = rows[kept].astype(np.uint32)
    return Sample(
        table.name,
        Labels.repeated(file or table.name, len(numbers)),
        numbers,
        {at: read[kept] + 0.0 for at, read in zip(used.numeric, values, strict=False)},  # -0.0 becomes 0.0.
        {at: levels[at].found(read, kept) for at, read in zip(levels, values[count:], strict=True)},
        len(rows) - len(numbers),
        table.notes,
    )


def _widened(table: DataTable, position: int, cells: NDArray[np.floating]) -> Array:
    doubles = as_typed(cells)
    if not np.array_equal(doubles, cells, equal_nan=True):
        column = shown(table.header.names[position])
        table.notes.add("narrow_floats", file=table.name, type=cells.dtype, column=column)
    return doubles


def _numbers(cells: Cells, position: int, reader: NumberReader, layout: Layout) -> Array:
    values = cells if isinstance(cells, np.ndarray) else reader.read(cells, position)
    for marker in layout.missing_values or ():
        with suppress(ValueError), np.errstate(over="ignore"):  # -999.9 also stands for a float32 one.
            values = np.where(values == float(marker), np.nan, values)
    if np.isinf(values).any():
        raise BadCell(int(np.isinf(values).argmax()), "is not finite")
    return values.astype(float, copy=False)
