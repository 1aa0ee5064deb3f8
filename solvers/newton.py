"""Newton's method on the optimality conditions, made safe by a trust region.

As in Byrd and Omojokun's method, a step is a normal part, which reduces ‖c‖, plus a tangential part, which
reduces a quadratic model of the Lagrangian. Both are found exactly, so the method follows negative curvature
away from saddles and maxima, and assumes nothing of the Jacobian's rank. The merit function is f + μ‖c‖.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from solvers import diagnosis
from solvers.line_search import ROUNDING
from solvers.protocol import Steps
from solvers.schedule import Stage
from solvers.status import Status
from solvers.trust_region import minimise_in_ball
from solvers.validation import require_count, require_positive
from theory.geometry import Geometry
from theory.numerics.linalg import norm
from theory.terms import Array

_NORMAL_SHARE = 0.8  # of the radius
_FEASIBILITY_SHARE = 0.3  # of the predicted decrease, which must come from the constraints
_ACCEPTABLE, _GOOD = 0.01, 0.75  # actual over predicted decrease
_FAST = 0.5  # a fall of the residual to this share shows that the step was a good one


@dataclass(frozen=True)
class Newton:
    """The default solver.

    radius is the first trust radius, relative to max(1, ‖x‖). A stage ends after max_iterations. On a sample
    of more than twice hessian_rows, the model's Hessian comes from that many leading rows for as long as the
    residual falls fast; None always takes the whole sample.
    """

    radius: float = 1.0
    max_iterations: int = 500
    hessian_rows: int | None = 32_768

    name: ClassVar[str] = "newton"
    second_order: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_positive(radius=self.radius)
        require_count(1, max_iterations=self.max_iterations, hessian_rows=self.hessian_rows)

    def steps(self, point: Geometry, stage: Stage, memory: dict[str, Any]) -> Steps:
        radius, penalty = self._first_radius(point), 0.0
        head = None
        if self.hessian_rows and point.problem.rows > 2 * self.hessian_rows:
            head = point.problem.prefix(self.hessian_rows)
        for _ in range(self.max_iterations):
            following = None
            if head is not None and point.residual > stage.tolerance.epsilon:
                following = _quick_step(point, Geometry(head, point.x), radius)
            if following is None:
                head = None
                if not np.isfinite(point.hess_lagrangian).all():
                    return Status.NON_FINITE
                following, radius, penalty = _safe_step(_Model(point, point.hess_lagrangian), radius, penalty)
            if following is None:
                radius, penalty = self._first_radius(point), 0.0
                following = _restoring_step(point, radius)
            if following is None:
                return Status.STALLED
            yield (point := following)
        return Status.BUDGET

    def _first_radius(self, point: Geometry) -> float:
        return self.radius * max(1.0, float(norm(point.x)))


class _Model:
    """The constraints to first order and the Lagrangian to second, factored once for any radius."""

    def __init__(self, point: Geometry, hessian: Array) -> None:
        self.point, self.hessian = point, hessian
        _, singular_values, basis = np.linalg.svd(point.jacobian)
        rank = np.count_nonzero(singular_values > ROUNDING * singular_values[0])
        self.singular_values, self.normals, tangents = singular_values[:rank], basis[:rank].T, basis[rank:].T
        self.curvatures, directions = np.linalg.eigh(tangents.T @ hessian @ tangents)
        self.tangents = tangents @ directions

    def normal_step(self, c: Array, radius: float) -> Array:
        return minimise_in_ball(c @ self.point.jacobian, self.singular_values**2, self.normals, radius)

    def step(self, radius: float) -> Array:
        normal = self.normal_step(self.point.c, _NORMAL_SHARE * radius)
        gradient = self.point.grad_lagrangian + self.hessian @ normal
        room = float(np.sqrt(radius**2 - normal @ normal))
        return normal + minimise_in_ball(gradient, self.curvatures, self.tangents, room)

    def predict(self, step: Array) -> tuple[float, float]:
        """The rise of the objective, and the fall of ‖c‖."""
        point = self.point
        rise = point.grad_f @ step + step @ self.hessian @ step / 2
        return float(rise), float(norm(point.c) - norm(point.c + point.jacobian @ step))


def _quick_step(point: Geometry, head: Geometry, radius: float) -> Geometry | None:
    """A step with the Hessians of a few rows, if that model is convex and the residual bears it out."""
    hessian = head.hess_f + np.tensordot(point.y, head.hess_c, 1)
    if not np.isfinite(hessian).all():
        return None
    model = _Model(point, hessian)
    step = model.step(radius)
    if model.curvatures.min(initial=np.inf) <= 0 or norm(step) > radius / 2:
        return None
    trial = Geometry(point.problem, point.x + step)
    return trial if trial.residual <= _FAST * point.residual else None


def _safe_step(model: _Model, radius: float, penalty: float) -> tuple[Geometry | None, float, float]:
    """Shrink the radius until a step lowers the merit function. Returns it, the next radius and μ."""
    point = model.point
    while radius > ROUNDING**2:
        step = model.step(radius)
        length = float(norm(step))
        if np.array_equal(point.x + step, point.x) or not np.isfinite(length):
            break
        rise, fall = model.predict(step)
        needed = max(float(norm(point.y)), rise / ((1 - _FEASIBILITY_SHARE) * fall) if fall > 0 else 0)
        penalty = max(1.5 * needed, (penalty + needed) / 2) or 1.0
        predicted = penalty * fall - rise

        trial = Geometry(point.problem, point.x + step)
        quality = _quality(point, trial, penalty, predicted)
        if quality < _GOOD and norm(trial.c) > norm(point.c) - fall / 2:
            # The constraints' curvature can spoil a good step (the Maratos effect): step back towards them.
            missed = trial.c - (point.c + point.jacobian @ step)
            corrected = Geometry(point.problem, trial.x + model.normal_step(missed, length))
            if (better := _quality(point, corrected, penalty, predicted)) > quality:
                trial, quality = corrected, better
        if quality >= _ACCEPTABLE and np.isfinite(trial.residual):
            return trial, max(radius, 3 * length) if quality >= _GOOD else length, penalty
        radius = length / 4
    return None, radius, penalty


def _quality(point: Geometry, trial: Geometry, penalty: float, predicted: float) -> float:
    """The merit function's actual decrease over the predicted one."""
    actual = point.f - trial.f + penalty * (norm(point.c) - norm(trial.c))
    if not np.isfinite(actual):
        return -np.inf
    scale = np.abs(point.grad_f) + penalty * np.abs(point.jacobian).sum(axis=0)
    noise = ROUNDING * (abs(point.f) + penalty * norm(point.c) + scale @ np.abs(point.x))
    if predicted > 10 * noise:
        return float(actual / predicted)
    # Rounding hides the merit function's change, so the residual decides.
    return 1.0 if actual > -100 * noise and trial.residual < 0.9 * point.residual else 0.0


def _restoring_step(point: Geometry, radius: float) -> Geometry | None:
    """A step on ‖c‖²/2 alone. Its second derivatives find a way on where the Jacobian shows none."""
    hessian = diagnosis.violation_hessian(point)
    if not np.isfinite(hessian).all():
        return None
    curvatures, directions = np.linalg.eigh(hessian)
    while radius > ROUNDING * (1 + norm(point.x)):
        step = minimise_in_ball(point.c @ point.jacobian, curvatures, directions, radius)
        trial = Geometry(point.problem, point.x + step)
        if norm(trial.c) < (1 - 1e-6) * norm(point.c) and np.isfinite(trial.residual):
            return trial
        radius = min(radius, float(norm(step))) / 4
    return None
