"""Statistics of data, as exact numbers or as enclosures. The order of the rows has no part in them."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np
import sympy

from theory.terms.functions import Enclosed, approximate
from theory.terms.stabilise import stabilise
from verify.inputs.formulas.columns import Columns
from verify.inputs.tables.moments import Moments
from verify.intervals.arithmetic.expressions import enclose
from verify.intervals.arithmetic.interval import Interval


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


def _statistic(of_doubles: Callable[[Moments], sympy.Expr], part: sympy.Expr, columns: Columns) -> sympy.Expr:
    """No statistic moves by more than the largest error in a row."""
    part = stabilise(part)
    if part not in columns.moments:
        columns.moments[part] = _over_levels(part, columns) or columns.summed(_moments, part)
    moments = columns.moments[part]
    rounded = of_doubles(moments)
    if part.is_Symbol:
        return rounded
    ends = enclose(rounded, {}) + Interval(-moments.error, moments.error)

    digest = hashlib.sha256(f"{of_doubles.__name__} of {sympy.srepr(part)}".encode())
    for column in sympy.ordered(part.free_symbols):
        digest.update(
            columns.whole.stream.store.digest.encode() if columns.whole else columns.data[column].tobytes()
        )
    return Enclosed(digest.hexdigest(), approximate(rounded), float(ends.lower), float(ends.upper))


def _moments(part: sympy.Expr, columns: Columns) -> Moments:
    values = columns.values(part)
    error = 0.0 if part.is_Symbol else (columns.enclosure(part) - values).magnitude.max()
    return replace(Moments.of(values), error=float(error))


def _over_levels(part: sympy.Expr, columns: Columns) -> Moments | None:
    """A function of one streamed column of text needs no pass, since its labels have been counted."""
    (position, *others), sample = columns.sources(part) or {-1}, columns.sample
    if not columns.whole or others or position not in sample.levels or position in sample.numbers:
        return None
    rows = np.unique(sample.levels[position].codes, return_index=True)[1]
    moments = Moments.of_repeated(columns.values(part)[rows], columns.whole.counts[position])
    return replace(moments, error=_moments(part, columns).error)


def _least(moments: Moments) -> sympy.Expr:
    return sympy.Rational(moments.least)


def _greatest(moments: Moments) -> sympy.Expr:
    return sympy.Rational(moments.greatest)


def _mean(moments: Moments) -> sympy.Expr:
    return sympy.Rational(moments.mean)


def _std(moments: Moments) -> sympy.Expr:
    variance = moments.variance
    scale = variance.denominator << 128
    root = Fraction(math.isqrt(int(variance * scale**2)), scale)
    if root**2 == variance:
        return sympy.Rational(root)
    value = float(root)
    return Enclosed(f"sqrt({variance})", value, math.nextafter(value, 0), math.nextafter(value, math.inf))
