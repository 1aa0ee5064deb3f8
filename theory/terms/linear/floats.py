"""Evaluate SymPy expressions in floating point, node by node, so that a large one needs no compiling."""

from collections.abc import Callable
from functools import lru_cache, reduce
from operator import add, mul
from typing import Any

import numpy as np
from sympy import Expr

from theory.terms.functions import approximate, compiled
from theory.terms.linear.graph import Arithmetic
from theory.terms.symbols import slots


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
        operator, first = (
            add if expression.is_Add else mul,
            (expression.func(*constants),) if constants else (),
        )
        return lambda *parts: reduce(operator, parts), first + varying
    if not all(isinstance(each, Expr) for each in varying):
        varying = tuple(expression.free_symbols)
    names = dict(zip(dict.fromkeys(varying), slots(len(varying)), strict=False))
    code = compiled(tuple(names.values()), (expression.xreplace(names),))
    return lambda *parts: code(*parts)[0], tuple(names)


def _softmax(arguments: list[Any]) -> list[Any]:
    largest = reduce(np.maximum, arguments)
    powers = [np.exp(u - largest) for u in arguments]
    total = reduce(add, powers)
    return [power / total for power in powers]


FLOATS = Arithmetic(_evaluated, _softmax)
