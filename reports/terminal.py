"""The report's short form, for the terminal. Users' text is never read as Rich markup."""

import re
from collections.abc import Sequence

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table as Grid
from rich.text import Text as Line

from reports.compose import compose
from reports.document import Block, Bullets, Command, Facts, Formula, Heading, Note, Paragraph, Table
from reports.plain import plain
from reports.record import Record
from reports.text import Mark, Math, Strong, Text, Tone, spans

COLOURS = {Tone.PROVED: "green", Tone.ESTIMATED: "yellow", Tone.FAILED: "bold red", Tone.NEUTRAL: "dim"}
WIDEST = 110


def show(record: Record, details: bool = True) -> None:
    """Print the first screen's answers. With `details`, the sections' brief blocks come before them."""
    document = compose(record)
    console = Console(highlight=False, emoji=False, markup=False)
    console.width = min(console.width, WIDEST)
    parts: list[RenderableType] = [_line(Strong(document.title)), _line(document.subtitle)]
    for section in document.sections if details else ():
        blocks = [block for block in section.blocks if block.brief]
        if blocks:
            parts += ["", _line(Strong(section.title)), _block(blocks[0])]
            parts += [part for block in blocks[1:] for part in ("", _block(block))]
    width = max((len(plain(verdict.topic)) for verdict in document.verdicts), default=0)
    with console.capture() as captured:
        console.print(*parts, "", sep="\n")
        for verdict in document.verdicts:
            answer = ("[", verdict.mark, "] ", verdict.content)
            console.print(_pairs([(Strong(verdict.topic), answer)], label_width=width))
            if isinstance(verdict.shown, Table):
                console.print("", _captioned(verdict.shown, plain(verdict.shown.caption)), "", sep="\n")
            elif isinstance(verdict.shown, Command):  # It is never wrapped, so that it can be copied.
                console.print(_line((" " * (width + 2), verdict.shown.line)), soft_wrap=True)
    lines = "".join(line.rstrip() + "\n" for line in captured.get().splitlines())
    # A terminal or pipe that is not UTF-8 gets escapes for what it cannot show, not an error.
    console.file.write(lines.encode(console.encoding, "backslashreplace").decode(console.encoding))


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
