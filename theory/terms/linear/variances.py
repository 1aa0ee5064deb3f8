"""Variances of a link's derivatives over the rows, without the rows' own gradients or Hessians."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from theory.numerics.linalg import Array
from theory.terms.base import spans
from theory.terms.linear.link import Link, Slopes
from theory.terms.linear.secular import norms_of_differences


def squares(link: Link, points: Array, order: int) -> tuple[Array, Array]:
    """For each output, the mean squared Frobenius norm, and the squared norm of the mean."""
    slopes, total = link.slopes(points, order), np.zeros((len(points), link.outputs))
    for (j, *_), slope, partner in _paired(link, slopes, slopes):
        total[:, j] += np.vecdot(slope, partner)
    mean = link.averaged(slopes, len(points), order)
    return total / link.design.rows, np.square(mean).sum(axis=tuple(range(2, mean.ndim)))


def gradient(link: Link, points: Array, order: int) -> Array:
    """Of the difference of those two, which is the variance, up to order 2."""
    slopes, higher = link.slopes(points, order), link.slopes(points, order + 1)
    mean = link.averaged(slopes, len(points), order)
    pulls: Slopes = {}
    for (j, *_, last), slope, partner in _paired(link, higher, slopes):
        pulls[j, last] = pulls.get((j, last), 0) + slope * partner
    for (j, *axes, last), slope in higher.items():
        partner = _on_rows(mean[:, j], [link.design.matrices[axis] for axis in axes])
        pulls[j, last] = pulls.get((j, last), 0) - slope * partner
    return 2 * link.averaged(pulls, len(points), 1)


def of_hessians(link: Link, points: Array) -> Array:
    """For each output, the variance of the Hessians in the spectral norm."""
    slopes, k = link.slopes(points, 2), len(link.design.matrices)
    means, variances = link.averaged(slopes, len(points), 2), np.zeros((len(points), link.outputs))
    for point, j in product(range(len(points)), {key[0] for key in slopes}):
        middles = np.zeros((link.design.rows, k, k))
        for (output, first, second), slope in slopes.items():
            if output == j:
                middles[:, first, second] = slope[point]
        variances[point, j] = _spectral_variance(link.design.matrices, middles, means[point, j])
    return variances


def _spectral_variance(matrices: Array, middles: Array, mean: Array) -> float:
    if not (np.isfinite(mean).all() and np.isfinite(middles).all()):
        return np.nan
    (k, n, count), total = matrices.shape, 0.0
    spectrum, turn = np.linalg.eigh(mean)
    for rows in spans(count, n * k**2):
        vectors = (matrices[..., rows].mT @ turn).swapaxes(0, 1)
        total += np.square(norms_of_differences(vectors, middles[rows], spectrum)).sum()
    return float(total / count)


def _paired(link: Link, slopes: Slopes, others: Slopes) -> Iterator[tuple[tuple[int, ...], Array, Array]]:
    """Each slope, and its partner in the rows' Frobenius products with one of the others."""
    for (key, slope), ((j, *axes), other) in product(slopes.items(), others.items()):
        if key[0] == j:
            for pair in zip(key[1:], axes, strict=False):
                other = other * link.design.gram[pair]
            yield key, slope, other


def _on_rows(tensor: Array, matrices: Sequence[Array]) -> Array:
    """A batch of numbers, vectors or matrices, applied to each row's vectors in the given matrices."""
    if not matrices:
        return tensor[:, None]
    if len(matrices) == 1:
        return tensor @ matrices[0]
    return np.einsum("pan,an->pn", tensor @ matrices[1], matrices[0])
