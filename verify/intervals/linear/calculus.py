"""Derivatives that Taylor's theorem may rely on, and those of q(x), the part of a term without data."""

from collections.abc import Mapping
from functools import lru_cache
from typing import TypeAlias

import numpy as np
import sympy
from sympy import Expr, Symbol

from theory.terms.forms import differentiate
from theory.terms.linear.plain import NARROW
from theory.terms.symbols import slots
from verify.intervals.arithmetic.expressions import (
    STEPS,
    UnsupportedError,
    Values,
    enclose,
    require_supported,
)
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.centred import times, transposed

Jet: TypeAlias = list[Interval]
"""A value, a gradient and a Hessian."""

SIDES = {sympy.sign: -1, sympy.Heaviside: 0}
"""The value of each step below zero. Above, it is 1."""


@lru_cache(maxsize=4096)
def derivative(expression: Expr, symbols: tuple[Symbol, ...]) -> Expr:
    """With respect to each of the symbols in turn, away from any kink."""
    result = differentiate(derivative(expression, symbols[:-1]), symbols[-1]) if symbols else expression
    require_supported([result])
    return result


@lru_cache(maxsize=4096)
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


def has_no_kink(expression: Expr, symbols: tuple[Symbol, ...]) -> bool:
    """Whether the function and its gradient are the integrals of their derivatives, if those are bounded."""
    parts = [expression, *(derivative(expression, (symbol,)) for symbol in symbols)]
    return all(_has_no_jump(part, symbols) for part in parts)


def require_no_kink(expression: Expr, symbols: tuple[Symbol, ...]) -> None:
    if not has_no_kink(expression, symbols):
        raise UnsupportedError("a term may have a kink, which the bounds for linear models do not allow")


def plain_jet(expression: Expr, places: Mapping[Symbol, int], x: Interval) -> Jet:
    """The jet of an expression in the variables alone, over the box x. Its algebra does not grow with n."""
    n = len(places)
    totals = [Interval(np.zeros((n,) * order), np.zeros((n,) * order)) for order in range(3)]
    for term in sympy.Add.make_args(expression):
        held = sorted(term.free_symbols, key=places.__getitem__)
        if len(held) > NARROW:
            own, jet = np.arange(n), _by_chain_rule(term, places, x)
        else:
            own = np.array([places[each] for each in held], dtype=int)
            jet = _as_it_stands(term.xreplace(dict(zip(held, slots(len(held)), strict=True))), x[own])
        for order, (total, part) in enumerate(zip(totals, jet, strict=True)):
            block = np.ix_(*[own] * order)
            summed = total[block] + part
            total.lower[block], total.upper[block] = summed.lower, summed.upper
    return totals


def _as_it_stands(function: Expr, arguments: Interval) -> Jet:
    names = slots(len(arguments.lower))
    require_no_kink(function, names)
    values: Values = {slot: arguments[place] for place, slot in enumerate(names)}

    def along(*axes: Symbol) -> Interval:
        return enclose(derivative(function, axes), values)

    hessian = [Interval.stack([along(a, b) for b in names]) for a in names]
    return [along(), Interval.stack([along(a) for a in names]), Interval.stack(hessian, (len(names),))]


def _by_chain_rule(term: Expr, places: Mapping[Symbol, int], x: Interval) -> Jet:
    inner = list(dict.fromkeys(each for each in term.args if each.free_symbols))
    names = dict(zip(inner, slots(len(inner)), strict=True))
    jets = [plain_jet(each, places, x) for each in inner]
    values, gradients, hessians = (
        Interval.stack([jet[order] for jet in jets], (len(places),) * order) for order in range(3)
    )
    value, slope, bend = _as_it_stands(term.func(*(names.get(each, each) for each in term.args)), values)
    hessian = (slope[:, None, None] * hessians).sum() + times(transposed(gradients), times(bend, gradients))
    return [value, times(slope, gradients), hessian]
