"""Columns of labels: which columns are such, which cells are one label, and which only look alike."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from theory.errors import InputError
from theory.terms import Rows
from verify.inputs.limits import MOST_ROWS_UNSTREAMED
from verify.inputs.names import canonical, listing, shown, tidy
from verify.inputs.tables.arrow import ArrowCells
from verify.inputs.tables.cells import UNSAVED, BadCell
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.spelling import DOUBTFUL, MISSING, TRUTH, is_value, rough_value
from verify.inputs.tables.table import EXACT_INTEGERS, Cells, DataTable, Unsaved, as_typed, number_text


class Labels(NamedTuple):
    """A column of text: its values `in_order`, and each row's index into them."""

    texts: list[str]
    codes: NDArray[np.integer]

    @staticmethod
    def repeated(text: str, rows: int) -> "Labels":
        return Labels([text], np.zeros(rows, dtype=np.uint8))

    @staticmethod
    def joined(parts: Sequence["Labels"]) -> "Labels":
        texts = in_order({text for part in parts for text in part.texts})
        places = {text: place for place, text in enumerate(texts)}
        return Labels(texts, np.concatenate([part._recoded(places) for part in parts]))

    def take(self, rows: Rows) -> "Labels":
        return Labels(self.texts, self.codes[rows])

    def among(self, texts: list[str]) -> "Labels":
        """The same cells, as indices into a list that has all their texts."""
        if texts == self.texts:
            return self
        return Labels(texts, self._recoded({text: place for place, text in enumerate(texts)}))

    def _recoded(self, places: Mapping[str, int]) -> NDArray[np.integer]:
        return np.array([places[text] for text in self.texts], np.min_scalar_type(len(places))).take(
            self.codes
        )


def in_order(texts: Iterable[str]) -> list[str]:
    found = sorted(texts)
    with suppress(ValueError):  # If all are numbers, 9 comes before 10.
        found = sorted(found, key=float)
    return found


class Levels:
    """The distinct values of a text column, numbered as they turn up. A missing cell is −1."""

    def __init__(self, table: DataTable, position: int, compared: Collection[str], layout: Layout) -> None:
        self.compared, self.given = compared, layout.missing_values
        self.labels = table.labels.get(position, {})
        self.is_declared = position in table.categories or position in table.labels
        self.numbers: dict[str, int] = {}

    def read(self, cells: Cells) -> NDArray[np.intp]:
        if isinstance(cells, np.ndarray):
            cells = [self._text(value) for value in as_typed(cells).tolist()]
        if isinstance(cells, ArrowCells):
            texts, indices = cells.distinct()
            numbers = [self._code(text, cells) for text in texts]
            return indices if numbers == list(range(len(texts))) else np.array(numbers, np.intp).take(indices)
        codes = {cell: self._code(cell, cells) for cell in dict.fromkeys(cells)}
        return np.fromiter(map(codes.__getitem__, cells), np.intp, len(cells))

    def _text(self, value: float) -> str:
        number = "" if math.isnan(value) else number_text(value)
        return number if number in self.compared else self.labels.get(value, number)

    def _code(self, cell: str, cells: Sequence[str]) -> int:
        if isinstance(cell, Unsaved):
            raise BadCell(cells.index(cell), UNSAVED)
        text = tidy(cell)
        if text not in self.compared:
            is_guessed = self.given is None and not self.is_declared
            if not text or text in (self.given or ()) or (is_guessed and text.lower() in MISSING):
                return -1
            if is_guessed and text.lower() in DOUBTFUL:
                reason = "may be a value or a missing one; list what marks a missing cell in missing_values"
                raise BadCell(cells.index(cell), reason)
        return self.numbers.setdefault(text, len(self.numbers))

    def found(self, codes: NDArray[np.intp], kept: Rows) -> Labels:
        """The labels that these codes stand for in the `kept` rows."""
        codes, found = codes[kept], in_order(self.numbers)
        if not isinstance(kept, slice):
            counts = np.bincount(codes, minlength=len(self.numbers))
            found = in_order(text for text in found if counts[self.numbers[text]])
        places = np.zeros(len(self.numbers), dtype=np.min_scalar_type(len(found)))
        places[[self.numbers[text] for text in found]] = np.arange(len(found))
        return Labels(found, places.take(codes))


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
    missing, undecided = _markers(layout), set(positions)
    for block in table.blocks(positions):
        for position, cells in zip(positions, block.columns, strict=True):
            if isinstance(cells, np.ndarray):
                if table.rows > MOST_ROWS_UNSTREAMED:  # Only a very long integer could be text further on.
                    undecided.discard(position)
                continue
            new = set(cells.distinct()[0] if isinstance(cells, ArrowCells) else cells) - spellings[position]
            spellings[position] |= new
            if not all(is_value(text) or text.lower() in missing for text in map(tidy, new)):
                undecided.discard(position)
        if not undecided:
            break
    coded = set()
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
