"""Runs of Algorithm 1 whose results do not depend on the clock."""

from dataclasses import replace
from typing import Any

from solvers import Limits, Solution, solve
from theory.problem import Problem
from verify.runtime.budget import Budget, OutOfTime


def solve_within(budget: Budget, iterations: int, problem: Problem, **settings: Any) -> Solution:
    """`solvers.solve`, for at most so many iterations. A run that the budget ends raises `OutOfTime`."""
    limits = Limits(iterations=iterations, seconds=None if budget.seconds is None else budget.remaining)
    solution = solve(problem, limits=limits, **settings)
    if solution.limit == "seconds":
        raise OutOfTime
    return solution


def as_given(problem: Problem) -> Problem:
    """The problem without a ball that was placed about its solution, so that a run is that of `solve`."""
    is_placed = problem.region is not None and problem.region.about_solution
    return replace(problem, region=None) if is_placed else problem
