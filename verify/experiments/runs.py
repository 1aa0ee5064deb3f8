"""Runs of Algorithm 1 whose results do not depend on the clock, and their spread over seeds."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any, Self

from solvers import Limits, Solution, solve
from theory.problem import Problem
from verify.runtime.budget import Budget, OutOfTime


@dataclass(frozen=True)
class Spread:
    median: float
    least: float
    most: float

    @classmethod
    def of(cls, values: Sequence[float]) -> Self | None:
        return cls(median(values), min(values), max(values)) if values else None


def solve_within(budget: Budget, iterations: int, problem: Problem, **settings: Any) -> Solution:
    """`solvers.solve`, for at most so many iterations. A run that the budget ends raises `OutOfTime`."""
    limits = Limits(iterations=iterations, seconds=None if budget.seconds is None else budget.remaining)
    solution = solve(problem, limits=limits, **settings)
    if solution.limit == "seconds":
        raise OutOfTime
    return solution
