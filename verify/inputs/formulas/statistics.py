"""Statistics of data, as exact numbers or as enclosures. The order of the rows has no part in them."""

import hashlib
import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
import sympy
from numpy.typing import ArrayLike

from theory.numerics.linalg import Array
from theory.terms import spans
from theory.terms.functions import Enclosed, approximate
from theory.terms.stabilise import stabilise
from verify.inputs.formulas.columns import Columns
from verify.inputs.formulas.parser import Node
from verify.intervals.arithmetic.expressions import enclose
from verify.intervals.arithmetic.interval import Interval

BLOCK = 2**15


def mean(expression: sympy.Expr, columns: Columns) -> sympy.Expr:
    """Exact for a sum of multiples of columns."""
    if not expression.free_symbols:
        return expression
    if expression.is_Add:
        return sympy.Add(*(mean(term, columns) for term in expression.args))
    factor, rest = expression.as_independent(*expression.free_symbols, as_Add=False)
    return _statistic(_mean, rest, columns) if factor == 1 else factor * mean(rest, columns)


def std(expression: sympy.Expr, columns: Columns) -> sympy.Expr:
    """The population standard deviation: the divisor is N."""
    if not expression.free_symbols:
        return sympy.S.Zero
    _, moving = expression.as_independent(*expression.free_symbols, as_Add=True)
    factor, rest = moving.as_independent(*expression.free_symbols, as_Add=False)
    return _statistic(_std, rest, columns) if rest == expression else abs(factor) * std(rest, columns)


def least(expression: sympy.Expr, columns: Columns) -> sympy.Expr:
    return _statistic(_least, expression, columns) if expression.free_symbols else expression


def greatest(expression: sympy.Expr, columns: Columns) -> sympy.Expr:
    return _statistic(_greatest, expression, columns) if expression.free_symbols else expression


STATISTICS = {"mean": mean, "std": std, "min": least, "max": greatest}


def is_statistic(node: Node) -> bool:
    """With several arguments, min and max go row by row."""
    return node.calls(*STATISTICS) and len(node.children) == 1


def _statistic(of_doubles: Callable[[Array], sympy.Expr], part: sympy.Expr, columns: Columns) -> sympy.Expr:
    """No statistic moves by more than the largest error in a row."""
    if part.is_Symbol:
        return of_doubles(columns.data[part])
    part = stabilise(part)
    values = columns.values(part)
    error = (columns.enclosure(part) - values).magnitude.max()
    rounded = of_doubles(values)
    ends = enclose(rounded, {}) + Interval(-error, error)
    digest = hashlib.sha256(f"{of_doubles.__name__} of {sympy.srepr(part)}".encode())
    for column in sympy.ordered(part.free_symbols):
        digest.update(columns.data[column].tobytes())
    return Enclosed(digest.hexdigest(), approximate(rounded), float(ends.lower), float(ends.upper))


def _least(values: Array) -> sympy.Expr:
    return sympy.Rational(float(values.min()))


def _greatest(values: Array) -> sympy.Expr:
    return sympy.Rational(float(values.max()))


def _mean(values: Array) -> sympy.Expr:
    return sympy.Rational(_exact_mean(_exact_sum, values))


def _std(values: Array) -> sympy.Expr:
    variance = _exact_mean(_exact_sum_of_squares, values) - _exact_mean(_exact_sum, values) ** 2
    scale = variance.denominator << 128
    root = Fraction(math.isqrt(int(variance * scale**2)), scale)
    if root**2 == variance:
        return sympy.Rational(root)
    value = float(root)
    return Enclosed(f"sqrt({variance})", value, math.nextafter(value, 0), math.nextafter(value, math.inf))


def _exact_mean(exact_sum: Callable[[Array], Fraction], values: Array) -> Fraction:
    """The sum is taken a block at a time, which then stays in the processor's cache."""
    return sum((exact_sum(values[rows]) for rows in spans(len(values), 1, BLOCK)), Fraction(0)) / len(values)


def _exact_sum_of_squares(values: Array) -> Fraction:
    mantissas, exponents = np.frexp(values)
    high = np.round(mantissas * 2.0**26) / 2.0**26
    low = mantissas - high  # Each half has 26 bits, so that their products are exact.
    products = (high * high, 2 * high * low, low * low) if low.any() else (high * high,)
    return sum((_exact_sum(part, 2 * exponents) for part in products), Fraction(0))


def _exact_sum(values: Array, shifts: ArrayLike = 0) -> Fraction:
    """Σ values · 2^shifts. Up to 2²⁶ half mantissas of one exponent add up in a double without rounding."""
    mantissas, exponents = np.frexp(values)
    exponents = exponents + np.asarray(shifts, dtype=np.intp)
    least = int(exponents.min())
    high = np.trunc(mantissas * 2.0**26)
    low = mantissas * 2.0**53 - high * 2.0**27
    highs, lows = (np.bincount(exponents - least, half).tolist() for half in (high, low))
    total = sum(((int(highs[place]) << 27) + int(lows[place])) << place for place in range(len(highs)))
    return total * Fraction(2) ** (least - 53)
