"""The measured cost of Algorithm 1 over a grid of p1 and θ, for several row orders."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from math import ceil, isclose
from pathlib import Path

from reports.record.common import Real
from reports.record.experiments import SettingEntry, SweepCell, SweepOptions, SweepOutcome, SweepRun
from solvers import Solver, Status, Tolerance
from solvers.catalogue import SOLVERS
from solvers.schedule import sample_sizes
from theory.errors import InputError
from theory.problem import Problem
from verify.experiments.runs import SAVING, Spread, run_cells
from verify.inputs.python.python_file import load_solver
from verify.runtime.budget import Budget
from verify.runtime.checkpoints import Checkpoints
from verify.runtime.entries import as_entry
from verify.runtime.solving import solve_within
from verify.study import Study

MOST_CELLS = 100_000
SAME_OBJECTIVE = 1e-3


@dataclass(frozen=True)
class Grid:
    """What to sweep. Without `p1`, the sizes are ⌈N/2ʲ⌉. The one-shot run is always included."""

    p1: tuple[int, ...] | None = None
    theta: tuple[float, ...] = (2.0, 4.0, 8.0)
    seeds: int = 5
    solver: str | Solver | None = None
    tolerance: float = 1e-6
    iterations: int = 10_000

    def __post_init__(self) -> None:
        Tolerance(self.tolerance, self.tolerance)
        for name in ("p1", "theta"):
            if getattr(self, name) == ():
                raise InputError(f"--{name} needs at least one value")
        for name in ("seeds", "iterations"):
            if getattr(self, name) < 1:
                raise InputError(f"--{name} must be at least 1, not {getattr(self, name)}")

    def settings(self, rows: int) -> list[tuple[int, float | None]]:
        """The pairs (p1, θ), from the one-shot run, which has no θ, down to the least p1."""
        halvings = [ceil(rows / 2**steps) for steps in range(rows.bit_length() + 1)]
        sizes = sorted(set(self.p1 or halvings), reverse=True)
        if sizes[0] > rows:
            raise InputError(f"--p1 {sizes[0]:,} is more than the problem's {rows:,} rows")
        for theta in self.theta:
            sample_sizes(sizes[-1], theta, rows)  # Refuses a bad value before any time is spent.
        thetas = sorted({float(theta) for theta in self.theta})
        pairs = [(rows, None), *((int(size), theta) for size in sizes if size < rows for theta in thetas)]
        if len(pairs) * self.seeds > MOST_CELLS:
            raise InputError(f"the sweep has {len(pairs) * self.seeds:,} runs; the limit is {MOST_CELLS:,}")
        return pairs


@dataclass(frozen=True)
class SweepSetting:
    """The runs of one (p1, θ). `cost` is in gradient terms, and `ratio` is to the same seed's one-shot run.

    Both are over the runs that were solved. `unsolved` counts the others by status, and `elsewhere` those
    solved at another objective value than the one-shot run's.
    """

    p1: int
    theta: float | None
    runs: int
    unsolved: dict[str, int]
    elsewhere: int
    cost: Spread | None
    ratio: Spread | None


def measure(
    study: Study, grid: Grid, budget: Budget, cells: Path | None
) -> tuple[list[SweepSetting], SweepSetting | None]:
    """Add `sweep` to the record. Returns every setting that has a run, and the cheapest."""
    problem, options = study.source, study.options
    solver, pairs = load_solver(grid.solver, problem), grid.settings(problem.rows)
    # The file has one order, so every seed would repeat the same run.
    seeds = range(options.seed, options.seed + (grid.seeds if options.order == "shuffle" else 1))
    wanted: list[SweepCell] = [
        {"p1": p1, "theta": theta, "seed": seed} for seed in seeds for p1, theta in pairs
    ]
    fixed: SweepOptions = {"order": options.order, "tolerance": grid.tolerance, "iterations": grid.iterations}
    if cells is not None and not _is_built_in(solver):
        study.skip(SAVING, "a change in the code of your own solver could not be noticed")
        cells = None
    checkpoints = Checkpoints(cells, "sweep", problem, {**fixed, "solver": repr(solver)})

    run = partial(_run, problem, solver, fixed, budget)
    finished = run_cells(study, "Sweep", checkpoints, run, wanted, budget)
    if len(finished) < len(wanted):
        study.cut_short("the sweep")

    runs: list[SweepRun] = [{**wanted[index], **result} for index, result in finished.items()]
    settings = _summaries(pairs, runs)
    best = cheapest(settings)
    study.add(
        sweep={
            "solver": solver.name,
            **fixed,
            "seeds": seeds,
            "planned": len(wanted),
            "resumed": checkpoints.resumed,
            "settings": [as_entry(SettingEntry, each) for each in settings],
            "cheapest": as_entry(SettingEntry, best) if best else None,
            "runs": runs,
        }
    )
    return settings, best


def cheapest(settings: list[SweepSetting]) -> SweepSetting | None:
    """The least median cost among settings whose every run was solved; of equals, the largest p1."""
    costs = [
        (each.cost.median, index) for index, each in enumerate(settings) if each.cost and not each.unsolved
    ]
    return settings[min(costs)[1]] if costs else None


def _is_built_in(solver: Solver) -> bool:
    """Whether its repr describes it fully. One solver can hold another."""
    if type(solver) not in SOLVERS.values():
        return False
    return all(_is_built_in(part) for part in vars(solver).values() if hasattr(part, "name"))


def _run(
    problem: Problem, solver: Solver, fixed: SweepOptions, budget: Budget, cell: SweepCell
) -> SweepOutcome:
    solution = solve_within(
        budget,
        fixed["iterations"],
        problem.shuffled(cell["seed"]) if fixed["order"] == "shuffle" else problem,
        solver=solver,
        p1=cell["p1"],
        theta=cell["theta"],
        tolerance=fixed["tolerance"],
    )
    return {
        "status": solution.status,
        "objective": solution.objective,
        "iterations": solution.iterations,
        "gradients": solution.counts.gradients,
        "terms": solution.counts.total,
    }


def _summaries(pairs: list[tuple[int, float | None]], runs: list[SweepRun]) -> list[SweepSetting]:
    grouped: dict[tuple[int, float | None], list[SweepRun]] = {pair: [] for pair in pairs}
    for run in runs:
        grouped[run["p1"], run["theta"]].append(run)
    one_shot = {run["seed"]: run for run in grouped[pairs[0]] if _solved(run)}
    settings = []
    for (p1, theta), group in grouped.items():
        solved = [run for run in group if _solved(run)]
        compared = [(run, one_shot[run["seed"]]) for run in solved if run["seed"] in one_shot]
        unsolved = Counter(run["status"] for run in group if not _solved(run))
        elsewhere = sum(not _same(run["objective"], base["objective"]) for run, base in compared)
        cost = Spread.of([run["gradients"] for run in solved])
        ratio = Spread.of([run["gradients"] / base["gradients"] for run, base in compared])
        settings.append(SweepSetting(p1, theta, len(group), dict(unsolved), elsewhere, cost, ratio))
    return [setting for setting in settings if setting.runs]


def _solved(run: SweepRun) -> bool:
    return run["status"] == Status.CONVERGED


def _same(objective: Real, other: Real) -> bool:
    if objective is None or other is None:
        return False
    return isclose(objective, other, rel_tol=SAME_OBJECTIVE, abs_tol=SAME_OBJECTIVE)
