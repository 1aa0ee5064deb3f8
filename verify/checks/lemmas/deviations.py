"""How each row of a finite sum departs from the mean at one point.

A sample's mean is the full mean plus the mean of its rows' deviations. Working with deviations keeps
differences of 1e-9 between values of 1 accurate, and one pass over an order of the rows gives the
means of all its prefixes.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from theory.numerics.linalg import EPSILON, Array, symmetric_norm
from theory.terms import Terms
from theory.terms.linear import LinearTerms

RowNumbers = NDArray[np.intp]
DERIVATIVES = (0, 1, 2)
ROUNDINGS = 32


def deviations_of(terms: Terms, x: Array) -> "Deviations":
    return LinearDeviations(terms, x) if isinstance(terms, LinearTerms) else Deviations(terms, x)


class Deviations:
    """The values, gradients and Hessians of `terms` at the point `x`, centred.

    `means[k]` is the mean k-th derivative, of shape (outputs,) + (n,) * k. `centred[k]` has each row's
    deviation from it, along one more leading axis.
    """

    def __init__(self, terms: Terms, x: Array, derivatives: Sequence[int] = DERIVATIVES) -> None:
        self.rows = terms.rows
        self.means: list[Array] = []
        self.centred: list[Array] = []
        for derivative in derivatives:
            values = terms.per_row(x, derivative)
            # Subtracting a row first makes the deviations exactly zero when all rows agree.
            centred = np.subtract(values, values[0], order="C")
            shift = centred.mean(axis=0)
            centred -= shift
            self.means.append(values[0] + shift)
            self.centred.append(centred)

    def variance(self, derivative: int) -> float:
        """The mean squared deviation, in the Euclidean norm of all its entries."""
        return float(np.vdot(self.centred[derivative], self.centred[derivative])) / self.rows

    def hessian_variance(self) -> float:
        """The same in the spectral norm, for the worst output."""
        return float(np.max(np.mean(symmetric_norm(self.centred[2]) ** 2, axis=0), initial=0.0))

    def table(self, derivative: int) -> Array:
        """Numbers for each row that tell how its derivative departs from the mean."""
        return self.centred[derivative]

    def bending(self, d: Array) -> Array:
        """dᵀ(a row's Hessian less the mean)d, for each row and output."""
        return self.centred[2] @ d @ d

    def error(self, derivative: int) -> float:
        """A bound on the rounding error in the mean over any sample, and in a norm taken of it.

        Adding N deviations costs at most N roundings of their size. Adding the mean to that, and the
        backward-stable factorisations that follow, cost a small multiple of n roundings of the result.
        """
        few = ROUNDINGS * self.means[1].shape[-1]
        spread = np.sqrt(self.rows * self.variance(derivative))
        return EPSILON * float(few * np.linalg.norm(self.means[derivative]) + (few + self.rows) * spread)

    def prefix_means(self, derivative: int, orders: Sequence[RowNumbers], sizes: RowNumbers) -> Array:
        """The mean over the first `size` rows of each order: (orders, sizes) + the mean's shape.

        `sizes` ascends. A size beyond the number of rows takes them all.
        """
        mean = self.means[derivative]
        shifts = np.zeros((len(orders), len(sizes), mean.size))
        proper = sizes[sizes < self.rows]
        table = self.centred[derivative].reshape(self.rows, -1)
        if proper.size and table.any():
            starts = np.concatenate([[0], proper])
            for index, order in enumerate(orders):
                sums = np.add.reduceat(table.take(order, axis=0), starts)[:-1]
                shifts[index, : proper.size] = np.cumsum(sums, axis=0) / proper[:, None]
        return mean + shifts.reshape(shifts.shape[:2] + mean.shape)


class LinearDeviations(Deviations):
    """The same for a linear model, without each row's Hessian: a sample's comes from matrix products."""

    def __init__(self, terms: LinearTerms, x: Array) -> None:
        super().__init__(terms, x, DERIVATIVES[:2])
        self.terms, self.x = terms, x
        self.means.append(terms.mean(x, 2))
        self._slopes = {key: slope[0] for key, slope in terms.slopes(x[None], 2).items()}
        self._plain = terms.plain(x[None], 2)[0]

    def variance(self, derivative: int) -> float:
        return (
            float(self.terms.variance(self.x, 2).sum()) if derivative == 2 else super().variance(derivative)
        )

    def hessian_variance(self) -> float:
        return float(self.terms.hessian_variance(self.x).max(initial=0.0))

    def table(self, derivative: int) -> Array:
        """For the Hessians, their bending along the direction in which the mean of the rows' bends most."""
        if derivative < 2:
            return super().table(derivative)
        linked = self.means[2] - self._plain
        return self.bending(np.linalg.eigh((linked @ linked).sum(axis=0))[1][:, -1])

    def bending(self, d: Array) -> Array:
        changes, bending = self.terms.design.indices(d[None])[:, 0], np.zeros((self.rows, self.terms.outputs))
        for (j, first, second), slope in self._slopes.items():
            bending[:, j] += slope * changes[first] * changes[second]
        return bending - bending.mean(axis=0)

    def error(self, derivative: int) -> float:
        """The Hessians are added as they are, and not as deviations."""
        error = super().error(derivative)
        if derivative < 2:
            return error
        return error + EPSILON * self.rows * float(np.linalg.norm(self.means[2] - self._plain))

    def prefix_means(self, derivative: int, orders: Sequence[RowNumbers], sizes: RowNumbers) -> Array:
        if derivative < 2:
            return super().prefix_means(derivative, orders, sizes)
        means, proper = np.tile(self.means[2], (len(orders), len(sizes), 1, 1, 1)), sizes[sizes < self.rows]
        for index, order in enumerate(orders if self._slopes else ()):
            total = np.zeros_like(self._plain)
            for place, (start, stop) in enumerate(pairwise([0, *proper])):
                rows = order[start:stop]
                vectors = self._vectors[rows]
                for j, middles in self._middles.items():
                    total[j] += np.tensordot(vectors, middles[rows] @ vectors, axes=([0, 1], [0, 1]))
                means[index, place] = self._plain + total / stop
        return means

    @cached_property
    def _vectors(self) -> Array:
        """For each row and index, the vector a whose product with x is that index."""
        return np.ascontiguousarray(self.terms.design.indices(np.eye(self.terms.n)).transpose(2, 0, 1))

    @cached_property
    def _middles(self) -> dict[int, Array]:
        """For each output that bends, the Hessians of its link in the indices: rows × k × k."""
        k = self._vectors.shape[1]
        middles = {j: np.zeros((self.rows, k, k)) for j in {key[0] for key in self._slopes}}
        for (j, first, second), slope in self._slopes.items():
            middles[j][:, first, second] = slope
        return middles
