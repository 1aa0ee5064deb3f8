"""Tables in memory: those of pandas, Polars, PyArrow and Dask, structured arrays, and arrays by name."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from theory.errors import InputError
from verify.inputs.limits import MAX_COLUMNS, MAX_ROWS, check_limit
from verify.inputs.names import Header, shown
from verify.inputs.tables.arrow import ARROW_ERRORS, table_of_batches
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.pieces import pieces_of
from verify.inputs.tables.table import BLOCK_CELLS, DataTable, RowBlock, as_cells, numbered_names


def table_of_object(name: str, data: Any, layout: Layout) -> DataTable:
    """A bare matrix counts as a table only where the keys say that it has no names."""
    if hasattr(data, "collect_schema") and hasattr(data, "collect"):  # Polars' LazyFrame
        data = data.collect()
    if hasattr(data, "column_names") and hasattr(data, "num_rows") and hasattr(data, "schema"):
        batches = data.to_batches(BLOCK_CELLS) if hasattr(data, "to_batches") else [data]
        return replace(table_of_batches(name, data.schema, lambda names: batches), is_in_memory=True)
    if hasattr(data, "scanner") and hasattr(data, "schema"):
        return _table_of_dataset(name, data)
    if hasattr(data, "npartitions") and hasattr(data, "columns"):
        return _table_of_dask(name, data)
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
        if _is_categorical(getattr(value, "dtype", "")):
            categories.add(len(columns))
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

    return DataTable(
        name, Header([key for key, _ in columns]), blocks, categories=categories, is_in_memory=True
    )


def _table_of_dataset(name: str, dataset: Any) -> DataTable:
    def batches(names: list[str]) -> Iterator[Any]:
        try:
            yield from dataset.to_batches(columns=names, batch_size=BLOCK_CELLS)
        except ARROW_ERRORS as error:
            raise InputError(f"cannot read {name}: {shown(error, 300)}") from None

    table = table_of_batches(name, dataset.schema, batches)
    with suppress(*ARROW_ERRORS):  # One with a filter does not list its files.
        if getattr(getattr(dataset, "format", None), "default_extname", None) in ("parquet", "arrow"):
            files = list(dataset.get_fragments())
            table.pieces = lambda: [
                piece for file in files for piece in pieces_of(file, file.path, dataset.schema)
            ]
    return table


def _table_of_dask(name: str, frame: Any) -> DataTable:
    """Only the used columns are computed, a partition at a time."""

    def blocks(positions: Sequence[int]) -> Iterator[RowBlock]:
        used, count = sorted(set(positions)) or [0], 0
        for partition in frame.iloc[:, used].to_delayed():
            computed, earlier = table_of_arrays(name, partition.compute()), count
            for block in computed.blocks([used.index(position) for position in positions]):
                count += len(block.rows)
                yield block._replace(rows=block.rows + earlier)

    categories = {position for position, stored in enumerate(frame.dtypes) if _is_categorical(stored)}
    return DataTable(name, Header(list(map(str, frame.columns))), blocks, categories=categories)


def _is_categorical(stored: object) -> bool:
    """Of a type of pandas, Polars or PyArrow."""
    return str(stored).lower().startswith(("categor", "enum", "dictionary"))


def _array_of(values: Any) -> NDArray[Any]:
    """NumPy's own conversion would make a gap into the text "nan", and integers beside one into floats."""
    if isinstance(values, list | tuple) and any(isinstance(value, str) for value in values):
        return np.array(values, dtype=object)
    if getattr(getattr(values, "dtype", None), "time_zone", None):  # Polars would give the time in UTC.
        return np.array(values.to_list(), dtype=object)
    if hasattr(values, "isna") and values.ndim == 1 and not isinstance(values.dtype, np.dtype):  # pandas
        gaps, known = np.asarray(values.isna()), np.asarray(values.dropna())
    elif hasattr(values, "drop_nulls") and values.null_count():  # Polars
        gaps, known = np.asarray(values.is_null()), np.asarray(values.drop_nulls())
    else:
        return np.asanyarray(values)
    array = np.ma.array(np.zeros(len(gaps), known.dtype), mask=gaps.copy())
    array[~gaps] = known
    return array


def _columns_of(name: str, key: str, value: Any) -> list[tuple[str, NDArray[Any]]]:
    try:
        array = np.atleast_1d(_array_of(value))
    except ValueError:
        raise InputError(f"{name}: {shown(key)} is not an array; its rows differ in length") from None
    array = np.asarray(array) if isinstance(array, np.matrix) else array
    if array.ndim != 2:
        return [(key, array)]
    if 1 in array.shape:
        return [(key, array.ravel())]
    check_limit(f"the number of columns of {shown(key)} in {name}", array.shape[1], MAX_COLUMNS)
    return [(f"{key}_{index + 1}", column) for index, column in enumerate(array.T)]
