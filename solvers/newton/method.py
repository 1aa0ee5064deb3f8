"""Newton's method on the optimality conditions, made safe by a trust region.

As in Byrd and Omojokun's method, a step is a normal part, which reduces ‖c‖, plus a tangential part, which
reduces a quadratic model of the Lagrangian. Both are found exactly, so the method can follow negative
curvature away from a saddle, and assumes nothing of the Jacobian's rank. The merit function is f + μ‖c‖.
All of it is done in the problem's own units, so the iterates do not depend on those it was written in.
"""

from collections import deque
from collections.abc import Generator
from dataclasses import dataclass
from itertools import count, islice
from typing import Any, ClassVar, NamedTuple

import numpy as np

from solvers import diagnosis, valley
from solvers.newton.model import Model
from solvers.newton.search import Search
from solvers.protocol import Handover, Steps
from solvers.schedule import AUTOMATIC_THETA, Stage, Tolerance
from solvers.status import Status
from solvers.units import Scaled, Units, guess_lengths
from solvers.validation import require_count, require_positive
from theory.geometry import Geometry
from theory.numerics.linalg import Array, norm

_FAST = 0.5  # a fall of the residual to this share shows that the step was a good one
MANY_STEPS = 200  # After this many a partial sample makes way for the next, and a warm start is dropped.
_FEW_STEPS = 10  # From a fair start, Newton's method solves a regular problem in fewer steps than this.
_LARGE, _SHORT = 2**15, 0.05  # A sample of more rows is left only by a step this short, in its own units.
_MARGIN = 1e-3  # of a relative tolerance: the aim, so that the tolerance is met even if rounding ends the run


