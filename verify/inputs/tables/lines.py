"""Splitting lines of text into cells: by the csv module, and by PyArrow where that gives the same.

From the first blank row, comment, doubled quote or line break inside a cell, the csv module reads the rest.
"""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import TextIO

from verify.inputs.limits import MAX_LINE_LENGTH
from verify.inputs.tables.arrow import clean_columns
from verify.inputs.tables.grid import LAST_ROWS, CleanRows
from verify.inputs.tables.headers.heading import Heading
from verify.inputs.tables.table import Row

STRETCH = 1 << 22
"""How many characters go to PyArrow at once."""


class LongLine(Exception):
    """A line is longer than the limit."""


def batches_of(
    file: TextIO, delimiter: str, heading: Heading, size: int, positions: Sequence[int], fast: bool
) -> Iterator[list[Row] | CleanRows]:
    """The first batch, which settles the decimal mark, by `csv`; then PyArrow while the file is clean."""
    lines = lines_of(file, delimiter, ahead=1)
    list(islice(split(lines, delimiter, strict=False), heading.first))
    yield from _in_batches(islice(split(lines, delimiter, strict=True), size), size)
    text = ""
    while fast and (text := file.read(STRETCH) + file.readline()):
        ended = text if text.endswith("\n") else text + "\n"
        columns = clean_columns(ended, delimiter, heading.width, positions)
        if columns is None or len(text) > MAX_LINE_LENGTH:
            break
        last = ended[:-1].rsplit("\n", LAST_ROWS)[-LAST_ROWS:]
        yield CleanRows(ended.count("\n"), columns, list(split(iter(last), delimiter, strict=True)))
    rest = chain(lines_of(io.StringIO(text), delimiter), lines_of(file, delimiter))
    yield from _in_batches(split(rest, delimiter, strict=True), size)


def _in_batches(rows: Iterator[Row], size: int) -> Iterator[list[Row]]:
    """The rows before a fault come out first, so that the fault's row is known."""
    while True:
        batch: list[Row] = []
        try:
            batch.extend(islice(rows, size))
        except csv.Error:
            yield batch
            raise
        if not batch:
            return
        yield batch


def split(lines: Iterator[str], delimiter: str, strict: bool) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_LENGTH))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def lines_of(file: TextIO, delimiter: str, ahead: int = 1 << 18) -> Iterator[str]:
    """The lines without padding around quoted cells, which the csv module would take for part of the cell.

    They are read `ahead` characters at a time. Between aligned cells, a tab counts as a space.
    """
    edge, blanks = re.escape(delimiter), " \t\xa0\ufeff".replace(delimiter, "")
    padding = re.compile(rf'(?<=")[{blanks}]++(?={edge}|$)|(?<![^{edge}])[{blanks}]++(?=")')

    def cleaned(lines: list[str]) -> list[str]:
        if len(lines[-1]) > MAX_LINE_LENGTH:
            raise LongLine
        text = "".join(lines)
        if delimiter == " " and "\t" in text:
            lines = [line.replace("\t", " ") for line in lines]
        if not any(f'{blank}"' in text or f'"{blank}' in text for blank in blanks):
            return lines
        return [padding.sub("", line) for line in lines]

    return chain.from_iterable(map(cleaned, iter(lambda: file.readlines(ahead), [])))
