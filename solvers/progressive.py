"""Algorithm 1: solve on nested samples, each stage starting where the last one ended."""

from collections.abc import Sequence
from contextlib import nullcontext

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from solvers.catalogue import choose_solver
from solvers.counting import replayed
from solvers.limits import Limits
from solvers.protocol import Solver
from solvers.result import Solution
from solvers.schedule import Tolerance, ToleranceRule, plan, scaled_tolerance
from solvers.stage import Callback, Run
from solvers.stationarity import check_stationarity
from solvers.status import Status
from theory.errors import InputError
from theory.problem import Problem
from theory.terms import Array

# A small sample can be degenerate, infeasible or unbounded when the full one is not: drop its point.
_MISLEADING = (Status.INFEASIBLE, Status.NON_FINITE, Status.DIVERGED)


def solve(
    problem: Problem,
    solver: str | Solver | None = None,
    *,
    p1: int | tuple[int, int] | None = None,
    theta: float | tuple[float, float] | None = None,
    tolerance: float | Tolerance = 1e-6,
    stage_tolerances: ToleranceRule | Sequence[Tolerance] = scaled_tolerance,
    x0: ArrayLike | None = None,
    limits: Limits | None = None,
    monitor: bool = False,
    callback: Callback | None = None,
    check_curvature: bool = True,
) -> Solution:
    """Find an (ε, ζ)-stationary point of `problem`. The samples are prefixes of its rows, in their order.

    solver            a name or a `Solver`; by default "newton", or "sqp" for a matrix-free problem
    p1, theta         first size and growth factor, or (objective, constraint) pairs. p1 = N is the one-shot
                      run. θ is 2 when only p1 is given, and 8 when neither is
    tolerance         ε = ζ on the full sample, or a `Tolerance`
    stage_tolerances  (43) by default; `TheoremTolerance(constants)` for (46); or a rule or list of your own
    monitor           put the full-sample residual in every line of the trace, which is not counted
    check_curvature   without it the best possible status is FIRST_ORDER
    """
    final = tolerance if isinstance(tolerance, Tolerance) else Tolerance(tolerance, tolerance)
    run = Run(problem, choose_solver(solver, problem), limits or Limits(), monitor, callback)
    x = _starting_point(problem, x0)
    stages = []
    # Idle BLAS threads spin, and take the cores from a large model's own threads.
    threads = threadpool_limits(1, "blas") if problem.matrix_free else nullcontext()
    # Overflow at a trial point is routine, and what matters is reported through the status.
    with threads, np.errstate(all="ignore"):
        for stage in plan(problem, p1, theta, final, stage_tolerances):
            result = run.solve_stage(stage, x)
            stages.append(result)
            if stage.final or result.status not in _MISLEADING:
                x = result.x
            if run.limit or result.status is Status.STOPPED:
                break
        check = check_stationarity(replayed(run.counted), x, final, check_curvature)

    status = _conclude(check.status, stages[-1].status, interrupted=run.limit is not None)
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
        run.limit,
        tuple(stages),
        run.counts,
        tuple(run.trace),
    )


def _conclude(checked: Status | None, reported: Status, interrupted: bool) -> Status:
    """The check's finding comes first. The solver may explain a failure, but never claim a success."""
    if checked in (Status.CONVERGED, Status.FIRST_ORDER):
        return checked
    if interrupted or reported is Status.STOPPED:
        return reported
    return checked or (Status.STALLED if reported in (Status.CONVERGED, Status.FIRST_ORDER) else reported)


def _starting_point(problem: Problem, x0: ArrayLike | None) -> Array:
    x = np.array(problem.x0 if x0 is None else x0, dtype=float)
    if x.shape != (problem.n,) or not np.isfinite(x).all():
        raise InputError(f"The starting point must be {problem.n} finite numbers, one for each variable.")
    return x
