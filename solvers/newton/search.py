"""The trust region: which step of a model to take, and how far to trust the next."""

from dataclasses import dataclass

import numpy as np

from solvers import diagnosis
from solvers.line_search import ROUNDING
from solvers.newton.chebyshev import correction
from solvers.newton.model import Model
from solvers.newton.trust_region import minimise_in_ball
from solvers.units import Scaled
from theory.numerics.linalg import norm

_FEASIBILITY_SHARE = 0.3  # of the predicted decrease, which must come from the constraints
_ACCEPTABLE, _GOOD = 0.01, 0.75  # actual over predicted decrease
_EXACT, _LEAP = 1e-4, 10  # a model that predicts this closely is trusted this many times as far
_PROGRESS = 0.9  # what the residual or the error must fall to, where the merit function shows nothing
_BLIND_STEPS = 300  # the most steps on that evidence alone, which could go round in circles
_SHORT = 1e-8  # a step that fails though it is this short was spoiled by rounding, not by curvature


@dataclass
class Search:
    """What the steps of one stage hand on: the radius, and μ of the merit function f + μ‖c‖.

    With `corrects`, each step is first tried with Chebyshev's correction.
    """

    first_radius: float
    corrects: bool = False
    radius: float | None = None
    penalty: float = 0.0
    blind_steps: int = 0
    last: Scaled | None = None

    def advance(self, model: Model) -> Scaled | None:
        """The next iterate, or None if no step helps."""
        first = self.first_radius * max(1.0, float(norm(model.point.x)))
        if self.radius and self.last:
            self._convert(self.last, model.point, self.radius, first)
        self.last = model.point
        if following := self._merit_step(model, self.radius or first):
            return following
        self.radius, self.penalty = None, 0.0
        violated = (np.abs(model.point.c) > 100 * model.constraint_noise).any()
        return _restoring_step(model.point, first) if violated else None

    def _convert(self, last: Scaled, point: Scaled, radius: float, first: float) -> None:
        """Carry the radius, as a multiple of the last step, and μ into the units of the new point."""
        step = point.raw.x - last.raw.x
        length = float(norm(step / point.lengths))
        self.radius = min(radius * length / float(norm(step / last.lengths)), max(first, _LEAP * length))
        changes = point.weights / last.weights
        self.penalty *= max(changes[1:], default=changes[0]) / changes[0]

    def _merit_step(self, model: Model, radius: float) -> Scaled | None:
        """Shrink the radius until a step lowers the merit function."""
        point = model.point
        while radius > ROUNDING**2:
            step = model.step(radius)
            trial, length = point.moved(step), float(norm(step))
            if np.array_equal(trial.raw.x, point.raw.x) or not np.isfinite(length):
                break
            rise, fall = model.predict(step)
            needed = max(float(norm(point.y)), rise / ((1 - _FEASIBILITY_SHARE) * fall) if fall > 0 else 0)
            self.penalty = max(1.5 * needed, (self.penalty + needed) / 2) or 1.0
            predicted = self.penalty * fall - rise

            if self.corrects and length < radius / 2 and (extra := correction(model, step)) is not None:
                trial = point.moved(step + extra)
            quality = self._quality(point, trial, predicted)
            self.corrects &= quality >= _GOOD
            if quality < _GOOD and norm(trial.c) > norm(point.c) - fall / 2:
                # The constraints' curvature can spoil a good step (the Maratos effect): step back to them.
                missed = trial.c - (point.c + point.jacobian @ step)
                corrected = trial.moved(model.normal_step(missed, length))
                if self._decrease(point, corrected) > self._decrease(point, trial):
                    trial, quality = corrected, self._quality(point, corrected, predicted)
            if quality >= _ACCEPTABLE and np.isfinite(trial.raw.residual):
                growth = _LEAP if abs(quality - 1) < _EXACT else 3
                self.radius = max(radius, growth * length) if quality >= _GOOD else length
                return trial

            noise = self._noise(point) + 10 * model.value_noise
            # A difference such as 1 − cos x is rounded far more coarsely than its size suggests.
            if predicted <= 10 * noise or trial.f == point.f:
                if self._decrease(point, trial) > -10 * noise and self._is_closer(model, trial):
                    self.radius, self.blind_steps = max(radius, 3 * length), self.blind_steps + 1
                    return trial
                if length < _SHORT:
                    break
            radius = length / 4
        return None

    def _decrease(self, point: Scaled, trial: Scaled) -> float:
        actual = point.f - trial.f + self.penalty * (norm(point.c) - norm(trial.c))
        return float(actual) if np.isfinite(actual) else -np.inf

    def _noise(self, point: Scaled) -> float:
        """The least rounding error in the merit function."""
        slopes = np.abs(point.grad_f) + self.penalty * np.abs(point.jacobian).sum(axis=0)
        return float(ROUNDING * (abs(point.f) + self.penalty * norm(point.c) + slopes @ np.abs(point.x)))

    def _quality(self, point: Scaled, trial: Scaled, predicted: float) -> float:
        """The merit function's actual decrease over the predicted one, or 0 where rounding hides it."""
        return self._decrease(point, trial) / predicted if predicted > 10 * self._noise(point) else 0.0

    def _is_closer(self, model: Model, trial: Scaled) -> bool:
        if self.blind_steps >= _BLIND_STEPS or not np.isfinite(trial.raw.residual):
            return False
        if trial.residual < _PROGRESS * model.point.residual:
            return True
        return model.error_at(trial) < _PROGRESS * model.error_at(model.point)


def _restoring_step(point: Scaled, radius: float) -> Scaled | None:
    """A step on ‖c‖²/2 alone. Its second derivatives find a way on where the Jacobian shows none."""
    hessian = diagnosis.violation_hessian(point)
    if not np.isfinite(hessian).all():
        return None
    curvatures, directions = np.linalg.eigh(hessian)
    while radius > ROUNDING * (1 + norm(point.x)):
        step = minimise_in_ball(point.c @ point.jacobian, curvatures, directions, radius)
        trial = point.moved(step)
        if norm(trial.c) < (1 - 1e-6) * norm(point.c) and np.isfinite(trial.raw.residual):
            return trial
        radius = min(radius, float(norm(step))) / 4
    return None
