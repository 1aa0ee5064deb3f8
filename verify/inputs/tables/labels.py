"""Columns of labels: which columns are such, which cells are one label, and which only look alike."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from theory.errors import InputError
from theory.numerics.linalg import Array
from verify.inputs.names import canonical, listing, shown, tidy
from verify.inputs.tables.arrow import ArrowCells
from verify.inputs.tables.cells import UNSAVED, BadCell
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.spelling import DOUBTFUL, MISSING, TRUTH, is_value, rough_value
from verify.inputs.tables.table import EXACT_INTEGERS, Cells, DataTable, Unsaved, as_typed, number_text


class Levels:
    """The distinct values of a text column, numbered as they turn up. A missing cell is NaN."""

    def __init__(self, table: DataTable, position: int, compared: Collection[str], layout: Layout) -> None:
        self.compared, self.given = compared, layout.missing_values
        self.labels = table.labels.get(position, {})
        self.is_declared = position in table.categories or position in table.labels
        self.numbers: dict[str, int] = {}

    def read(self, cells: Cells) -> Array:
        if isinstance(cells, np.ndarray):
            cells = [self._text(value) for value in as_typed(cells).tolist()]
        if isinstance(cells, ArrowCells):
            texts, indices = cells.distinct()
            return np.array([self._code(text, cells) for text in texts], dtype=float)[indices]
        codes = {cell: self._code(cell, cells) for cell in dict.fromkeys(cells)}
        return np.fromiter(map(codes.__getitem__, cells), float, len(cells))

    def _text(self, value: float) -> str:
        number = "" if math.isnan(value) else number_text(value)
        return number if number in self.compared else self.labels.get(value, number)

    def _code(self, cell: str, cells: Sequence[str]) -> float:
        if isinstance(cell, Unsaved):
            raise BadCell(cells.index(cell), UNSAVED)
        text = tidy(cell)
        if text not in self.compared:
            is_guessed = self.given is None and not self.is_declared
            if not text or text in (self.given or ()) or (is_guessed and text.lower() in MISSING):
                return np.nan
            if is_guessed and text.lower() in DOUBTFUL:
                reason = "may be a value or a missing one; list what marks a missing cell in missing_values"
                raise BadCell(cells.index(cell), reason)
        return self.numbers.setdefault(text, len(self.numbers))

    def in_order(self, codes: Array) -> tuple[list[str], NDArray[np.intp]]:
        """The values that these codes stand for, sorted, and each code as an index into them."""
        indices = codes.astype(np.intp)
        counts = np.bincount(indices, minlength=len(self.numbers))
        found = sorted(text for text, number in self.numbers.items() if counts[number])
        with suppress(ValueError):  # If all are numbers, 9 comes before 10.
            found = sorted(found, key=float)
        places = np.zeros(len(self.numbers), dtype=np.min_scalar_type(len(found)))
        places[[self.numbers[text] for text in found]] = np.arange(len(found))
        return found, places[indices]


def text_columns(table: DataTable, positions: Sequence[int], layout: Layout) -> set[int]:
    """The columns in which most of the first cells are words. One slip among numbers is no such case."""
    texts, undecided, missing = set(), set(positions), _markers(layout)
    for block in table.blocks(positions):
        for position, cells in zip(positions, block.columns, strict=True):
            if isinstance(cells, np.ndarray):
                undecided.discard(position)
            elif position in undecided and (filled := [c for c in cells if c.strip().lower() not in missing]):
                undecided.discard(position)
                words = {cell for cell in set(filled) if not is_value(cell)}
                if 2 * sum(cell in words for cell in filled) > len(filled):
                    texts.add(position)
        if not undecided:
            break
    return texts


def coded_columns(table: DataTable, positions: Sequence[int], layout: Layout) -> set[int]:
    """Of the columns in C(), those whose cells must stay text, since numbers would lose some of them.

    Spellings of one number, as 250.1 and 250.10 are, stay apart where the source marks them as text.
    """
    spellings: dict[int, set[str]] = {position: set() for position in positions}
    for block in table.blocks(positions):
        for position, cells in zip(positions, block.columns, strict=True):
            if not isinstance(cells, np.ndarray):
                spellings[position].update(cells.distinct()[0] if isinstance(cells, ArrowCells) else cells)
    coded, missing = set(), _markers(layout)
    for position, found in spellings.items():
        labels = sorted({text for text in map(tidy, found) if text.lower() not in missing})
        if not all(is_value(label) and abs(_number(label)) < EXACT_INTEGERS for label in labels):
            coded.add(position)
        elif merged := same_by(_number, labels):
            if table.is_quoted(position):
                coded.add(position)
            else:
                column = shown(table.header.names[position])
                table.notes.add("merged_labels", file=table.name, column=column, labels=listing(merged))
    return coded


def _markers(layout: Layout) -> frozenset[str]:
    return MISSING | DOUBTFUL | {marker.lower() for marker in layout.missing_values or ()}


def _number(label: str) -> float:
    return math.inf if "inf" in label.lower() else TRUTH.get(label.lower(), rough_value(label))


def same_by(key: Callable[[str], object], labels: Iterable[str]) -> list[str]:
    """The first group of several labels that have one key, or nothing."""
    groups = defaultdict(list)
    for label in labels:
        groups[key(label)].append(label)
    return next((group for group in groups.values() if len(group) > 1), [])


def no_such_label(table: DataTable, position: int, text: str, found: Sequence[str]) -> InputError:
    return InputError(
        f"no row has {shown(text)} in column {shown(table.header.names[position])} of {table.name}; "
        f"the values found are {listing(found)}{table.advice}"
    )


def check_spelling(
    table: DataTable, position: int, text: str, found: Sequence[str], compared: Collection[str]
) -> None:
    column = f"column {shown(table.header.names[position])} of {table.name}"
    for level in found:
        if without_slips(level) == without_slips(text) and level not in compared:
            raise InputError(
                f"{column} holds both {shown(text)} and {shown(level)}; "
                "spell them alike, or compare the column with each"
            )


def without_slips(text: str) -> str:
    """What is left without slips of typing. Signs stay, for A+ is not A-."""
    return canonical(text).casefold().strip(".,;:'\"*_ ") or text
