"""Shrink the box to be searched: to one period along a periodic variable, to a point along an absent one."""

import math
from collections.abc import Iterable

import numpy as np
import sympy
from sympy import Expr, Symbol

from theory.lifted import round_part
from theory.numerics.linalg import Array
from theory.region import Region


def reduced_box(
    region: Region, expressions: Iterable[Expr], variables: tuple[Symbol, ...]
) -> tuple[Array, Array]:
    """The corners of a box, on whose part of the region the expressions take all their joint values."""
    lower, upper, parts = region.lower.copy(), region.upper.copy(), list(expressions)
    is_ball = bool(round_part(region))  # A shift by a period can leave it, and one to its centre cannot.
    for i, variable in enumerate(variables):
        frequencies = set().union(*(_frequencies(part, variable) for part in parts))
        if not frequencies:
            lower[i] = upper[i] = region.centre[i] if is_ball else region.lower[i]
        elif not is_ball and (base := _common_divisor(frequencies)) is not None:
            period = math.tau / base * (1 + 1e-9)
            upper[i] = min(upper[i], np.nextafter(region.lower[i] + period, np.inf))
    return lower, upper


def _frequencies(expression: Expr, variable: Symbol) -> set[Expr | None]:
    """The ω of each sin(ω · variable + ...) or cosine, and None for every other use of the variable."""
    if expression == variable:
        return {None}
    if expression.func in (sympy.sin, sympy.cos) and expression.has(variable):
        _, moving = expression.args[0].as_independent(variable, as_Add=True)
        frequency, rest = moving.as_independent(variable, as_Add=False)
        if rest == variable and frequency.is_number:
            return {frequency}
    return set().union(*(_frequencies(part, variable) for part in expression.args))


def _common_divisor(frequencies: set[Expr | None]) -> float | None:
    """The largest number of which each frequency is a whole multiple, if there is one."""
    known = sorted(
        (frequency for frequency in frequencies if frequency is not None), key=sympy.default_sort_key
    )
    # A Float's quotient would be rounded, so only exact numbers qualify.
    if len(known) < len(frequencies) or any(frequency.has(sympy.Float) for frequency in known):
        return None
    ratios = [frequency / known[0] for frequency in known]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    return abs(float(known[0] / math.lcm(*(ratio.q for ratio in ratios)))) or None
