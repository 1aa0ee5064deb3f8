"""A table of named columns, whichever file or object it comes from, and the keys that say how to read it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from theory.errors import InputError
from verify.inputs.limits import MAX_COLUMNS, MAX_ROWS, check_limit
from verify.inputs.names import Header, shown

BLOCK_CELLS = 30_000
"""How many cells of text are held at once, so that memory follows the used numbers and not the file."""

Cells: TypeAlias = Sequence[str] | NDArray[np.float64]


@dataclass(frozen=True)
class Layout:
    """The problem file's keys for reading data. None means: tell from the file."""

    missing: str = "error"
    missing_values: Sequence[str] | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    sheet: str | None = None


class Block(NamedTuple):
    """Some rows: their numbers as the user counts them, and the cells of each column that was asked for."""

    rows: NDArray[np.integer]
    columns: list[Cells]


@dataclass
class DataTable:
    """`blocks(positions)` reads the columns at those positions. `preview` is the first rows, as text.

    `delimiter` hints at the decimal mark, and is None where numbers are stored as numbers. `notes` tells
    the user what was assumed or left out; `advice` joins a message about a name or value that is not found.
    """

    name: str
    header: Header
    blocks: Callable[[Sequence[int]], Iterator[Block]]
    preview: Sequence[Sequence[str]] = ()
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    advice: str = ""


def cell_text(value: object) -> str:
    """A stored value as text that reads back as the same value."""
    return (
        "" if value is None else repr(float(value)) if isinstance(value, float | np.floating) else str(value)
    )


def table_of_arrays(name: str, data: Any) -> DataTable:
    """From a DataFrame, a structured array or a mapping. A matrix X gives the columns X_1, X_2, ..."""
    if getattr(getattr(data, "dtype", None), "names", None):
        data = {key: data[key] for key in data.dtype.names}
    elif not hasattr(data, "items") and hasattr(data, "columns"):
        data = {key: data[key] for key in data.columns}
    if not (isinstance(data, Mapping) or hasattr(data, "columns")):
        raise InputError(f"{name} must be a file, a DataFrame or arrays by name, not {type(data).__name__}")
    columns = [column for key, value in data.items() for column in _columns_of(name, str(key), value)]
    if not columns:
        raise InputError(f"{name} has no columns")
    check_limit(f"the number of columns in {name}", len(columns), MAX_COLUMNS)

    def blocks(positions: Sequence[int]) -> Iterator[Block]:
        used = [columns[position] for position in positions]
        for key, array in used:
            if array.ndim != 1:
                raise InputError(f"{name}: {shown(key)} has the shape {array.shape}, which is not a column")
        longest, rows = max(((key, len(array)) for key, array in used or columns), key=lambda pair: pair[1])
        check_limit(f"the number of rows in {name}", rows, MAX_ROWS)
        for key, array in used:
            if len(array) != rows:
                raise InputError(
                    f"{name}: {shown(longest)} has {rows:,} rows but {shown(key)} has {len(array):,}"
                )
        for start in range(0, rows, BLOCK_CELLS):
            stop = min(start + BLOCK_CELLS, rows)
            yield Block(np.arange(start, stop) + 1, [as_cells(array[start:stop]) for _, array in used])

    return DataTable(name, Header([key for key, _ in columns]), blocks)


def as_cells(array: NDArray[Any]) -> Cells:
    """Real numbers as doubles, with NaN where one is masked; anything else as text."""
    if array.dtype.kind in "fiub":
        return np.ma.filled(array.astype(float, copy=False), np.nan)
    if array.dtype.kind in "mMS":
        array = np.char.decode(array, errors="replace") if array.dtype.kind == "S" else array.astype(str)
    return [cell_text(value) for value in array.tolist()]


def _columns_of(name: str, key: str, value: Any) -> list[tuple[str, NDArray[Any]]]:
    try:
        array = np.atleast_1d(np.asanyarray(value))
    except ValueError:
        raise InputError(f"{name}: {shown(key)} is not an array; its rows differ in length") from None
    array = np.asarray(array) if isinstance(array, np.matrix) else array
    if array.ndim != 2:
        return [(key, array)]
    if 1 in array.shape:
        return [(key, array.ravel())]
    check_limit(f"the number of columns of {shown(key)} in {name}", array.shape[1], MAX_COLUMNS)
    return [(f"{key}_{index + 1}", column) for index, column in enumerate(array.T)]
