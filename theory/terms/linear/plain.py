"""Derivatives of q(x), the part without data, with algebra that does not grow with the number of variables.

A penalty is a long sum of terms that are alike, so each kind of term is differentiated once. A function of
long sums, such as a norm, goes through the chain rule.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import sympy
from sympy import Expr, Symbol

from theory.numerics.linalg import Array
from theory.terms.forms import Forms
from theory.terms.functions import evaluate
from theory.terms.symbols import slots

NARROW = 4
"""The most variables in a term that is differentiated as it stands."""

Members: TypeAlias = list[tuple[Expr, list[int]]]
"""For each term of one kind, its factor and the places of its variables."""


def sorted_terms(expression: Expr, places: Mapping[Symbol, int]) -> tuple[dict[Expr, Members], list[Expr]]:
    """The terms in few variables, by their function of `slots`; and the terms in many."""
    alike, wide = defaultdict(list), []
    for term in sympy.Add.make_args(expression):
        held = sorted(term.free_symbols, key=places.__getitem__)
        if len(held) > NARROW:
            wide.append(term)
            continue
        factor, rest = term.as_coeff_Mul()
        kind = rest.xreplace(dict(zip(held, slots(len(held)), strict=True)))
        alike[kind].append((factor, [places[each] for each in held]))
    return dict(alike), wide


def composed(term: Expr) -> tuple[Expr, list[Expr]]:
    """A term as a function of `slots`, and the arguments for which those stand."""
    inner = list(dict.fromkeys(each for each in term.args if each.free_symbols))
    names = dict(zip(inner, slots(len(inner)), strict=True))
    return term.func(*(names.get(each, each) for each in term.args)), inner


class Plain:
    """One expression in the variables, which `places` numbers. Points come as a batch of the shape (B, n)."""

    def __init__(self, expression: Expr, places: Mapping[Symbol, int]) -> None:
        alike, wide = sorted_terms(expression, places)
        self._parts: list[_Alike | _Composed] = [_Composed(term, places) for term in wide]
        self._parts += [_Alike(kind, members) for kind, members in alike.items()]

    def derivative(self, points: Array, order: int) -> Array:
        total = np.zeros(points.shape[:1] + points.shape[1:] * order)
        for part in self._parts:
            part.add_to(total, points, order)
        return total

    @property
    def is_separable(self) -> bool:
        """Whether each term holds at most one variable, so that the Hessian is diagonal."""
        return all(isinstance(part, _Alike) and len(part.places) <= 1 for part in self._parts)

    def diagonal(self, x: Array) -> Array:
        """The Hessian of a separable expression."""
        total = np.zeros_like(x)
        for part in self._parts:
            if isinstance(part, _Alike) and len(part.places):
                np.add.at(total, part.places[0], part.values(x[None], 2)[0, 0])
        return total

    def varies(self, order: int) -> bool:
        """False only when the derivative is known to be the same at every point."""
        return any(part.varies(order) for part in self._parts)


class _Alike:
    """Multiples of one function, each of its own few variables."""

    def __init__(self, kind: Expr, members: Members) -> None:
        self._factors = np.array([float(factor) for factor, _ in members])
        self.places = np.array([places for _, places in members], dtype=int).T
        self._forms = Forms([kind], slots(len(self.places)), {})

    def values(self, points: Array, order: int) -> Array:
        """The derivative's distinct entries, for each point and member."""
        arguments, shape = [points[:, each] for each in self.places], (len(points), len(self._factors))
        return self._factors * evaluate(self._forms[order].entry_code, arguments, shape)

    def add_to(self, total: Array, points: Array, order: int) -> None:
        if order and not len(self.places):
            return
        form, values = self._forms[order], self.values(points, order)
        if not order:
            total += values[0].sum(axis=-1)
            return
        axes = np.indices(form.index.shape[1:]).reshape(order, -1)
        entries = np.ravel_multi_index(tuple(self.places[axes]), total.shape[1:])
        flat = total.reshape(len(points), points.shape[1] ** order)
        np.add.at(flat.T, entries, values[form.index.ravel()].mT)

    def varies(self, order: int) -> bool:
        return bool(len(self.places)) and any(entry.free_symbols for entry in self._forms[order].entries)


class _Composed:
    """g(s₁, …, s_r), where each s is again a `Plain`."""

    def __init__(self, term: Expr, places: Mapping[Symbol, int]) -> None:
        outer, inner = composed(term)
        self._outer = Forms([outer], slots(len(inner)), {})
        self._inner = [Plain(each, places) for each in inner]

    def add_to(self, total: Array, points: Array, order: int) -> None:
        s = [np.stack([each.derivative(points, k) for each in self._inner], axis=1) for k in range(order + 1)]

        def g(k: int) -> Array:
            form = self._outer[k]
            return np.moveaxis(evaluate(form.entry_code, list(s[0].T), (len(points),))[form.index[0]], -1, 0)

        total += np.einsum("pr,pr...->p...", g(1), s[order]) if order else g(0)
        if order == 2:
            total += s[1].mT @ g(2) @ s[1]
        if order == 3:
            mixed = np.einsum("prs,prab,psc->pabc", g(2), s[2], s[1], optimize=True)
            total += mixed + mixed.transpose(0, 1, 3, 2) + mixed.transpose(0, 3, 1, 2)
            total += np.einsum("prst,pra,psb,ptc->pabc", g(3), s[1], s[1], s[1], optimize=True)

    def varies(self, order: int) -> bool:
        return True
