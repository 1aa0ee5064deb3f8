import numpy as np
import pytest
import scipy.linalg
import sympy as sp

from theory.geometry import Geometry, principal_angle
from theory.numerics.linalg import LEAST_REFLECTED, null_basis, on_null_space
from theory.problem import Problem
from theory.terms.symbolic import SymbolicTerms

X = x, y, z = sp.symbols("x y z", real=True)
CONSTRAINTS = [x**2 + y * z - 1, sp.sin(x) + y**3 - z, x * y * z + z]
POINTS = np.random.default_rng(0).uniform(-1, 1, (2, 4, 3))


def problem(constraints):
    return Problem(SymbolicTerms([sp.exp(x * y) + z**2], X), SymbolicTerms(constraints, X))


@pytest.mark.parametrize("m", [1, 2, 3])
def test_a_batch_matches_scipy_point_by_point(m):
    local = Geometry(problem(CONSTRAINTS[:m]), POINTS)
    for i in np.ndindex(2, 4):
        jacobian, gradient = local.jacobian[i], local.grad_f[i]
        multipliers = scipy.linalg.lstsq(jacobian.T, -gradient)[0]
        basis = scipy.linalg.null_space(jacobian)
        hessian = local.hess_f[i] + np.tensordot(multipliers, local.hess_c[i], 1)
        assert local.y[i] == pytest.approx(multipliers)
        assert local.sigma[i] == pytest.approx(scipy.linalg.svdvals(jacobian)[-1])
        assert local.residual[i] == pytest.approx(np.linalg.norm([*(basis.T @ gradient), *local.c[i]]))
        assert local.curvatures[i] == pytest.approx(np.linalg.eigvalsh(basis.T @ hessian @ basis))
    assert np.isinf(local.min_curvature).all() == (m == 3)


def test_a_repeated_constraint_shares_its_multiplier():
    once, twice = (Geometry(problem([CONSTRAINTS[0]] * m), POINTS) for m in (1, 2))
    np.testing.assert_allclose(twice.y[..., 0], once.y[..., 0] / 2)


@pytest.mark.parametrize("m", [1, 2])
def test_an_undefined_point_spoils_only_itself(m):
    local = Geometry(problem([sp.sqrt(x) + y, z + y**2][:m]), [[-1, 0, 0], [1, 0, 0]])
    assert np.isnan(local.residual).tolist() == np.isnan(local.min_curvature).tolist() == [True, False]


@pytest.mark.parametrize("size", [1e-9, 0.3, 10])
def test_the_principal_angle_matches_scipy(size):
    first, noise = np.random.default_rng(1).normal(size=(2, 2, 5))
    expected = scipy.linalg.subspace_angles(first.T, (first + size * noise).T).max()
    assert principal_angle(first, first + size * noise) == pytest.approx(expected, rel=1e-5, abs=0)


def test_orthogonal_or_deficient_jacobians_are_not_acute():
    plane = np.eye(3)[:2]
    assert principal_angle(plane, np.eye(3)[1:]) == np.pi / 2
    assert principal_angle(plane, np.array([[1.0, 0, 0], [2, 0, 0]])) == np.pi / 2


@pytest.mark.parametrize("m", [0, 1, 2])
def test_a_large_hessian_on_the_null_space_is_the_product_with_its_basis(m):
    generator, n = np.random.default_rng(m), LEAST_REFLECTED
    wide, square = generator.normal(size=(3, m, n)), generator.normal(size=(3, n, n))
    basis, symmetric = null_basis(wide), square + square.mT
    assert np.allclose(wide @ basis, 0) and np.allclose(basis.mT @ basis, np.eye(n - m))
    assert np.allclose(on_null_space(wide, symmetric), basis.mT @ symmetric @ basis)


@pytest.mark.parametrize("m", [1, 2, 3])
def test_the_quick_test_of_the_curvature_agrees_with_the_eigenvalues(m):
    for x in POINTS[0]:
        local = Geometry(problem(CONSTRAINTS[:m]), x)
        least = min(local.min_curvature, 1e9)
        assert local.has_curvature_above(least - 1e-6) and local.has_curvature_above(least)
        assert local.has_curvature_above(least + 1e-6) == (m == 3)
    assert not Geometry(problem(CONSTRAINTS[:1]), [np.nan] * 3).has_curvature_above(-1.0)
