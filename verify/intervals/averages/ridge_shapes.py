"""Recognise the kernels that are ridge functions: ψ(u) of one expression u that is affine in x."""

from collections import defaultdict
from functools import lru_cache

import sympy
from sympy import Expr, Symbol

from theory.terms.forms import PROBE_ROWS
from theory.terms.separation import ONE, Separator, Split
from verify.intervals.arithmetic.expressions import KINKS, STEPS, U
from verify.intervals.averages.features import Features


@lru_cache(maxsize=256)
def as_ridge(kernel: Expr, variables: tuple[Symbol, ...]) -> tuple[Expr, Expr] | None:
    """ψ(`U`) and u, if the kernel is a smooth function of one expression u that is affine in x."""
    found = _in_one_argument(kernel, variables)
    return found if found and found[0].free_symbols == {U} else None


def into_ridges(split: Split, variables: tuple[Symbol, ...], table: Features) -> Split:
    """The same sum, with each kernel such as (ψ(u) − label)² multiplied out into ridges times features."""
    separator = Separator(
        frozenset({U}), {symbol: column[:PROBE_ROWS] for symbol, column in table.columns.items()}
    )
    result: Split = defaultdict(lambda: sympy.S.Zero)
    for (kernel, feature), g in split.items():
        found = None if as_ridge(kernel, variables) else _in_one_argument(kernel, variables)
        pieces = separator.split(found[0]) if found else {}
        if not found or any(phi != ONE for phi, _ in pieces):
            result[kernel, feature] += g
            continue
        for (_, h), piece in pieces.items():
            number, psi = piece.as_independent(U, as_Add=False)
            result[psi.xreplace({U: found[1]}), feature * h] += number * g
    return result


def _in_one_argument(kernel: Expr, variables: tuple[Symbol, ...]) -> tuple[Expr, Expr] | None:
    """The kernel in `U` and the data, and the affine u for which that stands, if x enters in no other way."""
    arguments = _affine_parts(kernel, set(variables))
    if len(arguments) != 1 or kernel.has(*KINKS, *STEPS):
        return None
    (argument,) = arguments
    return kernel.xreplace({argument: U}), argument


def _affine_parts(expression: Expr, variables: set[Symbol]) -> set[Expr]:
    """The largest parts of the expression that are affine in the variables and hold one."""
    if expression in variables:
        return {expression}
    moving = {part: found for part in expression.args if (found := _affine_parts(part, variables))}
    linear = expression.is_Add or (expression.is_Mul and len(moving) == 1)
    if moving and linear and all(found == {part} for part, found in moving.items()):
        return {expression}
    return set().union(*moving.values())
