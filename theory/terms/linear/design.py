"""The data of a linear model, as the matrices that give its indices."""

import weakref
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from sympy import Symbol

from theory.numerics.linalg import Array
from theory.terms.base import Rows, spans
from theory.terms.functions import on_rows
from theory.terms.linear.shape import Shape


class Design:
    """`matrices[l]` is n × N, so that index l of every row is x @ matrices[l].

    The objective and the constraints share one design, and so do their samples of the same rows.
    """

    def __init__(self, matrices: Array, columns: Mapping[Symbol, Array]) -> None:
        self.matrices, self.columns = matrices, columns
        _, self.n, self.rows = matrices.shape
        self._last_sample: tuple[Rows, weakref.ref[Design]] | None = None
        self._last_indices: tuple[Array, Array] | None = None

    @classmethod
    def of(cls, shape: Shape, columns: Mapping[Symbol, Array], n: int, rows: int) -> "Design":
        matrices = np.empty((len(shape.indices), n, rows))
        for matrix, features in zip(matrices, shape.features, strict=True):
            for line, feature in zip(matrix, features, strict=True):
                line[:] = on_rows(feature, columns)
        return cls(matrices, columns)

    def take(self, rows: Rows) -> "Design":
        if self._last_sample and _same(self._last_sample[0], rows) and (kept := self._last_sample[1]()):
            return kept
        matrices = self.matrices[..., rows] if isinstance(rows, slice) else self.matrices.take(rows, axis=-1)
        sample = Design(matrices, {symbol: column[rows] for symbol, column in self.columns.items()})
        self._last_sample = rows if isinstance(rows, slice) else np.array(rows), weakref.ref(sample)
        return sample

    def indices(self, points: Array) -> Array:
        """k × points × N, read-only. The objective, the constraints and their derivatives ask in turn."""
        if self._last_indices and np.array_equal(self._last_indices[0], points):
            return self._last_indices[1]
        indices = points @ self.matrices
        indices.flags.writeable = False
        self._last_indices = (points.copy(), indices) if len(points) == 1 else None
        return indices

    @cached_property
    def gram(self) -> Array:
        """Each row's inner products of its k vectors: k × k × N."""
        return np.einsum("kan,lan->kln", self.matrices, self.matrices)

    def weighted(self, first: int, second: int, weights: Array) -> Array:
        """Σ weightsᵢ aᵢbᵢᵀ over the rows, where a and b are the vectors of two indices."""
        a, b = self.matrices[first], self.matrices[second]
        n, rows = a.shape
        total = np.zeros((n, n))
        sign = -1.0 if weights.min() < 0 else 1.0
        has_root = first == second and (sign * weights >= 0).all()
        for span in spans(rows, min(n, 128)):
            if has_root:  # BLAS takes half the time for a matrix times its own transpose.
                root = a[:, span] * np.sqrt(np.abs(weights[span]))
                total += sign * (root @ root.T)
            else:
                total += (a[:, span] * weights[span]) @ b[:, span].T
        return total

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_last_sample": None, "_last_indices": None}


def _same(rows: Rows, others: Rows) -> bool:
    if isinstance(rows, slice) or isinstance(others, slice):
        return type(rows) is type(others) and bool(rows == others)
    return np.array_equal(rows, others)
