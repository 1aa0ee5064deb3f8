"""Write kernels as ridge functions: ψ(u) of one expression u that is affine in x."""

from collections import defaultdict
from functools import lru_cache

import sympy
from sympy import Expr, Symbol

from theory.terms.forms import PROBE_ROWS
from theory.terms.linear.shape import recognise
from theory.terms.separation import ONE, Separator, Split
from verify.intervals.arithmetic.expressions import KINKS, STEPS, U
from verify.intervals.averages.features import Features


@lru_cache(maxsize=256)
def as_ridge(kernel: Expr, variables: tuple[Symbol, ...]) -> tuple[Expr, Expr] | None:
    """ψ(`U`) and u, if the kernel is a smooth function of one expression u that is affine in x."""
    found = in_one_argument(kernel, variables)
    return found if found and found[0].free_symbols == {U} else None


def into_ridges(split: Split, variables: tuple[Symbol, ...], table: Features) -> Split:
    """The same sum, with each kernel such as (ψ(u) − label)² multiplied out into ridges times features."""
    separator = Separator(
        frozenset({U}), {symbol: column[:PROBE_ROWS] for symbol, column in table.columns.items()}
    )
    result: Split = defaultdict(lambda: sympy.S.Zero)
    for (kernel, feature), g in split.items():
        found = None if as_ridge(kernel, variables) else in_one_argument(kernel, variables)
        pieces = separator.split(found[0]) if found else {}
        if not found or any(phi != ONE for phi, _ in pieces):
            result[kernel, feature] += g
            continue
        for (_, h), piece in pieces.items():
            number, psi = piece.as_independent(U, as_Add=False)
            result[psi.xreplace({U: found[1]}), feature * h] += number * g
    return result


@lru_cache(maxsize=256)
def in_one_argument(kernel: Expr, variables: tuple[Symbol, ...]) -> tuple[Expr, Expr] | None:
    """The kernel in `U` and the data, and the affine u for which that stands, if x enters in no other way."""
    shape = None if kernel.has(*KINKS, *STEPS) else recognise([kernel], variables, most=1)
    if shape is None or not shape.indices or shape.plains[0].free_symbols:
        return None
    (index,), (features,), link = shape.indices, shape.features, shape.links[0] + shape.plains[0]
    argument, *others = _with_offsets(link, index)
    written_out = sympy.Add(*(feature * x for feature, x in zip(features, variables, strict=True)))
    return None if others else (link.xreplace({argument: U}), argument.xreplace({index: written_out}))


def _with_offsets(part: Expr, index: Symbol) -> set[Expr]:
    """The index wherever it stands, with the row's own factor and offset."""
    if not part.has(index):
        return set()
    if part.is_polynomial(index) and not part.diff(index).has(index):
        return {part}
    return set().union(*(_with_offsets(each, index) for each in part.args))
