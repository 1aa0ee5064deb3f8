"""CSV and TSV files as people save them."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import TextIO

from theory.errors import InputError
from verify.inputs.limits import MAX_ROWS, check_limit
from verify.inputs.tables.grid import PREVIEW_ROWS, Heading, Row, find_heading, table_of_rows
from verify.inputs.tables.packing import DataFile
from verify.inputs.tables.table import DataTable, Layout
from verify.inputs.text import GUESS_NOTE, GUESSED, detect_encoding, open_text, reading

DELIMITERS = ("\t", ";", "|", ",")
"""Where two fit every row the earlier is right: commas turn up inside cells, and the others hardly do."""
_PREVIEW_CHARACTERS = 1 << 19


def read_delimited(path: DataFile, wanted: Collection[str], layout: Layout) -> DataTable:
    """The table in a text file. The names that the formulas want help to find the header."""
    with reading(path.path):
        encoding = layout.encoding or detect_encoding(path)
        _check_line_count(path)
        with open_text(path, encoding) as file:
            start = file.read(_PREVIEW_CHARACTERS).lstrip("\ufeff") + file.readline()
    declared = re.match(r'"?sep=(.)"?\n', start, re.IGNORECASE)  # Excel's own hint
    given = layout.delimiter or (declared and declared[1])
    length = PREVIEW_ROWS + (layout.header_row or 0)

    def attempt(delimiter: str) -> tuple[str, list[Row], Heading | None]:
        head: list[Row] = []
        with suppress(csv.Error):
            head.extend(
                islice(_reader(_lines(io.StringIO(start), delimiter), delimiter, strict=False), length)
            )
        if declared and head:
            head[0] = []
        return delimiter, head, find_heading(head, wanted, layout.header_row)

    candidates = [given] if given else [d for d in DELIMITERS if d in start or d == "\t"]
    delimiter, head, heading = max(map(attempt, candidates), key=_merit)
    if not given and not (heading and heading.width > 1) and _merit(spaced := attempt(" "))[0]:
        delimiter, head, heading = spaced

    def rows_from(first: int) -> Iterator[Row]:
        with reading(path.path), open_text(path, encoding) as file:
            lines = _lines(file, delimiter)
            above = _reader(lines, delimiter, strict=False)
            list(islice(above, first))
            count = first
            try:
                for count, row in enumerate(_reader(lines, delimiter, strict=True), first + 1):  # noqa: B007
                    yield row
            except csv.Error as error:
                raise InputError(f"{path.name}, row {count + 1}: a quote is out of place ({error})") from None

    table = table_of_rows(path.name, head, heading, rows_from)
    table.delimiter = delimiter
    if encoding == GUESSED:
        table.notes.append(f"{path.name}: {GUESS_NOTE}")
        table.advice = (
            ' (the file was read as Windows-1252; for another code page set encoding, such as "cp1251")'
        )
    return table


def _merit(attempt: tuple[str, list[Row], Heading | None]) -> tuple[bool, int, bool, bool]:
    """First a table of several columns that the rows fit; failing that, the best place to report a fault."""
    _, head, heading = attempt
    if heading is None:
        return False, -1, False, False
    titles = [title.strip() for title in head[heading.position] if title.strip()]
    only_padding = len(titles) > 1 and all(title.endswith((",", ";")) for title in titles[:-1])
    if heading.regular and heading.width > 1 and not only_padding:
        return True, 0, True, True
    return False, heading.matches, heading.width > 1, heading.regular


def _reader(lines: Iterator[str], delimiter: str, strict: bool) -> Iterator[Row]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _lines(file: TextIO, delimiter: str) -> Iterator[str]:
    """The lines without padding around quoted cells, which the csv module would take for part of the cell."""
    edge, blanks = re.escape(delimiter), " \t\xa0\ufeff".replace(delimiter, "")
    padding = re.compile(rf'(?<=")[{blanks}]++(?={edge}|$)|(?<![^{edge}])[{blanks}]++(?=")')

    def cleaned(lines: list[str]) -> list[str]:
        text = "".join(lines)
        if not any(f'{blank}"' in text or f'"{blank}' in text for blank in blanks):
            return lines
        return [padding.sub("", line) for line in lines]

    return chain.from_iterable(map(cleaned, iter(lambda: file.readlines(1 << 18), [])))


def _check_line_count(path: DataFile) -> None:
    """Refuse a file with too many rows before parsing any."""
    with path.open("rb") as file:
        lines = sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 22), b""))
    check_limit(f"the number of rows in {path.name}", lines - 1, MAX_ROWS)
