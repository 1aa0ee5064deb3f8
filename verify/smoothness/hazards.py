"""The places where a formula can stop being finite or smooth, each as a condition on one of its parts."""

import math
import sys
from collections.abc import Collection, Iterator
from enum import Enum, auto
from itertools import combinations
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from verify.inputs.formulas.algebra import readable

_OVERFLOW = sympy.Rational(str(round(math.log(sys.float_info.max), 3)))
KINK = "is not twice differentiable"


class Need(Enum):
    NONZERO = auto()
    POSITIVE = auto()
    NONNEGATIVE = auto()


class Hazard(NamedTuple):
    """`part` is at fault unless `u` meets its `need`. It does no harm in a row where `weight` is 0."""

    part: Expr
    fault: str
    u: Expr
    need: Need
    weight: Expr = sympy.S.One

    def __str__(self) -> str:
        return f"{readable(self.part)} {self.fault}"


def hazards(expression: Expr, variables: Collection[Symbol]) -> list[Hazard]:
    """Inner parts come first, so that each u is smooth if the hazards before it are absent."""
    found: dict[Hazard, None] = {}
    seen: set[tuple[Expr, Expr]] = set()

    def visit(part: Expr, weight: Expr, harmless: frozenset[Expr]) -> None:
        if part.is_Atom or part in harmless or not part.has(*variables):
            return
        if not harmless:
            if (part, weight) in seen:
                return
            seen.add((part, weight))
        if part.is_Mul:
            weight *= sympy.Mul(
                *(factor for factor in part.args if factor.free_symbols and not factor.has(*variables))
            )
        if part.is_Mul or part.is_Pow:
            for kink in _flattened_kinks(part):
                for argument in kink.args:
                    visit(argument, weight, harmless)
                harmless |= {kink}
        for argument in part.args:
            visit(argument, weight, harmless)
        for hazard in _own_hazards(part, weight):
            found.update(dict.fromkeys(_simplest(hazard)))

    visit(expression, sympy.S.One, frozenset())
    return list(found)


def _own_hazards(part: Expr, weight: Expr) -> Iterator[Hazard]:
    u = part.args[0]
    if part.is_Pow:
        if part.exp.is_Integer:
            if part.exp < 0:
                yield Hazard(part, "is not finite: it divides by zero", u, Need.NONZERO)
        elif part.exp.is_number and part.exp > 2:
            yield Hazard(part, "is not finite: its base is negative", u, Need.NONNEGATIVE)
        else:
            yield Hazard(
                part, "is not finite, or not twice differentiable: its base is not positive", u, Need.POSITIVE
            )
    elif isinstance(part, sympy.log | sympy.gamma | sympy.loggamma):
        yield Hazard(part, "is not finite: its argument is not positive", u, Need.POSITIVE)
    elif isinstance(part, sympy.tan):
        yield Hazard(part, "is not finite: it has a pole", sympy.cos(u), Need.NONZERO)
    elif isinstance(part, sympy.asin | sympy.acos | sympy.atanh | sympy.acosh):
        for margin in [u - 1] if isinstance(part, sympy.acosh) else [1 - u, 1 + u]:
            yield Hazard(
                part, "is not finite, or not twice differentiable: its domain ends", margin, Need.POSITIVE
            )
    elif isinstance(part, sympy.exp | sympy.sinh | sympy.cosh):
        for exponent in [u] if isinstance(part, sympy.exp) else [u, -u]:
            yield Hazard(part, "is not finite: it overflows", _OVERFLOW - exponent, Need.POSITIVE)
    elif isinstance(part, sympy.Abs | sympy.sign | sympy.Heaviside):
        yield Hazard(part, KINK, u, Need.NONZERO, weight)
    elif isinstance(part, sympy.Max | sympy.Min):
        for left, right in combinations(part.args, 2):
            yield Hazard(part, KINK, left - right, Need.NONZERO, weight)


def _simplest(hazard: Hazard) -> Iterator[Hazard]:
    """The same condition on smaller parts, where a zero is a crossing and easier to find than a touch."""
    u, need = hazard.u, hazard.need
    if u.is_positive or (need is Need.NONNEGATIVE and u.is_nonnegative):
        return
    if need is Need.NONZERO or (need is Need.POSITIVE and u.is_nonnegative):
        if u.is_Pow and u.exp.is_negative:
            return
        # A kink keeps its factors together: in a row where one of data is 0, u is 0 throughout, and smooth.
        if (u.is_Mul and hazard.fault != KINK) or u.is_Pow or isinstance(u, sympy.Abs):
            for factor in u.args if u.is_Mul else u.args[:1]:
                if not factor.is_number:
                    yield from _simplest(hazard._replace(u=factor, need=Need.NONZERO))
            return
    yield hazard


def _flattened_kinks(product: Expr) -> list[Expr]:
    """The kinks made harmless by a product that vanishes faster than a square, as in |u|³ or max(u, 0)³."""
    powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(product)]
    crossings = {base: u for base, _ in powers if (u := _crossing(base)) is not None}
    return [
        kink
        for kink, u in crossings.items()
        if sum(p for base, p in powers if p.is_number and (base == kink or _proportional(base, u))) > 2
    ]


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
