"""Run the graph's calls in an arithmetic of Taylor series, one elementary function at a time.

On a row where a function may meet a kink, a pole or the edge of its domain, nothing is known of the result.
So a finite remainder also proves that the term is smooth on the region.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from operator import add, mul
from typing import Generic, Protocol, Self, TypeVar

import numpy as np
import sympy
from sympy import Expr

from theory.terms.functions import LogSumExp, Softplus
from theory.terms.linear.graph import Arithmetic
from verify.intervals.arithmetic.expressions import U, Values, enclose
from verify.intervals.arithmetic.interval import Interval, Mask
from verify.intervals.linear.calculus import derivative


class Series(Protocol):
    @property
    def argument(self) -> Interval: ...
    def __add__(self, other: Self) -> Self: ...
    def __mul__(self, other: Self) -> Self: ...
    def composed(self, series: Sequence[Interval]) -> Self: ...


S = TypeVar("S", bound=Series)


class SeriesArithmetic(Generic[S]):
    """For series that need derivatives up to `order`. Parts without an index stay plain intervals."""

    def __init__(self, constant: Callable[[Interval], S], order: int) -> None:
        self._constant, self._order = constant, order

    @property
    def on_graph(self) -> Arithmetic:
        return Arithmetic(self._series, self._softmax)

    def _series(self, expression: Expr, values: Values) -> S:
        value = self._value(derivative(expression, ()), values)  # It must have an interval version.
        return self._constant(value) if isinstance(value, Interval) else value

    def _value(self, expression: Expr, values: Values) -> S | Interval:
        if expression not in values:
            parts = [self._value(part, values) for part in expression.args]
            if all(isinstance(part, Interval) for part in parts):
                return enclose(expression, values)
            values[expression] = self._computed(expression, values)
        return values[expression]

    def _computed(self, expression: Expr, values: Values) -> S:
        kind, arguments = expression.func, expression.args
        if kind in (sympy.Add, sympy.Mul, sympy.Max, sympy.Min, LogSumExp):
            parts = [self._series(part, values) for part in arguments]
            if kind is LogSumExp:
                return self._log_sum_exp(parts)
            operations = {sympy.Add: add, sympy.Mul: mul, sympy.Max: self._larger, sympy.Min: self._smaller}
            return reduce(operations[kind], parts)
        if kind is sympy.Pow and not expression.exp.is_Number:
            base, exponent = (self._series(part, values) for part in arguments)
            return self._applied(sympy.exp(U), self._applied(sympy.log(U), base) * exponent)
        inner = arguments[-1 if kind is sympy.polygamma else 0]
        function = kind(arguments[0], U) if kind is sympy.polygamma else kind(U, *arguments[1:])
        return self._applied(function, self._series(inner, values))

    def _applied(self, function: Expr, inner: S) -> S:
        x = inner.argument
        values: Values = {U: x}
        series = [enclose(each, values) for each in _coefficients(function, self._order)]
        sizes = reduce(np.maximum, [each.magnitude for each in series])
        doubt = np.where(np.isfinite(sizes) & ~_may_break(function, x), 0.0, np.inf)
        return inner.composed([Interval.known(each.lower - doubt, each.upper + doubt) for each in series])

    def _larger(self, left: S, right: S) -> S:
        return left + self._applied((U + sympy.Abs(U)) / 2, right + self._applied(-U, left))

    def _smaller(self, left: S, right: S) -> S:
        return left + self._applied((U - sympy.Abs(U)) / 2, right + self._applied(-U, left))

    def _log_sum_exp(self, parts: list[S]) -> S:
        """By log(eᵃ + eᵇ) = a + softplus(b − a), which sees only differences and cannot overflow."""
        if len(parts) == 1:
            return parts[0]
        left, right = self._log_sum_exp(parts[::2]), self._log_sum_exp(parts[1::2])
        return left + self._applied(Softplus(U, 0), right + self._applied(-U, left))

    def _softmax(self, parts: list[S]) -> list[S]:
        shift = self._applied(-U, self._log_sum_exp(parts))
        return [self._applied(sympy.exp(U), part + shift) for part in parts]


@lru_cache(maxsize=512)
def _coefficients(function: Expr, order: int) -> list[Expr]:
    """φ⁽ᵏ⁾/k! away from any kink, without the zeros at the end. φ′ stays, so that a doubt is passed on."""
    series = [derivative(function, (U,) * k) / math.factorial(k) for k in range(order + 1)]
    while len(series) > 2 and series[-1] == 0:
        series.pop()
    return series


def _may_break(function: Expr, x: Interval) -> Mask:
    """Where the function may fail to be smooth, although its derivatives are bounded."""
    if function.has(sympy.Abs, sympy.sign, sympy.Heaviside):
        return (x.lower <= 0) & (x.upper >= 0)
    is_root = function.is_Pow and function.exp % 1 != 0
    return (x.lower <= 0) & is_root
