"""The two loops of every local search. Each moves many points, the walkers, at once.

The functions that they are given take the points and the numbers of the walkers that these belong to, so
that each walker may have a problem of its own.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from theory.numerics.linalg import Array
from theory.region import Region

Walkers: TypeAlias = NDArray[np.intp]
Measure: TypeAlias = Callable[[Array, Walkers], Array]
"""Takes points (B, n) and their walkers (B,), and gives one number or one move for each."""
Proposal: TypeAlias = Callable[[Array, Array, Array, Walkers], Array]
"""Takes points, their heights, their steps and their walkers, and gives trials of shape (B, trials, n).

A trial of NaN is not tried, and a walker that has no other stops.
"""


def climbed(
    height: Measure, propose: Proposal, starts: Array, step: float, rounds: int
) -> tuple[Array, Array]:
    """Move each walker to its best trial while that is higher, with a step of at most 1 that adapts.

    Returns the ends and their heights. A point that is not allowed has the height −∞ or NaN.
    """
    x, steps, moving = starts.copy(), np.full(len(starts), step), np.arange(len(starts))
    heights = heights_of(height, x, moving)
    for _ in range(rounds):
        trials = propose(x[moving], heights[moving], steps[moving], moving)
        offered = np.asarray(~np.isnan(trials).any(axis=-1))
        if not offered.any():
            break
        tried = np.full(offered.shape, -np.inf)
        tried[offered] = heights_of(height, trials[offered], moving[np.nonzero(offered)[0]])
        best = np.arange(len(moving)), tried.argmax(axis=1)
        better = tried[best] > heights[moving]
        x[moving[better]], heights[moving[better]] = trials[best][better], tried[best][better]
        steps[moving] = np.minimum(steps[moving] * np.where(better, 1.2, 0.5), 1.0)
        moving = moving[offered.any(axis=1)]
    return x, heights


def random_moves(region: Region, trials: int, seed: int | np.random.Generator) -> Proposal:
    """Neighbours at about a step's share of the region. They need no derivative, so no kink stops them."""
    generator = np.random.default_rng(seed)

    def propose(x: Array, heights: Array, steps: Array, walkers: Walkers) -> Array:
        count, n = x.shape
        moves = generator.standard_normal((count, trials, n)) * steps[:, None, None] / np.sqrt(n)
        return region.nearest(x[:, None] + region.to_steps(2 * moves))

    return propose


def descended(
    merit: Measure, move: Measure, region: Region, starts: Array, iterations: int, enough: float = 0.0
) -> tuple[Array, Array]:
    """A damped descent: take each `move`, kept in the region and shortened until it lowers the `merit`.

    A walker stops once its merit is down to `enough`, or makes no progress. Returns the ends and merits.
    """
    x = starts.copy()
    merits = -heights_of(lambda points, walkers: -merit(points, walkers), x, np.arange(len(x)))
    lengths, moves, stale = np.where(np.isfinite(merits), 1.0, 0.0), np.zeros_like(x), np.ones(len(x), bool)
    for _ in range(iterations):
        moving = np.flatnonzero((lengths > 1e-3) & (merits > enough))
        if not len(moving):
            break
        with np.errstate(all="ignore"):
            if len(moved := moving[stale[moving]]):
                moves[moved] = np.nan_to_num(move(x[moved], moved), posinf=0, neginf=0)
            trials = region.nearest(x[moving] + lengths[moving, None] * moves[moving])
            reached = merit(trials, moving)
        stale[moving] = better = reached < 0.999 * merits[moving]
        arrived = np.abs(region.to_units(trials - x[moving])).max(axis=1) < 2e-14
        x[moving[better]], merits[moving[better]] = trials[better], reached[better]
        lengths[moving] = np.where(arrived, 0, np.minimum(1, lengths[moving] * np.where(better, 2, 0.25)))
    return x, merits


def heights_of(height: Callable[..., Array], *arguments: object) -> Array:
    """The function's values, with undefined ones lowest."""
    with np.errstate(all="ignore"):
        values = height(*arguments)
    return np.where(np.isnan(values), -np.inf, values)
