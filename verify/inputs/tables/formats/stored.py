"""Formats that store their columns' names and types: Parquet, NumPy, MATLAB, Stata and ARFF."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from theory.errors import InputError
from verify.inputs.limits import MAX_ROWS, check_limit
from verify.inputs.names import Header
from verify.inputs.tables.arrow import cells_of
from verify.inputs.tables.formats.libraries import library, parsing
from verify.inputs.tables.formats.objects import table_of_arrays, table_of_matrix
from verify.inputs.tables.packing import DataFile
from verify.inputs.tables.table import BLOCK_CELLS, DataTable, RowBlock
from verify.inputs.text import open_text

_ARFF_ATTRIBUTE = re.compile(
    r"""^[ \t]*@attribute[ \t]+(?P<name>'[^'\n]*'|"[^"\n]*"|[^\s{]+)[ \t]*(?P<type>.*)$""",
    re.IGNORECASE | re.MULTILINE,
)


def read_parquet(file: DataFile) -> DataTable:
    parquet = library("pyarrow.parquet", file)
    with file.open() as content, parquet.ParquetFile(content) as stored:
        names = stored.schema_arrow.names
        check_limit(f"the number of rows in {file.name}", stored.metadata.num_rows, MAX_ROWS)

    def blocks(positions: Sequence[int]) -> Iterator[RowBlock]:
        used, start = [names[position] for position in positions], 1
        with parsing(file), file.open() as content, parquet.ParquetFile(content) as stored:
            for batch in stored.iter_batches(BLOCK_CELLS, columns=sorted(set(used)) or names[:1]):
                yield RowBlock(np.arange(len(batch)) + start, [cells_of(batch[name]) for name in used])
                start += len(batch)

    return DataTable(file.name, Header(names), blocks)


def read_numpy(file: DataFile) -> DataTable:
    with file.open() as content:
        stored = np.load(content, allow_pickle=False)
        if isinstance(stored, np.ndarray):
            return table_of_matrix(file.name, stored)
        return table_of_arrays(file.name, _with_fields(dict(stored)))


def read_stata(file: DataFile) -> DataTable:
    """A column with value labels keeps its numbers, and can be compared with the labels."""
    pandas = library("pandas", file)

    def frame(**options: bool) -> Any:
        with file.open() as content:
            return pandas.read_stata(content, convert_dates=False, **options)

    numbers, labels = frame(convert_categoricals=False), {}
    with suppress(ValueError):  # two numbers with one label
        for position, (name, column) in enumerate(frame().items()):
            if column.dtype == "category":
                pairs = zip(numbers[name], column, strict=True)
                labels[position] = {float(number): label for number, label in pairs if isinstance(label, str)}
    table = table_of_arrays(file.name, numbers)
    table.labels = labels
    return table


def read_arff(file: DataFile, encoding: str) -> DataTable:
    arff = library("arff", file)
    with open_text(file, encoding) as text:
        content = arff.loads(_ARFF_ATTRIBUTE.sub(_plain_attribute, text.read().lstrip("\ufeff")))
    columns = {}
    for position, (name, kind) in enumerate(content["attributes"]):
        is_number = kind in ("NUMERIC", "REAL")
        columns[name] = np.array([row[position] for row in content["data"]], float if is_number else object)
    return table_of_arrays(file.name, columns)


def _plain_attribute(attribute: re.Match[str]) -> str:
    """The library knows no dates and no tabs here, and would cut off the decimals of an "integer"."""
    kind = re.sub(r"(?i)^date\b.*", "string", attribute["type"])
    kind = re.sub(r"(?i)^(integer|real|numeric)\b.*", "numeric", kind)
    return f"@attribute {attribute['name']} {kind}"


def read_matlab(file: DataFile) -> DataTable:
    from scipy.io import loadmat

    try:
        with file.open() as content:
            variables = loadmat(content, simplify_cells=True)
    except NotImplementedError:
        raise InputError(f"{file} is in MATLAB's v7.3 format; save it again with the option '-v7'") from None
    arrays = _with_fields({key: value for key, value in variables.items() if not key.startswith("__")})
    if any(type(value).__name__ == "MatlabOpaque" for value in variables.values()):
        raise InputError(f"{file} holds a MATLAB table or string array; save plain arrays, or use writetable")
    return table_of_arrays(file.name, arrays)


def _with_fields(arrays: dict[str, Any]) -> dict[str, Any]:
    """The arrays, with the fields of a structure s in its place: `age`, or `s_age` beside other arrays."""
    result: dict[str, Any] = {}
    for key, value in arrays.items():
        fields = value if isinstance(value, dict) else getattr(getattr(value, "dtype", None), "names", None)
        if fields:
            result |= {name if len(arrays) == 1 else f"{key}_{name}": value[name] for name in fields}
        else:
            result[key] = value
    return result
