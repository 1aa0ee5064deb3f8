"""Rows of text, from a delimited file or a worksheet: finding the header, and checking the rows."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

import numpy as np

from theory.errors import InputError
from verify.inputs.limits import MAX_COLUMNS, MAX_ROWS, check_limit
from verify.inputs.names import Header, shown
from verify.inputs.tables.cells import looks_numeric
from verify.inputs.tables.table import BLOCK_CELLS, Block, DataTable

Row: TypeAlias = list[str]

PREVIEW_ROWS = 300
BLOCK_ROWS = 500
"""Few enough that a block is gone before the garbage collector looks at it, which would double the time."""
_SUMMARY = re.compile(r"(grand |sub)?totals?|sum|summe|gesamt|mean|average", re.IGNORECASE)


class Heading(NamedTuple):
    """Where the header is, how many wanted names it holds, and whether the rows below fit it."""

    position: int
    width: int
    matches: int
    regular: bool


def find_heading(rows: Sequence[Row], wanted: Collection[str], header_row: int | None) -> Heading | None:
    """The row with most of the wanted names; among equals, the first that spans the table."""
    extents = {position: extent for position, row in enumerate(rows) if (extent := _extent(row))}
    if not extents:
        return None
    usual = Counter(reversed(extents.values())).most_common(1)[0][0]
    if header_row is not None:
        candidates = [header_row - 1] if header_row - 1 in extents else []
    else:
        first_full = next(position for position, extent in extents.items() if extent >= usual)
        candidates = [
            position
            for position in extents
            if not (all if position == first_full else any)(
                looks_numeric(c) for c in rows[position] if c.strip()
            )
        ]
    best = None
    for position in candidates:
        header = Header(rows[position])
        rank = (sum(bool(header.find(name)) for name in wanted), extents[position] >= usual, -position)
        best = max(best or rank, rank)
        if rank[:2] == (len(wanted), True):
            break
    if best is None:
        return None
    position = -best[2]
    # Columns at the end may lack a name.
    width = usual if extents[position] < usual <= len(rows[position]) else extents[position]
    fits = [extent <= width <= len(rows[below]) for below, extent in extents.items() if below > position]
    return Heading(position, width, best[0], regular=sum(fits) > 0.6 * len(fits))


def table_of_rows(
    name: str, head: Sequence[Row], heading: Heading | None, rows_from: Callable[[int], Iterator[Row]]
) -> DataTable:
    """`head` is the first rows; `rows_from(k)` reads all but the first k. Rows count as in a spreadsheet."""
    if heading is None:
        if not any(map(_extent, head)):
            raise InputError(f"{name} is empty")
        raise InputError(f"{name} has no header; put a row of column names above the data, or set header_row")
    check_limit(f"the number of columns in {name}", heading.width, MAX_COLUMNS)
    first, width = heading.position + 1, heading.width
    notes = [f"{name}: the header is row {first}"] if any(map(_extent, head[: first - 1])) else []

    def blocks(positions: Sequence[int]) -> Iterator[Block]:
        source, number, count = rows_from(first), first + 1, 0
        last: list[tuple[int, Row]] = []
        while chunk := list(islice(source, min(BLOCK_ROWS, 1 + BLOCK_CELLS // width))):
            kept = [index for index, row in enumerate(chunk) if "".join(row).strip(" \t\n\xa0\x1a")]
            rows = chunk if len(kept) == len(chunk) else [chunk[index] for index in kept]
            numbers = np.array(kept, dtype=int) + number
            if set(map(len, rows)) != {width}:
                _check_widths(name, rows, numbers.tolist(), width)
            number, count = number + len(chunk), count + len(rows)
            check_limit(f"the number of rows in {name}", count, MAX_ROWS)
            last = [*last, *zip(numbers[-5:].tolist(), rows[-5:], strict=True)][-5:]
            yield Block(numbers, [[row[position] for row in rows] for position in positions])
        _check_for_summary(name, last, head[first:])
        if last and (blank := last[-1][0] - first - count):
            notes.append(f"{name}: {blank:,} blank row{'s' * (blank > 1)} skipped")

    return DataTable(name, Header(head[heading.position][:width]), blocks, preview=head[first:], notes=notes)


def _extent(row: Row) -> int:
    """The number of cells up to the last one that holds anything."""
    return next((index for index in range(len(row), 0, -1) if row[index - 1].strip()), 0)


def _check_widths(name: str, rows: Sequence[Row], numbers: Sequence[int], width: int) -> None:
    for number, row in zip(numbers, rows, strict=True):
        if not _extent(row) <= width <= len(row):
            count = len(row) if len(row) < width else _extent(row)
            raise InputError(
                f"{name}, row {number}: {count} cell{'s' * (count > 1)} under a header of {width}, beginning "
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
