"""Inequalities, chains and vectors of constraints."""

import numpy as np
import pytest
import sympy
from scipy.optimize import lsq_linear

from theory.errors import InputError
from theory.terms.linear import LinearTerms
from verify import from_formulas, from_sympy, solve

GENERATOR = np.random.default_rng(0)
A = GENERATOR.normal(size=(40, 5))
DATA = {"A": A, "y": A @ [2, -1, 0.3, 0.6, 0.1] + 0.1 * GENERATOR.normal(size=40)}


def fit(constraints, **keys):
    keys = {"matrices": {"X": {"columns": "A_*"}}, "definitions": {"error": "dot(w, X) - y"}} | keys
    return from_formulas("error^2", constraints, "w[X]", DATA, **keys)


def test_bounds_give_the_bounded_least_squares_fit(validated):
    problem = fit("0 <= w <= 1")
    assert isinstance(problem.objective, LinearTerms) and (problem.n, problem.m) == (15, 10)
    result = solve.run(problem)
    assert result.solution.converged
    np.testing.assert_allclose(result.solution.x[:5], lsq_linear(A, DATA["y"], (0, 1), "bvls").x, atol=1e-6)
    entries = validated(result.record)["problem"]["inequalities"]
    assert entries[0] == {"text": "0 <= w[A_1]", "constraint": 0, "slack": 5}
    assert entries[9] == {"text": "w[A_5] <= 1", "constraint": 9, "slack": 14}


def test_each_relation_has_its_sign_and_only_inequalities_have_slacks():
    problem = from_formulas("x", ["x + y == 3", "x ≤ 5", "low"], ["x", "y"], definitions={"low": "y >= 7"})
    assert problem.variables == ("x", "y", "slack of x ≤ 5", "slack of y >= 7")
    assert problem.constraints.mean([1, 4, 10, 100]).tolist() == [2, -4 + 100, 3 + 10_000]
    assert "constraint_names" not in problem.details


def test_sympy_inequalities():
    x = sympy.Symbol("x")
    for build in (from_sympy, from_formulas):
        assert build(x**2, [x >= 2], "x").constraints.mean([5, 1]) == -2


def test_a_comparison_of_data_alone_is_still_a_term():
    problem = from_formulas("x", "a > 1", "x", {"a": [1, 2]})
    assert (problem.slacks, problem.constraints.mean([0])) == (0, 0.5)


def test_a_vector_gives_a_named_constraint_for_each_entry():
    problem, w = fit("error * X"), np.arange(5.0)
    np.testing.assert_allclose(problem.constraints.mean(w), (A @ w - DATA["y"]) @ A / 40)
    assert problem.details["constraint_names"][1] == "error * X[A_2]"
    assert problem.details["constraints"] == ["error * X"]


@pytest.mark.parametrize(
    "keys",
    [{}, {"start": [0, 0]}, {"region": [[-2, 2], [-2, 2]]}, {"centre": [0, 0], "radius": 3}, {"radius": 3}],
)
def test_slacks_start_feasible_where_they_can_and_never_at_zero(keys):
    problem = from_formulas("x + y", ["x <= 4", "y >= 0", "x >= 1"], ["x", "y"], **keys)
    assert problem.x0[:3].tolist() == [0, 0, 2] and (problem.x0[3:] > 0.1).all()
    assert (problem.start is None) == ("start" not in keys)
    assert problem.with_slacks([3, 9]).tolist() == problem.with_slacks([3, 9, 0, 0, 0]).tolist()
    assert problem.with_slacks([3, 9]) == pytest.approx([3, 9, 1, 3, 2**0.5])


@pytest.mark.parametrize(
    ("constraints", "words"),
    [
        ("w > 0", "strict inequality.*write >="),
        ("0 <= w < 1", "strict inequality.*write <="),
        ("w[1] != 0", "!= cannot be a constraint"),
        ("w[1] = 0", "write == for an equation"),
        (["error*X", "sum(w) == 1", "w >= 0"], r"more constraints \(6\) than variables \(5\)"),
        ("2*(w[1] <= 1)", "only if it is a whole constraint"),
        ("mean(error) <= 1", "leave it out"),
    ],
)
def test_what_cannot_be_a_constraint(constraints, words):
    with pytest.raises(InputError, match=words):
        fit(constraints)


def test_too_many_bounds_for_memory_are_refused():
    with pytest.raises(InputError, match="entries in the constraints' Hessians"):
        from_formulas("sum(w)", "w >= 0", "w[500]")
