"""The least first sample: what the theorem asks for, and what works in practice."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reports.record import FORMAT, Record
from reports.record.common import LeastSizes
from reports.record.solve import PlanEntry
from theory.constants import KEYS, Bound
from theory.errors import InputError
from verify.checks import thresholds
from verify.runtime.checkpoints import FOLDER
from verify.runtime.command import DEFAULTS, Common, begin, execute, finish
from verify.runtime.entries import bound_entry
from verify.runtime.options import Options
from verify.runtime.record import Result, strict, versions

if TYPE_CHECKING:
    from theory.problem import Problem


@dataclass(frozen=True)
class P1Result(Result):
    """The least size for each condition ("11", "14", "26", "47") in each reading, and the practical sizes.

    `basis` is "certified", "estimated" or, for typed-in constants, "given". `cost_ratio` and
    `same_solution` compare a run from the `recommended` size with the one-shot run. `plan` says what to run.
    """

    basis: str
    printed: LeastSizes
    corrected: LeastSizes
    sharp: LeastSizes
    ordering: int | None
    random: int | None
    recommended: int | None
    random_proved: bool = False
    cost_ratio: float | None = None
    same_solution: bool | None = None
    plan: PlanEntry | None = None


def run(
    problem: Problem | str | Path | None = None,
    *,
    constants: str | Path | None = None,
    theta: float = 2.0,
    practical: bool = True,
    cells: str | Path | None = None,
    **options: Any,
) -> P1Result:
    """`morsecheck p1` as a function. It writes only to `cells`, a folder for finished trials."""
    settings = Options(**options)
    if not 1 < theta < float("inf"):
        raise InputError(f"--theta must be a number above 1, not {theta:g}")
    if constants is None:
        record = _from_problem("wavy" if problem is None else problem, theta, practical, cells, settings)
    elif problem is None:
        record = _from_constants(Path(constants))
    else:
        raise InputError("give a problem or --constants, not both")
    return result(record)


def result(record: Record) -> P1Result:
    part = record["p1"]
    recommended = part.get("recommended")
    return P1Result(
        basis=part["basis"],
        printed=part["printed"],
        corrected=part["corrected"],
        sharp=part["sharp"],
        ordering=part.get("ordering"),
        random=part.get("random"),
        recommended=recommended["p1"] if recommended else None,
        random_proved=part.get("random_proved", False),
        cost_ratio=recommended.get("cost_ratio") if recommended else None,
        same_solution=recommended.get("same_solution") if recommended else None,
        plan=part.get("plan"),
        record=record,
    )


def _from_problem(
    problem: Problem | str | Path, theta: float, practical: bool, cells: str | Path | None, options: Options
) -> Record:
    from verify.study import Study

    study = Study.open(problem, options)
    thresholds.compute(study)
    if practical and not study.problem.matrix_free:
        from verify.checks.baseline import Baseline
        from verify.checks.plan import add_plan
        from verify.checks.practical import compute

        baseline = Baseline(study, study.budget)
        compute(study, theta=theta, cells=None if cells is None else Path(cells), baseline=baseline)
        add_plan(baseline, source_of(problem))
    return study.record


def source_of(problem: Problem | str | Path) -> str | None:
    """PROBLEM as a command line gives it, or None for a Python object."""
    return str(problem) if isinstance(problem, str | Path) else None


def _from_constants(path: Path) -> Record:
    from verify.inputs.constants_file import read_constants

    given = read_constants(path)
    k = given.constants
    return strict(
        {
            "format": FORMAT,
            "problem": {"name": given.name, "rows": given.rows, "m": k.m, "versions": versions()},
            "constants": {key: bound_entry(Bound(getattr(k, key), None, note="given")) for key in KEYS},
            "p1": {
                "basis": "given",
                **thresholds.table(k, given.rows, given.alpha, given.beta),
                "caveats": [],
            },
        }
    )


def command(
    problem: str | None = None,
    /,
    *,
    constants: Path | None = None,
    theta: float = 2.0,
    theorem_only: bool = False,
    options: Common = DEFAULTS,
) -> int:
    """Find the least first sample that is safe, and the one that works in practice.

    Parameters
    ----------
    problem
        A TOML file, a built-in name, or file.py:name. The default is wavy.
    constants
        In place of a problem: a JSON or TOML file with the eleven constants, alpha, beta, m and N.
    theta
        The growth factor of Algorithm 1, for which the practical sizes are found.
    theorem_only
        Leave out the trials of real row orders.
    """
    found = run(
        problem,
        constants=constants,
        theta=theta,
        practical=not theorem_only,
        cells=options.out / FOLDER,
        **vars(begin(options)),
    )
    return finish(found, options)


def main(argv: Sequence[str] | None = None) -> int:
    return execute(command, "p1", argv)


if __name__ == "__main__":
    raise SystemExit(main())
