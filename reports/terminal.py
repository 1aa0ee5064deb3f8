"""The report's short form, for the terminal. Users' text is never read as Rich markup."""

import re
from collections.abc import Iterator, Sequence
from textwrap import shorten

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table as Grid
from rich.text import Text as Line

from reports.compose import compose
from reports.document import (
    Block,
    Bullets,
    Command,
    Document,
    Facts,
    Formula,
    Heading,
    Note,
    Paragraph,
    Table,
)
from reports.plain import plain
from reports.record import Record
from reports.text import Mark, Math, Strong, Text, Tone, spans

COLOURS = {Tone.PROVED: "green", Tone.ESTIMATED: "yellow", Tone.FAILED: "bold red", Tone.NEUTRAL: "dim"}
WIDEST, TOPIC_WIDTH = 110, 11


def show(record: Record, details: bool = True, printed: set[str] | None = None) -> None:
    """Print the first screen's answers. With `details`, the sections' brief blocks come before them.

    What is in `printed` is passed over, and what is new is added to it. So a record may be shown as it grows.
    """
    console = Console(highlight=False, emoji=False, markup=False)
    console.width = min(console.width, WIDEST)
    printed = set() if printed is None else printed
    for piece in _pieces(compose(record), details):
        with console.capture() as captured:
            for renderable in piece:
                console.print(renderable, soft_wrap=isinstance(renderable, _Unwrapped))
        lines = "".join(line.rstrip() + "\n" for line in captured.get().splitlines())
        if lines not in printed:
            printed.add(lines)
            # A terminal or pipe that is not UTF-8 gets escapes for what it cannot show, not an error.
            console.file.write(lines.encode(console.encoding, "backslashreplace").decode(console.encoding))


def answers(record: Record) -> list[dict[str, str]]:
    """The first screen's answers, as plain text."""
    return [
        {"topic": plain(each.topic), "mark": plain(each.mark), "answer": plain(each.content)}
        for each in compose(record).verdicts
    ]


def summary(record: Record) -> str:
    """The title, and the first sentence of each answer."""
    document = compose(record)
    lines = [
        f"{plain(each.topic)} [{plain(each.mark)}]: {_first_sentence(each.content)}"
        for each in document.verdicts
    ]
    return "\n".join(
        [plain(document.title), *("  " + shorten(line, WIDEST, placeholder=" …") for line in lines)]
    )


class _Unwrapped(Line):
    """A command is never wrapped, so that it can be copied."""


def _pieces(document: Document, details: bool) -> Iterator[list[RenderableType]]:
    yield [_line(Strong(document.title))]
    yield ["", _line(document.subtitle), ""]
    for section in document.sections if details else ():
        if blocks := [block for block in section.blocks if block.brief]:
            yield [_line(Strong(section.title)), *(part for block in blocks for part in (_block(block), ""))]
    width = max([TOPIC_WIDTH, *(len(plain(verdict.topic)) for verdict in document.verdicts)])
    for verdict in document.verdicts:
        answer = ("[", verdict.mark, "] ", verdict.content)
        piece: list[RenderableType] = [_pairs([(Strong(verdict.topic), answer)], label_width=width)]
        if isinstance(verdict.shown, Table):
            piece += ["", _captioned(verdict.shown, plain(verdict.shown.caption)), ""]
        elif isinstance(verdict.shown, Command):
            piece.append(_Unwrapped(" " * (width + 2) + plain(verdict.shown.line)))
        yield piece


def _block(block: Block) -> RenderableType:
    match block:
        case Heading(content):
            return _line(Strong(content))
        case Paragraph(content) | Note(content):
            return _line(content)
        case Formula(latex, tag):
            return _line(("  ", Math(latex), "  ", tag))
        case Bullets(items):
            return _pairs([("-", item) for item in items], gap=1)
        case Facts(items):
            return _pairs(items)
        case Table():
            return _captioned(block, _first_sentence(block.caption))
    return ""


def _first_sentence(caption: Text) -> str:
    return re.split(r"(?<=\.) (?=[A-Z])", plain(caption))[0]


def _captioned(table: Table, caption: str) -> RenderableType:
    return Group(Line(caption, "dim"), _table(table)) if caption else _table(table)


def _table(table: Table) -> Grid:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0), header_style="")
    for column, numeric in zip(table.columns, table.numeric, strict=True):
        grid.add_column(_line(column), justify="right" if numeric else "left", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(_line, row))
    return grid


def _pairs(pairs: Sequence[tuple[Text, Text]], gap: int = 2, label_width: int | None = None) -> Grid:
    grid = Grid.grid(padding=(0, gap, 0, 0))
    grid.add_column(overflow="fold", width=label_width, max_width=32)
    grid.add_column(overflow="fold")
    for label, value in pairs:
        grid.add_row(_line(label), _line(value))
    return grid


def _line(content: Text) -> Line:
    line = Line()
    for span in spans(content):
        style = COLOURS[span.tone] if isinstance(span, Mark) else "bold" if isinstance(span, Strong) else ""
        line.append(plain(span), style)
    return line
