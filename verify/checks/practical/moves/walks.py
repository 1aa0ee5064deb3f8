"""Local searches that move many points at once, each on its own sample."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from theory.geometry import Geometry
from theory.numerics.linalg import Array, norm
from theory.region import Ball, Region
from theory.sensitivity import residual_slope
from verify.checks.practical.good import Standard
from verify.checks.practical.moves.samples import FULL, Samples, Which
from verify.search.walkers import Walkers, climbed, descended, random_moves

TRIALS = 4


@dataclass(frozen=True, eq=False)
class Walks:
    """Searches on `samples` within the standard's domain. Moves are in units of the region's widths."""

    samples: Samples
    standard: Standard
    generator: np.random.Generator

    @property
    def region(self) -> Region:
        return self.standard.domain.region

    def residual(self, which: Which, x: Array) -> Array:
        """‖∇L_S‖; infinite outside the domain and where it is undefined."""
        residual = self.samples.at(which, x).residual
        return np.where(self.allowed(x) & np.isfinite(residual), residual, np.inf)

    def allowed(self, x: Array) -> NDArray[np.bool_]:
        """Which points of the region meet its ‖c‖ ≤ R, where c is the full sample's."""
        if self.region.max_violation is None:
            return np.ones(len(x), dtype=bool)
        return norm(self.samples.at(np.full(len(x), FULL), x).c) <= self.region.max_violation

    def entered(self, which: Which, starts: Array, steps: int) -> tuple[Array, Array]:
        """Gauss–Newton steps until ‖∇L_S‖ ≤ α/2 or no progress is made: the ends and their residuals."""
        alpha = self.standard.alpha

        def residual(x: Array, walkers: Walkers) -> Array:
            return self.residual(which[walkers], x)

        def move(x: Array, walkers: Walkers) -> Array:
            local = self.samples.at(which[walkers], x)
            aim = np.where(local.residual < 1.05 * alpha, 0.99, 0.8)
            return self._correction(self._slope(local), local, aim) * self.region.width

        return descended(residual, move, self.region, starts, steps, enough=alpha)

    def curvature(self, which: Which, x: Array) -> Array:
        """The least absolute reduced eigenvalue where ‖∇L_S‖ ≤ α/2, and infinity elsewhere."""
        local = self.samples.at(which, x)
        inside = self.allowed(x) & (local.residual <= self.standard.alpha)
        return np.where(inside, np.nan_to_num(local.min_absolute_curvature, nan=0, posinf=np.inf), np.inf)

    def flattest(self, which: Which, starts: Array, scatter: int, rounds: int) -> tuple[Array, Array]:
        """Lower `curvature` from points of the set ‖∇L_S‖ ≤ α/2, after a first round of `scatter` trials.

        That set is often a thin ellipsoid with the minimum on its edge. So moves take its shape, and a trial
        that leaves it is drawn back rather than wasted.
        """
        slope = self._slope(self.samples.at(which, starts))
        _, stiffness, axes = np.linalg.svd(slope / self.standard.alpha, full_matrices=False)
        shape, n = axes / np.hypot(stiffness, 2)[..., None], starts.shape[1]
        pairs = iter([max(1, scatter // 2)] + [TRIALS // 2] * rounds)

        def propose(x: Array, heights: Array, steps: Array, walkers: Walkers) -> Array:
            half = (
                self.generator.standard_normal((len(x), next(pairs), n)) * steps[:, None, None] / np.sqrt(n)
            )
            moves = np.concatenate([half, -half], axis=1) @ shape[walkers]
            trials = self._moved(x[:, None], moves).reshape(-1, n)
            owners = np.repeat(walkers, moves.shape[1])
            back = self._correction(slope[owners], self.samples.at(which[owners], trials), aim=0.99)
            return self._moved(trials, back).reshape(moves.shape)

        ends, heights = climbed(
            lambda x, walkers: -self.curvature(which[walkers], x), propose, starts, 1.0, 1 + rounds
        )
        return ends, -heights

    def lowest(
        self, score: Callable[[Which, Array], Array], which: Which, starts: Array, rounds: int
    ) -> tuple[Array, Array]:
        """Lower `score` anywhere in the domain."""

        def height(x: Array, walkers: Walkers) -> Array:
            return np.where(self.allowed(x), -score(which[walkers], x), -np.inf)

        ends, heights = climbed(
            height, random_moves(self.region, TRIALS, self.generator), starts, 0.25, rounds
        )
        return ends, -heights

    def _moved(self, x: Array, move: Array) -> Array:
        return self.region.nearest(x + move * self.region.width)

    def _slope(self, local: Geometry) -> Array:
        return _finite(residual_slope(local)) * self.region.width

    def _correction(self, slope: Array, local: Geometry, aim: float | Array) -> Array:
        """The least-squares move that brings ‖∇L_S‖ down to `aim` × α/2; none where it is that low."""
        surplus = np.maximum(0, 1 - aim * self.standard.alpha / local.residual)
        wanted = _finite(-surplus[:, None] * np.concatenate([local.grad_lagrangian, local.c], axis=1))
        move = _least_squares(slope, wanted)
        if (blocked := self._blocked(local.x, move)).any():
            move = _least_squares(slope - slope @ blocked, wanted)
        return move / np.maximum(1, np.abs(move).max(axis=1, keepdims=True))

    def _blocked(self, x: Array, move: Array) -> Array:
        """The projectors onto the directions in which the moves push against the region's edge."""
        region = self.region
        if isinstance(region, Ball):
            outward = (x - region.centre) / region.radius
            pushing = (norm(outward) > 1 - 1e-6) & (np.vecdot(outward, move) > 0)
            return pushing[:, None, None] * outward[:, :, None] * outward[:, None, :]
        pushing = np.where(move > 0, x >= region.upper, x <= region.lower) & (move != 0)
        return pushing[:, None, :] * np.eye(x.shape[1])


def _least_squares(slope: Array, wanted: Array) -> Array:
    gram = slope.mT @ slope
    damping = 1e-10 * np.trace(gram, axis1=1, axis2=2) + np.finfo(float).tiny
    gram += damping[:, None, None] * np.eye(gram.shape[-1])
    return _finite(np.linalg.solve(gram, slope.mT @ wanted[..., None])[..., 0])


def _finite(values: NDArray[np.floating]) -> Array:
    return np.where(np.abs(values) < 1e100, values, 0.0)
