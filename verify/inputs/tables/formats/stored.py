"""Formats that store their columns' names and types: Parquet, Feather, NumPy, MATLAB and Stata."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from theory.errors import InputError
from verify.inputs.names import shown
from verify.inputs.tables.arrow import table_of_batches
from verify.inputs.tables.formats.libraries import library, parsing
from verify.inputs.tables.formats.objects import table_of_arrays, table_of_matrix
from verify.inputs.tables.packing import DataFile, bare_name
from verify.inputs.tables.pieces import feather_batches, pieces_of_file
from verify.inputs.tables.table import BLOCK_CELLS, DataTable


def read_parquet(file: DataFile) -> DataTable:
    parquet = library("pyarrow.parquet", file)
    with file.open() as content, parquet.ParquetFile(content) as stored:
        schema, rows = stored.schema_arrow, stored.metadata.num_rows

    def batches(names: list[str]) -> Iterator[Any]:
        with parsing(file), file.open() as content, parquet.ParquetFile(content) as stored:
            yield from stored.iter_batches(BLOCK_CELLS, columns=names)

    return replace(_in_pieces(file, schema, batches), rows=rows)


def read_feather(file: DataFile) -> DataTable:
    ipc = library("pyarrow.ipc", file)
    with file.open() as content:
        schema = ipc.open_file(content).schema

    def batches(names: list[str]) -> Iterator[Any]:
        with parsing(file), file.open() as content:
            yield from feather_batches(content, names, BLOCK_CELLS)

    return _in_pieces(file, schema, batches)


def _in_pieces(file: DataFile, schema: Any, batches: Callable[[list[str]], Iterator[Any]]) -> DataTable:
    """A packed file can only be read from its start."""
    table = table_of_batches(file.name, schema, batches)
    if bare_name(file.path) == file.path:
        table.pieces = partial(pieces_of_file, file.path, file.name, schema, file.suffix == ".parquet")
    return table


def read_numpy(file: DataFile) -> DataTable:
    with file.open() as content:
        stored = np.load(content, allow_pickle=False)
        if isinstance(stored, np.ndarray):
            if content.read(1):
                raise InputError(f"{file} holds more than one array; join them, or save them as .npz")
            return table_of_matrix(file.name, stored)
        return table_of_arrays(file.name, _with_fields(file, dict(stored)))


def read_stata(file: DataFile) -> DataTable:
    """A column with value labels keeps its numbers, and can be compared with the labels."""
    pandas = library("pandas", file)
    options = {"convert_dates": False, "convert_categoricals": False, "iterator": True}
    with file.open() as content, pandas.read_stata(content, **options) as reader:
        table = table_of_arrays(file.name, reader.read())
        # pandas' own conversion refuses a repeated label, and its list of label sets is not public.
        sets, chosen = reader.value_labels(), reader._lbllist
    table.labels = {
        position: {float(number): label for number, label in sets[name].items()}
        for position, name in enumerate(chosen)
        if name in sets
    }
    return table


def read_matlab(file: DataFile) -> DataTable:
    from scipy.io import loadmat

    try:
        with file.open() as content:
            variables = loadmat(content, simplify_cells=True)
    except NotImplementedError:
        raise InputError(f"{file} is in MATLAB's v7.3 format; save it again with the option '-v7'") from None
    arrays = _with_fields(file, {key: value for key, value in variables.items() if not key.startswith("__")})
    if any(type(value).__name__ == "MatlabOpaque" for value in variables.values()):
        raise InputError(f"{file} holds a MATLAB table or string array; save plain arrays, or use writetable")
    return table_of_arrays(file.name, arrays)


def _with_fields(file: DataFile, arrays: dict[str, Any]) -> dict[str, Any]:
    """The arrays, with the fields of a structure s in its place: `age`, or `s_age` beside other arrays."""
    result: dict[str, Any] = {}
    for key, value in arrays.items():
        fields = value if isinstance(value, dict) else getattr(getattr(value, "dtype", None), "names", None)
        own = {name if len(arrays) == 1 else f"{key}_{name}": value[name] for name in fields or ()}
        for name, array in (own or {key: value}).items():
            if name in result:
                raise InputError(
                    f"{file}: {shown(name)} is both an array and a structure's field; rename one"
                )
            result[name] = array
    return result
