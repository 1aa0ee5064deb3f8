"""Evaluate SymPy expressions in floating point, node by node, so that a large one needs no compiling.

The values may be arrays, or the nodes of a `Program` that is being recorded.
"""

from collections.abc import Callable
from functools import cache, lru_cache, partial, reduce
from operator import add, mul, sub, truediv
from typing import Any

import numpy as np
from sympy import Expr

from theory.terms.functions import Softplus, approximate, compiled, softplus_by_tail, softplus_tail
from theory.terms.linear.graph import Arithmetic
from theory.terms.linear.program import Node, applied
from theory.terms.symbols import slots

MOST_MULTIPLIED = 16
"""A whole power up to this one is multiplied out, which is several times quicker than NumPy's power."""


def _evaluated(expression: Expr, values: dict[Expr, Any]) -> Any:
    """`values` holds each symbol's array, and gains that of each part of the expression."""
    if expression not in values:
        function, arguments = _operation(expression)
        values[expression] = function(*(_evaluated(each, values) for each in arguments))
    return values[expression]


@lru_cache(maxsize=8192)
def _operation(expression: Expr) -> tuple[Callable[..., Any], tuple[Expr, ...]]:
    """The last operation in the expression, and its arguments. A constant is rounded once, as a whole."""
    if not expression.free_symbols:
        value = np.float64(approximate(expression))
        return lambda: value, ()
    varying = tuple(each for each in expression.args if each.free_symbols)
    if expression.is_Add or expression.is_Mul:
        constants = [each for each in expression.args if not each.free_symbols]
        first = (expression.func(*constants),) if constants else ()
        return partial(_combined, add if expression.is_Add else mul), first + varying
    if expression.is_Pow and expression.exp.is_Integer and 0 < abs(expression.exp) <= MOST_MULTIPLIED:
        return partial(_power, int(expression.exp)), varying
    if isinstance(expression, Softplus):
        return partial(_softplus, _softplus_of_order(int(expression.args[1]))), varying
    if not all(isinstance(each, Expr) for each in varying):
        varying = tuple(expression.free_symbols)
    names = dict(zip(dict.fromkeys(varying), slots(len(varying)), strict=False))
    return partial(applied, _function(expression.xreplace(names), len(names))), tuple(names)


@lru_cache(maxsize=8192)
def _function(of_slots: Expr, count: int) -> Callable[..., Any]:
    code = compiled(slots(count), (of_slots,))
    return lambda *parts: code(*parts)[0]


@cache
def _softplus_of_order(k: int) -> Callable[..., Any]:
    """One object for each order, by which programs know a result that they can share."""
    return partial(softplus_by_tail, k)


def _softplus(by_tail: Callable[..., Any], u: Any) -> Any:
    return applied(by_tail, u, applied(softplus_tail, u))


def _combined(operator: Callable[[Any, Any], Any], *parts: Any) -> Any:
    """The parts that are the same in all rows are combined first."""
    return reduce(operator, sorted(parts, key=lambda part: isinstance(part, Node) and part.by_row))


def _power(exponent: int, base: Any) -> Any:
    if exponent < 0:
        return _power(-exponent, applied(truediv, np.float64(1), base))
    return base if exponent == 1 else _power(exponent // 2, base) * _power(exponent - exponent // 2, base)


def _softmax(arguments: list[Any]) -> list[Any]:
    largest = reduce(partial(applied, np.maximum), arguments)
    powers = [applied(np.exp, applied(sub, u, largest)) for u in arguments]
    total = reduce(add, powers)
    return [applied(truediv, power, total) for power in powers]


FLOATS = Arithmetic(_evaluated, _softmax)
