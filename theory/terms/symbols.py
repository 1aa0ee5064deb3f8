"""The symbols that we put into formulas beside the user's."""

from functools import cache

from sympy import Symbol


class OwnSymbol(Symbol):
    """SymPy tells symbols apart by their class, so this equals no variable or column, whatever its name."""


def index_symbol(number: int) -> Symbol:
    """It stands for one of the sums aᵢ · x of a linear model."""
    return OwnSymbol(f"index {number}", real=True)


@cache
def slots(count: int) -> tuple[Symbol, ...]:
    """They stand for the arguments of a function that is differentiated by itself."""
    return tuple(OwnSymbol(f"slot {number}", real=True) for number in range(count))
