"""Both sides of each lemma on sampled problems, the symbolic checks, and the randomised tests."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from reports.record import Record
from theory.errors import InputError
from verify.runtime.command import DEFAULTS, Common, begin, execute, finish
from verify.runtime.keywords import with_common_options
from verify.runtime.options import CommonOptions, Options
from verify.runtime.result import Result

if TYPE_CHECKING:
    from theory.lemmas import Lemma
    from theory.problem import Problem
    from verify.checks.lemmas.randomised import Trial
    from verify.checks.lemmas.tally import Check
    from verify.checks.symbolic.catalogue import Identity
    from verify.study import Study

COMMAND_ROWS, REPORT_ROWS = 65_536, 4096
"""The sample of a larger problem on which this command, and the whole report, try the lemmas."""


@dataclass(frozen=True, repr=False)
class LemmasResult(Result):
    """`checks` are on the given problem and `randomised` on generated ones, if any were asked for."""

    checks: list[Check]
    symbolic: list[Identity]
    randomised: list[Trial]

    def check(self, lemma: str, reading: str = "corrected") -> Check:
        """One of `checks`, as in check("lemma-3.4", "sharp"), or check(NAME, "own") for one of your own."""
        return {(check.id, str(check.reading)): check for check in self.checks}[lemma, reading]

    def _rows(self) -> Sequence[Mapping[str, Any]]:
        columns = "id", "reading", "status", "worst_ratio"
        return [{name: check.get(name) for name in columns} for check in self.record["checks"]]


class Sides(NamedTuple):
    """An inequality evaluated again. A ratio above 1 is a violation."""

    measured: float
    bound: float
    ratio: float


@with_common_options
def run(
    problem: Problem | str | Path = "wavy",
    *,
    points: int | None = None,
    examples: int = 0,
    rows: int = COMMAND_ROWS,
    inequalities: Sequence[Lemma | str] = (),
    **options: Unpack[CommonOptions],
) -> LemmasResult:
    """Evaluate both sides of each lemma on random, actual and adversarial subsets. Nothing is written.

    It tries `points` points of the region, on a sample of `rows` rows if there are over twice as many, and
    then `examples` generated problems. Your own `inequalities`, each a function or file.py:name, are tried
    with the paper's.
    """
    from solvers.validation import require_count
    from verify import parts
    from verify.opening import opened
    from verify.runtime.scheduler import run_parts

    require_count(1, **{"--points": points, "--rows": rows})
    settings = Options.of(options)
    if settings.method == "auto":  # The checks use the attained values, so proofs would only cost time.
        settings = replace(settings, method="estimate")
    part = parts.LEMMAS.alone(points=points, rows=rows, **requested(examples, inequalities))
    with opened(problem, settings) as study:
        run_parts(study, [parts.REQUIRED_REGION, part])
    return study.results[part.name]


def requested(examples: int, inequalities: Sequence[Lemma | str]) -> dict[str, Any]:
    """These as keywords of `compute`. What is wrong with them is told before any time is spent."""
    from verify.checks.lemmas.own import by_name

    if examples < 0:
        raise InputError(f"--examples must be 0 or more, not {examples}")
    if examples:
        import_module("verify.checks.lemmas.randomised")  # It needs an extra.
    return {"examples": examples, "own": by_name(inequalities)}


def compute(
    study: Study,
    *,
    points: int | None = None,
    examples: int = 0,
    rows: int = REPORT_ROWS,
    algebra: bool = True,
    own: Mapping[str, Lemma] = {},
) -> LemmasResult:
    """Add `checks` and `lemmas` to the study; with `algebra`, `symbolic`; with `examples`, `randomised`."""
    from verify.checks.lemmas.check import carry_over, check_lemmas
    from verify.checks.sample_study import SampleStudy, on_sample
    from verify.checks.symbolic import catalogue
    from verify.checks.theorem.steps import check_at_points

    budget = study.budget
    subject = study if study.problem.matrix_free else on_sample(study, rows)
    checks = check_lemmas(subject, points, budget.share(0.5 if examples else 0.75), own)
    if "lemmas" in subject.record:  # Otherwise the problem is too large for Hessians.
        checks = sorted(checks + check_at_points(subject, budget), key=lambda check: check.id)
    if isinstance(subject, SampleStudy):
        checks = carry_over(subject, checks)
    symbolic = catalogue.compute(study, budget.share(0.5) if examples else budget) if algebra else []
    generated = []
    if examples:
        from verify.checks.lemmas import randomised

        generated = randomised.compute(study, examples, budget)
    return LemmasResult(checks, symbolic, generated, record=study.record)


def replay(
    problem: Problem | str | Path,
    record: Record | str | Path,
    lemma: str | Lemma,
    reading: str = "corrected",
) -> Sides:
    """Evaluate one check's witness again. `record` is a result.json, or its content.

    `lemma` is the id of one of the paper's, or the function of your own inequality.
    """
    from reports.files import read_record
    from verify.checks.lemmas.own import OWN, by_name
    from verify.checks.lemmas.replay import replayed
    from verify.loading import load

    content = record if isinstance(record, Mapping) else read_record(Path(record))
    own = {} if isinstance(lemma, str) else by_name([lemma])
    name, reading = (next(iter(own)), OWN) if own else (str(lemma), reading)
    worst = replayed(load(problem), content, name, reading, own)
    return Sides(worst.measured, worst.bound, worst.ratio)


def command(
    problem: str = "wavy",
    /,
    *,
    points: int | None = None,
    examples: int = 0,
    rows: int = COMMAND_ROWS,
    inequality: tuple[str, ...] = (),
    options: Common = DEFAULTS,
) -> int:
    """Evaluate both sides of each lemma on random, actual and adversarial subsets.

    Parameters
    ----------
    problem
        A TOML file, a built-in name, or file.py:name.
    points
        How many points of the region to try. The default is 8 to 60, fewer for a larger problem.
    examples
        Also test the lemmas on this many generated problems. It needs the extra `strategies`.
    rows
        Work on a random sample of this many rows, if there are over twice as many.
    inequality
        One of your own, as file.py:name, to try with the lemmas. It may be repeated.
    """
    options = begin(options)
    result = run(
        problem, points=points, examples=examples, rows=rows, inequalities=inequality, **vars(options)
    )
    return finish(result, options)


def main(argv: Sequence[str] | None = None) -> int:
    return execute(command, "lemmas", argv)


if __name__ == "__main__":
    raise SystemExit(main())
