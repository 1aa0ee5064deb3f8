"""Each row's Taylor polynomial at one point, in the changes of the indices, with enclosed coefficients."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from theory.terms.linear.graph import Axes
from verify.intervals.arithmetic.interval import TINY, Interval, summation_error
from verify.intervals.linear.centred import Centred, padded, rearranged

ONE = Interval(1.0)

Monomials: TypeAlias = tuple[Axes, ...]
"""Each monomial lists its indices in order, with repeats. They are sorted by degree."""


@dataclass(frozen=True, eq=False)
class Polynomial:
    """`coefficients` are monomials × rows, or have one column if all rows agree. It is cut off at `degree`.

    Only the monomials that can occur are held, and most steps depend on few of the indices.
    """

    monomials: Monomials
    coefficients: Interval
    degree: int

    @staticmethod
    def index(number: int, value: Interval, degree: int) -> Polynomial:
        coefficients = rearranged(Interval.stack([value, ONE], value.lower.shape))
        return Polynomial(((), (number,)), coefficients, degree)

    @staticmethod
    def constant(value: Interval, degree: int) -> Polynomial:
        return Polynomial(((),), rearranged(value, lambda array: np.reshape(array, (1, -1))), degree)

    @property
    def is_constant(self) -> bool:
        return self.monomials == ((),)

    @property
    def argument(self) -> Interval:
        """Where a function of this one must be expanded: at its value at the point."""
        return self.coefficients[0]

    def __add__(self, other: Polynomial) -> Polynomial:
        return _combination([(self, ONE), (other, ONE)])

    def __mul__(self, other: Polynomial) -> Polynomial:
        if self.is_constant or other.is_constant:
            monomials = other.monomials if self.is_constant else self.monomials
            return Polynomial(monomials, self.coefficients * other.coefficients, self.degree)
        monomials, left, right, adding = _pairs(self.monomials, other.monomials, self.degree, self is other)
        (centre, radius), (other_centre, other_radius) = self.coefficients.ball, other.coefficients.ball
        size, count = np.abs(other_centre), 2**self.degree  # A monomial splits in at most so many ways.
        doubt = summation_error(count) * size + other_radius + TINY
        spread = np.abs(centre)[left] * doubt[right] + radius[left] * (size + other_radius)[right]
        product = Centred(adding @ (centre[left] * other_centre[right]), padded(adding @ spread, count + 8))
        return Polynomial(monomials, product, self.degree)

    def composed(self, series: Sequence[Interval]) -> Polynomial:
        """φ of this, from the Taylor coefficients of φ at the `argument`."""
        terms = [(Polynomial.constant(series[0], self.degree), ONE)]
        power = change = Polynomial(self.monomials[1:], self.coefficients[1:], self.degree)
        for order, coefficient in enumerate(() if self.is_constant else series[1:], start=1):
            if order > 1:
                power = power * change
            terms.append((power, coefficient))
        return _combination(terms)


def _combination(terms: list[tuple[Polynomial, Interval]]) -> Polynomial:
    """The sum of the polynomials, each times a number on each row."""
    monomials = _in_order({monomial for polynomial, _ in terms for monomial in polynomial.monomials})
    parts = [(polynomial, *polynomial.coefficients.ball, *factor.ball) for polynomial, factor in terms]
    rows = max(max(centre.shape[1], factor.size) for _, centre, _, factor, _ in parts)
    centres, radii = np.zeros((2, len(monomials), rows))
    for polynomial, centre, radius, factor, factor_radius in parts:
        places, size = _places(polynomial.monomials, monomials), np.abs(factor)
        doubt = summation_error(len(terms)) * size + factor_radius + TINY
        centres[places] += centre * factor
        radii[places] += np.abs(centre) * doubt + radius * (size + factor_radius)
    return Polynomial(monomials, Centred(centres, padded(radii, len(terms) + 8)), terms[0][0].degree)


def _in_order(monomials: set[Axes]) -> Monomials:
    return tuple(sorted(monomials, key=lambda monomial: (len(monomial), monomial)))


def _places(some: Sequence[Axes], among: Monomials) -> list[int]:
    places = {monomial: place for place, monomial in enumerate(among)}
    return [places[monomial] for monomial in some]


@lru_cache(maxsize=1024)
def _pairs(left: Monomials, right: Monomials, degree: int, is_square: bool) -> tuple[Any, ...]:
    """A product's monomials, the places of each pair of factors, and the matrix that adds the pairs up."""
    from scipy.sparse import csr_array

    pairs = [
        (i, j)
        for i, first in enumerate(left)
        for j in range(i if is_square else 0, bisect(right, degree - len(first), key=len))
    ]
    products = [tuple(sorted(left[i] + right[j])) for i, j in pairs]
    monomials, (lefts, rights) = _in_order(set(products)), np.array(pairs).T
    counts = np.where(is_square & (lefts < rights), 2.0, 1.0)
    return monomials, lefts, rights, csr_array((counts, (_places(products, monomials), range(len(pairs)))))
