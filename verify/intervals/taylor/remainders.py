"""Bounds on each row's derivatives over a region x₀ + Au, with one number for each order and no tensors.

Write sₖ for a bound on |Dᵏa(u₁, …, uₖ)|/k! at every point of the region, and for all u₁, …, uₖ of its shape:
the unit ball or the cube. By the rules of Leibniz and of Faà di Bruno, the sₖ of a sum, a product and a
composition are at most the coefficients of the sum, product and composition of the series Σ sₖtᵏ.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from theory.numerics.linalg import Array
from verify.intervals.arithmetic.interval import TINY, Interval, summation_error
from verify.intervals.linear.centred import padded, within
from verify.intervals.taylor.polynomials import Polynomial


class Reaches:
    """How far the indices, and their combinations, move on the region. `slopes` are their gradients in u."""

    def __init__(self, slopes: Sequence[Interval], is_round: bool) -> None:
        self.slopes, self._is_round = slopes, is_round
        self.of_index = [self._length(each.magnitude) for each in slopes]
        rounding = summation_error(len(slopes))
        self._errors = [
            padded(self._length(each.ball[1]) + rounding * reach, 2)
            for each, reach in zip(slopes, self.of_index, strict=True)
        ]

    def of_tangent(self, tangent: Polynomial) -> Array:
        """The most that a polynomial of degree 1 changes. What cancels among the indices does so here."""
        indices, (centres, radii) = [a for (a,) in tangent.monomials[1:]], tangent.coefficients[1:].ball
        if len(indices) == 1:
            return padded((np.abs(centres[0]) + radii[0]) * self.of_index[indices[0]], 2)
        combined = errors = np.zeros(1)
        for a, centre, radius in zip(indices, centres, radii, strict=True):
            combined = combined + centre * self.slopes[a].ball[0]
            errors = errors + np.abs(centre) * self._errors[a] + radius * self.of_index[a]
        return padded(self._length(combined) + errors, 2 * len(indices) + 2)

    def _length(self, vectors: Array) -> Array:
        """The most that each column's product with u can be. The last term covers squares that underflow."""
        lengths = np.linalg.norm(vectors, 2 if self._is_round else 1, axis=0)
        return padded(lengths + math.sqrt(TINY), len(vectors) + 2)


@dataclass(frozen=True, eq=False)
class Bounded:
    """A step's `tangent` at the centre, its `range` on the region, and its `sizes` s₁, s₂, … by row."""

    tangent: Polynomial
    range: Interval
    sizes: Array
    reaches: Reaches

    @staticmethod
    def index(number: int, value: Interval, order: int, reaches: Reaches) -> Bounded:
        reach = reaches.of_index[number]
        sizes = np.eye(order, 1) * reach
        return Bounded(Polynomial.index(number, value, 1), value + within(reach), sizes, reaches)

    @staticmethod
    def constant(value: Interval, order: int, reaches: Reaches) -> Bounded:
        return Bounded(Polynomial.constant(value, 1), value, np.zeros((order, 1)), reaches)

    @property
    def argument(self) -> Interval:
        """Where a function of this one must be expanded: at the centre, and then on the whole range."""
        centre = self.tangent.argument
        shape = np.broadcast_shapes(centre.lower.shape, self.range.lower.shape)
        return Interval.stack([centre, self.range], shape)

    def __add__(self, other: Bounded) -> Bounded:
        sizes = padded(self.sizes + other.sizes, 1)
        total = Bounded(self.tangent + other.tangent, self.range + other.range, sizes, self.reaches)
        return total if self.tangent.is_constant or other.tangent.is_constant else total._tightened()

    def __mul__(self, other: Bounded) -> Bounded:
        if self.tangent.is_constant and not other.tangent.is_constant:
            return other * self
        tangent, values = self.tangent * other.tangent, self.range * other.range
        sizes = self.sizes * other.range.magnitude
        if other.tangent.is_constant:
            return Bounded(tangent, values, padded(sizes, 1), self.reaches)
        sizes = padded(sizes + _product(self.range.magnitude, self.sizes, other.sizes), 2)
        return Bounded(tangent, values, sizes, self.reaches)._tightened()

    def composed(self, series: Sequence[Interval]) -> Bounded:
        """φ of this, from the Taylor coefficients of φ on the `argument`. Horner's rule sums the series."""
        sizes = np.zeros((len(self.sizes), 1))
        for coefficient in series[:0:-1]:
            sizes = _product(coefficient[1].magnitude, sizes, self.sizes)
        tangent = self.tangent.composed([coefficient[0] for coefficient in series[:2]])
        return Bounded(tangent, series[0][1], sizes, self.reaches)

    def _tightened(self) -> Bounded:
        """The gradient is within 2s₂ of the centre's, which stops the bounds from growing along the graph."""
        slope, sizes = self.reaches.of_tangent(self.tangent), self.sizes
        first = np.minimum(sizes[0], padded(slope + 2 * sizes[1], 1))
        change = np.minimum(first, padded(slope + sizes[1], 1))
        sizes = np.vstack(np.broadcast_arrays(first, *sizes[1:]))
        return replace(self, range=self.range & (self.tangent.argument + within(change)), sizes=sizes)


def _product(constant: Array, left: Array, right: Array) -> Array:
    """(constant + Σ leftₖtᵏ) · Σ rightₖtᵏ, where both sums start at k = 1."""
    product = np.zeros(np.broadcast_shapes(np.shape(constant), left.shape, right.shape))
    product += constant * right
    for order, size in enumerate(left[:-1], start=1):
        product[order:] += size * right[:-order]
    return padded(product, len(right) + 1)
