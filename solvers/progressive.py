"""Algorithm 1: solve on nested samples, each stage starting where the last one ended."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from solvers import valley
from solvers.catalogue import choose_solver
from solvers.counting import replayed
from solvers.limits import Limits
from solvers.newton.method import MANY_STEPS, Newton
from solvers.protocol import Solver
from solvers.result import Schedule, Solution, StageResult
from solvers.schedule import (
    AUTOMATIC_THETA,
    DEFAULT_TOLERANCE,
    NOISE,
    Stage,
    StageRule,
    Tolerance,
    default_p1,
    plan,
    scaled_tolerance,
)
from solvers.stage import Callback, Run
from solvers.starts import Start, starts
from solvers.stationarity import check_stationarity
from solvers.status import Status
from solvers.warm_start import WarmStart
from theory.errors import InputError, users_code
from theory.problem import Problem
from theory.terms.symbolic import SymbolicTerms

# A small sample can be degenerate, infeasible or unbounded when the full one is not: drop its point.
_MISLEADING = (Status.INFEASIBLE, Status.NON_FINITE, Status.DIVERGED)
_UNLUCKY = (*_MISLEADING, Status.RANK_LOSS, Status.STALLED, Status.VALLEY)  # another start may mend these
_STANDSTILLS = (Status.CONVERGED, Status.FIRST_ORDER, Status.STALLED)
_LEAST_WEIGHTS = 10  # A Python model with fewer is no network, and its valley is reported as one.
_BEGAN_AGAIN = "The smaller samples led to no solution, so the run began again on all rows."
_UNSETTLED = (
    "The variables did not settle in {:,} steps, as is usual for a network, so the run went on to (6)."
)


def solve(
    problem: Problem,
    solver: str | Solver | None = None,
    *,
    p1: int | tuple[int, int] | None = None,
    theta: float | tuple[float, float] | None = None,
    sizes: Sequence[int] | Schedule | None = None,
    tolerance: float | Tolerance | None = None,
    stage_tolerances: StageRule | None = None,
    x0: ArrayLike | None = None,
    limits: Limits | None = None,
    monitor: bool = False,
    callback: Callback | None = None,
    check_curvature: bool = True,
    fall_back: bool = True,
) -> Solution:
    """Find an (ε, ζ)-stationary point of `problem`. The samples are prefixes of its rows, in their order.

    solver            a name or a `Solver`; by default "newton", or "sqp" for a problem too large for Hessians
    p1, theta         first size and growth factor, or (objective, constraint) pairs. p1 = N is the one-shot
                      run. θ is 2 when only p1 is given, and 8 when neither is
    sizes             in place of those two, any rising list. The full sample always comes last. Or a
                      function that takes each finished stage, from p1 on, and gives the next size
    tolerance         ε = ζ on the full sample, or a `Tolerance`. Without one, "newton" finds about six
                      digits in any units, and the other solvers take 1e-6
    stage_tolerances  "noise", the default of "newton" without a tolerance; `scaled_tolerance` for (43), the
                      default otherwise; `TheoremTolerance(constants)` for (46); or a rule or list of your own
    monitor           put the full-sample residual in every line of the trace, which is not counted
    check_curvature   without it the best possible status is FIRST_ORDER
    fall_back         if the stages lead to no solution, try the one-shot run from the same start
    """
    run = Run(problem, choose_solver(solver, problem), limits or Limits(), monitor, callback)
    final = _final_tolerance(tolerance, run.solver, problem)
    if stage_tolerances is None:
        stage_tolerances = default_rule(run.solver, tolerance)
    # Idle BLAS threads spin, and take the cores from a large model's own threads.
    threads = threadpool_limits(1, "blas") if problem.matrix_free else nullcontext()
    # Overflow at a trial point is routine, and what matters is reported through the status.
    with threads, np.errstate(all="ignore"):
        if callable(sizes):
            if theta is not None or isinstance(p1, tuple | list):
                raise InputError("A schedule that is a function takes one p1, and no theta.")
            run.following = partial(_following, sizes, problem, final, stage_tolerances)
            sizes, p1 = [default_p1(problem, AUTOMATIC_THETA) if p1 is None else p1], None
        stages = plan(problem, p1, theta, final, stage_tolerances, sizes)
        failures = []
        for start in starts(problem, x0):
            solution = _solve_from(start, run, stages, check_curvature)
            if fall_back and len(stages) > 1 and _is_unlucky(solution):
                again = Start(start.x, f"{start.note} {_BEGAN_AGAIN}".strip())
                one_shot = _solve_from(again, run, stages[-1:], check_curvature)
                is_telling = one_shot.status is Status.VALLEY or not _is_unlucky(one_shot)
                solution = one_shot if is_telling else solution
            if solution.status is Status.VALLEY and final.relative and tolerance is None:
                solution = _as_a_network(solution, run, stages[-1], check_curvature)
            if not _is_unlucky(solution) or (not start.note and _stalled_far_down(problem, solution)):
                return solution
            failures.append(solution)
            if sum(each.status is Status.VALLEY for each in failures) == 2:
                break
    return min(failures, key=lambda each: each.objective if each.status is Status.VALLEY else np.inf)


def default_rule(solver: Solver, tolerance: float | Tolerance | None) -> StageRule:
    """When a run leaves its earlier stages, if it is not told."""
    return NOISE if tolerance is None and isinstance(solver, Newton) else scaled_tolerance


def _is_unlucky(solution: Solution) -> bool:
    is_saddle = solution.status is Status.FIRST_ORDER and (solution.min_curvature or 0.0) < 0
    return solution.limit is None and (solution.status in _UNLUCKY or is_saddle)


def _stalled_far_down(problem: Problem, solution: Solution) -> bool:
    """Such a run has met the rounding error, or a slope without end, and another start would do no better."""
    if solution.status is not Status.STALLED or solution.start is None:
        return False
    first = float(problem.objective.mean(solution.start)[0])
    return solution.objective < first - DEFAULT_TOLERANCE * abs(first)


def _as_a_network(solution: Solution, run: Run, stage: Stage, check_curvature: bool) -> Solution:
    """Go on from a valley until (6) holds, for what may be a network. A small objective gets a smaller ε."""
    may_be = run.problem.n >= _LEAST_WEIGHTS and not isinstance(run.problem.objective, SymbolicTerms)
    if not may_be or solution.start is None:
        return solution
    size = abs(float(run.problem.objective.mean(solution.start)[0]))
    epsilon = DEFAULT_TOLERANCE * min(1.0, size or 1.0)
    start = Start(solution.x, f"{solution.start_note} {_UNSETTLED.format(run.iterations)}".strip())
    return _solve_from(start, run, [replace(stage, tolerance=Tolerance(epsilon, epsilon))], check_curvature)


def _following(
    schedule: Schedule, problem: Problem, final: Tolerance, rule: StageRule, finished: StageResult
) -> list[Stage]:
    """The stage that the user's schedule asks for next, and the last."""
    with users_code("your schedule"):
        size = schedule(finished)
    if not (isinstance(size, Integral) and size > finished.size):
        raise InputError(f"Your schedule must give a whole number above {finished.size:,}, not {size!r}.")
    return plan(problem, None, None, final, rule, [min(size, problem.rows)])


