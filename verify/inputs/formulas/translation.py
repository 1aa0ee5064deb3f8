"""From a formula's tree to a SymPy expression in the variables and the columns.

Arithmetic and smooth functions stay symbolic. What is not smooth, on data alone, is worked out once on the
whole sample: a comparison becomes a column of zeros and ones, and mean() or std() a number.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy

from theory.errors import InputError
from theory.numerics.linalg import Array
from theory.terms.functions import compiled
from theory.terms.stabilise import stabilise
from theory.terms.time_limit import time_limit
from verify.inputs.formulas.algebra import audit, number, power, readable, worked_out
from verify.inputs.formulas.binding import Binding, bind
from verify.inputs.formulas.evaluation import Evaluator
from verify.inputs.formulas.functions import CONSTANTS, FUNCTIONS
from verify.inputs.formulas.parser import Kind, Node, parse
from verify.inputs.formulas.scope import Scope
from verify.inputs.names import point_text, tidy
from verify.inputs.tables.table import Layout


class Translator:
    """Translates formulas on one sample. `data` gathers the columns that the expressions hold."""

    def __init__(self, scope: Scope, binding: Binding) -> None:
        self.scope, self.sample, self.positions = scope, binding.sample, binding.positions
        self.variables = {name: sympy.Symbol(name, real=True) for name in scope.variables}
        self.data: dict[sympy.Symbol, Array] = {}
        self._symbols: dict[object, sympy.Symbol] = {}
        self._expressions: dict[Node, sympy.Expr] = {}
        self._evaluator = Evaluator(scope, binding, self._leaf_values)
        self._checked: set[sympy.Expr] = set()
        self._audited: dict[sympy.Expr, int] = {}

    def term(self, root: Node) -> sympy.Expr:
        """A whole formula, in a form that does not overflow."""
        with time_limit():
            expression = self._expression(root)
            stable = self._audit(root, lambda: stabilise(expression))
            # Roots and logarithms are checked as typed, since exp(x + log(a)) has by now become a·exp(x).
            typed = [
                (node, stabilise(part))
                for node, part in self._expressions.items()
                if self._has_domain(node, part)
            ]
        for node, part in [*typed, (root, stable)]:
            self._check_rows(node, part)
        return stable

    def _has_domain(self, node: Node, part: sympy.Expr) -> bool:
        if node.kind not in (Kind.CALL, Kind.POWER) or self.scope.extent(node).varies:
            return False
        return part.has(sympy.log) or any(not each.exp.is_Integer for each in part.atoms(sympy.Pow))

    def _check_rows(self, node: Node, part: sympy.Expr) -> None:
        """Name the row in which a part that holds data alone, such as log(income), is not finite."""
        if part in self._checked or not part.args:
            return
        self._checked.add(part)
        if not part.free_symbols <= self.data.keys():
            for argument in part.args:
                self._check_rows(node, argument)
        elif columns := tuple(sympy.ordered(part.free_symbols)):
            with np.errstate(all="ignore"):
                finite = np.isfinite(compiled(columns, (part,))(*map(self.data.get, columns))[0])
            if not finite.all():
                row = int(finite.argmin())
                cells = point_text([column.name for column in columns], (self.data[c][row] for c in columns))
                raise node.error(f"{readable(part)} is not finite in {self.sample.place(row)}, where {cells}")

    def _expression(self, node: Node) -> sympy.Expr:
        node = self.scope.resolve(node)
        if node not in self._expressions:
            if self._is_numerical(node):
                self._expressions[node] = self._from_values(node)
            else:
                arguments = [self._expression(child) for child in node.children]
                self._expressions[node] = self._audit(node, lambda: self._combined(node, arguments))
        return self._expressions[node]

    def _audit(self, node: Node, build: Callable[[], sympy.Expr]) -> sympy.Expr:
        """Build an expression and hold it to the limits. A fault points at the node."""
        try:
            expression = build()
            audit(expression, self._audited)
        except InputError as error:
            raise node.error(str(error)) from None
        return expression

    def _is_numerical(self, node: Node) -> bool:
        varies = self.scope.extent(node).varies
        if node.kind is Kind.COMPARISON:
            if varies:
                raise node.error(
                    "a comparison may hold data but no variable. "
                    "Constraints are equalities: write a - b for a = b"
                )
            return True
        if node.kind is Kind.CALL:
            if varies and FUNCTIONS[node.value].symbolic is None:
                raise node.error(f"{node.value}() works on data alone, and this holds a variable")
            return not varies and not FUNCTIONS[node.value].smooth
        if node.kind is Kind.POWER and not varies:  # such as (-1)^label
            base, exponent = map(self._expression, node.children)
            return bool(exponent.free_symbols) and not base.is_positive
        return False

    def _combined(self, node: Node, arguments: list[sympy.Expr]) -> sympy.Expr:
        signed = zip(node.value, arguments, strict=False)
        match node.kind:
            case Kind.NUMBER:
                return number(node.value)
            case Kind.SUM:
                return sympy.Add(*(term if sign == "+" else -term for sign, term in signed))
            case Kind.PRODUCT:
                return sympy.Mul(
                    *(factor if sign == "*" else power(factor, -sympy.S.One) for sign, factor in signed)
                )
            case Kind.POWER:
                return power(*arguments)
            case Kind.CALL:
                return worked_out(FUNCTIONS[node.value].symbolic(*arguments))  # type: ignore[misc]
            case Kind.TEXT:
                raise InputError(
                    "text can only be compared with a column; a name with spaces goes in `backticks`"
                )
        if self.scope.declares(node):
            return self.variables[node.value]
        if node.value not in self.positions:
            return CONSTANTS[node.value]
        position = self.positions[node.value]
        return self._column(position, node.value, self.sample.numbers[position])

    def _from_values(self, node: Node) -> sympy.Expr:
        values = self._evaluator.finite_values(node)
        if np.ndim(values) == 0:
            return number(repr(float(values)))
        return self._column(node.source, f"({tidy(node.source)})", values)

    def _leaf_values(self, node: Node) -> Any:
        leaf = self._expression(node)
        return self.data[leaf] if leaf.is_Symbol else np.float64(leaf)

    def _column(self, key: object, name: str, values: Array) -> sympy.Symbol:
        if key not in self._symbols:
            while name in self.variables or sympy.Symbol(name, real=True) in self.data:
                name = f"`{name}`"
            self._symbols[key] = sympy.Symbol(name, real=True)
            self.data[self._symbols[key]] = values
        return self._symbols[key]


def constant(text: str) -> float:
    """The value of a formula that holds no name but pi."""
    scope, node = Scope([], []), parse("the value", text)
    scope.extent(node)
    return float(Translator(scope, bind(scope, [node], None, Layout())).term(node))
