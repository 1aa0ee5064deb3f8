"""One stage of gradient descent on Fletcher's function, watched against what was predicted for it."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from reports.record.complexity import LoosenessEntry
from theory.contraction import Prediction
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.numerics.linalg import Array, norm
from verify.runtime.budget import Budget, OutOfTime

PATIENCE = 4
"""A stage that has broken its bound runs on to this many times the bound, to show by how much."""
LOOSE = 3
"""A bound over this many times the count is traced to its cause."""


class Fault(StrEnum):
    """Why a stage did not end within its bound."""

    ROUNDING = "rounding"
    """‖∇F‖ fell to its rounding error before the residual met the tolerance."""
    DIVERGED = "diverged"
    """The iterates overflowed, so the stage would never have ended."""
    GREW = "grew"
    """A step made ‖∇F‖ larger, so ∇²F left [0, 2L] on the way."""
    SLOW = "slow"
    """‖∇F‖ fell more slowly than predicted, so ∇²F left [μ, L] on the way."""
    RESIDUAL = "residual"
    """‖∇F‖ fell as predicted, but ‖∇L‖ was above C‖∇F‖."""


@dataclass(frozen=True)
class Trajectory:
    """‖∇F‖ and the residual ‖∇L‖ at each iterate from the start on, and the last iterate."""

    prediction: Prediction
    gradients: Array
    residuals: Array
    end: Array

    @property
    def steps(self) -> int:
        return len(self.residuals) - 1

    def iterations(self, epsilon: float) -> int | None:
        """The steps until ‖∇L‖ ≤ ε, or None if the path does not get there."""
        reached = np.flatnonzero(self.residuals <= epsilon)
        return int(reached[0]) if len(reached) else None

    @property
    def promised(self) -> Array:
        """(97): the most that ‖∇F‖ should be at each iterate."""
        return self.gradients[0] * self.prediction.contraction ** np.arange(len(self.gradients))

    @property
    def worst_contraction(self) -> float | None:
        """The most by which one step multiplied ‖∇F‖, after allowing for rounding."""
        if self.steps == 0:
            return None
        reached = np.maximum(self.gradients[1:] - self.prediction.rounding, 0)
        return float(np.max(reached / self.gradients[:-1]))

    def fault(self, epsilon: float) -> Fault | None:
        """None if the path kept to its bound, as far as it went."""
        bound = self.prediction.bound(epsilon)
        if (self.residuals[: bound + 1] <= epsilon).any():
            return None
        if not np.isfinite(self.gradients[-1]):
            return Fault.DIVERGED
        if self.steps < bound:
            return None
        if (self.worst_contraction or 0) > 1:
            return Fault.GREW
        if self.gradients[bound] <= self.prediction.rounding:
            return Fault.ROUNDING
        return Fault.SLOW if self.prediction.C * self.gradients[bound] > epsilon else Fault.RESIDUAL

    def looseness(self, epsilon: float) -> LoosenessEntry | None:
        """For a finished path far below its bound: which of μ and C accounts for the larger factor.

        Between the count and the bound lie the steps that the rate of μ would need for the fall that ‖∇F‖
        really made. Beyond those, C has asked for too great a fall. L slows run and bound alike.
        """
        prediction, count = self.prediction, max(1, self.steps)
        bound = prediction.bound(epsilon)
        if bound <= LOOSE * count:
            return None
        fall = self.gradients[0] / max(self.gradients[-1], prediction.rounding, np.finfo(float).tiny)
        needed = float(np.clip(np.log(fall) / prediction.rate, count, bound))
        if needed / count < bound / needed:
            effective_C = self.residuals[-1] / self.gradients[-1]
            return {"cause": "C", "factor": bound / needed, "effective": effective_C}
        effective_mu = prediction.L * (1 - fall ** (-1 / count))
        return {"cause": "mu", "factor": needed / count, "effective": effective_mu}


def descend(start: Geometry, prediction: Prediction, epsilon: float, cap: int, budget: Budget) -> Trajectory:
    """(95) with t = 1/L, until ‖∇L‖ ≤ ε or for at most `cap` steps. Raises OutOfTime."""
    point, gradients, residuals = start, [], []
    steps = min(cap, PATIENCE * (prediction.bound(epsilon) + 1))
    while not budget.expired:
        gradient = Fletcher(point, prediction.rho).gradient_by_products
        gradients.append(float(norm(gradient)))
        residuals.append(float(point.residual))
        if residuals[-1] <= epsilon or len(residuals) > steps or not np.isfinite(gradients[-1]):
            return Trajectory(prediction, np.array(gradients), np.array(residuals), point.x)
        point = Geometry(point.problem, point.x - gradient / prediction.L)
    raise OutOfTime
