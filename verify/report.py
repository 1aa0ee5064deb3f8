"""Everything that applies to a problem, in one record and one report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from verify import complexity, lemmas, p1, region, solve
from verify.checks import thresholds
from verify.runtime.budget import Budget
from verify.runtime.command import DEFAULTS, REFUTED, Common, begin, comma_list, execute, finish
from verify.runtime.options import Options
from verify.runtime.record import Result

if TYPE_CHECKING:
    from theory.problem import Problem
    from verify.study import Study

DEFAULT_BUDGET = 180.0
OVERRUN = 1.15
"""The parts watch the budget themselves. One that cannot is abandoned by this multiple of it."""
LEAST_SECONDS = 5.0
LEAST_SOLVING_SECONDS = 2.0
CONSTANTS, SOLVING = "the constants and all that rests on them", "the solver"


@dataclass(frozen=True)
class ReportResult(Result):
    """The result of each part; None for one that does not apply. The record's `skipped` says why."""

    solve: solve.SolveResult | None
    region: region.RegionResult | None = None
    p1: p1.P1Result | None = None
    lemmas: lemmas.LemmasResult | None = None
    complexity: complexity.ComplexityResult | None = None


def run(
    problem: Problem | str | Path = "wavy",
    *,
    sizes: Sequence[int] | None = None,
    axes: Sequence[str] | None = None,
    examples: int = 0,
    **options: Any,
) -> ReportResult:
    """`python -m verify` as a function. It takes the same options and writes nothing."""
    from verify.study import Study

    if options.get("budget") is None:
        options["budget"] = DEFAULT_BUDGET
    return compute(
        Study.open(problem, Options(**options), place=False), sizes=sizes, axes=axes, examples=examples
    )


def compute(study: Study, *, examples: int = 0, **request: Any) -> ReportResult:
    """Run the parts in turn. Each gets a share of the time then left, and passes on what it does not use."""
    deadline = Budget(max(OVERRUN * study.budget.remaining, LEAST_SECONDS))
    if study.problem.matrix_free:
        return _without_hessians(study, request)
    surveyed = study.attempt(CONSTANTS, partial(_constants, study, request), deadline.share(0.8))
    if surveyed:
        result = _on_the_region(study, surveyed, examples, deadline)
    else:
        if study.no_region:
            study.skip(CONSTANTS, f"the problem has no region, and {study.no_region}")
        result = ReportResult(
            study.attempt(SOLVING, partial(_solve, study, 1.0), deadline), record=study.record
        )
    study.advise_on_size()
    return result


def _constants(study: Study, request: dict[str, Any]) -> region.RegionResult | None:
    study.place()
    if study.no_region:
        return None
    study.proof_share = 0.4
    surveyed = region.compute(study, **request)
    thresholds.compute(study)
    return surveyed


def _on_the_region(
    study: Study, surveyed: region.RegionResult, examples: int, deadline: Budget
) -> ReportResult:
    from verify.checks import errata, practical

    budget = study.budget
    tried = study.attempt(
        "the trials of p1", lambda: practical.compute(study, budget=budget.share(0.55)), deadline.share(0.7)
    )
    first = tried.recommended.p1 if tried else None
    solved = study.attempt(SOLVING, partial(_solve, study, 0.3, first), deadline.share(0.8))
    checked = study.attempt(
        "the lemma checks",
        lambda: lemmas.compute(study, examples=examples, algebra=False, budget=budget.share(0.4)),
        deadline.share(0.7),
    )
    counted = study.attempt("Theorem A.1", lambda: complexity.compute(study, budget=budget), deadline)
    errata.mention(study)
    return ReportResult(solved, surveyed, p1.result(study.record), checked, counted, record=study.record)


def _solve(study: Study, share: float, first: int | None = None) -> solve.SolveResult:
    """The solver needs little time, but a run that is cut short is worth nothing, so it has a floor."""
    return solve.compute(study, p1=first, budget=study.budget.share(share).at_least(LEAST_SOLVING_SECONDS))


def _without_hessians(study: Study, request: dict[str, Any]) -> ReportResult:
    from verify.estimation.matrix_free.points import waypoint_keeper

    solved = solve.compute(study, callback=waypoint_keeper(study.waypoints), budget=study.budget.share(0.6))
    study.skip("Figure 1, the trials of p1, lemmas and Theorem A.1", "the problem is too large for Hessians")
    surveyed = region.compute(study, **request)
    thresholds.compute(study)
    return ReportResult(solved, surveyed, p1.result(study.record), record=study.record)


def command(
    problem: str = "wavy",
    /,
    *,
    sizes: str | None = None,
    axes: str | None = None,
    examples: int = 0,
    options: Common = DEFAULTS,
) -> int:
    """Do all that applies to the problem, and write report.html and report.pdf.

    The budget is 180 seconds unless one is given.

    Parameters
    ----------
    problem
        A TOML file, a built-in name, or file.py:name.
    sizes
        Sample sizes that get their own β and panel, as in 64,256. The default is 64, more for a large n.
    axes
        The two variables along which Figure 1 slices, as in x1,x3.
    examples
        Also test each lemma on this many generated problems.
    """
    result = run(
        problem,
        sizes=None if sizes is None else comma_list(sizes, "--sizes", int),
        axes=None if axes is None else comma_list(axes, "--axes", str),
        examples=examples,
        **vars(begin(options)),
    )
    code = finish(result, options, documents=True)
    return code if result.solve else REFUTED  # An abandoned solver did not converge.


def main(argv: Sequence[str] | None = None) -> int:
    return execute(command, "", argv)


if __name__ == "__main__":
    raise SystemExit(main())
