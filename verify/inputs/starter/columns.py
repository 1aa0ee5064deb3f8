"""What each column of a table holds, found in one pass, for choosing among them."""

import json
import re
from dataclasses import dataclass, field

import numpy as np

from theory.errors import InputError
from verify.inputs.formulas.functions import CONSTANTS
from verify.inputs.formulas.parser import is_plain_name
from verify.inputs.names import canonical, shown, tidy
from verify.inputs.tables.cells import BadCell, NumberReader
from verify.inputs.tables.labels import text_columns
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.spelling import DOUBTFUL, MISSING
from verify.inputs.tables.table import Cells, DataTable

MOST_TEXTS = 50
"""Past this many different values, those of a text column are no longer collected."""
MOST_COLUMNS = 2_000


@dataclass
class Column:
    """`flaw` is what keeps the column from being used as it is. `is_counter` marks 1, 2, 3 and the like.

    `is_declared` says that the file declares the column's texts, so that none of them marks a gap.
    """

    position: int
    name: str
    is_text: bool
    is_declared: bool
    rows: int = 0
    missing: int = 0
    lowest: float = np.inf
    highest: float = -np.inf
    is_counter: bool = True
    texts: dict[str, None] = field(default_factory=dict)
    flaw: str = ""

    @property
    def spelling(self) -> str:
        """The name as a formula writes it."""
        return self.name if is_plain_name(self.name) and self.name not in CONSTANTS else f"`{self.name}`"

    @property
    def is_usable(self) -> bool:
        """Whether the column can tell a regression anything. Row numbers and people's names cannot."""
        if self.flaw:
            return False
        if self.is_text:
            return 2 <= len(self.texts) <= min(MOST_TEXTS, self.rows / 2)
        return self.lowest < self.highest and not (self.is_counter and self.rows - self.missing > 2)

    @property
    def description(self) -> str:
        if self.is_text:
            shown_texts = [toml(text[:20]) for text in list(self.texts)[:4]]
            holds = "text: " + ", ".join(shown_texts + (["..."] if len(self.texts) > 4 else []))
        elif self.flaw:
            holds = "numbers"
        elif self.missing == self.rows:
            return "empty"
        else:
            is_read = np.isfinite(self.lowest)
            holds = f"numbers from {self.lowest:.4g} to {self.highest:.4g}" if is_read else "numbers"
        if self.flaw:
            return f"{holds}, but {self.flaw}"
        return f"{holds}; {self.missing:,} missing" if self.missing else holds

    def add(self, cells: Cells, reader: NumberReader) -> None:
        self.rows += len(cells)
        if self.flaw or len(self.texts) > MOST_TEXTS:
            return
        if isinstance(cells, np.ndarray):
            self._add_numbers(cells)
        elif self.is_text:
            self._add_texts(list(cells))
        else:
            try:
                self._add_numbers(reader.read(cells, self.position))
            except BadCell as bad:
                if not bad.for_decimal_key:
                    self.flaw = f"{shown(cells[bad.index], 20)} {bad.reason.partition(';')[0]}"
                    return
                # Counted as of use, so that reading the column reports the cell with its row and the key.
                self.lowest, self.highest, self.is_counter = -np.inf, np.inf, False

    def _add_numbers(self, values: np.ndarray) -> None:
        if np.isinf(values).any():
            self.flaw = "a value is not finite"
        known = values[np.isfinite(values)]
        self.missing += len(values) - len(known)
        self.lowest = known.min(initial=self.lowest)
        self.highest = known.max(initial=self.highest)
        self.is_counter = self.is_counter and bool((np.diff(known) == 1).all())

    def _add_texts(self, cells: list[str]) -> None:
        for cell in dict.fromkeys(cells):
            text = tidy(cell)
            if not text or (text.lower() in MISSING and not self.is_declared):
                self.missing += cells.count(cell)
            elif text.lower() in DOUBTFUL and not self.is_declared:
                self.flaw = f"{shown(text)} needs missing_values"
            elif len(self.texts) <= MOST_TEXTS:
                self.texts[text] = None


def columns_of(table: DataTable, layout: Layout) -> list[Column]:
    """The first columns that a formula can name."""
    names = {
        position: name
        for position, name in enumerate(map(canonical, table.header.names[:MOST_COLUMNS]))
        if name and "`" not in name and len(table.header.find(name)) == 1
    }
    texts = text_columns(table, list(names), layout)
    columns = [
        Column(position, name, position in texts, position in table.categories)
        for position, name in names.items()
    ]
    reader = NumberReader(table, layout)
    for block in table.blocks(list(names)):
        pairs = list(zip(columns, block.columns, strict=True))
        numeric = [cells for column, cells in pairs if not column.is_text]
        reader.settle([cells for cells in numeric if not isinstance(cells, np.ndarray)])
        for column, cells in pairs:
            column.add(cells, reader)
    if columns and not columns[0].rows:
        raise InputError(f"{table.name} has no rows of data")
    return columns


def toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def comment(text: str) -> str:
    return re.sub("[\0-\x1f\x7f]", " ", text)
