"""Reading the used columns of a table, a block at a time, with every bad cell accounted for."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from theory.errors import InputError
from theory.numerics.linalg import Array
from verify.inputs.names import shown
from verify.inputs.tables.cells import BadCell, NumberReader
from verify.inputs.tables.labels import Levels
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.table import Cells, DataTable, as_typed, is_narrow


@dataclass(frozen=True)
class Sample:
    """The rows that were kept. Columns go by their position in the table.

    `row_numbers` are the rows' own, for messages. `parts` has the index of each file's first row.
    `levels[position]` is a text column's values in sorted order, and each row's index into them.
    """

    name: str
    row_numbers: NDArray[np.integer]
    numbers: Mapping[int, Array]
    dropped: int = 0
    levels: Mapping[int, tuple[list[str], NDArray[np.intp]]] = field(default_factory=dict)
    parts: Mapping[str, int] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        return len(self.row_numbers)

    def is_part_of(self, other: "Sample") -> bool:
        """Whether the other has the same rows, with the same numbers in these columns."""
        pairs = [(values, other.numbers.get(position, ())) for position, values in self.numbers.items()]
        return all(np.array_equal(*pair) for pair in [(self.row_numbers, other.row_numbers), *pairs])

    def place(self, index: int) -> str:
        begun = [self.name, *(part for part, first in self.parts.items() if first <= index)]
        return f"row {self.row_numbers[index]} of {begun[-1]}"


NO_DATA = Sample("the problem", np.ones(1, dtype=int), {})


def read_sample(
    table: DataTable,
    numeric: Sequence[int],
    compared: Mapping[int, Collection[str]],
    layout: Layout,
    stepped: Collection[int] = (),
) -> Sample:
    """The `numeric` columns, and the levels of those in `compared`, none of whose texts marks a gap.

    The `stepped` columns meet a comparison or a step function, which their last digits can decide.
    """
    reader = NumberReader(table, layout)
    levels = {position: Levels(table, position, texts, layout) for position, texts in compared.items()}
    positions = [*numeric, *compared]
    parts: list[list[Array]] = [[] for _ in positions]
    row_numbers, kept, dropped = [], 0, 0
    firsts: dict[str, int] = {}
    for rows, columns, file in table.blocks(positions):
        firsts.setdefault(file or table.name, kept)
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
                    f"{file or table.name}, row {rows[bad.index]}, "
                    f"column {shown(table.header.names[position])}: "
                    f"{shown(cell) if cell else 'the empty cell'} {bad.reason}"
                ) from None
            keep &= ~absent
            values.append(read)
        for part, read in zip(parts, values, strict=True):
            part.append(read[keep] + 0.0)  # which also turns -0.0 into 0.0
        row_numbers.append(rows[keep].astype(np.uint32))
        dropped += len(rows) - len(row_numbers[-1])
        kept += len(row_numbers[-1])
    if not kept:
        why = f": each of its {dropped:,} has a missing value in a used column" if dropped else ""
        raise InputError(f"{table.name} has no rows of data{why}")
    whole = [np.concatenate(parts.pop(0)) for _ in positions]
    numbers = {position: whole.pop(0) for position in numeric}
    found = {position: levels[position].in_order(whole.pop(0)) for position in compared}
    return Sample(table.name, np.concatenate(row_numbers), numbers, dropped, found, firsts)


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
