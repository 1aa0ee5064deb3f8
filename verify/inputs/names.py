"""Names as people type them: when two are the same, and which one was probably meant."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence

_UNIT = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\])\s*$")
_INVISIBLE = dict.fromkeys(map(ord, "\0\ufeff\u200b\u200e\u200f\u2060\u00ad"))
_SUPERSCRIPTS = re.compile("([⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+)")


def tidy(text: str) -> str:
    """The text without padding or invisible marks, with single spaces and composed accents."""
    return " ".join(unicodedata.normalize("NFC", text.translate(_INVISIBLE)).split())


def canonical(name: str) -> str:
    """One spelling for look-alikes such as µ and μ, or x₁ and x1. Superscripts stay: x² is not x2."""
    parts = _SUPERSCRIPTS.split(tidy(name))
    parts[::2] = [unicodedata.normalize("NFKC", part) for part in parts[::2]]
    return "".join(parts)


def loose(name: str) -> str:
    """The letters and digits alone, in lower case: "Body mass (g)" and body_mass_g are alike."""
    return "".join(c for c in canonical(name).casefold() if unicodedata.category(c)[0] in "LMN")


def without_unit(name: str) -> str:
    """The name without a closing unit in brackets."""
    return _UNIT.sub("", name)


class Header:
    """The column names of a table, looked up exactly, then loosely, then without their units."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = [tidy(name) for name in names]
        self._exact: dict[str, list[int]] = {}
        self._loose: dict[str, list[int]] = {}
        self._bare: dict[str, list[int]] = {}
        for position, name in enumerate(self.names):
            for index, key in (
                (self._exact, canonical(name)),
                (self._loose, loose(name)),
                (self._bare, loose(without_unit(name))),
            ):
                if key:
                    index.setdefault(key, []).append(position)

    def has(self, name: str) -> bool:
        """Whether a column has exactly this name."""
        return name in self._exact

    def find(self, name: str) -> list[int]:
        """The positions of the columns that fit best; more than one means that the name is ambiguous."""
        return self._exact.get(name) or self._loose.get(loose(name)) or self._bare.get(loose(name), [])


def shown(text: object, length: int = 60) -> str:
    """A user's text in quotes for a message: on one line, and cut short when it is long."""
    text = str(text)
    return repr(text if len(text) <= length else text[: length - 1] + "…")


def listing(items: Iterable[object], most: int = 12) -> str:
    """The first few items in quotes, and how many more there are."""
    items = list(items)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(shown, items[:most])) + more


def suggestion(name: str, known: Iterable[str]) -> str:
    """The clause "; did you mean ...?" for the nearest known name, or nothing when none is near."""
    by_key = {candidate.casefold(): candidate for candidate in known if len(candidate) <= 200}
    nearest = difflib.get_close_matches(name.casefold()[:200], by_key, n=1, cutoff=0.5)
    return f"; did you mean {shown(by_key[nearest[0]])}?" if nearest else ""


def point_text(variables: Sequence[str], x: Iterable[float]) -> str:
    """A point for a message, such as "a = 1, b = 0.5"."""
    return ", ".join(f"{name} = {value + 0.0:.6g}" for name, value in zip(variables, x, strict=True))
