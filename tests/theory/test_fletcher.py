import numpy as np
import pytest
import sympy

from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.problem import Problem
from theory.terms.symbolic import SymbolicTerms

X = x1, x2, x3 = sympy.symbols("x1:4")
POINTS = np.array([[0.7, -0.4, 0.9], [1.1, 0.5, -0.3]])
CONSTRAINTS = [x1**3 + x2 * x3 - 1, sympy.sin(x2) + x1 * x3**2, x3 + x1 * x2**2]


@pytest.fixture(scope="module", params=[1, 2, 3])
def problem(request):
    objective = sympy.exp(x1 * x2) + x3**4
    return Problem(SymbolicTerms([objective], X), SymbolicTerms(CONSTRAINTS[: request.param], X))


def test_the_value_is_that_of_42(problem):
    at = Geometry(problem, POINTS[0])
    y = np.linalg.solve(at.jacobian @ at.jacobian.T, -at.jacobian @ at.grad_f)
    assert Fletcher(at, 3.0).value == pytest.approx(at.f + at.c @ y + 3 * at.c @ at.c)


@pytest.mark.parametrize(
    ("function", "derivative"),
    [
        (lambda f: f.value, "gradient"),
        (lambda f: f.gradient, "hessian"),
        (lambda f: f.geometry.y, "jacobian_y"),
        (lambda f: f.jacobian_y, "hess_y"),
    ],
)
def test_each_derivative_leaves_a_remainder_of_second_order(problem, function, derivative):
    direction = np.array([0.3, -0.5, 0.8])
    here = Fletcher(Geometry(problem, POINTS), 3.0)

    def remainder(t):
        there = Fletcher(Geometry(problem, POINTS + t * direction), 3.0)
        return np.linalg.norm(function(there) - function(here) - t * getattr(here, derivative) @ direction)

    assert np.log10(remainder(1e-4) / remainder(1e-5)) == pytest.approx(2, abs=0.02)


def test_another_penalty_gives_what_a_fresh_function_would(problem):
    first = Fletcher(Geometry(problem, POINTS), 1.0)
    expected = Fletcher(Geometry(problem, POINTS), 5.0).hessian
    assert not np.allclose(first.hessian, expected)
    assert first.with_penalty(5.0).hessian == pytest.approx(expected)
