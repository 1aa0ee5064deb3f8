"""Measured counts beside the bounds of Theorem A.1, for one choice of p₁, N and ε."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

from reports.record.complexity import FlagByReading
from solvers import Solution, Solver, Status, TheoremTolerance, Tolerance
from solvers.schedule import Stage, ToleranceRule, plan, scaled_tolerance
from theory import complexity
from theory.constants import Constants
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.readings import Reading, kappa_1, kappa_2
from verify.checks.theorem.method import TheoremMethod, descents, iteration_cap, run_stages
from verify.checks.theorem.setting import Opening, Setting, Sublevels, find_opening
from verify.runtime.budget import Budget


@dataclass(frozen=True)
class Bounds:
    """None where the constants do not exist, or the formula has no value."""

    printed: float | None = None
    corrected: float | None = None

    def below(self, most: float) -> FlagByReading:
        """Which are informative: small enough for a run that counts at most `most` to exceed them."""
        return {
            "printed": self.printed is not None and self.printed < most,
            "corrected": self.corrected is not None and self.corrected < most,
        }


@dataclass(frozen=True)
class StageCount:
    """A stage's iterations and their bounds. `iterations` is None if the run ended before it."""

    size: int
    epsilon: float
    zeta: float
    rho: float | None
    step: float | None
    status: Status | None
    iterations: int | None
    bound: Bounds
    informative: FlagByReading


@dataclass(frozen=True)
class CountedRun:
    """One run. `total` and `later` bound the constraint gradients of all stages, and of all but the first."""

    solution: Solution
    paths: list[Array]  # the iterates of each stage
    stages: list[StageCount]
    total: Bounds
    later: Bounds
    order: float  # inside the O(·) of Theorem 3.1

    @property
    def later_cost(self) -> int:
        return sum(stage.size * (stage.iterations or 0) for stage in self.stages[1:])

    def exceeds(self, reading: str) -> bool:
        """Whether a stage took more iterations than its bound.

        A stage that stalls has met rounding error, and one that fails leaves the next no premise.
        """
        for stage in self.stages:
            bound = getattr(stage.bound, reading)
            if stage.status is not Status.STALLED and bound is not None and (stage.iterations or 0) > bound:
                return True
            if stage.status is not Status.CONVERGED:
                break
        return False


class Bench:
    """Runs on the problem, or on its first rows, with one set of constants.

    With `practical`, that solver runs every stage to the tolerances (43). The bounds are then the theorem's
    formulas at those tolerances, and guarantee nothing. No run takes more than `cap` iterations, and
    `spent` counts those of all runs.
    """

    def __init__(
        self,
        sets: Sublevels,
        setting: Setting | None,
        constants: Constants,
        theta: float,
        reading: Reading,
        practical: Solver | None,
    ) -> None:
        self.sets, self.setting, self.constants = sets, setting, constants
        self.theta, self.reading, self.practical = theta, reading, practical
        self.cap, self.spent = iteration_cap(sets.problem), 0
        self.opening = cache(self._opening)

    def _opening(self, size: int) -> Opening | None:
        return find_opening(self.sets, self.setting, size) if self.setting else None

    def compare(self, p1: int, rows: int, tolerance: Tolerance, budget: Budget) -> CountedRun:
        problem = self.sets.surveys[rows].sample
        stages = self._stages(problem, p1, tolerance)
        solution, paths = self._run(problem, stages, budget)
        solvers, counts = self._solvers(stages), []
        for stage, solver, bound in zip(stages, solvers, self._stage_bounds(stages), strict=True):
            ran = solution.stages[stage.index] if stage.index < len(solution.stages) else None
            count = StageCount(
                stage.constraint_size,
                stage.tolerance.epsilon,
                stage.tolerance.zeta,
                getattr(solver, "rho", None),
                getattr(solver, "step", None),
                ran.status if ran else None,
                ran.iterations if ran else None,
                bound,
                bound.below(self.cap),
            )
            counts.append(count)
        sizes, epsilons = [count.size for count in counts], [count.epsilon for count in counts]
        order = complexity.generic_order(sizes, epsilons, counts[0].zeta)
        return CountedRun(solution, paths, counts, *self._total_bounds(counts), order)

    def sampling_both(self, p1: int, tolerance: Tolerance, budget: Budget) -> Solution:
        """Corollary 3.1's run: the same method, with the objective sampled as the constraints are."""
        problem = self.sets.problem
        first, *others = self._stages(problem, p1, tolerance)
        first = replace(first, objective_size=min(p1, problem.objective.rows))
        return self._run(problem, [first, *others], budget)[0]

    def _stages(self, problem: Problem, p1: int, tolerance: Tolerance) -> list[Stage]:
        rule = scaled_tolerance if self.practical else TheoremTolerance(self.constants, self.reading)
        return schedule(problem, p1, self.theta, tolerance, rule)

    def _solvers(self, stages: Sequence[Stage]) -> list[Solver]:
        if self.practical:
            return [self.practical] * len(stages)
        opening = self.opening(stages[0].constraint_size)
        assert self.setting and opening, "without the constants, only a practical run is possible"
        return [opening.solver, *descents(self.setting, stages)]

    def _run(self, problem: Problem, stages: list[Stage], budget: Budget) -> tuple[Solution, list[Array]]:
        solver = self.practical or TheoremMethod(self._solvers(stages))
        solution, paths = run_stages(problem, solver, stages, self.theta, self.cap, budget)
        self.spent += solution.iterations
        return solution, paths

    def _stage_bounds(self, stages: Sequence[Stage]) -> list[Bounds]:
        first, opening = stages[0].tolerance, self.opening(stages[0].constraint_size)
        if self.setting is None or opening is None:
            return [Bounds()] * len(stages)
        printed = complexity.first_stage_iterations(opening.bound.u, first.epsilon, first.zeta)
        bounds = [Bounds(printed, opening.bound.iterations(first.epsilon, first.zeta))]
        for (previous, stage), descent in zip(pairwise(stages), descents(self.setting, stages), strict=True):
            q = complexity.reduction(self.setting.omega, previous.tolerance.epsilon, stage.tolerance.epsilon)
            beta = self.setting.samples[stage.constraint_size].basin.beta
            corrected = complexity.corrected_iterations(q, beta, descent.step)
            bounds.append(Bounds(complexity.printed_iterations(q), corrected))
        return bounds

    def _total_bounds(self, stages: Sequence[StageCount]) -> tuple[Bounds, Bounds]:
        first, last = stages[0], stages[-1]
        if self.setting is None or first.bound.printed is None:
            return Bounds(), Bounds()
        sizes, corrected = [stage.size for stage in stages], [stage.bound.corrected for stage in stages]
        tau_1, tilt = kappa_2(self.constants, self.reading), kappa_1(self.constants)
        printed = 0 if len(stages) == 1 else None  # (107) has no later stages; (108) needs both κ above zero
        if len(stages) > 1 and tau_1 * tilt > 0:
            printed = complexity.printed_later_total(
                last.size, first.size, self.theta, self.setting.omega, tau_1, tilt, last.epsilon
            )
        printed_total = None if printed is None else first.size * first.bound.printed + printed
        total = Bounds(printed_total, complexity.schedule_total(sizes, corrected))
        return total, Bounds(printed, complexity.schedule_total(sizes[1:], corrected[1:]))


def schedule(
    problem: Problem, p1: int, theta: float, tolerance: Tolerance, rule: ToleranceRule
) -> list[Stage]:
    """Stages that sample the constraints only."""
    return plan(problem, (problem.objective.rows, p1), theta, tolerance, rule)
