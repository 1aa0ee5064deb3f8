"""The formula language, parsed into a tree. No text is ever handed to Python or SymPy to evaluate.

constraint = sum {relation sum}
comparison = sum [relation sum]
relation   = "==" | "!=" | "<" | "<=" | ">" | ">="
sum        = product {("+" | "-") product}
product    = signed {("*" | "/") signed}
signed     = ("+" | "-") signed | atom [superscript | ("^" | "**") signed]
atom       = number | "text" | (name | `any name` | call) {"[" label "]"} | "(" comparison ")"
call       = name "(" comparison {"," comparison} ")"
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from operator import eq, ge, gt, le, lt, ne
from typing import NamedTuple

from theory.errors import InputError
from verify.inputs.documents import MINUS_SIGNS, pointer
from verify.inputs.formulas.functions import FUNCTIONS, unknown_function
from verify.inputs.limits import MAX_FORMULA_LENGTH, MAX_NESTING, check_limit
from verify.inputs.names import canonical, shown, tidy

COMPARED = {"==": eq, "!=": ne, "<": lt, "<=": le, ">": gt, ">=": ge}

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED + "⁻", "0123456789-")
_SIGNS = str.maketrans(dict.fromkeys(MINUS_SIGNS, "-") | dict.fromkeys("×·⋅∗", "*") | {"÷": "/"})
_SPELLINGS = {"**": "^", "≤": "<=", "≥": ">=", "≠": "!="}
_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b\ufeff]+)
       | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
       | (?P<raised>⁻?[{_RAISED}]+)
       | (?P<text>"[^"]*"|'[^']*'|[“„][^“”]*[”“]|‘[^’]*’)
       | (?P<quoted>`[^`]+`)
       | (?P<label>\[(?:`[^`]+`|(?:[^\[\]]|\[[^\[\]]*\])*)\])
       | (?P<operator>\*\*|[=!<>]=|[-+*/^(),<>≤≥≠])""",
    re.VERBOSE,
)
_ADVICE = {
    "=": "write == for an equation or a comparison; functions take no named arguments",
    "[": "this bracket is never closed",
    "{": "only round brackets group",
    ".": "put a name that holds a dot in `backticks`",
    ":": "for the product of two columns, write a*b",
    "&": "for 'and', multiply two comparisons",
    "|": "write abs(u) for |u|, and max(a, b) for 'a or b'",
} | dict.fromkeys("\"'`“‘", "this quote is never closed")


class Kind(Enum):
    """What a node is, and what its `value` holds."""

    NUMBER = auto()  # the digits
    TEXT = auto()  # the text between the quotes
    NAME = auto()  # the name
    QUOTED = auto()  # the name between the backticks
    ENTRY = auto()  # the label or the position; the child is the vector or the matrix
    CALL = auto()  # the function's name
    SUM = auto()  # "+" or "-" for each child
    PRODUCT = auto()  # "*" or "/" for each child
    POWER = auto()
    COMPARISON = auto()  # the operator


class Formula(NamedTuple):
    """A formula as typed, and what to call it in a message, such as "constraint 2"."""

    label: str
    text: str

    def error(self, position: int, message: str) -> InputError:
        return InputError(f"{self.label}: {message}{pointer(self.text, position)}")


@dataclass(frozen=True, eq=False)
class Node:
    """One operation, name or literal, with its place in the formula."""

    kind: Kind
    value: str
    children: tuple["Node", ...]
    formula: Formula
    start: int
    end: int

    @property
    def source(self) -> str:
        return self.formula.text[self.start : self.end]

    def calls(self, *functions: str) -> bool:
        return self.kind is Kind.CALL and self.value in functions

    def error(self, message: str) -> InputError:
        return self.formula.error(self.start, message)


class _Token(NamedTuple):
    kind: str
    value: str
    start: int
    end: int


def is_plain_name(name: str) -> bool:
    """Whether a formula can hold the name without backticks."""
    return bool(name) and _end_of_name(name, 0) == len(name)


def parse(label: str, text: str) -> Node:
    """The tree of one formula."""
    return _Parser(Formula(label, text)).whole(may_chain=False)[0]


def parse_constraint(label: str, text: str) -> list[Node]:
    """One tree or, for a chain such as 0 <= w <= 1, one for each link."""
    return _Parser(Formula(label, text)).whole(may_chain=True)


def _end_of_name(text: str, start: int) -> int:
    end = start
    while end < len(text) and text[end] not in _RAISED + "·":
        as_name = canonical(text[end] if end == start else "_" + text[end])
        if not as_name.isidentifier() or text[end].isspace():
            break
        end += 1
    return end


def _tokens(formula: Formula) -> Iterator[_Token]:
    text, position = formula.text.translate(_SIGNS), 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        end = match.end() if match else _end_of_name(text, position)
        if end == position:
            character = text[position]
            raise formula.error(
                position, _ADVICE.get(character, f"{character!r} has no meaning in a formula")
            )
        kind = str(match.lastgroup) if match else "name"
        if kind in ("text", "quoted", "label"):
            yield _Token(kind, formula.text[position + 1 : end - 1], position, end)
        elif kind != "space":
            yield _Token(kind, _SPELLINGS.get(text[position:end], text[position:end]), position, end)
        position = end
    yield _Token("end", "", position, position)


