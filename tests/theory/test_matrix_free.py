import numpy as np
import pytest

from theory.geometry import Geometry
from theory.matrix_free import dominant_spectrum, lanczos, min_curvature
from theory.problem import Problem
from theory.terms import Terms
from verify.loading import load


class Diagonal(Terms):
    """½ Σ dᵢxᵢ² + Ax in each output, with no Hessian on offer."""

    matrix_free, rows = True, 1

    def __init__(self, diagonal, linear):
        self.diagonal, self.linear = diagonal, np.atleast_2d(linear)
        self.outputs, self.n = self.linear.shape

    def per_row(self, x, order=0):
        x = np.asarray(x)
        values = (self.diagonal * x**2 / 2).sum(-1)[:, None] + x @ self.linear.T
        return [values, (self.diagonal * x)[:, None] + self.linear][order][:, None]

    def take(self, rows):
        return self

    def hessian_vector(self, x, weights, v):
        return np.sum(weights) * self.diagonal * v


def quadratic(diagonal, fixed):
    """The constraints pin the coordinates listed in `fixed`."""
    n = len(diagonal)
    normals = np.array([np.eye(1, n, index)[0] for index in fixed])
    return Problem(Diagonal(diagonal, np.zeros(n)), Diagonal(np.zeros(n), normals))


@pytest.mark.parametrize("name", ["sphere", "saddle", "circle"])
def test_the_least_curvature_is_that_of_the_dense_reduced_hessian(name):
    problem = load(name)
    for x in np.random.default_rng(0).uniform(0.2, 1, (3, problem.n)):
        assert min_curvature(problem, x) == pytest.approx(Geometry(problem, x).min_curvature, abs=1e-9)


def test_curvature_that_the_constraints_block_does_not_count():
    diagonal = np.r_[-5.0, -4.0, np.linspace(1, 3, 398)]
    assert min_curvature(quadratic(diagonal, [0, 1]), np.zeros(400)) == pytest.approx(1)
    assert min_curvature(quadratic(diagonal, [0]), np.zeros(400)) == pytest.approx(-4)
    assert min_curvature(quadratic(diagonal, [0, 0]), np.zeros(400)) == pytest.approx(-4)


def test_a_small_negative_eigenvalue_is_found_beside_thousands_of_zeros():
    diagonal = np.r_[1.0, -1e-5, np.zeros(5000), np.geomspace(1e-2, 100, 20)]
    assert min_curvature(quadratic(diagonal, [0]), np.zeros(len(diagonal))) == pytest.approx(-1e-5, rel=1e-2)


@pytest.mark.parametrize("steps", [2, 5, 20])
def test_an_unfinished_run_does_not_pass_a_saddle(steps):
    diagonal = np.r_[1.0, -1e-3, np.geomspace(1e-3, 100, 500)]
    assert not min_curvature(quadratic(diagonal, [0]), np.zeros(502), steps) >= -1e-6


def test_no_free_direction_is_infinite_and_a_point_that_is_not_finite_is_nan():
    assert min_curvature(quadratic(np.ones(2), [0, 1]), np.zeros(2)) == np.inf
    assert np.isnan(min_curvature(quadratic(np.ones(3), [0]), np.full(3, np.nan)))


@pytest.mark.parametrize("shift", [-3.0, 0.0, 3.0])
def test_the_norm_agrees_with_lapack(shift):
    matrix = np.random.default_rng(1).standard_normal((120, 120))
    matrix = matrix + matrix.T + shift * np.eye(120)
    spectrum = dominant_spectrum(matrix.__matmul__, 120)
    assert spectrum.norm == pytest.approx(np.linalg.norm(matrix, 2), rel=1e-4)
    assert np.linalg.norm(matrix @ spectrum.vector(spectrum.dominant)) == pytest.approx(spectrum.norm)


def test_the_norm_of_zero_and_of_an_overflow():
    assert dominant_spectrum(np.zeros_like, 50).norm == 0
    assert np.isnan(dominant_spectrum(lambda v: np.full(50, np.inf), 50).norm)


def test_the_bound_on_the_eigenvalue_nearest_zero_holds_at_every_step_and_closes():
    # Ritz values of an indefinite matrix pass through the gap around zero; the bound must not follow them.
    diagonal = np.r_[np.linspace(-2, -0.5, 20), np.linspace(0.3, 2, 20)]
    spectra = list(lanczos(diagonal.__mul__, np.empty((0, 40))))
    assert min(np.abs(spectrum.values).min() for spectrum in spectra) < 0.25
    assert min(spectrum.nearest_zero for spectrum in spectra) >= 0.3 - 1e-12
    assert spectra[-1].nearest_zero == pytest.approx(0.3)
