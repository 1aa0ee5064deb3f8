"""The set that a search ranges over: a region, cut down by limits."""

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
from theory.sensitivity import residual_slope
from verify.search.residual import residual_vector
from verify.search.walkers import Walkers, descended

Field: TypeAlias = Callable[[Array], Array]
"""A function of a batch of points, from (B, n) to (B,)."""

PROJECTED_POINTS, PROJECTION_STEPS = 64, 12
"""So many points take so many steps towards c = 0, to give hints for the set ‖c‖ ≤ R."""


@dataclass(frozen=True, eq=False)
class NormLimit:
    """The limit ‖vector(x)‖ ≤ 1. Its `slope`, the vector's derivative, lets an ascent follow its edge."""

    vector: Field
    slope: Field

    def __call__(self, x: Array) -> Array:
        return norm(self.vector(x)) - 1


@dataclass(frozen=True, eq=False)
class Domain:
    """The points of the region at which every limit is at most 0.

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
        """The problem's region, or its part with ‖c‖ ≤ R."""
        region = region_of(problem)
        radius = region.max_violation
        if radius is None:
            return cls.box(region)
        hints = _projected(problem.held, space_filling(region, PROJECTED_POINTS, seed=0))
        terms = problem.constraints
        limit = NormLimit(lambda x: terms.mean(x) / radius, lambda x: terms.mean(x, 1) / radius)
        return cls.box(region).where(limit, hints)

    def nearly_stationary(self, problem: Problem, alpha: float, hints: Array | None = None) -> Self:
        """The part in which `problem` has ‖∇L‖ ≤ α."""

        limit = NormLimit(
            lambda x: residual_vector(Geometry(problem, x)) / alpha,
            lambda x: residual_slope(Geometry(problem, x)) / alpha,
        )
        return self.where(limit, hints)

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
        """For each point outside the set, bisect the segment to its anchor for a point near the edge."""
        for _ in range(steps):
            middle = (strays + anchors) / 2
            inside = self.contains(middle)[:, None]
            anchors, strays = np.where(inside, middle, anchors), np.where(inside, strays, middle)
        return anchors


def region_of(problem: Problem) -> Region:
    if problem.region is None:
        raise InputError(
            f"{problem.name}: the constants are taken over a region, and this problem has none. "
            f"Add a [region] table with a line such as {problem.variables[0]} = [-1, 1] for each variable, "
            "or a radius and a centre"
        )
    return problem.region


def space_filling(region: Region, count: int, seed: int) -> Array:
    """Scrambled Sobol points of the region. Unlike a grid, they cannot fall in step with a ripple."""
    return region.from_cube(_sobol(len(region.lower), max(0, count - 1).bit_length(), seed)[:count])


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
    return np.vstack([region.farthest(region.normals(2.0 * upper - 1)), region.centre])


def _projected(problem: Problem, x: Array) -> Array:
    """The points moved towards c = 0 by Gauss–Newton steps, within the region."""

    def violation(points: Array, _: Walkers) -> Array:
        return norm(problem.constraints.mean(points))

    def step(points: Array, _: Walkers) -> Array:
        local = Geometry(problem, points)
        return -np.einsum("bja,bj->ba", local.pseudoinverse, local.c)

    return descended(violation, step, region_of(problem), x, PROJECTION_STEPS)[0]
