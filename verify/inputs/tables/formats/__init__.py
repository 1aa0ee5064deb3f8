"""Opening data by its kind. `init` and every other command come through `open_table`."""

import os
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from theory.errors import InputError
from verify.inputs.limits import MAX_LINE_LENGTH
from verify.inputs.names import Header
from verify.inputs.tables.delimited import read_delimited
from verify.inputs.tables.formats import stored
from verify.inputs.tables.formats.arff import read_arff
from verify.inputs.tables.formats.excel import read_excel
from verify.inputs.tables.formats.libraries import parsing
from verify.inputs.tables.formats.libsvm import is_libsvm, read_libsvm
from verify.inputs.tables.formats.objects import table_of_object
from verify.inputs.tables.joined import joined, with_keys
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.packing import DataFile, data_file
from verify.inputs.tables.parts import Part, is_pattern, list_parts
from verify.inputs.tables.table import DataTable, EmptyFile
from verify.inputs.text import GUESSED, detect_encoding, open_text, reading

_STORED = {
    ".parquet": stored.read_parquet,
    ".feather": stored.read_feather,
    ".npy": stored.read_numpy,
    ".npz": stored.read_numpy,
    ".mat": stored.read_matlab,
    ".dta": stored.read_stata,
}
_NOT_READ = re.compile(r"\.(xls|ods|numbers|json|pkl|h5|tar|tgz|rds|rda|rdata|sav)")
_ARFF = re.compile(r"(?:\s*+%.*+)*+\s*@relation\s", re.IGNORECASE)
_PREVIEW_CHARACTERS = 1 << 19


def open_table(source: Any, label: str, wanted: Collection[str], layout: Layout) -> DataTable:
    """The table in files or an object. `label` names an object in messages; `wanted` are likely names."""
    if layout.header is False and layout.header_row is not None:
        raise InputError(
            "header = false says that the table has no names, and header_row where they are; keep one"
        )
    if isinstance(source, str | Path) and not (os.path.isdir(source) or is_pattern(Path(source))):
        return _table_of_file(data_file(Path(source)), wanted, layout)
    paths = source if isinstance(source, list | tuple) else [source]
    if not paths or not all(isinstance(path, str | Path) for path in paths):
        return _renamed(table_of_object(label, source, layout), layout)
    name = Path(paths[0]).name if len(paths) == 1 else label
    if not (tables := list(_filled_tables(list_parts(list(map(Path, paths))), wanted, layout))):
        raise InputError(f"{name} has no rows of data")
    return joined(name, tables)


def _filled_tables(parts: Iterable[Part], wanted: Collection[str], layout: Layout) -> Iterator[DataTable]:
    """A part without rows is passed over, whatever its columns are."""
    for part in parts:
        with suppress(EmptyFile):
            file = replace(data_file(part.path), title=part.name)
            table = _table_of_file(file, set(wanted) - set(part.keys), layout)
            if any(len(block.rows) for block in table.blocks([])):
                yield with_keys(table, part.keys)


def _table_of_file(file: DataFile, wanted: Collection[str], layout: Layout) -> DataTable:
    if not file.path.stat().st_size:
        raise EmptyFile(f"{file.name} is empty")
    table = _read(file, () if layout.columns else wanted, layout)
    table.notes |= file.notes
    table.files = [file.path]
    return _renamed(table, layout)


def _renamed(table: DataTable, layout: Layout) -> DataTable:
    if layout.columns:
        if len(layout.columns) != (width := len(table.header.names)):
            raise InputError(
                f"columns lists {len(layout.columns)} names, but {table.name} has {width} columns"
            )
        table.header = Header(layout.columns)
    return table


def _read(file: DataFile, wanted: Collection[str], layout: Layout) -> DataTable:
    if _NOT_READ.fullmatch(file.suffix):
        raise InputError(
            f"{file}: {file.suffix} files are not read; save the table as .csv, .xlsx or .parquet"
        )
    if file.suffix in (".xlsx", ".xlsm"):
        with parsing(file):
            return read_excel(file, wanted, layout)
    if file.suffix in _STORED:
        with parsing(file):
            return _STORED[file.suffix](file)
    return _read_text(file, wanted, layout)


def _read_text(file: DataFile, wanted: Collection[str], layout: Layout) -> DataTable:
    """Text formats are told from their first lines, whatever the file is called."""
    with reading(file.path):
        encoding = layout.encoding or detect_encoding(file)
        with open_text(file, encoding) as text:
            start = text.read(_PREVIEW_CHARACTERS).lstrip("\ufeff") + text.readline(MAX_LINE_LENGTH + 1)
    if _ARFF.match(start):
        with parsing(file):
            table = read_arff(file, encoding)
    elif layout.delimiter is None and is_libsvm(start):
        table = read_libsvm(file, encoding, layout)
    else:
        table = read_delimited(file, encoding, start, wanted, layout)
    if encoding == GUESSED:
        table.notes.add("not_unicode", file=file.name)
        table.advice = (
            ' (the file was read as Windows-1252; for another code page set encoding, such as "cp1251")'
        )
    return table
