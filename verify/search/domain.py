"""The set that a search ranges over: a box, cut down by limits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from theory.errors import InputError
from theory.geometry import Geometry
from theory.numerics.linalg import Array, norm
from theory.problem import Problem
from theory.region import Region

Field: TypeAlias = Callable[[Array], Array]
"""A function of a batch of points, from (B, n) to (B,)."""

PROJECTED_POINTS = 64
PROJECTION_STEPS = 12


@dataclass(frozen=True, eq=False)
class Domain:
    """The points of the box at which every limit is at most 0.

    `hints` are points likely to be inside. They let a search find a set too thin to hit by chance.
    """

    region: Region
    limits: tuple[Field, ...]
    hints: Array

    @classmethod
    def box(cls, region: Region) -> Self:
        return cls(region, (), np.empty((0, len(region.lower))))

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """The problem's box, or its part with ‖c‖ ≤ R."""
        region = region_of(problem)
        radius = region.max_violation
        if radius is None:
            return cls.box(region)
        hints = _projected(problem, space_filling(region, PROJECTED_POINTS, seed=0))
        return cls.box(region).where(lambda x: norm(problem.constraints.mean(x)) / radius - 1, hints)

    def where(self, limit: Field, hints: Array | None = None) -> Self:
        """The part in which `limit` ≤ 0 too. Scale a limit so that it varies by about 1 over that part."""
        return replace(self.near(hints), limits=(*self.limits, limit))

    def near(self, hints: Array | None) -> Self:
        """The same set, with more hints."""
        return self if hints is None else replace(self, hints=np.vstack([hints, self.hints]))

    def excess(self, x: Array) -> Array:
        """The largest limit at each point of the box; NaN where one is undefined."""
        return np.max([np.full(len(x), -np.inf), *(limit(x) for limit in self.limits)], axis=0)

    def contains(self, x: Array) -> NDArray[np.bool_]:
        return self.region.contains(x) & (self.excess(x) <= 0)

    def points(self, count: int, seed: int = 0) -> Array:
        """About `count` points of the set or fewer, some of them on its edge; none if none were found."""
        drawn = np.vstack(
            [self.hints, _corners(self.region, count // 8, seed), space_filling(self.region, count, seed)]
        )
        inside = self.contains(drawn)
        if inside.all() or not inside.any():
            return drawn[inside]
        anchors, strays = drawn[inside], drawn[~inside][-max(1, count // 8) :]
        partners = anchors[np.random.default_rng(seed).integers(len(anchors), size=len(strays))]
        return np.vstack([anchors, self.pulled_inside(strays, partners, steps=8)])

    def pulled_inside(self, strays: Array, anchors: Array, steps: int) -> Array:
        """For each stray, a point of the set near where the segment to it from its anchor leaves."""
        for _ in range(steps):
            middle = (strays + anchors) / 2
            inside = self.contains(middle)[:, None]
            anchors, strays = np.where(inside, middle, anchors), np.where(inside, strays, middle)
        return anchors


def region_of(problem: Problem) -> Region:
    if problem.region is None:
        raise InputError(
            f"{problem.name}: the constants are taken over a region, and this problem has none. "
            f"Add a [region] table with a line such as {problem.variables[0]} = [-1, 1] for each variable"
        )
    return problem.region


def space_filling(region: Region, count: int, seed: int) -> Array:
    """Scrambled Sobol points of the box. Unlike a grid, they cannot fall in step with a ripple."""
    return (
        region.lower + region.width * _sobol(len(region.lower), max(0, count - 1).bit_length(), seed)[:count]
    )


@lru_cache(maxsize=32)
def _sobol(n: int, log_count: int, seed: int) -> Array:
    from scipy.stats import qmc

    return qmc.Sobol(n, rng=seed).random_base2(log_count)


def _corners(region: Region, most: int, seed: int) -> Array:
    n = len(region.lower)
    if 2**n <= max(most, 32):
        upper = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
    else:
        upper = np.random.default_rng(seed).integers(2, size=(most, n))
    return np.vstack([np.where(upper, region.upper, region.lower), region.centre])


def _projected(problem: Problem, x: Array) -> Array:
    """The points moved towards c = 0 by Gauss–Newton steps, within the box."""
    region = region_of(problem)
    for _ in range(PROJECTION_STEPS):
        local = Geometry(problem, x)
        step = np.einsum("bja,bj->ba", local.pseudoinverse, local.c)
        x = np.clip(x - np.nan_to_num(step), region.lower, region.upper)
    return x
