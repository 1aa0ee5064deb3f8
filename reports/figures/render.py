"""Draws a figure of the document and turns it into files."""

import importlib
import io
from collections.abc import Sequence
from typing import Any

import matplotlib.style
from matplotlib.text import Text

from reports.document import Figure
from reports.figures.style import SETTINGS
from reports.fonts import FAMILIES, fonts_for

DPI = 220
# Without a date, the same record gives the same bytes.
METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def render(figure: Figure, formats: Sequence[str] = ("png", "svg", "pdf")) -> dict[str, bytes]:
    """The figure's content in each format."""
    module, function = figure.drawn_by.rsplit(".", 1)
    draw = getattr(importlib.import_module(f"reports.figures.{module}"), function)
    files = {}
    with matplotlib.style.context(["default", SETTINGS]):
        drawing = draw(figure.data)
        _add_fonts(drawing.findobj(Text))
        for extension in formats:
            buffer = io.BytesIO()
            drawing.savefig(buffer, format=extension, dpi=DPI, metadata=METADATA[extension])
            files[extension] = buffer.getvalue()
            # Laying out costs as much as drawing, and once is enough.
            drawing.set_layout_engine(None)
    return files


def _add_fonts(labels: Sequence[Text]) -> None:
    for label in labels:
        extra = [font.name for font in fonts_for(label.get_text()) if font.name not in FAMILIES]
        if extra:
            label.set_fontfamily([*FAMILIES, *extra])
