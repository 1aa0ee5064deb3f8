"""The quadratic model of a scaled problem at a point: its steps, and how far it puts the solution."""

from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpocon, dpotrf, dpotrs

from solvers.line_search import ROUNDING
from solvers.newton.trust_region import minimise_in_ball
from solvers.units import Scaled
from theory.noise import Weights, residual_covariance
from theory.numerics.linalg import EPSILON, norm, null_basis, on_null_space
from theory.terms import Array

_TINY = np.finfo(float).tiny  # Below this a Hessian's entries lose their digits, and it may lose its sign.
_NORMAL_SHARE = 0.8  # of the radius
_VIOLATED = 1e-3  # ‖c‖ in the problem's own units
_LEAST_FACTORED = 200  # With fewer variables the eigenvalues take less time than the Hessians.
_LEAST_RECIPROCAL_CONDITION = 1e-6  # Below this the rounding error in a step may matter.
_LEAST_SHARE = 0.25  # A step by Cholesky that must be cut shorter than this gives way to the exact one.
_SETTLED, _BEYOND_ROUNDING = 1e-9, 1e-6  # Only between these shares can the noise decide a test of the error.
_NOISE_FACTOR = 4  # A step of twice the noise is taken as the last, since its own error is far smaller.


class Model:
    """The constraints to first order and the Lagrangian to second, factored once for any radius."""

    def __init__(self, point: Scaled) -> None:
        self.point, self.hessian = point, point.hess_lagrangian
        _, singular_values, basis = np.linalg.svd(point.jacobian, full_matrices=False)
        rank = np.count_nonzero(singular_values > ROUNDING * singular_values.max(initial=0.0))
        self.singular_values, self.normals = singular_values[:rank], basis[:rank].T
        # Each curvature is a sum of these terms, and one that is lost in their rounding counts as none.
        self._parts = np.abs(point.hess_f) + abs(point.bends).combined(np.abs(point.y))
        self.largest_curvature = float(self._parts.sum(axis=1).max())

    @cached_property
    def _spectrum(self) -> tuple[Array, Array]:
        curvatures, directions = np.linalg.eigh(on_null_space(self.normals.T, self.hessian))
        underflow = _TINY / self.point.weights[0] * self.point.lengths.max() ** 2
        is_resolved = np.abs(curvatures) > EPSILON * self.largest_curvature + underflow
        return np.where(is_resolved, curvatures, 0.0), null_basis(self.normals.T) @ directions

    @property
    def curvatures(self) -> Array:
        """The eigenvalues of the reduced Hessian."""
        return self._spectrum[0]

    @property
    def tangents(self) -> Array:
        """Their eigenvectors, as directions in x."""
        return self._spectrum[1]

    @cached_property
    def _definite_step(self) -> Array | None:
        """Newton's step by Cholesky's method, if the model is large, of full rank, and clearly convex.

        That takes a tenth of the time of the eigenvalues, which then need not be found at all.
        """
        point, normals = self.point, self.normals
        if point.problem.n < _LEAST_FACTORED or normals.shape[1] < point.problem.m:
            return None
        # The Hessian projected on the tangents, with the largest curvature across them.
        bent = self.hessian @ normals
        bent -= normals @ (normals.T @ bent + self.largest_curvature * np.eye(normals.shape[1])) / 2
        projected = self.hessian - np.hstack([bent, normals]) @ np.hstack([normals, bent]).T
        factor, failed = dpotrf(projected.T, overwrite_a=True, clean=False)
        if failed or dpocon(factor, self.largest_curvature)[0] < _LEAST_RECIPROCAL_CONDITION:
            return None
        normal = -point.pseudoinverse.T @ point.c
        gradient = point.grad_lagrangian + self.hessian @ normal
        return normal - dpotrs(factor, gradient - normals @ (normals.T @ gradient))[0]

    @cached_property
    def gradient_noise(self) -> Array:
        """About the rounding error in each entry of ∇ₓL. The root is the spread of a fit's rows."""
        point = self.point
        terms = np.abs(point.grad_f) + np.abs(point.y) @ np.abs(point.jacobian)
        spread = np.sqrt(np.abs(point.curved.f / point.weights[0] * point.hess_f.diagonal()))
        return EPSILON * (terms + self._parts @ np.abs(point.x) + spread)

    @cached_property
    def constraint_noise(self) -> Array:
        return EPSILON * np.abs(self.point.jacobian) @ np.abs(self.point.x)

    @property
    def value_noise(self) -> float:
        """The rounding error in the Lagrangian if it was multiplied out in x, as a sum of moments is."""
        return float(self.gradient_noise @ np.abs(self.point.x))

    def is_convex(self, zeta: float) -> bool:
        """(6b), with ζ as a share of the largest curvature."""
        if self._definite_step is not None:
            return True
        return bool(self.curvatures.min(initial=0.0) >= -zeta * self.largest_curvature)

    def is_flat(self, share: float) -> bool:
        """Whether some curvature is at most this share of the largest."""
        return self._definite_step is None and bool((self.curvatures <= share * self.largest_curvature).any())

    def normal_step(self, c: Array, radius: float) -> Array:
        return minimise_in_ball(c @ self.point.jacobian, self.singular_values**2, self.normals, radius)

    def step(self, radius: float) -> Array:
        if self._definite_step is not None:
            share = _NORMAL_SHARE * radius / (float(norm(self._definite_step)) or EPSILON * radius)
            if share >= _LEAST_SHARE:
                return min(share, 1.0) * self._definite_step
        normal = self.normal_step(self.point.c, _NORMAL_SHARE * radius)
        gradient = self.point.grad_lagrangian + self.hessian @ normal
        # Rounding alone must not send the step along a direction in which nothing changes.
        noise = 10 * (self.gradient_noise + EPSILON * norm(gradient)) @ np.abs(self.tangents)
        live = (self.curvatures != 0) | (np.abs(gradient @ self.tangents) > noise)
        room = float(np.sqrt(radius**2 - normal @ normal))
        curvatures = self.curvatures[live]
        if norm(self.point.c) > _VIOLATED:
            # Here the multipliers mean little, and negative curvature would only lead far off, to a plateau.
            curvatures = curvatures - 2 * curvatures.min(initial=0.0)
        return normal + minimise_in_ball(gradient, curvatures, self.tangents[:, live], room)

    def predict(self, step: Array) -> tuple[float, float]:
        """The rise of the objective, and the fall of ‖c‖."""
        point = self.point
        rise = point.grad_f @ step + step @ self.hessian @ step / 2
        return float(rise), float(norm(point.c) - norm(point.c + point.jacobian @ step))

    def error(self, at: Scaled, gradient_noise: Array, constraint_noise: Array) -> float:
        """How far Newton's step from a point moves a variable, as a share of its size, at most.

        The part of the residual that the noise explains is left out, so at the floor that rounding sets the
        error is zero, however ill-conditioned the problem. A violation that no step mends counts in full.
        """
        c = _beyond(at.c, constraint_noise)
        normal = -self.point.pseudoinverse.T @ c
        slopes = (at.grad_lagrangian + self.hessian @ normal) @ self.tangents
        slopes = _beyond(slopes, gradient_noise @ np.abs(self.tangents))
        curvatures = np.maximum(np.abs(self.curvatures), EPSILON * (self.largest_curvature or 1.0))
        step = normal - self.tangents @ (slopes / curvatures)
        shares = np.abs(step) * at.lengths / at.scale.sizes
        return float(np.maximum(shares.max(), norm(c + self.point.jacobian @ normal)))

    @cached_property
    def _responses(self) -> tuple[Array, Array]:
        """The matrices that take a residual (∇ₓL, c) to Newton's step across the constraints and along them.

        The second part is in the coordinates of `tangents`, and is zero where the curvature is not positive.
        """
        n, m = self.point.problem.n, self.point.problem.m
        across = np.hstack([np.zeros((n, n)), -self.point.pseudoinverse.T])
        slopes = self.tangents.T @ (np.eye(n, n + m) + self.hessian @ across)
        return across, -slopes / np.where(self.curvatures > 0, self.curvatures, np.inf)[:, None]

    def newton_step(self, gradient: Array, c: Array) -> Array:
        """The step that takes this residual to zero in the model, with no limit on its length."""
        across, along = (response @ np.concatenate([gradient, c]) for response in self._responses)
        return across + self.tangents @ along

    def is_within_noise(self, weights: Weights) -> bool:
        """Whether Newton's step d is within the sample's own error: dᵀMd < 4 tr(MV).

        V is the covariance of the sample's solution about the full one. The metric M is the reduced Hessian
        along the constraints, and its mean eigenvalue across them. A point of negative curvature never
        passes, since a saddle has a short step too.
        """
        if not self.is_convex(ROUNDING):
            return False
        point, (across, along), curvatures = self.point, self._responses, self.curvatures.clip(0)
        mean_curvature = curvatures.mean() if curvatures.any() else 1.0
        measured = np.vstack([np.sqrt(curvatures)[:, None] * along, np.sqrt(mean_curvature) * across])
        units = np.concatenate([point.lengths / point.weights[0], 1 / point.weights[1:]])
        covariance = units[:, None] * residual_covariance(point.raw, weights, point.raw_multipliers) * units
        squared_length = np.square(measured @ np.concatenate([point.grad_lagrangian, point.c])).sum()
        return bool(squared_length < _NOISE_FACTOR * np.vdot(measured @ covariance, measured) < np.inf)

    def error_at(self, at: Scaled) -> float:
        """`error`, allowing for the least noise that there can be."""
        if at is self.point and self._definite_step is not None:
            share = float((np.abs(self._definite_step) * at.lengths / at.scale.sizes).max())
            if not _SETTLED < share < _BEYOND_ROUNDING:
                return share
        return self.error(at, self.gradient_noise, self.constraint_noise)


def _beyond(values: Array, noise: Array) -> Array:
    return values - np.clip(values, -noise, noise)
