"""The one model behind the page, the PDF, the terminal and the exported tables.

A section is a list of blocks. The terminal's short form has every verdict, and the blocks marked `brief`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from reports.numbers import Number
from reports.text import Mark, Text, spans


@dataclass(frozen=True)
class Block:
    _: KW_ONLY
    brief: bool = False


@dataclass(frozen=True)
class Heading(Block):
    """A heading within a section."""

    content: Text


@dataclass(frozen=True)
class Paragraph(Block):
    content: Text


@dataclass(frozen=True)
class Note(Block):
    """A paragraph set apart, for a caveat that the reader must not miss."""

    content: Text


@dataclass(frozen=True)
class Command(Block):
    """A line for the shell, to be copied."""

    line: str


@dataclass(frozen=True)
class Bullets(Block):
    items: Sequence[Text]


@dataclass(frozen=True)
class Facts(Block):
    """Labelled values, one to a line."""

    items: Sequence[tuple[Text, Text]]


@dataclass(frozen=True)
class Formula(Block):
    """A displayed formula in LaTeX, on one line, with the paper's equation number, such as "(26)"."""

    latex: str
    tag: str = ""


@dataclass(frozen=True)
class Table(Block):
    """A table, exported as tables/NAME.csv and .tex. Cells that are numbers keep every digit in the CSV."""

    name: str
    columns: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    caption: Text = ""

    def __post_init__(self) -> None:
        if any(len(row) != len(self.columns) for row in self.rows):
            raise ValueError(f"every row of the table {self.name} needs {len(self.columns)} cells")

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it has numbers and at most a few words, and so is set flush right."""
        return [_is_numeric([row[index] for row in self.rows]) for index in range(len(self.columns))]


@dataclass(frozen=True)
class Figure(Block):
    """A figure, saved as NAME.png, .svg and .pdf.

    `drawn_by` is "module.function" under reports.figures. The function takes `data` and returns a Matplotlib
    figure. It is given by name so that the terminal can read a section without importing Matplotlib.
    """

    name: str
    drawn_by: str
    data: Any
    caption: Text


@dataclass(frozen=True)
class Verdict:
    """One answer on the first screen: a topic of a word or two, its status, and a plain sentence or two.

    Headlines come first; otherwise verdicts keep the order of their sections. `shown` goes beneath the text.
    """

    topic: Text
    mark: Mark
    content: Text
    headline: bool = False
    shown: Block | None = None


@dataclass(frozen=True)
class Section:
    title: Text
    blocks: Sequence[Block]
    verdicts: Sequence[Verdict] = ()
    exports: Sequence[Table] = ()
    """Tables too long to show, which are only saved."""


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: Text
    verdicts: Sequence[Verdict]
    sections: Sequence[Section]
    key: Text = ""
    """How to read the report, shown under the verdicts."""

    def blocks(self) -> Iterator[Block]:
        yield from (verdict.shown for verdict in self.verdicts if verdict.shown)
        for section in self.sections:
            yield from section.blocks
            yield from section.exports


def _is_numeric(cells: Sequence[Text]) -> bool:
    runs = [list(spans(cell)) for cell in cells]
    known = [run for run in runs if run and run != [Number(None)]]
    if any(_is_number(run[0]) for run in known):  # A mark may stand in for a number.
        known = [run for run in known if len(run) > 1 or not isinstance(run[0], Mark)]
    numbers = sum(len(run) <= 3 and _is_number(run[0]) for run in known)
    return 2 * numbers >= len(known)


def _is_number(span: object) -> bool:
    return isinstance(span, Number) or (isinstance(span, str) and span.endswith("%") and len(span) < 10)
