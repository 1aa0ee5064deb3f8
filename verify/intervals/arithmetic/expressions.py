"""Evaluate SymPy expressions in interval or affine arithmetic. Numbers in them are exact."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache, partial, reduce
from operator import add, mul
from typing import Any, TypeAlias

import numpy as np
import sympy
from sympy import Expr

from theory.terms.functions import Enclosed, Logarithm, LogNormCdf, LogSumExp, Softplus
from verify.intervals.arithmetic import elementary, special
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.interval import Interval

Values: TypeAlias = dict[Expr, Any]
"""The `Interval` or `Affine` of each symbol, and of each expression that has been met so far."""

U = sympy.Dummy("u", real=True)

SMOOTH: dict[Any, elementary.Function] = {
    getattr(sympy, name): getattr(elementary, name)
    for name in "exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf".split()  # noqa: SIM905
} | {Logarithm: elementary.log, sympy.erfc: special.erfc, sympy.loggamma: special.log_gamma}
DERIVATIVES = {Softplus: elementary.softplus, LogNormCdf: special.log_normal_cdf}
"""Functions whose second argument is the order of a derivative."""
STEPS: dict[Any, elementary.Function] = {
    sympy.sign: elementary.sign,
    sympy.Heaviside: elementary.heaviside,
    sympy.floor: elementary.floor,
    sympy.ceiling: elementary.ceiling,
}
KINKS = (sympy.Abs, sympy.Max, sympy.Min)
NUMBERS = {sympy.pi: elementary.PI, sympy.E: elementary.exp(Interval(1.0))}


class UnsupportedError(Exception):
    """An expression uses something that has no interval version. The message names it."""


def require_supported(expressions: Iterable[Expr]) -> None:
    """Raise `UnsupportedError` unless `enclose` knows every part of the expressions."""
    known = {sympy.Add, sympy.Mul, sympy.Pow, Enclosed, LogSumExp, sympy.polygamma}
    known |= {*SMOOTH, *DERIVATIVES, *STEPS, *KINKS}
    for expression in expressions:
        for part in sympy.preorder_traversal(expression):
            if not (
                type(part) in known or part.is_Symbol or part.is_Rational or part.is_Float or part in NUMBERS
            ):
                name = part.func.__name__ if part.args else str(part)
                raise UnsupportedError(f"{name} has no interval version")


def enclose(expression: Expr, values: Values) -> Any:
    """An `Affine` if the expression holds a symbol whose value is one, and otherwise an `Interval`."""
    if expression not in values:
        values[expression] = _computed(expression, values)
    return values[expression]


def _computed(expression: Expr, values: Values) -> Any:
    if expression.is_Rational or expression.is_Float:
        return Interval.rational(_fraction(expression))
    if isinstance(expression, Enclosed):
        return Interval(expression.lower, expression.upper)
    if expression in NUMBERS:
        return NUMBERS[expression]
    if expression.is_Mul and expression.args[0] == -1:
        return -enclose(-expression, values)
    if expression.is_Pow:
        return _power(expression.base, expression.exp, values)
    if expression.is_Add or expression.is_Mul:
        return _folded(add if expression.is_Add else mul, [enclose(part, values) for part in expression.args])
    if expression.func in (sympy.Max, sympy.Min):
        parts = [enclose(part, values) for part in expression.args]
        return (
            _folded(_larger, parts)
            if expression.func == sympy.Max
            else -_folded(_larger, [-p for p in parts])
        )
    if expression.func == LogSumExp:
        return _log_sum_exp([enclose(part, values) for part in expression.args])
    if expression.func == sympy.polygamma:
        order, argument = expression.args
        function = partial(special.log_gamma, k=int(order) + 1)
        return _smooth(function, sympy.polygamma(order, U), enclose(argument, values))
    return _function(expression, enclose(expression.args[0], values))


def _fraction(number: sympy.Number) -> Fraction:
    exact = sympy.Rational(number)
    return Fraction(exact.p, exact.q)


def _folded(operation: Callable[[Any, Any], Any], parts: list[Any]) -> Any:
    """A commutative operation on all the parts. The intervals, being cheaper, are combined first."""
    intervals = [part for part in parts if isinstance(part, Interval)]
    forms = [part for part in parts if isinstance(part, Affine)]
    return reduce(operation, [*forms, reduce(operation, intervals)] if intervals else forms)


def _larger(left: Any, right: Any) -> Any:
    if isinstance(left, Interval):
        return elementary.maximum(left, right)
    # The detour through a sum gives both sides the same shape.
    difference = left - right
    return difference.maximum(difference * 0.0) + right


def _log_sum_exp(parts: list[Any]) -> Any:
    """Affine forms go by halves, through log(eᵃ + eᵇ) = a + softplus(b − a)."""
    if len(parts) == 1:
        return parts[0]
    if all(isinstance(part, Interval) for part in parts):
        return special.log_sum_exp(parts)
    first, second = _log_sum_exp(parts[: len(parts) // 2]), _log_sum_exp(parts[len(parts) // 2 :])
    return _folded(add, [first, _function(Softplus(U, 0), _folded(add, [second, -first]))])


def _power(base: Expr, exponent: Expr, values: Values) -> Any:
    if not (exponent.is_Rational or exponent.is_Float):
        logarithm = enclose(sympy.log(base, evaluate=False), values)
        result = _function(sympy.exp(U), _folded(mul, [logarithm, enclose(exponent, values)]))
        # An exponent that happens to be whole allows a negative base, which the logarithm passed over.
        bases = values[base].range if isinstance(values[base], Affine) else values[base]
        doubt = np.where(bases.lower < 0, np.inf, 0.0)
        if not doubt.any():
            return result
        return result + Interval(-doubt, doubt)
    argument = enclose(base, values)
    if exponent == 2:
        return argument.square()
    return _smooth(partial(elementary.power, exponent=_fraction(exponent)), U**exponent, argument)


def _function(call: Expr, argument: Any) -> Any:
    if call.func == sympy.Abs:
        return abs(argument)
    if call.func in STEPS:
        if isinstance(argument, Interval):
            return STEPS[call.func](argument)
        return Affine.constant(STEPS[call.func](argument.range), len(argument.slopes), argument.centre.shape)
    function = SMOOTH.get(call.func) or partial(DERIVATIVES[call.func], k=int(call.args[1]))
    return _smooth(function, call.func(U, *call.args[1:]), argument)


def _smooth(function: elementary.Function, of_u: Expr, argument: Any) -> Any:
    if isinstance(argument, Interval):
        return function(argument)
    return argument.apply(function, lambda x: enclose(second_derivative(of_u), {U: x}))


@lru_cache(maxsize=256)
def second_derivative(of_u: Expr) -> Expr:
    """The second derivative with respect to `U`."""
    return of_u.diff(U).diff(U)
