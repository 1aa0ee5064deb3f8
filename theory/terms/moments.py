"""Means and deviations of one form over one sample."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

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
        self.form = form
        self.rows = rows
        self._columns = columns
        self._moments = _Features(form.moment_code, form.moments - 1, columns, rows)
        self._weights = _Features(form.weight_code, len(form.basis) - form.moments, columns, rows)

    def mean(self, points: Array) -> Array:
        means = self._moment_means[:, None]
        if not self.form.separable:
            means = np.vstack([np.repeat(means, len(points), axis=1), self._weighted_means(points)])
        products = self._coefficients(points) * means[self.form.products[1]]
        return np.add.reduceat(products, self.form.first_products)

    def variance(self, points: Array) -> Array:
        """Each entry's variance gᵀCg as ‖Rg‖², which cannot cancel. The form must be separable."""
        g = self._moment_coefficients(self._coefficients(points))
        return np.square(g @ self._covariance_factor.T).sum(axis=-1)

    def deviations(self, points: Array) -> Iterator[Array]:
        """Each row's entries less their means, a chunk at a time. What is free of the row drops out."""
        form = self.form
        entries, places = form.products[0], form.products[1] - form.moments
        coefficients, means = self._coefficients(points), self._weighted_means(points)
        g = self._moment_coefficients(coefficients)
        phi_of = [number for number, group in enumerate(form.weight_groups) for _ in form.basis[group]]
        for rows in self._chunks(len(points) * len(form.entries)):
            deviations = g @ self._centred_moments(rows)
            phis, weights = self._phis(points, rows), self._weights.table(rows)
            for each in np.flatnonzero(places >= 0):
                place = places[each]
                centred = phis[phi_of[place]] * weights[place] - means[place, :, None]
                deviations[entries[each]] += coefficients[each, :, None] * centred
            yield deviations

    def _coefficients(self, points: Array) -> Array:
        if len(points) == 1:  # Scalars are several times quicker than arrays of one number.
            return np.array(self.form.coefficient_code(*points[0]), dtype=float)[:, None]
        return evaluate(self.form.coefficient_code, list(points.T), (len(points),))

    def _moment_coefficients(self, coefficients: Array) -> Array:
        """For each entry and point, the g of each feature that has φ = 1 and is not constant."""
        entries, places, _ = self.form.products
        kept = (places > 0) & (places < self.form.moments)
        g = np.zeros((len(self.form.entries), coefficients.shape[1], self.form.moments - 1))
        g[entries[kept], :, places[kept] - 1] = coefficients[kept]
        return g

    def _weighted_means(self, points: Array) -> Array:
        """The mean of each φ · h that has a φ."""
        sums = np.zeros((self._weights.count, len(points)))
        for rows in self._chunks(4 * len(points)) if len(sums) else ():
            weights = self._weights.table(rows)
            for group, phi in zip(self.form.weight_groups, self._phis(points, rows), strict=True):
                sums[group] += weights[group] @ phi.T
        return sums / self.rows

    def _phis(self, points: Array, rows: slice) -> list[Array]:
        phis = self.form.phi_code(*points.T[..., None], *(column[rows] for column in self._columns))
        return [np.broadcast_to(phi, (len(points), rows.stop - rows.start)) for phi in phis]

    @cached_property
    def _moment_means(self) -> Array:
        """The means of the features with φ = 1, summed about a typical value so that equal rows are exact."""
        if not self._moments.count:
            return np.ones(1)
        head = np.sort(self._moments.table(slice(0, min(self.rows, 9))))
        typical = head[:, head.shape[1] // 2]
        total = sum((self._moments.table(rows) - typical[:, None]).sum(axis=1) for rows in self._chunks(1))
        return np.append(1.0, typical + total / self.rows)

    def _centred_moments(self, rows: slice) -> Array:
        return self._moments.table(rows) - self._moment_means[1:, None]

    @cached_property
    def _covariance_factor(self) -> Array:
        """A triangular R with RᵀR = C, the covariance of the features, by QR of the centred rows."""
        factor = np.zeros((0, self._moments.count))
        for rows in self._chunks(1) if self._moments.count else ():
            factor = np.asarray(np.linalg.qr(np.vstack([factor, self._centred_moments(rows).T]), mode="r"))
        return factor / np.sqrt(self.rows)

    def _chunks(self, weight: int) -> Iterator[slice]:
        """Slices of the rows, for work that takes `weight` numbers a row beside the features."""
        return spans(self.rows, max(weight, min(len(self.form.basis), 64), TILE // CHUNK_ROWS))


class _Features:
    """Functions of the row alone, as a table with one line a feature."""

    def __init__(self, code: Callable[..., list[Any]], count: int, columns: list[Array], rows: int) -> None:
        self.count = count
        self._code, self._columns = code, columns
        self._kept = self._made(slice(0, rows)) if count * rows <= KEPT_FEATURES else None

    def table(self, rows: slice) -> Array:
        return self._made(rows) if self._kept is None else self._kept[:, rows]

    def _made(self, rows: slice) -> Array:
        with np.errstate(all="ignore"):
            return evaluate(self._code, [column[rows] for column in self._columns], (rows.stop - rows.start,))
