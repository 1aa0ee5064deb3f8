"""A table of named columns, whichever file or object it comes from."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from verify.inputs.names import Header

BLOCK_CELLS = 30_000
"""How many cells of text are held at once, so that memory follows the used numbers and not the file."""

Row: TypeAlias = list[str]
Cells: TypeAlias = Sequence[str] | NDArray[np.floating]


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
    `categories` are the columns that the source declares to hold labels, none of which marks a gap.
    """

    name: str
    header: Header
    blocks: Callable[[Sequence[int]], Iterator[RowBlock]]
    preview: Sequence[Sequence[str]] = ()
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    advice: str = ""
    labels: Mapping[int, Mapping[float, str]] = field(default_factory=dict)
    categories: Collection[int] = ()


def cell_text(value: object) -> str:
    """A stored value as text that reads back as the same value."""
    if isinstance(value, float | np.floating):
        return repr(float(str(value)))
    return "" if value is None else str(value)


def number_text(value: float) -> str:
    """A number that serves as a label: 2019, not 2019.0."""
    return repr(value + 0.0).removesuffix(".0")


def as_cells(array: NDArray[Any]) -> Cells:
    """Real numbers as floats, with NaN where one is masked; anything else as text."""
    if array.dtype.kind in "fiub":
        return np.ma.filled(array if is_narrow(array) else array.astype(float, copy=False), np.nan)
    if array.dtype.kind in "mM":
        array = np.ma.where(np.isnat(array), "", array.astype(str))
    if array.dtype.kind == "S":
        return [(value or b"").decode(errors="backslashreplace") for value in array.tolist()]
    return [cell_text(value) for value in array.tolist()]


def is_narrow(cells: Cells) -> bool:
    """Whether the cells are floats with fewer digits than a double."""
    return isinstance(cells, np.ndarray) and cells.dtype.kind == "f" and cells.itemsize < 8


def as_typed(values: NDArray[np.floating]) -> NDArray[np.float64]:
    """The doubles that a text file would give: a float32 0.1 is 0.1, not 0.10000000149. Integers stay."""
    if not is_narrow(values):
        return values.astype(float, copy=False)
    distinct, places = np.unique(values, return_inverse=True)
    return np.where(distinct == np.floor(distinct), distinct, distinct.astype(str).astype(float))[places]


def numbered_names(count: int) -> Row:
    """What the columns of a table without names are called."""
    return [f"X_{number}" for number in range(1, count + 1)]


def extent(row: Row) -> int:
    """The number of cells up to the last one that holds anything."""
    return next((index for index in range(len(row), 0, -1) if row[index - 1].strip()), 0)
