"""Everything that applies to a problem, in one record and one report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from reports.wording import parts as words
from verify import complexity, lemmas, p1, region, solve
from verify.runtime.command import DEFAULTS, REFUTED, Common, begin, comma_list, execute, finish
from verify.runtime.keywords import with_common_options
from verify.runtime.options import CommonOptions, Options
from verify.runtime.result import Result

if TYPE_CHECKING:
    from solvers import Solver
    from theory.lemmas import Lemma
    from theory.problem import Problem
    from verify.study import Study

DEFAULT_BUDGET = 180.0


@dataclass(frozen=True, repr=False)
class ReportResult(Result):
    """The result of each part; None for one that does not apply. The record's `skipped` says why."""

    solve: solve.SolveResult | None
    region: region.RegionResult | None = None
    p1: p1.P1Result | None = None
    lemmas: lemmas.LemmasResult | None = None
    complexity: complexity.ComplexityResult | None = None


@with_common_options
def run(
    problem: Problem | str | Path = "wavy",
    *,
    sizes: Sequence[int] | None = None,
    axes: Sequence[str] | None = None,
    examples: int = 0,
    inequalities: Sequence[Lemma | str] = (),
    solver: str | Solver | None = None,
    certificate: bool = False,
    **options: Unpack[CommonOptions],
) -> ReportResult:
    """Do all that applies to the problem, within its `budget`. Nothing is written.

    The default budget is 180 seconds, and none for a streamed table.
    `sizes` and `axes` are as for `region.run`, and `examples` and `inequalities` as for `lemmas.run`. The
    plan and p₁ are measured with `solver`. With `certificate`, the result's `save` also writes a certificate.
    """
    from threadpoolctl import threadpool_limits

    from verify import parts
    from verify.checks import errata
    from verify.checks.overview import Request
    from verify.opening import opened
    from verify.routing import MOST_ON_ONE_THREAD
    from verify.runtime.scheduler import run_parts

    has_budget = options.get("budget") is not None
    for_lemmas = lemmas.requested(examples, inequalities)
    with opened(problem, Options.of(options), solver, certificate) as study:
        if not (has_budget or study.problem.is_streamed):
            study.limit_to(DEFAULT_BUDGET)
        wanted = parts.report_parts(study, Request(sizes, axes), **for_lemmas)
        study.pool.start(parts.__name__)
        with threadpool_limits(1 if study.problem.n <= MOST_ON_ONE_THREAD else None, "blas"):
            run_parts(study, wanted, abandon=True)
    errata.mention(study)
    _advise_on_size(study)
    return ReportResult(
        parts.PLANNED_RUN.result(study) or parts.SOLUTION.result(study),
        region.result(study) if parts.ASSUMPTIONS.result(study) else None,
        p1.result(study.record) if "p1" in study.record else None,
        parts.LEMMAS.result(study),
        parts.THEOREM.result(study),
        record=study.record,
        files=study.files,
    )


def _advise_on_size(study: Study) -> None:
    """Say what would make the problem tractable, if time ran out and its kind is the likely cause."""
    from verify.routing import MOST_SMALL

    budget = study.record["budget"]
    if budget["cut_short"] and study.problem.n > MOST_SMALL and not study.route.provers:
        budget["advice"] = words.SLOW_FUNCTIONS


def command(
    problem: str = "wavy",
    /,
    *,
    sizes: str | None = None,
    axes: str | None = None,
    examples: int = 0,
    inequality: tuple[str, ...] = (),
    solver: str | None = None,
    certificate: bool = False,
    options: Common = DEFAULTS,
) -> int:
    """Do all that applies to the problem, and write report.html and report.pdf.

    The budget is 180 seconds unless one is given, or the table is streamed.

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
    inequality
        One of your own, as file.py:name, to try with the lemmas. It may be repeated.
    solver
        The solver with which the plan and p1 are measured: a name, as for solve, or file.py:name.
    certificate
        Also write certificate/, with which a referee can check the proofs. It holds your data.
    """
    from verify import parts

    options = begin(options, shown=[part.name for part in parts.SHOWN_AT_ONCE])
    result = run(
        problem,
        sizes=None if sizes is None else comma_list(sizes, "--sizes", int),
        axes=None if axes is None else comma_list(axes, "--axes", str),
        examples=examples,
        inequalities=inequality,
        solver=solver,
        certificate=certificate,
        **vars(options),
    )
    code = finish(result, options, documents=True)
    return code if result.solve else REFUTED  # An abandoned solver did not converge.


def main(argv: Sequence[str] | None = None) -> int:
    return execute(command, "", argv)


if __name__ == "__main__":
    raise SystemExit(main())
