"""The quantities whose extrema the appendix needs, and their gradients, at a batch of points.

Most are the norm of a matrix D that is the derivative of something. With its leading singular vectors u and
v, the gradient of the norm is uᵀ times the change of D along v, since mixed derivatives commute. So it takes
one more point, whatever n is.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from theory import sensitivity
from theory.appendix import kappa_at, kappa_terms
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.numerics.linalg import Array, norm, spectral_norm, symmetric_norm
from theory.region import Round
from verify.routing import MOST_SMALL
from verify.search.domain import region_of

OfFletcher: TypeAlias = Callable[[Fletcher], Array]

_DIFFERENCE = 1e-6  # of the region's least width, for a value
_WIDE_DIFFERENCE = 1e-3  # for a gradient, which only guides a search
_POWER_STEPS = 2


class Measure(NamedTuple):
    """A quantity and its gradient. With the `sign` −1 it is the least value that is wanted."""

    value: OfFletcher
    gradient: OfFletcher
    sign: int = 1


def third_derivative_norm(fletcher: Fletcher) -> Array:
    """‖∇³F‖, the local Lipschitz constant of ∇²F, by differences of the exact Hessian and power iteration."""
    n = fletcher.geometry.problem.n
    if n > MOST_SMALL:
        return _steepest_change(fletcher)[0]
    tensor = np.stack([_change(_hessian, fletcher, unit, _DIFFERENCE) for unit in np.eye(n)], axis=1)
    # The norm of a symmetric tensor is the largest |T(d, d, d)|. Every axis starts an iteration.
    directions = np.broadcast_to(np.eye(n), tensor.shape[:-1])
    largest = np.zeros(len(tensor))
    for _ in range(12):
        image = np.einsum("pkab,pkb->pka", np.einsum("pabc,pkc->pkab", tensor, directions), directions)
        largest = np.maximum(largest, norm(image).max(axis=1))
        directions = image / np.maximum(norm(image), np.finfo(float).tiny)[..., None]
    return largest


def _steepest_change(fletcher: Fletcher) -> tuple[Array, Array]:
    """The most that ∇²F was found to change along a unit vector, and that vector.

    Each direction is the leading eigenvector of the change along the one before, which never loses. The first
    also has a part across that of ∇²F, along which the Hessian may be constant.
    """
    direction = _leading(fletcher.hessian)[1]
    direction = direction + np.cos(np.arange(direction.shape[-1])) / np.sqrt(8 * direction.shape[-1])
    direction = direction / norm(direction)[:, None]
    change = _change(_hessian, fletcher, direction, _DIFFERENCE)
    for _ in range(_POWER_STEPS):
        direction = _leading(change)[1]
        change = _change(_hessian, fletcher, direction, _DIFFERENCE)
    return symmetric_norm(change), direction


def _third_derivative_gradient(fletcher: Fletcher) -> Array:
    direction = _steepest_change(fletcher)[1]
    return _norm_gradient(lambda f: _change(_hessian, f, direction, _WIDE_DIFFERENCE), fletcher)


def _norm_gradient(derivative: OfFletcher, fletcher: Fletcher) -> Array:
    u, v = _leading(derivative(fletcher))
    return np.einsum("pr,pra->pa", u, _change(derivative, fletcher, v, _WIDE_DIFFERENCE))


def _multiplier_curvature_gradient(fletcher: Fletcher) -> Array:
    worst = symmetric_norm(fletcher.hess_y).argmax(axis=1)
    return _norm_gradient(lambda f: f.hess_y[np.arange(len(worst)), worst], fletcher)


def _length_gradient(vector: Array, derivative: Array) -> Array:
    return np.einsum("pr,pra->pa", vector, derivative) / norm(vector)[:, None]


def _kappa_gradient(fletcher: Fletcher) -> Array:
    """That of the largest term of (73) at each point."""
    terms = kappa_terms(fletcher)
    largest = [list(terms)[index] for index in np.argmax(list(terms.values()), axis=0)]
    slopes = {name: _TERM_GRADIENTS[name](fletcher) for name in set(largest)}
    return np.array([slopes[name][point] for point, name in enumerate(largest)])


def _hessian(fletcher: Fletcher) -> Array:
    return fletcher.hessian


def _leading(matrices: Array) -> tuple[Array, Array]:
    """The left and right singular vectors of each matrix's norm."""
    clean = np.nan_to_num(matrices, posinf=0, neginf=0)
    clean = clean / np.maximum(np.abs(clean).max(axis=(1, 2), keepdims=True), np.finfo(float).tiny)
    u = np.linalg.eigh(clean @ clean.mT).eigenvectors[..., -1]
    v = np.einsum("pr,pra->pa", u, clean)
    return u, v / np.maximum(norm(v), np.finfo(float).tiny)[:, None]


def _change(derivative: OfFletcher, fletcher: Fletcher, direction: Array, share: float) -> Array:
    """The difference quotient along a unit vector, over this share of the region."""
    at, region = fletcher.geometry, region_of(fletcher.geometry.problem)
    step = share * (2 * region.radius if isinstance(region, Round) else float(region.width.min()))
    moved = Fletcher(Geometry(at.problem, at.x + step * direction), fletcher.rho)
    return (derivative(moved) - derivative(fletcher)) / step


_TERM_GRADIENTS: dict[str, OfFletcher] = {
    "grad_f": lambda f: sensitivity.gradient_norm_gradient(f.geometry),
    "hess_f": lambda f: sensitivity.hessian_norm_gradient(f.geometry.problem.objective, f.geometry.x),
    "jacobian": lambda f: sensitivity.singular_value_gradient(f.geometry, 0),
    "hess_c": lambda f: sensitivity.hessian_norm_gradient(f.geometry.problem.constraints, f.geometry.x),
    "y": lambda f: _length_gradient(f.geometry.y, f.jacobian_y),
    "jacobian_y": partial(_norm_gradient, lambda f: f.jacobian_y),
    "hess_y": _multiplier_curvature_gradient,
}

MEASURES = {
    "kappa": Measure(kappa_at, _kappa_gradient),
    "violation": Measure(
        lambda f: norm(f.geometry.c), lambda f: _length_gradient(f.geometry.c, f.geometry.jacobian)
    ),
    "jacobian_norm": Measure(lambda f: spectral_norm(f.geometry.jacobian), _TERM_GRADIENTS["jacobian"]),
    "multiplier_slope": Measure(lambda f: spectral_norm(f.jacobian_y), _TERM_GRADIENTS["jacobian_y"]),
    "constraint_curvature": Measure(
        lambda f: symmetric_norm(f.geometry.hess_c).max(axis=-1), _TERM_GRADIENTS["hess_c"]
    ),
    "gradient_norm": Measure(lambda f: norm(f.gradient), lambda f: _length_gradient(f.gradient, f.hessian)),
    "hessian_norm": Measure(lambda f: symmetric_norm(f.hessian), partial(_norm_gradient, _hessian)),
    "lipschitz": Measure(third_derivative_norm, _third_derivative_gradient),
    "sigma": Measure(
        lambda f: f.geometry.sigma, lambda f: sensitivity.singular_value_gradient(f.geometry, -1), sign=-1
    ),
    "value": Measure(lambda f: f.value, lambda f: f.gradient, sign=-1),
}
