"""Prove the constants and β by branch and bound, with all their searches sharing the time."""

import math
from dataclasses import replace
from functools import partial

from reports.wording.proofs import NOTES
from theory import thresholds
from theory.constants import Bound, Cause, Constants, Morse, keys_for
from theory.numerics.arithmetic import quotient
from theory.readings import Reading
from verify.intervals import quantities
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.branching.schedule import Schedule
from verify.intervals.branching.search import Job, SearchStatus
from verify.intervals.geometry import EnclosedProblem
from verify.intervals.goals import proved
from verify.intervals.matrix_variances import in_spectral_norm, needs_spectral_norm
from verify.intervals.missed_zeros import with_rank_loss, with_singularity
from verify.intervals.morse import beta_job, with_beta
from verify.intervals.prover import Proofs, Wanted
from verify.runtime.budget import Budget

LEAST_WEIGHT = 0.1


def by_branching(wanted: Wanted, keys: list[str]) -> Proofs:
    problem, estimates, morse, schedule, work, _ = wanted
    enclosed = schedule.attempt(partial(EnclosedProblem, problem))
    if isinstance(enclosed, str):
        return Proofs({key: _unproved(estimates[key], enclosed, schedule) for key in keys}, morse, set())
    bounds, closed = {key: estimates[key] for key in keys}, set()
    jobs = {}
    # Those with a moment form go first: their preparation is the quickest, should the time be short.
    for key in sorted(bounds, key=lambda key: key == "beta" or not quantities.separates(key, enclosed)):
        job = schedule.attempt(partial(_prepared, key, enclosed, estimates, morse, work, schedule.budget))
        if isinstance(job, tuple):
            jobs[key] = job
        elif isinstance(job, Bound):
            bounds[key] = job
            closed.add(key)
        else:
            bounds[key] = _unproved(bounds[key], job, schedule)
    # A tenth of the time is kept for the second searches that some results call for.
    searches = schedule.run(jobs, partial(_weight, estimates | bounds, morse.alpha, problem.m), share=0.9)

    closed |= {
        key for key, search in searches.items() if search.status in (SearchStatus.CLOSED, SearchStatus.EMPTY)
    }
    for key, search in searches.items():
        if key == "beta":
            morse = with_singularity(problem, morse.beta, with_beta(enclosed, morse, search, work, schedule))
            bounds[key] = morse.beta
        elif key == "sigma_min":
            bounds[key] = with_rank_loss(problem, bounds[key], proved(bounds[key], search, -1))
        elif needs_spectral_norm(key, enclosed):
            bounds[key] = in_spectral_norm(key, enclosed, bounds[key], search, work, schedule)
        else:
            bounds[key] = proved(bounds[key], search, 1)
    return Proofs(bounds, morse, closed)


def _unproved(estimate: Bound, reason: str, schedule: Schedule) -> Bound:
    if estimate.cause is not None:
        return estimate
    return replace(estimate, note=reason, cause=Cause.CUT_SHORT if schedule.cut_short else None)


def _prepared(
    key: str, problem: EnclosedProblem, constants: dict[str, Bound], morse: Morse, work: float, budget: Budget
) -> Job | Bound:
    """The search for one constant, or its bound if that needs none."""
    if key == "beta":
        return beta_job(problem, morse, work, budget) or morse.beta
    estimate, extremum = constants[key], quantities.extremum(key, problem, Meter(budget))
    if extremum is None:
        return replace(estimate, lower=0.0, upper=0.0)
    rank_lost = "sigma_min" in constants and constants["sigma_min"].cause is Cause.RANK_LOSS
    if key == "gamma_grad_c" and ((rank_lost and problem.m == 1) or estimate.estimate == math.inf):
        return replace(estimate, note=NOTES["unbounded"])
    goal, search = extremum.job(work, budget, estimate.at)
    if needs_spectral_norm(key, problem):  # A bound in another norm is not worth polishing.
        goal = replace(goal, polish=0)
    return goal, search


def _weight(bounds: dict[str, Bound], alpha: float, m: int, key: str) -> float:
    """A constant's share of the time: how strongly the ξ that the corrected (26) allows responds to it."""
    if any(name not in bounds or bounds[name].estimate is None for name in keys_for(m)):
        return 1.0

    def demand(factor: float) -> float:
        values = {name: bound.safe_upper * factor ** (name == key) for name, bound in bounds.items()}
        beta = values.pop("beta")
        terms = thresholds.requirements(
            thresholds.Condition.MORSE, Constants.of(values, m), Reading.CORRECTED, 1, alpha, beta
        )
        return float(max(quotient(term.left, term.right) for term in terms))

    before, after = demand(1.0), demand(1.1)
    responds = 0 < before < math.inf and 0 < after < math.inf
    return LEAST_WEIGHT + (abs(math.log(after / before, 1.1)) if responds else 0.0)
