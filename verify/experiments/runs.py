"""The saved cells of an experiment, and their spread over seeds."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from statistics import median
from typing import Self, TypeVar

from verify.runtime.budget import Budget, OutOfTime
from verify.runtime.checkpoints import Cell, Checkpoints
from verify.study import Study

SAVING = "saving and resuming"

C = TypeVar("C", bound=Cell)
R = TypeVar("R")


@dataclass(frozen=True)
class Spread:
    median: float
    least: float
    most: float

    @classmethod
    def of(cls, values: Sequence[float]) -> Self | None:
        return cls(median(values), min(values), max(values)) if values else None


def run_cells(
    study: Study,
    label: str,
    checkpoints: Checkpoints,
    function: Callable[[C], R],
    cells: Sequence[C],
    budget: Budget | None,
    long_tasks: bool = False,
) -> dict[int, R]:
    """The results of the cells that were saved or finish within the budget, by ascending index."""
    finished = {}
    if checkpoints.doubt:
        study.skip(SAVING, checkpoints.doubt)
    if long_tasks:
        study.pool.start()
    with study.progress(label, len(cells)) as task, suppress(OutOfTime):
        for index, result in checkpoints.map(study.pool, function, cells, budget):
            finished[index] = result
            task.advance()
    return dict(sorted(finished.items()))
