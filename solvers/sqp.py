"""The first-order SQP method of the paper's experiments (Berahas, Curtis, Robinson and Zhou 2021)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from solvers.line_search import ROUNDING, trials
from solvers.protocol import Steps
from solvers.schedule import Stage
from solvers.status import Status
from solvers.validation import require_between, require_positive
from theory.geometry import Geometry

_TAU_MARGIN = 1e-6


@dataclass(frozen=True)
class SQP:
    """SQP with H = I and a backtracking search on the merit function τf + ‖c‖₁. Nothing n × n is formed.

    alpha is the first trial step and nu its shrinking factor; eta is the share of the model's decrease that
    a step must achieve; sigma is the share of ‖c‖₁ that the model must keep; tau starts each stage.
    """

    alpha: float = 1.0
    nu: float = 0.5
    sigma: float = 0.5
    eta: float = 0.5
    tau: float = 1.0

    name: ClassVar[str] = "sqp"
    second_order: ClassVar[bool] = False

    def __post_init__(self) -> None:
        require_positive(alpha=self.alpha, tau=self.tau)
        require_between(0, 1, nu=self.nu, sigma=self.sigma, eta=self.eta)

    def steps(self, point: Geometry, stage: Stage, memory: dict[str, Any]) -> Steps:
        tau = self.tau
        while True:
            following, tau = self.step(point, tau)
            if following is None:
                return Status.STALLED
            yield (point := following)

    def step(self, point: Geometry, tau: float) -> tuple[Geometry | None, float]:
        """The next iterate, or None if the search fails, and the updated merit parameter."""
        # With H = I the KKT system splits into the projected gradient and the least step to feasibility.
        normal = -point.pseudoinverse.T @ point.c
        direction = normal - point.grad_lagrangian
        violation = float(np.abs(point.c).sum())
        # s = ∇fᵀd + dᵀHd, in a form whose large terms have cancelled exactly.
        s = float(point.y @ point.c + normal @ normal)
        if s > 0 and tau * s > (1 - self.sigma) * violation:
            tau = (1 - _TAU_MARGIN) * (1 - self.sigma) * violation / s
        model_decrease = violation - tau * (s - direction @ direction / 2)

        merit = tau * point.f + violation
        slack = ROUNDING * (tau * abs(point.f) + violation)
        for t, trial in trials(point, direction, self.alpha, self.nu):
            if tau * trial.f + np.abs(trial.c).sum() <= merit - self.eta * t * model_decrease + slack:
                return trial, tau
        return None, tau
