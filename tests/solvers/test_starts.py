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


def test_a_network_that_stalls_at_the_origin_gets_another_start():
    a = np.linspace(-2, 2, 200)
    data = {"a": a, "y": 2 * np.tanh(1.5 * a - 1), "s": np.sign(a)}
    problem = from_formulas(
        "(v*tanh(u*a + b) - y)^2", ["s*(v*tanh(u*a + b) - y)"], ["u", "b", "v"], data=data
    )
    solution = solve(problem.shuffled(0))
    assert np.abs(solution.x) == pytest.approx([1.5, 1, 2], rel=1e-5)
    assert "seeded random point" in solution.start_note


@pytest.mark.parametrize(("seed", "unit"), [(0, 1), (1, 1), (2, 40)])
def test_a_mixture_starts_on_the_scale_of_its_data(seed, unit):
    generator = np.random.default_rng(seed)
    low, high = unit * generator.normal(50, 5, 120), unit * generator.normal(100, 6, 180)
    humps = " + ".join(f"p{k}*exp(-(t - m{k})^2/(2*s{k}^2))/s{k}" for k in (1, 2))
    variables = ["p1", "p2", "m1", "m2", "s1", "s2"]
    problem = from_formulas(f"-log({humps})", ["p1 + p2 - 1"], variables, data={"t": np.append(low, high)})
    assert sorted(solve(problem.shuffled(0)).x[2:4]) == pytest.approx([low.mean(), high.mean()], rel=1e-3)


def test_an_ordinal_model_starts_with_its_thresholds_in_order():
    levels = np.repeat(np.arange(6), [10, 20, 30, 15, 15, 10])
    cuts = ["0", *(f"sigmoid(t{k})" for k in range(5)), "1"]
    objective = " ".join(f"- (y == {k})*log({cuts[k + 1]} - {cuts[k]})" for k in range(6))
    problem = from_formulas(objective, [], [f"t{k}" for k in range(5)], data={"y": levels})
    shares = np.array([0.1, 0.3, 0.6, 0.75, 0.9])
    assert solve(problem).x == pytest.approx(np.log(shares / (1 - shares)))
