"""The places where a formula can stop being finite or smooth, each as a condition on one of its parts."""

import math
import sys
from collections.abc import Iterator
from enum import Enum, auto
from functools import cache, lru_cache
from itertools import combinations
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from theory.terms.functions import LogNormCdf, LogSumExp, Softplus

_LARGEST_EXPONENT = sympy.Rational(str(round(math.log(sys.float_info.max), 3)))
ONE, ZERO = sympy.S.One, sympy.S.Zero
_SMOOTH_EVERYWHERE = (
    *(sympy.Add, sympy.Mul, Softplus, sympy.sin, sympy.cos, sympy.atan),
    *(sympy.tanh, sympy.asinh, sympy.erf, sympy.erfc, LogNormCdf, LogSumExp),
)


class Need(Enum):
    """What an expression must be throughout the region."""

    NONZERO = auto()
    POSITIVE = auto()
    NONNEGATIVE = auto()


class Fault(Enum):
    """What happens to a part where its condition fails.

    At a seam it is still twice differentiable, as |u|³ is at 0, but may have no third derivative.
    """

    KINK = "is not twice differentiable"
    POLE = "is not finite: it divides by zero"
    NEGATIVE_BASE = "is not finite: its base is negative"
    ROOT = "is not finite, or not twice differentiable: its base is not positive"
    ZERO_BASE = "is not finite, or jumps: its base is 0 and its exponent is not positive"
    LOGARITHM = "is not finite: its argument is not positive"
    DOMAIN = "is not finite, or not twice differentiable: its domain ends"
    OVERFLOW = "is not finite: it overflows"
    SEAM = "may have no third derivative"
    UNKNOWN = "is a function whose poles and kinks are not known"


class Singularity(NamedTuple):
    """A possible singularity: `part` of a formula has the `fault` wherever `u` does not meet its `need`.

    `weight` and `base` are expressions in the data alone, which say in which rows that matters. It does not
    where `weight` is 0, since the part then vanishes, and it does only where `base` is 0, as in `dose^p`.
    """

    part: Expr
    fault: Fault
    u: Expr
    need: Need
    weight: Expr = ONE
    base: Expr = ZERO


@lru_cache(maxsize=32)
def singularities(expression: Expr, variables: frozenset[Symbol]) -> tuple[Singularity, ...]:
    """Inner parts come first, so that each u is smooth if none of the earlier singularities occurs."""
    found: dict[Singularity, None] = {}

    @cache
    def varies(part: Expr) -> bool:
        return part in variables or any(map(varies, part.args))

    def data_factor(part: Expr) -> Expr:
        return sympy.Mul(*(f for f in sympy.Mul.make_args(part) if not varies(f) and f.free_symbols))

    @cache
    def visit(part: Expr, weight: Expr, harmless: frozenset[Expr]) -> None:
        if part.is_Atom or part in harmless or not varies(part):
            return
        if part.is_Mul:
            weight *= data_factor(part)
        if part.is_Mul or part.is_Pow:
            for kink, u in _flattened_kinks(part).items():
                visit(u, weight, harmless)
                if varies(u):
                    found[Singularity(kink, Fault.SEAM, u, Need.NONZERO, weight)] = None
                harmless |= {kink}
        for argument in part.args:
            visit(argument, weight, harmless)
        own = _of_power(part, data_factor(part.base)) if part.is_Pow else _of_function(part, weight)
        for singularity in own:
            found.update(dict.fromkeys(_simplest(singularity)))

    visit(expression, ONE, frozenset())
    return tuple(found)


def _of_power(power: Expr, cell: Expr) -> Iterator[Singularity]:
    """In a row where the base's factor `cell` is 0, the power is 0 throughout if its exponent is positive."""
    base, exponent = power.args
    if exponent.is_Integer:
        if exponent < 0:
            yield Singularity(power, Fault.POLE, base, Need.NONZERO)
        return
    if cell != ONE:
        yield Singularity(power, Fault.ZERO_BASE, exponent, Need.POSITIVE, base=cell)
    # A sum of squares is ‖v‖², and ‖v‖ᵖ is twice continuously differentiable for p > 2, as |u|ᵖ is.
    if exponent.is_number and (exponent - (1 if _is_sum_of_squares(base) else 2)).is_positive:
        yield Singularity(power, Fault.NEGATIVE_BASE, base, Need.NONNEGATIVE, cell)
        yield Singularity(power, Fault.SEAM, base, Need.NONZERO, cell)
    else:
        yield Singularity(power, Fault.ROOT, base, Need.POSITIVE, cell)


