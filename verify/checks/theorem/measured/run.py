"""The measured reading from end to end, and its part of the record."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from reports.record.complexity import GrowthEntry, LossesEntry, MeasuredPart, MeasuredStageEntry
from solvers.schedule import sample_sizes
from theory.problem import Problem
from verify.checks.lemmas.tally import Check
from verify.checks.theorem.measured.growth import growth
from verify.checks.theorem.measured.lemmas import check_stages
from verify.checks.theorem.measured.stages import LaterStage, iteration_cap, later_stages
from verify.runtime.budget import Budget, OutOfTime
from verify.runtime.entries import as_entry
from verify.runtime.progress import Task

FEWEST_ROWS = 64


@dataclass(frozen=True)
class MeasuredRun:
    """`tolerance` is the one asked for. `growth` ascends, and ends with all rows unless it is empty."""

    sizes: list[int]
    tolerance: float
    iteration_cap: int
    stages: list[LaterStage]
    growth: list[GrowthEntry]
    lemmas: list[Check]

    def entry(self, losses: LossesEntry | None) -> MeasuredPart:
        basin = _trailing(self.stages, lambda stage: stage.path is not None)
        return as_entry(
            MeasuredPart,
            self,
            p1=self.sizes[0],
            stages=[_stage_entry(stage) for stage in self.stages],
            cost=sum(stage.size * (stage.iterations or 0) for stage in self.stages),
            bound=sum(stage.size * (stage.bound or 0) for stage in self.stages),
            one_shot=self.growth[-1]["at_tolerance"]["one_shot"] if self.growth else None,
            basin_from=basin[0].size if basin else None,
            losses=losses,
        )


def sizes_for(rows: int, p1: int, theta: float, reach_down: bool) -> list[int]:
    """The sizes from p₁ on. To `reach_down` is to put smaller ones first, which show where the basin ends."""
    smaller = (math.ceil(p1 / theta**j) for j in range(1, rows.bit_length() if reach_down else 0))
    return sorted({*takewhile(lambda size: size >= FEWEST_ROWS, smaller), *sample_sizes(p1, theta, rows)})


def measure(
    problem: Problem, sizes: list[int], tolerance: float, points: int, work: float, budget: Budget, task: Task
) -> MeasuredRun:
    """The stages, then the costs at `points` values of N. Raises OutOfTime if the stages do not all end."""
    cap = iteration_cap(problem, 2 * sizes, work)  # Each size has a progressive and a one-shot descent.
    stages, costs = [], list[GrowthEntry]()
    with np.errstate(all="ignore"):
        for stage in later_stages(problem, sizes, tolerance, cap, budget):
            stages.append(stage)
            task.advance()
        with suppress(OutOfTime):
            for entry in growth(_trailing(stages, lambda stage: stage.finished), points, cap, budget):
                costs.insert(0, entry)
                task.advance()
        checks = check_stages(_trailing(stages, lambda stage: stage.path is not None))
    return MeasuredRun(sizes, tolerance, cap, stages, costs, checks)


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
        worst_contraction=stage.path and stage.path.worst_contraction,
        fault=stage.path and stage.path.fault(stage.epsilon),
    )
