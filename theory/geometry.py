"""What a problem looks like at a point: multipliers, residual and reduced Hessian."""

from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from theory.hessians import Hessians
from theory.numerics import linalg
from theory.numerics.linalg import EPSILON, Array, norm, spectral_norm, symmetric_norm
from theory.problem import Problem

__all__ = ["Geometry", "principal_angle", "spectral_norm", "symmetric_norm"]


class Geometry:
    """The problem at one point, or at a batch of them. Each attribute is computed when first read."""

    def __init__(self, problem: Problem, x: ArrayLike) -> None:
        self.problem = problem
        self.x = np.asarray(x, dtype=float)

    @cached_property
    def f(self) -> Array:
        return self.problem.objective.mean(self.x)[..., 0]

    @cached_property
    def c(self) -> Array:
        return self.problem.constraints.mean(self.x)

    @cached_property
    def grad_f(self) -> Array:
        return self.problem.objective.mean(self.x, 1)[..., 0, :]

    @cached_property
    def jacobian(self) -> Array:
        """∇cᵀ, which is m × n."""
        return self.problem.constraints.mean(self.x, 1)

    @cached_property
    def hess_f(self) -> Array:
        return self.problem.objective.mean(self.x, 2)[..., 0, :, :]

    @cached_property
    def hess_c(self) -> Array:
        """One Hessian for each constraint: m × n × n."""
        return self.problem.constraints.mean(self.x, 2)

    @cached_property
    def bends(self) -> Hessians:
        """The same at one point, in a form that stays small however many bounds there are."""
        return self.problem.constraints.sparse_hessians(self.x) or Hessians.of(self.hess_c)

    @cached_property
    def _svd(self) -> tuple[Array, Array, Array]:
        return linalg.thin_svd(self.jacobian)

    @property
    def singular_values(self) -> Array:
        """Those of ∇c, descending."""
        return self._svd[1]

    @property
    def sigma(self) -> Array:
        """σ_m(∇c); infinite when m = 0."""
        return self.singular_values[..., -1:].min(axis=-1, initial=np.inf)

    @property
    def jacobian_norm(self) -> Array:
        """‖∇c‖; zero when m = 0."""
        return self.singular_values[..., :1].max(axis=-1, initial=0.0)

    @cached_property
    def pseudoinverse(self) -> Array:
        """∇c⁺, which is m × n. Singular values lost in rounding count as zero."""
        u, s, vt = self._svd
        return (u / np.where(_above_rounding(s, self.problem.n), s, np.inf)[..., None, :]) @ vt

    @cached_property
    def y(self) -> Array:
        """The least-squares multipliers (7)."""
        return -np.einsum("...ja,...a->...j", self.pseudoinverse, self.grad_f)

    @cached_property
    def grad_lagrangian(self) -> Array:
        """∇ₓL = ∇f + ∇c y."""
        return self.grad_f + np.einsum("...ja,...j->...a", self.jacobian, self.y)

    @cached_property
    def residual(self) -> Array:
        """‖∇L‖ = ‖(∇ₓL, c)‖, as in (6a)."""
        return np.hypot(norm(self.grad_lagrangian), norm(self.c))

    @cached_property
    def null_basis(self) -> Array:
        """Z, an orthonormal basis of null(∇cᵀ): n × (n − m)."""
        return linalg.null_basis(self.jacobian)

    @cached_property
    def hess_lagrangian(self) -> Array:
        """∇²ₓₓL = ∇²f + Σ yⱼ∇²cⱼ."""
        if self.y.ndim == 1:
            return self.hess_f + self.bends.combined(self.y)
        return self.hess_f + np.einsum("...j,...jab->...ab", self.y, self.hess_c)

    @cached_property
    def reduced_hessian(self) -> Array:
        return linalg.on_null_space(self.jacobian, self.hess_lagrangian)

    @cached_property
    def curvatures(self) -> Array:
        """The eigenvalues of the reduced Hessian, ascending. There are none when m = n."""
        return linalg.eigenvalues(self.reduced_hessian)

    @property
    def min_curvature(self) -> Array:
        """The least curvature, as in (6b); infinite when m = n."""
        return self.curvatures.min(axis=-1, initial=np.inf)

    def has_curvature_above(self, level: float) -> bool:
        """At one point, whether `min_curvature` ≥ level. Cholesky's method can show that more quickly."""
        shifted = self.reduced_hessian - level * np.eye(self.problem.n - self.problem.m)
        with suppress(np.linalg.LinAlgError):
            return bool(np.isfinite(np.linalg.cholesky(shifted)).all())
        return bool(self.min_curvature >= level)

    @property
    def min_absolute_curvature(self) -> Array:
        """What β bounds from below; infinite when m = n."""
        return np.abs(self.curvatures).min(axis=-1, initial=np.inf)


def principal_angle(jacobian: Array, other: Array) -> Array:
    """The largest principal angle between the row spaces, in radians; π/2 if either lacks full rank.

    The two are acute perturbations of each other (Definition 3.1) exactly when it is below π/2.
    """
    m, n = jacobian.shape[-2:]
    if m == 0:
        return np.zeros(np.broadcast_shapes(jacobian.shape[:-2], other.shape[:-2]))
    _, s, basis = linalg.thin_svd(jacobian)
    _, other_s, other_basis = linalg.thin_svd(other)
    overlap = other_basis @ basis.mT
    cosine = linalg.thin_svd(overlap)[1][..., -1]
    sine = spectral_norm(other_basis - overlap @ basis)
    full_rank = _above_rounding(s, n)[..., -1] & _above_rounding(other_s, n)[..., -1]
    return np.where(full_rank, np.arctan2(sine, cosine), np.pi / 2)


def _above_rounding(singular_values: Array, n: int) -> NDArray[np.bool_]:
    return singular_values > n * EPSILON * singular_values[..., :1]
