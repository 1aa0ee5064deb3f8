"""Proofs about Assumption 3.1(c): an enclosure of β, and whether the reduced Hessian is definite."""

from dataclasses import replace

from theory.constants import Morse
from verify.intervals.boxes import Meter
from verify.intervals.geometry import EnclosedProblem
from verify.intervals.goals import Extremum, proved
from verify.intervals.interval import TINY
from verify.intervals.quantities import definiteness, least_absolute_curvature
from verify.intervals.schedule import Schedule
from verify.intervals.search import Goal, Search, Status
from verify.runtime.budget import Budget

EMPTY = "proved: no point of the region has ‖∇L‖ ≤ α"


def beta_job(
    problem: EnclosedProblem, morse: Morse, work: float, budget: Budget
) -> tuple[Goal, Search] | None:
    """The search for β, unless there is no reduced Hessian or the estimate has found it singular.

    Where the estimate is definite, so is the quantity: one positive lower bound then proves both things.
    """
    if problem.m == problem.n or morse.beta.note:
        return None
    for terms, order in (
        (problem.objective, 1),
        (problem.objective, 2),
        *((problem.constraints, k) for k in range(3)),
    ):
        terms.products(order, Meter(budget))  # Raises now if a function is unsupported.
    quantity = least_absolute_curvature if morse.definite is False else definiteness
    extremum = Extremum(problem, quantity, -1, morse.alpha)
    goal = extremum.goal(work, budget)
    return goal, Search.begin(goal, extremum.starts(morse.beta.at))


def with_beta(
    problem: EnclosedProblem, morse: Morse, search: Search, work: float, schedule: Schedule
) -> Morse:
    """What the search of `beta_job` has proved, after a second one where that is needed."""
    if search.status == Status.EMPTY and morse.empty:
        return replace(morse, beta=replace(morse.beta, lower=float("inf"), note=EMPTY))
    if morse.definite is False:
        return _with_definiteness(
            problem, replace(morse, beta=proved(morse.beta, search, -1)), work, schedule
        )
    if search.floor > 0:  # An indefinite point, which the estimate missed.
        indefinite = replace(morse, definite=False, empty=False, definite_proved=True)
        extremum = Extremum(problem, least_absolute_curvature, -1, morse.alpha)
        goal = extremum.goal(work, schedule.budget)
        again = schedule.run({"beta": (goal, Search.begin(goal, extremum.starts(morse.beta.at, search.at)))})
        return replace(indefinite, beta=proved(morse.beta, again["beta"], -1))
    beta = proved(morse.beta, search, -1)
    empty = morse.empty and beta.at is None
    return replace(
        morse,
        beta=beta,
        empty=empty,
        definite=None if empty else True,
        definite_proved=search.ceiling < 0 and not empty,
    )


def _with_definiteness(problem: EnclosedProblem, morse: Morse, work: float, schedule: Schedule) -> Morse:
    """Look for a point at which the reduced Hessian is provably not definite."""
    extremum = Extremum(problem, definiteness, -1, morse.alpha)
    goal = extremum.goal(work / 4, schedule.budget, threshold=TINY)
    search = schedule.run({"definite": (goal, Search.begin(goal, extremum.starts(morse.beta.at)))})[
        "definite"
    ]
    return replace(morse, definite_proved=search.floor >= 0)
