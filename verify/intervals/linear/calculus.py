"""Interval calculus: a link's steps, whether Taylor's theorem applies, and q(x), the part without data."""

from functools import lru_cache, reduce
from itertools import accumulate
from typing import TypeAlias

import numpy as np
import sympy
from sympy import Expr, Symbol

from theory.terms.forms import differentiate
from theory.terms.linear.graph import Arithmetic
from theory.terms.linear.plain import Members, composed, sorted_terms
from theory.terms.symbols import slots
from verify.intervals.arithmetic import elementary
from verify.intervals.arithmetic.expressions import (
    KINKS,
    STEPS,
    Values,
    enclose,
    require_supported,
)
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.centred import ZERO, times, total, transposed

Jet: TypeAlias = list[Interval]
"""A value, a gradient and a Hessian."""

KINK = "a term may have a kink, which the bounds for linear models do not allow"
SIDES = {sympy.sign: -1, sympy.Heaviside: 0}
"""The value of each step below zero. Above, it is 1."""


def _enclosed(function: Expr, values: Values) -> Interval:
    return enclose(derivative(function, ()), values)


def _softmax(arguments: list[Interval]) -> list[Interval]:
    """Each share is 1/(1 + others/own). No argument stands twice in that, so its range is exact."""
    largest = np.nan_to_num(reduce(np.maximum, [u.upper for u in arguments]))
    powers = [elementary.exp(u - largest) for u in arguments]
    before, after = (list(accumulate(each, initial=ZERO)) for each in (powers[:-1], powers[:0:-1]))
    ratios = [(left + right) / own for left, right, own in zip(before, after[::-1], powers, strict=True)]
    return [(ratio + 1.0).reciprocal() & Interval(0.0, 1.0) for ratio in ratios]


INTERVALS = Arithmetic(_enclosed, _softmax)


@lru_cache(maxsize=4096)
def derivative(expression: Expr, symbols: tuple[Symbol, ...]) -> Expr:
    """With respect to each of the symbols in turn, away from any kink. It must have an interval version."""
    result = differentiate(derivative(expression, symbols[:-1]), symbols[-1]) if symbols else expression
    require_supported([result])
    return result


def _has_no_jump(expression: Expr, symbols: tuple[Symbol, ...]) -> bool:
    """Whether every step in the symbols has a factor that vanishes with it, as in |u|^1.5 sign(u)."""
    if any(call.has(*symbols) for call in expression.atoms(sympy.tan)):
        return False  # Its poles can cancel out of a derivative, as in atan(tan(u)).
    for size in expression.atoms(sympy.Abs):  # So can a division, as in |u|/u.
        if size.has(*symbols) and expression.xreplace({size.args[0]: sympy.S.Zero}).has(sympy.nan, sympy.zoo):
            return False
    steps = {step: sympy.Dummy(real=True) for step in expression.atoms(*STEPS) if step.has(*symbols)}
    masked = expression.xreplace(steps)
    for step, level in steps.items():
        if step.func not in SIDES or step.args[0].has(*steps):
            return False
        jump = masked.xreplace({level: sympy.S.One}) - masked.xreplace({level: sympy.S(SIDES[step.func])})
        if jump.xreplace({step.args[0]: sympy.S.Zero}) != 0:
            return False
    return True


@lru_cache(maxsize=4096)
def has_no_kink(expression: Expr, symbols: tuple[Symbol, ...]) -> bool:
    """Whether the function and its gradient are the integrals of their derivatives, if those are bounded."""
    require_supported([expression])
    if not expression.has(*KINKS, *STEPS, sympy.tan):
        return True
    parts = [expression, *(derivative(expression, (symbol,)) for symbol in symbols)]
    return all(_has_no_jump(part, symbols) for part in parts)


def plain_jet(expression: Expr, variables: tuple[Symbol, ...], x: Interval) -> Jet:
    """The jet of an expression in the variables alone, over the box x. Its algebra does not grow with n."""
    alike, wide = _sorted_terms(expression, variables)
    jets = [_of_one_kind(kind, members, x) for kind, members in alike.items()]
    jets += [_by_chain_rule(term, variables, x) for term in wide]
    return [total(parts, None) for parts in zip(*jets, strict=True)]


def plain_has_no_kink(expression: Expr, variables: tuple[Symbol, ...]) -> bool:
    """Whether Taylor's theorem may be applied to that jet, which passes over any kink."""
    alike, wide = _sorted_terms(expression, variables)
    chains = [composed(term) for term in wide]
    outers = [*alike, *(outer for outer, _ in chains)]
    return all(has_no_kink(each, tuple(sympy.ordered(each.free_symbols))) for each in outers) and all(
        plain_has_no_kink(each, variables) for _, inner in chains for each in inner
    )


@lru_cache(maxsize=256)
def _sorted_terms(expression: Expr, variables: tuple[Symbol, ...]) -> tuple[dict[Expr, Members], list[Expr]]:
    return sorted_terms(expression, {variable: place for place, variable in enumerate(variables)})


def _of_one_kind(kind: Expr, members: Members, x: Interval) -> Jet:
    """The jet of a sum of multiples of one function, each of its own few variables."""
    n, count = len(x.lower), len(members)
    places = np.array([places for _, places in members], dtype=int).T
    known: Values = {}
    require_supported({factor for factor, _ in members})
    factors = Interval.stack([enclose(factor, known) for factor, _ in members])
    value, gradient, hessian = (part * factors for part in _as_it_stands(kind, x[places], (count,)))
    return [value.sum(), gradient.scatter(places, (n,)), hessian.scatter((places[:, None], places), (n, n))]


def _as_it_stands(function: Expr, arguments: Interval, shape: tuple[int, ...] = ()) -> Jet:
    """The jet of a function of `slots`. Each argument is an array of this shape."""
    names = slots(len(arguments.lower))
    values: Values = {name: arguments[place] for place, name in enumerate(names)}

    def of(*axes: Symbol) -> Interval:
        return enclose(derivative(function, axes), values)

    hessian = [Interval.stack([of(a, b) for b in names], shape) for a in names]
    return [
        of(),
        Interval.stack([of(a) for a in names], shape),
        Interval.stack(hessian, (len(names), *shape)),
    ]


def _by_chain_rule(term: Expr, variables: tuple[Symbol, ...], x: Interval) -> Jet:
    outer, inner = composed(term)
    jets = [plain_jet(each, variables, x) for each in inner]
    values, gradients, hessians = (
        Interval.stack([jet[order] for jet in jets], (len(variables),) * order) for order in range(3)
    )
    value, slope, bend = _as_it_stands(outer, values)
    hessian = (slope[:, None, None] * hessians).sum() + times(transposed(gradients), times(bend, gradients))
    return [value, times(slope, gradients), hessian]