class _Parser:
    """Recursive descent, with one method for each rule of the grammar."""

    def __init__(self, formula: Formula) -> None:
        check_limit(f"{formula.label}: the number of characters", len(formula.text), MAX_FORMULA_LENGTH)
        if not formula.text.strip():
            raise InputError(f"{formula.label} is empty")
        self.formula = formula
        self.tokens = _tokens(formula)
        self.last = self.next = next(self.tokens)
        self.nesting = 0

    def whole(self, may_chain: bool) -> list[Node]:
        links = self.links(may_chain)
        if self.next.kind != "end":
            raise self.unexpected()
        return links

    def links(self, may_chain: bool) -> list[Node]:
        """A sum, or the comparison of each sum with the next."""
        start, left = self.next.start, self.sum()
        links: list[Node] = []
        while operator := self.take(*COMPARED):
            if links and not may_chain:
                message = "comparisons do not chain here; write (a < b) * (b < c)"
                raise self.formula.error(self.last.start, message)
            next_start, right = self.next.start, self.sum()
            links.append(self.node(Kind.COMPARISON, operator, start, left, right))
            start, left = next_start, right
        return links or [left]

    def comparison(self) -> Node:
        return self.links(may_chain=False)[0]

    def sum(self) -> Node:
        return self.chain(Kind.SUM, "+-", self.product)

    def product(self) -> Node:
        return self.chain(Kind.PRODUCT, "*/", self.signed)

    def chain(self, kind: Kind, operators: str, operand: Callable[[], Node]) -> Node:
        start, found, children = self.next.start, operators[0], [operand()]
        while operator := self.take(*operators):
            found += operator
            children.append(operand())
        return children[0] if len(children) == 1 else self.node(kind, found, start, *children)

    def signed(self) -> Node:
        start = self.next.start
        if self.nesting > MAX_NESTING:
            raise self.formula.error(start, f"the nesting is over the limit of {MAX_NESTING} levels")
        self.nesting += 1
        if sign := self.take("+", "-"):
            node = self.node(Kind.SUM, sign, start, self.signed())
        else:
            node = self.atom()
            if self.next.kind == "raised":
                raised = self.advance()
                exponent = self.node(Kind.NUMBER, raised.value.translate(_LOWERED), raised.start)
                node = self.node(Kind.POWER, "", start, node, exponent)
            elif self.take("^"):
                node = self.node(Kind.POWER, "", start, node, self.signed())
        self.nesting -= 1
        return node

    def atom(self) -> Node:
        token = self.next
        if self.take("("):
            inner = self.comparison()
            self.close(token)
            return inner
        if token.kind == "end":
            raise self.formula.error(token.start, "the formula ends too early")
        if token.kind == "label":
            raise self.unexpected()
        if token.kind in ("operator", "raised"):
            raise self.formula.error(token.start, f"expected a number, a name or '(', not {token.value!r}")
        self.advance()
        if token.kind == "name" and self.next[:2] == ("operator", "("):
            node = self.call(token)
        else:
            value = tidy(token.value) if token.kind == "text" else canonical(token.value)
            node = self.node(Kind[token.kind.upper()], value, token.start)
        while token.kind in ("name", "quoted") and self.next.kind == "label":
            label = re.sub(r"""^(["'`])(.*)\1$""", r"\2", tidy(self.advance().value))
            node = self.node(Kind.ENTRY, label, token.start, node)
        return node

    def call(self, name: _Token) -> Node:
        function = canonical(name.value)
        try:
            opening, arguments = self.advance(), [self.comparison()]
            while self.take(","):
                arguments.append(self.comparison())
            self.close(opening)
        except InputError:
            if function in FUNCTIONS or self.next.kind == "end":
                raise
            # Another language's function is the cause, not the way in which its arguments are written.
            raise self.formula.error(name.start, unknown_function(function)) from None
        return self.node(Kind.CALL, function, name.start, *arguments)

    def close(self, opening: _Token) -> None:
        if self.next.kind == "end":
            raise self.formula.error(opening.start, "this bracket is never closed")
        if not self.take(")"):
            raise self.unexpected()

    def unexpected(self) -> InputError:
        token = self.next
        if token.kind == "label":
            message = "only round brackets group, and only a vector's name takes an index"
        elif token.value == ")":
            message = "this bracket was never opened"
        elif token.value == ",":
            message = "unexpected ','; write numbers with a decimal point"
        elif token.kind == self.last.kind == "name":
            message = (
                f"expected an operator before {shown(token.value)}; put a name with spaces in `backticks`"
            )
        else:
            message = f"expected an operator before {shown(token.value)}; write * to multiply"
        return self.formula.error(token.start, message)

    def take(self, *operators: str) -> str:
        """Consume the next token if it is one of the operators, and return it."""
        return self.advance().value if self.next.kind == "operator" and self.next.value in operators else ""

    def advance(self) -> _Token:
        self.last, self.next = self.next, next(self.tokens)
        return self.last

    def node(self, kind: Kind, value: str, start: int, *children: Node) -> Node:
        return Node(kind, value, children, self.formula, start, self.last.end)
