"""A formula of data alone, worked out in floating point and in the order in which it was typed."""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from verify.inputs.formulas.binding import Binding, text_comparison
from verify.inputs.formulas.functions import FUNCTIONS
from verify.inputs.formulas.parser import Kind, Node
from verify.inputs.formulas.scope import Scope
from verify.inputs.names import shown

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Evaluator:
    """A value is one number, or one for each row. `leaf` gives that of a number or a name."""

    def __init__(self, scope: Scope, binding: Binding, leaf: Callable[[Node], Any]) -> None:
        self._scope, self._binding, self._leaf = scope, binding, leaf
        self._defined: dict[Node, Any] = {}

    def finite_values(self, node: Node) -> Any:
        with np.errstate(all="ignore"):
            values = self._values(node)
        if not (finite := np.isfinite(values)).all():
            place = f" in {self._binding.sample.place(int(finite.argmin()))}" if np.ndim(values) else ""
            raise node.error(f"{shown(node.source)} is not finite{place}")
        return values

    def _values(self, node: Node) -> Any:
        if definition := self._scope.definition(node):
            if definition not in self._defined:
                self._defined[definition] = self._values(definition)
            return self._defined[definition]
        if comparison := text_comparison(self._scope, node):
            column, text = comparison
            matches = self._binding.sample.matches[self._binding.positions[column.value], text]
            return matches if node.value == "==" else 1 - matches
        match node.kind:
            case Kind.SUM | Kind.PRODUCT:
                steps = zip(node.value, map(self._values, node.children), strict=True)
                start = np.float64(node.kind is Kind.PRODUCT)
                return reduce(lambda total, step: _ARITHMETIC[step[0]](total, step[1]), steps, start)
            case Kind.POWER:
                return np.power(*map(self._values, node.children))
            case Kind.COMPARISON:
                return _COMPARISONS[node.value](*map(self.finite_values, node.children)).astype(float)
            case Kind.CALL:
                # A function that is not smooth could hide a bad value, as min(1/a, 1) would.
                function = FUNCTIONS[node.value]
                values = self._values if function.smooth else self.finite_values
                return function.numeric(*map(values, node.children))
        return self._leaf(node)