def _of_function(part: Expr, weight: Expr) -> Iterator[Singularity]:
    u = part.args[0]
    if isinstance(part, sympy.log | sympy.gamma | sympy.loggamma):
        yield Singularity(part, Fault.LOGARITHM, u, Need.POSITIVE)
    elif isinstance(part, sympy.tan):
        yield Singularity(part, Fault.POLE, sympy.cos(u), Need.NONZERO)
    elif isinstance(part, sympy.asin | sympy.acos | sympy.atanh | sympy.acosh):
        for margin in [u - 1] if isinstance(part, sympy.acosh) else [1 - u, 1 + u]:
            yield Singularity(part, Fault.DOMAIN, margin, Need.POSITIVE)
    elif isinstance(part, sympy.exp | sympy.sinh | sympy.cosh):
        for exponent in [u] if isinstance(part, sympy.exp) else [u, -u]:
            yield Singularity(part, Fault.OVERFLOW, _LARGEST_EXPONENT - exponent, Need.POSITIVE)
    elif isinstance(part, sympy.Abs | sympy.sign | sympy.Heaviside):
        yield Singularity(part, Fault.KINK, u, Need.NONZERO, weight)
    elif isinstance(part, sympy.Max | sympy.Min):
        for left, right in combinations(part.args, 2):
            yield Singularity(part, Fault.KINK, left - right, Need.NONZERO, weight)
    elif isinstance(part, sympy.cot):  # SymPy's own form of tan(u + π/2)
        yield Singularity(part, Fault.POLE, sympy.sin(u), Need.NONZERO)
    elif not isinstance(part, _SMOOTH_EVERYWHERE):
        yield Singularity(part, Fault.UNKNOWN, part, Need.NONZERO)


def _simplest(singularity: Singularity) -> Iterator[Singularity]:
    """The same condition on smaller parts. A zero that u crosses is easier to find than one of u²."""
    u, need = singularity.u, singularity.need
    if _positive(u) or (need is Need.NONNEGATIVE and _nonnegative(u)):
        return
    if need is Need.NONZERO or (need is Need.POSITIVE and _nonnegative(u)):
        if u.is_Pow and u.exp.is_negative:
            return
        # A kink keeps its factors together: in a row where one of data is 0, u is 0 throughout, and smooth.
        splits = u.is_Mul and singularity.fault not in (Fault.KINK, Fault.SEAM)
        if splits or u.is_Pow or isinstance(u, sympy.Abs):
            for factor in u.args if u.is_Mul else u.args[:1]:
                if not factor.is_number:
                    yield from _simplest(singularity._replace(u=factor, need=Need.NONZERO))
            return
    yield singularity


def _positive(u: Expr) -> bool:
    """Whether its form alone makes u positive wherever it is defined. Intervals would let eᵘ underflow."""
    if u.is_Atom:
        return bool(u.is_positive)
    if u.is_Add:
        return any(map(_positive, u.args)) and all(map(_nonnegative, u.args))
    if u.is_Mul or u.is_Pow:
        return all(map(_positive, u.args if u.is_Mul else [u.base]))
    return isinstance(u, sympy.exp | sympy.cosh | sympy.erfc) or (isinstance(u, Softplus) and u.args[1] <= 2)


def _nonnegative(u: Expr) -> bool:
    if u.is_Add or u.is_Mul:
        return all(map(_nonnegative, u.args))
    if u.is_Pow:
        return (u.exp.is_Rational and not u.exp.is_odd) or _nonnegative(u.base)
    if isinstance(u, sympy.Max):
        return any(map(_nonnegative, u.args))
    return u == 0 or isinstance(u, sympy.Abs) or _positive(u)


def _is_sum_of_squares(total: Expr) -> bool:
    terms = (term.as_coeff_Mul() for term in sympy.Add.make_args(total))
    return all(factor > 0 and rest.is_Pow and rest.exp.is_even and rest.exp > 0 for factor, rest in terms)


def _flattened_kinks(product: Expr) -> dict[Expr, Expr]:
    """The kinks, each with its u, in a product that vanishes faster than u², as |u|³ and max(u, 0)³ do."""
    powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(product)]
    crossings = {base: u for base, _ in powers if (u := _crossing(base)) is not None}
    flattened = {}
    for kink, u in crossings.items():
        exponents = [p for base, p in powers if base == kink or _proportional(base, u)]
        if (order := sympy.Add(*exponents)).is_number and (order - 2).is_positive:
            flattened[kink] = u
    return flattened


def _crossing(part: Expr) -> Expr | None:
    """The u of |u|, max(u, 0) or min(u, 0), each of which is 0 at its kink."""
    if isinstance(part, sympy.Abs):
        return part.args[0]
    if isinstance(part, sympy.Max | sympy.Min) and len(part.args) == 2 and 0 in part.args:
        return sympy.Add(*part.args)
    return None


def _proportional(left: Expr, right: Expr) -> bool:
    ours, theirs = left.as_coefficients_dict(), right.as_coefficients_dict()
    return ours.keys() == theirs.keys() and len({ours[term] / theirs[term] for term in ours}) == 1
