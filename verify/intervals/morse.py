"""Proofs about Assumption 3.1(c): an enclosure of β, and whether the reduced Hessian is definite."""

import math
from dataclasses import replace

from reports.wording.proofs import NOTES
from theory.constants import Morse
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import TINY
from verify.intervals.branching.schedule import Schedule
from verify.intervals.branching.search import Job, Search, SearchStatus
from verify.intervals.geometry import EnclosedProblem
from verify.intervals.goals import Quantity, proved
from verify.intervals.quantities import definiteness, least_absolute_curvature, least_curvature
from verify.runtime.budget import Budget


def beta_job(problem: EnclosedProblem, morse: Morse, work: float, budget: Budget) -> Job | None:
    """The search for β, unless there is no reduced Hessian or the estimate has found it singular.

    Where the estimate is definite, so is the quantity: one positive lower bound then proves both things.
    """
    if problem.m == problem.n or morse.beta.cause:
        return None
    quantity = least_absolute_curvature if morse.definite is False else definiteness
    return least_curvature(problem, quantity, morse.alpha, Meter(budget)).job(work, budget, morse.beta.at)


def with_beta(
    problem: EnclosedProblem, morse: Morse, search: Search, work: float, schedule: Schedule
) -> Morse:
    """What the search of `beta_job` has proved, after a second one where that is needed."""
    if search.status == SearchStatus.EMPTY and morse.empty:
        return replace(morse, beta=replace(morse.beta, lower=math.inf, note=NOTES["empty"]))

    def second_search(quantity: Quantity, work: float, threshold: float | None = None) -> Search:
        extremum = least_curvature(problem, quantity, morse.alpha, Meter(schedule.budget))
        return schedule.run_one(
            extremum.job(work, schedule.budget, morse.beta.at, search.at, threshold=threshold)
        )

    if morse.definite is False:  # It remains to prove that, at some point.
        witness = second_search(definiteness, work / 4, threshold=TINY)
        return replace(morse, beta=proved(morse.beta, search, -1), definite_proved=witness.floor >= 0)
    if search.floor > 0:  # The estimate missed an indefinite point.
        again = second_search(least_absolute_curvature, work)
        return Morse(morse.alpha, proved(morse.beta, again, -1), False, False, definite_proved=True)

    if search.at_most > 0:  # The point may be indefinite. Its least absolute curvature is no more than this:
        search = replace(search, floor=min(search.floor, -search.at_most), at_most=0.0)
    beta = proved(morse.beta, search, -1)
    if beta.at is None:
        return replace(morse, beta=beta)
    return Morse(morse.alpha, beta, True, False, search.ceiling < 0)
