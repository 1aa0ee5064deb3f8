"""What an ascent follows to each constant."""

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import NDArray

from theory import sensitivity
from theory.geometry import Geometry
from theory.numerics.linalg import Array, spectral_norm
from theory.problem import Problem
from theory.terms import Terms
from theory.terms.linear import GraphTerms
from theory.terms.pilot import source_of
from verify.search.domain import region_of
from verify.search.residual import residual_vector
from verify.search.staged import OfProblem, Quantity

DIFFERENCE = 1e-4
"""The step of a central difference, in the region's units."""
LOWEST = 6
SOFTNESS = 1 / 400
"""The least curvature is blurred over this many eigenvalues, and this share of its size. An eigenvalue that
does not move, as with collinear columns, would otherwise hide those just above it that do."""


def with_gradient(key: str, quantity: Quantity) -> Quantity:
    """The quantity of a constant, ready for an ascent. A variance is led by that in the Frobenius norm."""
    if key == "gamma_grad_c":
        return replace(quantity, guide=_relative_variance, gradient=_relative_variance_gradient)
    if key.startswith("gamma"):
        guide, gradient = (partial(each, key) for each in (_variance, _variance_gradient))
        return replace(quantity, guide=guide, gradient=gradient)
    return replace(quantity, gradient=_GRADIENTS[key], factorises="hess" in key)


def with_curvature_gradient(quantity: Quantity, absolute: bool) -> Quantity:
    """The same for the least curvature: in size if `absolute`, or else on the side nearer definite."""
    return replace(
        quantity,
        guide=lambda problem, x: _soft_minimum(_curvatures(Geometry(problem, x), absolute)[0])[0],
        gradient=partial(_soft_minimum_gradient, absolute),
        factorises=True,
    )


def residual_gradient(problem: Problem, x: Array) -> Array:
    local = Geometry(problem, x)
    unit = residual_vector(local) / local.residual[:, None]
    return np.einsum("bi,bia->ba", unit, sensitivity.residual_slope(local))


_GRADIENTS: dict[str, OfProblem] = {
    "sigma_min": lambda problem, x: sensitivity.singular_value_gradient(Geometry(problem, x), -1),
    "kappa_grad_f": lambda problem, x: sensitivity.gradient_norm_gradient(Geometry(problem, x)),
    "kappa_grad_c": lambda problem, x: sensitivity.singular_value_gradient(Geometry(problem, x), 0),
    "kappa_hess_f": lambda problem, x: sensitivity.hessian_norm_gradient(problem.objective, x),
    "kappa_hess_c": lambda problem, x: sensitivity.hessian_norm_gradient(problem.constraints, x),
}


def terms_and_order(key: str, problem: Problem) -> tuple[Terms, int]:
    """The terms that a constant is about, and the order of their derivative."""
    terms = problem.objective if key.endswith("_f") else problem.constraints
    return terms, 2 if "hess" in key else 0 if key in ("gamma_f", "gamma_c") else 1


def _variance(key: str, problem: Problem, x: Array) -> Array:
    terms, order = terms_and_order(key, problem)
    variances = terms.variance(x, order)
    return variances.max(axis=1) if order == 2 else variances.sum(axis=1)


def _variance_gradient(key: str, problem: Problem, x: Array) -> Array:
    terms, order = terms_and_order(key, problem)
    if isinstance(source_of(terms), GraphTerms):
        gradients = cast(GraphTerms, terms).variance_gradient(x, order)
    else:  # In a moment form, 2n more points cost next to nothing.
        region = region_of(problem)
        ahead, behind = (
            terms.variance(x[:, None] + h * region.axes.T, order) for h in (DIFFERENCE, -DIFFERENCE)
        )
        gradients = region.normals((ahead - behind).mT / (2 * DIFFERENCE))
    if order < 2 or terms.outputs == 1:
        return gradients.sum(axis=1)
    return gradients[np.arange(len(x)), terms.variance(x, order).argmax(axis=1)]


def _relative_variance(problem: Problem, x: Array) -> Array:
    return _variance("gamma_grad_c", problem, x) / spectral_norm(problem.constraints.mean(x, 1)) ** 2


def _relative_variance_gradient(problem: Problem, x: Array) -> Array:
    local = Geometry(problem, x)
    size = local.singular_values[:, :1]
    shrinking = (
        2 * _variance("gamma_grad_c", problem, x)[:, None] * sensitivity.singular_value_gradient(local, 0)
    )
    return (_variance_gradient("gamma_grad_c", problem, x) - shrinking / size) / size**2


def _curvatures(local: Geometry, absolute: bool) -> tuple[Array, Array, NDArray[np.intp]]:
    """The lowest curvatures after a change of sign, those signs, and their places among the eigenvalues."""
    values = local.curvatures
    signs = np.where(values < 0, -1.0, 1.0)
    if not absolute:
        signs[:] = np.where(values[:, :1] + values[:, -1:] < 0, -1.0, 1.0)
    places = np.argsort(signs * values, axis=1)[:, :LOWEST]
    signs = np.take_along_axis(signs, places, axis=1)
    return signs * np.take_along_axis(values, places, axis=1), signs, places


def _soft_minimum(ascending: Array) -> tuple[Array, Array]:
    """Its value, and each number's weight in it."""
    least = ascending[:, :1]
    blur = SOFTNESS * np.abs(least) + np.finfo(float).tiny
    weights = np.exp((least - ascending) / blur)
    total = weights.sum(axis=1, keepdims=True)
    return (least - blur * np.log(total))[:, 0], weights / total


def _soft_minimum_gradient(absolute: bool, problem: Problem, x: Array) -> Array:
    local = Geometry(problem, x)
    values, signs, places = _curvatures(local, absolute)
    weights = signs * _soft_minimum(values)[1]
    count = max(1, int((np.abs(weights) > 1e-6).sum(axis=1).max()))
    vectors = np.linalg.eigh(np.nan_to_num(local.reduced_hessian))[1]
    directions = (local.null_basis @ np.take_along_axis(vectors, places[:, None, :count], axis=2)).mT
    return np.einsum("bk,bka->ba", weights[:, :count], sensitivity.curvature_gradients(local, directions))
