"""The measured cost of Algorithm 1 over p1, θ and seeds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from verify.runtime.checkpoints import FOLDER
from verify.runtime.command import DEFAULTS, REFUTED, Common, begin, comma_list, execute, finish
from verify.runtime.keywords import with_common_options
from verify.runtime.options import CommonOptions, Options
from verify.runtime.result import Result

if TYPE_CHECKING:
    from solvers import Solver
    from theory.problem import Problem
    from verify.experiments.sweep import Grid, SweepSetting
    from verify.study import Study


@dataclass(frozen=True, repr=False)
class SweepResult(Result):
    """`cheapest` is None when no setting solved the problem for every seed."""

    settings: list[SweepSetting]
    cheapest: SweepSetting | None

    def _rows(self) -> Sequence[Mapping[str, Any]]:
        return self.record["sweep"]["runs"]


@with_common_options
def run(
    problem: Problem | str | Path = "wavy",
    *,
    p1: Sequence[int] | None = None,
    theta: Sequence[float] = (2, 4, 8),
    seeds: int = 5,
    solver: str | Solver | None = None,
    tolerance: float = 1e-6,
    iterations: int = 10_000,
    thresholds: bool = True,
    cells: str | Path | None = None,
    **options: Unpack[CommonOptions],
) -> SweepResult:
    """Measure the cost of each first sample in `p1` and each factor in `theta`, over `seeds` row orders.

    Each run uses `solver`, and counts as unsolved unless it reaches `tolerance` within `iterations`. With
    `thresholds`, the theorem's sizes are marked on the figure. Nothing is written but finished runs, to the
    folder `cells`.
    """
    from verify import parts
    from verify.experiments.sweep import Grid
    from verify.opening import opened
    from verify.runtime.scheduler import Part, run_parts

    grid = Grid(None if p1 is None else tuple(p1), tuple(theta), seeds, solver, tolerance, iterations)
    settings = Options.of(options)
    if settings.method == "auto":  # The thresholds are only marks on a figure, not worth a proof unasked.
        settings = replace(settings, method="estimate")
    with opened(problem, settings) as study:
        source = study.source
        marked = thresholds and (source.region or source.radius) and not source.matrix_free
        part = Part("the sweep", compute, share=0.8 if marked else 1.0)
        runs = part.given(grid=grid, cells=None if cells is None else Path(cells))
        run_parts(study, [runs, parts.SIZES] if marked else [runs])
    return study.results[part.name]


def compute(study: Study, grid: Grid, cells: Path | None = None) -> SweepResult:
    """Add `sweep` to the study. Finished runs are kept under `cells`, and read from there."""
    from verify.experiments.sweep import measure

    return SweepResult(*measure(study, grid, study.budget, cells), record=study.record)


def command(
    problem: str = "wavy",
    /,
    *,
    p1: str | None = None,
    theta: str = "2,4,8",
    seeds: int = 5,
    solver: str | None = None,
    tolerance: float = 1e-6,
    iterations: int = 10_000,
    no_thresholds: bool = False,
    options: Common = DEFAULTS,
) -> int:
    """Measure what each first sample and growth factor costs, and name the cheapest.

    Each finished run is saved under --out at once, and the same command resumes.

    Parameters
    ----------
    problem
        A TOML file, a built-in name, or file.py:name.
    p1
        First sample sizes, as in 16,64,256. The default halves N down to 1.
    theta
        Growth factors.
    seeds
        How many row orders to try, from --seed on.
    solver
        The subproblem solver, as for solve.
    tolerance
        ε and ζ on the full sample.
    iterations
        A run that needs more than this counts as unsolved.
    no_thresholds
        Do not estimate the constants, and so leave the theorem's sizes off the figure.
    """
    options = begin(options)
    result = run(
        problem,
        p1=None if p1 is None else comma_list(p1, "--p1", int),
        theta=comma_list(theta, "--theta", float),
        seeds=seeds,
        solver=solver,
        tolerance=tolerance,
        iterations=iterations,
        thresholds=not no_thresholds,
        cells=options.out / FOLDER,
        **vars(options),
    )
    code = finish(result, options)
    return REFUTED if result.settings and result.cheapest is None else code


def main(argv: Sequence[str] | None = None) -> int:
    return execute(command, "sweep", argv)


if __name__ == "__main__":
    raise SystemExit(main())
