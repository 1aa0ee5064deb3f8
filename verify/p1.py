"""The least first sample: what the theorem asks for, and what works in practice."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from reports.record import FORMAT, Record
from reports.record.common import LeastSizes
from reports.record.path import PathEntry
from reports.record.plan import PlanEntry
from reports.record.runs import RunsEntry
from theory.constants import KEYS, Bound
from theory.errors import InputError
from verify.checks import thresholds
from verify.runtime.checkpoints import FOLDER
from verify.runtime.command import DEFAULTS, Common, begin, comma_list, execute, finish
from verify.runtime.entries import bound_entry
from verify.runtime.keywords import with_common_options
from verify.runtime.options import CommonOptions, Options
from verify.runtime.record import strict, versions
from verify.runtime.result import Result

if TYPE_CHECKING:
    from solvers import Solver
    from theory.problem import Problem


@dataclass(frozen=True, repr=False)
class P1Result(Result):
    """The least size for each condition ("11", "14", "26", "47") in each reading, and the practical sizes.

    `basis` is "certified", "estimated" or, for typed-in constants, "given". `cost_ratio` and
    `same_solution` compare a run from the `recommended` size with the one-shot run. `plan` says what to run.
    It needs no region, nor do `runs` and `path`. Without one, `basis` is "none" and the readings have N.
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
    runs: RunsEntry | None = None
    path: PathEntry | None = None

    def _rows(self) -> Sequence[Mapping[str, Any]]:
        readings = {"printed": self.printed, "corrected": self.corrected, "sharp": self.sharp}
        return [{"reading": name, **sizes} for name, sizes in readings.items()]


@with_common_options
def run(
    problem: Problem | str | Path | None = None,
    *,
    constants: str | Path | None = None,
    theta: float = 2.0,
    sizes: Sequence[int] | None = None,
    practical: bool = True,
    cells: str | Path | None = None,
    solver: str | Solver | None = None,
    certificate: bool = False,
    **options: Unpack[CommonOptions],
) -> P1Result:
    """Find the least first sample that is safe and, if `practical`, the one that works and what to run.

    `constants` is a file of them, in place of a problem. Real runs grow by the factor `theta`, and are made
    with `solver`. A list of `sizes` is vetted by such runs too. Nothing is written but finished trials, to
    the folder `cells`. With `certificate`, the result's `save` also writes a certificate.
    """
    settings = Options.of(options)
    if not 1 < theta < float("inf"):
        raise InputError(f"--theta must be a number above 1, not {theta:g}")
    if sizes is not None and (constants is not None or not practical):
        raise InputError("--sizes are vetted by real runs, which --constants and --theorem-only leave out")
    if constants is not None:
        if problem is not None or certificate:
            raise InputError(
                f"give {'--certificate' if certificate else 'a problem'} or --constants, not both"
            )
        return result(_from_constants(Path(constants)))

    from verify import parts
    from verify.opening import opened
    from verify.runtime.scheduler import Part, run_parts

    wanted: list[Part[Any]] = [parts.REQUIRED_REGION, parts.SIZES]
    if practical:
        trials = parts.TRIALS.given(theta=theta, cells=None if cells is None else Path(cells))
        runs = parts.RUNS.given(theta=theta, sizes=sizes)
        wanted = [runs, parts.PLAN, parts.PATH, trials, parts.PLANNED_RUN]
    with opened("wavy" if problem is None else problem, settings, solver, certificate) as study:
        run_parts(study, wanted)
    return replace(result(study.record), files=study.files)


def result(record: Record) -> P1Result:
    part = record["p1"]
    recommended = part.get("recommended")
    rows = part["rows"]
    uncovered: LeastSizes = {"11": rows, "14": rows, "26": rows, "47": rows}
    return P1Result(
        basis=part.get("basis", "none"),
        printed=part.get("printed", uncovered),
        corrected=part.get("corrected", uncovered),
        sharp=part.get("sharp", uncovered),
        ordering=part.get("ordering"),
        random=part.get("random"),
        recommended=recommended["p1"] if recommended else None,
        random_proved=part.get("random_proved", False),
        cost_ratio=recommended.get("cost_ratio") if recommended else None,
        same_solution=recommended.get("same_solution") if recommended else None,
        plan=part.get("plan"),
        runs=part.get("runs"),
        path=part.get("path"),
        record=record,
    )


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
    sizes: str | None = None,
    theorem_only: bool = False,
    solver: str | None = None,
    certificate: bool = False,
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
    sizes
        Also vet this rising list of sample sizes on other shuffles, as in 500,4000.
    theorem_only
        Leave out the trials of real row orders.
    solver
        The solver with which the plan and p1 are measured: a name, as for solve, or file.py:name.
    certificate
        Also write certificate/, with which a referee can check the proofs. It holds your data.
    """
    options = begin(options)
    found = run(
        problem,
        constants=constants,
        theta=theta,
        sizes=None if sizes is None else comma_list(sizes, "--sizes", int),
        practical=not theorem_only,
        cells=options.out / FOLDER,
        solver=solver,
        certificate=certificate,
        **vars(options),
    )
    return finish(found, options)


def main(argv: Sequence[str] | None = None) -> int:
    return execute(command, "p1", argv)


if __name__ == "__main__":
    raise SystemExit(main())
