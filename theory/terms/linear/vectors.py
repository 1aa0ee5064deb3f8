"""A vector for each row of the data, and the products over the rows that a linear model needs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from theory.numerics.linalg import Array
from theory.terms.base import Rows, spans

if TYPE_CHECKING:
    from scipy.sparse import csr_array

LEAST_SPARSE_ROWS = 1024
"""On fewer rows, the fixed cost of a sparse product is more than the zeros would cost."""
MOST_BY_LINES, LEAST_BY_LINES = 10, 8192
"""With so few entries and so many rows, an outer sum is quicker line by line than as one matrix product."""
MANY = 1 / 2
"""With this many weights for each entry of a vector, their outer sums are quicker to find together."""


@dataclass(frozen=True, eq=False)
class Vectors:
    """The first entries of the vectors are in `dense`, entries × rows.

    The others are mostly zero, as the indicators of rare categories are. `sparse` has them, rows × entries.
    """

    dense: Array
    sparse: csr_array | None = None

    @classmethod
    def of(cls, dense: Array, rare: Iterable[Array]) -> Vectors:
        """`rare` gives each of the remaining entries on all rows, and only its nonzeros are kept."""
        nonzeros = [(rows := np.flatnonzero(line).astype(np.int32), line[rows]) for line in rare]
        if not nonzeros:
            return cls(dense)
        from scipy.sparse import csc_array

        rows, values = map(np.concatenate, zip(*nonzeros, strict=True))
        starts = np.cumsum([0, *(len(each) for each, _ in nonzeros)], dtype=np.int32)
        return cls(dense, csc_array((values, rows, starts), shape=(dense.shape[1], len(nonzeros))).tocsr())

    @property
    def rows(self) -> int:
        return self.dense.shape[1]

    @property
    def size(self) -> int:
        return len(self.dense) + (0 if self.sparse is None else self.sparse.shape[1])

    @property
    def width(self) -> float:
        """How many entries are stored for a row, on average."""
        return len(self.dense) + (0 if self.sparse is None else self.sparse.nnz / max(self.rows, 1))

    def whole(self) -> Array:
        """All the entries, as entries × rows."""
        return self.dense if self.sparse is None else np.vstack([self.dense, self.sparse.toarray().T])

    def take(self, rows: Rows) -> Vectors:
        dense = self.dense[:, rows] if isinstance(rows, slice) else self.dense.take(rows, axis=1)
        part = Vectors(dense, None if self.sparse is None else self.sparse[rows])
        return part if part.rows >= LEAST_SPARSE_ROWS else Vectors(part.whole())

    def mapped(self, function: Callable[[Array], Array]) -> Vectors:
        """The function of each entry. It must keep a zero as it is."""
        sparse = None if self.sparse is None else self._with_values(function(self.sparse.data))
        return Vectors(function(self.dense), sparse)

    def dots(self, points: Array) -> Array:
        """x · aᵢ for each row, where x is a vector or each line of a matrix."""
        split = len(self.dense)
        dots = points[..., :split] @ self.dense
        if self.sparse is not None:
            dots += (self.sparse @ points[..., split:].T).T
        return dots

    def sums(self, weights: Array) -> Array:
        """Σ ωᵢaᵢ, where ω is a vector or each line of a matrix."""
        sums = weights @ self.dense.T
        return sums if self.sparse is None else np.hstack([sums, (self._transposed @ weights.T).T])

    def outer_sum(self, weights: Array, other: Vectors) -> Array:
        """Σ ωᵢaᵢbᵢᵀ, where the bᵢ are the other's vectors."""
        total, ours, theirs = np.empty((self.size, other.size)), len(self.dense), len(other.dense)
        total[:ours, :theirs] = _outer_sum(self.dense, weights, other.dense)
        if self.sparse is not None:
            scaled = self._with_values(self.sparse.data * weights[self._owners]).T
            total[ours:, :theirs] = scaled @ other.dense.T
            if other.sparse is not None:
                total[ours:, theirs:] = (scaled.tocsr() @ other.sparse).toarray()
        if other is self:
            total[:ours, theirs:] = total[ours:, :theirs].T
        elif other.sparse is not None:
            total[:ours, theirs:] = (other._transposed @ (self.dense * weights).T).T
        return total

    def outer_sums(self, weights: Sequence[Array], other: Vectors) -> Array:
        """`outer_sum` for each of the weights. If they are many, each outer product is formed only once."""
        if len(weights) < MANY * min(self.size, other.size) or not (self.sparse is other.sparse is None):
            return np.reshape([self.outer_sum(each, other) for each in weights], (-1, self.size, other.size))
        firsts = range(self.size) if other is self else [0] * self.size  # A symmetric sum needs one triangle.
        wanted = np.arange(other.size) >= np.array(firsts)[:, None]
        ends = np.cumsum(wanted.sum(axis=1))
        sums = np.zeros((len(weights), ends[-1]))
        for span in spans(self.rows, sum(sums.shape), 2**21):
            ours, theirs = self.dense[:, span], other.dense[:, span]
            products = np.empty((ends[-1], ours.shape[1]))
            for line, first, lines in zip(ours, firsts, np.split(products, ends[:-1]), strict=True):
                np.multiply(line, theirs[first:], out=lines)
            sums += np.array([each[span] for each in weights]) @ products.T
        places = np.cumsum(wanted).reshape(wanted.shape) - 1
        return sums.take(np.where(wanted, places, places.T) if other is self else places, axis=1)

    def forms(self, matrix: Array, other: Vectors) -> Array:
        """aᵢᵀ matrix bᵢ for each row."""
        ours, theirs = len(self.dense), len(other.dense)
        forms = np.einsum("jn,jn->n", self.dense, other.dots(matrix[:ours]))
        if self.sparse is not None:
            images = self.sparse @ matrix[ours:]
            forms += np.einsum("nj,jn->n", images[:, :theirs], other.dense)
            if other.sparse is not None:
                products = images[other._owners, theirs + other.sparse.indices] * other.sparse.data
                forms += np.bincount(other._owners, products, self.rows)
        return forms

    @cached_property
    def squared_lengths(self) -> Array:
        return self.mapped(np.square).dots(np.ones(self.size))

    @cached_property
    def _transposed(self) -> Any:
        assert self.sparse is not None
        return self.sparse.T

    @cached_property
    def _owners(self) -> NDArray[np.intp]:
        """The row of each nonzero."""
        assert self.sparse is not None
        return np.repeat(np.arange(self.rows), np.diff(self.sparse.indptr))

    def _with_values(self, values: Array) -> csr_array:
        assert self.sparse is not None
        return type(self.sparse)((values, self.sparse.indices, self.sparse.indptr), shape=self.sparse.shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return Vectors, (self.dense, self.sparse)


def _outer_sum(left: Array, weights: Array, right: Array) -> Array:
    """BLAS takes half the time for a large matrix times its own transpose."""
    total = np.zeros((len(left), len(right)))
    if left is right and len(left) <= MOST_BY_LINES and len(weights) >= LEAST_BY_LINES:
        for place, line in enumerate(left):
            total[place, : place + 1] = total[: place + 1, place] = left[: place + 1] @ (line * weights)
        return total
    sign = -1.0 if weights.min(initial=0.0) < 0 else 1.0
    has_root = left is right and bool((sign * weights >= 0).all())
    for span in spans(len(weights), min(len(left), 128), 2**16):
        if has_root:
            root = left[:, span] * np.sqrt(np.abs(weights[span]))
            total += sign * (root @ root.T)
        else:
            total += (left[:, span] * weights[span]) @ right[:, span].T
    return total
