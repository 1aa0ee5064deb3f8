"""The paper's Tables 1 and 2: data accesses to train the network, over first sample sizes and timetables.

The paper states neither its tolerance nor its initial weights, so only ratios to the one-shot run compare.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path

from reports.record.network import CellEntry, CellsEntry, CellSetting, TablePart, Training
from theory.errors import InputError
from theory.problem import Problem
from verify.examples import network_published as published
from verify.examples.network import ROWS, WIDTH, network
from verify.experiments.network_runs import (
    SOLVER,
    Ending,
    Run,
    check_settings,
    first_sizes,
    first_working_stage,
    measure,
    most_accesses,
)
from verify.experiments.runs import run_cells
from verify.runtime.checkpoints import Checkpoints
from verify.study import Study

TOLERANCE = 3e-2
CAP = 2.0
"""The most that a cell may cost, in one-shot runs."""

QUICK_WIDTH = 8
_QUICK_SIZES = (16, 32, 512)
_QUICK_ITERATIONS = (10, 100)
_QUICK_MERIT_FACTORS = (1.0, 4.0)


@dataclass(frozen=True)
class Cell:
    """`setting` says which cell this is. It costs what `run` does, and `idle_accesses` before it."""

    setting: CellSetting
    run: Run
    published: float
    idle_accesses: int = 0


def problem_for(quick: bool = False, width: int | None = None, seed: int = 0) -> Problem:
    """The network that the experiments train."""
    if width is None:
        width = QUICK_WIDTH if quick else WIDTH
    return network(width, seed=seed)


def compute(
    study: Study,
    table: str,
    *,
    quick: bool = False,
    tolerance: float | None = None,
    cap: float | None = None,
    rule: str = "43",
    cells: Path | None = None,
) -> TablePart:
    """Add "table1" or "table2" to a study of the network. Finished runs are kept in the folder `cells`."""
    tolerance, cap = TOLERANCE if tolerance is None else tolerance, CAP if cap is None else cap
    check_settings(tolerance, cap)
    if rule not in ("43", "final"):
        raise InputError(f"--rule must be 43 or final, not {rule!r}")
    problem, budget = study.problem, study.budget
    checkpoints = Checkpoints(cells, "network", problem, {"tolerance": tolerance, "solver": SOLVER})
    train = partial(measure, problem, tolerance)

    # Every ratio and the cap rest on the one-shot run, so the budget does not end it.
    whole = {"sizes": (problem.rows, problem.rows), "cap": None}
    [one_shot] = run_cells(study, "One-shot run", checkpoints, train, [whole], None).values()
    most = most_accesses(one_shot, tolerance, cap)
    progressive = partial(_progressive, problem, tolerance, most, rule)
    is_first = table == "table1"
    layout = (
        _table_1(problem, progressive, quick) if is_first else _table_2(problem, progressive, most, quick)
    )

    runs = [cell.run for k, cell in enumerate(layout) if all(cell.run != other.run for other in layout[:k])]
    runs = [run for run in runs if run != whole | {"cap": most}]
    results = run_cells(
        study, f"Table {table[-1]}", checkpoints, train, runs, budget, long_tasks=len(runs) > 1
    )
    if len(results) < len(runs):
        study.cut_short(f"Table {table[-1]}")
    rows = [
        _row(cell, results.get(runs.index(cell.run)) if cell.run in runs else one_shot, one_shot, problem)
        for cell in layout
    ]
    compared: CellsEntry = {"cells": rows} if is_first else {"progressive": rows[0], "cells": rows[1:]}
    part: TablePart = {
        "width": problem.details["network"]["width"],
        "tolerance": tolerance,
        "cap": cap,
        "rule": rule,
        "one_shot": one_shot,
        "published_one_shot": published.ONE_SHOT,
        **compared,
    }
    if is_first:
        study.add(table1=part)
        return study.record["table1"]
    study.add(table2=part)
    return study.record["table2"]


def _table_1(problem: Problem, progressive: Callable[..., Cell], quick: bool) -> list[Cell]:
    ladder = [size for size in (_QUICK_SIZES if quick else published.SIZES) if size <= problem.rows]
    return [progressive(sizes) for sizes in product(ladder, ladder)]


def _table_2(problem: Problem, progressive: Callable[..., Cell], most: int, quick: bool) -> list[Cell]:
    """Algorithm 1 from the same first sizes, to compare with, and then the timetables."""
    sizes = first_sizes(problem)
    layout = [progressive(sizes)]
    for key in product(
        _QUICK_ITERATIONS if quick else published.ITERATIONS,
        _QUICK_MERIT_FACTORS if quick else published.MERIT_FACTORS,
        published.SAMPLE_FACTORS,
    ):
        setting: CellSetting = {"k_max": key[0], "merit_factor": key[1], "sample_factor": key[2]}
        layout.append(Cell(setting, {"sizes": sizes, "cap": most, **setting}, published.TABLE_2[key]))
    return layout


def _progressive(problem: Problem, tolerance: float, most: int, rule: str, sizes: tuple[int, int]) -> Cell:
    setting: CellSetting = {"objective_size": sizes[0], "constraint_size": sizes[1]}
    if rule == "final" and min(sizes) < problem.rows:
        return Cell(setting, {"sizes": sizes, "cap": most, "rule": rule}, published.TABLE_1[sizes])
    working, idle_accesses = first_working_stage(problem, tolerance, sizes)
    return Cell(setting, {"sizes": working, "cap": most}, published.TABLE_1[sizes], idle_accesses)


def _row(cell: Cell, result: Training | None, one_shot: Training, problem: Problem) -> CellEntry:
    """A cell as it is recorded. The paper's numbers apply only to its own number of rows."""
    paper = cell.published if problem.rows == ROWS else None
    planned: CellEntry = {**cell.setting, "published": paper, "outcome": Ending.NOT_RUN}
    if result is None:
        return {**planned, "accesses": None, "ratio": None}
    accesses = result["accesses"] + cell.idle_accesses
    ratio = accesses / one_shot["accesses"]
    return {**planned, **result, "accesses": accesses, "ratio": ratio, "first_step": cell.run["sizes"]}
