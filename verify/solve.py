"""Algorithm 1 on a problem."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf, nan
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Any, Literal, Unpack, get_args

from reports.record.plan import PlanEntry
from reports.record.solve import MinimiserEntry, PassesEntry, SolvePart
from reports.wording.solution import NOT_TRIED
from theory.errors import InputError
from verify.runtime.budget import Budget
from verify.runtime.command import DEFAULTS, Common, begin, comma_list, execute, finish
from verify.runtime.entries import as_entry
from verify.runtime.keywords import with_common_options
from verify.runtime.options import CommonOptions, Options
from verify.runtime.result import Result

if TYPE_CHECKING:
    from solvers import Solution, Solver
    from solvers.result import Iterate, Schedule
    from solvers.schedule import StageRule
    from solvers.stage import Callback
    from theory.problem import Problem
    from theory.terms import Array
    from verify.checks.baseline import Baseline
    from verify.intervals.minimiser import Minimiser
    from verify.study import Study

ReadingName = Literal["printed", "corrected", "sharp"]
RuleName = Literal["noise", "43", "46"]
ErrorKind = Literal["robust", "least-squares", "likelihood"]

MONITORED_ROWS = 100_000
BETTER = 1e-6
"""Another solution is better if its objective is lower by this share."""


@dataclass(frozen=True, repr=False)
class SolveResult(Result):
    """`minimiser` says whether a strict local minimiser was proved to lie near `solution.x`.

    `covariance` is that of `params`, in their order. It is None where standard errors mean nothing.
    """

    solution: Solution
    minimiser: Minimiser | None = None
    covariance: Array | None = None
    _names: Sequence[str] = ()
    _evaluator: Callable[[str, Array, Any], Array] | None = None

    @property
    def params(self) -> dict[str, float]:
        """The declared variables at the solution, in their order."""
        return dict(zip(self._names, self.solution.x.tolist(), strict=False))

    @property
    def standard_errors(self) -> dict[str, float]:
        """Of the kind that `errors` asked for. Each is NaN where they mean nothing."""
        errors = self.record["solve"].get("standard_errors") or [None] * len(self._names)
        return {name: nan if each is None else each for name, each in zip(self._names, errors, strict=False)}

    def evaluate(self, formula: str, rows: Any = None) -> Array:
        """A formula or a definition at the solution, for each of these rows or else of the fit's own."""
        if self._evaluator is None:
            raise InputError("evaluate needs a problem given by formulas, and loaded in this process")
        return self._evaluator(formula, self.solution.x[: len(self._names)], rows)

    def _rows(self) -> Sequence[Mapping[str, Any]]:
        errors = self.standard_errors
        return [
            {"variable": name, "value": value, "standard_error": errors[name]}
            for name, value in self.params.items()
        ]

    def __repr__(self) -> str:
        from reports.sections.solution import variables_in_brief

        return "\n".join([super().__repr__(), *variables_in_brief(self.record)])

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_evaluator": None}


@with_common_options
def run(
    problem: Problem | str | Path = "wavy",
    *,
    solver: str | Solver | None = None,
    solver_options: Mapping[str, float] | None = None,
    p1: int | tuple[int, int] | None = None,
    theta: float | tuple[float, float] | None = None,
    sizes: Sequence[int] | Schedule | None = None,
    tolerance: float | None = None,
    zeta: float | None = None,
    rule: RuleName | Literal[43, 46] | None = None,
    reading: ReadingName = "sharp",
    start: Sequence[float] | Array | None = None,
    max_iterations: int = 100_000,
    errors: ErrorKind = "robust",
    callback: Callback | None = None,
    certificate: bool = False,
    **options: Unpack[CommonOptions],
) -> SolveResult:
    """Solve the problem by progressive sampling, and prove the answer a minimiser. Nothing is written.

    The keywords are the flags of `morsecheck solve`. Besides, `solver` may be an object, and `sizes` a
    function that takes each finished stage and gives the next size. `callback(iterate, x)` is called at each
    iterate, and stops the run by returning True.
    """
    from verify.opening import opened

    with opened(problem, Options.of(options), certificate=certificate) as study:
        found = compute(
            study,
            solver=solver,
            solver_options=solver_options,
            p1=p1,
            theta=theta,
            sizes=sizes,
            tolerance=tolerance,
            zeta=zeta,
            rule=None if rule is None else str(rule),
            reading=reading,
            start=start,
            max_iterations=max_iterations,
            errors=errors,
            callback=callback,
        )
    return replace(found, files=study.files)


