"""A solution as its owner reads it: its standard errors and active inequalities, or why there is none."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reports.record.problem import StandardisedEntry
from reports.record.solve import DataUnitsEntry, SolvePart
from solvers import Solution, Status, diagnosis
from theory.errors import InputError
from theory.geometry import Geometry
from theory.noise import solution_covariance
from theory.numerics.linalg import Array
from theory.problem import Problem
from verify.inputs.formulas.culprit import non_finite_part
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.minimiser import Minimiser, Obstacle
from verify.smoothness.check import check_on_region
from verify.study import Study

ZERO_SLACK = 1e-4
"""A slack below this share of its start counts as zero. The inequality's margin is then 1e-8 of its first."""


def add_statistics(part: SolvePart, study: Study, solution: Solution, minimiser: Minimiser) -> None:
    """Standard errors mean something only at a point that may be a strict minimiser."""
    problem, x, is_solved = study.problem, solution.x, solution.converged or minimiser.proved
    is_strict = is_solved and minimiser.obstacle not in (Obstacle.FLAT, Obstacle.SADDLE, Obstacle.NONE_NEARBY)
    if is_strict and study.covariance is None:
        study.covariance = covariance_at(problem, x)
    covariance = study.covariance
    part["standard_errors"] = standard_errors(covariance, problem.slacks)
    if standardised := study.record["problem"].get("standardised"):
        part["data_units"] = in_data_units(x, covariance, standardised, problem.slacks)
    if is_solved and problem.inequalities:
        part["active"] = [abs(x[each.slack]) <= ZERO_SLACK * abs(each.start) for each in problem.inequalities]


def carried_over(minimiser: Minimiser | None, proved_at: Array, x: Array) -> Minimiser | None:
    """A proof for one point as a proof for x, if the two differ only beyond the solver's digits."""
    if minimiser is None or minimiser.radii is None or not np.allclose(x, proved_at, 1e-7, minimiser.radii):
        return None
    return Minimiser.within((abs(Interval(x) - proved_at) + minimiser.radii).upper)


def covariance_at(problem: Problem, x: Array) -> Array | None:
    """The sandwich covariance at a strict minimiser, or None if the problem has no sampling error."""
    objective, constraints = problem.objective, problem.constraints
    if problem.matrix_free or not (
        objective.depends_on_row(1) or (problem.m and constraints.depends_on_row(0))
    ):
        return None
    try:
        with np.errstate(all="ignore"):
            covariance = solution_covariance(Geometry(problem, x))
    except np.linalg.LinAlgError:
        return None
    return covariance if np.isfinite(covariance).all() else None


def standard_errors(covariance: Array | None, slacks: int) -> list[float | None] | None:
    if covariance is None:
        return None
    errors = np.sqrt(covariance.diagonal().clip(0)).tolist()
    return [*errors[: len(errors) - slacks], *[None] * slacks]


def in_data_units(
    x: Array, covariance: Array | None, standardised: Sequence[StandardisedEntry], slacks: int
) -> DataUnitsEntry:
    """A weight w on (column − mean)/deviation is w/deviation on the column, and moves the intercept."""
    conversion = np.eye(len(x))
    for matrix in standardised:
        for entry, mean, deviation in zip(
            matrix["entries"], matrix["means"], matrix["deviations"], strict=True
        ):
            conversion[entry, entry] = 1 / deviation if deviation else 0.0
            if matrix["intercept"] not in (None, entry):
                conversion[matrix["intercept"], entry] = -mean * conversion[entry, entry]
    converted = None if covariance is None else conversion @ covariance @ conversion.T
    return {"x": (conversion @ x).tolist(), "standard_errors": standard_errors(converted, slacks)}


def explained(solution: Solution, source: Problem, has_start: bool) -> Solution:
    """A failed run with its likely cause. A row is counted in the order of `source`, not the run's."""
    sentences = [solution.detail]
    if solution.status is Status.NON_FINITE and not source.matrix_free:
        with np.errstate(all="ignore"):
            whole = diagnosis.non_finite(Geometry(source, solution.x), hessians=True)
            part = non_finite_part(source, solution.x)
        sentences = [f"Here {part}." if part else whole or solution.detail]
    if solution.status in (Status.STALLED, Status.NON_FINITE):
        sentences.append(_roughness(source))
    if solution.status in (Status.NON_FINITE, Status.INFEASIBLE, Status.DIVERGED):
        wanted = "another" if has_start or source.start is not None else "a"
        sentences.append(f"If the problem has a solution, give {wanted} start near it.")
    return replace(solution, detail=" ".join(filter(None, sentences)))


def _roughness(problem: Problem) -> str:
    """A pole or a kink in the region, which would explain a failed run."""
    try:
        check_on_region(problem)
    except InputError as error:
        return f"A likely cause: {error}"
    return ""
