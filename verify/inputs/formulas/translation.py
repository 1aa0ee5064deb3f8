"""From a formula's tree to a SymPy expression in the variables and the columns.

Nothing is rounded. A comparison or another step function of data becomes a column of whole numbers, mean()
and std() become constants, and the rest stays symbolic. Vectors and matrices go entry by entry.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import partial

import numpy as np
import sympy
from sympy import Expr

from theory.errors import InputError
from theory.numerics.linalg import Array
from theory.terms.functions import approximate
from theory.terms.passes import together
from theory.terms.stabilise import stabilise
from theory.terms.time_limit import time_limit
from verify.inputs.formulas.algebra import audit, number, power, switch
from verify.inputs.formulas.binding import Binding, bind, is_statistic
from verify.inputs.formulas.calculus import Calculus
from verify.inputs.formulas.columns import Columns, Recipe
from verify.inputs.formulas.functions import CONSTANTS, FUNCTIONS, TOTALS
from verify.inputs.formulas.parser import COMPARED, Kind, Node, parse
from verify.inputs.formulas.scope import Scope
from verify.inputs.formulas.statistics import STATISTICS
from verify.inputs.formulas.steps import STEPS, stepped
from verify.inputs.formulas.sums import Sums
from verify.inputs.formulas.switches import Switches
from verify.inputs.formulas.vectors import (
    Tensor,
    Value,
    by_entry,
    entries_of,
    entry,
    entry_texts,
    not_a_number,
    shaped,
    summands,
)
from verify.inputs.names import shown, tidy
from verify.inputs.tables.layout import Layout

_INSTEAD = {
    "mean": "; leave it out, for each term is averaged over the rows",
    **dict.fromkeys(("min", "max"), "; to compare numbers in one row, give it two or more arguments"),
}


class Translator:
    """Translates formulas on one sample. `named` must hold each variable and matrix before one is met."""

    def __init__(self, scope: Scope, binding: Binding) -> None:
        self.scope, self.columns = scope, Columns(binding, scope.variables)
        self._derived = binding.derived
        self.named: dict[str, Value] = {}
        self._values: dict[Node, Value] = dict(scope.settled)
        self._audited: dict[Expr, int] = {}
        self._sums = Sums(self.columns)
        self._switches = Switches(self.columns)
        self._calculus = Calculus(self.columns, self._step)
        self._restricted: list[tuple[Node, Expr]] = []

    def term(self, root: Node) -> Expr:
        """A whole formula that comes to one number, in a form that does not overflow."""
        if isinstance(value := self.value(root), Tensor):
            raise not_a_number(self.scope, root, self._values)
        return value

    def terms(self, root: Node) -> list[tuple[str, Expr]]:
        """Each entry of a whole formula, with its text."""
        expressions = entries_of(self.value(root))
        return list(zip(entry_texts(self.scope, root, self._values), expressions, strict=True))

    def value(self, root: Node) -> Value:
        """A whole formula, whatever its shape."""
        with self._time_limit():
            value = self._value(root)
            return shaped(
                value.axes if isinstance(value, Tensor) else (), self._whole(root, entries_of(value))
            )

    def expect(self, roots: Sequence[Node]) -> None:
        """Find the statistics in these formulas together, if each would take a pass over a streamed table."""
        statistics = filter(is_statistic, self.scope.walk(roots)) if self.columns.whole else ()
        together(partial(self._value, node) for node in statistics)

    def require_slope(self, root: Node, term: Expr) -> Expr:
        """Refuse a term that no solver could follow, since it is flat between its jumps."""
        if self._switches.hide_all_variables(term):
            raise root.error(
                "a comparison may hold all of a term's variables only if it is a whole constraint, for it "
                "has no slope; a smooth step is sigmoid(u/0.1)"
            )
        return term

    def _time_limit(self) -> AbstractContextManager[None]:
        entries = sum(len(each.entries) for each in self.named.values() if isinstance(each, Tensor))
        return time_limit(entries + self.columns.sample.rows // 5_000)

    def _whole(self, root: Node, expressions: Sequence[Expr]) -> list[Expr]:
        """Logarithms and roots of data are checked as typed, since exp(x + log(a)) has become a·exp(x).

        That waits until here, where it is known which rows are switched off.
        """
        guarded = [self._guarded(root, expression) for expression in expressions]
        while self._restricted:
            node, part = self._restricted.pop(0)
            self.columns.require_finite(node, part, tuple(dict.fromkeys(self._switches.guards)))
        self._switches.guards.clear()
        for expression in guarded:
            self.columns.require_finite(root, expression)
        return guarded

    def _guarded(self, node: Node, expression: Expr) -> Expr:
        stable = self._audit(node, lambda: stabilise(expression))
        return self._switches.guarded(self._sums.written_out(stable))

    def _value(self, node: Node) -> Value:
        node = self.scope.resolve(node)
        if node not in self._values:
            self._values[node] = self._new_value(node)
        return self._values[node]

    def _new_value(self, node: Node) -> Value:
        if node in self._derived:
            return self.columns.derived(self._derived[node])
        if self.scope.declares(node):
            return self.named[node.value]
        self._require_data(node)
        arguments = [self._value(child) for child in node.children]
        if node.kind is Kind.ENTRY:
            return entry(node, arguments[0])
        if node.calls(*TOTALS):
            axes, sums = summands(node, arguments)
            add = self._sums.log_sum_exp if node.value == "logsumexp" else self._sums.total
            return shaped(axes, [self._audit(node, partial(add, terms)) for terms in sums])
        if node.calls("diff", "at"):
            parts = [
                self._values[part] for part in self.scope.walk(node.children[:1]) if part in self._values
            ]
            self._calculus.check(node, arguments[1], parts)
        return by_entry(node, arguments, lambda numbers: self._built(node, numbers))

    def _require_data(self, node: Node) -> None:
        if node.calls("C"):
            raise node.error("C() belongs in the columns of a matrix, alone or as a factor of a product")
        if not self.scope.extent(node).varies:
            return
        if is_statistic(node) or node.calls(*STEPS):
            hint = _INSTEAD.get(node.value, "")
            raise node.error(f"{node.value}() works on data alone, and this holds a variable{hint}")

    def _built(self, node: Node, arguments: Sequence[Expr]) -> Expr:
        of_data = not self.scope.extent(node).varies
        is_call = node.kind is Kind.CALL
        if of_data and (node.kind is Kind.COMPARISON or (is_call and not FUNCTIONS[node.value].smooth)):
            arguments = list(map(self._switches.guarded, arguments))
            for child, argument in zip(node.children, arguments, strict=True):
                # The function could hide a bad value, as min(1/a, 1) would.
                self.columns.require_finite(child, self._guarded(child, argument))
        expression = self._audit(node, lambda: self._combined(node, arguments))
        if of_data and (is_call or node.kind is Kind.POWER) and _has_logarithm_or_root(expression):
            self._restricted.append((node, self._audit(node, lambda: stabilise(expression))))
        return expression

    def _audit(self, node: Node, build: Callable[[], Expr]) -> Expr:
        """Build an expression and hold it to the limits. A fault points at the node."""
        try:
            expression = build()
            audit(expression, self._audited)
        except InputError as error:
            raise node.error(str(error)) from None
        return expression

    def _combined(self, node: Node, arguments: Sequence[Expr]) -> Expr:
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
                return self._power(node, *arguments)
            case Kind.COMPARISON:
                return self._step(node, arguments)
            case Kind.CALL if node.value in STEPS:
                return self._step(node, arguments)
            case Kind.CALL if node.value == "diff":
                return self._calculus.diff(*map(self._sums.written_out, arguments))
            case Kind.CALL if node.value == "at":
                return self._calculus.at(*map(self._sums.written_out, arguments))
            case Kind.CALL if is_statistic(node):
                return STATISTICS[node.value](arguments[0], self.columns)
            case Kind.CALL if node.value == "where":
                return self._switches.where(*arguments)
            case Kind.CALL:
                return FUNCTIONS[node.value].symbolic(*arguments)  # type: ignore[misc]
            case Kind.TEXT:
                raise InputError(
                    "text can only be compared with a column; a name with spaces goes in `backticks`"
                )
        is_column = node.value in self.columns.positions
        return self.columns.numbers(node.value) if is_column else CONSTANTS[node.value]

    def _power(self, node: Node, base: Expr, exponent: Expr) -> Expr:
        """Of data alone, such as (-1)^label, the base may have any sign, whose power becomes a column."""
        if self.scope.extent(node).varies or not exponent.free_symbols or base.is_positive:
            return power(base, exponent)
        if (stepped("sign", base, self.columns) > 0).all():
            return power(base, exponent)
        is_zero = self._column(node, [base], partial(_is_zero, base))
        signs = self._column(node, [base, exponent], partial(_signs_of_power, base, exponent))
        return signs * power(abs(base) + is_zero, exponent)

    def _step(self, node: Node, arguments: Sequence[Expr]) -> Expr:
        """A comparison, or sign, floor or ceil."""
        if any(map(self.columns.holds_variables, arguments)):
            if node.kind is Kind.COMPARISON:
                return switch(node.value, *arguments)
            raise InputError(f"{shown(node.source)} works on data alone, and this gives it a variable")
        if node.kind is Kind.COMPARISON:
            step = self._column(node, arguments, self._compared(node, arguments))
        else:
            step = self._column(node, arguments, partial(stepped, node.value, arguments[0]))
        self._calculus.steps[step] = node, arguments
        return step

    def _compared(self, node: Node, sides: Sequence[Expr]) -> Recipe:
        """Beside a column, a number is read as a cell would be."""
        pairs = zip(node.children, sides, strict=True)
        are_cells = all(side.is_Symbol or self.scope.is_number(child) for child, side in pairs)
        return partial(_comparison, node.value, are_cells and any(side.is_Symbol for side in sides), *sides)

    def _column(self, node: Node, arguments: Sequence[Expr], recipe: Recipe) -> Expr:
        """The whole numbers that an operation gives: a column, or one number if it holds no data."""
        if not any(argument.free_symbols for argument in arguments):
            return sympy.Integer(int(recipe(self.columns)[0]))
        return self.columns.symbol((node.value, *arguments), f"({tidy(node.source)})", recipe)


def _comparison(sign: str, are_cells: bool, left: Expr, right: Expr, columns: Columns) -> Array:
    if are_cells:
        return COMPARED[sign](columns.values(left), columns.values(right)).astype(float)
    return COMPARED[sign](stepped("sign", left - right, columns), 0).astype(float)


def _is_zero(base: Expr, columns: Columns) -> Array:
    return (stepped("sign", base, columns) == 0).astype(float)


def _signs_of_power(base: Expr, exponent: Expr, columns: Columns) -> Array:
    """Halfway between the whole numbers around the exponent, its sign and its parity are kept."""
    halfway = (stepped("floor", exponent, columns) + stepped("ceil", exponent, columns)) / 2
    with np.errstate(all="ignore"):
        signs = stepped("sign", base, columns) ** halfway
    if not (finite := np.isfinite(signs)).all():
        raise InputError(f"this power is not finite in {columns.sample.place(int(finite.argmin()))}")
    return signs


def _has_logarithm_or_root(part: Expr) -> bool:
    return part.has(sympy.log) or any(not each.exp.is_Integer for each in part.atoms(sympy.Pow))


def exact_constant(text: str) -> Expr:
    """A formula that holds no name but pi."""
    scope, node = Scope([], []), parse("the value", text)
    scope.extent(node)
    return Translator(scope, bind(scope, [node], None, Layout())).term(node)


def constant(text: str) -> float:
    """The double nearest to `exact_constant`."""
    return approximate(exact_constant(text))
