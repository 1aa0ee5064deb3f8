"""Cells of text as numbers, with a decimal point or a decimal comma, and never by a silent guess."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from verify.inputs.documents import MINUS_SIGNS
from verify.inputs.names import canonical
from verify.inputs.tables.table import DataTable, Layout

MISSING = frozenset({"", "na", "n/a", "n.a.", "nan", "-nan", "null", "#n/a", "<na>", "\\n"})
"""What stands for a missing value in any column, in lower case."""
DOUBTFUL = frozenset({"none", "missing", "-", "--", "–", "—", ".", "?"})
"""Missing among numbers, but perhaps a real value among words."""

_OTHER = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}
_TRUTH = {"true": 1.0, "false": 0.0}
_SIGNS = str.maketrans(dict.fromkeys(MINUS_SIGNS, "-") | {"’": "'", "d": "e", "D": "e", "E": "e"})
_NOT_PLAIN = re.compile(r"[^0-9eE+\-. ]")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234 and 1.234 can each be read in two ways
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?=\{mark}?[0-9])"
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?P<group>[{other} '])(?:[0-9]{{2,3}}(?P=group))*[0-9]{{3}})"
        rf"(?:\{mark}[0-9]*)?(?:e[-+]?[0-9]+)?"
    )
    for mark, other in _OTHER.items()
}


class BadCell(Exception):
    """The cell at `index` of a block cannot be read; `reason` follows the cell's text in the message."""

    def __init__(self, index: int, reason: str) -> None:
        self.index, self.reason = index, reason


def looks_numeric(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    text = _plain(cell)
    return any(pattern.fullmatch(text) for pattern in _NUMBER.values())


def is_value(cell: str) -> bool:
    """Whether the cell belongs in a column of numbers."""
    return looks_numeric(cell) or cell.strip().lower() in _TRUTH


class NumberReader:
    """Reads the numbers of one table. The decimal mark is settled once, by the first cells that show it."""

    def __init__(self, table: DataTable, layout: Layout) -> None:
        self._table = table
        self._given = layout.missing_values is not None
        self._missing = (
            {"", *layout.missing_values} if layout.missing_values is not None else MISSING | DOUBTFUL
        )
        self._mark = layout.decimal or (None if table.delimiter else ".")
        self._lone_groups = layout.decimal is not None  # whether 1,234 beside decimal points is 1234

    def settle(self, columns: Sequence[Sequence[str]]) -> None:
        """Settle the decimal mark from these used cells if they show it, else from the rest of the table."""
        if self._mark or not any(re.search("[.,]", "".join(cells)) for cells in columns):
            return
        delimiter = self._table.delimiter
        self._mark = _shown_mark(cell for cells in columns for cell in cells)
        if not self._mark:
            elsewhere = _shown_mark(cell for row in self._table.preview for cell in row)
            self._mark = None if elsewhere == delimiter else elsewhere
        self._lone_groups = (self._mark, delimiter) == (".", ",")
        if not self._mark and delimiter != ";" and not any(map(_hints_at_thousands, columns)):
            self._mark = "."
        if self._mark == ",":
            self._table.notes.append(f"{self._table.name}: read with decimal commas")

    def read(self, cells: Sequence[str]) -> NDArray[np.float64]:
        """The numbers, with NaN for a missing one."""
        if self._mark and _OTHER[self._mark] not in (joined := "".join(cells)) and not self._given:
            plain = cells if self._mark == "." else [cell.replace(",", ".") for cell in cells]
            if not _NOT_PLAIN.search(joined.replace(",", ".")):
                with suppress(ValueError):
                    values = np.fromiter(map(float, plain), float, len(cells))
                    if np.isfinite(values).all():
                        return values
        known: dict[str, float] = {}
        for index, cell in enumerate(cells):
            if cell not in known:
                known[cell] = self._number(index, cell)
        return np.fromiter(map(known.__getitem__, cells), float, len(cells))

    def _number(self, index: int, cell: str) -> float:
        word = cell.strip()
        if (word if self._given else word.lower()) in self._missing:
            return math.nan
        text, mark = _plain(cell), self._mark or "."
        if _EITHER.fullmatch(text) and not (self._mark and (mark in text or self._lone_groups)):
            raise BadCell(
                index, 'can be read in two ways; give the decimal mark: decimal = "." or decimal = ","'
            )
        if _NUMBER[mark].fullmatch(text):
            value = float(re.sub(f"[{_OTHER[mark]} ']", "", text).replace(",", "."))
            if math.isinf(value):
                raise BadCell(index, "is too large for floating point")
            return value
        if word.lower() in _TRUTH:
            return _TRUTH[word.lower()]
        if looks_numeric(cell):
            raise BadCell(
                index,
                f"does not fit the decimal {_MARK_NAMES[mark]} that the other cells are read with; "
                f'correct it, or set decimal = "{_OTHER[mark]}"',
            )
        if word.lower().lstrip("+-") in ("inf", "infinity"):
            raise BadCell(index, "is not finite")
        raise BadCell(index, "is not a number; correct it, remove the row, or list it in missing_values")


def _plain(cell: str) -> str:
    return (cell.strip() if cell.isascii() else canonical(cell)).translate(_SIGNS)


def _shown_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of most of the first cells that can be read with one mark only."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(_plain(cell))]
        if len(fits) == 1:
            votes[fits[0]] += 1
            if votes[fits[0]] == 100:
                break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def _hints_at_thousands(cells: Sequence[str]) -> bool:
    """950 beside 1.200: a program that pads decimals with zeros would have written 950.000."""
    texts = [_plain(cell) for cell in cells]
    padded = any(_EITHER.fullmatch(text) and text.endswith("0") for text in texts)
    return padded and any(text.lstrip("+-").isdigit() for text in texts)
