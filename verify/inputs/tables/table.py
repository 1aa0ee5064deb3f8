"""A table of named columns, whichever file or object it comes from."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from verify.inputs.names import Header

BLOCK_CELLS = 30_000
"""How many cells of text are held at once, so that memory follows the used numbers and not the file."""

Row: TypeAlias = list[str]
Cells: TypeAlias = Sequence[str] | NDArray[np.float64]


class Unsaved(str):
    """A spreadsheet's formula whose value was not saved with it."""


class RowBlock(NamedTuple):
    """Some rows: their numbers as the user counts them, and the cells of each column that was asked for."""

    rows: NDArray[np.integer]
    columns: list[Cells]


@dataclass
class DataTable:
    """`blocks(positions)` reads the columns at those positions. `preview` is the first rows, as text.

    `delimiter` hints at the decimal mark, and is None where numbers are stored as numbers. `notes` tells
    the user what was assumed or left out; `advice` joins a message about a name or value that is not found.
    `labels` are the texts that the numbers of a column stand for, where the file has both.
    """

    name: str
    header: Header
    blocks: Callable[[Sequence[int]], Iterator[RowBlock]]
    preview: Sequence[Sequence[str]] = ()
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    advice: str = ""
    labels: Mapping[int, Mapping[float, str]] = field(default_factory=dict)


def cell_text(value: object) -> str:
    """A stored value as text that reads back as the same value."""
    return (
        "" if value is None else repr(float(value)) if isinstance(value, float | np.floating) else str(value)
    )


def as_cells(array: NDArray[Any]) -> Cells:
    """Real numbers as doubles, with NaN where one is masked; anything else as text."""
    if array.dtype.kind in "fiub":
        return np.ma.filled(array.astype(float, copy=False), np.nan)
    if array.dtype.kind in "mMS":
        array = np.char.decode(array, errors="replace") if array.dtype.kind == "S" else array.astype(str)
    return [cell_text(value) for value in array.tolist()]


def numbered_names(count: int) -> Row:
    """What the columns of a table without names are called."""
    return [f"X_{number}" for number in range(1, count + 1)]


def extent(row: Row) -> int:
    """The number of cells up to the last one that holds anything."""
    return next((index for index in range(len(row), 0, -1) if row[index - 1].strip()), 0)
