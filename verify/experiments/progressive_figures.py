"""The paper's Figures 2 and 3: progressive sampling against one shot, at the settings of section 4.1.

A seed draws the start, uniformly from the box, and the row order. Both runs of a pair share them.
"""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypedDict

import numpy as np

from reports.record.experiments import (
    CostTrace,
    PairEntry,
    PairOptions,
    PairOutcome,
    PairsPart,
    RatiosEntry,
    RunCost,
)
from solvers import SQP, GradientEigenstep, Solution, Solver, Status
from solvers.schedule import sample_sizes
from theory.errors import InputError
from theory.problem import Problem
from verify.experiments.runs import Spread, run_cells
from verify.runtime.budget import Budget
from verify.runtime.checkpoints import Checkpoints
from verify.runtime.entries import as_entry
from verify.runtime.solving import solve_within
from verify.search.domain import region_of
from verify.study import Study

# The solvers' defaults are the paper's parameters.
SOLVERS: dict[str, Solver] = {"figure2": GradientEigenstep(), "figure3": SQP()}
P1 = 64
TOLERANCES = (1e-3, 1e-4, 1e-5, 1e-6)
ITERATIONS = 100_000


class PairCell(TypedDict):
    seed: int
    tolerance: float
    traced: bool


@dataclass(frozen=True)
class Ratios:
    """Progressive over one-shot constraint gradients at one tolerance, over the `pairs` that both solved.

    `ratio` counts one sample an iterate, as the paper does; `whole_ratio` adds the line searches' trials.
    `losses` is the number of pairs in which `ratio` is above 1.
    """

    tolerance: float
    pairs: int
    unsolved: int
    losses: int
    first_seed: float | None
    ratio: Spread | None
    whole_ratio: Spread | None


def compute(
    study: Study, figure: str, *, seeds: int = 20, theta: float = 2.0, cells: Path | None = None
) -> list[Ratios]:
    """Add the part named `figure`, "figure2" or "figure3". Finished pairs of runs are kept under `cells`."""
    if seeds < 1:
        raise InputError(f"--seeds must be at least 1, not {seeds}")
    problem, options, budget = study.source, study.options, study.budget
    sample_sizes(P1, theta, problem.rows)  # Refuses a bad θ before any time is spent.
    wanted: list[PairCell] = [
        {"seed": seed, "tolerance": tolerance, "traced": (seed, tolerance) == (options.seed, TOLERANCES[-1])}
        for seed in range(options.seed, options.seed + seeds)
        for tolerance in reversed(TOLERANCES)
    ]
    solver = SOLVERS[figure]
    fixed: PairOptions = {"p1": P1, "theta": float(theta), "order": options.order}
    checkpoints = Checkpoints(cells, figure, problem, {**fixed, "solver": repr(solver)})

    run = partial(_pair, problem, solver, fixed, budget)
    finished = run_cells(study, "Pairs of runs", checkpoints, run, wanted, budget)
    if len(finished) < len(wanted):
        study.cut_short(f"the runs for {figure}")

    trace = finished[0].pop("trace") if 0 in finished else None
    pairs: list[PairEntry] = [
        {"seed": wanted[index]["seed"], "tolerance": wanted[index]["tolerance"], **result}
        for index, result in finished.items()
    ]
    ratios = [_ratios(tolerance, pairs, options.seed) for tolerance in TOLERANCES]
    part: PairsPart = {
        "solver": solver.name,
        **fixed,
        "seeds": seeds,
        "trace": trace,
        "ratios": [as_entry(RatiosEntry, each) for each in ratios],
        "runs": pairs,
    }
    if figure == "figure2":
        study.add(figure2=part)
    else:
        study.add(figure3=part)
    return ratios


def _pair(
    problem: Problem, solver: Solver, fixed: PairOptions, budget: Budget, cell: PairCell
) -> PairOutcome:
    region = region_of(problem)
    start = np.random.default_rng([cell["seed"], 1]).uniform(region.lower, region.upper)
    ordered = problem.shuffled(cell["seed"]) if fixed["order"] == "shuffle" else problem
    progressive, one_shot = (
        solve_within(
            budget,
            ITERATIONS,
            ordered,
            solver=solver,
            p1=p1,
            theta=fixed["theta"],
            tolerance=cell["tolerance"],
            x0=start,
            fall_back=False,
            monitor=cell["traced"],
        )
        for p1 in (P1, problem.rows)
    )
    pair: PairOutcome = {
        "start": start.tolist(),
        "progressive": _costs(progressive),
        "one_shot": _costs(one_shot),
    }
    if cell["traced"]:
        pair["trace"] = {"progressive": _trace(progressive), "one_shot": _trace(one_shot)}
    return pair


def _costs(solution: Solution) -> RunCost:
    return {
        "status": solution.status,
        "cost": solution.figure_cost,
        "whole_cost": solution.counts.constraints.gradients,
    }


def _trace(solution: Solution) -> CostTrace:
    return {
        "cost": [line.constraint_samples for line in solution.trace],
        "residual": [line.full_residual for line in solution.trace],
        "stage": [line.stage for line in solution.trace],
    }


def _ratios(tolerance: float, pairs: list[PairEntry], first_seed: int) -> Ratios:
    tried = [pair for pair in pairs if pair["tolerance"] == tolerance]
    solved = [
        pair
        for pair in tried
        if pair["progressive"]["status"] == pair["one_shot"]["status"] == Status.CONVERGED.value
    ]
    paper, whole = (
        {pair["seed"]: pair["progressive"][key] / pair["one_shot"][key] for pair in solved}
        for key in ("cost", "whole_cost")
    )
    losses = sum(ratio > 1 for ratio in paper.values())
    spreads = (Spread.of(list(ratios.values())) for ratios in (paper, whole))
    return Ratios(tolerance, len(solved), len(tried) - len(solved), losses, paper.get(first_seed), *spreads)
