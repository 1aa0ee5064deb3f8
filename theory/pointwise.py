"""The quantity whose extremum each constant is, as a function of x."""

from collections.abc import Callable

import numpy as np

from theory.geometry import Geometry
from theory.numerics.linalg import EPSILON, Array, norm, spectral_norm, symmetric_norm


def sigma(local: Geometry) -> Array:
    """σ_m(∇c), which is 0 where it is lost in the rounding of σ₁."""
    lost = local.sigma <= local.problem.n * EPSILON * local.jacobian_norm
    return np.where(lost, 0.0, local.sigma)


def gamma_grad_c(local: Geometry) -> Array:
    """The variance of ∇c relative to ‖∇c‖². No variance gives 0, even where ∇c = 0."""
    variance = local.problem.constraints.jacobian_variance(local.x)
    with np.errstate(all="ignore"):
        return np.where(variance == 0, 0.0, variance / spectral_norm(local.jacobian) ** 2)


POINTWISE: dict[str, Callable[[Geometry], Array]] = {
    "sigma_min": sigma,
    "kappa_grad_f": lambda local: norm(local.grad_f),
    "kappa_grad_c": lambda local: spectral_norm(local.jacobian),
    "kappa_hess_f": lambda local: symmetric_norm(local.hess_f),
    "kappa_hess_c": lambda local: symmetric_norm(local.hess_c).max(axis=-1),
    "gamma_f": lambda local: local.problem.objective.variance(local.x)[..., 0],
    "gamma_c": lambda local: local.problem.constraints.variance(local.x).sum(axis=-1),
    "gamma_grad_f": lambda local: local.problem.objective.variance(local.x, 1)[..., 0],
    "gamma_grad_c": gamma_grad_c,
    "gamma_hess_f": lambda local: local.problem.objective.hessian_variance(local.x)[..., 0],
    "gamma_hess_c": lambda local: local.problem.constraints.hessian_variance(local.x).max(axis=-1),
}


def resolved_curvatures(local: Geometry) -> Array:
    """The reduced Hessian's eigenvalues, with 0 for any lost in the rounding of ∇²f + Σ yⱼ∇²cⱼ."""
    size = np.abs(local.hess_f).sum(axis=(-2, -1)) + (
        np.abs(local.y) * np.abs(local.hess_c).sum(axis=(-2, -1))
    ).sum(-1)
    lost = np.abs(local.curvatures) <= 4 * local.problem.n * EPSILON * size[..., None]
    return np.where(lost, 0.0, local.curvatures)