def compute(
    study: Study,
    *,
    solver: str | Solver | None = None,
    solver_options: Mapping[str, float] | None = None,
    p1: int | tuple[int, int] | None = None,
    theta: float | tuple[float, float] | None = None,
    sizes: Sequence[int] | Schedule | None = None,
    tolerance: float | None = None,
    zeta: float | None = None,
    rule: str | None = None,
    reading: str = "sharp",
    start: Sequence[float] | Array | None = None,
    max_iterations: int = 100_000,
    errors: str = "robust",
    callback: Callback | None = None,
    budget: Budget | None = None,
    earlier: SolveResult | None = None,
    known: Solution | None = None,
) -> SolveResult:
    """Solve the study's problem and add `solve` to its record.

    An `earlier` run may lend its proof. `known` is the end of this very run, if that has been made already.
    """
    from solvers import Limits, Newton, Tolerance, solve
    from solvers.progressive import default_rule
    from solvers.schedule import DEFAULT_TOLERANCE
    from verify.checks import solution as answer
    from verify.inputs.python.python_file import load_solver
    from verify.runtime.solution_entry import solution_entry
    from verify.runtime.solving import as_given

    budget = budget or study.budget
    method = load_solver(solver, study.problem, **(solver_options or {}))
    answer.require_suitable(errors, study.problem)
    if start is None and known is None and isinstance(method, Newton) and not budget.expired:
        answer.choose_start(study)
    problem = as_given(study.problem)
    epsilon = problem.tolerance if tolerance is None else tolerance
    final = epsilon if zeta is None else Tolerance(DEFAULT_TOLERANCE if epsilon is None else epsilon, zeta)
    by_default = "noise" if default_rule(method, final) == "noise" else "43"
    rule = by_default if rule is None else str(rule)
    stage_tolerances = _stage_rule(study, rule, reading)

    began, earlier_passes = time.monotonic(), len(problem.passes)
    with study.progress("Solving") as task:

        def watch(iterate: Iterate, x: Array) -> bool | None:
            task.describe(f"stage {iterate.stage + 1}, residual {iterate.residual:.1e}")
            return callback(iterate, x) if callback else None

        solution = known or solve(
            problem,
            method,
            p1=p1,
            theta=theta,
            sizes=sizes,
            tolerance=final,
            stage_tolerances=stage_tolerances,
            x0=start,
            limits=Limits(iterations=max_iterations, seconds=budget.remaining),
            monitor=_is_monitored(problem),
            callback=watch,
        )
    spent = _spent(problem, began, earlier_passes)
    if solution.limit == "seconds":
        study.cut_short("the solver")
    starts = study.source.details.get("starts") if start is None else None
    has_start = start is not None or (problem.start is not None and not starts)
    solution = answer.explained(solution, study.source, has_start)
    minimiser = answer.carried_over(earlier.minimiser, earlier.solution.x, solution.x) if earlier else None
    covariance = study.covariance if minimiser else None
    if minimiser is None:
        answer.expect_errors(problem, solution, errors)
        minimiser = _minimiser(solution, study, budget)
    settings = getattr(method, "__dict__", {})
    numbers = {name: value for name, value in settings.items() if isinstance(value, int | float | None)}
    part: SolvePart = {
        **solution_entry(solution),
        "solver_options": numbers,
        "rule": rule,
        "in_box": _is_inside(study.problem, solution.x),
        "p1_chosen": p1 is None and sizes is None,
        "reading": reading if rule == "46" else None,
        "minimiser": as_entry(MinimiserEntry, minimiser),
        "error_kind": errors,
        **spent,
    }
    if starts:
        part["starts"] = starts
    covariance = study.covariance = answer.add_statistics(part, study, solution, minimiser, covariance)
    study.add(solve=part)
    names = problem.variables[: problem.n - problem.slacks]
    declared = None if covariance is None else covariance[: len(names), : len(names)]
    return SolveResult(solution, minimiser, declared, names, study.source.evaluator, record=study.record)