def _final_tolerance(tolerance: float | Tolerance | None, solver: Solver, problem: Problem) -> Tolerance:
    if tolerance is None:
        # A large model has flat directions, along which no weight ever settles to six digits.
        is_relative = isinstance(solver, Newton) and not problem.matrix_free
        return Tolerance(DEFAULT_TOLERANCE, DEFAULT_TOLERANCE, is_relative)
    if not isinstance(tolerance, Tolerance):
        return Tolerance(tolerance, tolerance)
    if tolerance.relative and not isinstance(solver, Newton):
        raise InputError(f"Only newton takes a relative tolerance, and the solver is {solver.name}.")
    return tolerance


def _solve_from(start: Start, run: Run, stages: Sequence[Stage], check_curvature: bool) -> Solution:
    """One pass through the stages. The counts and the caps go on from any earlier pass."""
    run.trace, run.memory = [], {}
    x, final = start.x, stages[-1].tolerance
    results: list[StageResult] = []
    # The paper's solvers under the paper's rules take each stage's result as it is, as Algorithm 1 does.
    compares_starts = stages[0].to_noise or isinstance(run.solver, Newton)
    while stages:
        stage, stages = replace(stages[0], index=len(results)), stages[1:]
        warm_start = WarmStart(x)
        if results and compares_starts:
            last = results[-1]
            warm_start = WarmStart(
                x, [last.start, start.x], last.constraint_size, run.memory.get("guess", 1.0)
            )
        results.append(result := run.solve_stage(stage, warm_start))
        x = result.x if stage.final or result.status not in _MISLEADING else result.start
        if run.limit or result.status is Status.STOPPED:
            break
        if run.following and not stage.final:
            stages = run.following(result)
    check = check_stationarity(replayed(run.counted), x, final, check_curvature, run.memory.get("units"))
    limit = run.limit or ("solver" if result.status is Status.BUDGET else None)
    status = _conclude(check.status, result.status, interrupted=run.limit is not None)
    # After so many steps, a flat end is where rounding came to hide a slope.
    has_run_off = check.is_flat and result.iterations > MANY_STEPS and status in _STANDSTILLS
    if "path" in run.memory and (has_run_off or status is Status.VALLEY):
        status = Status.VALLEY
        results[-1] = replace(result, status=status)
        check = replace(check, detail=valley.described(run.memory["path"], run.problem.variables))
    return Solution(
        status,
        check.detail,
        run.solver.name,
        x,
        check.y,
        check.objective,
        check.residual,
        check.violation,
        check.min_curvature,
        final,
        limit,
        tuple(results),
        run.counts,
        tuple(run.trace),
        start.x,
        start.note,
    )


def _conclude(checked: Status | None, reported: Status, interrupted: bool) -> Status:
    """The check's finding comes first. The solver may explain a failure, but never claim a success."""
    if checked in (Status.CONVERGED, Status.FIRST_ORDER):
        return checked
    if interrupted or reported is Status.STOPPED:
        return reported
    return checked or (Status.STALLED if reported in (Status.CONVERGED, Status.FIRST_ORDER) else reported)
