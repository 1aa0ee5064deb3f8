"""The rows' vectors in a linear model, and sums over them with every rounding accounted for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from sympy import Expr

from theory.numerics.linalg import Array
from theory.terms import Rows, spans
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import Values, enclose, require_supported
from verify.intervals.arithmetic.interval import Interval, quiet, summation_error
from verify.intervals.linear.centred import Centred, ball_of, padded
from verify.intervals.linear.spectra import dominating

CACHE = 2**16
"""Entries of the vectors that a matrix product takes at a time."""


@dataclass(frozen=True, eq=False)
class EnclosedDesign:
    """The columns of `matrix`, n × rows, are the vectors aᵢ of one index, to within `error` in each entry."""

    matrix: Array
    error: Array

    @staticmethod
    def of(features: Sequence[Expr], columns: Values, rows: int) -> EnclosedDesign:
        require_supported(features)
        matrix, error = np.empty((len(features), rows)), np.empty(len(features))
        for j, feature in enumerate(features):
            matrix[j], radius = enclose(feature, dict(columns)).ball
            error[j] = radius.max()
        return EnclosedDesign(matrix, error)

    def take(self, rows: Rows) -> EnclosedDesign:
        return EnclosedDesign(taken(self.matrix, rows), self.error)

    @cached_property
    def sizes(self) -> Array:
        return np.abs(self.matrix)

    @cached_property
    @quiet
    def squares(self) -> Array:
        """With a floor, which covers underflow."""
        return np.square(self.matrix) + 1e-100

    @quiet
    def dot(self, vector: Interval) -> Interval:
        """aᵢ · vector for each row."""
        (centre, radius), n = vector.ball, len(self.matrix)
        doubt = padded(radius + summation_error(n) * np.abs(centre), 2)
        spread = doubt @ self.sizes + self.error @ vector.magnitude
        return Interval.around(centre @ self.matrix, padded(spread, n))

    @quiet
    def between(self, matrix: Interval, other: EnclosedDesign) -> Interval:
        """aᵢᵀ matrix bᵢ for each row, where the bᵢ are the other's vectors."""
        (centre, radius), n = matrix.ball, len(self.matrix)
        doubt = dominating(padded(radius + summation_error(2 * n) * np.abs(centre), 2))
        spread = (doubt @ self.squares + doubt @ other.squares) / 2
        spread += (matrix.magnitude @ other.error) @ self.sizes + (
            self.error @ matrix.magnitude
        ) @ other.sizes
        spread += self.error @ matrix.magnitude @ other.error
        value = np.einsum("jn,jn->n", self.matrix, centre @ other.matrix)
        return Interval.around(value, padded(spread, 2 * n + 4))

    @quiet
    def mean(self, weights: Interval) -> Interval:
        """The mean of ωᵢaᵢ."""
        rows = self.matrix.shape[1]
        centre, doubts = _with_doubts(weights, rows)
        lengths, totals = self._lengths(doubts)
        spread = lengths[0] * totals[0] + self.error * totals[1] ** 2
        return Centred(self.matrix @ centre / rows, padded(spread / rows, 8))

    @quiet
    def moments(self, weights: Interval, other: EnclosedDesign) -> Interval:
        """The mean of ωᵢaᵢbᵢᵀ."""
        rows = self.matrix.shape[1]
        centre, doubts = _with_doubts(weights, rows)
        total = _products(self.matrix, centre, other.matrix)
        return Centred(total / rows, padded(self._spread(doubts, other)[0] / rows, 12))

    @quiet
    def cubes(
        self, weights: Interval, second: EnclosedDesign, third: EnclosedDesign, meter: Meter
    ) -> Interval:
        """The mean of ωᵢcᵢⱼaᵢbᵢᵀ for each j, along the first axis. The zeros of an indicator cost nothing."""
        n, rows = self.matrix.shape
        centre, doubts = _with_doubts(weights, rows)
        totals = np.empty((n, n, n))
        for j, feature in enumerate(third.matrix):
            some = np.flatnonzero(feature) if np.count_nonzero(feature) < rows / 2 else slice(None)
            left, scaled = taken(self.matrix, some), centre[some] * feature[some]
            meter.charge(1, len(scaled) * product_work((n, n)))
            totals[j] = _products(left, scaled, left if second is self else taken(second.matrix, some))
        errors, sizes = self._spread(doubts, second)
        spread = np.multiply.outer(np.sqrt(third.squares.max(axis=1)), errors)
        spread += np.multiply.outer(third.error, sizes + errors)
        return Centred(totals / rows, padded(spread / rows, 20))

    def _spread(self, doubts: Array, other: EnclosedDesign) -> tuple[Array, Array]:
        """The error of Σ ωᵢaᵢbᵢᵀ, and Σ |ωᵢaᵢbᵢᵀ|. Each is a sum of products, which Cauchy–Schwarz bounds."""
        ours, totals = self._lengths(doubts)
        theirs = ours if other is self else other._lengths(doubts)[0]
        our_error, their_error = self.error * totals[1], other.error * totals[1]
        errors = np.outer(ours[0], theirs[0]) + np.outer(ours[1] + our_error, their_error)
        return errors + np.outer(our_error, theirs[1]), np.outer(ours[1], theirs[1])

    def _lengths(self, doubts: Array) -> tuple[Array, Array]:
        """√Σ wᵢaᵢⱼ² and √Σ wᵢ, from above, for each line w of `doubts`."""
        rows = doubts.shape[1]
        return np.sqrt(padded(doubts @ self.squares.T, rows)), np.sqrt(padded(doubts.sum(axis=1), rows))


def taken(array: Array, rows: Rows) -> Array:
    return array[..., rows] if isinstance(rows, slice) else array.take(rows, axis=-1)


def _products(left: Array, weights: Array, right: Array) -> Array:
    """Σ ωᵢaᵢbᵢᵀ in floating point. BLAS takes half the time for a matrix times its own transpose."""
    total, has_root = np.zeros((len(left),) * 2), left is right and weights.min(initial=0.0) >= 0
    for span in spans(len(weights), len(left), CACHE):
        if has_root:
            root = left[:, span] * np.sqrt(weights[span])
            total += root @ root.T
        else:
            total += (left[:, span] * weights[span]) @ right[:, span].T
    return total


def product_work(shape: tuple[int, ...]) -> float:
    """What a row costs in a mean of this shape, in the numbers that a `Meter` counts."""
    return 1 + sum(shape) / 6 + math.prod(shape) / 120


def _with_doubts(weights: Interval, rows: int) -> tuple[Array, Array]:
    """The weights' centres; then how far each may be off, a sum's rounding included, and its magnitude."""
    centre, radius = ball_of(weights)
    doubts = np.empty((2, rows))
    doubts[1] = np.abs(centre)
    doubts[0] = summation_error(rows + 8) * doubts[1]
    doubts += radius + 1e-200
    return centre, doubts