def improve(study: Study, x: Array, by: str) -> SolveResult | None:
    """Make the record show the solution near x, if it is better than the record's. None if it is not.

    `by` names the part of the report that met x, as in "the run from 64 rows".
    """
    from numpy import allclose, array

    from solvers import Limits, solve

    problem, shown = study.problem, study.record["solve"]
    objective = shown["objective"] if shown["status"] == "converged" else None
    bar = inf if objective is None else objective - BETTER * abs(objective)
    if not problem.objective.mean(x)[0] < bar:
        return None
    limits, began, earlier_passes = (
        Limits(seconds=study.budget.remaining),
        time.monotonic(),
        len(problem.passes),
    )
    found = solve(problem, p1=problem.rows, x0=x, tolerance=problem.tolerance, limits=limits)
    is_elsewhere = objective is None or not allclose(found.x, array(shown["x"], float), 1e-4, 0)
    if not (found.converged and found.objective < bar and is_elsewhere):
        return None
    spent = _spent(problem, began, earlier_passes)
    better = compute(study, sizes=[problem.rows], start=x, known=found)
    study.add(solve={**study.record["solve"], **spent, "improved": {"by": by, "objective": objective}})
    return better


def follow(baseline: Baseline, plan: PlanEntry, earlier: SolveResult | None, budget: Budget) -> SolveResult:
    """Make the record's run that of the plan. It is run again only if its trace is to be monitored."""
    study, sizes, rule = baseline.study, plan["sizes"], plan["rule"]
    if earlier is None or not _stands(study.record["solve"], plan):
        tried = baseline.run(sizes, rule).solution
        will_do = tried.limit is None and (len(sizes) == 1 or not _is_monitored(study.problem))
        known = tried if will_do else None
        earlier = compute(
            study, solver=study.solver, sizes=sizes, rule=rule, budget=budget, earlier=earlier, known=known
        )
    inside = _is_inside(study.problem, earlier.solution.x)
    study.add(solve={**study.record["solve"], "plan": plan, "in_box": inside})
    return earlier


def _stands(shown: SolvePart, plan: PlanEntry) -> bool:
    """Whether the record's run is that of the plan already, or a better one that was met on the way."""
    return "improved" in shown or ("plan" in shown and shown["plan"]["arguments"] == plan["arguments"])


def _spent(problem: Problem, began: float, earlier_passes: int) -> PassesEntry:
    if not problem.is_streamed:
        return {}
    count, seconds = len(problem.passes) - earlier_passes, time.monotonic() - began
    return {"passes": count, "seconds": seconds, "seconds_a_pass": median(problem.passes[-max(count, 1) :])}


def _is_monitored(problem: Problem) -> bool:
    return problem.rows <= MONITORED_ROWS and not (problem.matrix_free or problem.is_streamed)


def _is_inside(problem: Problem, x: Array) -> bool | None:
    """The sign of a slack means nothing."""
    if problem.region is None or problem.matrix_free:
        return None
    declared = problem.n - problem.slacks
    return bool(problem.region.contains([*x[:declared], *abs(x[declared:])]))


def _stage_rule(study: Study, rule: str, reading: str) -> StageRule:
    from solvers.schedule import NOISE, TheoremTolerance, scaled_tolerance
    from theory.readings import Reading

    for flag, given, known in (("--rule", rule, RuleName), ("--reading", reading, ReadingName)):
        if given not in get_args(known):
            raise InputError(f"{flag} must be one of {', '.join(get_args(known))}, not {given!r}")
    if rule == "46":
        return TheoremTolerance(study.safe_constants, Reading(reading))
    return NOISE if rule == NOISE else scaled_tolerance


