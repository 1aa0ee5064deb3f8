"""Branches that are switched off, as (y == 0)*log(u) is in the rows where y is not 0.

There the product must be 0, even where log(u) has no value. So u becomes h·u + (1 − h), where the column h
is 0 in those rows and 1 in the others. The term keeps its value wherever it had one, and it is an ordinary
formula, of which derivatives, the check of smoothness and proofs need to know nothing.

A comparison that holds a variable is its own h. where(c, u, v) is c·u + (1 − c)·v.
"""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
import sympy
from sympy import Expr

from theory.errors import InputError
from verify.inputs.formulas.algebra import readable
from verify.inputs.formulas.columns import Columns
from verify.intervals.arithmetic.interval import Mask

ONE = sympy.S.One
_HARMLESS_ARGUMENTS = {
    **dict.fromkeys((sympy.log, sympy.Pow, sympy.gamma, sympy.loggamma), 1),
    **dict.fromkeys((sympy.tan, sympy.asin, sympy.acos, sympy.atanh), 0),
    sympy.acosh: 2,
}


class Switches:
    """Guards the formulas on one sample. `guards` gathers each h that has been needed."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._rows_on = cache(self._find_rows_on)
        self.guards: list[Expr] = []

    def where(self, condition: Expr, then: Expr, otherwise: Expr) -> Expr:
        if not self._is_switch(condition):
            raise InputError("where() needs a comparison first; for 'and', multiply two comparisons")
        return condition * then + (1 - condition) * otherwise

    def hide_all_variables(self, term: Expr) -> bool:
        """Whether the term has variables in its switches, and nowhere else."""
        steps = {step: sympy.Dummy() for step in term.atoms(sympy.Heaviside) if self._is_moving_switch(step)}
        return bool(steps) and term.xreplace(steps).free_symbols <= {*self._columns.data, *steps.values()}

    def guarded(self, expression: Expr) -> Expr:
        """The expression, with a harmless argument for each function in the rows that switch it off."""

        @cache
        def rewritten(part: Expr, factors: tuple[Expr, ...]) -> Expr:
            if part.is_Atom:
                return part
            own = tuple(filter(self._may_switch, part.args)) if part.is_Mul else ()
            arguments = [
                rewritten(each, factors + tuple(factor for factor in own if factor != each))
                for each in part.args
            ]
            if _has_domain(part):
                arguments[0] = self._harmless(part, arguments[0], factors)
            return part if tuple(arguments) == part.args else part.func(*arguments)

        is_restricted = any(map(_has_domain, sympy.preorder_traversal(expression)))
        return rewritten(expression, ()) if is_restricted else expression

    def _is_data(self, part: Expr) -> bool:
        return bool(part.free_symbols) and not self._columns.holds_variables(part)

    def _may_switch(self, factor: Expr) -> bool:
        return self._is_data(factor) or self._is_moving_switch(factor)

    def _is_moving_switch(self, part: Expr) -> bool:
        return part.has(sympy.Heaviside) and self._columns.holds_variables(part) and self._is_switch(part)

    def _is_switch(self, part: Expr) -> bool:
        """Whether the part is 0 or 1 in every row, whatever the variables are."""
        if not self._columns.holds_variables(part):
            return bool(np.isin(self._columns.values(part), (0, 1)).all())
        if part.is_Add:
            return not (1 - part).is_Add and self._is_switch(1 - part)
        if part.is_Mul:
            return all(map(self._is_switch, part.args))
        return isinstance(part, sympy.Heaviside) and part.args[1] in (0, 1)

    def _harmless(self, part: Expr, argument: Expr, factors: tuple[Expr, ...]) -> Expr:
        """The argument for a function with a domain, which stands under these factors."""
        of_data, moving = sympy.sift(factors, self._is_data, binary=True)
        if (h := self._guard(part, of_data)) != 1:
            self.guards.append(h)
        if self._columns.holds_variables(argument) and not argument.is_positive:
            h *= sympy.Mul(*set(moving))
        if h != 1:
            argument = h * argument + (1 - h) * _HARMLESS_ARGUMENTS[part.func]
        return self._zero_shown(argument) if part.is_Pow and not part.exp.is_negative else argument

    def _zero_shown(self, base: Expr) -> Expr:
        """The same base, with a factor of data for the rows in which it is 0 whatever the variables are.

        1 − exp(−k·age) is such a base at age 0. Only with the factor does the rule for 0ⁿ apply to its power.
        """
        data, zero = self._columns.data, sympy.S.Zero
        if not self._columns.holds_variables(base) or any(map(self._is_data, sympy.Mul.make_args(base))):
            return base
        zeros = {column: zero for column in data if column in base.free_symbols and not data[column].all()}
        if not zeros or base.xreplace(zeros) != 0:
            return base
        causes = [column for column in zeros if base.xreplace({column: zero}) == 0]
        h = sympy.Mul(*(self._column(column, data[column] != 0) for column in causes))
        return h * (h * base + 1 - h)

    def _guard(self, part: Expr, factors: Sequence[Expr]) -> Expr:
        """The h for a part that stands under these factors of data; 1 if it needs none."""
        if not factors or part.args[0].free_symbols.isdisjoint(self._columns.data):
            return ONE
        # Any zero switches a logarithm off, as in y*log(y). But a/b is a fault where both are 0.
        found = {factor: self._rows_on(factor, part.func == sympy.log) for factor in factors}
        switches = {factor: is_on for factor, is_on in found.items() if not is_on.all()}
        if not switches or not self._needs_guard(part, np.all([*switches.values()], axis=0)):
            return ONE
        return sympy.Mul(*{self._column(factor, is_on) for factor, is_on in switches.items()})

    def _needs_guard(self, part: Expr, is_on: Mask) -> bool:
        if self._is_data(part):
            return not np.isfinite(self._columns.values(part)).all()
        if part.is_Pow and not part.exp.is_negative:  # 0ⁿ has a rule of its own, which a sum would hide.
            cells = sympy.Mul(*filter(self._is_data, sympy.Mul.make_args(part.base)))
            if not self._columns.values(cells)[is_on].all():
                return False
        return not part.args[0].is_positive

    def _find_rows_on(self, factor: Expr, may_be_any_number: bool) -> Mask:
        """All rows but those in which the factor is proved to be exactly 0."""
        sizes = np.abs(self._columns.values(factor.as_content_primitive()[1]))
        if sizes.all() or not (may_be_any_number or np.isin(sizes, (0, 1)).all()):
            return np.ones(len(sizes), dtype=bool)
        return _may_be_nonzero(factor, self._columns)

    def _column(self, factor: Expr, is_on: Mask) -> Expr:
        """A column that is there already can serve only if all its rows have been seen."""
        for column in () if self._columns.whole else sympy.ordered(factor.free_symbols):
            for candidate in (column, 1 - column):
                if np.isin(self._columns.data[column], (0, 1)).all() and np.array_equal(
                    self._columns.values(candidate), is_on
                ):
                    return candidate
        return self._columns.symbol(
            ("!=", factor), f"({readable(factor)} != 0)", partial(_may_be_nonzero, factor)
        )


def _may_be_nonzero(factor: Expr, columns: Columns) -> Mask:
    factor = factor.as_content_primitive()[1]
    return np.asarray((columns.enclosure(factor).magnitude > 0) | (columns.values(factor) != 0))


def _has_domain(part: Expr) -> bool:
    """Whether the part is a function that has no value, or no derivative, at some arguments."""
    is_whole_power = part.is_Pow and part.exp.is_Integer and part.exp > 0
    return part.func in _HARMLESS_ARGUMENTS and not is_whole_power and bool(part.args[0].free_symbols)
