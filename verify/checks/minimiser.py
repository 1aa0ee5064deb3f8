"""Prove that a strict local minimiser lies near a point, by intervals and the terms' smoothness."""

from theory.numerics.linalg import Array
from theory.problem import Problem
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.minimiser import Minimiser, enclose_minimiser
from verify.runtime.budget import Budget
from verify.smoothness.check import check_on_box


def prove_minimiser(
    problem: Problem, x: Array, start: Array | None = None, budget: Budget | None = None, threads: int = 1
) -> Minimiser:
    """For the full problem, near x. The `start` of the run that found x tells how large the variables are."""

    def doubt(box: Interval) -> str | None:
        smoothness = check_on_box(problem, box.lower, box.upper)
        return None if smoothness.cleared else smoothness.reason

    return enclose_minimiser(problem, x, start, doubt, budget or Budget(None), threads)
