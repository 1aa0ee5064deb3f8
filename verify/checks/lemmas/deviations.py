"""How each row of a finite sum departs from the mean at one point.

A sample's mean is the full mean plus the mean of its rows' deviations. Working with deviations keeps
differences of 1e-9 between values of 1 accurate, and one pass over an order of the rows gives the
means of all its prefixes.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from theory.numerics.linalg import EPSILON, Array
from theory.terms import Terms

RowNumbers = NDArray[np.intp]
DERIVATIVES = (0, 1, 2)
ROUNDINGS = 32


class Deviations:
    """The values, gradients and Hessians of `terms` at the point `x`, centred.

    `means[k]` is the mean k-th derivative, of shape (outputs,) + (n,) * k. `centred[k]` has each row's
    deviation from it, along one more leading axis.
    """

    def __init__(self, terms: Terms, x: Array) -> None:
        self.rows = terms.rows
        self.means: list[Array] = []
        self.centred: list[Array] = []
        for derivative in DERIVATIVES:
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
