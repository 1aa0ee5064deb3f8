"""Rows that begin with #. Most are comments, but #1, #ff0000 and #N/A can be cells."""

import re
from collections.abc import Sequence

from verify.inputs.tables.headers.first_row import holds_numbers
from verify.inputs.tables.spelling import is_value, marks_missing
from verify.inputs.tables.table import Row, extent

_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])\s*", re.IGNORECASE)


def is_marked(row: Row) -> bool:
    return bool(row) and row[0].startswith("#") and not _SPREADSHEET_ERROR.fullmatch(row[0])


def comment_rows(rows: Sequence[Row]) -> set[int]:
    """The positions of the marked rows, or none if the rows of data are themselves marked."""
    plain = [position for position, row in enumerate(rows) if extent(row) and not is_marked(row)]
    if not plain:
        return set()
    labelled = [
        row for row in rows[plain[0] :] if is_marked(row) and row[0] != "#" and any(map(is_value, row))
    ]
    if len(labelled) >= len(plain):
        return set()
    return {position for position, row in enumerate(rows) if is_marked(row)}


def is_comment(row: Row, width: int, body: Sequence[Row], aligned: bool) -> bool:
    """Whether a marked row among the data could not be one more row like those in `body`."""
    if not extent(row) <= width <= len(row) or (aligned and row[0] == "#"):
        return True
    words = [position for position, cell in enumerate(row) if not is_value(cell) and not marks_missing(cell)]
    return any(holds_numbers(body, position) for position in words)


def names_in_comment(row: Row, width: int, aligned: bool) -> Row:
    """The names behind the #. NumPy writes them as they were typed, so perhaps with another delimiter."""
    cells = row[: extent(row) if aligned else max(extent(row), min(width, len(row)))]
    first = cells[0].lstrip("#").strip()
    if len(cells) == width and first and " " not in first and first not in cells:
        return [first, *cells[1:]]
    if len(cells) == width and not aligned:  # a name such as "#" or "# of rooms"
        return cells
    bare = [first, *cells[1:]] if first else cells[1:]
    words = re.findall(r"[^\s,;]+", " ".join(bare))
    return words if len(bare) != width and (len(words) == width or len(bare) == 1) else bare
