"""Algorithm 1 with the theorem's method on its later stages, sampling the objective and the constraints.

Newton's method finds each sample's solution first, since the stage's constants are read there. That work is
no part of any count. Its solution is also handed on by any stage that descent does not finish.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from solvers import Limits, Newton, solve
from theory.contraction import Prediction, is_strict, predict
from theory.geometry import Geometry
from theory.lifted import round_part
from theory.noise import residual_noise
from theory.numerics.linalg import EPSILON, Array, norm, symmetric_norm
from theory.problem import Problem
from verify.checks.theorem.measured.descent import Trajectory, descend
from verify.runtime.budget import Budget, OutOfTime
from verify.search.work import mean_work

SHARE_OF_NOISE = 0.25
"""A stage short of all rows is solved to this share of its sampling noise."""
NEWTON_STEPS = (25, 100)
"""Newton's method may take half as many steps as one descent, within these limits."""
STEP_OVERHEAD = 5e-4
"""The work of one iteration on no rows at all."""
ONE_SHOT_ROOM = 1.5
"""The last stage's bound must be this many times below the cap, since the one-shot run starts farther off."""


class StageStatus(StrEnum):
    """How a later stage ended."""

    KEPT = "kept"
    BROKEN = "broken"
    UNFINISHED = "unfinished"
    """It reached the cap on iterations before its tolerance, and before its bound."""
    OUTSIDE = "outside_basin"
    """∇²F is not positive definite at the warm start."""
    UNSOLVED = "no_minimiser"
    """Newton's method found no minimiser of this sample with full rank and positive curvature."""


@dataclass(frozen=True)
class LaterStage:
    """A stage after the first. It has a `path`, and so a bound, if it began in the basin and was run.

    `noise` and `previous_epsilon` are those of the stage before, and None if that found no minimiser.
    """

    start: Geometry
    noise: float | None
    previous_epsilon: float | None
    solution: Geometry | None = None
    prediction: Prediction | None = None
    epsilon: float = 0.0
    path: Trajectory | None = None

    @property
    def size(self) -> int:
        return self.start.problem.rows

    @property
    def in_basin(self) -> bool:
        return self.prediction is not None and self.prediction.in_basin

    @property
    def bound(self) -> int | None:
        return self.path.prediction.bound(self.epsilon) if self.path else None

    @property
    def iterations(self) -> int | None:
        return self.path.steps if self.path else None

    @property
    def finished(self) -> bool:
        return self.path is not None and bool(self.path.residuals[-1] <= self.epsilon)

    @property
    def status(self) -> StageStatus:
        if self.path is None:
            return StageStatus.OUTSIDE if self.prediction else StageStatus.UNSOLVED
        if self.path.fault(self.epsilon):
            return StageStatus.BROKEN
        return StageStatus.KEPT if self.finished else StageStatus.UNFINISHED


def iteration_cap(problem: Problem, sizes: Sequence[int], work: float) -> int:
    """The most iterations of one descent, such that one descent at each of these sizes takes this work."""
    each_row = mean_work(problem.objective, 0, 1, 1, 1) + mean_work(problem.constraints, 0, 1, 1, 1, 1)
    return max(1, int(work / sum(STEP_OVERHEAD + each_row * size for size in sizes)))


def later_stages(
    problem: Problem, sizes: Sequence[int], p1: int, tolerance: float, cap: int, budget: Budget
) -> Iterator[LaterStage]:
    """A stage for each size but the first. The last has ε = `tolerance`, if the cap allows. Raises OutOfTime.

    Up to the size p₁ nothing descends: those stages only show whether their starts lie in the basin.
    """
    region = problem.region
    x = region.centre if region and round_part(region) else None  # None lets the solver choose.
    noise = epsilon = None
    for size in sizes:
        sample, before = problem.prefix(size), (noise, epsilon)
        start = Geometry(sample, problem.x0 if x is None else x)
        solution = _minimiser(sample, x, None, cap, budget)
        if solution is None:
            noise = epsilon = None
            if size > sizes[0]:
                yield LaterStage(start, *before)
            continue
        noise = residual_noise(solution, problem)
        epsilon = stage_tolerance(solution, noise) or tolerance
        if size > sizes[0]:
            prediction, path = predict(start, solution), None
            if prediction and prediction.in_basin and size > p1:
                epsilon = _affordable(start, prediction, epsilon, cap) if size == sizes[-1] else epsilon
                path = descend(start, prediction, epsilon, cap, budget)
            yield (stage := LaterStage(start, *before, solution, prediction, epsilon, path))
            if path and stage.finished:
                x = path.end
                continue
        refined = (
            _minimiser(sample, solution.x, epsilon, cap, budget) if solution.residual > epsilon else None
        )
        x = (refined or solution).x


def stage_tolerance(solution: Geometry, noise: float) -> float | None:
    """A share of the noise, or None where that is lost in rounding, as on all rows (E7)."""
    steepness = symmetric_norm(solution.hess_lagrangian) + solution.jacobian_norm
    rounding = EPSILON * (norm(solution.grad_f) + steepness * norm(solution.x))
    return SHARE_OF_NOISE * noise if noise > 1000 * rounding else None


def _affordable(start: Geometry, prediction: Prediction, epsilon: float, cap: int) -> float:
    """ε, or the least power of ten times it that the cap leaves room for. One digit is always asked for."""
    while ONE_SHOT_ROOM * prediction.bound(epsilon) > cap and start.residual > 100 * epsilon:
        epsilon = float(f"{10 * epsilon:.12g}")
    return epsilon


def _minimiser(
    sample: Problem, x: Array | None, tolerance: float | None, cap: int, budget: Budget
) -> Geometry | None:
    limits = Limits(iterations=int(np.clip(cap // 2, *NEWTON_STEPS)), seconds=budget.remaining)
    found = solve(sample, Newton(), p1=sample.rows, tolerance=tolerance, x0=x, limits=limits)
    if budget.expired:
        raise OutOfTime
    solution = Geometry(sample, found.x)
    return solution if found.converged and is_strict(solution) else None
