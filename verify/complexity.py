"""Measured iterations and sample counts against Theorem A.1."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack, get_args

from theory.errors import InputError
from verify.runtime.command import DEFAULTS, Common, begin, execute, finish
from verify.runtime.keywords import with_common_options
from verify.runtime.options import CommonOptions, Options
from verify.runtime.result import Result

if TYPE_CHECKING:
    from theory.problem import Problem
    from verify.checks.theorem.bench import StageCount
    from verify.checks.theorem.hypotheses import Hypothesis
    from verify.study import Study

COMMAND_ROWS, COMMAND_WORK = 65_536, 120.0
"""The command's sample of a larger problem, and the counted work that it allows the measured reading."""
REPORT_ROWS, REPORT_WORK = (4096, 8192), 6.0
REPORT_NUMBERS = 2**18
"""The whole report's sample has about this many rows times variables, within the limits above."""
PROOF_SHARE = 0.25
"""The proofs of the constants get less of the time here than in the whole report."""

Settings = Literal["auto", "theorem", "practical"]
ReadingName = Literal["printed", "corrected", "sharp"]


@dataclass(frozen=True, repr=False)
class ComplexityResult(Result):
    """`applies`: all hypotheses hold and the theorem's method ran. `violated`: yet a corrected claim failed.

    There are no hypotheses or stages without a region or a constraint, or if the budget ended before the
    appendix's constants were known. The measured reading needs none of those, and is in the record.
    """

    hypotheses: dict[str, Hypothesis]
    stages: list[StageCount]
    applies: bool
    violated: bool

    def _rows(self) -> Sequence[Mapping[str, Any]]:
        part = self.record.get("complexity")
        return part["measured"]["stages"] if part and "measured" in part else []


@with_common_options
def run(
    problem: Problem | str | Path = "wavy",
    *,
    p1: int | None = None,
    theta: float = 2.0,
    tolerance: float = 1e-6,
    reading: ReadingName = "sharp",
    settings: Settings = "auto",
    points: int = 4,
    rows: int | None = None,
    **options: Unpack[CommonOptions],
) -> ComplexityResult:
    """Run the method of Theorem A.1, and compare its counts with the bounds. Nothing is written.

    The run grows from `p1` rows by the factor `theta`, to `tolerance`. `reading` says whose ξ and κ go into
    the bounds, and `settings` whether the theorem's own method is run or a practical one. The plots have
    `points` values of ε and of N. It works on a sample of `rows` rows, if there are over twice as many.
    """
    from solvers.validation import require_between, require_count
    from verify import parts
    from verify.opening import opened
    from verify.runtime.scheduler import run_parts

    for flag, value, choices in (("settings", settings, Settings), ("reading", reading, ReadingName)):
        if value not in get_args(choices):
            raise InputError(f"--{flag} must be one of {', '.join(get_args(choices))}, not {value!r}")
    require_count(1, **{"--points": points, "--rows": rows})
    require_between(1e-50, 1e50, tolerance=tolerance)
    part = parts.THEOREM.alone(
        p1=p1,
        theta=theta,
        tolerance=tolerance,
        reading=reading,
        settings=settings,
        points=points,
        rows=COMMAND_ROWS if p1 is None and rows is None else rows,
        thorough=True,
    )
    with opened(problem, Options.of(options)) as study:
        if study.problem.matrix_free:
            name = study.problem.name
            raise InputError(
                f"Theorem A.1's constants need third derivatives, and {name} is too large for them"
            )
        constants = [replace(parts.PROOFS, share=PROOF_SHARE)] if study.problem.m else [parts.REGION]
        run_parts(study, [*constants, part])
    return study.results[part.name]


def compute(
    study: Study,
    *,
    p1: int | None = None,
    theta: float = 2.0,
    tolerance: float = 1e-6,
    reading: ReadingName = "sharp",
    settings: Settings = "auto",
    points: int = 3,
    rows: int | None = None,
    thorough: bool = False,
) -> ComplexityResult:
    """Add `complexity` to the study's record. The defaults are the whole report's.

    A `thorough` run may take more work, and varies N with the paper's constants too.
    """
    from solvers.schedule import Tolerance, default_p1, sample_sizes
    from theory.readings import Reading
    from verify.checks.sample_study import on_sample
    from verify.checks.theorem.assess import Request
    from verify.checks.theorem.both import record_both

    if rows is None and p1 is None:
        rows = min(max(REPORT_NUMBERS // study.problem.n, REPORT_ROWS[0]), REPORT_ROWS[1])
    if study.problem.is_streamed:
        rows = min(rows or COMMAND_ROWS, study.problem.held.rows)
    subject = on_sample(study, rows) if rows else study
    most = subject.problem.constraints.rows
    first = default_p1(subject.problem.prefix(most), theta) if p1 is None else p1
    if p1 is None and subject is not study:  # Each size has its own search for the paper's constants.
        first = max(first, math.ceil(most / theta**2))
    if sample_sizes(first, theta, most)[0] < first:
        raise InputError(f"--p1 {p1} is more than the {most:,} rows of the constraints")

    final, work = Tolerance(tolerance, tolerance), COMMAND_WORK if thorough else REPORT_WORK
    request = Request(first, p1 is None, theta, final, Reading(reading), settings, points, thorough, work)
    found = record_both(study, subject, request)
    if found is None:
        return ComplexityResult({}, [], applies=False, violated=False, record=study.record)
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
    rows: int | None = None,
    options: Common = DEFAULTS,
) -> int:
    """Run the method of Theorem A.1 against a measured bound, and check the paper's hypotheses and bounds.

    Parameters
    ----------
    problem
        A TOML file, a built-in name, or file.py:name.
    p1
        The first size of the sample. The default is the least N/θʲ of 64 rows or more.
    theta
        The growth factor.
    tolerance
        ε and ζ on all rows.
    reading
        Whose ξ and κ go into (46), (47), (93) and the bounds.
    settings
        Which method to run. auto runs the theorem's if its hypotheses hold, and else a practical one.
    points
        How many values of ε, and of N, the plots have. Each takes two more runs.
    rows
        Work on a random sample of this many rows, if there are over twice as many. Without p1 it is 65,536.
    """
    options = begin(options)
    result = run(
        problem,
        p1=p1,
        theta=theta,
        tolerance=tolerance,
        reading=reading,
        settings=settings,
        points=points,
        rows=rows,
        **vars(options),
    )
    return finish(result, options)


def main(argv: Sequence[str] | None = None) -> int:
    return execute(command, "complexity", argv)


if __name__ == "__main__":
    raise SystemExit(main())
