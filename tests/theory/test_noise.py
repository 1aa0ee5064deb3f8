import numpy as np
import pytest

from solvers import solve
from theory.geometry import Geometry
from theory.noise import residual_noise, solution_covariance
from verify.inputs.builders import from_formulas

COLUMNS = dict(zip("abc", np.random.default_rng(0).normal(size=(3, 400)), strict=True))


@pytest.mark.parametrize("constraint_size", [100, 250])
def test_the_noise_is_the_spread_of_the_residual_over_random_samples(constraint_size):
    whole = from_formulas("(x - a)^2 + (y - b)^2", ["(1 + a/2)*x + y - 3 + c"], ["x", "y"], data=COLUMNS)
    x, generator = np.array([1.5, 1.5]), np.random.default_rng(1)
    full, squares, noises = Geometry(whole, x), [], []
    for _ in range(400):
        rows = generator.permutation(400)[:100]
        others = None if constraint_size == 100 else generator.permutation(400)[:constraint_size]
        point = Geometry(whole.sample(rows, others), x)
        gradient = point.grad_f + full.y @ point.jacobian - full.grad_lagrangian
        squares.append(gradient @ gradient + np.square(point.c - full.c).sum())
        noises.append(residual_noise(point, whole) ** 2)
    assert np.mean(noises) == pytest.approx(np.mean(squares), rel=0.1)


@pytest.mark.parametrize("model", ["OLS", "Logit"])
def test_the_covariance_is_statsmodels_hc0(model):
    statsmodels = pytest.importorskip("statsmodels.api")
    a, b, c = COLUMNS.values()
    y = a + c * np.exp(b / 2) if model == "OLS" else 1.0 * (a + c > 0.5)
    objective = "(s - y)^2" if model == "OLS" else "softplus(s) - y*s"
    keys = {"data": {"a": a, "b": b, "y": y}, "definitions": {"s": "u + v*a + w*b"}}
    problem = from_formulas(objective, [], ["u", "v", "w"], **keys)
    fit = getattr(statsmodels, model)(y, np.column_stack([np.ones(400), a, b])).fit(cov_type="HC0", disp=0)
    assert solution_covariance(Geometry(problem, solve(problem).x)) == pytest.approx(
        fit.cov_params(), rel=1e-6
    )


def test_under_a_sampled_constraint_the_covariance_is_that_of_the_jackknife():
    problem = from_formulas("(x - a)^2 + (y - b)^2", ["(1 + a/2)*x + y - 3 + c"], ["x", "y"], data=COLUMNS)
    centres = [(column.sum() - column) / 399 for column in COLUMNS.values()]  # Each row is left out in turn.
    centre, normal = np.column_stack(centres[:2]), np.column_stack([1 + centres[0] / 2, np.ones(400)])
    excess = (np.vecdot(normal, centre) - 3 + centres[2]) / np.vecdot(normal, normal)
    jackknife = 399 * np.cov((centre - excess[:, None] * normal).T, bias=True)
    assert solution_covariance(Geometry(problem, solve(problem).x)) == pytest.approx(jackknife, rel=0.02)