@dataclass(frozen=True)
class Newton:
    """The default solver.

    radius is the first trust radius, relative to the size of x. max_iterations, if given, ends a stage. On a
    sample of more than twice hessian_rows, the model's Hessian comes from the last stage, or from that many
    leading rows, for as long as the residual falls fast; None always takes the whole sample. After
    `patience` steps a run is taken to be in a valley without end. Under a tolerance that was given, it goes
    on for as long as each such stretch halves the objective.
    """

    radius: float = 1.0
    max_iterations: int | None = None
    hessian_rows: int | None = 32_768
    patience: int = 1000

    name: ClassVar[str] = "newton"
    second_order: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_positive(radius=self.radius)
        require_count(
            1, max_iterations=self.max_iterations, hessian_rows=self.hessian_rows, patience=self.patience
        )

    def steps(self, point: Geometry, stage: Stage, memory: dict[str, Any]) -> Steps:
        # A small sample can lead far astray, so only a one-shot run has all the patience that it asks for.
        most = None if stage.final and stage.index == 0 else MANY_STEPS
        steps = _at_most(most, self._iterates(point, stage, memory), Status.STALLED)
        return _at_most(self.max_iterations, steps, Status.BUDGET)

    def _iterates(self, point: Geometry, stage: Stage, memory: dict[str, Any]) -> Steps:
        memory.pop("units", None)
        # A pass over streamed rows brings their Hessians in any case.
        if self.hessian_rows and point.problem.rows > 2 * self.hessian_rows and not point.problem.is_streamed:
            reached = yield from self._quick_steps(point, stage, memory, self.hessian_rows)
            if isinstance(reached, Handover):
                return reached
            point = reached
        tolerance, search = stage.tolerance, Search(self.radius, corrects=stage.final and stage.index > 0)
        path = memory["path"] = deque(maxlen=MANY_STEPS)
        checked = np.nan
        for taken in count():
            if (scaled := _scaled(point, point, memory)) is None:
                break
            model = Model(scaled)
            if tolerance.relative and _is_settled(model, tolerance):
                return Status.CONVERGED
            path.append((point.x, float(point.f)))
            if tolerance.relative and valley.falls_for_ever(path):
                return Status.VALLEY
            if taken % self.patience == 0:
                if taken and (tolerance.relative or checked - point.f < abs(checked) / 2):
                    return Status.VALLEY
                checked = float(point.f)
            # Under any rule, a sample that is not solved in a few steps may have no solution.
            may_leave = stage.to_noise or (taken >= _FEW_STEPS and not stage.final)
            if may_leave and (handover := self._handover(model, stage, memory)):
                return handover
            following = search.advance(model)
            if following is None:
                violated = norm(scaled.c) > tolerance.epsilon if tolerance.relative else False
                return Status.INFEASIBLE if violated and diagnosis.infeasible(scaled) else Status.STALLED
            point = following.raw
            memory["hessians"] = _Hessians(point, near=point.x)
            yield point
        return Status.NON_FINITE

    def _quick_steps(
        self, point: Geometry, stage: Stage, memory: dict[str, Any], rows: int
    ) -> Generator[Geometry, None, Geometry | Handover]:
        """Steps with the Hessians of fewer rows, while that model is convex and the residual bears it out."""
        tolerance, head, inherited = stage.tolerance, point.problem.prefix(rows), None
        # The last stage's Hessians cost nothing more, since its own last test has evaluated them.
        if (last := memory.get("hessians")) and np.array_equal(last.near, point.x):
            enough = min(rows, point.problem.rows // AUTOMATIC_THETA)
            inherited = last.of if last.of.problem.rows >= enough else None
        while tolerance.relative or point.residual > tolerance.epsilon:
            scaled = _scaled(point, inherited or Geometry(head, point.x), memory)
            if scaled is None:
                break
            model, longest = Model(scaled), self._trusted_length(scaled)
            step = model.step(2 * longest)
            trusted = model.curvatures.min(initial=np.inf) > 0 and norm(step) <= longest
            if not trusted or (tolerance.relative and _is_settled(model, tolerance)):
                break
            if stage.to_noise and (handover := self._handover(model, stage, memory)):
                return handover
            trial = scaled.moved(step)
            if not trial.residual < _FAST * scaled.residual:
                break
            yield (point := trial.raw)
        return point

    def _handover(self, model: Model, stage: Stage, memory: dict[str, Any]) -> Handover | None:
        """The stage's end, if Newton's step is within the noise. A step too long to trust is not taken.

        Where the noise is great, such a step is long and lands far from the sample's solution. After a large
        sample, that would cost whole steps on a larger one.
        """
        if not model.is_within_noise(stage.weights):
            return None
        point = model.point
        step = model.newton_step(point.grad_lagrangian, point.c)
        if point.problem.rows > _LARGE and norm(step) > _SHORT:
            return None
        x = point.moved(step).raw.x if norm(step) <= self._trusted_length(point) else point.raw.x
        memory["hessians"] = _Hessians(point.curved, near=x)
        return Handover(x)

    def _trusted_length(self, point: Scaled) -> float:
        return self.radius * max(1.0, float(norm(point.x))) / 2


class _Hessians(NamedTuple):
    """A point `of` whose Hessians are known, and which may stand in for those of a point `near` it."""

    of: Geometry
    near: Array


def _at_most(limit: int | None, steps: Steps, otherwise: Status) -> Steps:
    for _ in islice(count(), limit):
        try:
            yield next(steps)
        except StopIteration as stop:
            return stop.value
    return otherwise


def _scaled(point: Geometry, curved: Geometry, memory: dict[str, Any]) -> Scaled | None:
    """The point in the stage's units, unless something is not finite. Stages share only the first guess."""
    if not all(np.isfinite(each).all() for each in (curved.f, curved.hess_f, curved.bends.entries)):
        return None
    if "guess" not in memory:
        memory["guess"] = guess_lengths(point, curved)
    scaled = memory.setdefault("units", Units(memory["guess"])).scaled(point, curved)
    return scaled if np.isfinite(scaled.hess_lagrangian).all() and np.isfinite(scaled.residual) else None


def _is_settled(model: Model, tolerance: Tolerance) -> bool:
    close = model.error_at(model.point) <= _MARGIN * tolerance.epsilon
    return close and model.is_convex(_MARGIN * tolerance.zeta)
