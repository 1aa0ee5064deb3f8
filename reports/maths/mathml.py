"""Maths as MathML, which browsers set with no script and no download."""

from html import escape

from reports.maths.parse import Accent, Atom, Fraction, Node, Root, Row, Scripts, leading_kind, parse, spacing
from reports.maths.symbols import Role

# Browsers place the spacing forms of accents better than the combining ones.
_ACCENTS = {"\u0304": "¯", "\u0302": "ˆ", "\u0303": "˜", "\u0307": "˙", "\u0308": "¨"}


def to_mathml(latex: str, display: bool = False) -> str:
    """The formula as <math> elements, split after each relation or wide space so that a line can break."""
    row = parse(latex)
    parts, depth = [""], 0
    for item, markup in zip(row.items, _spaced(row, small=False), strict=True):
        parts[-1] += markup
        if isinstance(item, Atom):
            depth += (item.kind is Role.OPENING) - (item.content in tuple(")]}⌉⌋⟩"))
            if depth == 0 and ("\u2003" in item.content or (item.kind is Role.RELATION and not display)):
                parts.append("")
    opening = '<math displaystyle="true">' if display else "<math>"
    return "<wbr>".join(f"{opening}{part}</math>" for part in parts if part)


def _mathml(node: Node, small: bool) -> str:
    match node:
        case Atom():
            return _atom(node)
        case Scripts(base, below, above):
            scripts = "".join(_mathml(script, small=True) for script in (below, above) if script)
            tags = ("munder", "mover", "munderover") if _takes_limits(base) else ("msub", "msup", "msubsup")
            tag = tags[2 if below and above else 0 if below else 1]
            return f"<{tag}>{_mathml(base, small)}{scripts}</{tag}>"
        case Fraction(numerator, denominator):
            return f"<mfrac>{_mathml(numerator, small)}{_mathml(denominator, small)}</mfrac>"
        case Root(radicand):
            return f"<msqrt>{_mathml(radicand, small)}</msqrt>"
        case Accent(base, mark):
            return f'<mover accent="true">{_mathml(base, small)}<mo>{_ACCENTS[mark]}</mo></mover>'
        case Row(_, left, right):
            return f"<mrow>{_fence(left)}{''.join(_spaced(node, small))}{_fence(right)}</mrow>"


def _spaced(row: Row, small: bool) -> list[str]:
    """Spaces are explicit, since a browser's own table takes ∇, ‖ and / for operators and pads them."""
    spaces = [(0, 0)] * len(row.items) if small else spacing(row)
    return [
        _space(before) + _mathml(item, small) + _space(after)
        for item, (before, after) in zip(row.items, spaces, strict=True)
    ]


def _atom(atom: Atom) -> str:
    content = escape(atom.content).replace(" ", "\u00a0")
    if _takes_limits(atom):
        return f'<mo lspace="0" rspace="0" movablelimits="true">{content}</mo>'
    tag = {Role.LETTER: "mi", Role.NUMBER: "mn"}.get(atom.kind, "mtext")
    return f"<{tag}>{content}</{tag}>"


def _takes_limits(node: Node) -> bool:
    is_extremum = node in (Atom("min", Role.FUNCTION), Atom("max", Role.FUNCTION))
    return is_extremum or leading_kind(node) is Role.LARGE


def _fence(delimiter: str) -> str:
    fence = f'<mo lspace="0" rspace="0" stretchy="true" symmetric="true">{delimiter}</mo>'
    return fence if delimiter else ""


def _space(eighteenths: int) -> str:
    return f'<mspace width="{eighteenths / 18:.2f}em"></mspace>' if eighteenths else ""
