"""Maths as Typst source. Every symbol is written as an escape, so none is taken for Typst's own syntax."""

import json

from reports.maths.parse import Accent, Atom, Fraction, Node, Root, Row, Scripts, parse
from reports.maths.symbols import Role

_SPACES = {"": "#h(0em);", "\u2009": "#h(0.17em);", " ": "#h(0.28em);"}


def to_typst(latex: str) -> str:
    return _typst(parse(latex))


def _typst(node: Node) -> str:
    match node:
        case Atom():
            return _atom(node)
        case Scripts(base, below, above):
            scripts = [
                f", {side}: {_typst(script)}" for side, script in (("b", below), ("t", above)) if script
            ]
            return f"attach({_typst(base)}{''.join(scripts)})"
        case Fraction(numerator, denominator):
            return f"frac({_typst(numerator)}, {_typst(denominator)})"
        case Root(radicand):
            return f"sqrt({_typst(radicand)})"
        case Accent(base, mark):
            return f"accent({_typst(base)}, {_escaped(mark)})"
        case Row(items, left, right):
            inside = "".join(map(_typst, items)) or '""'
            return f"lr({_escaped(left)}{inside}{_escaped(right)})" if left or right else inside


def _atom(atom: Atom) -> str:
    content, quoted = atom.content, json.dumps(atom.content, ensure_ascii=False)
    if atom.kind is Role.SPACE:
        return _SPACES.get(content, f"#h({len(content)}em);")
    if atom.kind is Role.FUNCTION:
        return f"op({quoted}, limits: #{str(content in ('min', 'max')).lower()})"
    if len(content) != 1 or (atom.kind is Role.UPRIGHT and content.isalpha()):
        return f"upright({quoted})"
    return f'class("normal", {_escaped(content)})' if atom.kind is Role.UPRIGHT else _escaped(content)


def _escaped(symbols: str) -> str:
    return "".join(f"\\u{{{ord(symbol):x}}}" for symbol in symbols)
