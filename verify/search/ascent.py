"""Climbing by gradients, for a region of many dimensions, in which scattered points all look alike.

Each trial heads for the point of the set at which the function's linear model is highest (Frank and Wolfe).
Over a region small enough to have useful constants, a few such steps arrive.
"""

from collections.abc import Sequence

import numpy as np

from theory.numerics.linalg import Array, norm
from theory.region import Ball, Region
from verify.search.domain import Domain, Field, NormLimit
from verify.search.least_squares import triangular_factor
from verify.search.walkers import Walkers, climbed

GAIN = 2e-4
"""A walker stops when the linear model promises less than this share of its height."""
REWEIGHTINGS = 40
"""The most steps of Lawson's iteration."""
SHARES = (1.0, 0.995, 0.97, 0.9, 0.75, 0.5, 0.25, 0.1, 0.01)
"""A trial outside the limits keeps these shares of the way from its anchor, in turn, until it is inside."""


def ascended(
    function: Field, gradient: Field, domain: Domain, starts: Array, anchors: Array, rounds: int
) -> tuple[Array, Array]:
    """The ends and heights of a climb from each start.

    Each start has an anchor, a point of the domain. A trial that leaves the domain is drawn back towards it.
    """

    @np.errstate(all="ignore")
    def propose(x: Array, heights: Array, steps: Array, walkers: Walkers) -> Array:
        slopes = np.nan_to_num(gradient(x), posinf=0, neginf=0)
        moves = steps[:, None] * (farthest(domain, x, slopes) - x)
        worthwhile = np.vecdot(slopes, moves) > GAIN * np.abs(heights)
        trials = np.full(x.shape, np.nan)
        trials[worthwhile] = drawn_in(domain, (x + moves)[worthwhile], anchors[walkers[worthwhile]])
        return trials[:, None]

    return climbed(lambda x, _: function(x), propose, starts, 1.0, rounds)


def edge_points(domain: Domain, anchors: Array, seed: int) -> Array:
    """For each anchor, a point of the set's edge in a random direction. Neighbours go opposite ways."""
    half = np.random.default_rng(seed).standard_normal((-(-len(anchors) // 2), 1, anchors.shape[1]))
    directions = np.concatenate([half, -half], axis=1).reshape(-1, anchors.shape[1])[: len(anchors)]
    return drawn_in(domain, farthest(domain, anchors, directions / domain.region.width), anchors)


@np.errstate(all="ignore")
def farthest(domain: Domain, x: Array, directions: Array) -> Array:
    """The points farthest along `directions` in the domain, with its limits linearised at x."""
    ends = domain.region.farthest(directions)
    limits = [limit for limit in domain.limits if isinstance(limit, NormLimit)]
    if not limits or domain.contains(ends).all():
        return ends
    models = [(limit.vector(x), limit.slope(x)) for limit in limits]
    for index, (point, direction) in enumerate(zip(x, directions, strict=True)):
        here = [(value[index], slope[index]) for value, slope in models]
        usable = direction.any() and all(np.isfinite(slope).all() for _, slope in here)
        if usable and any(norm(value + slope @ (ends[index] - point)) > 1 for value, slope in here):
            ends[index] = _in_ellipsoids(domain.region, point, direction, here)
    return ends


def drawn_in(domain: Domain, trials: Array, anchors: Array) -> Array:
    """Each trial, moved towards its anchor until it lies in the domain, as every anchor must."""
    points, outside = anchors.copy(), np.arange(len(trials))
    for share in SHARES:
        if not len(outside):
            break
        nearer = domain.region.nearest(anchors[outside] + share * (trials - anchors)[outside])
        inside = domain.contains(nearer)
        points[outside[inside]], outside = nearer[inside], outside[~inside]
    return points


def _in_ellipsoids(
    region: Region, x: Array, direction: Array, limits: Sequence[tuple[Array, Array]]
) -> Array:
    """Maximise a linear function over the region where ‖value + slope·(z − x)‖ ≤ 1 for each limit.

    The region is such a set too, or one for each side of a box. A weighted mean of them all is one ellipsoid,
    whose farthest point is known; Lawson's iteration raises the weight of each set which that point misses.
    """
    n, half = len(x), region.width / 2
    values = np.concatenate([np.zeros(n), *(value + slope @ (region.centre - x) for value, slope in limits)])
    slopes = np.vstack([np.eye(n), *(slope * half for _, slope in limits)])
    sides = [n] if isinstance(region, Ball) else [1] * n
    sizes = [*sides, *(len(value) for value, _ in limits)]
    sets = np.repeat(np.arange(len(sizes)), sizes)
    weights, pull, unit = np.ones(len(sizes)), direction * half, (x - region.centre) / half
    for _ in range(REWEIGHTINGS):
        weights = np.maximum(weights / weights.sum(), 1e-9)
        # By QR, since the normal equations are singular in floating point for a thin ellipsoid.
        triangle = triangular_factor(np.sqrt(weights[sets])[:, None] * np.column_stack([slopes, values]))
        if not (np.isfinite(triangle).all() and triangle.diagonal()[:n].all()):
            break
        inverse = np.linalg.inv(triangle[:n, :n])
        middle, turned = -inverse @ triangle[:n, n], pull @ inverse
        room = weights.sum() - weights[sets] @ np.square(values + slopes @ middle)
        if not room > 0:
            break
        unit = middle + inverse @ turned * (np.sqrt(room) / norm(turned))
        squares = np.bincount(sets, np.square(values + slopes @ unit))
        if squares.max() < 1.002:
            break
        weights = weights * np.sqrt(squares)
    return region.nearest(region.centre + half * unit)
