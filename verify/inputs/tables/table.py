"""A table of named columns, whichever file or object it comes from."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reports.wording.inputs import Notes
from theory.errors import InputError
from verify.inputs.names import Header

BLOCK_CELLS = 30_000
"""How many cells of text are held at once, so that memory follows the used numbers and not the file."""
EXACT_INTEGERS = 2**53
"""Below this, a double tells all integers apart."""

Row: TypeAlias = list[str]
Cells: TypeAlias = Sequence[str] | NDArray[np.floating]


class Unsaved(str):
    """A spreadsheet's formula whose value was not saved with it."""


class EmptyFile(InputError):
    """There is not even a header."""


class RowBlock(NamedTuple):
    """Some rows: their numbers as the user counts them, and the cells of each column that was asked for.

    `part` names their file, in a table of several.
    """

    rows: NDArray[np.integer]
    columns: list[Cells]
    part: str = ""


def _always(position: int) -> bool:
    return True


@dataclass
class DataTable:
    """`blocks(positions)` reads the columns at those positions. `preview` is the first rows, as text.

    `delimiter` hints at the decimal mark, and is None where numbers are stored as numbers. `notes` tells
    the user what was assumed or left out; `advice` joins a message about a name or value that is not found.
    `labels` are the texts that the numbers of a column stand for, where the file has both.
    `categories` are the columns that the source declares to hold labels, none of which marks a gap.
    `kinds` are what the columns are stored as, such as "numbers" or "text", where the source has a schema.
    `is_quoted(position)` says whether the source marks a column's cells as text, by quotes or by their type.
    `files` are those that it is read from. `pieces()` lists the parts that can be read by themselves, if the
    format has such. `rows` is their number where that is known at once, and otherwise 0.
    """

    name: str
    header: Header
    blocks: Callable[[Sequence[int]], Iterator[RowBlock]]
    preview: Sequence[Sequence[str]] = ()
    delimiter: str | None = None
    notes: Notes = field(default_factory=Notes)
    advice: str = ""
    labels: Mapping[int, Mapping[float, str]] = field(default_factory=dict)
    categories: Collection[int] = ()
    kinds: Mapping[int, str] = field(default_factory=dict)
    is_quoted: Callable[[int], bool] = _always
    is_in_memory: bool = False
    files: Sequence[Path] = ()
    pieces: Callable[[], list[Any]] | None = None
    rows: int = 0


def rows_at_once(columns: int) -> int:
    """How many rows of a streamed table are read at a time."""
    return min(2**16, 2**22 // max(columns, 1))


def cell_text(value: object) -> str:
    """A stored value as text that reads back as the same value."""
    if isinstance(value, float | np.floating):
        return repr(float(str(value)))
    return "" if value is None else str(value)


def number_text(value: float) -> str:
    """A number that serves as a label: 2019, not 2019.0."""
    return repr(value + 0.0).removesuffix(".0")


def as_cells(array: NDArray[Any]) -> Cells:
    """Real numbers as floats, with NaN in a gap. Anything else is text, and so are very long integers."""
    kind = array.dtype.kind
    is_long = kind in "iu" and np.any((array >= EXACT_INTEGERS) | (array <= -EXACT_INTEGERS))
    if kind in "fiub" and not is_long:
        return np.ma.filled(array if is_narrow(array) else array.astype(float, copy=False), np.nan)
    if kind == "M":
        array = np.ma.where(np.isnat(array), "", array.astype(str))
    if kind == "m":
        array = array.astype("timedelta64[us]")
    if kind == "S":
        return [(value or b"").decode(errors="backslashreplace") for value in array.tolist()]
    return ["" if _is_gap(value) else cell_text(value) for value in array.tolist()]


def _is_gap(value: object) -> bool:
    """Among objects, pandas marks a gap by NA, NaT or NaN."""
    return type(value).__name__ in ("NAType", "NaTType") or (
        isinstance(value, float | np.floating) and value != value
    )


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
