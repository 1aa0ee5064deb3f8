r"""Reads LaTeX maths into a tree.

It knows symbols, scripts, \frac, \sqrt, accents, \text, \mathrm, \operatorname, other alphabets and
\left … \right. It has no environments. Any other command is set upright, by its name.
"""

import re
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeAlias

from reports.maths.symbols import (
    ACCENTS,
    ALPHABETS,
    FUNCTIONS,
    SPACES,
    SYMBOLS,
    TYPED,
    Role,
    in_alphabet,
    kind_of,
)


@dataclass(frozen=True)
class Atom:
    content: str
    kind: Role


@dataclass(frozen=True)
class Scripts:
    base: "Node"
    below: "Node | None" = None
    above: "Node | None" = None


@dataclass(frozen=True)
class Fraction:
    numerator: "Node"
    denominator: "Node"


@dataclass(frozen=True)
class Root:
    radicand: "Node"


@dataclass(frozen=True)
class Accent:
    base: "Node"
    mark: str


@dataclass(frozen=True)
class Row:
    """Items side by side, perhaps between delimiters that grow to fit them."""

    items: tuple["Node", ...]
    left: str = ""
    right: str = ""


Node: TypeAlias = Atom | Scripts | Fraction | Root | Accent | Row

WORDS = {"text": Role.UPRIGHT, "textrm": Role.UPRIGHT, "mathrm": Role.UPRIGHT, "operatorname": Role.FUNCTION}
FRACTIONS = {"frac", "tfrac", "dfrac"}
SIZES = re.compile(r"\\(?:[Bb]igg?[lr]?|displaystyle|textstyle)(?![A-Za-z])")
_TOKEN = re.compile(rf"\\(?:{'|'.join(WORDS)})\{{[^{{}}]*\}}|\\[A-Za-z]+|\\.|\d+(?:(?:\.|\{{,\}})\d+)*|\S")


@cache
def parse(latex: str) -> Row:
    stack = _TOKEN.findall(SIZES.sub("", latex))[::-1]
    try:
        return Row(_items(stack, until=None))
    except IndexError:
        raise ValueError(f"the formula {latex} ends too soon") from None


def leading_kind(node: Node) -> Role:
    """How a node is spaced among its neighbours."""
    if isinstance(node, Scripts):
        return leading_kind(node.base)
    return node.kind if isinstance(node, Atom) else Role.LETTER


def spacing(row: Row) -> list[tuple[int, int]]:
    """The space before and after each item, in eighteenths of an em, by the main rules of TeX."""
    kinds = [leading_kind(item) for item in row.items]
    operands = (Role.LETTER, Role.NUMBER, Role.UPRIGHT)
    spaces = []
    for before, kind, after in zip([None, *kinds], kinds, [*kinds[1:], None], strict=False):
        if kind is Role.RELATION:
            spaces.append((5 * (before not in (None, kind)), 5 * (after not in (None, kind))))
        elif kind is Role.BINARY and before in operands:
            spaces.append((4, 4))
        elif kind in (Role.FUNCTION, Role.LARGE):
            spaces.append((3 * (before in operands), 3 * (after in (*operands, Role.FUNCTION))))
        else:
            spaces.append((0, 3 * (kind is Role.PUNCTUATION)))
    return spaces


def _items(stack: list[str], until: str | None) -> tuple[Node, ...]:
    items: list[Node] = []
    while stack or until:
        token = stack.pop()
        if token == until:
            break
        if token in ("_", "^"):
            base = items.pop() if items else Row(())
            scripts = base if isinstance(base, Scripts) else Scripts(base)
            script = _argument(stack)
            items.append(replace(scripts, below=script) if token == "_" else replace(scripts, above=script))
        else:
            items.append(_node(token, stack))
    return tuple(items)


def _argument(stack: list[str]) -> Node:
    token = stack.pop()
    if token[0].isdigit() and len(token) > 1:  # As in \frac12, an argument without braces is one digit.
        stack.extend(_TOKEN.findall(token[1:])[::-1])
        token = token[0]
    return _node(token, stack)


def _node(token: str, stack: list[str]) -> Node:
    if token == "{":
        items = _items(stack, until="}")
        return items[0] if len(items) == 1 else Row(items)
    if token[0].isdigit():
        return Atom(token.replace("{,}", ","), Role.NUMBER)
    if token[0] != "\\" or token[1:] in SYMBOLS:
        character = _character(token)
        return Atom(character, kind_of(character))
    return _command(token[1:], stack)


def _command(name: str, stack: list[str]) -> Node:
    if name.endswith("}"):
        command, word = name[:-1].split("{")
        return Atom(re.sub(r"\\(\W|_)", r"\1", word), WORDS[command])
    if name in FRACTIONS:
        return Fraction(_argument(stack), _argument(stack))
    if name == "sqrt":
        return Root(_argument(stack))
    if name in ACCENTS:
        return Accent(_argument(stack), ACCENTS[name])
    if name in SPACES:
        return Atom(SPACES[name], Role.SPACE)
    if name == "left":
        left = _character(stack.pop())
        items = _items(stack, until=r"\right")
        return Row(items, left.strip("."), _character(stack.pop()).strip("."))
    if name in ALPHABETS or name in WORDS:
        letter = _argument(stack)
        if not isinstance(letter, Atom):
            return letter
        return Atom(in_alphabet(letter.content, ALPHABETS.get(name, "")), Role.UPRIGHT)
    return Atom(name, Role.FUNCTION if name in FUNCTIONS else Role.UPRIGHT)


def _character(token: str) -> str:
    return SYMBOLS[token[1:]] if token[0] == "\\" else TYPED.get(token, token)
