"""Constraints as they are typed: a term whose mean is zero, or a comparison of two terms' means."""

from dataclasses import replace
from typing import NamedTuple

from verify.inputs.formulas.parser import Kind, Node
from verify.inputs.formulas.scope import Scope

_SIGNS = {"==": "+-", "<=": "+-", ">=": "-+"}
_REFUSALS = {
    "<": "a strict inequality has no minimiser on its edge; write <=, with a margin if you need one",
    ">": "a strict inequality has no minimiser on its edge; write >=, with a margin if you need one",
    "!=": "!= cannot be a constraint; write ==, <= or >=",
}


class Constraint(NamedTuple):
    """The mean of `term` must be zero or, in an inequality, at most zero."""

    term: Node
    is_inequality: bool = False


def constraint_of(scope: Scope, typed: Node) -> Constraint:
    """A comparison of data alone keeps its usual meaning, a term of 0 or 1."""
    varies, node = scope.extent(typed).varies, scope.resolve(typed)
    if node.kind is not Kind.COMPARISON or not varies:
        return Constraint(typed)
    if node.value in _REFUSALS:
        raise node.error(_REFUSALS[node.value])
    return Constraint(replace(node, kind=Kind.SUM, value=_SIGNS[node.value]), node.value != "==")
