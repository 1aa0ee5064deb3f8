"""Counted work, by which searches and proofs limit themselves.

Its unit is about a second of one core. It is worked out from a problem's sizes and never timed, so that one
seed gives one answer.
"""

from theory.problem import Problem
from theory.terms import Terms

STEP = 3e-9
"""The work of one arithmetic step on one row, which is what `Terms.work` counts."""
CALL = 3e-5
"""The work of calling a user's function, however few rows it is given."""


def mean_work(terms: Terms, *orders: int) -> float:
    """The work for each row in the means of these derivatives at one point."""
    steps = sum(terms.work(order) for order in orders if not terms.has_moment_form(order))
    return STEP * steps + sum(map(terms.calls, orders)) * (4 * STEP + CALL / terms.rows)


def factoring_work(n: int) -> float:
    """The work of finding the eigenvalues and eigenvectors of one n × n matrix."""
    return STEP * (10 * n**2 + n**3 / 10)


def geometry_work(problem: Problem) -> float:
    """The work for each row in the residual and the curvatures at one point."""
    return mean_work(problem.objective, 1, 2) + mean_work(problem.constraints, 0, 1, 2)
