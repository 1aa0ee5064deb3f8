"""The measured reading from end to end, and its part of the record."""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from reports.record.complexity import GrowthEntry, MeasuredPart, MeasuredStageEntry
from reports.record.lemmas import CheckEntry
from solvers.schedule import sample_sizes
from theory.problem import Problem
from verify.checks.lemmas.tally import Check
from verify.checks.theorem.assess import Request
from verify.checks.theorem.measured.growth import growth
from verify.checks.theorem.measured.lemmas import check_stages
from verify.checks.theorem.measured.stages import LaterStage, iteration_cap, later_stages
from verify.runtime.budget import Budget, OutOfTime
from verify.runtime.entries import as_entry

FEWEST_ROWS = 64
FIRST_SHARE = 1 / 16
"""Unless p₁ is given, the first stage has about this share of the rows."""


class MeasuredRun(NamedTuple):
    """The entry's `growth` ascends, and ends with all rows unless it is empty. It has no `losses` yet."""

    entry: MeasuredPart
    stages: list[LaterStage]
    lemmas: list[Check]


def sizes_for(problem: Problem, p1: int, theta: float, p1_chosen: bool) -> tuple[list[int], int]:
    """The sizes, and the one of them that is the first stage. Smaller ones show where the basin ends."""
    rows, fewest = problem.rows, max(FEWEST_ROWS, problem.n)
    sizes = sample_sizes(p1, theta, rows)
    if not p1_chosen:
        return sizes, p1
    smaller = (math.ceil(p1 / theta**j) for j in range(1, rows.bit_length()))
    sizes = sorted({*takewhile(lambda size: size >= fewest, smaller), *sizes})
    return sizes, min(sizes[:-1] or sizes, key=lambda size: abs(math.log(size / (FIRST_SHARE * rows))))


def measure(problem: Problem, request: Request, budget: Budget) -> MeasuredRun:
    """The stages, then the costs at some values of N. Raises OutOfTime if the stages do not all end."""
    sizes, p1 = sizes_for(problem, request.p1, request.theta, request.p1_chosen)
    tolerance, later = request.tolerance.epsilon, [size for size in sizes if size > p1]
    descents = [*later, *later]  # Each size may have a one-shot descent too.
    cap = iteration_cap(problem, descents or sizes, request.work)
    costs: list[GrowthEntry] = []
    with np.errstate(all="ignore"):
        stages = list(later_stages(problem, sizes, p1, tolerance, cap, budget))
        with suppress(OutOfTime):
            for each in growth(_trailing(stages, lambda stage: stage.finished), request.points, cap, budget):
                costs.insert(0, each)
        run = [stage for stage in stages if stage.size > p1]
        checks = check_stages(run)
    basin = _trailing(stages, lambda stage: stage.in_basin)
    entry: MeasuredPart = {
        "p1": p1,
        "tolerance": tolerance,
        "iteration_cap": cap,
        "stages": [_stage_entry(stage) for stage in run],
        "cost": sum(stage.size * (stage.iterations or 0) for stage in run),
        "bound": sum(stage.size * (stage.bound or 0) for stage in run),
        "one_shot": costs[-1]["at_tolerance"]["one_shot"] if costs else None,
        "basin_from": basin[0].size if basin else None,
        "growth": costs,
        "lemmas": [as_entry(CheckEntry, check) for check in checks],
        "losses": None,
    }
    return MeasuredRun(entry, run, checks)


def _trailing(stages: list[LaterStage], meets: Callable[[LaterStage], bool]) -> list[LaterStage]:
    """The stages from which all meet the condition."""
    return list(takewhile(meets, reversed(stages)))[::-1]


def _stage_entry(stage: LaterStage) -> MeasuredStageEntry:
    constants = {key: getattr(stage.prediction, key, None) for key in ("rho", "mu", "L", "C", "gradient")}
    return as_entry(
        MeasuredStageEntry,
        stage,
        **constants,
        epsilon=stage.epsilon or None,
        residual=stage.start.residual,
        worst_contraction=stage.path.worst_contraction if stage.path else None,
        fault=stage.path.fault(stage.epsilon) if stage.path else None,
        looseness=stage.path.looseness(stage.epsilon) if stage.path and stage.finished else None,
    )
