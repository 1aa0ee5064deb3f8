import numpy as np
import pytest
from scipy.integrate import solve_ivp

from theory.geometry import Geometry
from verify.estimation.matrix_free.curvature import curvatures_at
from verify.examples.network import exact_height, flat_direction, network
from verify.inputs.python.jax_model import to_parameters
from verify.loading import load

pytest.importorskip("jax")


def test_the_built_in_has_the_papers_shape():
    problem = load("network")
    assert (problem.n, problem.m, problem.matrix_free) == (2 * 128 + 129 * 128 + 129, 3, True)
    assert problem.objective.rows == problem.constraints.rows == 512


def test_the_exact_height_solves_the_equation():
    times = np.linspace(0, 10, 21)
    solved = solve_ivp(
        lambda t, u: [u[1], -0.1 * u[1] - u[0]], (0, 10), [1, -1], t_eval=times, rtol=1e-10, atol=1e-12
    )
    np.testing.assert_allclose(exact_height(times), solved.y[0], atol=1e-8)


def test_the_terms_agree_with_finite_differences_of_a_plain_network():
    problem = network(width=5, rows=8)
    x = problem.x0 + np.random.default_rng(0).normal(0, 0.2, problem.n)
    (w1, b1), (w2, b2), (w3, b3) = ((np.array(w), np.array(b)) for w, b in to_parameters(problem, x))
    times, h = np.arange(9) * 10 / 8, 1e-4
    before, u, after = (
        (np.tanh(np.tanh((times[:, None] + s) * w1 + b1) @ w2 + b2) @ w3 + b3)[:, 0] for s in (-h, 0, h)
    )
    velocity = (after - before) / (2 * h)
    residuals = ((after - 2 * u + before) / h**2 + 0.1 * velocity + u)[1:]
    point = Geometry(problem, x)
    assert point.f == pytest.approx(np.mean((u - exact_height(times))[1:] ** 2 + residuals**2), rel=1e-6)
    assert point.c == pytest.approx([u[0] - 1, velocity[0] + 1, residuals.mean()], abs=1e-6)


def test_a_wide_network_has_a_direction_without_curvature():
    problem = network(width=48, rows=32)
    point, flat = Geometry(problem, problem.x0), flat_direction(problem, problem.x0)
    assert curvatures_at(point, flat).singular
    # Differences of the gradient see it too, and see curvature in another direction.
    changes = [Geometry(problem, point.x + 1e-4 * v).grad_f - point.grad_f for v in (flat, np.roll(flat, 1))]
    assert np.linalg.norm(changes[0]) < 1e-13 < 1e-10 < np.linalg.norm(changes[1])
