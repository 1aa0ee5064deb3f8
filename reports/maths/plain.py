"""Maths as a line of Unicode, for the terminal and CSV files."""

import re

from reports.maths.parse import Accent, Atom, Fraction, Node, Root, Row, Scripts, parse, spacing

_BELOW = dict(zip("0123456789+−", "₀₁₂₃₄₅₆₇₈₉₊₋", strict=True))
_ABOVE = dict(zip("0123456789+−⊤∗⋆′∘†n", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵀ**′°†ⁿ", strict=True))


def to_plain(latex: str) -> str:
    return re.sub(r"\s+", " ", _plain(parse(latex))).strip()


def _plain(node: Node) -> str:
    match node:
        case Atom(content):
            return content
        case Scripts(base, below, above):
            return _plain(base) + _script(below, "_", _BELOW) + _script(above, "^", _ABOVE)
        case Fraction(numerator, denominator):
            return f"{_operand(numerator)}/{_operand(denominator)}"
        case Root(radicand):
            return "√" + _operand(radicand)
        case Accent(base, mark):
            return _plain(base) + mark
        case Row(items, left, right):
            line, spaces = left, spacing(node)
            for item, following, (before, after) in zip(items, [*items[1:], None], spaces, strict=False):
                line += (" " if before else "") + _plain(item)
                line += " " if after or _runs_on(item, following) else ""
            return line + right


def _runs_on(item: Node, following: Node | None) -> bool:
    """Whether the next item would read as a part of this one's script or denominator."""
    if following is None or _plain(following)[:1] in ")]}‖|/,.;⌉⌋(":
        return False
    return isinstance(item, Fraction | Root) or bool(re.search("[_^]", _plain(item)))


def _operand(node: Node) -> str:
    bare = not isinstance(node, Row | Fraction) or (isinstance(node, Row) and node.left)
    return _plain(node) if bare else f"({_plain(node)})"


def _script(node: Node | None, sign: str, small: dict[str, str]) -> str:
    if node is None:
        return ""
    script = _plain(node).replace(" ", "")
    if all(character in small for character in script):
        return "".join(small[character] for character in script)
    return sign + (f"({script})" if re.search("[-−+=/,∈≤]", script) else script)
