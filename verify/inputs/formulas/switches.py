"""Branches that the data switch off, as (y == 0)*log(u) is in the rows where y is not 0.

There the product must be 0, even where log(u) has no value. So u becomes h·u + (1 − h), where the column h
is 0 in those rows and 1 in the others. The term keeps its value wherever it had one, and it is an ordinary
formula, of which derivatives, the check of smoothness and proofs need to know nothing.
"""

from functools import cache

import numpy as np
import sympy
from sympy import Expr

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
    """Guards the formulas on one sample. `off` marks the rows in which some guard has been needed."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._rows_on = cache(self._find_rows_on)
        self.off = np.zeros(columns.sample.rows, dtype=bool)

    def guarded(self, expression: Expr) -> Expr:
        """The expression, with a harmless argument for each function in the rows that switch it off."""

        @cache
        def rewritten(part: Expr, factors: tuple[Expr, ...]) -> Expr:
            if part.is_Atom:
                return part
            own = tuple(filter(self._is_data, part.args)) if part.is_Mul else ()
            arguments = [
                rewritten(each, factors + tuple(factor for factor in own if factor != each))
                for each in part.args
            ]
            if factors and (h := self._guard(part, factors)) != 1:
                arguments[0] = h * arguments[0] + (1 - h) * _HARMLESS_ARGUMENTS[part.func]
                self.off |= self._columns.values(h) == 0
            return part if tuple(arguments) == part.args else part.func(*arguments)

        is_restricted = any(map(_has_domain, sympy.preorder_traversal(expression)))
        return rewritten(expression, ()) if is_restricted else expression

    def _is_data(self, part: Expr) -> bool:
        return bool(part.free_symbols) and part.free_symbols <= self._columns.data.keys()

    def _guard(self, part: Expr, factors: tuple[Expr, ...]) -> Expr:
        """The h for a part that stands under these factors of data; 1 if it needs none."""
        if not _has_domain(part) or part.args[0].free_symbols.isdisjoint(self._columns.data):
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
        factor = factor.as_content_primitive()[1]
        sizes = np.abs(self._columns.values(factor))
        if sizes.all() or not (may_be_any_number or np.isin(sizes, (0, 1)).all()):
            return np.ones(len(sizes), dtype=bool)
        return np.asarray((self._columns.enclosure(factor).magnitude > 0) | (sizes != 0))

    def _column(self, factor: Expr, is_on: Mask) -> Expr:
        for column in sympy.ordered(factor.free_symbols):
            for candidate in (column, 1 - column):
                if np.isin(self._columns.data[column], (0, 1)).all() and np.array_equal(
                    self._columns.values(candidate), is_on
                ):
                    return candidate
        return self._columns.symbol(("!=", factor), f"({readable(factor)} != 0)", is_on)


def _has_domain(part: Expr) -> bool:
    """Whether the part is a function that has no value, or no derivative, at some arguments."""
    is_whole_power = part.is_Pow and part.exp.is_Integer and part.exp > 0
    return part.func in _HARMLESS_ARGUMENTS and not is_whole_power and bool(part.args[0].free_symbols)
