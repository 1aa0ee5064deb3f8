"""Proofs about Assumption 3.1(c): an enclosure of β, and whether the reduced Hessian is definite."""

import math
from dataclasses import replace

from theory.constants import Morse
from verify.intervals.boxes import Meter
from verify.intervals.geometry import EnclosedProblem
from verify.intervals.goals import Extremum, Job, proved
from verify.intervals.interval import TINY
from verify.intervals.quantities import definiteness, least_absolute_curvature
from verify.intervals.schedule import Schedule
from verify.intervals.search import Search, Status
from verify.runtime.budget import Budget

EMPTY = "proved: no point of the region has ‖∇L‖ ≤ α"


def beta_job(problem: EnclosedProblem, morse: Morse, work: float, budget: Budget) -> Job | None:
    """The search for β, unless there is no reduced Hessian or the estimate has found it singular.

    Where the estimate is definite, so is the quantity: one positive lower bound then proves both things.
    """
    if problem.m == problem.n or morse.beta.note:
        return None
    for terms, orders in ((problem.objective, (1, 2)), (problem.constraints, (0, 1, 2))):
        for order in orders:
            terms.products(order, Meter(budget))  # An unsupported function is found here, not in the search.
    quantity = least_absolute_curvature if morse.definite is False else definiteness
    return Extremum(problem, quantity, -1, morse.alpha).job(work, budget, morse.beta.at)


def with_beta(
    problem: EnclosedProblem, morse: Morse, search: Search, work: float, schedule: Schedule
) -> Morse:
    """What the search of `beta_job` has proved, after a second one where that is needed."""
    if search.status == Status.EMPTY and morse.empty:
        return replace(morse, beta=replace(morse.beta, lower=math.inf, note=EMPTY))

    if morse.definite is False:  # It remains to prove that, at some point.
        margin = Extremum(problem, definiteness, -1, morse.alpha)
        witness = schedule.run_one(margin.job(work / 4, schedule.budget, morse.beta.at, threshold=TINY))
        return replace(morse, beta=proved(morse.beta, search, -1), definite_proved=witness.floor >= 0)

    if (
        problem.n - problem.m > 1 and search.at and search.at_most > 0
    ):  # The estimate was wrong to say definite.
        smallest = Extremum(problem, least_absolute_curvature, -1, morse.alpha)
        again = schedule.run_one(smallest.job(work, schedule.budget, morse.beta.at, search.at))
        return Morse(morse.alpha, proved(morse.beta, again, -1), False, False, search.floor >= 0)

    beta = proved(morse.beta, search, -1)
    if beta.at is None:
        return replace(morse, beta=beta)
    return Morse(morse.alpha, beta, True, False, search.ceiling < 0)
