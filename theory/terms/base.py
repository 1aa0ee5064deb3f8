"""The finite sum: N terms, each a function of x, with derivatives up to third order."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial, reduce
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from theory.hessians import Hessians
from theory.numerics.linalg import Array, spectral_norm, symmetric_norm

T = TypeVar("T")
Rows: TypeAlias = slice | NDArray[np.integer]

TILE = 2**17
"""How many numbers to work on at once: enough to hide Python's overhead, few enough to stay in cache."""


def spans(count: int, weight: int, room: int = TILE) -> Iterator[slice]:
    """Slices that cover `count` items of `weight` numbers each, about `room` numbers at a time."""
    step = max(1, room // max(1, weight))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


class Terms(ABC):
    """`rows` functions from ℝⁿ to ℝ^`outputs`.

    A point x has shape (n,), or (..., n) for a batch. A derivative of `order` 0 to 3 has the shape
    (outputs,) + (n,) * order, so that order 1 is the Jacobian, with one row an output.
    A subclass gives `per_row` and `take`, and overrides whatever else it can do faster.
    """

    n: int
    outputs: int
    rows: int
    matrix_free: bool = False
    """Whether n is too large to form a Hessian. Only `hessian_vector` then gives second derivatives."""
    first: int = 0
    """For the block of streamed terms that `summed` passes on, the place of its first row in the table."""
    is_streamed: bool = False
    """Whether the rows stay in their files, so that a mean takes a pass over those."""

    @abstractmethod
    def per_row(self, x: ArrayLike, order: int = 0) -> Array:
        """Each row's derivative, with the rows on the axis after the batch."""

    @abstractmethod
    def take(self, rows: Rows) -> "Terms":
        """The terms of a sample."""

    @property
    def held(self) -> "Terms":
        """The rows that are in memory. Of streamed terms, that is a uniform sample."""
        return self

    def summed(self, function: Callable[..., T], *others: "Terms") -> T:
        """`function(self, *others)`, for terms on the same rows and a function that is a sum over the rows.

        Streamed terms apply it to each block, so it must be a `partial` that `passes.name_of` takes.
        """
        return function(self, *others)

    def mean(self, x: ArrayLike, order: int = 0) -> Array:
        """The derivative, averaged over the rows."""

        def average(points: Array) -> Array:
            return _sum_of_rows(self._row_chunks(points, order)) / self.rows

        return self._over_points(x, average, self.rows * self._entries(order))

    def variance(self, x: ArrayLike, order: int = 0) -> Array:
        """For each output, the mean squared deviation of the derivative in the Frobenius norm."""
        return self._mean_over_deviations(x, order, _frobenius_squared)

    def jacobian_variance(self, x: ArrayLike) -> Array:
        """The mean squared deviation of the whole Jacobian in the spectral norm."""
        if self.outputs == 1:
            return self.variance(x, 1)[..., 0]
        return self._mean_over_deviations(x, 1, partial(_squared, spectral_norm))

    def hessian_variance(self, x: ArrayLike) -> Array:
        """For each output, the mean squared deviation of the Hessian in the spectral norm."""
        return self._mean_over_deviations(x, 2, partial(_squared, symmetric_norm))

    def hessian_vector(self, x: ArrayLike, weights: ArrayLike, v: ArrayLike) -> Array:
        """Σⱼ weightsⱼ ∇²termⱼ(x) v at one point, averaged over the rows."""
        return np.einsum("j,jab,b->a", np.asarray(weights), self.mean(x, 2), np.asarray(v))

    def sparse_hessians(self, x: Array) -> Hessians | None:
        """The mean Hessians at one point, if they are large and some are diagonal. Else `mean` serves."""
        return None

    def along(self, x: ArrayLike, order: int, *directions: Array) -> Array:
        """The mean derivative with its last axes applied to the directions, which are shaped like x."""
        return applied(self.mean(x, order), directions)

    def depends_on_x(self, order: int) -> bool:
        """False only when the derivative is known to be the same at every point."""
        return True

    def depends_on_row(self, order: int) -> bool:
        """False only when the derivative is known to be the same in every row."""
        return self.rows > 1

    def has_moment_form(self, order: int) -> bool:
        """Whether `mean` and `variance` cost the same at a point however many rows there are."""
        return self.rows == 1

    def work(self, order: int) -> float:
        """The work for each row in a mean at one point, in units of about one arithmetic step."""
        return 4 + self._entries(order) / 8

    def calls(self, order: int) -> int:
        """How many calls of a user's function one point takes; 0 when a whole batch is evaluated at once."""
        return 0

    def _entries(self, order: int) -> int:
        return self.outputs * self.n**order

    def _row_chunks(self, points: Array, order: int) -> Iterator[Array]:
        for rows in spans(self.rows, len(points) * self._entries(order)):
            whole = rows.stop - rows.start == self.rows
            yield (self if whole else self.take(rows)).per_row(points, order)

    def _deviations(self, points: Array, order: int) -> Iterator[Array]:
        """Each row's derivative less the mean, a chunk of rows at a time."""
        # Measured from the first row, equal rows deviate by exactly zero.
        first = self.take(slice(0, 1)).per_row(points, order)
        shift = _sum_of_rows(part - first for part in self._row_chunks(points, order))[:, None]
        return (part - first - shift / self.rows for part in self._row_chunks(points, order))

    def _mean_over_deviations(self, x: ArrayLike, order: int, size: Callable[[Array], Array]) -> Array:
        terms = self if self.depends_on_row(order) else self.held.take(slice(0, 1))

        def average(points: Array) -> Array:
            return _sum_of_rows(map(size, terms._deviations(points, order))) / terms.rows

        return self._over_points(x, average, terms.rows * self._entries(order))

    def _over_points(
        self, x: ArrayLike, function: Callable[..., Array], weight: int, *others: Array
    ) -> Array:
        """Apply `function` to slices of the batch, where one point takes `weight` numbers of memory.

        `others` are shaped like x, and are sliced along with it.
        """
        batch = np.asarray(x, dtype=float)
        if batch.shape[-1:] != (self.n,):
            raise ValueError(f"a point has {self.n} coordinates, but x has the shape {batch.shape}")
        flat = [each.reshape(-1, self.n) for each in (batch, *others)]
        with np.errstate(all="ignore"):
            parts = [function(*(each[span] for each in flat)) for span in spans(len(flat[0]), weight)]
            values = parts[0] if len(parts) == 1 else np.concatenate(parts or [function(*flat)])
        return values.reshape(batch.shape[:-1] + values.shape[1:])


def applied(derivative: Array, directions: Sequence[Array]) -> Array:
    """A batch of derivatives, with one of the last axes applied to each batch of directions."""
    for direction in directions:
        between = tuple(range(direction.ndim - 1, derivative.ndim - 1))
        derivative = np.vecdot(derivative, np.expand_dims(direction, between))
    return derivative


def _frobenius_squared(deviations: Array) -> Array:
    return np.square(deviations).sum(axis=tuple(range(3, deviations.ndim)))


def _squared(norm: Callable[[Array], Array], deviations: Array) -> Array:
    return norm(deviations) ** 2


def _sum_of_rows(chunks: Iterable[Array]) -> Array:
    return reduce(np.add, (chunk.sum(axis=1) for chunk in chunks))
