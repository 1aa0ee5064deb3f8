"""Newton's method for a point of a singularity, from points near which intervals could not rule it out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from theory.numerics.linalg import EPSILON, Array, norm
from theory.region import Region
from theory.terms import Terms
from verify.intervals.arithmetic.interval import Mask
from verify.smoothness.condition import Condition
from verify.smoothness.coordinates import Indices
from verify.smoothness.singularities import Need

STEPS = 30


class Witness(NamedTuple):
    """A point of the region, and a row, at which the condition fails to working precision."""

    x: Array
    row: int


@dataclass(frozen=True, eq=False)
class WitnessSearch:
    """Each of the points x, of shape (count, n), comes with the number of the row in which it is tried."""

    condition: Condition
    region: Region
    constraints: Terms

    def starting_at(self, x: Array, rows: Indices) -> Witness | None:
        for step in range(STEPS):
            failing = np.flatnonzero(self.condition.fails(x, rows))
            if len(failing) and (inside := self._within_violation(x[failing])).any():
                first = failing[inside.argmax()]
                return Witness(x[first], int(rows[first]))
            # The two aims may pull apart, so the later steps serve u = 0 alone.
            x, before = self._stepped(x, rows, towards_feasible=step < STEPS // 2), x
            if np.array_equal(x, before):
                break
        return None

    def _stepped(self, x: Array, rows: Indices, towards_feasible: bool) -> Array:
        """One step towards u = 0 and, from points with ‖c‖ > R, towards ‖c‖ = R/2."""
        region, system = self.region, self.condition.system
        u, slopes = self.condition.with_slopes(system.at(x, rows).ball[0], rows)
        gradient = region.unit_slopes(system.gradient(slopes, rows))
        length = norm(gradient)
        overshoot = 1e-9 * (self.condition.singularity.need is Need.NONNEGATIVE)
        residual, jacobian = (u / length + overshoot)[:, None], (gradient / length[:, None])[:, None]
        # A coordinate at its bound that would move outward is held, and the others make up for it.
        push = -residual * gradient
        free = ~((x <= region.lower) & (push < 0) | (x >= region.upper) & (push > 0))
        if towards_feasible and region.max_violation is not None:
            c = self.constraints.mean(x)
            share = region.max_violation / norm(c)[:, None]
            residual = np.hstack([residual, c * (1 - share / 2) * (share < 1)])
            slope = region.unit_slopes(self.constraints.mean(x, 1))
            jacobian = np.hstack([jacobian, slope * (share < 1)[..., None]])
        jacobian = np.nan_to_num(jacobian * free[:, None], posinf=0, neginf=0)
        step = np.einsum("bij,bj->bi", np.linalg.pinv(jacobian), np.nan_to_num(residual, posinf=0, neginf=0))
        return region.nearest(x - np.nan_to_num(region.to_steps(step)))

    def _within_violation(self, x: Array) -> Mask:
        """Which points have ‖c‖ ≤ R. Where c has an edge, as a root has, a neighbour may stand in."""
        radius = self.region.max_violation
        if radius is None:
            return np.ones(len(x), dtype=bool)
        shift = 8 * EPSILON * np.abs(x) * np.random.default_rng(0).uniform(-1, 1, (2, 1, x.shape[1]))
        violations = norm(self.constraints.mean(np.vstack([x[None], x + shift, x - shift])))
        return np.asarray((violations <= radius).any(axis=0))
