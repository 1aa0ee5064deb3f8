"""The rows' vectors in a linear model, and sums over them with every rounding accounted for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from sympy import Expr

from theory.numerics.linalg import Array
from theory.terms import Rows, spans
from verify.intervals.arithmetic.expressions import Values, enclose
from verify.intervals.arithmetic.interval import Interval, quiet, summation_error
from verify.intervals.linear.spectra import dominating, padded

CACHE = 2**16
"""Entries of the vectors that a matrix product takes at a time."""


@dataclass(frozen=True, eq=False)
class EnclosedDesign:
    """The columns of `matrix`, n × rows, are the vectors aᵢ of one index, to within `error` in each entry."""

    matrix: Array
    error: Array

    @staticmethod
    def of(features: Sequence[Expr], columns: Values, rows: int) -> EnclosedDesign:
        matrix, error = np.empty((len(features), rows)), np.empty(len(features))
        for j, feature in enumerate(features):
            matrix[j], radius = enclose(feature, dict(columns)).ball
            error[j] = radius.max()
        return EnclosedDesign(matrix, error)

    def take(self, rows: Rows) -> EnclosedDesign:
        matrix = self.matrix[:, rows] if isinstance(rows, slice) else self.matrix.take(rows, axis=1)
        return EnclosedDesign(matrix, self.error)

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
        return Interval.around(self.matrix @ centre / rows, padded(spread / rows, 8))

    @quiet
    def moments(self, weights: Interval, other: EnclosedDesign) -> Interval:
        """The mean of ωᵢaᵢbᵢᵀ. Each error is a sum of such products, which Cauchy–Schwarz bounds."""
        n, rows = self.matrix.shape
        centre, doubts = _with_doubts(weights, rows)
        total, has_root = np.zeros((n, n)), other is self and centre.min() >= 0
        for span in spans(rows, n, CACHE):
            if has_root:  # BLAS takes half the time for a matrix times its own transpose.
                root = self.matrix[:, span] * np.sqrt(centre[span])
                total += root @ root.T
            else:
                total += (self.matrix[:, span] * centre[span]) @ other.matrix[:, span].T
        ours, totals = self._lengths(doubts)
        theirs = ours if other is self else other._lengths(doubts)[0]
        our_error, their_error = self.error * totals[1], other.error * totals[1]
        spread = np.outer(ours[0], theirs[0]) + np.outer(ours[1] + our_error, their_error)
        spread += np.outer(our_error, theirs[1])
        return Interval.around(total / rows, padded(spread / rows, 12))

    def _lengths(self, doubts: Array) -> tuple[Array, Array]:
        """√Σ wᵢaᵢⱼ² and √Σ wᵢ, from above, for each line w of `doubts`."""
        rows = doubts.shape[1]
        return np.sqrt(padded(doubts @ self.squares.T, rows)), np.sqrt(padded(doubts.sum(axis=1), rows))


def _with_doubts(weights: Interval, rows: int) -> tuple[Array, Array]:
    """The weights' centres; then how far each may be off, a sum's rounding included, and its magnitude."""
    centre, radius = (np.broadcast_to(part, (rows,)) for part in weights.ball)
    doubts = np.empty((2, rows))
    doubts[1] = np.abs(centre)
    doubts[0] = summation_error(rows + 8) * doubts[1]
    doubts += radius + 1e-200
    return np.ascontiguousarray(centre), doubts
