"""`p1.path`: prove that one branch of strict minimisers joins a small sample's to the full solution."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from reports.record.p1 import P1Part
from reports.record.path import PathEntry, Track
from reports.record.plan import PlanEntry
from reports.wording.path import reason
from solvers.schedule import PAPER_THETA, default_p1, default_sizes
from theory.geometry import Geometry
from theory.noise import solution_covariance
from theory.numerics.linalg import Array, norm
from theory.problem import Problem
from verify.checks.baseline import ITERATIONS, Baseline
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.path import Branch
from verify.runtime.budget import Budget, OutOfTime
from verify.runtime.solution_entry import solution_entry
from verify.runtime.solving import solve_within
from verify.study import Study

LEAST_WORK, MOST_WORK, ENTRIES_FOR_A_UNIT, CERTIFYING_WORK = 1.0, 10.0, 60_000, 1000.0
"""The work that the proof may take grows with rows × variables, as that of the whole report does."""
FIRST_RATIO, LATER_RATIO = 8, 3
"""The longest legs. A piece on all rows is dear, and later on short legs lose less where the proof stops."""
MOST_TRACKED, PINNED = 6, 1e-7
"""A standard error below this share of the first ellipsoid's width is rounding."""


def add_path(study: Study) -> PathEntry:
    """Follow the branch down through the plan's stages and on below them, and add it to the record's `p1`."""
    problem = study.problem
    p1: P1Part = study.record.get("p1") or {"rows": problem.rows}
    path: PathEntry = {
        "sizes": [problem.rows],
        "proved": False,
        "pieces": 0,
        "reason": None,
        "cause": None,
        "missed": None,
        "elsewhere": [],
        "stages": _stages(problem, p1.get("plan")),
    }
    sizes = _descent([*path["stages"], default_p1(problem, PAPER_THETA)])
    try:
        if study.options.method == "estimate":
            path["cause"] = "skipped"
        elif not study.route.provers:
            path["cause"] = "no_formulas"
        elif not sizes:
            path["cause"] = "few_rows"
        elif branch := _branch(study):
            _prove(study, branch, sizes, path)
        else:
            path["cause"] = "unsolved"
    except UnsupportedError:
        path["cause"] = "no_formulas"
    except OutOfTime:
        path["cause"], path["missed"] = "out_of_time", sizes[0]
    if path["cause"] == "out_of_time":
        study.cut_short("the proof of the path")
    path["reason"] = reason(path)
    study.add(p1={**p1, "path": path})
    return path


def _prove(study: Study, branch: Branch, sizes: Sequence[int], path: PathEntry) -> None:
    with study.progress("Proving the path", len(sizes)) as task:
        for size in sizes:
            try:
                path["cause"] = branch.extend(size)
            except OutOfTime:
                path["cause"] = "out_of_time"
            if path["cause"]:
                path["missed"] = size
                break
            task.advance()
    while branch.legs and not _is_found_from_start(branch):
        path["elsewhere"] = [*path["elsewhere"], branch.legs.pop().size]
    off_branch = [*path["elsewhere"], *([size] if path["cause"] == "fold" else [])]
    least_to_matter = max(path["stages"][0], default_p1(branch.problem, PAPER_THETA))
    path["proved"] = bool(branch.legs) and max(off_branch, default=0) < least_to_matter
    path["sizes"] = sorted([*path["sizes"], *(leg.size for leg in branch.legs)])
    path["pieces"] = sum(len(leg.pieces) for leg in branch.legs)
    if branch.legs and (track := _track(branch, study.covariance)):
        path["track"] = track


def _stages(problem: Problem, plan: PlanEntry | None) -> Sequence[int]:
    """Those of the plan or, if that is one shot, those of `solve` with no options."""
    if plan and len(plan["sizes"]) > 1:
        return plan["sizes"]
    return default_sizes(problem)


def _descent(stops: Sequence[int]) -> list[int]:
    """The sizes below the largest, falling, with more between them where they lie far apart."""
    sizes: list[int] = []
    for large, small in pairwise(sorted(set(stops), reverse=True)):
        legs = math.ceil(math.log(large / small, LATER_RATIO if sizes else FIRST_RATIO) - 0.01)
        sizes += [round(large * (small / large) ** (leg / legs)) for leg in range(1, legs)] + [small]
    return sizes


def _work(study: Study) -> float:
    if study.options.method == "certify":
        return CERTIFYING_WORK
    return min(LEAST_WORK + study.problem.rows * study.problem.n / ENTRIES_FOR_A_UNIT, MOST_WORK)


def _branch(study: Study) -> Branch | None:
    """That of the solution which the record shows or, if it shows none, of the best that a run has found."""
    baseline = study.shared(Baseline)
    run = study.record.get("solve") or solution_entry(baseline.better or baseline.one_shot.solution)
    if run["status"] != "converged":
        return None
    problem = baseline.problem
    if baseline.better or "improved" in run:
        problem = replace(problem, start=np.array(run["x"]))  # The plan starts there too.
    return Branch(problem, np.array([*run["x"], *run["y"]]), study.budget, _work(study))


def _is_found_from_start(branch: Branch) -> bool:
    """Whether the default solver, on the smallest sample alone, comes to the branch's minimiser."""
    sample = branch.problem.prefix(branch.legs[-1].size)
    solution = solve_within(Budget(None), ITERATIONS, sample, sizes=[sample.rows])
    return solution.converged and branch.starts_at(solution.x, solution.y)


def _track(branch: Branch, covariance: Array | None) -> Track | None:
    """A blend is as noisy as a sample of p rows, where 1/p = 1/large + (1 − w)²(1/small − 1/large)."""
    problem, first = branch.problem, branch.legs[0].pieces[0]
    if covariance is None:
        covariance = solution_covariance(Geometry(problem, first.frame.z[: problem.n]))
    errors = np.sqrt(covariance.diagonal()[: problem.n - problem.slacks].clip(0))
    free = np.flatnonzero(errors > PINNED * first.radius * norm(first.frame.axes[: len(errors)]))
    if not free.size:
        return None
    sizes, points, large = [], [], problem.rows
    for leg in branch.legs:
        weights = [piece.start for piece in leg.pieces] + [0.0]
        sizes += [1 / (1 / large + (1 - weight) ** 2 * (1 / leg.size - 1 / large)) for weight in weights]
        points += [piece.frame.z for piece in leg.pieces] + [leg.z]
        large = leg.size
    shifts = (np.array(points) - first.frame.z)[:, free] / errors[free]
    furthest = np.sort(np.argsort(-np.abs(shifts).max(axis=0))[:MOST_TRACKED])
    return {
        "variables": free[furthest].tolist(),
        "sizes": sizes,
        "shifts": shifts.T[furthest].round(3).tolist(),
    }
