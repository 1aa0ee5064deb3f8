"""Gradient descent on Fletcher's function with a constant step, as in Lemma A.4."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from solvers import diagnosis
from solvers.protocol import Steps
from solvers.schedule import Stage
from solvers.status import Status
from solvers.validation import require_positive
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.numerics.linalg import symmetric_norm


@dataclass(frozen=True)
class GradientDescent:
    """x ← x − t∇F(x), with penalty parameter rho. It is a local method: nothing checks that F falls.

    Without a `step`, each stage takes t = 1/(2‖∇²F‖) at its starting point: the middle term of (96),
    halved because that is the largest ‖∇²F‖ over a region and this is its value at one point.
    """

    rho: float = 10.0
    step: float | None = None

    name: ClassVar[str] = "gradient-descent"
    second_order: ClassVar[bool] = False

    def __post_init__(self) -> None:
        require_positive(rho=self.rho, step=self.step)

    def steps(self, point: Geometry, stage: Stage, memory: dict[str, Any]) -> Steps:
        if diagnosis.dependent(point):
            return Status.RANK_LOSS
        step = self.step or 1 / (2 * symmetric_norm(Fletcher(point, self.rho).hessian))
        while True:
            x = point.x - step * Fletcher(point, self.rho).gradient  # (95)
            if not np.isfinite(x).all():
                return Status.NON_FINITE
            if np.array_equal(x, point.x):
                return Status.STALLED
            yield (point := Geometry(point.problem, x))
