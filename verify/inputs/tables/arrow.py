"""PyArrow's columns as cells, and its reader for the stretches of a CSV file that hold no surprise."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verify.inputs.names import Header
from verify.inputs.tables.table import Cells, DataTable, RowBlock, as_cells, cell_text

_NUMBERS, _TEXTS = ("int", "uint", "halffloat", "float", "double"), ("string", "large_string", "string_view")
ARROW_ERRORS = (OSError, ValueError, TypeError, NotImplementedError)
"""Each of PyArrow's exceptions is one of these."""
_PLAIN_NUMBER = r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"


class ArrowCells(Sequence[str]):
    """Cells of text that become Python strings only where they must be looked at one by one."""

    def __init__(self, array: Any) -> None:
        import pyarrow.compute

        self._array, self._compute = array, pyarrow.compute

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, index: Any) -> Any:
        return self._array[index].to_pylist() if isinstance(index, slice) else self._array[index].as_py()

    def __iter__(self) -> Iterator[str]:
        return iter(self._array.to_pylist())

    def contain(self, marks: str) -> bool:
        """Whether some cell has one of these ASCII characters."""
        stored = bytes(self._array.buffers()[-1] or b"")  # It may hold more than these cells.
        return any(
            mark.encode() in stored
            and self._compute.any(self._compute.match_substring(self._array, mark)).as_py()
            for mark in marks
        )

    def distinct(self) -> tuple[list[str], NDArray[np.intp]]:
        """The texts in the order in which they turn up, and each cell's index into them."""
        encoded = self._array.dictionary_encode()
        return encoded.dictionary.to_pylist(), np.from_dlpack(encoded.indices).astype(np.intp)

    def plain_numbers(self) -> NDArray[np.float64]:
        """Correctly rounded, as by `float`. A cell that is not a plain decimal number gives no finite one."""
        try:
            numbers = self._array.cast("float64")
        except ValueError:
            trimmed = self._compute.ascii_trim(self._array, " ")
            is_plain = self._compute.match_substring_regex(trimmed, _PLAIN_NUMBER)
            numbers = self._compute.if_else(is_plain, trimmed, "nan").cast("float64")
        return np.from_dlpack(numbers).astype(float)  # `to_numpy` would import pandas, which takes long.


class CodedCells(ArrowCells):
    """The same as each cell's index into some texts, of which not all need turn up."""

    def __init__(self, texts: list[str], codes: NDArray[np.intp]) -> None:
        import pyarrow.compute

        self._texts, self._codes, self._compute = texts, codes, pyarrow.compute

    @cached_property
    def _array(self) -> Any:
        import pyarrow

        return pyarrow.array(self._texts, "large_string").take(self._codes)

    def __len__(self) -> int:
        return len(self._codes)

    def distinct(self) -> tuple[list[str], NDArray[np.intp]]:
        is_used = np.bincount(self._codes, minlength=len(self._texts)) > 0
        if is_used.all():
            return self._texts, self._codes
        return list(compress(self._texts, is_used)), (np.cumsum(is_used) - 1).take(self._codes)


def is_text(stored: Any) -> bool:
    return str(stored) in _TEXTS


def table_of_batches(name: str, schema: Any, batches: Callable[[list[str]], Iterable[Any]]) -> DataTable:
    """`batches(names)` gives all rows, with at least those columns."""

    def blocks(positions: Sequence[int]) -> Iterator[RowBlock]:
        fields, count = [schema.field(position) for position in positions], 0
        for batch in batches(sorted({field.name for field in fields}) or schema.names[:1]):
            rows, count = np.arange(len(batch)) + count + 1, count + len(batch)
            yield RowBlock(rows, [cells_of(batch.column(field.name), field) for field in fields])

    kinds = {at: _kind(field.type) for at, field in enumerate(schema) if str(field.type) != "null"}
    return DataTable(name, Header(schema.names), blocks, categories=_categories(schema), kinds=kinds)


def _kind(stored: Any) -> str:
    """What the files of one table must agree on."""
    name = str(stored)
    if name.startswith("dictionary"):
        return _kind(stored.value_type)
    if name.startswith((*_NUMBERS, "decimal", "bool")):
        return "numbers"
    return "text" if name in _TEXTS else re.split(r"\W", name)[0]


