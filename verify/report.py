"""Everything that applies to a problem, in one record and one report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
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
    from verify.checks.baseline import Baseline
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
    study = Study.open(problem, Options(**options), place=False)
    return compute(study, sizes=sizes, axes=axes, examples=examples, source=p1.source_of(problem))


def compute(study: Study, *, examples: int = 0, source: str | None = None, **request: Any) -> ReportResult:
    """Do all that applies. `source` is PROBLEM, for the plan's command."""
    from threadpoolctl import threadpool_limits

    from verify.routing import MOST_ON_ONE_THREAD

    if study.problem.matrix_free:
        return _without_hessians(study, request)
    with threadpool_limits(1 if study.problem.n <= MOST_ON_ONE_THREAD else None, "blas"):
        return _with_hessians(study, request, examples, source)


def _with_hessians(study: Study, request: dict[str, Any], examples: int, source: str | None) -> ReportResult:
    """Run the parts in turn, the cheap and valuable ones first.

    Each part gets a share of the time then left, and passes on what it does not use.
    """
    from verify.checks import errata, practical
    from verify.checks.baseline import Baseline
    from verify.runtime.beside import beside

    budget = study.budget
    deadline = Budget(max(OVERRUN * budget.remaining, LEAST_SECONDS))
    baseline = Baseline(study, budget.share(0.5).at_least(LEAST_SOLVING_SECONDS))
    solved = study.attempt(SOLVING, partial(_solve, baseline, source, None), deadline.share(0.8))
    surveyed = study.attempt(CONSTANTS, partial(_constants, study, request), deadline.share(0.8))
    checked = counted = None
    if surveyed:
        testing = partial(_test_the_paper, study, examples, deadline)
        with beside(study, "Testing the lemmas and Theorem A.1", testing, study.forks) as tested:
            baseline.budget = budget
            trials = partial(practical.compute, study, budget=budget.share(0.85), baseline=baseline)
            study.attempt("the trials of p1", trials, deadline.share(0.8))
            planned = partial(_solve, baseline, source, solved)
            solved = study.attempt("the plan", planned, deadline.share(0.8)) or solved
            checked, counted = tested()
        checked, counted = (
            checked and replace(checked, record=study.record),
            counted and replace(counted, record=study.record),
        )
    elif study.no_region:
        study.skip(CONSTANTS, f"the problem has no region, and {study.no_region}")
        if solved and solved.solution.converged:
            counted = _count(study, deadline)
    errata.mention(study)
    study.advise_on_size()
    sizes = p1.result(study.record) if "p1" in study.record else None
    return ReportResult(solved, surveyed, sizes, checked, counted, record=study.record)


def _constants(study: Study, request: dict[str, Any]) -> region.RegionResult | None:
    study.place()
    if study.no_region:
        return None
    study.proof_share = 0.4
    surveyed = region.compute(study, **request)
    thresholds.compute(study)
    return surveyed


def _test_the_paper(
    study: Study, examples: int, deadline: Budget
) -> tuple[lemmas.LemmasResult | None, complexity.ComplexityResult | None]:
    """The lemmas and the theorem rest on the constants, and not on the trials or the plan."""
    checks = partial(lemmas.compute, study, examples=examples, algebra=False, budget=study.budget.share(0.5))
    return study.attempt("the lemma checks", checks, deadline.share(0.7)), _count(study, deadline)


def _count(study: Study, deadline: Budget) -> complexity.ComplexityResult | None:
    return study.attempt("Theorem A.1", partial(complexity.compute, study), deadline)


def _solve(baseline: Baseline, source: str | None, earlier: solve.SolveResult | None) -> solve.SolveResult:
    """Choose a plan by what is known so far, and follow it. Without the time for that, one run must do."""
    from verify.checks.plan import add_plan

    study, plan = baseline.study, add_plan(baseline, source)
    # The solver needs little time, but a run that is cut short is worth nothing, so it has a floor.
    budget = study.budget.share(0.5).at_least(LEAST_SOLVING_SECONDS)
    if plan:
        return solve.follow(baseline, plan, earlier, budget)
    return earlier or solve.compute(study, budget=budget)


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
