"""Prove enclosures of the constants and of β from their estimates, by each prover of the route in turn."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial

from reports.wording.parts import NO_BRANCHING
from theory.constants import Bound, Cause, Morse
from theory.problem import Problem
from verify.intervals.agreement import confirmed_constants, confirmed_morse
from verify.intervals.branching.schedule import Schedule
from verify.intervals.by_branching import by_branching
from verify.intervals.goals import USUAL_WORK, better
from verify.intervals.keys import MINIMA
from verify.intervals.linear.method import by_linear_bounds
from verify.intervals.prover import Proofs, Wanted
from verify.intervals.taylor.proof import TaylorProof
from verify.routing import Prover, Takes, Turn, has_many_rows, route_of
from verify.runtime.budget import Budget
from verify.runtime.context import Context
from verify.search.work import geometry_work

PROVERS: dict[Prover, Callable[[Wanted, list[str]], Proofs]] = {
    Prover.BRANCHING: by_branching,
    Prover.LINEAR: by_linear_bounds,
    Prover.TAYLOR: partial(by_linear_bounds, kind=TaylorProof),
}
"""Where two of them prove as much, the note of the one listed first explains what is missing."""
THOROUGH_WORK = 60.0
"""The most work for one search under --method certify, unless the budget is longer."""
LEAST_PASSES = 100
"""The linear bounds on all the constants cost at least this many passes over the rows in floating point."""
ZEROS = (Cause.RANK_LOSS, Cause.SINGULAR)


def certify(
    problem: Problem, constants: dict[str, Bound], morse: Morse, context: Context, budget: Budget
) -> tuple[dict[str, Bound], Morse]:
    """The estimates with their proved sides filled in, and a note wherever one is missing or far off."""
    options = context.options
    work = max(THOROUGH_WORK, options.budget or 0) if options.method == "certify" else USUAL_WORK
    if _least_work(problem) > budget.remaining:
        budget = Budget(0)  # The time is better left to the parts that follow.
    with context.progress("Proving") as task:
        schedule = Schedule(budget, context.pool, task)
        result = certify_all(problem, constants, morse, schedule, work)
    is_open = any(bound.at and not bound.certified for bound in (*result[0].values(), result[1].beta))
    if schedule.cut_short:
        context.cut_short("the proof of the constants")
    elif problem.is_streamed and is_open and route_of(problem.held).branches_on_gaps:
        context.skip("branch and bound", NO_BRANCHING)
    return result


def _least_work(problem: Problem) -> float:
    """Less than the linear bounds take on very many rows, where nothing is proved until whole passes end."""
    is_long = has_many_rows(problem) and not route_of(problem).begins_with(Prover.BRANCHING)
    return LEAST_PASSES * geometry_work(problem) * problem.rows if is_long else 0.0


def certify_morse(problem: Problem, morse: Morse, budget: Budget, provers: Sequence[Turn] = ()) -> Morse:
    """The same for β and definiteness alone."""
    return certify_all(problem, {}, morse, Schedule(budget), provers=provers)[1]


def certify_all(
    problem: Problem,
    constants: dict[str, Bound],
    morse: Morse,
    schedule: Schedule,
    work: float = USUAL_WORK,
    provers: Sequence[Turn] = (),
) -> tuple[dict[str, Bound], Morse]:
    """Certify β and those constants that are given. An estimate may be `Bound(None, None)`.

    Each gets the best of what the provers show. These are the route's, unless others are given.
    """
    estimates = constants | {"beta": morse.beta}
    provable = [key for key, bound in estimates.items() if bound.cause not in ZEROS]
    if problem.m == problem.n and "beta" in provable:
        provable.remove("beta")  # There is no reduced Hessian.

    work *= problem.rows / problem.held.rows  # Streamed rows get the bounds that those in memory would.
    wanted = Wanted(problem, estimates, morse, schedule, work, provable)
    results: dict[Prover, Proofs] = {}
    for prover, takes in provers or route_of(problem).provers:
        if keys := [key for key in provable if _is_open(key, takes, results.values())]:
            unproved = [key for key in keys if _is_open(key, Takes.UNPROVED, results.values())]
            results[prover] = PROVERS[prover](wanted._replace(unproved=unproved), keys)

    bounds, found = _merged(wanted, [results[prover] for prover in PROVERS if prover in results])
    return confirmed_constants(problem, constants, bounds), confirmed_morse(problem, morse, found)


def _is_open(key: str, takes: Takes, earlier: Collection[Proofs]) -> bool:
    bounds = [proofs.bounds[key] for proofs in earlier if key in proofs.bounds]
    if takes is Takes.UNTRIED:
        return not bounds
    if takes is Takes.UNPROVED:
        return all((bound.lower if key in MINIMA else bound.upper) is None for bound in bounds)
    return not any(key in proofs.closed for proofs in earlier)


def _merged(wanted: Wanted, results: list[Proofs]) -> tuple[dict[str, Bound], Morse]:
    """The tightest sides of each constant. A zero that a prover ran into stands as it is."""
    bounds: dict[str, Bound] = {}
    morse = results[0].morse if results else wanted.morse
    for proofs in results:
        for key, bound in proofs.bounds.items():
            if key not in bounds:
                bounds[key] = bound
            elif bounds[key].cause not in ZEROS:
                bounds[key] = better(bounds[key], bound, -1 if key in MINIMA else 1)
        morse = replace(morse, empty=morse.empty and proofs.morse.empty)
        if proofs.morse.definite_proved:
            morse = replace(morse, definite=proofs.morse.definite, definite_proved=True)
    bounds = wanted.estimates | bounds
    return bounds, replace(morse, beta=bounds.pop("beta"))
