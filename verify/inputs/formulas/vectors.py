"""Vectors and matrices in formulas: their entries, their shapes, and where only a number will do."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import NamedTuple, TypeAlias

from sympy import Expr

from theory.errors import InputError
from verify.inputs.formulas.parser import Kind, Node
from verify.inputs.formulas.scope import Scope
from verify.inputs.names import canonical, listing, shown, suggestion

Axes: TypeAlias = tuple[Sequence[str], ...]
"""The labels of a vector's entries, or those of a matrix's rows and columns. A number has no axes."""


class Tensor(NamedTuple):
    """A vector, or a matrix with its entries row by row."""

    axes: Axes
    entries: Sequence[Expr]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def size(self) -> str:
        """For a message: "3", or "3 × 2"."""
        return " × ".join(f"{length:,}" for length in self.shape)

    def row(self, index: int) -> "Value":
        """The entry of a vector, or the row of a matrix."""
        width = math.prod(self.shape[1:])
        return shaped(self.axes[1:], self.entries[index * width : (index + 1) * width])


Value: TypeAlias = Expr | Tensor


def shaped(axes: Axes, entries: Sequence[Expr]) -> Value:
    return Tensor(axes, entries) if axes else entries[0]


def entries_of(value: Value) -> Sequence[Expr]:
    return value.entries if isinstance(value, Tensor) else [value]


def labels_of(axes: Axes) -> list[str]:
    """What stands between the brackets of each entry, such as "age" or "age, 2"."""
    return [", ".join(labels) for labels in product(*axes)]


def entry(node: Node, whole: Value) -> Value:
    """w[age] or v[1]; of a matrix, the row W[age] or the entry W[age, 2]."""
    name = shown(node.children[0].source)
    if not isinstance(whole, Tensor):
        raise node.error(f"{name} is not a vector or a matrix, so it takes no index")
    labels = whole.axes[0]
    if (index := _position(node.value, labels)) is not None:
        return whole.row(index)
    # A label may itself hold commas, so each comma is tried as the one between the two.
    commas = [at for at, sign in enumerate(node.value) if sign == ","] if len(whole.axes) == 2 else []
    for comma in commas:
        row, column = _position(node.value[:comma], labels), _position(node.value[comma + 1 :], whole.axes[1])
        if row is not None and column is not None:
            return whole.entries[row * whole.shape[1] + column]
    if node.value.lstrip("-").isdigit():
        raise node.error(f"the entries of {name} are counted from 1 to {len(labels):,}")
    known = labels_of(whole.axes) if commas else labels
    hint = suggestion(node.value, known) or f"; its entries are {listing(known)}"
    raise node.error(f"{name} has no entry {shown(node.value)}{hint}")


def _position(typed: str, labels: Sequence[str]) -> int | None:
    """By the label or, if none is so spelt, by the position from 1."""
    if typed.strip() in labels:
        return labels.index(typed.strip())
    spellings = {str(index + 1): index for index in range(len(labels))}
    spellings |= {_spelling(label): index for index, label in enumerate(labels)}
    return spellings.get(_spelling(typed))


def _spelling(label: str) -> str:
    return canonical(label).replace(" ", "")


def by_entry(node: Node, arguments: Sequence[Value], build: Callable[[Sequence[Expr]], Expr]) -> Value:
    """An operation on numbers, or on each entry of the vectors or matrices among its arguments."""
    tensors = [(child, a) for child, a in zip(node.children, arguments, strict=True) if isinstance(a, Tensor)]
    if not tensors:
        return build(arguments)
    first, tensor = tensors[0]
    for child, other in tensors:
        if other.shape != tensor.shape:
            raise _mismatch(node, (first, tensor), (child, other))
    columns = [a.entries if isinstance(a, Tensor) else [a] * len(tensor.entries) for a in arguments]
    return Tensor(tensor.axes, [build(numbers) for numbers in zip(*columns, strict=True)])


def summands(node: Node, arguments: Sequence[Value]) -> tuple[Axes, list[Sequence[Expr]]]:
    """The axes of what dot(), sum() or logsumexp() gives, and the terms that go into each of its entries."""
    for child, argument in zip(node.children, arguments, strict=True):
        if not isinstance(argument, Tensor):
            remedy = {"dot": "write * to multiply", "sum": "write one row's term, and the rows are averaged"}
            raise child.error(
                f"{node.value}() needs a vector, and {shown(child.source)} is a number; "
                f"{remedy.get(node.value, 'for two numbers write log(exp(a) + exp(b))')}"
            )
    by_rank = sorted(zip(node.children, arguments, strict=True), key=lambda pair: len(pair[1].axes))
    vector, matrix = by_rank[0][1], by_rank[-1][1]
    if len(vector.axes) == len(matrix.axes):
        return (), [by_entry(node, arguments, math.prod).entries]
    (rows, columns), (labels,) = matrix.axes, vector.axes
    lines = [
        matrix.entries[start : start + len(columns)] for start in range(0, len(matrix.entries), len(columns))
    ]
    if len(labels) == len(rows) and (labels == rows or labels != columns):
        kept, lines = columns, list(zip(*lines, strict=True))
    elif len(labels) == len(columns):
        kept = rows
    else:
        raise _mismatch(node, *by_rank)
    return (kept,), [[a * b for a, b in zip(vector.entries, line, strict=True)] for line in lines]


def _mismatch(node: Node, first: tuple[Node, Tensor], second: tuple[Node, Tensor]) -> InputError:
    are_vectors = len(first[1].axes) == len(second[1].axes) == 1
    return node.error(
        f"the {'vectors differ in length' if are_vectors else 'shapes do not fit'}: {shown(first[0].source)} "
        f"has {first[1].size} entries and {shown(second[0].source)} has {second[1].size}"
    )


def tensors_in(scope: Scope, node: Node, values: Mapping[Node, Value]) -> list[tuple[Node, Tensor]]:
    """The names, rows and products by dot() from which a formula has its shape, in reading order."""
    value = values[scope.resolve(node)]
    if not isinstance(value, Tensor):
        return []
    if not node.children or node.kind is Kind.ENTRY or node.calls("dot"):
        return [(node, value)]
    return [found for child in node.children for found in tensors_in(scope, child, values)]


def entry_texts(scope: Scope, root: Node, values: Mapping[Node, Value]) -> list[str]:
    """The formula for each entry of its value: "w >= 0" becomes "w[age] >= 0" and so on."""
    text, start, pieces = root.formula.text, root.start, []
    for node, tensor in sorted(tensors_in(scope, root, values), key=lambda found: found[0].end):
        pieces.append([f"{text[start : node.end]}[{label}]" for label in labels_of(tensor.axes)])
        start = node.end
    return ["".join(each) + text[start : root.end] for each in zip(*pieces, strict=True)] or [root.source]


def not_a_number(scope: Scope, root: Node, values: Mapping[Node, Value]) -> InputError:
    """The fault of a formula whose value is a vector or a matrix. It points at the name that made it so."""
    node, tensor = tensors_in(scope, root, values)[0]
    name, (kind, first) = node.source, ("vector", "1") if len(tensor.axes) == 1 else ("matrix", "1, 1")
    return node.error(
        f"{shown(name)} is a {kind} of {tensor.size}, where a number belongs; "
        f"write dot({name}, ...), sum({name}) or one entry such as {name}[{first}]"
    )
