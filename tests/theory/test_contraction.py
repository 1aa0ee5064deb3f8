"""The measured constants of a stage, against a quadratic's closed form and against finite differences."""

import math

import numpy as np
import pytest

from solvers import solve
from theory.contraction import Prediction, best_penalty, predict
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from verify.examples.generated import sphere
from verify.inputs.builders import from_formulas

NAMES = ["x", "y", "z"]


def test_a_quadratic_has_the_constants_of_its_closed_form():
    # The multiplier is −5z/2, so F = x²/2 + 2y² + (4ρ − 5/2)z², whose curvatures are 1, 4 and 8ρ − 5.
    problem = from_formulas("x^2/2 + 2*y^2 + 5*z^2/2", ["2*z"], NAMES)
    found = predict(Geometry(problem, [3, 0, 1]), Geometry(problem, [0, 0, 0]))
    across = 8 * found.rho - 5
    assert 4.0 < across <= 4 * 1.05
    assert (found.mu, found.L, found.gradient) == pytest.approx((1, across, math.hypot(3, across)))
    assert pytest.approx(1) == found.C
    # A small c weighs more in the residual than in ∇F: c = 20z, and ∇F has (800ρ − 5)z.
    steep = from_formulas("x^2/2 + 2*y^2 + 5*z^2/2", ["20*z"], NAMES)
    found = predict(Geometry(steep, [3, 0, 1]), Geometry(steep, [0, 0, 0]))
    assert pytest.approx(20 / (800 * found.rho - 5)) == found.C


def test_the_bound_is_the_first_count_at_which_the_contraction_is_enough():
    stage = Prediction(rho=1, mu_at_start=2, mu_at_solution=1, L=4, C=2, gradient=5, rounding=0)
    assert stage.contraction == 0.75
    assert stage.bound(1e-3) == next(j for j in range(99) if 2 * 5 * 0.75**j <= 1e-3)
    assert stage.bound(10) == stage.bound(11) == 0 < stage.bound(9.9)
    assert Prediction(1, 4, 4, L=4, C=1, gradient=1, rounding=0).bound(1e-3) == 1


@pytest.fixture(scope="module")
def solution():
    problem = sphere(rows=16)
    return Geometry(problem, solve(problem, p1=16, tolerance=1e-12).x)


def differences(function, x, step=1e-4):
    return np.array([function(x + step * unit) - function(x - step * unit) for unit in np.eye(len(x))]) / (
        2 * step
    )


def spectrum(problem, rho, x):
    def gradient(at):
        return differences(lambda y: Fletcher(Geometry(problem, y), rho).value, at)

    return np.linalg.eigvalsh(differences(gradient, x))


def test_mu_l_and_c_agree_with_finite_differences(solution):
    problem, start = solution.problem, solution.x + np.array([0.01, -0.02, 0.01])
    found = predict(Geometry(problem, start), solution)
    first, last = (spectrum(problem, found.rho, x) for x in (start, solution.x))
    assert (found.mu_at_start, found.mu_at_solution) == pytest.approx((first[0], last[0]), rel=1e-4)
    assert pytest.approx(max(first[-1], last[-1]), rel=1e-4) == found.L
    near = Geometry(problem, solution.x + 1e-7 * np.random.default_rng(0).normal(size=(4000, 3)))
    ratios = near.residual / np.linalg.norm(Fletcher(near, found.rho).gradient, axis=1)
    assert 0.98 * found.C < ratios.max() < 1.001 * found.C


def test_the_penalty_is_the_largest_with_nearly_the_least_condition_number(solution):
    def condition(rho):
        least, *_, largest = np.linalg.eigvalsh(Fletcher(solution, rho).hessian)
        return largest / least if least > 0 else np.inf

    rho, least = best_penalty(solution), min(map(condition, np.geomspace(0.01, 100, 500)))
    assert condition(rho) < 1.06 * least < condition(1.1 * rho)


@pytest.mark.parametrize("m", [0, 1, 2])
def test_the_gradient_by_products_is_the_gradient(m):
    problem = from_formulas("exp(x*y) - z^2", ["x^3 + y*z - 1", "sin(y) + x*z^2"][:m], NAMES)
    fletcher = Fletcher(Geometry(problem, [0.3, -0.7, 0.9]), 3.0)
    assert fletcher.gradient_by_products == pytest.approx(fletcher.gradient)


@pytest.mark.parametrize(
    ("objective", "constraint"), [("x^2 - y^2", "z"), ("x^2 + y^4", "z"), ("x^2 + y^2", "z^2")]
)
def test_a_saddle_a_flat_minimiser_and_a_lost_rank_have_no_constants(objective, constraint):
    problem = from_formulas(objective, [constraint], NAMES)
    assert predict(Geometry(problem, [1, 1, 1]), Geometry(problem, [0, 0, 0])) is None


@pytest.mark.parametrize(("mu", "inside"), [(1e-9, True), (1e-14, False), (-1, False)])
def test_a_curvature_lost_in_rounding_is_outside_the_basin(mu, inside):
    assert Prediction(1, mu, 1, L=1000, C=1, gradient=1, rounding=0).in_basin == inside


def test_the_constants_follow_the_units_of_the_constraint():
    def found(factor):
        problem = from_formulas("(x - 2)^2/200 + y^2/50 + 3*z", [f"{factor}*z"], NAMES)
        return predict(Geometry(problem, [3, 0, 0]), Geometry(problem, [2, 0, 0]))

    plain, scaled = found(1), found(1e5)
    assert (plain.L, scaled.rho) == (
        pytest.approx(0.04, rel=0.05),
        pytest.approx(plain.rho / 1e10, abs=0, rel=1e-6),
    )
    assert plain.rounding / np.finfo(float).eps == pytest.approx(16 * (3 + 2 * plain.L))
