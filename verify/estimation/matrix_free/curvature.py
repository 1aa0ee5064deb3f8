"""The reduced Hessian of a matrix-free problem at one point: its ends, and its eigenvalue nearest zero."""

from dataclasses import dataclass

import numpy as np

from theory.geometry import Geometry
from theory.matrix_free import Spectrum, hess_lagrangian_vector, reduced_spectra
from theory.numerics.linalg import EPSILON, Array, norm
from verify.runtime.budget import Budget

_RESOLVED = 0.01  # the residual of the Ritz value nearest zero, relative to that value
_CHECK_EVERY = 10  # steps


@dataclass(frozen=True)
class Curvatures:
    """The extreme Ritz values, and `nearest_zero`, an upper bound on the least absolute eigenvalue.

    That bound is the eigenvalue itself if `resolved`, and within the rounding error of zero if `singular`.
    """

    lowest: float
    highest: float
    nearest_zero: float
    resolved: bool
    singular: bool

    @property
    def definite(self) -> bool:
        return not self.singular and (self.lowest > 0 or self.highest < 0)


def curvatures_at(
    point: Geometry, flat: Array | None = None, seed: int = 0, budget: Budget | None = None
) -> Curvatures:
    """Run Lanczos at a point where m < n. `flat` is a direction suspected of having no curvature."""
    witnessed = np.inf if flat is None else _tangent_gain(point, flat)
    for steps, spectrum in enumerate(reduced_spectra(point, seed), 1):
        if steps % _CHECK_EVERY:
            continue
        settled = _is_zero(min(witnessed, spectrum.nearest_zero), spectrum) or _is_resolved(spectrum)
        if (settled and spectrum.lowest_converged) or (budget and budget.expired):
            break
    nearest = min(spectrum.nearest_zero, witnessed)
    singular = _is_zero(nearest, spectrum)
    resolved = singular or (_is_resolved(spectrum) and nearest == spectrum.nearest_zero)
    return Curvatures(float(spectrum.values[0]), float(spectrum.values[-1]), nearest, resolved, singular)


def _tangent_gain(point: Geometry, direction: Array) -> float:
    """‖Hv‖/‖v‖ for the reduced Hessian H and the tangent part v: some eigenvalue is no larger in size."""

    def tangent(v: Array) -> Array:
        return v - (point.jacobian @ v) @ point.pseudoinverse

    v = tangent(direction)
    if norm(v) < norm(direction) / 2:  # What is left could be mostly rounding error.
        return np.inf
    return float(norm(tangent(hess_lagrangian_vector(point, v))) / norm(v))


def _is_zero(value: float, spectrum: Spectrum) -> bool:
    n = spectrum.basis.shape[1]
    return bool(value <= n * EPSILON * spectrum.norm)


def _is_resolved(spectrum: Spectrum) -> bool:
    """Whether a converged Ritz value accounts for the bound on the eigenvalue nearest zero."""
    index = np.argmin(np.abs(spectrum.values))
    size = abs(spectrum.values[index])
    return bool(
        spectrum.residuals[index] <= _RESOLVED * size and spectrum.nearest_zero >= (1 - _RESOLVED) * size
    )
