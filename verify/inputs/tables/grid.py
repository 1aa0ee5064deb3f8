"""Rows of text, from a delimited file or a worksheet, checked and cut into blocks."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from reports.wording.inputs import Notes, counted
from theory.errors import InputError
from verify.inputs.limits import MAX_COLUMNS, check_limit
from verify.inputs.names import Header, shown
from verify.inputs.tables.headers.comments import is_comment, is_marked
from verify.inputs.tables.headers.heading import Heading, Opening
from verify.inputs.tables.table import BLOCK_CELLS, Cells, DataTable, EmptyFile, Row, RowBlock, extent

PREVIEW_ROWS = 300
BLOCK_ROWS = 500
"""Few enough that a block is gone before the garbage collector looks at it, which would double the time."""
LAST_ROWS = 5
"""How many rows at the end are searched for a summary."""
_SUMMARY = re.compile(r"(grand |sub)?totals?|sum|summe|gesamt|mean|average", re.IGNORECASE)


class CleanRows(NamedTuple):
    """Rows that are known to be data of the right width: the used columns, and the last rows whole."""

    length: int
    columns: list[Cells]
    last: list[Row]


Batches: TypeAlias = Callable[[int, Sequence[int]], Iterator[list[Row] | CleanRows]]
"""Given a batch size and the used positions, all rows from the heading's first on."""


def table_of_rows(opening: Opening, heading: Heading | None, batches: Batches) -> DataTable:
    """The table under the heading. Rows count as in a spreadsheet."""
    name = opening.name
    if heading is None:
        if not opening.extents:
            raise EmptyFile(f"{name} is empty")
        raise InputError(f"{name} has no header in the row that header_row gives")
    if heading.fault:
        raise heading.fault
    check_limit(f"the number of columns in {name}", heading.width, MAX_COLUMNS)
    notes = Notes(heading.notes)
    preview = opening.body(heading.first)

    def blocks(positions: Sequence[int]) -> Iterator[RowBlock]:
        sieve = _Sieve(name, heading.width, preview, aligned=opening.delimiter == " ")
        number, count = heading.first + 1, 0
        last: list[tuple[int, Row]] = []
        for batch in batches(min(BLOCK_ROWS, 1 + BLOCK_CELLS // heading.width), positions):
            if isinstance(batch, CleanRows):
                block, rows = RowBlock(np.arange(batch.length) + number, batch.columns), batch.last
                number += batch.length
            else:
                numbers, rows = sieve.data_in(batch, number)
                block = RowBlock(
                    np.array(numbers, dtype=int), [[row[at] for row in rows] for at in positions]
                )
                number += len(batch)
            count += len(block.rows)
            last += zip(block.rows[-LAST_ROWS:].tolist(), rows[-LAST_ROWS:], strict=True)
            last = last[-LAST_ROWS:]
            yield block
        _check_for_summary(name, last, preview)
        if last:
            comments_within = sum(comment < last[-1][0] for comment in sieve.comments)
            sieve.report(notes, blank=last[-1][0] - heading.first - count - comments_within)

    return DataTable(name, Header(heading.names), blocks, preview, opening.delimiter, notes)


class _Sieve:
    """Takes blank rows and comments out, and refuses a row of the wrong width."""

    def __init__(self, name: str, width: int, preview: Sequence[Row], aligned: bool) -> None:
        self.name, self.width, self.preview, self.aligned = name, width, preview[:40], aligned
        self.comments: list[int] = []
        self.first_marked: int | None = None
        self.marked_data = any(map(is_marked, preview))

    def data_in(self, batch: Sequence[Row], start: int) -> tuple[list[int], list[Row]]:
        """The numbers of the rows of data, the batch's first row being `start`, and those rows."""
        numbers, rows = [], []
        for number, row in enumerate(batch, start):
            text = "".join(row).strip(" \t\n\xa0\x1a")
            if not text or (text[0] == "#" and self._skips(number, row)):
                continue
            if len(row) != self.width:
                self._check_width(number, row)
            numbers.append(number)
            rows.append(row)
        return numbers, rows

    def report(self, notes: Notes, blank: int) -> None:
        if blank:
            notes.add("blank_rows", file=self.name, rows=counted(blank, "blank row"))
        if self.comments:
            comments = counted(len(self.comments), "comment")
            notes.add("comments", file=self.name, comments=comments, row=self.comments[0])
        if self.first_marked:
            notes.add("marked_row", file=self.name, row=self.first_marked)

    def _skips(self, number: int, row: Row) -> bool:
        if not is_marked(row) or (self.marked_data and len(row) == self.width):
            return False
        if is_comment(row, self.width, self.preview, self.aligned):
            self.comments.append(number)
            return True
        self.first_marked = self.first_marked or number
        return False

    def _check_width(self, number: int, row: Row) -> None:
        ends_in_comment = self.aligned and row[self.width : self.width + 1] == ["#"]
        if not (ends_in_comment or extent(row) <= self.width <= len(row)):
            cells = counted(len(row) if len(row) < self.width else extent(row), "cell")
            raise InputError(
                f"{self.name}, row {number}: {cells} under a header of {self.width}, beginning "
                f"{shown(row[0], 30)}; correct or remove the row, or set delimiter or header_row"
            )


def _check_for_summary(name: str, last: Sequence[tuple[int, Row]], preview: Sequence[Row]) -> None:
    """A row of totals under the data would pass for one more observation."""
    for number, row in last:
        for position, cell in enumerate(row):
            if _SUMMARY.fullmatch(cell.strip(" :")) and not any(before.strip() for before in row[:position]):
                others = [other for other in (*preview, *(tail for _, tail in last)) if other != row]
                if not any(other[position : position + 1] == [cell] for other in others):
                    raise InputError(
                        f"{name}, row {number}: {shown(cell)} looks like a summary of the rows above it; "
                        "remove the row, or give it another label if it is data"
                    )
