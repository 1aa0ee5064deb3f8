import numpy as np
import pytest

from solvers import Limits, Newton, Status, solve
from verify.inputs.builders import from_formulas


@pytest.mark.parametrize("sign", [1, -1])
def test_a_singular_default_start_is_replaced_the_same_way_each_time(sign):
    problem = from_formulas("x^2 + y^2 + z^2", [f"x*y*z - ({sign})"], ["x", "y", "z"])
    first, second = (solve(problem, limits=Limits(iterations=300)) for _ in range(2))
    assert np.abs(first.x) == pytest.approx([1, 1, 1])
    assert np.array_equal(first.start, second.start)
    assert "the origin, the constraints' Jacobian is singular" in first.message


def test_a_start_that_was_given_is_kept():
    solution = solve(from_formulas("log(x)^2", ["y"], ["x", "y"]), x0=[0, 0])
    assert (solution.status, solution.start_note) == (Status.NON_FINITE, "")


def test_the_default_start_is_named_when_no_other_helps():
    solution = solve(from_formulas("log(x - 2)", ["y"], ["x", "y"], region={"x": [0, 1], "y": [0, 1]}))
    assert solution.status is Status.NON_FINITE
    assert "the middle of the region" in solution.message


def test_the_cap_that_was_hit_is_named(make):
    problem = make("x1^4", ["x2"], [1, 0])
    own, common = solve(problem, Newton(max_iterations=3)), solve(problem, limits=Limits(iterations=3))
    assert (own.status, own.limit, own.iterations) == (Status.BUDGET, "solver", 3)
    assert "option max_iterations" in own.message
    assert "--max-iterations" in common.message
