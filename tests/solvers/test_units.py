"""Without a tolerance, `newton` gives the same answer whatever units the problem was written in."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers import Limits, Status, Tolerance, solve
from theory.errors import InputError
from theory.terms import Terms
from verify.inputs.builders import from_callables, from_formulas

CAP = Limits(iterations=400)

FAMILIES = [
    ("(u*x1 + v*x2 + x3 - w)^2", ["x1 + x2 + (1 + u^2)*x3 - 1"]),
    ("softplus(u*x1 + v*x2 + x3) - (w > 0)*(u*x1 + v*x2 + x3) + x1^2/9 + x2^2/9", ["x3 + sin(u*x1)/2"]),
    ("u*x1 + v*x2 + w*x3", ["x1^2 + (1 + u^2)*x2^2 + x3^2 - 1 - v^2"]),
    ("(x1^2 - 1 - u^2)^2 + (x2 - v)^2 + w*x1*x3", ["x1*x2 + x3 - u", "x2^2 + x3^2 - 2 - w^2"]),
]


class Rescaled(Terms):
    """The terms times `factors`, as functions of x times `units`."""

    def __init__(self, terms, factors, units):
        self.terms, self.factors, self.units = terms, factors, units
        self.n, self.outputs, self.rows = terms.n, terms.outputs, terms.rows

    def per_row(self, x, order=0):
        factors = self.factors
        for _ in range(order):
            factors = np.multiply.outer(factors, 1 / self.units)
        return self.terms.per_row(x / self.units, order) * factors

    def take(self, rows):
        return Rescaled(self.terms.take(rows), self.factors, self.units)


@cache
def family(index):
    data = dict(zip("uvw", np.random.default_rng(index).normal(size=(3, 1000)), strict=True))
    return from_formulas(*FAMILIES[index], ["x1", "x2", "x3"], data=data)


powers = st.lists(st.sampled_from([0, -9, 9, -4.5, 4.5, -7.3, 2.1]), min_size=3, max_size=3)


@settings(max_examples=30)
@given(st.integers(0, len(FAMILIES) - 1), st.integers(0, 10**6), powers, powers)
def test_rescaling_a_generated_problem_does_not_move_its_solution(index, seed, of_functions, of_variables):
    generator = np.random.default_rng(seed)
    start = generator.normal(size=3) * generator.permutation([1, 1, seed % 2])
    problem = replace(family(index).sample(generator.integers(1000, size=30)), start=start)
    factors, units = 10.0 ** np.array(of_functions), 10.0 ** np.array(of_variables)
    rescaled = replace(
        problem,
        objective=Rescaled(problem.objective, factors[:1], units),
        constraints=Rescaled(problem.constraints, factors[1 : 1 + problem.m], units),
        start=start * units,
    )
    plain, other = solve(problem, limits=CAP), solve(rescaled, limits=CAP)
    assert other.status is plain.status
    assert plain.converged or index == 3  # whose two constraints may have a local minimum of ‖c‖
    if plain.converged:
        assert plain.residual < 1e-6
        assert other.x / units == pytest.approx(plain.x, rel=1e-6, abs=1e-9)


def test_a_given_tolerance_is_still_the_papers(make):
    faint = make("1e-7*x2", ["x1^2 + x2^2 - 1"], [0, 1])
    given_one, default = solve(faint, tolerance=1e-6), solve(faint)
    assert (given_one.status, given_one.iterations) == (Status.CONVERGED, 0)
    assert default.x == pytest.approx([0, -1], abs=1e-8)


def test_the_check_in_any_units_can_say_no(make):
    cut = solve(make("1e-12*(x1 - 1)^4", ["x2"], [3, 0]), limits=Limits(iterations=2))
    assert (cut.status, cut.residual < 1e-9) == (Status.BUDGET, True)
    assert "Newton's step would still change" in cut.message
    at_the_top = solve(make("1e-12*x2", ["x1^2 + x2^2 - 1"], [0, 1]), limits=Limits(iterations=0))
    assert at_the_top.status is Status.FIRST_ORDER


def test_only_newton_takes_a_relative_tolerance(noisy_line):
    assert solve(noisy_line, "sqp").tolerance == Tolerance(1e-6, 1e-6)
    with pytest.raises(InputError, match="Only newton"):
        solve(noisy_line, "sqp", tolerance=Tolerance(1e-6, 1e-6, relative=True))


@pytest.mark.parametrize("gap", [1e-2, 1e-4, 1e-6, 0])
def test_least_squares_takes_a_few_steps_however_collinear(make, noise, gap):
    u, v, w = noise.values()
    data = {"a": 1e4 * u, "b": u + gap * v, "t": u + w}
    solution = solve(make("(a*x1 + b*x2 + x3 - t)^2", ["x3"], [0, 0, 0], data=data), limits=CAP)
    columns = np.column_stack([u, data["b"]])
    least = np.mean((columns @ np.linalg.lstsq(columns, data["t"])[0] - data["t"]) ** 2)
    assert solution.converged
    assert solution.iterations <= 8
    fitted = data["a"] * solution.x[0] + data["b"] * solution.x[1]
    assert np.mean((fitted - data["t"]) ** 2) == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize(
    ("objective", "constraint", "expected"),
    [
        ("x1^4 + x2^2", "x2", [0, 0]),
        ("1e12 + (x1 - 2)^2 + x2^4", "x2 - 1", [2, 1]),
        ("sqrt(1 + (x1 - u)^2) + x2^2", "sin(x2 + u)", [0, 0]),
        ("(1e9*x1 - 1)^2 + exp(x2) - 3*x2", "x1*x2 - 1e-9*log(3)", [1e-9, np.log(3)]),
    ],
    ids=["a flat zero", "a large constant", "rows that cancel", "a start far too large"],
)
def test_the_floor_that_rounding_sets_is_recognised(make, objective, constraint, expected):
    data = {"u": [0.1, 0.7, -0.1, 0.3, -0.7, -0.3]}
    solution = solve(make(objective, [constraint], [1, 1], data=data), limits=CAP)
    assert solution.converged
    assert solution.x == pytest.approx(expected, rel=1e-6, abs=0 if all(expected) else 1e-9)


def test_a_function_with_differenced_derivatives_converges():
    problem = from_callables(
        lambda x, row: np.cosh(x[0] - row["u"]) + x[1] ** 2,
        lambda x, row: x[1] + 0 * row["u"],
        variables=2,
        start=[1, 1],
        data={"u": np.array([-1.0, 1.0])},
    )
    solution = solve(problem, limits=CAP)
    assert solution.converged
    assert solution.x == pytest.approx([0, 0], abs=1e-8)
