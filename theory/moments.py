"""Means and deviations of one form over one sample."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from theory.forms import Form
from theory.functions import evaluate
from theory.linalg import Array
from theory.terms import spans

KEPT_FEATURES = 2**24
"""The most feature values to keep between evaluations (128 MB). Larger tables are remade chunk by chunk."""


class SampledForm:
    """A form together with data. Results have the distinct entries first, then the points, then the rows."""

    def __init__(self, form: Form, columns: list[Array], rows: int) -> None:
        self.form = form
        self.columns = columns
        self.rows = rows
        self._passes = 0

    def mean(self, points: Array) -> Array:
        products = self._coefficients(points) * self._basis_means(points)[self.form.products[1]]
        return np.add.reduceat(products, self.form.first_products)

    def variance(self, points: Array) -> Array:
        """Each entry's variance gᵀCg as ‖Rg‖², which cannot cancel. The form must be separable."""
        g = self._moment_coefficients(self._coefficients(points))
        return np.square(g @ self._covariance_factor.T).sum(axis=-1)

    def deviations(self, points: Array) -> Iterator[Array]:
        """Each row's entries less their means, a chunk at a time. What is free of the row drops out."""
        form = self.form
        entries, places, _ = form.products
        coefficients, means = self._coefficients(points), self._basis_means(points)
        g = self._moment_coefficients(coefficients)
        phi_of = [number for number, group in enumerate(form.groups.values()) for _ in form.basis[group]]
        for rows, features in self._feature_chunks(len(points) * len(form.entries)):
            deviations = g @ (features[1 : form.moments] - self._feature_means[1:, None])
            phis = self._phis(points, rows)
            for each in np.flatnonzero(places >= form.moments):
                place = places[each]
                centred = phis[phi_of[place] - 1] * features[place] - means[place, :, None]
                deviations[entries[each]] += coefficients[each, :, None] * centred
            yield deviations

    def _moment_coefficients(self, coefficients: Array) -> Array:
        """For each entry and point, the g of each feature that has φ = 1 and is not constant."""
        entries, places, _ = self.form.products
        kept = (places > 0) & (places < self.form.moments)
        g = np.zeros((len(self.form.entries), coefficients.shape[1], self.form.moments - 1))
        g[entries[kept], :, places[kept] - 1] = coefficients[kept]
        return g

    def _coefficients(self, points: Array) -> Array:
        if len(points) == 1:  # Scalars are several times quicker than arrays of one number.
            return np.array(self.form.coefficient_code(*points[0]), dtype=float)[:, None]
        return evaluate(self.form.coefficient_code, list(points.T), (len(points),))

    def _basis_means(self, points: Array) -> Array:
        """The mean of each φ · h."""
        form = self.form
        if form.separable:
            return self._feature_means[:, None]
        sums = np.zeros((len(form.basis), len(points)))
        groups = list(form.groups.values())[1:]
        for rows, features in self._feature_chunks(4 * len(points)):
            for group, phi in zip(groups, self._phis(points, rows), strict=True):
                sums[group] += features[group] @ phi.T
        sums /= self.rows
        sums[: form.moments] = self._feature_means[:, None]
        return sums

    def _phis(self, points: Array, rows: slice) -> list[Array]:
        arguments = [*points.T[..., None], *(column[rows] for column in self.columns)]
        shape = (len(points), rows.stop - rows.start)
        return [np.broadcast_to(phi, shape) for phi in self.form.phi_code(*arguments)]

    @cached_property
    def _feature_means(self) -> Array:
        """The means of the features with φ = 1, measured from the first row so that equal rows are exact."""
        count = self.form.moments
        if count == 1:
            return np.ones(1)
        first = self._features(slice(0, 1))[:count]
        total = sum((features[:count] - first).sum(axis=1) for _, features in self._feature_chunks(count))
        means = first[:, 0] + total / self.rows
        # An outlier in the first row would cost accuracy; a second pass, about the mean, restores it.
        error = sum((part[:count] - means[:, None]).sum(axis=1) for _, part in self._feature_chunks(count))
        return means + error / self.rows

    @cached_property
    def _covariance_factor(self) -> Array:
        """A triangular R with RᵀR = C, the covariance of the features, by QR of the centred rows."""
        factor = np.zeros((0, self.form.moments - 1))
        if self.form.moments > 1:
            for _, features in self._feature_chunks(min(self.form.moments, 32)):
                centred = features[1:].T - self._feature_means[1:]
                factor = np.linalg.qr(np.vstack([factor, centred]), mode="r")
        return factor / np.sqrt(self.rows)

    def _feature_chunks(self, weight: int) -> Iterator[tuple[slice, Array]]:
        """The features, in chunks. A table pays only if read often, so the first passes do without."""
        size, self._passes = len(self.form.basis), self._passes + 1
        keep = self._passes > 2 and self.rows * size <= KEPT_FEATURES
        for rows in spans(self.rows, weight if keep else max(weight, size // 2)):
            yield rows, self._all_features[:, rows] if keep else self._features(rows)

    @cached_property
    def _all_features(self) -> Array:
        table = np.empty((len(self.form.basis), self.rows))
        for rows in spans(self.rows, len(table) // 2):
            table[:, rows] = self._features(rows)
        return table

    def _features(self, rows: slice) -> Array:
        return evaluate(
            self.form.feature_code, [column[rows] for column in self.columns], (rows.stop - rows.start,)
        )
