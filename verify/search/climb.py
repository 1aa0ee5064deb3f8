"""The extremum of a function over a domain: a space-filling scan, a batched climb, and a polish."""

import math
from dataclasses import dataclass, replace

import numpy as np

from theory.constants import Bound
from theory.numerics.linalg import Array
from theory.region import Region
from verify.search.domain import Domain, Field
from verify.search.polish import polished
from verify.search.walkers import Walkers, climbed, heights_of, random_moves

NOWHERE = Bound(None, None)


@dataclass(frozen=True)
class Effort:
    """How hard a search tries.

    So many `points` are scanned. The best `starts` of them climb for so many `rounds`, with so many `trials`
    in each. The best `polish` of the ends then take `polish_steps` of SLSQP.
    """

    points: int = 2048
    starts: int = 16
    rounds: int = 20
    trials: int = 6
    polish: int = 2
    polish_steps: int = 30

    @property
    def evaluations(self) -> int:
        """Roughly how many points the scan and the climb take."""
        return self.points + self.starts * self.rounds * self.trials

    def scaled(self, factor: float) -> "Effort":
        """About `factor` times the evaluations."""
        root = math.sqrt(factor)
        return replace(
            self,
            points=max(16, round(self.points * factor)),
            starts=max(2, round(self.starts * root)),
            rounds=max(3, round(self.rounds * min(1.0, root))),
        )


USUAL = Effort()


def maximise(function: Field, domain: Domain, effort: Effort = USUAL, seed: int = 0) -> Bound:
    """The largest value found, and where; no estimate if no point of the domain was found."""
    return best_of(function, domain, explore(function, domain, effort, seed), effort)


def minimise(function: Field, domain: Domain, effort: Effort = USUAL, seed: int = 0) -> Bound:
    return negated(maximise(lambda x: -function(x), domain, effort, seed))


def negated(bound: Bound) -> Bound:
    return bound if bound.estimate is None else replace(bound, estimate=0.0 - bound.estimate)


def explore(function: Field, domain: Domain, effort: Effort, seed: int) -> Array:
    """Points near the highest peaks, best first."""
    points = domain.points(effort.points, seed)
    if not len(points):
        entry = minimise(domain.excess, Domain.box(domain.region).near(domain.hints), effort, seed)
        if entry.estimate is None or not entry.estimate <= 0:
            return points
        points = domain.near(np.array([entry.at])).points(effort.points, seed)
    heights = heights_of(function, points)
    step = 0.5 * effort.points ** (-1 / points.shape[1])
    starts = spread_out(domain.region, points, heights, effort.starts, step / 2)
    peaks, heights = climb(function, domain, points[starts], step, effort, seed)
    return peaks[np.argsort(-heights, kind="stable")]


def best_of(function: Field, domain: Domain, candidates: Array, effort: Effort) -> Bound:
    """The best of the candidates that lie in the domain, after polishing."""
    candidates = candidates[domain.contains(candidates)]
    if not len(candidates):
        return NOWHERE
    heights = heights_of(function, candidates)
    for index in spread_out(domain.region, candidates, heights, effort.polish, 1e-3):
        if np.isfinite(heights[index]):
            candidates[index], heights[index] = polished(
                function, domain, candidates[index], heights[index], effort.polish_steps
            )
    best = heights.argmax()
    return Bound(float(heights[best]), tuple(candidates[best].tolist()))


def climb(
    function: Field, domain: Domain, starts: Array, step: float, effort: Effort, seed: int
) -> tuple[Array, Array]:
    """The ends and heights of a climb by random moves, which begin at the share `step` of the region."""

    def height(x: Array, _: Walkers) -> Array:
        heights, inside = np.full(len(x), -np.inf), domain.contains(x)
        if inside.any():
            heights[inside] = function(x[inside])
        return heights

    return climbed(height, random_moves(domain.region, effort.trials, seed), starts, step, effort.rounds)


def spread_out(region: Region, points: Array, heights: Array, count: int, spacing: float) -> list[int]:
    """The highest points, passing over any within the share `spacing` of the region of a higher one."""
    shares = region.to_units(points - region.centre) / 2
    waiting, chosen = np.argsort(-heights, kind="stable"), list[int]()
    while len(waiting) and len(chosen) < count:
        chosen.append(waiting[0])
        waiting = waiting[np.abs(shares[waiting] - shares[waiting[0]]).max(axis=1) > spacing]
    return chosen
