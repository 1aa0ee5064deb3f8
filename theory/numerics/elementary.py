"""Minima, logarithms and ceilings that serve both floats and SymPy symbols, for the appendix's formulas."""

import math
from typing import Any

from theory.numerics.arithmetic import Number


def least(*values: Number) -> Number:
    return sympy.Min(*values) if (sympy := _sympy_for(*values)) else min(values)


def greatest(*values: Number) -> Number:
    return sympy.Max(*values) if (sympy := _sympy_for(*values)) else max(values)


def log(value: Number) -> Number:
    return sympy.log(value) if (sympy := _sympy_for(value)) else math.log(value)


def log2(value: Number) -> Number:
    return sympy.log(value, 2) if (sympy := _sympy_for(value)) else math.log2(value)


def log1p(value: Number) -> Number:
    return sympy.log(1 + value) if (sympy := _sympy_for(value)) else math.log1p(value)


def ceiling(value: Number) -> Number:
    """A float too large to have a fraction stays a float, and infinity stays infinite."""
    if sympy := _sympy_for(value):
        return sympy.ceiling(value)
    return math.ceil(value) if abs(value) < 2**53 else value


def _sympy_for(*values: Number) -> Any:
    """SymPy if one of the values is its own, else None."""
    if not any(hasattr(value, "free_symbols") for value in values):
        return None
    import sympy

    return sympy
