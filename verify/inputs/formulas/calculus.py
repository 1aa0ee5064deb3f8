"""diff() and at(): a formula as a function of one column, with the other columns held.

Both give an ordinary expression. mean(t) and the like are constants by then, and stay as they are. A step of
data, such as t > 1, has become a column: diff() holds it fixed, and at() works it out again.
"""

from collections.abc import Callable, Sequence

from sympy import Expr, Symbol

from theory.errors import InputError
from theory.terms.forms import differentiate
from theory.terms.stabilise import stabilise
from verify.inputs.formulas.algebra import audit, substituted
from verify.inputs.formulas.columns import Columns
from verify.inputs.formulas.parser import Node
from verify.inputs.formulas.vectors import Value, entries_of
from verify.inputs.limits import MAX_DIFFERENTIATED, MAX_ORDER, check_limit
from verify.inputs.names import shown


class Calculus:
    """`steps` has the node and the arguments of each column that is a step, from which `build` made it."""

    def __init__(self, columns: Columns, build: Callable[[Node, Sequence[Expr]], Expr]) -> None:
        self._columns, self._build = columns, build
        self.steps: dict[Symbol, tuple[Node, Sequence[Expr]]] = {}

    def check(self, call: Node, column: Value, parts: Sequence[Value]) -> None:
        """The second argument must be a column, which some of the `parts` of the first argument hold."""
        formula, name = call.children[:2]
        if not isinstance(column, Symbol) or column not in self._columns.data or column in self.steps:
            raise name.error(f"{call.value}() needs a column of the data here, not {shown(name.source)}")
        if not any(entry.has(column) for part in parts for entry in entries_of(part)):
            raise formula.error(
                f"{shown(formula.source)} does not hold {shown(name.source)}; {call.value}() works on a "
                "formula in that column, and takes the other columns for constants"
            )

    def diff(self, formula: Expr, column: Symbol, order: Expr | int = 1) -> Expr:
        if order not in range(1, MAX_ORDER + 1):
            raise InputError(f"the order of a derivative must be a whole number from 1 to {MAX_ORDER}")
        self._steps_in(formula, column)
        derivative = stabilise(formula)
        for _ in range(int(order)):
            check_limit(
                "the number of operations to differentiate", audit(derivative, {}), MAX_DIFFERENTIATED
            )
            derivative = differentiate(derivative, column)
        return derivative

    def at(self, formula: Expr, column: Symbol, value: Expr) -> Expr:
        values = {column: value}
        for step in self._steps_in(formula, column):
            node, arguments = self.steps[step]
            values[step] = self._build(node, [self.at(each, column, value) for each in arguments])
        return substituted(formula, values)

    def _steps_in(self, formula: Expr, column: Symbol) -> list[Symbol]:
        """The formula's steps in the column. Any other column that was made from it is refused."""
        sources = self._columns.sources
        others = formula.free_symbols - {column}
        made = [each for each in self._columns.data if each in others and sources(each) & sources(column)]
        for each in made:
            if each not in self.steps:
                raise InputError(f"{each.name} is worked out row by row, so it cannot follow {column.name}")
        return made
