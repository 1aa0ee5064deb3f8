"""The document as a PDF, set by Typst. The template gets it as data, so no user's text is read as markup."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import typst

from reports.document import (
    Block,
    Bullets,
    Command,
    Document,
    Facts,
    Figure,
    Formula,
    Heading,
    Note,
    Paragraph,
    Table,
    Verdict,
)
from reports.fonts import BUNDLED, drawable, fonts_for
from reports.maths.typst import to_typst
from reports.numbers import Number
from reports.plain import plain
from reports.text import Code, Mark, Math, Span, Strong, Text, spans, visible

TEMPLATE = Path(__file__).parent / "templates" / "report.typ"


def to_pdf(document: Document, figures: Mapping[str, bytes]) -> bytes:
    """`figures` has the SVG of each figure, by name."""
    content = {
        "name": plain(document.title),
        "title": _inline(document.title),
        "subtitle": _inline(document.subtitle),
        "key": _inline(document.key),
        "verdicts": [_verdict(each) for each in document.verdicts],
        "sections": [
            {"title": _inline(section.title), "blocks": [_block(block) for block in section.blocks]}
            for section in document.sections
        ],
    }
    data = json.dumps(content, ensure_ascii=False)
    fonts = fonts_for(data)
    inputs = {f"figure:{name}": svg.decode() for name, svg in figures.items()}
    return typst.compile(
        str(TEMPLATE),
        sys_inputs={"document": data, "fonts": json.dumps([font.name for font in fonts]), **inputs},
        # Only the fonts that the text needs: it is quicker, and the page is the same on every machine.
        ignore_system_fonts=True,
        font_paths=sorted({str(BUNDLED), *(str(Path(font.fname).parent) for font in fonts)}),
    )


def _verdict(verdict: Verdict) -> list[Any]:
    shown = _block(verdict.shown) if verdict.shown else None
    return [_inline(verdict.topic), _inline(verdict.mark), _inline(verdict.content), shown]


def _block(block: Block) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    match block:
        case Heading(content) | Paragraph(content) | Note(content):
            fields = {"content": _inline(content)}
        case Command(line):
            fields = {"line": drawable(visible(line))}
        case Bullets(items):
            fields = {"items": [_inline(item) for item in items]}
        case Facts(pairs):
            fields = {"cells": [_inline(part) for pair in pairs for part in pair]}
        case Formula(latex, tag):
            fields = {"source": to_typst(latex), "tag": tag}
        case Table(_, columns, rows, caption):
            fields = {
                "columns": [_inline(column) for column in columns],
                "cells": [_inline(cell) for row in rows for cell in row],
                "numeric": block.numeric,
                "caption": _inline(caption),
            }
        case Figure(name, _, _, caption):
            fields = {"name": name, "caption": _inline(caption), "alt": plain(caption)}
    return {"kind": type(block).__name__, **fields}


def _inline(content: Text) -> list[dict[str, Any]]:
    return [_span(span) for span in spans(content)]


def _span(span: Span) -> dict[str, Any]:
    match span:
        case Math(latex):
            return {"math": to_typst(latex)}
        case Code(content):
            return {"code": drawable(content)}
        case Strong(content):
            return {"strong": _inline(content)}
        case Mark(label, tone):
            return {"mark": drawable(label), "tone": tone.value}
        case Number():
            digits, power = span.parts()
            return {"digits": digits, "power": None if power is None else str(Number(power))}
        case _:
            return {"text": drawable(span)}
