"""Local searches that move many points at once, each on its own sample."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from theory.geometry import Geometry
from theory.numerics.linalg import Array, norm
from verify.checks.practical.good import Standard
from verify.checks.practical.samples import FULL, Samples, Which

TRIALS = 4
LEVEL = 1e-10


@dataclass(frozen=True, eq=False)
class Walks:
    """Searches on `samples` within the standard's domain. Moves are in units of the box's widths."""

    samples: Samples
    standard: Standard
    generator: np.random.Generator

    def residual(self, which: Which, x: Array) -> Array:
        """‖∇L_S‖; infinite outside the domain and where it is undefined."""
        residual = self.samples.at(which, x).residual
        return np.where(self.allowed(x) & np.isfinite(residual), residual, np.inf)

    def allowed(self, x: Array) -> NDArray[np.bool_]:
        """Which points of the box meet the region's ‖c‖ ≤ R, where c is the full sample's."""
        radius = self.standard.domain.region.max_violation
        if radius is None:
            return np.ones(len(x), dtype=bool)
        return norm(self.samples.at(np.full(len(x), FULL), x).c) <= radius

    def entered(self, which: Which, starts: Array, steps: int) -> tuple[Array, Array]:
        """Gauss–Newton steps until ‖∇L_S‖ ≤ α/2 or no progress is made: the ends and their residuals."""
        x, residuals, lengths = starts.copy(), self.residual(which, starts), np.ones(len(starts))
        for _ in range(steps):
            moving = np.flatnonzero((residuals > self.standard.alpha) & (lengths > 0.01))
            if not len(moving):
                break
            local = self.samples.at(which[moving], x[moving])
            near = residuals[moving] < 1.05 * self.standard.alpha
            move = self._correction(self._slope(local), local, aim=np.where(near, 0.99, 0.8))
            trials = self._moved(x[moving], lengths[moving, None] * move)
            reached = self.residual(which[moving], trials)
            better = reached < 0.999 * residuals[moving]
            x[moving[better]], residuals[moving[better]] = trials[better], reached[better]
            lengths[moving] = np.minimum(1, lengths[moving] * np.where(better, 2, 0.25))
        return x, residuals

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
        shape = axes / np.hypot(stiffness, 2)[..., None]

        def propose(x: Array, moves: Array, walkers: Which) -> Array:
            trials = self._moved(x, np.einsum("bi,bia->ba", moves, shape[walkers]))
            local = self.samples.at(which[walkers], trials)
            return self._moved(trials, self._correction(slope[walkers], local, aim=0.99))

        return self._lowered(self.curvature, propose, which, starts, [scatter] + [TRIALS] * rounds)

    def lowest(
        self, score: Callable[[Which, Array], Array], which: Which, starts: Array, rounds: int
    ) -> tuple[Array, Array]:
        """Lower `score` anywhere in the domain."""
        return self._lowered(
            lambda numbers, x: np.where(self.allowed(x), score(numbers, x), np.inf),
            lambda x, moves, _: self._moved(x, moves / 4),
            which,
            starts,
            [TRIALS] * rounds,
        )

    def _lowered(
        self,
        score: Callable[[Which, Array], Array],
        propose: Callable[[Array, Array, Which], Array],
        which: Which,
        starts: Array,
        rounds: list[int],
    ) -> tuple[Array, Array]:
        """Move each walker to the best of each round's mirrored random trials, with a step that adapts."""
        x, values, steps = starts.copy(), score(which, starts), np.ones(len(starts))
        (count, n), everyone = x.shape, np.arange(len(x))
        for pairs in (max(1, each // 2) for each in rounds):
            walkers = np.repeat(everyone, 2 * pairs)
            half = self.generator.standard_normal((count, pairs, n)) * steps[:, None, None] / np.sqrt(n)
            trials = propose(x[walkers], np.concatenate([half, -half], axis=1).reshape(-1, n), walkers)
            tried = score(which[walkers], trials)
            changes = (tried - values[walkers])[np.isfinite(tried)]
            if len(changes) > len(tried) / 2 and np.abs(changes).max() <= LEVEL * np.abs(values).min():
                break  # Every score is constant, as with a quadratic objective and linear constraints.
            best = everyone * 2 * pairs + tried.reshape(count, -1).argmin(axis=1)
            better = tried[best] < values
            x[better], values[better] = trials[best[better]], tried[best[better]]
            steps = np.minimum(steps * np.where(better, 1.15, 0.6), 2)
        return x, values

    def _moved(self, x: Array, move: Array) -> Array:
        region = self.standard.domain.region
        return np.clip(x + move * region.width, region.lower, region.upper)

    def _slope(self, local: Geometry) -> Array:
        """The derivative of (∇ₓL, c) along the box's axes, with y = y(x): (n + m) × n."""
        projector = local.null_basis @ local.null_basis.mT
        turning = local.pseudoinverse.mT @ np.einsum("bjac,bc->bja", local.hess_c, local.grad_lagrangian)
        slope = np.concatenate([projector @ local.hess_lagrangian - turning, local.jacobian], axis=1)
        return _finite(slope) * self.standard.domain.region.width

    def _correction(self, slope: Array, local: Geometry, aim: float | Array) -> Array:
        """The least-squares move that brings ‖∇L_S‖ down to `aim` × α/2; none where it is that low."""
        region = self.standard.domain.region
        surplus = np.maximum(0, 1 - aim * self.standard.alpha / local.residual)
        wanted = _finite(-surplus[:, None] * np.concatenate([local.grad_lagrangian, local.c], axis=1))
        free = np.ones(local.x.shape, dtype=bool)
        for _ in range(2):  # The second time without the variables that the first pushed against the box.
            held = slope * free[:, None, :]
            gram = held.mT @ held
            damping = 1e-10 * np.trace(gram, axis1=1, axis2=2) + np.finfo(float).tiny
            gram += damping[:, None, None] * np.eye(gram.shape[-1])
            move = _finite(np.linalg.solve(gram, held.mT @ wanted[..., None])[..., 0])
            blocked = np.where(move > 0, local.x >= region.upper, local.x <= region.lower) & (move != 0)
            if not blocked.any():
                break
            free &= ~blocked
        return move / np.maximum(1, np.abs(move).max(axis=1, keepdims=True))


def _finite(values: NDArray[np.floating]) -> Array:
    return np.where(np.abs(values) < 1e100, values, 0.0)
