"""Opening data by its kind: text, Excel, Parquet, NumPy and MATLAB files, or objects in memory."""

import importlib
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from theory.errors import InputError
from verify.inputs.limits import MAX_ROWS, check_limit
from verify.inputs.names import Header, listing, shown
from verify.inputs.tables.delimited import read_delimited
from verify.inputs.tables.grid import PREVIEW_ROWS, Row, find_heading, table_of_rows
from verify.inputs.tables.packing import DataFile, data_file
from verify.inputs.tables.table import (
    BLOCK_CELLS,
    Block,
    Cells,
    DataTable,
    Layout,
    as_cells,
    cell_text,
    table_of_arrays,
)
from verify.inputs.text import reading


def open_table(source: Any, label: str, wanted: Collection[str], layout: Layout) -> DataTable:
    """The table in a file or an object. `label` names an object in messages."""
    if not isinstance(source, str | Path):
        return table_of_arrays(label, source)
    path = data_file(Path(source))
    suffix = path.suffix
    if suffix in (".xls", ".ods", ".numbers", ".npy", ".json", ".pkl", ".h5"):
        raise InputError(
            f"{path}: {suffix} files are not read; save it as .csv, .xlsx, .parquet, .npz or .mat"
        )
    reader = {".xlsx": _excel, ".xlsm": _excel, ".parquet": _parquet, ".npz": _numpy, ".mat": _matlab}.get(
        suffix
    )
    if reader is None:
        return read_delimited(path, wanted, layout)
    with _parsing(path):
        return reader(path, wanted, layout)


@contextmanager
def _parsing(path: DataFile) -> Iterator[None]:
    """Each library has exceptions of its own for a damaged file, and too many to list."""
    with reading(path.path), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except (InputError, PermissionError):
            raise
        except Exception as error:
            raise InputError(f"cannot read {path} as a {path.suffix} file: {shown(error, 200)}") from None


def _library(name: str, path: DataFile) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        raise InputError(f"reading {path} needs the extra 'formats', or: pip install {package}") from None


def _excel(path: DataFile, wanted: Collection[str], layout: Layout) -> DataTable:
    openpyxl = _library("openpyxl", path)

    def rows(sheet: str, first: int) -> Iterator[Row]:
        with path.open("rb") as file:
            worksheet = openpyxl.load_workbook(file, read_only=True, data_only=True)[sheet]
            worksheet.reset_dimensions()  # A wrongly stated size would cut the table short.
            for row in islice(worksheet.iter_rows(values_only=True), first, None):
                yield [cell_text(value) for value in row]

    with path.open("rb") as file:
        sheets = [sheet.title for sheet in openpyxl.load_workbook(file, read_only=True).worksheets]
    if layout.sheet is not None and layout.sheet not in sheets:
        raise InputError(f"{path} has no sheet {shown(layout.sheet)}; its sheets are {listing(sheets)}")
    heads = {}
    for sheet in [layout.sheet] if layout.sheet else sheets:
        head = list(islice(rows(sheet, 0), PREVIEW_ROWS + (layout.header_row or 0)))
        heads[sheet] = [row + [""] * (max(map(len, head)) - len(row)) for row in head]
    headings = {sheet: find_heading(head, wanted, layout.header_row) for sheet, head in heads.items()}
    merits = {sheet: (h.matches, h.regular) if h else (-1, False) for sheet, h in headings.items()}
    chosen, *rivals = [sheet for sheet, merit in merits.items() if merit == max(merits.values())]
    if rivals and headings[chosen]:
        raise InputError(
            f"{path}: the data could be on any of {listing([chosen, *rivals])}; set sheet to one"
        )

    def padded_rows(first: int) -> Iterator[Row]:
        source, width = rows(chosen, first), len(heads[chosen][0])
        while True:
            with _parsing(path):
                chunk = list(islice(source, 1000))
            if not chunk:
                return
            yield from (row + [""] * (width - len(row)) for row in chunk)

    table = table_of_rows(path.name, heads[chosen], headings[chosen], padded_rows)
    if len(heads) > 1:
        table.notes.append(f"{path.name}: read from the sheet {shown(chosen)}")
    return table


def _parquet(path: DataFile, wanted: Collection[str], layout: Layout) -> DataTable:
    parquet = _library("pyarrow.parquet", path)
    names = parquet.read_schema(path.open()).names
    check_limit(f"the number of rows in {path.name}", parquet.read_metadata(path.open()).num_rows, MAX_ROWS)

    def cells(column: Any) -> Cells:
        if str(column.type).startswith(("int", "uint", "float", "double")):
            return as_cells(column.to_numpy(zero_copy_only=False))
        return [cell_text(value) for value in column.to_pylist()]

    def blocks(positions: Sequence[int]) -> Iterator[Block]:
        used, start = [names[position] for position in positions], 1
        with _parsing(path), parquet.ParquetFile(path.open()) as file:
            for batch in file.iter_batches(BLOCK_CELLS, columns=sorted(set(used)) or names[:1]):
                yield Block(np.arange(len(batch)) + start, [cells(batch[name]) for name in used])
                start += len(batch)

    return DataTable(path.name, Header(names), blocks)


def _numpy(path: DataFile, wanted: Collection[str], layout: Layout) -> DataTable:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        return table_of_arrays(path.name, _with_fields({key: archive[key] for key in archive.files}))


def _matlab(path: DataFile, wanted: Collection[str], layout: Layout) -> DataTable:
    from scipy.io import loadmat

    try:
        content = loadmat(path.open(), simplify_cells=True)
    except NotImplementedError:
        raise InputError(f"{path} is in MATLAB's v7.3 format; save it again with the option '-v7'") from None
    arrays = _with_fields({key: value for key, value in content.items() if not key.startswith("__")})
    if any(type(value).__name__ == "MatlabOpaque" for value in content.values()):
        raise InputError(f"{path} holds a MATLAB table or string array; save plain arrays, or use writetable")
    return table_of_arrays(path.name, arrays)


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
