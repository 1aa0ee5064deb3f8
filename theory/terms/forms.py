"""The derivatives of a term, each separated into the parts that hold x and the parts that hold the row."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr, Symbol

from theory.numerics.linalg import Array
from theory.terms.functions import compiled
from theory.terms.separation import MAX_PRODUCTS, ONE, PURE, Separator, Split
from theory.terms.time_limit import time_limit

PROBE_ROWS = 256


@dataclass(frozen=True, eq=False)
class Form:
    """One order of derivative.

    `entries` are its distinct entries, and `index`, of shape (outputs,) + (n,) * order, places them.
    Entry e is the sum of g · φ · h over the items (φ, h): g of `splits[e]`.
    """

    variables: tuple[Symbol, ...]
    columns: tuple[Symbol, ...]
    entries: tuple[Expr, ...]
    index: NDArray[np.intp]
    splits: tuple[Split, ...]

    @cached_property
    def basis(self) -> tuple[tuple[Expr, Expr], ...]:
        """The distinct pairs (φ, h), beginning with (1, 1)."""
        return tuple(dict.fromkeys([PURE, *(pair for split in self.splits for pair in split)]))

    @cached_property
    def separable(self) -> bool:
        return all(phi == ONE for phi, _ in self.basis)

    @cached_property
    def products(self) -> tuple[NDArray[np.intp], NDArray[np.intp], tuple[Expr, ...]]:
        """For every product, ordered by entry: its entry, its place in `basis` and its coefficient g."""
        place = {pair: position for position, pair in enumerate(self.basis)}
        triples = [
            (entry, place[pair], g)
            for entry, split in enumerate(self.splits)
            for pair, g in (split or {PURE: sympy.S.Zero}).items()
        ]
        entries, places = np.array([triple[:2] for triple in triples], dtype=np.intp).reshape(-1, 2).T
        return entries, places, tuple(g for _, _, g in triples)

    @cached_property
    def first_products(self) -> NDArray[np.intp]:
        """Where each entry's products begin."""
        return np.searchsorted(self.products[0], np.arange(len(self.entries)))

    @cached_property
    def entry_code(self) -> Callable[..., list[Any]]:
        return compiled(self.variables + self.columns, self.entries)

    @cached_property
    def coefficient_code(self) -> Callable[..., list[Any]]:
        return compiled(self.variables, self.products[2])

    @cached_property
    def moment_code(self) -> Callable[..., list[Any]]:
        """The features h, but for the first, which is 1."""
        return compiled(self.columns, tuple(h for _, h in self.basis[1:]))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.endswith("_code")}


class Forms:
    """The forms of some expressions, made when first asked for. All samples of the data share them."""

    def __init__(
        self, expressions: Sequence[Expr], variables: tuple[Symbol, ...], data: Mapping[Symbol, Array]
    ) -> None:
        self._variables = variables
        self._separator = Separator(frozenset(variables), _probe(data))
        self._derivatives: dict[tuple[int, tuple[int, ...]], Expr] = {
            (j, ()): expression for j, expression in enumerate(expressions)
        }
        self._outputs = len(expressions)
        self._forms: dict[int, Form] = {}

    def __getitem__(self, order: int) -> Form:
        if order not in self._forms:
            with time_limit(self._outputs * len(self._variables) ** order):
                self._forms[order] = self._build(order)
        return self._forms[order]

    def _build(self, order: int) -> Form:
        n = len(self._variables)
        entries: dict[Expr, int] = {}
        index = [
            entries.setdefault(self._derivative(j, tuple(sorted(axes))), len(entries))
            for j in range(self._outputs)
            for axes in product(range(n), repeat=order)
        ]
        placed = np.array(index, dtype=np.intp).reshape((self._outputs,) + (n,) * order)
        return Form(
            self._variables, tuple(self._separator.probe), tuple(entries), placed, self._split(entries)
        )

    def _split(self, entries: Mapping[Expr, int]) -> tuple[Split, ...]:
        """The entries multiplied out, unless that makes many more features than there are entries."""
        splits, pairs = [], set[tuple[Expr, Expr]]()
        for entry in entries:
            splits.append(self._separator.split(entry))
            pairs.update(splits[-1])
            if len(pairs) > MAX_PRODUCTS + len(entries):
                return tuple(map(replace(self._separator, expand=False).split, entries))
        return tuple(splits)

    def _derivative(self, output: int, axes: tuple[int, ...]) -> Expr:
        if (output, axes) not in self._derivatives:
            lower = self._derivative(output, axes[:-1])
            self._derivatives[output, axes] = differentiate(
                lower, self._variables[axes[-1]], self._separator.probe.keys()
            )
        return self._derivatives[output, axes]


class _Sign(sympy.Function):
    """The sign of a real number, held fixed under differentiation."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return sympy.S.Zero


class _Magnitude(sympy.Function):
    """|u| as the base of a power, whose derivatives are then lower powers and finite at u = 0."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return _Sign(self.args[0])


class _Power(sympy.Function):
    """(h · g)ᵉ for data h. Where h is 0 it is constant, and the derivative in e must not take log 0."""

    def fdiff(self, argindex: int = 1) -> Expr:
        h, g, e = self.args
        if argindex == 2:
            return self * e / g
        one_for_zero = sympy.Max(abs(h), 1 - abs(sympy.sign(h)), evaluate=False)
        return self * (sympy.log(one_for_zero) + sympy.log(abs(g)))


def differentiate(expression: Expr, variable: Symbol, columns: Set[Symbol] = frozenset()) -> Expr:
    """The derivative of a real expression, valid away from its kinks. `columns` are the symbols of data."""
    guarded = expression.replace(lambda part: part.is_Pow, lambda power: _guarded(power, columns))
    if not guarded.has(sympy.Abs, sympy.sign, sympy.Heaviside, _Magnitude, _Power):
        return expression.diff(variable)
    # SymPy would treat what it cannot show to be real as complex, and put a Dirac delta on each kink.
    smooth = guarded.replace(sympy.Abs, lambda u: u * _Sign(u)).replace(sympy.sign, _Sign)
    derivative = smooth.diff(variable).replace(sympy.DiracDelta, lambda *_: sympy.S.Zero)
    derivative = derivative.replace(_Power, lambda h, g, e: (h * g) ** e).replace(_Magnitude, sympy.Abs)
    return derivative.replace(_Sign, sympy.sign)


def _guarded(power: Expr, columns: Set[Symbol]) -> Expr:
    """The power in a form whose derivatives are finite at a zero base, where they exist."""
    base, exponent = power.args
    if not exponent.free_symbols <= columns:
        factors = sympy.Mul.make_args(base)
        data = [each for each in factors if each.free_symbols and each.free_symbols <= columns]
        if data:
            return _Power(
                sympy.Mul(*data), sympy.Mul(*(each for each in factors if each not in data)), exponent
            )
    if isinstance(base, sympy.Abs) and not exponent.is_integer:
        return _Magnitude(base.args[0]) ** exponent
    return power


def _probe(data: Mapping[Symbol, Array]) -> dict[Symbol, Array]:
    """Evenly spaced rows, and those at which a column is least or greatest."""
    picked = {
        int(row)
        for column in data.values()
        for row in (*np.linspace(0, len(column) - 1, PROBE_ROWS), column.argmin(), column.argmax())
    }
    return {symbol: column[sorted(picked)] for symbol, column in data.items()}
