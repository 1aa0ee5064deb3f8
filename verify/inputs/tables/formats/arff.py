"""Weka's ARFF. The library reads a narrower language than Weka does, so each line is first put into that."""

import re

import numpy as np

from verify.inputs.tables.formats.libraries import library
from verify.inputs.tables.formats.objects import table_of_arrays
from verify.inputs.tables.packing import DataFile
from verify.inputs.tables.table import DataTable
from verify.inputs.text import open_text

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_REMARK = re.compile(rf"(?P<quoted>{_QUOTED})|%.*")
_SEPARATOR = re.compile(rf"(?P<quoted>{_QUOTED})|\s*+,\s*+|\s++")
_ATTRIBUTE = re.compile(rf"@attribute\s+(?P<name>{_QUOTED}|[^\s{{]+)\s*(?P<type>.*)", re.IGNORECASE)


def read_arff(file: DataFile, encoding: str) -> DataTable:
    arff = library("arff", file)
    with open_text(file, encoding) as text:
        lines = [_plain_line(line) or "%" for line in text]  # A blank first line would not be counted.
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


def _plain_line(line: str) -> str:
    """Without its remark, and with one comma between cells."""
    line = (_REMARK.sub(r"\g<quoted>", line) if "%" in line else line).strip("\ufeff\x1a \t\n")
    if attribute := _ATTRIBUTE.match(line):
        return f"@attribute {attribute['name']} {_plain_type(attribute['type'])}"
    if line.lower().startswith("@relation"):
        return "@relation table"
    return line if line.startswith(("@", "{")) else _with_commas(line)


def _plain_type(kind: str) -> str:
    """The library knows no dates, and would cut off the decimals of an "integer"."""
    if kind.startswith("{") and kind.endswith("}"):
        return f"{{{_with_commas(kind[1:-1].strip())}}}"
    kind = re.sub(r"(?i)^date\b.*", "string", kind)
    return re.sub(r"(?i)^(integer|real|numeric)\b.*", "numeric", kind)


def _with_commas(cells: str) -> str:
    has_blanks = " " in cells or "\t" in cells
    return _SEPARATOR.sub(lambda found: found["quoted"] or ",", cells) if has_blanks else cells
