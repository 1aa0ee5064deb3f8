"""Tables in memory: pandas, Polars and PyArrow tables, structured arrays, and arrays by name."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from theory.errors import InputError
from verify.inputs.limits import MAX_COLUMNS, MAX_ROWS, check_limit
from verify.inputs.names import Header, shown
from verify.inputs.tables.arrow import categories_in, cells_of
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.table import BLOCK_CELLS, DataTable, RowBlock, as_cells, numbered_names


def table_of_object(name: str, data: Any, layout: Layout) -> DataTable:
    """A bare matrix counts as a table only where the keys say that it has no names."""
    if hasattr(data, "collect_schema") and hasattr(data, "collect"):  # Polars' LazyFrame
        data = data.collect()
    if hasattr(data, "column_names") and hasattr(data, "num_rows") and hasattr(data, "schema"):
        return _table_of_arrow(name, data)
    if isinstance(data, np.ndarray) and (data.dtype.names or layout.header is False or layout.columns):
        return table_of_matrix(name, data)
    if not hasattr(data, "items") and hasattr(data, "columns"):
        data = {key: data[key] for key in data.columns}
    if not (isinstance(data, Mapping) or hasattr(data, "columns")):
        hint = "; for a matrix, give columns or header=False" if isinstance(data, np.ndarray) else ""
        raise InputError(
            f"{name} must be a file, a DataFrame or arrays by name, not {type(data).__name__}{hint}"
        )
    return table_of_arrays(name, data)


def table_of_matrix(name: str, array: NDArray[Any]) -> DataTable:
    """The fields of a structured array, and else the columns X_1, X_2, ..."""
    if array.dtype.names:
        return table_of_arrays(name, {key: array[key] for key in array.dtype.names})
    if array.ndim not in (1, 2):
        raise InputError(f"{name} has the shape {array.shape}, which is not a table")
    columns = np.atleast_2d(array.T)
    check_limit(f"the number of columns in {name}", len(columns), MAX_COLUMNS)
    return table_of_arrays(name, dict(zip(numbered_names(len(columns)), columns, strict=True)))


def table_of_arrays(name: str, data: Any) -> DataTable:
    """From a mapping or a DataFrame. A matrix X gives the columns X_1, X_2, ..."""
    columns: list[tuple[str, NDArray[Any]]] = []
    categories = set()
    for key, value in data.items():
        if str(getattr(value, "dtype", "")).lower().startswith(("categor", "enum")):  # pandas or Polars
            categories.add(len(columns))
            value = _with_gaps(value)
        columns += _columns_of(name, str(key), value)
    if not columns:
        raise InputError(f"{name} has no columns")
    check_limit(f"the number of columns in {name}", len(columns), MAX_COLUMNS)

    def blocks(positions: Sequence[int]) -> Iterator[RowBlock]:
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
            yield RowBlock(np.arange(start, stop) + 1, [as_cells(array[start:stop]) for _, array in used])

    return DataTable(name, Header([key for key, _ in columns]), blocks, categories=categories)


def _table_of_arrow(name: str, table: Any) -> DataTable:
    check_limit(f"the number of rows in {name}", table.num_rows, MAX_ROWS)

    def blocks(positions: Sequence[int]) -> Iterator[RowBlock]:
        start = 1
        for batch in table.to_batches(BLOCK_CELLS) if hasattr(table, "to_batches") else [table]:
            yield RowBlock(np.arange(len(batch)) + start, [cells_of(batch.column(at)) for at in positions])
            start += len(batch)

    return DataTable(name, Header(table.column_names), blocks, categories=categories_in(table.schema))


def _with_gaps(categorical: Any) -> NDArray[Any]:
    """The values. A gap among texts becomes None, since the text "nan" could be a level."""
    array = np.asarray(categorical)
    return np.where(array != array, np.array(None), array) if array.dtype == object else array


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
