"""Climbing by gradients, for a region of many dimensions, in which scattered points all look alike.

Each trial heads for the point of the set at which the function's linear model is highest (Frank and Wolfe).
Over a region small enough to have useful constants, a few such steps arrive.
"""

import numpy as np

from theory.numerics.linalg import Array, norm
from verify.search.domain import Domain, Field, NormLimit
from verify.search.ellipsoids import farthest_in_ellipsoids
from verify.search.walkers import Walkers, climbed

GAIN = 2e-4
"""A walker stops when the linear model promises less than this share of its height."""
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
    return drawn_in(domain, farthest(domain, anchors, domain.region.normals(directions)), anchors)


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
            ends[index] = farthest_in_ellipsoids(domain.region, point, direction, here)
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
