"""Step 5 of Algorithm 1: drive a solver on one sample until (6) holds there, and keep the books."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from solvers import diagnosis
from solvers.catalogue import steps_of
from solvers.counting import Counts, counted
from solvers.limits import Limits
from solvers.newton import Newton
from solvers.protocol import Handover, Solver
from solvers.result import Iterate, StageResult
from solvers.schedule import Stage
from solvers.status import Status
from solvers.units import Scaled
from solvers.warm_start import WarmStart
from theory.geometry import Geometry
from theory.noise import residual_noise
from theory.problem import Problem
from theory.terms import Array

Callback = Callable[[Iterate, Array], bool | None]
"""Called with each line of the trace and its x. Returning True stops the run."""

_CONCLUSIVE = (Status.CONVERGED, Status.FIRST_ORDER, Status.INFEASIBLE, Status.WITHIN_NOISE)
_DIVERGED = 1e20  # growth of ‖x‖ within a stage
_PATIENCE = 100  # steps in a row that barely move x and improve nothing
_BARELY = 1e-9


@dataclass
class Run:
    """The state that the stages of one run share. `following` plans anew after each stage, if it is set."""

    problem: Problem
    solver: Solver
    limits: Limits
    monitor: bool
    callback: Callback | None
    following: Callable[[StageResult], list[Stage]] | None = None
    counts: Counts = field(default_factory=Counts)
    trace: list[Iterate] = field(default_factory=list)
    memory: dict[str, Any] = field(default_factory=dict)
    started: float = field(default_factory=time.monotonic)
    iterations: int = 0
    limit: str | None = None
    _noise: float = 0.0
    _noise_measured_at: float = math.inf

    @cached_property
    def counted(self) -> Problem:
        return counted(self.problem, self.counts)

    def solve_stage(self, stage: Stage, warm_start: WarmStart) -> StageResult:
        """Stop at the first iterate that meets (6). Short of that, keep the one with the least residual.

        ‖∇L‖ depends on the units, so under a relative tolerance the solver says when to stop, and the last
        iterate is kept.
        """
        relative = stage.tolerance.relative
        counts_before, iterations_before = self.counts.copy(), self.iterations
        sample = self.counted
        if not stage.final:
            sample = sample.prefix(stage.objective_size, stage.constraint_size)
        point = warm_start.best_on(sample)
        start, handover, self._noise_measured_at = point.x, None, math.inf
        steps = steps_of(self.solver, point, stage, self.memory)
        best, start_residual, idle = point, float(point.residual), 0
        farthest = _DIVERGED * (1 + np.linalg.norm(start))

        while (status := self._judge(point, stage, self.iterations - iterations_before)) is None:
            try:
                previous, point = point, next(steps)
            except StopIteration as stop:
                handover = stop.value if isinstance(stop.value, Handover) else None
                status = Status.WITHIN_NOISE if handover else stop.value or Status.STALLED
                break
            self.iterations += 1
            size = np.linalg.norm(point.x)
            moved = _moved(previous.x, point.x, relative)
            idle = 0 if moved or point.residual < (1 - _BARELY) * best.residual else idle + 1
            best = point if relative or point.residual < best.residual else best
            if size > farthest or idle == _PATIENCE:
                self._record(point, stage, self.iterations - iterations_before)
                status = Status.DIVERGED if size > farthest else Status.STALLED
                break

        violated = not relative and np.linalg.norm(point.c) > stage.tolerance.epsilon
        stuck = violated and status in (Status.STALLED, Status.DIVERGED)
        if stuck and diagnosis.infeasible(Scaled.unchanged(point)):
            status = Status.INFEASIBLE
        handed_on = status is Status.BUDGET and not self.limit and not stage.final
        kept = point if handed_on or status in _CONCLUSIVE else best
        noise = residual_noise(kept, self.problem) if self.following and not stage.final else 0.0
        return StageResult(
            stage.objective_size,
            stage.constraint_size,
            stage.tolerance,
            status,
            self.iterations - iterations_before,
            start_residual,
            float(kept.residual),
            handover.x if handover else kept.x,
            self.counts - counts_before,
            start,
            noise,
        )

    def _judge(self, point: Geometry, stage: Stage, iteration: int) -> Status | None:
        """Why the stage ends at this iterate, if it does."""
        stopped = self._record(point, stage, iteration)
        if not np.isfinite(point.residual):
            return Status.NON_FINITE
        if stopped:
            return Status.STOPPED
        if not stage.tolerance.relative and point.residual <= stage.tolerance.epsilon:  # (6a)
            if not self.solver.second_order:
                return Status.FIRST_ORDER
            if point.has_curvature_above(-stage.tolerance.zeta):  # (6b)
                return Status.CONVERGED
        # Newton's method has a sharper test of its own, on its step.
        if stage.to_noise and not isinstance(self.solver, Newton) and self._is_within_noise(point, stage):
            return Status.WITHIN_NOISE
        self.limit = self.limits.reached(self.iterations, self.counts, time.monotonic() - self.started)
        return Status.BUDGET if self.limit else None

    def _is_within_noise(self, point: Geometry, stage: Stage) -> bool:
        """(6), with the noise of the residual for ε.

        The noise changes slowly, so it is measured only when the residual has halved or seems small enough.
        """
        residual = float(point.residual)
        if residual <= max(self._noise, self._noise_measured_at / 2):
            self._noise, self._noise_measured_at = residual_noise(point, self.problem), residual
        if not residual <= self._noise < math.inf:
            return False
        return not self.solver.second_order or point.has_curvature_above(-stage.tolerance.zeta)

    def _record(self, point: Geometry, stage: Stage, iteration: int) -> bool:
        """Extend the trace, and say whether the callback asks to stop."""
        residual = float(point.residual)
        full_residual = residual if stage.final else None
        if self.monitor and not stage.final:
            full_residual = float(Geometry(self.problem, point.x).residual)  # not counted
        entry = Iterate(
            stage.index,
            iteration,
            residual,
            float(np.linalg.norm(point.c)),
            full_residual,
            stage.constraint_size + (self.trace[-1].constraint_samples if self.trace else 0),
            self.counts.constraints.gradients,
            self.counts.objective.gradients,
        )
        self.trace.append(entry)
        return bool(self.callback and self.callback(entry, point.x.copy()))


def _moved(before: Array, after: Array, relative: bool) -> bool:
    if relative:
        return bool((np.abs(after - before) > _BARELY * np.abs(after)).any())
    return bool(np.linalg.norm(after - before) > _BARELY * (1 + np.linalg.norm(after)))
