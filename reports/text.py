"""Running text. A plain string is always literal; only a template of ours can make maths or emphasis."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeAlias

from reports.numbers import Number


@dataclass(frozen=True)
class Math:
    """Inline maths in LaTeX. Never built from a user's text."""

    latex: str


@dataclass(frozen=True)
class Code:
    """Literal text in a fixed-width face: a user's name or formula, a flag, a file."""

    content: str


@dataclass(frozen=True)
class Strong:
    content: "Text"


class Tone(StrEnum):
    """What stands behind a statement. Green is kept for what is proved or checked outright."""

    PROVED = "proved"
    ESTIMATED = "estimated"
    FAILED = "failed"
    NEUTRAL = "neutral"


@dataclass(frozen=True)
class Mark:
    """A word or two of status, coloured by its tone. The words alone must carry the meaning."""

    label: str
    tone: Tone = Tone.NEUTRAL


Span: TypeAlias = str | Number | Math | Code | Strong | Mark
Text: TypeAlias = "Span | float | Sequence[Text] | None"

_MARKUP = re.compile(r"\$(?P<math>[^$]+)\$|\*\*(?P<strong>.+?)\*\*|`(?P<code>[^`]+)`|\{(?P<field>\w+)\}")


def text(template: str, /, **fields: Text) -> tuple[Text, ...]:
    r"""Fill in a template that has $maths$, **emphasis**, `code` and {fields}.

    Whatever comes from a record goes in a field, where it stays literal. Braces inside maths are LaTeX's:
    ``text(r"$\kappa_{\nabla f}$ = {value} on {name}", value=0.5, name=name)``.
    """
    pieces: list[Text] = []
    position = 0
    for match in _MARKUP.finditer(template):
        pieces.append(template[position : match.start()])
        position = match.end()
        if match["math"]:
            pieces.append(Math(match["math"]))
        elif match["strong"]:
            pieces.append(Strong(text(match["strong"], **fields)))
        elif match["code"]:
            pieces.append(Code(match["code"]))
        else:
            pieces.append(fields[match["field"]])
    return (*pieces, template[position:])


def spans(content: Text) -> Iterator[Span]:
    """The text as a flat run of spans. Numbers and None become Number; True and False, yes and no."""
    if isinstance(content, bool):
        yield "yes" if content else "no"
    elif content is None or isinstance(content, int | float):
        yield Number(content)
    elif isinstance(content, str):
        if content:
            yield visible(content)
    elif isinstance(content, Code):
        yield Code(visible(content.content))
    elif isinstance(content, Span):
        yield content
    else:
        for piece in content:
            yield from spans(piece)


def joined(items: Iterable[Text], separator: str = ", ", last: str | None = None) -> tuple[Text, ...]:
    """The items with a separator between them, and `last` (" and ", say) before the final one."""
    pieces: list[Text] = [piece for item in items for piece in (separator, item)][1:]
    if last and len(pieces) > 1:
        pieces[-2] = last
    return tuple(pieces)


def point(coordinates: Sequence[float | None] | None, digits: int = 4, most: int = 8) -> Text:
    """A point as (0.5, −1), cut after `most` coordinates. Rounding noise beside the largest shows as 0."""
    if coordinates is None:
        return None
    noise = 1e-15 * max((abs(value or 0) for value in coordinates), default=0)
    shown = joined(
        Number(0 if value and abs(value) < noise else value, digits) for value in coordinates[:most]
    )
    return ("(", shown, ", …)" if len(coordinates) > most else ")")


def status_mark(status: str, proved: bool = False) -> Mark:
    """The mark for a check's status. A claim that was only sampled never reads as proved."""
    if status == "holds":
        return Mark("proved", Tone.PROVED) if proved else Mark("holds where tested", Tone.ESTIMATED)
    return Mark(status.replace("_", " "), Tone.FAILED if status == "violated" else Tone.NEUTRAL)


# Control characters, halves of surrogate pairs, and the marks that reverse the text that follows them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def visible(literal: str) -> str:
    """The text on one line, with any character that would steer a terminal or a page spelled out."""
    one_line = re.sub(r"[\t\r\n]+", " ", literal)
    return _UNPRINTABLE.sub(lambda match: code_point(match[0]), one_line)


def code_point(character: str) -> str:
    """What stands in for a character that cannot be shown."""
    return f"[U+{ord(character):04X}]"
