"""Least squares within a region, against SciPy."""

import numpy as np
import pytest
from scipy.optimize import brentq, lsq_linear

from theory.region import Ball, Region
from verify.search.least_squares import least_in_region


def problems(n):
    """Ill-conditioned ones, with solutions inside the unit ball and far beyond it."""
    generator = np.random.default_rng(n)
    slopes = generator.normal(size=(40, n + 1, n)) * np.geomspace(1, 1e-3, n)
    vectors = generator.normal(size=(40, n + 1)) * np.geomspace(1e-4, 10, 40)[:, None]
    return generator.uniform(-1, 1, (40, n)) / n, vectors, slopes


@pytest.mark.parametrize("n", [1, 3, 20])
def test_in_a_box(n):
    x, vectors, slopes = problems(n)
    found = least_in_region(Region([-1] * n, [2] * n), x, vectors, slopes)
    for z, start, vector, slope in zip(found, x, vectors, slopes, strict=True):
        best = lsq_linear(slope, slope @ start - vector, bounds=(-1, 2), method="bvls", tol=1e-15).x
        assert z == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("n", [1, 3, 20])
def test_in_a_ball(n):
    x, vectors, slopes = problems(n)
    found = least_in_region(Ball.about([0] * n, 1.0), x, vectors, slopes)
    for z, start, vector, slope in zip(found, x, vectors, slopes, strict=True):

        def ridge(weight, slope=slope, wanted=slope @ start - vector):
            return np.linalg.solve(slope.T @ slope + weight * np.eye(n), slope.T @ wanted)

        inside = np.linalg.norm(ridge(0)) <= 1
        weight = 0 if inside else brentq(lambda w: np.linalg.norm(ridge(w)) - 1, 0, 1e6, xtol=1e-18)
        assert z == pytest.approx(ridge(weight), abs=1e-6)


@pytest.mark.parametrize("region", [Region([-1, -1], [1, 1]), Ball.about([0, 0], 1.0)])
def test_rows_in_very_different_units_and_rows_that_are_not_finite(region):
    slopes = np.array([[[1e9, 1e9], [1, -1]], [[np.inf, 0], [0, 1]], [[0, 0], [0, 0]]])
    found = least_in_region(region, np.zeros((3, 2)), np.tile([-5e8, 0.1], (3, 1)), slopes)
    assert found == pytest.approx(np.array([[0.2, 0.3], [0, 0], [0, 0]]), abs=1e-6)
