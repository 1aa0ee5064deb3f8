"""Draws a figure of the document and turns it into files."""

import importlib
import io
from collections.abc import Sequence
from typing import Any, cast

import matplotlib.style
import typst
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.text import Text

from reports.document import Figure
from reports.figures.style import SETTINGS
from reports.fonts import FAMILIES, fonts_for

DPI = 220
# Without a date, the same record gives the same bytes.
METADATA: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_AS_A_PAGE = (
    b'#set page(width: auto, height: auto, margin: 0pt)\n#image(bytes(sys.inputs.svg), format: "svg")'
)


class Drawing:
    """A figure that is drawn and laid out once, whatever the number of its formats."""

    def __init__(self, figure: Figure) -> None:
        module, function = figure.drawn_by.rsplit(".", 1)
        draw = getattr(importlib.import_module(f"reports.figures.{module}"), function)
        with matplotlib.style.context(["default", SETTINGS]):
            self._drawn = drawn = draw(figure.data)
            _add_fonts(drawn.findobj(Text))
            # Text that is measured as the SVG will draw it need not be measured again.
            FigureCanvasSVG(drawn)
            drawn.set_dpi(72)
            if engine := drawn.get_layout_engine():
                engine.execute(drawn)
            drawn.set_layout_engine(None)
        self.svg = self._saved("svg")

    def pdf(self) -> bytes:
        return self._saved("pdf")

    def png(self) -> bytes:
        """Typst makes it from the SVG, in a third of the time that Matplotlib takes to draw again."""
        inputs = {"svg": self.svg.decode()}
        return cast(
            bytes,
            typst.compile(_AS_A_PAGE, format="png", ppi=DPI, sys_inputs=inputs, ignore_system_fonts=True),
        )

    def _saved(self, extension: str) -> bytes:
        buffer = io.BytesIO()
        with matplotlib.style.context(["default", SETTINGS]):
            self._drawn.savefig(buffer, format=extension, dpi=DPI, metadata=METADATA[extension])
        return buffer.getvalue()


def _add_fonts(labels: Sequence[Text]) -> None:
    for label in labels:
        extra = [font.name for font in fonts_for(label.get_text()) if font.name not in FAMILIES]
        if extra:
            label.set_fontfamily([*FAMILIES, *extra])
