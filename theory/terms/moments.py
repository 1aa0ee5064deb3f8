"""Means and deviations of a separable form over one sample, from the moments of its features."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from theory.numerics.linalg import Array
from theory.terms.base import TILE, spans
from theory.terms.forms import Form
from theory.terms.functions import evaluate

CHUNK_ROWS = 2**14
KEPT_FEATURES = 2**20
"""The most feature values kept as a table. A larger one would take as long to read as to make again."""


class SampledForm:
    """A form together with data. Results have the distinct entries first, then the points, then the rows."""

    def __init__(self, form: Form, columns: list[Array], rows: int) -> None:
        self.form, self.rows, self._columns = form, rows, columns
        self._count = len(form.basis) - 1  # The first feature is 1.
        self._kept = self._made(slice(0, rows)) if self._count * rows <= KEPT_FEATURES else None

    def mean(self, points: Array) -> Array:
        products = self._coefficients(points) * self._means[self.form.products[1], None]
        return np.add.reduceat(products, self.form.first_products)

    def variance(self, points: Array) -> Array:
        """Each entry's variance gᵀCg as ‖Rg‖², which cannot cancel."""
        return np.square(self._feature_coefficients(points) @ self._covariance_factor.T).sum(axis=-1)

    def deviations(self, points: Array) -> Iterator[Array]:
        """Each row's entries less their means, a chunk at a time. What is free of the row drops out."""
        g = self._feature_coefficients(points)
        return (g @ self._centred(rows) for rows in self._chunks(len(points) * len(self.form.entries)))

    def _coefficients(self, points: Array) -> Array:
        if len(points) == 1:  # Scalars are several times quicker than arrays of one number.
            return np.array(self.form.coefficient_code(*points[0]), dtype=float)[:, None]
        return evaluate(self.form.coefficient_code, list(points.T), (len(points),))

    def _feature_coefficients(self, points: Array) -> Array:
        """For each entry and point, the g of each feature that is not constant."""
        entries, places, _ = self.form.products
        g, kept = np.zeros((len(self.form.entries), len(points), self._count)), places > 0
        g[entries[kept], :, places[kept] - 1] = self._coefficients(points)[kept]
        return g

    @cached_property
    def _means(self) -> Array:
        """The means of the features, summed about a typical value so that equal rows are exact."""
        if not self._count:
            return np.ones(1)
        head = np.sort(self._features(slice(0, min(self.rows, 9))))
        typical = head[:, head.shape[1] // 2]
        total = sum((self._features(rows) - typical[:, None]).sum(axis=1) for rows in self._chunks(1))
        return np.append(1.0, typical + total / self.rows)

    def _centred(self, rows: slice) -> Array:
        return self._features(rows) - self._means[1:, None]

    @cached_property
    def _covariance_factor(self) -> Array:
        """A triangular R with RᵀR = C, the covariance of the features, by QR of the centred rows."""
        factor = np.zeros((0, self._count))
        for rows in self._chunks(1) if self._count else ():
            factor = np.asarray(np.linalg.qr(np.vstack([factor, self._centred(rows).T]), mode="r"))
        return factor / np.sqrt(self.rows)

    def _chunks(self, weight: int) -> Iterator[slice]:
        """Slices of the rows, for work that takes `weight` numbers a row beside the features."""
        return spans(self.rows, max(weight, min(len(self.form.basis), 64), TILE // CHUNK_ROWS))

    def _features(self, rows: slice) -> Array:
        """A table with one line a feature."""
        return self._made(rows) if self._kept is None else self._kept[:, rows]

    @np.errstate(all="ignore")
    def _made(self, rows: slice) -> Array:
        columns = [column[rows] for column in self._columns]
        return evaluate(self.form.moment_code, columns, (rows.stop - rows.start,))
