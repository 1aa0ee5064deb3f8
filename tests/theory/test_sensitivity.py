"""Each exact gradient against central differences of the quantity itself."""

import numpy as np
import pytest

import verify
from theory import sensitivity
from theory.geometry import Geometry
from theory.pointwise import POINTWISE

X = np.array([[0.3, -0.2, 0.5, 0.4]])


@pytest.fixture(scope="module")
def problem():
    objective = "exp(a*x + y) + cos(z*w) + x*z^2 + 3*w^2"
    constraints = ["x^2 + a*y*z - w", "sin(x + z) + y^3*a"]
    return verify.from_formulas(objective, constraints, list("xyzw"), data={"a": [0.5, 1.0, 2.0]})


def quotients(quantity, problem):
    above, below = (quantity(Geometry(problem, X + step * np.eye(4))) for step in (1e-6, -1e-6))
    return (above - below).T / 2e-6


@pytest.mark.parametrize(
    ("key", "gradient"),
    [
        ("kappa_grad_f", sensitivity.gradient_norm_gradient),
        ("sigma_min", lambda local: sensitivity.singular_value_gradient(local, -1)),
        ("kappa_grad_c", lambda local: sensitivity.singular_value_gradient(local, 0)),
        ("kappa_hess_c", lambda local: sensitivity.hessian_norm_gradient(local.problem.constraints, local.x)),
    ],
)
def test_the_gradient_of_a_constants_quantity(problem, key, gradient):
    assert gradient(Geometry(problem, X))[0] == pytest.approx(quotients(POINTWISE[key], problem), abs=1e-7)


def test_the_slope_of_the_residual_vector(problem):
    expected = quotients(lambda local: np.hstack([local.grad_lagrangian, local.c]), problem)
    assert sensitivity.residual_slope(Geometry(problem, X))[0] == pytest.approx(expected, abs=1e-7)


def test_the_gradients_of_the_curvatures(problem):
    local = Geometry(problem, X)
    directions = (local.null_basis @ np.linalg.eigh(local.reduced_hessian)[1]).mT
    expected = quotients(lambda each: each.curvatures, problem)
    assert sensitivity.curvature_gradients(local, directions)[0] == pytest.approx(expected, abs=1e-6)
