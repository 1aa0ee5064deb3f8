"""Vectors in formulas: their entries, their lengths, and the places where only a number will do."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from sympy import Expr

from theory.errors import InputError
from verify.inputs.formulas.parser import Node
from verify.inputs.formulas.scope import Scope
from verify.inputs.names import canonical, listing, shown, suggestion

Value: TypeAlias = Expr | tuple[Expr, ...]
"""A number or a vector."""


def entry(node: Node, vector: Expr | Mapping[str, Expr] | None) -> Expr:
    """w[age] or v[1]: by the label or, if none is so spelt, by the position from 1."""
    name = shown(node.children[0].value)
    if not isinstance(vector, Mapping):
        raise node.error(f"{name} is not a declared vector or matrix, so it takes no index")
    if node.value in vector:
        return vector[node.value]
    spellings = {str(position): label for position, label in enumerate(vector, 1)}
    spellings |= {_spelling(label): label for label in vector}
    if (label := spellings.get(_spelling(node.value))) is not None:
        return vector[label]
    if node.value.lstrip("-").isdigit():
        raise node.error(f"the entries of {name} are counted from 1 to {len(vector):,}")
    hint = suggestion(node.value, vector) or f"; its entries are {listing(vector)}"
    raise node.error(f"{name} has no entry {shown(node.value)}{hint}")


def by_entry(node: Node, arguments: Sequence[Value], build: Callable[[Sequence[Expr]], Expr]) -> Value:
    """An operation on numbers, or on each entry of the vectors among its arguments."""
    lengths = [
        (child, len(a)) for child, a in zip(node.children, arguments, strict=True) if isinstance(a, tuple)
    ]
    if not lengths:
        return build(arguments)
    first, length = lengths[0]
    for other, other_length in lengths:
        if other_length != length:
            raise node.error(
                f"the vectors differ in length: {shown(first.source)} has {length:,} entries "
                f"and {shown(other.source)} has {other_length:,}"
            )
    return tuple(build([a[k] if isinstance(a, tuple) else a for a in arguments]) for k in range(length))


def summands(node: Node, arguments: Sequence[Value]) -> Sequence[Expr]:
    """The terms of dot() or sum()."""
    for child, argument in zip(node.children, arguments, strict=True):
        if not isinstance(argument, tuple):
            remedy = (
                "write * to multiply"
                if node.value == "dot"
                else "write one row's term, and the rows are averaged"
            )
            raise child.error(
                f"{node.value}() needs a vector, and {shown(child.source)} is a number; {remedy}"
            )
    return by_entry(node, arguments, math.prod)


def vector_in_place_of_number(scope: Scope, root: Node, values: Mapping[Node, Value]) -> InputError:
    """The fault of a formula whose value is a vector. It points at the name that made it so."""
    node = scope.resolve(root)
    while node.children:
        node = next(child for child in map(scope.resolve, node.children) if isinstance(values[child], tuple))
    name = node.source
    return node.error(
        f"{shown(name)} is a vector of {len(values[node]):,}, where a number belongs; "
        f"write dot({name}, ...), sum({name}) or one entry such as {name}[1]"
    )


def _spelling(label: str) -> str:
    return canonical(label).replace(" ", "")
