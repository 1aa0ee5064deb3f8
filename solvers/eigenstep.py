"""Gradient-Eigenstep on Fletcher's function (Goyens, Eftekhari and Boumal 2024)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from solvers import diagnosis
from solvers.line_search import ROUNDING, trials
from solvers.protocol import Steps
from solvers.schedule import Stage
from solvers.status import Status
from solvers.validation import require_between, require_positive
from theory.complexity import fletcher_tolerances
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.terms import Array

_TIGHTENINGS = 8


@dataclass(frozen=True)
class GradientEigenstep:
    """Gradient steps while ‖∇F‖ > ε_F, then steps along the most negative curvature of F below −ζ_F.

    rho is the penalty parameter. Each of the two searches starts at alpha_0i, shrinks by tau_i and asks for
    the share c_i of the predicted decrease. Trials must keep ‖c‖ ≤ max_violation, which is by default the
    region's R. tau_sample is τ_S of Lemma A.2, which turns (ε, ζ) into (ε_F, ζ_F). The defaults are those of
    section 4.1.
    """

    rho: float = 10.0
    alpha_01: float = 1.0
    alpha_02: float = 1.0
    c_1: float = 1e-4
    c_2: float = 1e-4
    tau_1: float = 0.5
    tau_2: float = 0.5
    max_violation: float | None = None
    tau_sample: float = 0.01

    name: ClassVar[str] = "gradient-eigenstep"
    second_order: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_positive(rho=self.rho, alpha_01=self.alpha_01, alpha_02=self.alpha_02)
        require_positive(max_violation=self.max_violation, tau_sample=self.tau_sample)
        require_between(0, 1, c_1=self.c_1, tau_1=self.tau_1, tau_2=self.tau_2)
        require_between(0, 0.5, c_2=self.c_2)

    def steps(self, point: Geometry, stage: Stage, memory: dict[str, Any]) -> Steps:
        here = Fletcher(point, self.rho)
        epsilon, zeta = fletcher_tolerances(stage.tolerance.epsilon, stage.tolerance.zeta, self.tau_sample)
        # With ρ and τ_S as in Lemma A.2, (6) holds by the time (72) does. With smaller ones it can take more.
        for _ in range(_TIGHTENINGS):
            while (move := self._choose_move(here, epsilon, zeta)) is not None:
                if isinstance(move, Status):
                    return move
                here = move
                yield here.geometry
            epsilon, zeta = epsilon / 10, zeta / 2
        return Status.STALLED

    def _choose_move(self, here: Fletcher, epsilon: float, zeta: float) -> Fletcher | Status | None:
        """The next iterate, or why there is none, or None where (72) holds."""
        if diagnosis.dependent(here.geometry):
            return Status.RANK_LOSS
        gradient = here.gradient
        if not np.isfinite(gradient).all():
            return Status.NON_FINITE
        if np.linalg.norm(gradient) > epsilon:
            slope = float(gradient @ gradient)
            return self._search(here, -gradient, self.alpha_01, self.tau_1, lambda t: self.c_1 * t * slope)
        if not np.isfinite(here.hessian).all():
            return Status.NON_FINITE
        curvatures, directions = np.linalg.eigh(here.hessian)
        if curvatures[0] >= -zeta:
            return None
        direction = directions[:, 0] if directions[:, 0] @ gradient <= 0 else -directions[:, 0]
        return self._search(
            here, direction, self.alpha_02, self.tau_2, lambda t: -self.c_2 * t**2 * curvatures[0]
        )

    def _search(
        self,
        here: Fletcher,
        direction: Array,
        first: float,
        shrink: float,
        required: Callable[[float], float],
    ) -> Fletcher | Status:
        """Backtrack until F falls by `required(t)` inside the sublevel set."""
        point = here.geometry
        region = point.problem.region
        radius = self.max_violation or (region and region.max_violation) or np.inf
        # A start outside the set may stay as far out as it is, or it could not move at all.
        radius = max(radius, float(np.linalg.norm(point.c)))
        noise = 100 * ROUNDING * (abs(point.f) + np.abs(point.grad_f) @ np.abs(point.x) + abs(here.value))
        for t, geometry in trials(point, direction, first, shrink):
            if not np.linalg.norm(geometry.c) <= radius:
                continue
            trial = Fletcher(geometry, self.rho)
            decrease = here.value - trial.value
            if abs(decrease) <= noise:
                # Rounding hides the change in F, but not that in its slope: use the trapezoidal rule.
                decrease = -t * (here.gradient + trial.gradient) @ direction / 2
            if required(t) <= decrease < np.inf:
                return trial
        return Status.STALLED
