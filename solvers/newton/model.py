"""The quadratic model of a scaled problem at a point: its steps, and how far it puts the solution."""

from functools import cached_property

import numpy as np

from solvers.line_search import ROUNDING
from solvers.newton.trust_region import minimise_in_ball
from solvers.units import Scaled
from theory.numerics.linalg import EPSILON, norm
from theory.terms import Array

_NORMAL_SHARE = 0.8  # of the radius


class Model:
    """The constraints to first order and the Lagrangian to second, factored once for any radius."""

    def __init__(self, point: Scaled) -> None:
        self.point, self.hessian = point, point.hess_lagrangian
        _, singular_values, basis = np.linalg.svd(point.jacobian)
        rank = np.count_nonzero(singular_values > ROUNDING * singular_values[0])
        self.singular_values, self.normals, tangents = singular_values[:rank], basis[:rank].T, basis[rank:].T
        curvatures, directions = np.linalg.eigh(tangents.T @ self.hessian @ tangents)
        self.tangents = tangents @ directions
        # Each curvature is a sum of these terms, and one that is lost in their rounding counts as none.
        self._parts = np.abs(point.hess_f) + np.tensordot(np.abs(point.y), np.abs(point.hess_c), 1)
        self.largest_curvature = float(self._parts.sum(axis=1).max())
        self.curvatures = np.where(np.abs(curvatures) > EPSILON * self.largest_curvature, curvatures, 0.0)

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
        return bool(self.curvatures.min(initial=0.0) >= -zeta * self.largest_curvature)

    def normal_step(self, c: Array, radius: float) -> Array:
        return minimise_in_ball(c @ self.point.jacobian, self.singular_values**2, self.normals, radius)

    def step(self, radius: float) -> Array:
        normal = self.normal_step(self.point.c, _NORMAL_SHARE * radius)
        gradient = self.point.grad_lagrangian + self.hessian @ normal
        # Rounding alone must not send the step along a direction in which nothing changes.
        noise = 10 * (self.gradient_noise + EPSILON * norm(gradient)) @ np.abs(self.tangents)
        live = (self.curvatures != 0) | (np.abs(gradient @ self.tangents) > noise)
        room = float(np.sqrt(radius**2 - normal @ normal))
        return normal + minimise_in_ball(gradient, self.curvatures[live], self.tangents[:, live], room)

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

    def error_at(self, at: Scaled) -> float:
        """`error`, allowing for the least noise that there can be."""
        return self.error(at, self.gradient_noise, self.constraint_noise)


def _beyond(values: Array, noise: Array) -> Array:
    return values - np.clip(values, -noise, noise)
