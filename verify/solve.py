"""Algorithm 1 on a problem."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from reports.record.solve import MinimiserEntry, PlanEntry, SolvePart
from theory.errors import InputError
from verify.runtime.budget import Budget
from verify.runtime.command import DEFAULTS, Common, begin, comma_list, execute, finish
from verify.runtime.entries import as_entry
from verify.runtime.options import Options
from verify.runtime.record import Result

if TYPE_CHECKING:
    from solvers import Solution, Solver
    from solvers.result import Iterate
    from solvers.schedule import StageRule
    from solvers.stage import Callback
    from theory.problem import Problem
    from theory.terms import Array
    from verify.checks.baseline import Baseline
    from verify.intervals.minimiser import Minimiser
    from verify.study import Study

ReadingName = Literal["printed", "corrected", "sharp"]
RuleName = Literal["noise", "43", "46"]

MONITORED_ROWS = 100_000


@dataclass(frozen=True)
class SolveResult(Result):
    """`minimiser` says whether a strict local minimiser was proved to lie near `solution.x`."""

    solution: Solution
    minimiser: Minimiser | None = None


def run(problem: Problem | str | Path = "wavy", **options: Any) -> SolveResult:
    """`python -m verify.solve` as a function. It takes the options of `compute` and the common ones."""
    from verify.study import Study

    common = {name: options.pop(name) for name in vars(DEFAULTS) if name in options}
    return compute(Study.open(problem, Options(**common), place=False), **options)


def compute(
    study: Study,
    *,
    solver: str | Solver | None = None,
    solver_options: Mapping[str, float] | None = None,
    p1: int | tuple[int, int] | None = None,
    theta: float | tuple[float, float] | None = None,
    sizes: Sequence[int] | None = None,
    tolerance: float | None = None,
    zeta: float | None = None,
    rule: str | None = None,
    reading: str = "sharp",
    start: Sequence[float] | None = None,
    max_iterations: int = 100_000,
    callback: Callback | None = None,
    budget: Budget | None = None,
    earlier: SolveResult | None = None,
    known: Solution | None = None,
) -> SolveResult:
    """Solve the study's problem and add `solve` to its record.

    An `earlier` run may lend its proof. `known` is the end of this very run, if that has been made already.
    """
    from solvers import Limits, Tolerance, solve
    from solvers.catalogue import choose_solver
    from solvers.progressive import default_rule
    from solvers.schedule import DEFAULT_TOLERANCE
    from verify.checks import solution as answer
    from verify.runtime.solution_entry import solution_entry
    from verify.runtime.solving import as_given

    budget = budget or study.budget
    problem = as_given(study.problem)
    method = choose_solver(solver, problem, **(solver_options or {}))
    epsilon = problem.tolerance if tolerance is None else tolerance
    final = epsilon if zeta is None else Tolerance(DEFAULT_TOLERANCE if epsilon is None else epsilon, zeta)
    by_default = "noise" if default_rule(method, final) == "noise" else "43"
    rule = by_default if rule is None else str(rule)
    stage_tolerances = _stage_rule(study, rule, reading)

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
    if solution.limit == "seconds":
        study.cut_short("the solver")
    solution = answer.explained(solution, study.source, has_start=start is not None)
    minimiser = answer.carried_over(earlier.minimiser, earlier.solution.x, solution.x) if earlier else None
    if minimiser is None:
        minimiser, study.covariance = _minimiser(solution, study, budget), None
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
    }
    answer.add_statistics(part, study, solution, minimiser)
    study.add(solve=part)
    return SolveResult(solution, minimiser, record=study.record)


def follow(baseline: Baseline, plan: PlanEntry, earlier: SolveResult | None, budget: Budget) -> SolveResult:
    """Make the record's run that of the plan. It is run again only if its trace is to be monitored."""
    study, sizes, rule = baseline.study, plan["sizes"], plan["rule"]
    followed = study.record["solve"].get("plan") if "solve" in study.record else None
    if not (earlier and followed and followed["arguments"] == plan["arguments"]):
        tried = baseline.run(sizes, rule).solution
        will_do = tried.converged and (len(sizes) == 1 or not _is_monitored(study.problem))
        known = tried if will_do else None
        earlier = compute(study, sizes=sizes, rule=rule, budget=budget, earlier=earlier, known=known)
    inside = _is_inside(study.problem, earlier.solution.x)
    study.add(solve={**study.record["solve"], "plan": plan, "in_box": inside})
    return earlier


def _is_monitored(problem: Problem) -> bool:
    return problem.rows <= MONITORED_ROWS and not problem.matrix_free


def _is_inside(problem: Problem, x: Array) -> bool | None:
    return None if problem.region is None or problem.matrix_free else bool(problem.region.contains(x))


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
    from verify.runtime.workers import usable_cores

    if study.options.method == "estimate":
        return Minimiser.unproved(Obstacle.SKIPPED, "The proof is not tried with --method estimate.")
    if solution.status not in (Status.CONVERGED, Status.FIRST_ORDER, Status.STALLED):
        return Minimiser.unproved(Obstacle.UNSOLVED, "The run did not end near a stationary point.")
    with study.progress("Proving the minimiser"):
        minimiser = prove_minimiser(
            study.problem, solution.x, solution.start, budget, usable_cores(study.options)
        )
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
    options: Common = DEFAULTS,
) -> int:
    """Solve the problem by progressive sampling (Algorithm 1), check the answer, and prove it a minimiser.

    Parameters
    ----------
    problem
        A TOML file, a built-in name, or file.py:name.
    solver
        newton (the default), gradient-eigenstep, gradient-descent, sqp or geometric.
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
    """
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
        **vars(begin(options)),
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
