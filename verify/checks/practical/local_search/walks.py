"""Local searches that move many points at once, each on its own sample."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from theory.numerics.linalg import Array, norm
from theory.region import Region
from theory.sensitivity import residual_slope
from verify.checks.practical.good import Standard
from verify.checks.practical.local_search.samples import FULL, Samples, Which
from verify.search.residual import corrected, lower_residual
from verify.search.walkers import Walkers, climbed, random_moves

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
        return lower_residual(
            lambda x, walkers: self.samples.at(which[walkers], x),
            self.region,
            starts,
            steps,
            self.standard.alpha,
            allowed=self.allowed,
            to_edge=True,
        )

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
        region, alpha, slope = (
            self.region,
            self.standard.alpha,
            residual_slope(self.samples.at(which, starts)),
        )
        scaled = np.nan_to_num(2 * region.unit_slopes(slope) / alpha, posinf=0, neginf=0)
        _, stiffness, axes = np.linalg.svd(scaled, full_matrices=False)
        shape, n = axes / np.hypot(stiffness, 2)[..., None], starts.shape[1]
        pairs = iter([max(1, scatter // 2)] + [TRIALS // 2] * rounds)

        def propose(x: Array, heights: Array, steps: Array, walkers: Walkers) -> Array:
            half = (
                self.generator.standard_normal((len(x), next(pairs), n)) * steps[:, None, None] / np.sqrt(n)
            )
            moves = np.concatenate([half, -half], axis=1) @ shape[walkers]
            trials = region.nearest(x[:, None] + region.to_steps(2 * moves)).reshape(-1, n)
            owners = np.repeat(walkers, moves.shape[1])
            local = self.samples.at(which[owners], trials)
            return corrected(local, slope[owners], region, 0.99 * alpha).reshape(moves.shape)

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