def cells_of(column: Any, field: Any) -> Cells:
    if (
        hasattr(column, "dictionary")
        and is_text(column.dictionary.type)
        and len(column.dictionary) < len(column)
    ):
        texts, codes = [text or "" for text in column.dictionary.to_pylist()], column.indices
        if codes.null_count:
            texts, codes = [*texts, ""], codes.cast("int64").fill_null(len(texts))
        return CodedCells(texts, codes.to_numpy().astype(np.intp))
    if hasattr(column, "dictionary"):
        values = column.dictionary  # Polars' string_view cannot be indexed.
        column = (values.cast("large_string") if is_text(values.type) else values).take(column.indices)
    if frequency := _frequency(field):
        import pandas

        ordinals = getattr(column, "storage", column).fill_null(pandas.NaT.value).to_numpy()
        return as_cells(np.asarray(pandas.PeriodIndex.from_ordinals(ordinals, freq=frequency)))
    if is_text(column.type):
        return ArrowCells(column.cast("large_string").fill_null(""))
    if not str(column.type).startswith(_NUMBERS):
        return [cell_text(value) for value in column.to_pylist()]
    if column.null_count and "int" in str(column.type):  # They would become floats, and long ones merge.
        return as_cells(np.ma.array(column.fill_null(0).to_numpy(), mask=np.asarray(column.is_null())))
    return as_cells(column.to_numpy(zero_copy_only=False))


def _frequency(field: Any) -> str | None:
    """Of pandas' periods, which look like plain integers until pandas has told PyArrow of them."""
    notes = field.metadata or {}
    if notes.get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(notes[b"ARROW:extension:metadata"])["freq"])
    return getattr(field.type, "freq", None)


def _categories(schema: Any) -> set[int]:
    """The positions of the categorical columns. Parquet keeps that fact about numbers in pandas' notes."""
    notes = (schema.pandas_metadata or {}).get("columns", ())
    noted = {column.get("field_name") for column in notes if column.get("pandas_type") == "categorical"}
    return {
        position
        for position, field in enumerate(schema)
        if field.name in noted or str(field.type).startswith("dictionary")
    }


def clean_columns(text: str, delimiter: str, width: int, positions: Sequence[int]) -> list[Cells] | None:
    """Columns of these lines, or None if PyArrow is absent or might split them otherwise than `csv` does."""
    try:
        import pyarrow.csv
    except ImportError:
        return None
    content = text.encode()
    if not delimiter.isascii() or not _is_clean(content, delimiter):
        return None
    names = [str(position) for position in range(width)]
    used = [names[position] for position in sorted(set(positions)) or [0]]
    try:
        table = pyarrow.csv.read_csv(
            pyarrow.py_buffer(content),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(content) + 1),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(used, "string"), include_columns=used),
        )
    except pyarrow.ArrowInvalid:  # a row of another width
        return None
    return [ArrowCells(table[names[position]].combine_chunks()) for position in positions]


def _is_clean(content: bytes, delimiter: str) -> bool:
    """No blank row, no comment, no run of spaces for a delimiter, and quotes only around a whole cell."""
    import pyarrow.compute

    offsets = np.array([0, len(content)], dtype=np.int64)
    buffers = [None, pyarrow.py_buffer(offsets), pyarrow.py_buffer(content)]
    whole = pyarrow.Array.from_buffers(pyarrow.large_binary(), 1, buffers)

    def has(pattern: str) -> bool:
        return bool(pyarrow.compute.match_substring_regex(whole, pattern)[0].as_py())

    edge = rf"\x{ord(delimiter):02x}"
    if has(rf'(^|\n)[ \t"{edge}\xc2\xa0\x1a]*[#\n]'):
        return False
    if b'"' not in content and delimiter != " ":
        return True
    bare = r'[^" \t\n]+' if delimiter == " " else rf'[^"{edge}\n]*'
    cell = rf'("[^"\n]*"|{bare})'
    return has(rf"^({cell}({edge}{cell})*\n)*$")
