"""Sampled problems set beside the full one at a point: the left sides of the lemmas, with their errors."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from theory.geometry import Geometry, principal_angle
from theory.numerics.linalg import Array, norm, spectral_norm, symmetric_norm, thin_svd
from theory.problem import Problem


class Measured(NamedTuple):
    """A computed value, and a bound on its rounding error to first order."""

    value: Array
    error: Array | float


class Errors(NamedTuple):
    """Bounds on the rounding error in the norm of each mean, over any sample."""

    f: float
    grad_f: float
    hess_f: float
    c: float
    jacobian: float
    hess_c: float


class Means(Geometry):
    """The geometry of a batch of samples at one point, from their mean values, gradients and Hessians."""

    def __init__(
        self, problem: Problem, x: Array, objective: Sequence[Array], constraints: Sequence[Array]
    ) -> None:
        super().__init__(problem, x)
        self.f = objective[0][..., 0]
        self.grad_f = objective[1][..., 0, :]
        self.hess_f = objective[2][..., 0, :, :]
        self.c, self.jacobian, self.hess_c = constraints


class Comparison:
    """`sample` is a batch of shape (orders, sizes): the prefixes of some orders of the rows of `full`."""

    def __init__(self, full: Geometry, sample: Geometry, errors: Errors) -> None:
        self.full, self.sample, self.errors = full, sample, errors

    def measured(self, value: ArrayLike) -> Measured:
        """Any quantity, taken to be as accurate as the least accurate mean and to twelve digits."""
        value = np.asarray(value, dtype=float)
        return Measured(value, max(self.errors) + 1e-12 * np.abs(value))

    @cached_property
    def full_norms(self) -> dict[str, Measured]:
        """(8a–c): ‖∇c⁺‖, ‖y‖ and ‖∇²L‖ of the full problem. Without constraints there is only the last."""
        full, errors = self.full, self.errors
        curvature = {"8c": Measured(symmetric_norm(full.hess_lagrangian), curvature_error(full, errors))}
        if full.problem.m == 0:
            return curvature
        return {
            "8a": Measured(spectral_norm(full.pseudoinverse), errors.jacobian / full.sigma**2),
            "8b": Measured(norm(full.y), multiplier_error(full, errors)),
            **curvature,
        }

    @cached_property
    def deviations(self) -> dict[str, Measured]:
        """(10a–f), before squaring. That of the Jacobian is divided by ‖∇c‖."""
        full, sample, errors = self.full, self.sample, self.errors
        found = {
            "10a": Measured(np.abs(sample.f - full.f), errors.f),
            "10c": Measured(norm(sample.grad_f - full.grad_f), errors.grad_f),
            "10e": Measured(symmetric_norm(sample.hess_f - full.hess_f), errors.hess_f),
        }
        if full.problem.m:
            scale = float(full.jacobian_norm) or np.nan
            found["10b"] = Measured(norm(sample.c - full.c), errors.c)
            found["10d"] = Measured(
                spectral_norm(sample.jacobian - full.jacobian) / scale, errors.jacobian / scale
            )
            found["10f"] = Measured(symmetric_norm(sample.hess_c - full.hess_c).max(axis=-1), errors.hess_c)
        return dict(sorted(found.items()))

    @cached_property
    def rank_gap(self) -> Measured:
        """1 − σ_m(∇c⁺∇c_S). By (12), Definition 3.1 asks exactly that it stay below 1."""
        overlap = self.full.pseudoinverse @ self.sample.jacobian.mT
        return Measured(1 - thin_svd(overlap)[1][..., -1], turn_error(self.full, self.errors))

    @cached_property
    def angle(self) -> Measured:
        """The largest principal angle between the two Jacobians, in degrees."""
        angle = principal_angle(self.full.jacobian, self.sample.jacobian)
        return Measured(np.degrees(angle), np.degrees(np.minimum(self._turn_error, 1)))

    @cached_property
    def multiplier_shift(self) -> Measured:
        """‖y − y_S‖."""
        error = multiplier_error(self.full, self.errors) + multiplier_error(self.sample, self.errors)
        return Measured(norm(self.sample.y - self.full.y), error)

    @cached_property
    def leak(self) -> Measured:
        """The largest ‖R(∇c)d‖ over unit vectors d in the sample's null space; R projects on the range."""
        range_basis = thin_svd(self.full.jacobian)[2]
        return Measured(spectral_norm(range_basis @ self.sample.null_basis), self._turn_error)

    @cached_property
    def residual(self) -> Measured:
        """‖∇L_S‖."""
        return Measured(self.sample.residual, residual_error(self.sample, self.errors))

    @cached_property
    def least_curvature(self) -> Measured:
        """The least eigenvalue of the sample's reduced Hessian."""
        return Measured(self.sample.min_curvature, curvature_error(self.sample, self.errors))

    @cached_property
    def _turn_error(self) -> Array:
        return turn_error(self.full, self.errors) + turn_error(self.sample, self.errors)


def turn_error(at: Geometry, errors: Errors) -> Array:
    """How far rounding can turn the range of ∇c, and with it the null space."""
    return errors.jacobian / at.sigma


def multiplier_error(at: Geometry, errors: Errors) -> Array:
    """Least squares moves y by (δ∇f + δ∇c ‖y‖ + δ∇c ‖∇ₓL‖/σ)/σ, and ‖y‖ ≤ ‖∇f‖/σ."""
    return (errors.grad_f + 2 * turn_error(at, errors) * norm(at.grad_f)) / at.sigma


def residual_error(at: Geometry, errors: Errors) -> Array:
    """∇ₓL is ∇f projected on the null space."""
    return errors.grad_f + turn_error(at, errors) * norm(at.grad_f) + errors.c


def curvature_error(at: Geometry, errors: Errors) -> Array:
    """By Weyl's inequality an eigenvalue moves no further than the reduced Hessian does."""
    bending = np.sqrt(np.square(at.hess_c).sum(axis=(-3, -2, -1)))
    size = np.sqrt(np.square(at.hess_lagrangian).sum(axis=(-2, -1)))
    weighted = errors.hess_c * np.abs(at.y).sum(axis=-1) + bending * multiplier_error(at, errors)
    return errors.hess_f + weighted + 2 * size * turn_error(at, errors)
