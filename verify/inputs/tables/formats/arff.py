"""Weka's ARFF. The library reads a narrower language than Weka does, so each line is first put into that."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from verify.inputs.tables.formats.libraries import library
from verify.inputs.tables.formats.objects import table_of_arrays
from verify.inputs.tables.packing import DataFile
from verify.inputs.tables.table import DataTable
from verify.inputs.text import open_text

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_REMARK = re.compile(rf"(?P<quoted>{_QUOTED})|%.*")
_SEPARATOR = re.compile(rf"(?P<quoted>{_QUOTED})|\s*+,\s*+|\s++")
_CELL = re.compile(rf"(?:{_QUOTED}|[^\s,])+")
_ATTRIBUTE = re.compile(rf"@attribute\s+(?P<name>{_QUOTED}|[^\s{{]+)\s*(?P<type>.*)", re.IGNORECASE)


def read_arff(file: DataFile, encoding: str) -> DataTable:
    arff = library("arff", file)
    with open_text(file, encoding) as text:
        lines = [line or "%" for line in _plain_lines(text)]  # A blank first line would not be counted.
    try:
        content = arff.loads("\n".join(lines))
    except arff.ArffException as error:  # Its own text fails if the file's has a per cent sign.
        raise ValueError(error.message.replace("%d", str(error.line))) from None
    columns, nominal = {}, set()
    for position, (name, kind) in enumerate(content["attributes"]):
        cells = [row[position] for row in content["data"]]
        columns[name] = np.array(cells, float if kind == "NUMERIC" else object)
        if isinstance(kind, list):
            nominal.add(position)
    table = table_of_arrays(file.name, columns)
    table.categories = nominal
    return table


def _plain_lines(lines: Iterable[str]) -> Iterator[str]:
    """Without remarks, and with one comma between cells."""
    width = 0
    for number, typed in enumerate(lines, 1):
        line = (_REMARK.sub(r"\g<quoted>", typed) if "%" in typed else typed).strip("\ufeff\x1a \t\n")
        if attribute := _ATTRIBUTE.match(line):
            width += 1
            yield f"@attribute {attribute['name']} {_plain_type(attribute['type'])}"
        elif line.startswith("@"):
            yield "@relation table" if line.lower().startswith("@relation") else line
        elif line.startswith("{"):
            yield _sparse_row(line, number)
        else:
            yield _dense_row(line, width)


def _plain_type(kind: str) -> str:
    """The library knows no dates, and would cut off the decimals of an "integer"."""
    if kind.startswith("{") and kind.endswith("}"):
        return f"{{{','.join(_CELL.findall(kind[1:-1]))}}}"
    kind = re.sub(r"(?i)^date\b.*", "string", kind)
    return re.sub(r"(?i)^(integer|real|numeric)\b.*", "numeric", kind)


def _dense_row(line: str, width: int) -> str:
    """To Weka a comma is a blank. An empty cell is a gap only in a row that needs it."""
    if line.count(",") >= width and len(cells := _CELL.findall(line)) == width:
        return ",".join(cells)
    has_blanks = " " in line or "\t" in line
    return _SEPARATOR.sub(lambda found: found["quoted"] or ",", line) if has_blanks else line


def _sparse_row(line: str, number: int) -> str:
    cells = _CELL.findall(line[1:-1])
    indices = [int(cell) for cell in cells[::2] if cell.isdecimal()]
    if not line.endswith("}") or 2 * len(indices) != len(cells) or len(set(indices)) < len(indices):
        raise ValueError(
            f"line {number} must be pairs of an index and a value in braces, with no index twice"
        )
    return "{" + ",".join(f"{index} {value}" for index, value in zip(indices, cells[1::2], strict=True)) + "}"
