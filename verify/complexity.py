"""Measured iterations and sample counts against Theorem A.1."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from theory.errors import InputError
from verify.runtime.budget import Budget
from verify.runtime.command import DEFAULTS, Common, begin, execute, finish
from verify.runtime.options import Options
from verify.runtime.record import Result

if TYPE_CHECKING:
    from theory.problem import Problem
    from verify.checks.theorem.comparison import StageCount
    from verify.checks.theorem.hypotheses import Hypothesis
    from verify.study import Study

Settings = Literal["auto", "theorem", "practical"]
ReadingName = Literal["printed", "corrected", "sharp"]


@dataclass(frozen=True)
class ComplexityResult(Result):
    """`applies`: all hypotheses hold and the theorem's method ran. `violated`: yet a corrected claim failed.

    There are no hypotheses or stages if the budget ended before the appendix's constants were known.
    """

    hypotheses: dict[str, Hypothesis]
    stages: list[StageCount]
    applies: bool
    violated: bool


def run(
    problem: Problem | str | Path = "wavy",
    *,
    p1: int | None = None,
    theta: float = 2.0,
    tolerance: float = 1e-6,
    reading: ReadingName = "sharp",
    settings: Settings = "auto",
    points: int = 4,
    **options: Any,
) -> ComplexityResult:
    """`morsecheck complexity` as a function. It takes the same options and writes nothing."""
    from verify.study import Study

    study = Study.open(problem, Options(**options))
    study.proof_share = 0.25
    return compute(
        study,
        p1=p1,
        theta=theta,
        tolerance=tolerance,
        reading=reading,
        settings=settings,
        points=points,
        in_rows=True,
    )


def compute(
    study: Study,
    *,
    p1: int | None = None,
    theta: float = 2.0,
    tolerance: float = 1e-6,
    reading: ReadingName = "sharp",
    settings: Settings = "auto",
    points: int = 3,
    in_rows: bool = False,
    budget: Budget | None = None,
) -> ComplexityResult:
    """Add `complexity` to the study's record. The defaults are the report's, which varies ε and not N."""
    from solvers.schedule import Tolerance, default_p1, sample_sizes
    from solvers.validation import require_between, require_count
    from theory.readings import Reading
    from verify.checks.theorem.assess import Request, assess
    from verify.checks.theorem.recording import recorded
    from verify.checks.theorem.steps import enter
    from verify.runtime.budget import OutOfTime

    problem, final = study.problem, Tolerance(tolerance, tolerance)
    rows = problem.constraints.rows
    if problem.matrix_free:
        raise InputError(
            f"Theorem A.1's constants need third derivatives, and {problem.name} is too large for them"
        )
    for flag, value, choices in (("settings", settings, Settings), ("reading", reading, ReadingName)):
        if value not in get_args(choices):
            raise InputError(f"--{flag} must be one of {', '.join(get_args(choices))}, not {value!r}")
    require_count(1, points=points)
    require_between(1e-50, 1e50, tolerance=tolerance)
    chosen = p1 is None
    if p1 is None:
        p1 = default_p1(problem.prefix(rows), theta)
    if sample_sizes(p1, theta, rows)[0] < p1:
        raise InputError(f"--p1 {p1} is more than the {rows:,} rows of the constraints")

    request = Request(p1, theta, final, Reading(reading), settings, points, in_rows)
    try:
        found = assess(study, request, budget or study.budget)
    except OutOfTime:
        study.cut_short("the search for the constants of Theorem A.1")
        study.skip("Theorem A.1", "the time ran out before the appendix's constants were found")
        return ComplexityResult({}, [], applies=False, violated=False, record=study.record)
    moved = bool((found.bench.sets.problem.x0 != problem.x0).any())
    study.add(complexity=recorded(found, chosen, moved))
    if "checks" in study.record:
        enter(study, [found.descent])
    hypotheses = {each.id: each for each in found.hypotheses}
    return ComplexityResult(
        hypotheses, found.progressive.stages, found.applies, found.violated, record=study.record
    )


def command(
    problem: str = "wavy",
    /,
    *,
    p1: int | None = None,
    theta: float = 2.0,
    tolerance: float = 1e-6,
    reading: ReadingName = "sharp",
    settings: Settings = "auto",
    points: int = 4,
    options: Common = DEFAULTS,
) -> int:
    """Check the hypotheses of Theorem A.1, run its method, and set the counts beside its bounds.

    Parameters
    ----------
    problem
        A TOML file, a built-in name, or file.py:name.
    p1
        The first size of the constraints' sample. The default is the least N/θʲ of 64 rows or more.
    theta
        The growth factor.
    tolerance
        ε and ζ on all rows.
    reading
        Whose ξ and κ go into (46), (47), (93) and the bounds.
    settings
        Which method to run. auto runs the theorem's if its hypotheses hold, and else a practical one.
    points
        How many values of ε, and of N, the plot has. Each takes two more runs; below 3 there is no plot.
    """
    result = run(
        problem,
        p1=p1,
        theta=theta,
        tolerance=tolerance,
        reading=reading,
        settings=settings,
        points=points,
        **vars(begin(options)),
    )
    return finish(result, options)


def main(argv: Sequence[str] | None = None) -> int:
    return execute(command, "complexity", argv)


if __name__ == "__main__":
    raise SystemExit(main())
