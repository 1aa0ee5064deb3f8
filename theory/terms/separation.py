"""Write an expression as a sum of products g(x) · φ(x, row) · h(row).

Where every φ is 1, means and variances follow from the moments of the features h, and a point costs
the same for any number of rows. Elsewhere only φ has to be evaluated for each pair of point and row.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import sympy
from sympy import Expr, Symbol

from theory.numerics.linalg import Array
from theory.terms.functions import Logarithm, on_rows

Split: TypeAlias = dict[tuple[Expr, Expr], Expr]
"""The coefficient g of each pair (φ, h)."""

ONE = sympy.S.One
PURE = (ONE, ONE)

MAX_PRODUCTS = 400
"""The most terms that one expansion may have. Beyond it, evaluating row by row is the cheaper way."""
MAX_POWER = 8
"""The highest power that is expanded. Cancellation among the terms grows with it."""
MAX_EXPONENT = 100
"""How far the row's part of an exponent may range, so that the square of the feature stays finite."""

# f(u + v) as the sum of sign · first(u) · second(v)
ADDITION_THEOREMS = {
    sympy.exp: [(1, sympy.exp, sympy.exp)],
    sympy.sin: [(1, sympy.sin, sympy.cos), (1, sympy.cos, sympy.sin)],
    sympy.cos: [(1, sympy.cos, sympy.cos), (-1, sympy.sin, sympy.sin)],
}


@dataclass(frozen=True, eq=False)
class Separator:
    """Splits expressions in `variables` and the columns of `probe`.

    The probe is a few rows of the data. It guides choices that bear on rounding alone: every split is
    an identity. Without `expand`, sums inside products and powers stay whole, as part of φ.
    """

    variables: frozenset[Symbol]
    probe: Mapping[Symbol, Array]
    expand: bool = True

    def split(self, expression: Expr) -> Split:
        if expression == 0:
            return {}
        if expression.free_symbols <= self.variables:
            return {PURE: expression}
        if not expression.free_symbols & self.variables:
            factor, feature = expression.as_coeff_Mul()
            return {(ONE, feature): factor}
        if expression.is_Add:
            return _total(item for part in expression.args for item in self.split(part).items())
        if expression.is_Mul:
            return self._product(expression)
        return self._function(expression) or {(expression, ONE): ONE}

    def _product(self, expression: Expr) -> Split:
        g, rest = expression.as_independent(*self.probe, as_Add=False)
        h, mixed = rest.as_independent(*self.variables, as_Add=False)
        inner = self._expanded(sympy.Mul.make_args(mixed)) or {(mixed, ONE): ONE}
        return _multiplied({(ONE, h): g}, inner)

    def _expanded(self, factors: Iterable[Expr]) -> Split | None:
        """The product of factors that each hold both x and the row, if it pays to multiply it out."""
        if not self.expand:
            return None
        splits = [self.split(factor) for factor in factors]
        if len(splits) == 1:
            return splits[0]
        if any(phi != ONE for split in splits for phi, _ in split):
            return None
        result: Split = {PURE: ONE}
        for split in splits:
            if len(result) * len(split) > 2 * MAX_PRODUCTS:
                return None
            result = _multiplied(result, self._centred(split))
        return result if len(result) <= MAX_PRODUCTS else None

    def _function(self, expression: Expr) -> Split | None:
        if expression.is_Pow:
            base, exponent = expression.args
            if exponent.is_Integer and 2 <= exponent <= MAX_POWER:
                return self._expanded([base] * int(exponent))
            is_exponential = not base.free_symbols and base.is_positive
            return self._of_sum(sympy.exp, exponent * Logarithm(base)) if is_exponential else None
        return (
            self._of_sum(expression.func, expression.args[0])
            if expression.func in ADDITION_THEOREMS
            else None
        )

    def _of_sum(self, function: type[sympy.Function], argument: Expr) -> Split | None:
        """function(u(x) + v(row)), by its addition theorem."""
        parts = self.split(argument)
        u = parts.pop(PURE, sympy.S.Zero)
        if any(phi != ONE or g.free_symbols for (phi, _), g in parts.items()):
            return None
        v = sympy.Add(*(g * h for (_, h), g in parts.items()))
        if function == sympy.exp:
            centre = self._centre(v)
            u, v = u + centre, v - centre
            if not np.abs(self._values(v)).max() <= MAX_EXPONENT:
                return None
        theorem = ADDITION_THEOREMS[function]
        return _total(((ONE, second(v)), sign * first(u)) for sign, first, second in theorem)

    def _centred(self, split: Split) -> Split:
        """The same sum with its features about zero, so that its powers do not cancel."""
        centres = {h: self._centre(h) for _, h in split if h != ONE}
        moved = [((ONE, h - centres.get(h, 0)), g) for (_, h), g in split.items()]
        return _total([*moved, *((PURE, centre * split[ONE, h]) for h, centre in centres.items())])

    def _centre(self, feature: Expr) -> Expr:
        """A round number near the feature's mean, or 0 when it lies within a few deviations of 0."""
        values = self._values(feature)
        with np.errstate(all="ignore"):
            mean, spread = float(values.mean()), float(values.std())
        if not 4 * spread < abs(mean) < np.inf:
            return sympy.S.Zero
        digits = 17 if spread == 0 else 1 - int(np.floor(np.log10(spread)))
        return sympy.Rational(repr(round(mean, digits)))

    def _values(self, feature: Expr) -> Array:
        return np.atleast_1d(on_rows(feature, self.probe))


def _total(items: Iterable[tuple[tuple[Expr, Expr], Expr]]) -> Split:
    parts = defaultdict(list)
    for key, g in items:
        parts[key].append(g)
    return {key: total for key, summands in parts.items() if (total := sympy.Add(*summands)) != 0}


def _multiplied(left: Split, right: Split) -> Split:
    return _total(
        ((phi * other_phi, h * other_h), g * other_g)
        for (phi, h), g in left.items()
        for (other_phi, other_h), other_g in right.items()
    )
