"""One run of the network's tables: how it is described, and what it costs."""

import math
from collections.abc import Mapping
from enum import StrEnum
from typing import Any

import numpy as np

from reports.record.network import Training
from solvers import SQP, GeometricIncrease, Limits, Solution, Status, Tolerance, solve
from solvers.schedule import PAPER_THETA, plan
from theory.errors import InputError
from theory.geometry import Geometry
from theory.problem import Problem
from verify.examples.network import DURATION, ROWS, exact_height, learned_height
from verify.examples.network_published import TABLE_2_SIZES

SOLVER = SQP(eta=1e-4)
"""The settings of section 4.1, but with the usual small Armijo constant. Section 4.2 states none."""

Run = Mapping[str, Any]
"""`sizes` (p_f1, p_c1) and `cap` in data accesses; in Table 2 also `k_max` and the two factors.

`rule`, where it is "final", holds every stage to the final tolerance in place of (43).
"""

CURVE_TIMES = np.linspace(0, DURATION, 201)


class Ending(StrEnum):
    """A cost counts only if the tolerance was reached. A capped run's true cost is higher."""

    REACHED = "reached"
    CAPPED = "capped"
    FAILED = "failed"
    NOT_RUN = "not_run"


def outcome(solution: Solution) -> Ending:
    if solution.limit:
        return Ending.CAPPED
    return Ending.REACHED if solution.status is Status.FIRST_ORDER else Ending.FAILED


def first_sizes(problem: Problem) -> tuple[int, int]:
    """The paper's best (p_f1, p_c1), in proportion if the network has another number of rows."""
    objective_size, constraint_size = (math.ceil(size * problem.rows / ROWS) for size in TABLE_2_SIZES)
    return objective_size, constraint_size


def measure(problem: Problem, tolerance: float, run: Run) -> Training:
    """Solve until ‖∇L‖ ≤ `tolerance` on all the rows. As in the paper, curvature is not asked for."""
    method: dict[str, Any] = {"solver": SOLVER, "theta": PAPER_THETA}
    if "k_max" in run:
        method = {
            "solver": GeometricIncrease(run["k_max"], run["merit_factor"], SOLVER),
            "theta": run["sample_factor"],
        }
    # The timetables have no tolerance for each sample size: only the final one cuts a stage short.
    if "k_max" in run or run.get("rule") == "final":
        method["stage_tolerances"] = lambda _, final: final
    limits = Limits(gradients=run["cap"])
    method |= {"p1": tuple(run["sizes"]), "check_curvature": False, "fall_back": False}
    solution = solve(problem, tolerance=tolerance, limits=limits, **method)
    errors = learned_height(problem, solution.x, CURVE_TIMES) - exact_height(CURVE_TIMES)
    return {
        "outcome": outcome(solution),
        "accesses": solution.counts.gradients,
        "iterations": solution.iterations,
        "residual": solution.residual,
        "objective": solution.objective,
        "curve_error": np.abs(errors).max(),
    }


def check_settings(tolerance: float, cap: float) -> None:
    if not 0 < tolerance < math.inf:
        raise InputError(f"--tolerance must be a positive number, not {tolerance:g}")
    if not 1 <= cap < math.inf:
        raise InputError(f"--cap is a multiple of the one-shot cost and must be 1 or more, not {cap:g}")


def most_accesses(one_shot: Training, tolerance: float, cap: float) -> int:
    """Where a run is stopped: at `cap` times the cost of the one-shot run, which must have succeeded."""
    if one_shot["outcome"] != Ending.REACHED:
        residual = math.nan if one_shot["residual"] is None else one_shot["residual"]
        raise InputError(
            f"--tolerance {tolerance:g}: the one-shot run ended at a residual of {residual:.3g} "
            f"after {one_shot['iterations']:,} iterations, so there is no cost to compare with"
        )
    return math.ceil(cap * one_shot["accesses"])


def first_working_stage(
    problem: Problem, tolerance: float, sizes: tuple[int, int]
) -> tuple[tuple[int, int], int]:
    """The sizes at which Algorithm 1 takes its first step, and the data accesses spent before that stage.

    On a few rows (43) is so loose that the starting point meets it. Such a stage costs one gradient and
    leaves x where it is, so cells of Table 1 that take their first step at the same sizes can share one run.
    """
    accesses = 0
    for stage in plan(problem, sizes, PAPER_THETA, Tolerance(tolerance, tolerance)):
        sizes = stage.objective_size, stage.constraint_size
        start = Geometry(problem.prefix(*sizes), problem.x0)
        if stage.final or not start.residual <= stage.tolerance.epsilon:
            break
        accesses += sum(sizes)
    return sizes, accesses