def _minimiser(solution: Solution, study: Study, budget: Budget) -> Minimiser:
    """The proof is also tried after a stall, which a tolerance below the rounding error causes."""
    from solvers import Status
    from verify.checks.minimiser import prove_minimiser
    from verify.intervals.minimiser import Minimiser, Obstacle

    if study.options.method == "estimate":
        return Minimiser.unproved(Obstacle.SKIPPED, NOT_TRIED["skipped"])
    if solution.status not in (Status.CONVERGED, Status.FIRST_ORDER, Status.STALLED, Status.VALLEY):
        return Minimiser.unproved(Obstacle.UNSOLVED, NOT_TRIED["unsolved"])
    with study.progress("Proving the minimiser"):
        minimiser = prove_minimiser(study.problem, solution.x, solution.start, budget, study.pool.cores)
    if minimiser.obstacle is Obstacle.OUT_OF_TIME:
        study.cut_short("the proof of the minimiser")
    return minimiser


def command(
    problem: str = "wavy",
    /,
    *,
    solver: str | None = None,
    solver_options: str | None = None,
    p1: str | None = None,
    theta: str | None = None,
    sizes: str | None = None,
    tolerance: float | None = None,
    zeta: float | None = None,
    rule: RuleName | None = None,
    reading: ReadingName = "sharp",
    start: str | None = None,
    max_iterations: int = 100_000,
    errors: ErrorKind = "robust",
    certificate: bool = False,
    options: Common = DEFAULTS,
) -> int:
    """Solve the problem by progressive sampling (Algorithm 1), check the answer, and prove it a minimiser.

    Parameters
    ----------
    problem
        A TOML file, a built-in name, or file.py:name.
    solver
        newton (the default), gradient-eigenstep, gradient-descent, sqp, geometric, or file.py:name.
    solver_options
        The solver's own options, as in rho=100,c_1=0.1.
    p1
        The first sample size, or one each for objective and constraints, as in 16,32. N is the one-shot run.
    theta
        The growth factor, or one each. The default is 2 with --p1, and 8 without.
    sizes
        In place of those two, any rising list of sample sizes, as in 500,4000. All rows always come last.
    tolerance
        The largest residual on all rows. Without it newton finds about six digits in any units, and the
        other solvers take 1e-6.
    zeta
        The most negative curvature allowed. The default is the tolerance.
    rule
        When to leave an earlier stage: at its sampling noise, or at the tolerance of equation 43 or 46. The
        default is noise for newton without a tolerance, and otherwise 43. 46 needs a region.
    reading
        Whose κ₂ and ξ enter (46). The default is the reading whose p1 is recommended.
    start
        The starting point, as in 0.5,0.5.
    max_iterations
        A cap on the iterations of all stages together.
    errors
        The kind of standard errors. likelihood is for an objective that is a negative log-likelihood.
    certificate
        Also write certificate/, with which a referee can check the proof. It holds your data.
    """
    options = begin(options)
    result = run(
        problem,
        solver=solver,
        solver_options=dict(map(_assignment, comma_list(solver_options or "", "--solver-options", str))),
        p1=_one_or_two(p1, "--p1", int),
        theta=_one_or_two(theta, "--theta", float),
        sizes=None if sizes is None else comma_list(sizes, "--sizes", int),
        tolerance=tolerance,
        zeta=zeta,
        rule=rule,
        reading=reading,
        start=None if start is None else comma_list(start, "--start", float),
        max_iterations=max_iterations,
        errors=errors,
        certificate=certificate,
        **vars(options),
    )
    return finish(result, options)


def _one_or_two(text: str | None, flag: str, convert: Callable[[str], Any]) -> Any:
    if text is None:
        return None
    values = comma_list(text, flag, convert)
    if len(values) not in (1, 2):
        raise InputError(f"{flag} takes one number, or two for objective and constraints, not {text!r}")
    return values[0] if len(values) == 1 else tuple(values)


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = (part.strip() for part in text.partition("="))
    try:
        return name, int(value) if value.isdecimal() else float(value)
    except ValueError:
        raise InputError(f"--solver-options takes name=number, as in rho=100, not {text!r}") from None


def main(argv: Sequence[str] | None = None) -> int:
    return execute(command, "solve", argv)


if __name__ == "__main__":
    raise SystemExit(main())
