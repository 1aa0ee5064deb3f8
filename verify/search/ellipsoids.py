"""The farthest point, along a direction, of a region that is cut down by ellipsoids."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from theory.numerics.linalg import Array, norm, thin_svd
from theory.region import Region
from verify.search.least_squares import triangular_factor

REWEIGHTINGS = 40
"""The most steps of Lawson's iteration."""

Mean: TypeAlias = Callable[[Array, Array], tuple[Array, Array]]
"""From the sets' weights and a direction: the middle of the weighted sum of their squared norms, and the step
farthest along that direction that adds 1 to this sum."""


def farthest_in_ellipsoids(
    region: Region, x: Array, direction: Array, limits: Sequence[tuple[Array, Array]]
) -> Array:
    """Maximise a linear function over the region where ‖value + slope·(z − x)‖ ≤ 1 for each limit.

    The region is such a set too, or one for each side of a box. A weighted mean of them all is one ellipsoid,
    whose farthest point is known; Lawson's iteration raises the weight of each set which that point misses.
    """
    n = len(x)
    values = np.concatenate([np.zeros(n), *(value + slope @ (region.centre - x) for value, slope in limits)])
    slopes = np.vstack([np.eye(n), *(region.unit_slopes(slope) for _, slope in limits)])
    sides = [n] if region.is_round else [1] * n
    sizes = [*sides, *(len(value) for value, _ in limits)]
    sets = np.repeat(np.arange(len(sizes)), sizes)
    weights, pull = np.ones(len(sizes)), region.unit_slopes(direction)
    unit = region.to_units(x - region.centre)
    factored = _ball_and_one(values[n:], slopes[n:]) if sizes[:-1] == [n] else _any_sets(values, slopes, sets)
    for _ in range(REWEIGHTINGS):
        weights = np.maximum(weights / weights.sum(), 1e-9)
        middle, heading = factored(weights, pull)
        room = weights.sum() - weights[sets] @ np.square(values + slopes @ middle)
        if not (room > 0 and np.isfinite(heading).all()):
            break
        unit = middle + heading * np.sqrt(room)
        squares = np.bincount(sets, np.square(values + slopes @ unit))
        if squares.max() < 1.002:
            break
        weights = weights * np.sqrt(squares)
    return region.nearest(region.centre + region.to_steps(unit))


def _any_sets(values: Array, slopes: Array, sets: NDArray[np.intp]) -> Mean:
    """By QR, since the normal equations are singular in floating point for a thin ellipsoid."""
    n, stacked = slopes.shape[1], np.column_stack([slopes, values])

    def mean(weights: Array, pull: Array) -> tuple[Array, Array]:
        triangle = triangular_factor(np.sqrt(weights[sets])[:, None] * stacked)
        if not (np.isfinite(triangle).all() and triangle.diagonal()[:n].all()):
            return np.full(n, np.nan), np.full(n, np.nan)
        inverse = np.linalg.inv(triangle[:n, :n])
        turned = pull @ inverse
        return -inverse @ triangle[:n, n], inverse @ turned / norm(turned)

    return mean


def _ball_and_one(value: Array, slope: Array) -> Mean:
    """The unit ball is round, so every mean has the axes of the other set, and one SVD serves for all."""
    padding = max(0, slope.shape[1] - len(slope))
    axes, singular_values, left = thin_svd(np.pad(slope, ((0, padding), (0, 0))).T)
    offsets = singular_values * (left[:, : len(value)] @ value)

    def mean(weights: Array, pull: Array) -> tuple[Array, Array]:
        stiffness = weights[0] + weights[1] * singular_values**2
        turned = pull @ axes / np.sqrt(stiffness)
        return -axes @ (weights[1] * offsets / stiffness), axes @ (turned / np.sqrt(stiffness)) / norm(turned)

    return mean
