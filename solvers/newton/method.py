"""Newton's method on the optimality conditions, made safe by a trust region.

As in Byrd and Omojokun's method, a step is a normal part, which reduces ‖c‖, plus a tangential part, which
reduces a quadratic model of the Lagrangian. Both are found exactly, so the method follows negative curvature
away from saddles and maxima, and assumes nothing of the Jacobian's rank. The merit function is f + μ‖c‖.
All of it is done in the problem's own units, so the iterates do not depend on those it was written in.
"""

from collections.abc import Generator
from dataclasses import dataclass
from itertools import count, islice
from typing import Any, ClassVar

import numpy as np

from solvers import diagnosis
from solvers.newton.model import Model
from solvers.newton.search import Search
from solvers.protocol import Steps
from solvers.schedule import AUTOMATIC_THETA, Stage, Tolerance
from solvers.status import Status
from solvers.units import Scaled, Units, guess_lengths
from solvers.validation import require_count, require_positive
from theory.geometry import Geometry
from theory.numerics.linalg import norm

_FAST = 0.5  # a fall of the residual to this share shows that the step was a good one
_PATIENCE = 200  # steps after which a warm start is dropped, or a partial sample makes way for the next
_MARGIN = 1e-3  # of a relative tolerance: the aim, so that the tolerance is met even if rounding ends the run


@dataclass(frozen=True)
class Newton:
    """The default solver.

    radius is the first trust radius, relative to the size of x. max_iterations, if given, ends a stage. On a
    sample of more than twice hessian_rows, the model's Hessian comes from the last stage, or from that many
    leading rows, for as long as the residual falls fast; None always takes the whole sample.
    """

    radius: float = 1.0
    max_iterations: int | None = None
    hessian_rows: int | None = 32_768

    name: ClassVar[str] = "newton"
    second_order: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_positive(radius=self.radius)
        require_count(1, max_iterations=self.max_iterations, hessian_rows=self.hessian_rows)

    def steps(self, point: Geometry, stage: Stage, memory: dict[str, Any]) -> Steps:
        return _at_most(self.max_iterations, self._attempts(point, stage, memory))

    def _attempts(self, point: Geometry, stage: Stage, memory: dict[str, Any]) -> Steps:
        """A small sample may have no solution, or lead far astray, as one with separable classes does."""
        origin = memory.setdefault("origin", point.x)
        if not np.array_equal(origin, point.x):
            status = yield from _at_most(_PATIENCE, self._iterates(point, stage.tolerance, memory))
            if status is not Status.BUDGET:
                return status
            yield (point := Geometry(point.problem, origin))
        patience = None if stage.final else _PATIENCE
        return (yield from _at_most(patience, self._iterates(point, stage.tolerance, memory)))

    def _iterates(self, point: Geometry, tolerance: Tolerance, memory: dict[str, Any]) -> Steps:
        memory.pop("units", None)
        if self.hessian_rows and point.problem.rows > 2 * self.hessian_rows:
            point = yield from self._quick_steps(point, tolerance, memory, self.hessian_rows)
        search = Search(self.radius)
        while (scaled := _scaled(point, point, memory)) is not None:
            model = Model(scaled)
            if tolerance.relative and _is_settled(model, tolerance):
                return Status.CONVERGED
            following = search.advance(model)
            if following is None:
                violated = norm(scaled.c) > tolerance.epsilon if tolerance.relative else False
                return Status.INFEASIBLE if violated and diagnosis.infeasible(scaled) else Status.STALLED
            point = memory["last"] = following.raw
            yield point
        return Status.NON_FINITE

    def _quick_steps(
        self, point: Geometry, tolerance: Tolerance, memory: dict[str, Any], rows: int
    ) -> Generator[Geometry, None, Geometry]:
        """Steps with the Hessians of fewer rows, while that model is convex and the residual bears it out."""
        head, last = point.problem.prefix(rows), memory.get("last")
        # The last stage's Hessians cost nothing more, since its test of (6b) has evaluated them.
        enough = min(rows, point.problem.rows // AUTOMATIC_THETA)
        inherited = last if last and last.problem.rows >= enough and np.array_equal(last.x, point.x) else None
        while tolerance.relative or point.residual > tolerance.epsilon:
            scaled = _scaled(point, inherited or Geometry(head, point.x), memory)
            if scaled is None:
                break
            model, radius = Model(scaled), self.radius * max(1.0, float(norm(scaled.x)))
            step = model.step(radius)
            trusted = model.curvatures.min(initial=np.inf) > 0 and norm(step) <= radius / 2
            if not trusted or (tolerance.relative and _is_settled(model, tolerance)):
                break
            trial = scaled.moved(step)
            if not trial.residual < _FAST * scaled.residual:
                break
            yield (point := trial.raw)
        return point


def _at_most(limit: int | None, steps: Steps) -> Steps:
    for _ in islice(count(), limit):
        try:
            yield next(steps)
        except StopIteration as stop:
            return stop.value
    return Status.BUDGET


def _scaled(point: Geometry, curved: Geometry, memory: dict[str, Any]) -> Scaled | None:
    """The point in the stage's units, unless something is not finite. Stages share only the first guess."""
    if not (np.isfinite(curved.f) and np.isfinite(curved.hess_f).all() and np.isfinite(curved.hess_c).all()):
        return None
    if "guess" not in memory:
        memory["guess"] = guess_lengths(point, curved)
    scaled = memory.setdefault("units", Units(memory["guess"])).scaled(point, curved)
    return scaled if np.isfinite(scaled.hess_lagrangian).all() and np.isfinite(scaled.residual) else None


def _is_settled(model: Model, tolerance: Tolerance) -> bool:
    close = model.error_at(model.point) <= _MARGIN * tolerance.epsilon
    return close and model.is_convex(_MARGIN * tolerance.zeta)
