"""The paper's headline, that progressive sampling trains the network for 35% of the cost of one shot.

These are the few cells of Tables 1 and 2 on which it rests, run for several seeds and to a tolerance at
which one shot costs about as much as in the paper.
"""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from reports.record.common import Real, SpreadEntry
from reports.record.network import HeadlinePart, MethodEntry, PlannedTraining, Training
from theory.errors import InputError
from verify.examples import network_published as published
from verify.examples.network import network
from verify.experiments import network_tables
from verify.experiments.network_runs import (
    SOLVER,
    Ending,
    Run,
    check_settings,
    first_sizes,
    measure,
    most_accesses,
)
from verify.experiments.runs import Spread, run_cells
from verify.runtime.checkpoints import Checkpoints
from verify.runtime.entries import as_entry
from verify.study import Study

TOLERANCE = 7.5e-4
SEEDS = 3


def _timetable(k_max: int) -> tuple[Run, float]:
    return {"k_max": k_max, "merit_factor": 1.0, "sample_factor": 2.0}, published.TABLE_2[k_max, 1.0, 2.0]


METHODS: dict[str, tuple[Run, float | None]] = {
    "rule_43": ({}, published.TABLE_1[published.TABLE_2_SIZES]),
    "rule_final": ({"rule": "final"}, None),
    "k_max_100": _timetable(100),
    "k_max_1000": _timetable(1000),
}
"""How each run differs from Algorithm 1 under (43), and the data accesses that the paper gives for it."""


def compute(
    study: Study,
    *,
    quick: bool = False,
    seeds: int | None = None,
    tolerance: float | None = None,
    cap: float = network_tables.CAP,
    cells: Path | None = None,
) -> HeadlinePart:
    """Add "headline" to a study of the network. Finished runs are kept in the folder `cells`."""
    if tolerance is None:
        tolerance = network_tables.TOLERANCE if quick else TOLERANCE
    if seeds is None:
        seeds = 1 if quick else SEEDS
    if seeds < 1:
        raise InputError(f"--seeds must be at least 1, not {seeds}")
    check_settings(tolerance, cap)
    problem, options = study.problem, study.options
    width, drawn = problem.details["network"]["width"], range(options.seed, options.seed + seeds)
    settings = {"tolerance": tolerance, "solver": SOLVER, "order": options.order}
    checkpoints = Checkpoints(cells, "headline", problem, settings)
    train = partial(_train, width, problem.rows, options.order == "shuffle", tolerance)

    # Every ratio and the cap rest on the one-shot runs, so the budget does not end them.
    whole = [{"seed": seed, "sizes": (problem.rows, problem.rows), "cap": None} for seed in drawn]
    one_shots = list(run_cells(study, "One-shot runs", checkpoints, train, whole, None, seeds > 1).values())
    runs: list[Run] = [
        {"seed": seed, "sizes": first_sizes(problem), "cap": most_accesses(one_shot, tolerance, cap), **how}
        for seed, one_shot in zip(drawn, one_shots, strict=True)
        for how, _ in METHODS.values()
    ]
    finished = run_cells(study, "Progressive runs", checkpoints, train, runs, study.budget, long_tasks=True)
    if len(finished) < len(runs):
        study.cut_short("the headline's runs")

    methods = [_method("one_shot", published.ONE_SHOT, one_shots, one_shots)]
    for place, (name, (_, accesses)) in enumerate(METHODS.items()):
        results = [finished.get(index) for index in range(place, len(runs), len(METHODS))]
        methods.append(_method(name, accesses, results, one_shots))
    study.add(
        headline={
            "width": width,
            "tolerance": tolerance,
            "cap": cap,
            "seeds": drawn,
            "sizes": first_sizes(problem),
            "published_one_shot": published.ONE_SHOT,
            "methods": methods,
        }
    )
    return study.record["headline"]


def _train(width: int, rows: int, shuffle: bool, tolerance: float, run: Run) -> Training:
    """The seed draws the first weights and the row order, which all of its runs share."""
    problem = network(width, rows, run["seed"])
    return measure(problem.shuffled(run["seed"]) if shuffle else problem, tolerance, run)


def _method(
    name: str, accesses: float | None, results: Sequence[Training | None], one_shots: list[Training]
) -> MethodEntry:
    """One method's runs, and their spread. That is left out unless every seed reached the tolerance."""
    runs: list[PlannedTraining] = [
        {"outcome": Ending.NOT_RUN}
        if run is None
        else {**run, "ratio": run["accesses"] / one_shot["accesses"]}
        for run, one_shot in zip(results, one_shots, strict=True)
    ]
    reached = runs if all(run["outcome"] == Ending.REACHED for run in runs) else []
    return {
        "name": name,
        "published": None if accesses is None else accesses / published.ONE_SHOT,
        "runs": runs,
        "ratio": _spread(run["ratio"] for run in reached),
        "accesses": _spread(run["accesses"] for run in reached),
        "objective": _spread(run["objective"] for run in reached),
        "curve_error": _spread(run["curve_error"] for run in reached),
    }


def _spread(values: Iterable[Real]) -> SpreadEntry | None:
    spread = Spread.of([value for value in values if value is not None])
    return as_entry(SpreadEntry, spread) if spread else None
