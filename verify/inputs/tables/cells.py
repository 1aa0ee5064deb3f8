"""Cells of text as numbers, with a decimal point or a decimal comma, and never by a silent guess."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from verify.inputs.names import shown
from verify.inputs.tables.arrow import ArrowCells
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.spelling import (
    DOUBTFUL,
    EITHER,
    INFINITE,
    MISSING,
    NUMBER,
    OTHER_MARK,
    TRUTH,
    as_float,
    is_time,
    is_value,
    looks_numeric,
    split_unit,
)
from verify.inputs.tables.table import DataTable, Unsaved

UNSAVED = "is a formula with no saved value; open the workbook in a spreadsheet program, and save it again"

_MARK_NAMES = {".": "point", ",": "comma"}
_NOT_PLAIN = re.compile(r"[^0-9eE+\-. ]")
_COMMA_GROUPS = ("$", "US$", "£", "¥")
"""Currencies in which 1,200 is twelve hundred."""


class BadCell(Exception):
    """The cell at `index` of a block cannot be read; `reason` follows the cell's text in the message."""

    def __init__(self, index: int, reason: str, for_decimal_key: bool = False) -> None:
        self.index, self.reason, self.for_decimal_key = index, reason, for_decimal_key


class NumberReader:
    """Reads the numbers of one table. The decimal mark is settled once, by the first cells that show it."""

    def __init__(self, table: DataTable, layout: Layout) -> None:
        self._table = table
        self._given = layout.missing_values is not None
        self._missing = (
            {"", *layout.missing_values} if layout.missing_values is not None else MISSING | DOUBTFUL
        )
        self._mark: str | None = layout.decimal or (None if table.delimiter else ".")
        self._lone_groups = layout.decimal is not None  # whether 1,234 beside decimal points is 1234
        self._units: dict[int, set[str]] = {}

    def settle(self, columns: Sequence[Sequence[str]]) -> None:
        """Settle the decimal mark from these used cells if they show it, else from the rest of the table."""
        if self._mark or not any(map(_have_marks, columns)):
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
            self._table.notes.add("decimal_commas", file=self._table.name)

    def read(self, cells: Sequence[str], position: int) -> NDArray[np.float64]:
        """The numbers in some cells of the column at `position`, with NaN for a missing one."""
        values = self._plain_numbers(cells)
        unread = ~np.isfinite(values)
        plain_ones = np.flatnonzero(~unread & (values != 0))
        if len(plain_ones):
            self._check_unit(position, "", int(plain_ones[0]))
        indices = np.flatnonzero(unread).tolist()
        texts = list(cells) if indices else []
        known: dict[str, float] = {}
        for index in indices:
            if texts[index] not in known:
                known[texts[index]] = self._number(position, index, texts)
        values[unread] = [known[texts[index]] for index in indices]
        return values

    def _plain_numbers(self, cells: Sequence[str]) -> NDArray[np.float64]:
        """What can be read at speed. The other cells get no finite value."""
        if isinstance(cells, ArrowCells) and (self._mark == "." or not _have_marks(cells)):
            return cells.plain_numbers()
        joined = "".join(cells)
        mark = self._mark or ("" if _have_marks([joined]) else ".")
        if mark and OTHER_MARK[mark] not in joined and not self._given:
            pointed = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
            if not _NOT_PLAIN.search(joined.replace(",", ".")):
                with suppress(ValueError):
                    return np.fromiter(map(float, pointed), float, len(cells))
        return np.full(len(cells), np.nan)

    def _number(self, position: int, index: int, cells: Sequence[str]) -> float:
        cell = cells[index]
        word = cell.strip()
        if (word if self._given else word.lower()) in self._missing:
            return math.nan
        (text, unit), mark = split_unit(cell), self._mark or "."
        is_settled = (self._mark and (mark in text or self._lone_groups)) or (
            unit in _COMMA_GROUPS and mark == "." and "," in text
        )
        if EITHER.fullmatch(text) and not is_settled:
            raise BadCell(
                index,
                'can be read in two ways; give the decimal mark: decimal = "." or decimal = ","',
                for_decimal_key=True,
            )
        if NUMBER[mark].fullmatch(text):
            value = as_float(text, mark, exponent=-2 if unit == "%" else 0)
            if math.isinf(value):
                raise BadCell(index, "is too large for floating point")
            if value:
                self._check_unit(position, unit, index)
            return value
        if word.lower() in TRUTH:
            return TRUTH[word.lower()]
        if looks_numeric(text):
            raise BadCell(
                index,
                f"does not fit the decimal {_MARK_NAMES[mark]} that the other cells are read with; "
                f'correct it, or set decimal = "{OTHER_MARK[mark]}"',
                for_decimal_key=True,
            )
        if word.lower().lstrip("+-") in INFINITE:
            raise BadCell(index, "is not finite")
        if isinstance(cell, Unsaved):
            raise BadCell(index, UNSAVED)
        if is_time(word) and not any(map(is_value, cells)):
            column = self._table.header.names[position]
            raise BadCell(index, f"is not a number; for a date or a duration, write days({column})")
        if len(cells) > 1 and not any(map(is_value, cells)):
            remedy = "the column holds text, so compare it by == or list it in the columns of a matrix"
            raise BadCell(index, f"is not a number; {remedy}")
        raise BadCell(index, "is not a number; correct it, remove the row, or list it in missing_values")

    def _check_unit(self, position: int, unit: str, index: int) -> None:
        """A column holds percentages alone, or plain numbers and amounts of one currency."""
        seen = self._units.setdefault(position, set())
        if unit in seen:
            return
        for other in seen:
            if "%" in (unit, other) or (unit and other):
                kind = f"are in {other}" if other else "have no unit"
                raise BadCell(index, f"is not a number like the others in its column, which {kind}")
        seen.add(unit)
        if unit:
            cause, column = "percentages" if unit == "%" else "amounts", self._table.header.names[position]
            self._table.notes.add(cause, file=self._table.name, column=shown(column), unit=unit)


def _have_marks(cells: Sequence[str]) -> bool:
    return cells.contain(".,") if isinstance(cells, ArrowCells) else bool(re.search("[.,]", "".join(cells)))


def _shown_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of most of the first cells that can be read with one mark only."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        number = split_unit(cell)[0]
        fits = [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(number)]
        if len(fits) == 1:
            votes[fits[0]] += 1
            if votes[fits[0]] == 100:
                break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def _hints_at_thousands(cells: Sequence[str]) -> bool:
    """950 beside 1.200: a program that pads decimals with zeros would have written 950.000."""
    texts = [split_unit(cell)[0] for cell in cells]
    padded = any(EITHER.fullmatch(text) and text.endswith("0") for text in texts)
    return padded and any(text.lstrip("+-").isdigit() for text in texts)
