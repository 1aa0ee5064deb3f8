"""Prove enclosures of the constants and of β, starting from their estimates."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from theory import thresholds
from theory.arithmetic import quotient
from theory.constants import KEYS, Bound, Constants, Morse
from theory.problem import Problem
from theory.readings import Reading
from theory.symbolic import SymbolicTerms
from verify.intervals import quantities
from verify.intervals.boxes import Meter
from verify.intervals.expressions import UnsupportedError
from verify.intervals.geometry import EnclosedProblem
from verify.intervals.goals import USUAL_WORK, Extremum, Quantity, proved
from verify.intervals.matrix_variances import in_spectral_norm, needs_spectral_norm
from verify.intervals.morse import beta_job, with_beta
from verify.intervals.schedule import Schedule
from verify.intervals.search import Goal, Search, Status
from verify.runtime.budget import Budget

if TYPE_CHECKING:
    from verify.study import Study

T = TypeVar("T")

THOROUGH_WORK = 60.0
"""The most work for one search under --method certify, unless the budget is longer."""
LEAST_WEIGHT = 0.1
UNBOUNDED = "not proved: the Jacobian vanishes in the region, so this has no finite bound"


def supports(problem: Problem) -> bool:
    """Whether the problem is given by formulas. A constant may still meet a function with no interval version."""
    return isinstance(problem.objective, SymbolicTerms) and isinstance(problem.constraints, SymbolicTerms)


def certify(
    study: "Study", constants: dict[str, Bound], morse: Morse, budget: Budget
) -> tuple[dict[str, Bound], Morse]:
    """The estimates with their proved sides filled in, and a note wherever one is missing or far off."""
    options = study.options
    work = max(THOROUGH_WORK, options.budget or 0) if options.method == "certify" else USUAL_WORK
    with study.progress("Proving") as task:
        schedule = Schedule(budget, options, task)
        result = certify_all(study.problem, constants, morse, schedule, work)
    if schedule.cut_short:
        study.cut_short("the proof of the constants")
    return result


def certify_morse(problem: Problem, morse: Morse, budget: Budget) -> Morse:
    """The same for β and definiteness alone."""
    return certify_all(problem, {}, morse, Schedule(budget))[1]


def certify_extremum(
    problem: Problem, quantity: Quantity, estimate: Bound, budget: Budget, sign: int = 1
) -> Bound:
    """The same for the maximum (for `sign` −1, the minimum) over the region of any quantity that is not negative."""
    schedule = Schedule(budget)

    def attempt() -> Bound:
        job = _job(Extremum(EnclosedProblem(problem), quantity, sign), estimate, USUAL_WORK, budget)
        return proved(estimate, schedule.run({"extremum": job})["extremum"], sign)

    result = _attempted(attempt, schedule)
    return replace(estimate, note=result) if isinstance(result, str) else result


def certify_all(
    problem: Problem, constants: dict[str, Bound], morse: Morse, schedule: Schedule, work: float = USUAL_WORK
) -> tuple[dict[str, Bound], Morse]:
    """Certify those constants that are given, and β."""
    enclosed = EnclosedProblem(problem)
    bounds = constants | {"beta": morse.beta}
    jobs = {}
    for key, estimate in bounds.items():
        prepare = partial(_constant_job, key, enclosed, constants, work, schedule.budget)
        job = _attempted(
            partial(beta_job, enclosed, morse, work, schedule.budget) if key == "beta" else prepare, schedule
        )
        if isinstance(job, tuple):
            jobs[key] = job
        elif job is not None:
            bounds[key] = job if isinstance(job, Bound) else replace(estimate, note=estimate.note or job)
    searches = schedule.run(jobs, partial(_weight, bounds, morse.alpha, problem.m), share=0.9)

    morse = replace(morse, beta=bounds.pop("beta"))
    if "beta" in searches:
        morse = with_beta(enclosed, morse, searches.pop("beta"), work, schedule)
    for key, search in searches.items():
        if needs_spectral_norm(key, enclosed):
            bounds[key] = in_spectral_norm(key, enclosed, bounds[key], search, work, schedule)
        else:
            bounds[key] = proved(bounds[key], search, -1 if key == "sigma_min" else 1)
    return bounds, morse


def _attempted(function: Callable[[], T], schedule: Schedule) -> T | str:
    """The function's result, or the reason why there is none."""
    with schedule.interruptible():
        Meter(schedule.budget).check()
        try:
            return function()
        except UnsupportedError as error:
            return f"not proved: {error}"
    return f"not proved: {Status.RUNNING.value}"


def _constant_job(
    key: str, problem: EnclosedProblem, constants: dict[str, Bound], work: float, budget: Budget
) -> tuple[Goal, Search] | Bound:
    """The search for one constant, or its bound if that needs none."""
    estimate, extremum = constants[key], quantities.extremum(key, problem, Meter(budget))
    if extremum is None:
        return replace(estimate, estimate=0.0, lower=0.0, upper=0.0)
    rank_lost = "sigma_min" in constants and constants["sigma_min"].note is not None
    if rank_lost and key == "sigma_min":
        return estimate
    if key == "gamma_grad_c" and ((rank_lost and problem.m == 1) or estimate.estimate == math.inf):
        return replace(estimate, note=UNBOUNDED)
    goal, search = _job(extremum, estimate, work, budget)
    return replace(goal, polish=0) if needs_spectral_norm(key, problem) else goal, search


def _job(extremum: Extremum, estimate: Bound, work: float, budget: Budget) -> tuple[Goal, Search]:
    goal = extremum.goal(work, budget)
    return goal, Search.begin(goal, extremum.starts(estimate.at))


def _weight(bounds: dict[str, Bound], alpha: float, m: int, key: str) -> float:
    """A constant's share of the time: how strongly the ξ that the corrected (26) allows responds to it."""
    if not set(KEYS) <= set(bounds):
        return 1.0

    def demand(factor: float) -> float:
        values = {name: bound.estimate for name, bound in bounds.items()}
        values = {
            name: math.inf if value is None else value * factor ** (name == key)
            for name, value in values.items()
        }
        beta = values.pop("beta")
        terms = thresholds.requirements(
            thresholds.Condition.MORSE, Constants(**values, m=m), Reading.CORRECTED, 1, alpha, beta
        )
        return max(quotient(term.left, term.right) for term in terms)

    before, after = demand(1.0), demand(1.1)
    responds = min(before, after) > 0 and max(before, after) < math.inf
    return LEAST_WEIGHT + (abs(math.log(after / before, 1.1)) if responds else 0.0)
