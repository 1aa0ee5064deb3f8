"""Means of ψ(u) · h(row), where u = a(row) · x + b(row): logistic, Poisson and other linear models.

Over the region, each row's ψ is replaced by a polynomial in u with a proved error. The mean is then a
polynomial in x whose coefficients are moments of the data. It keeps the cancellation among the rows to
every order, and a box costs the same for any number of rows.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from theory.numerics.linalg import Array
from theory.terms import spans
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes
from verify.intervals.arithmetic.interval import TINY, Interval, quiet, summation_error
from verify.intervals.arithmetic.polynomials import Monomials, Polynomials, monomials
from verify.intervals.averages import profiles
from verify.intervals.averages.ridge_shapes import as_ridge
from verify.intervals.averages.rows import TILE, RowMeans, each_row, in_groups

Indices = NDArray[np.intp]

MOST_DEGREE = 22
MOST_MONOMIALS = 6500
MOST_MOMENT_WORK = 5e8
"""Monomials times rows."""
USELESS = 0.02
"""The relative error above which the polynomial is not made."""
NEGLIGIBLE = 3e-4
"""The relative error below which nothing is computed row by row."""
MOST_BY_ROWS = 2**17
"""Pairs of a box and a row in one batch, whose size was chosen for the quick form."""
QUANTILES = np.array([0, 0.004, 0.04, 0.2, 0.5, 0.8])
"""Rows share a polynomial when their ranges of u begin, and end, between the same of these quantiles."""
CACHE = 2**18
"""Values of monomials held at a time."""


@dataclass(frozen=True, eq=False)
class RidgeMeans:
    """The same means as `by_rows`, which takes over on boxes so small that it is the more accurate."""

    by_rows: RowMeans
    polynomials: Polynomials
    middle: Array
    half_width: Array
    bend: Array
    """Row by row, a box's remainder is about (bend · relative half-widths)²/4 of the polynomials' error."""

    def over(self, boxes: Boxes) -> Affine:
        form, error = (
            in_groups(self._over_few, boxes, self.polynomials.basis.count, CACHE),
            self.polynomials.error,
        )
        small = self.bend @ (boxes.half_width / self.half_width) < 0.7
        small &= error.sum() > NEGLIGIBLE * np.abs(form.centre).sum(axis=0)
        small &= np.cumsum(small) <= 2 + MOST_BY_ROWS / self.by_rows.table.rows
        if not small.any():
            return form
        return self.by_rows.over(boxes[small])[:, np.maximum(np.cumsum(small) - 1, 0)].where(small, form)

    def _over_few(self, boxes: Boxes) -> Affine:
        boxes.meter.charge(4, boxes.count * (self.polynomials.work / 250 + self.polynomials.basis.count / 25))
        return self.polynomials.over(
            (boxes.middle - self.middle) / self.half_width, boxes.half_width / self.half_width
        )


@quiet
def ridge_means(by_rows: RowMeans, region: Boxes) -> RidgeMeans | RowMeans:
    """The quicker form, on one box that holds all later ones, of the means of one kernel that is a ridge."""
    ((kernel, features),) = by_rows.kernels.items()
    table, ridge, degree = (
        by_rows.table,
        as_ridge(kernel, by_rows.variables),
        _most_degree(region.n, by_rows.table.rows),
    )
    if ridge is None or degree < profiles.LEAST_DEGREE:
        return by_rows
    tiles = [forms[0][0] for _, forms in each_row([ridge[1]], by_rows.variables, table, region, TILE)]
    u = Affine.joined(tiles, np.concatenate)
    if not np.isfinite(u.size).all():
        return by_rows
    group, centre, radius = _stretches(u)
    shares = np.bincount(group) / table.rows
    fit = profiles.fit(ridge[0], centre, radius, shares, degree)
    if not fit.error @ shares < USELESS * (fit.size @ shares):
        return by_rows
    v = (u - centre[group]) * Interval(radius).reciprocal()[group]
    if not v.size.max() <= 1:
        return by_rows
    polynomials = _averaged(fit, group, v, table.chunks(features, region.meter))
    bend = np.sqrt(v.slopes**2 @ fit.bend[group] / (fit.error[group].sum() + TINY))
    return RidgeMeans(by_rows, polynomials, region.middle, region.half_width, bend)


def _averaged(
    fit: profiles.Fit, group: Indices, v: Affine, features: Iterable[tuple[slice, Interval]]
) -> Polynomials:
    """The mean of each feature times its row's polynomial in v, in the region's coordinates."""
    (n, count), degree = v.slopes.shape, len(fit.coefficients) - 1
    sizes = np.abs(fit.coefficients)
    total, steepest = sizes.sum(axis=0)[group], (np.arange(degree + 1) @ sizes)[group]
    # As |v| ≤ 1, `total` bounds the sum of the magnitudes of all that a row adds to the coefficients.
    rounding = summation_error(count + 8 * degree + n) * total
    row_error = fit.error[group] + steepest * v.radius + rounding

    basis = monomials(n, degree)
    sums = error = third = np.zeros(1)
    for rows, chunk in features:
        (h, h_error), slopes = chunk.ball, v.slopes[:, rows]
        sums = sums + _moments(basis, _shifted(fit.coefficients[:, group[rows]], v.centre[rows]), slopes, h)
        error = error + (np.abs(h) + h_error) @ row_error[rows] + h_error @ total[rows]
        steep = np.abs(h[:, None, None] * fit.third[group[rows]])
        cubes = (steep * np.abs(slopes[:, None] * slopes)) @ np.abs(slopes.T)
        third = third + cubes + degree**3 * (np.abs(h) @ rounding[rows])[:, None, None, None]
    share = (1 + summation_error(count + 64)) / count
    return Polynomials(basis, sums * basis.multinomials() / count, error * share + TINY, third * share + TINY)


def _most_degree(n: int, rows: int) -> int:
    allowed = min(MOST_MONOMIALS, MOST_MOMENT_WORK / rows)
    return max((k for k in range(MOST_DEGREE + 1) if math.comb(n + k, n) <= allowed), default=0)


def _stretches(u: Affine) -> tuple[Indices, Array, Array]:
    """Each row's group, and for each group the centre and radius of a stretch that holds all its u."""
    lowest, highest = u.centre - u.reach, u.centre + u.reach
    ranks = (QUANTILES * len(u)).astype(int)
    starts, ends = np.sort(lowest)[ranks], np.sort(highest)[::-1][ranks]
    first, last = np.searchsorted(starts, lowest, "right") - 1, np.searchsorted(-ends, -highest, "right") - 1
    used, group = np.unique(first * len(ranks) + last, return_inverse=True)
    start, end = starts[used // len(ranks)], ends[used % len(ranks)]
    return group, (start + end) / 2, (end - start) / 2 + 1e-9 * (np.abs(start) + np.abs(end)) + 1e-100


def _shifted(coefficients: Array, offset: Array) -> Array:
    """From each row's coefficients of p(v), those of p(offset + w), by repeated synthetic division."""
    for done in range(len(coefficients) - 1):
        for k in reversed(range(done, len(coefficients) - 1)):
            coefficients[k] += offset * coefficients[k + 1]
    return coefficients


def _moments(basis: Monomials, coefficients: Array, slopes: Array, features: Array) -> Array:
    """For each feature and each monomial α, the sum over rows of feature · coefficients[|α|] · slopes^α."""
    sums = np.zeros((len(features), basis.count))
    parts = list(spans(slopes.shape[1], basis.count, CACHE))
    room = np.empty((basis.count, parts[0].stop))
    for rows in parts:
        values = basis.at(slopes[:, rows], out=room[:, : rows.stop - rows.start])
        for coefficient, block in zip(coefficients[:, rows], basis.of_degree, strict=True):
            sums[:, block] += (features[:, rows] * coefficient) @ values[block].T
    return sums
