"""Curvature and spectral norms from Hessian-vector products, for problems too large to form a Hessian.

One Lanczos run gives both ends of a spectrum and a bound on its eigenvalue nearest zero. ARPACK would need
a run for each end and a factorisation for the third, and its relative tolerance fails at zero.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh_tridiagonal, orth

from theory.geometry import Geometry
from theory.numerics.linalg import EPSILON, Array, norm
from theory.problem import Problem

Product = Callable[[Array], Array]
"""v ↦ Hv for a symmetric H."""

MAX_STEPS = 300

# Residuals, relative to ‖H‖, at which to stop. The error of a Ritz value is about the square of its residual,
# but a small negative eigenvalue can hide beside a cluster at zero until the residual is far below its size.
_NORM_RESIDUAL = 1e-4
_CURVATURE_RESIDUAL = 1e-10
_FEWEST_STEPS = 6


@dataclass(frozen=True)
class Spectrum:
    """What k Lanczos steps show of H.

    H has an eigenvalue within `residuals[i]` of each Ritz value `values[i]`, and its extreme eigenvalues lie
    at or beyond the extreme Ritz values. All are NaN if a product was not finite.
    """

    values: Array
    residuals: Array
    coefficients: Array
    basis: Array

    @property
    def dominant(self) -> int:
        """The index of the Ritz value of largest size."""
        return int(np.argmax(np.abs(self.values)))

    @property
    def norm(self) -> float:
        return float(abs(self.values[self.dominant]))

    @property
    def nearest_zero(self) -> float:
        """The least ‖Hv‖ over unit v in the Krylov space: some eigenvalue is at most this large in size."""
        images = np.vstack([np.diag(self.values), self.residuals])  # of the Ritz vectors, up to signs
        return float(np.linalg.svd(images, compute_uv=False)[-1]) if np.isfinite(images).all() else np.nan

    @property
    def lowest_converged(self) -> bool:
        return bool(self.residuals[0] <= _CURVATURE_RESIDUAL * self.norm)

    def vector(self, index: int) -> Array:
        """A unit Ritz vector."""
        return self.coefficients[:, index] @ self.basis


def lanczos(product: Product, excluded: Array, seed: int = 0) -> Iterator[Spectrum]:
    """The spectrum after each step, on the space orthogonal to the orthonormal rows of `excluded`.

    Every vector is kept and orthogonalised against all the others, which takes n numbers of memory a step.
    """
    first, n = excluded.shape
    basis = np.empty((min(n, first + MAX_STEPS), n))
    basis[:first] = excluded
    diagonal: list[float] = []
    off_diagonal: list[float] = []
    w = _orthogonalised(np.random.default_rng(seed).standard_normal((n,)), excluded)
    for k in range(first, len(basis)):
        basis[k] = w / norm(w)
        image = product(basis[k])
        if not np.isfinite(image).all():
            yield Spectrum(np.full(1, np.nan), np.full(1, np.nan), np.ones((1, 1)), basis[k : k + 1])
            return
        w = _orthogonalised(image, basis[: k + 1])
        diagonal.append(basis[k] @ image)
        values, coefficients = eigh_tridiagonal(np.array(diagonal), np.array(off_diagonal))
        off_diagonal.append(float(norm(w)))
        exhausted = off_diagonal[-1] <= EPSILON * np.sqrt(n) * max(norm(image), np.abs(values).max())
        residuals = np.abs(coefficients[-1]) * (0.0 if exhausted else off_diagonal[-1])
        yield Spectrum(values, residuals, coefficients, basis[first : k + 1])
        if exhausted:  # The space is invariant, and from a random start it holds every distinct eigenvalue.
            return


def dominant_spectrum(product: Product, n: int, negligible: float = 0.0, seed: int = 0) -> Spectrum:
    """Enough steps to know ‖H‖ to four digits or more, or to know that it is below `negligible`."""
    for steps, spectrum in enumerate(lanczos(product, np.empty((0, n)), seed), 1):
        residual = spectrum.residuals[spectrum.dominant]
        if steps >= _FEWEST_STEPS and residual <= _NORM_RESIDUAL * spectrum.norm:
            break
        if (
            np.sqrt(n) * (spectrum.norm + residual) < negligible
        ):  # A random vector sees about 1/√n of the norm.
            break
    return spectrum


def hess_lagrangian_vector(point: Geometry, v: Array) -> Array:
    """∇²ₓₓL v at one point, with the multipliers (7)."""
    of_objective = point.problem.objective.hessian_vector(point.x, np.ones(1), v)
    return of_objective + point.problem.constraints.hessian_vector(point.x, point.y, v)


def reduced_spectra(point: Geometry, seed: int = 0) -> Iterator[Spectrum]:
    """Lanczos on the reduced Hessian at one point. There are no steps when the Jacobian has rank n."""
    lengths = norm(point.jacobian)  # With unit rows, a constraint's scale has no say in the rank.
    normals = point.jacobian[lengths > 0] / lengths[lengths > 0, None]
    return lanczos(
        partial(hess_lagrangian_vector, point), orth(normals.T).T if len(normals) else normals, seed
    )


def min_curvature(problem: Problem, x: ArrayLike, steps: int = MAX_STEPS) -> float:
    """The least eigenvalue of the reduced Hessian, as in (6b); infinite when m = n.

    The residual is subtracted, so an unfinished run errs low. The result is NaN if it leaves the sign open.
    """
    point = Geometry(problem, x)
    if not np.isfinite(point.residual):
        return np.nan
    spectrum = None
    for spectrum in islice(reduced_spectra(point), steps):
        if spectrum.lowest_converged and len(spectrum.values) >= _FEWEST_STEPS:
            break
    if spectrum is None:
        return np.inf
    highest, lowest = float(spectrum.values[0]), float(spectrum.values[0] - spectrum.residuals[0])
    return lowest if spectrum.lowest_converged or lowest > 0 or highest < 0 else np.nan


def _orthogonalised(w: Array, basis: Array) -> Array:
    for _ in range(2):  # The second pass removes what rounding left of the first.
        w = w - (basis @ w) @ basis
    return w
