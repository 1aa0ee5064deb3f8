"""Fonts for users' text in figures and the PDF, where no browser or terminal is at hand to find them."""

from functools import cache
from pathlib import Path

import matplotlib
from matplotlib.font_manager import FontEntry, fontManager
from matplotlib.ft2font import FT2Font

from reports.text import code_point

BUNDLED = Path(matplotlib.get_data_path(), "fonts", "ttf")
# Tried first, and shipped with Matplotlib, so that Latin, Greek and Cyrillic look the same on every machine.
FAMILIES = ("STIXGeneral", "DejaVu Sans")


def fonts_for(literal: str) -> list[FontEntry]:
    """The fonts that between them have the text's characters, as far as this machine has any."""
    found = (_font_with(character) for character in sorted(set(literal)) if not character.isascii())
    return list({font.name: font for font in found if font}.values())


def drawable(literal: str) -> str:
    """The text, with each character that no font on this machine has replaced by its code point."""
    return "".join(c if c.isascii() or _font_with(c) else code_point(c) for c in literal)


@cache
def _font_with(character: str) -> FontEntry | None:
    for font in _candidates():
        face = _face(font.fname)
        if face and face.get_char_index(ord(character)):
            return font
    return None


@cache
def _candidates() -> list[FontEntry]:
    """Upright fonts, the plainest first. Matplotlib's others are symbol fonts or draw only placeholders."""
    usable = [
        font
        for font in fontManager.ttflist
        if font.style == "normal"
        and (font.name in FAMILIES or Path(font.fname).parent != BUNDLED)
        and "lastresort" not in font.name.lower().replace(" ", "")
    ]
    rank = {name: index for index, name in enumerate(FAMILIES)}
    return sorted(
        usable, key=lambda f: (f.weight != 400, rank.get(f.name, len(rank)), "Serif" not in f.name, f.name)
    )


@cache
def _face(path: str) -> FT2Font | None:
    try:
        face = FT2Font(path)
    except (OSError, RuntimeError):
        return None
    return face if face.scalable else None
