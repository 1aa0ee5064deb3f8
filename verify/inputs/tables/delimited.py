"""CSV, TSV and aligned text as people save them: which delimiter gives a table?"""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from theory.errors import InputError
from verify.inputs.limits import MAX_LINE_LENGTH
from verify.inputs.tables.grid import PREVIEW_ROWS, CleanRows, table_of_rows
from verify.inputs.tables.headers.heading import Heading, Opening
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.lines import LongLine, batches_of, lines_of, split
from verify.inputs.tables.packing import DataFile
from verify.inputs.tables.spelling import looks_numeric
from verify.inputs.tables.table import DataTable, Row
from verify.inputs.text import open_text, reading

DELIMITERS = ("\t", ";", "|", ",")
"""Where two fit every row the earlier is right: commas turn up inside cells, and the others hardly do."""
WORTH_ARROW = 1 << 21
"""With fewer bytes, importing PyArrow costs more than it saves."""
_QUOTED_CELL, _MARK = re.compile(r'(?:"[^"]*")+'), "\x01"
"""The csv module does not tell which cells had quotes, so a mark is put in the place of those."""


class _Attempt(NamedTuple):
    opening: Opening
    heading: Heading | None


def read_delimited(
    file: DataFile, encoding: str, start: str, wanted: Collection[str], layout: Layout
) -> DataTable:
    """The table in a text file that begins with the lines `start`."""
    fast = _is_long(file)
    with _splitting(file):
        opening, heading = _best_attempt(file.name, start, wanted, layout)

    def batches(size: int, positions: Sequence[int]) -> Iterator[list[Row] | CleanRows]:
        assert heading and opening.delimiter
        count = heading.first
        with _splitting(file), open_text(file, encoding) as text:
            try:
                for batch in batches_of(text, opening.delimiter, heading, size, positions, fast):
                    count += batch.length if isinstance(batch, CleanRows) else len(batch)
                    yield batch
            except csv.Error as error:
                raise InputError(f"{file.name}, row {count + 1}: a quote is out of place ({error})") from None

    def is_quoted(position: int) -> bool:
        assert heading and opening.delimiter
        marked = lines_of(io.StringIO(_QUOTED_CELL.sub(_MARK, start)), opening.delimiter)
        rows = islice(split(marked, opening.delimiter, strict=False), heading.first, None)
        return any(_MARK in "".join(row[position : position + 1]) for row in rows)

    return replace(table_of_rows(opening, heading, batches), is_quoted=is_quoted)


def _best_attempt(name: str, start: str, wanted: Collection[str], layout: Layout) -> _Attempt:
    declared = re.match(r'"?sep=(.)"?\n', start, re.IGNORECASE)  # Excel's own hint
    length = PREVIEW_ROWS + (layout.header_row or 0) + start.count("\n#")
    quoted = 2 * start.count('\n"') >= start.rstrip().count("\n")

    def attempt(delimiter: str) -> _Attempt:
        head: list[Row] = []
        with suppress(csv.Error):
            head.extend(
                islice(split(lines_of(io.StringIO(start), delimiter), delimiter, strict=False), length)
            )
        if declared and head:
            head[0] = []
        opening = Opening(name, head, delimiter, quoted)
        return _Attempt(opening, opening.heading(wanted, layout))

    if given := layout.delimiter or (declared[1] if declared else None):
        return attempt(given)
    best = max((attempt(each) for each in DELIMITERS if each in start or each == "\t"), key=_merit)
    if best.heading is None or best.heading.width == 1:
        return spaced if _merit(spaced := attempt(" "))[0] else best
    if _seems_aligned(best.opening, best.heading):
        spaced = attempt(" ")
        found = spaced.heading
        is_sound = found and found.fit == 1 and not found.row_names and found.matches >= best.heading.matches
        if is_sound and _merit(spaced)[0]:
            return spaced
    return best


def _merit(attempt: _Attempt) -> tuple[bool, int, bool, bool]:
    """First a table of several columns that the rows fit; failing that, the best place to report a fault."""
    heading = attempt.heading
    if heading is None:
        return False, -1, False, False
    top = attempt.opening.rows[attempt.opening.first_full] if heading.fault else heading.names
    titles = [title.strip() for title in top if title.strip()]
    only_padding = len(titles) > 1 and all(title.endswith((",", ";")) for title in titles[:-1])
    if heading.regular and heading.width > 1 and not only_padding:
        return True, 0, True, True
    return False, heading.matches, heading.width > 1, heading.regular


def _seems_aligned(opening: Opening, heading: Heading) -> bool:
    """Whether tabs come in uneven numbers, or most rows have a cell that holds several numbers."""
    if opening.delimiter == "\t" and heading.fit < 1:
        return True
    body = opening.body(heading.first)[:20]
    crowded = [row for row in body if any(map(_holds_several_numbers, row))]
    return 2 * len(crowded) > len(body)


def _holds_several_numbers(cell: str) -> bool:
    return " " in cell and not looks_numeric(cell) and sum(map(looks_numeric, cell.split())) > 1


@contextmanager
def _splitting(file: DataFile) -> Iterator[None]:
    with reading(file.path):
        try:
            yield
        except LongLine:
            raise InputError(
                f"{file.name} has a line over the limit of {MAX_LINE_LENGTH:,} characters"
            ) from None


def _is_long(file: DataFile) -> bool:
    with reading(file.path), file.open() as content:
        return len(content.read(WORTH_ARROW + 1)) > WORTH_ARROW
