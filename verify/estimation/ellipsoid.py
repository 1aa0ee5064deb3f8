"""The shape of the region that suits a nonlinear fit, and its size in the terms of the data.

Such a fit's parameters have units and its valley is narrow, so a ball is too long one way or too short
another. The ellipsoid has the axes M^−½, where M is ∇²L at the solution with its eigenvalues in absolute
value. Where that is nearly singular, a multiple of ∇c∇cᵀ is added.
"""

import math
from contextlib import suppress

import numpy as np

from reports.record.problem import RegionSize
from solvers.units import Scaled, Units, guess_lengths
from theory.geometry import Geometry
from theory.noise import solution_covariance
from theory.numerics.linalg import Array, norm, thin_svd
from theory.problem import Problem
from theory.region import Ellipsoid
from verify.estimation.stationary import newton_steps

NEARLY_SINGULAR = 1e-3
"""M counts as singular if its least eigenvalue is below this share of the least feasible curvature."""
SETTLING_STEPS, CENTRE_DIGITS = 2, 10


def settled(problem: Problem, x: Array) -> Array:
    """The solution near x after Newton's steps, rounded so that it is the same from any run that found it."""
    for _ in range(SETTLING_STEPS):
        point = _in_own_units(Geometry(problem, x))
        x = x + point.lengths * newton_steps(point)
    digits = [CENTRE_DIGITS - math.ceil(math.log10(length)) for length in point.lengths]
    return np.array([round(*each) + 0.0 for each in zip(x.tolist(), digits, strict=True)])


def whitening(local: Geometry) -> Array:
    """A matrix W with WᵀMW = I, at a strict minimiser. No change of units alters the ellipsoid Wu."""
    point = _in_own_units(local)
    values, vectors = np.linalg.eigh(point.hess_lagrangian)
    values = np.abs(values)
    if point.problem.m and values.min() < NEARLY_SINGULAR * point.min_curvature:
        normals = thin_svd(point.jacobian)[2]
        values, vectors = np.linalg.eigh(vectors * values @ vectors.T + normals.T @ normals)
    return point.lengths[:, None] * (vectors / np.sqrt(point.weights[0] * values) @ vectors.T)


def curvature_axes(problem: Problem, x: Array) -> Array:
    """The axes M^−½, so scaled that no variable moves by more than about its own size."""
    local = Geometry(problem, x)
    axes = whitening(local)
    return axes / (norm(axes) / _in_own_units(local).lengths).max()


def region_size(problem: Problem) -> RegionSize:
    """p* = tr(A⁻¹VA⁻ᵀ) and √(N/p*) for an ellipsoid with the axes A, where V/N is the solution's covariance.

    Nothing is given for another region, or for a fit without noise.
    """
    if isinstance(region := problem.region, Ellipsoid):
        with suppress(np.linalg.LinAlgError):
            covariance = solution_covariance(Geometry(problem, region.centre))
            if (drift := float(np.trace(region.to_units(region.to_units(covariance).T)))) > 0:
                return {"p_star": problem.rows * drift, "standard_errors": drift**-0.5}
    return {}


def _in_own_units(local: Geometry) -> Scaled:
    return Units(guess_lengths(local)).scaled(local)
