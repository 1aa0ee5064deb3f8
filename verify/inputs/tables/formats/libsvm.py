"""LIBSVM's sparse text: a label, then `index:value` for each entry that is not zero."""

import re
from array import array
from collections.abc import Iterator, Sequence

import numpy as np

from reports.wording.inputs import note
from theory.errors import InputError
from verify.inputs.limits import MAX_COLUMNS, MAX_ROWS, check_limit
from verify.inputs.names import Header, shown
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.packing import DataFile
from verify.inputs.tables.table import BLOCK_CELLS, DataTable, RowBlock, numbered_names
from verify.inputs.text import open_text, reading

_NUMBER = r"(?>[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|(?i:nan))"
_LINE = re.compile(rf"({_NUMBER})(?:\s+qid:[0-9]+)?((?:\s+[0-9]{{1,18}}:{_NUMBER})*+)")
_BEGINNING = re.compile(rf"{_NUMBER}(?:,[0-9]+)*(?:\s+qid:[0-9]+)?\s+(?:0|[1-9][0-9]*):{_NUMBER}(?:\s|$)")


def is_libsvm(start: str) -> bool:
    """Whether the first line that holds more than a label begins with a label and an entry."""
    lines = (line for line in map(_content, start.split("\n")) if line and not re.fullmatch(_NUMBER, line))
    return bool(_BEGINNING.match(next(lines, "")))


def read_libsvm(file: DataFile, encoding: str, layout: Layout) -> DataTable:
    """The columns are `label` and X_1, X_2, ..., after their indices, so with X_0 if that index occurs."""
    from scipy.sparse import csr_array

    numbers, labels, ends, indices, values = array("q"), array("d"), array("q", [0]), array("q"), array("d")
    with reading(file.path), open_text(file, encoding) as text:
        for number, line in enumerate(map(_content, text), 1):
            if line:
                label, row = _entries(f"{file.name}, row {number}", line)
                numbers.append(number)
                labels.append(label)
                indices.extend(row)
                values.extend(row.values())
                ends.append(len(indices))
                check_limit(f"the number of rows in {file.name}", len(numbers), MAX_ROWS)
    lowest = min(int(np.min(indices, initial=1)), 1)
    highest = max(int(np.max(indices, initial=0)), len(layout.columns or ()) - 2 + lowest)
    check_limit(f"the number of columns in {file.name}", highest, MAX_COLUMNS)
    features = csr_array((values, indices, ends), shape=(len(labels), highest + 1))[:, lowest:]
    names = ["label", *(["X_0"] if lowest == 0 else []), *numbered_names(highest)]

    def blocks(positions: Sequence[int]) -> Iterator[RowBlock]:
        size = max(1000, BLOCK_CELLS // max(len(positions), 1))
        for start in range(0, len(labels), size):
            rows = slice(start, start + size)
            dense = features[rows][:, [max(position - 1, 0) for position in positions]].toarray().T
            columns = [
                dense[slot] if position else np.array(labels[rows]) for slot, position in enumerate(positions)
            ]
            yield RowBlock(np.array(numbers[rows]), list(columns))

    return DataTable(file.name, Header(names), blocks, notes=note("libsvm", file=file.name))


def _content(line: str) -> str:
    return line.partition("#")[0].strip("\ufeff\x1a \t\n")


def _entries(place: str, line: str) -> tuple[float, dict[int, float]]:
    match = _LINE.fullmatch(line)
    if match is None:
        sound = _LINE.match(line)
        rest = line[line.rfind(" ", 0, sound.end() + 1) + 1 :] if sound else line
        raise InputError(f"{place}: LIBSVM has one label and then index:value, not {shown(rest, 30)}")
    parts = match[2].replace(":", " ").split()
    entries = dict(zip(map(int, parts[::2]), map(float, parts[1::2]), strict=True))
    if 2 * len(entries) < len(parts):
        raise InputError(f"{place}: an index occurs twice")
    return float(match[1]), entries
