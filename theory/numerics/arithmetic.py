"""The operations that let one formula serve floats, Decimals, arrays, intervals and SymPy symbols."""

from typing import Any, TypeAlias

Number: TypeAlias = Any
"""Anything with the four operations and a square root. Formulas mix it with integers only."""


def sqrt(value: Number) -> Number:
    """The square root, in the arithmetic that `value` belongs to."""
    if hasattr(value, "sqrt"):
        return value.sqrt()
    if hasattr(value, "free_symbols"):
        import sympy

        return sympy.sqrt(value)
    return value**0.5


def is_zero(value: Number) -> bool:
    """Whether `value` is one number, known to be zero."""
    return getattr(value, "ndim", 0) == 0 and bool(value == 0)


def product(left: Number, right: Number) -> Number:
    """A product in which a zero factor wins over an infinite one."""
    if is_zero(left):
        return left
    return right if is_zero(right) else left * right


def quotient(numerator: Number, denominator: Number) -> Number:
    """A quotient of nonnegative numbers with 0/0 = 0 and 1/0 = ∞."""
    if is_zero(numerator):
        return numerator
    if not is_zero(denominator):
        return numerator / denominator
    if hasattr(denominator, "free_symbols"):
        import sympy

        return sympy.oo
    return type(denominator)("inf") if hasattr(denominator, "sqrt") else float("inf")
