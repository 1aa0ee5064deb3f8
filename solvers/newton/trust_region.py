"""The exact minimiser of a quadratic in a ball (Moré and Sorensen 1983)."""

import numpy as np
from scipy.optimize import brentq

from solvers.line_search import ROUNDING
from theory.terms import Array


def minimise_in_ball(gradient: Array, curvatures: Array, directions: Array, radius: float) -> Array:
    """The step s with ‖s‖ ≤ radius that minimises gᵀs + ½sᵀHs in the span of `directions`.

    H is given by its eigenvalues `curvatures` and its orthonormal eigenvectors, the columns of `directions`.
    """
    slopes = gradient @ directions / radius
    scale = np.abs([slopes, curvatures]).max(initial=0.0)
    if not 0 < scale < np.inf:
        return np.zeros_like(gradient)
    # In these units no square overflows, and a slope whose square would underflow is as good as zero.
    slopes = np.where(np.abs(slopes / scale) > 1e-100, slopes / scale, 0.0)
    return radius * directions @ _in_unit_ball(slopes, curvatures / scale)


def _in_unit_ball(slopes: Array, curvatures: Array) -> Array:
    """The same for a diagonal H: s = −(H + λ)⁻¹g, with the least λ that makes H + λ ⪰ 0 and ‖s‖ ≤ 1."""
    lowest = curvatures.argmin()
    shifted = curvatures - min(curvatures[lowest], 0)

    def step(shift: float) -> Array:
        return -np.divide(slopes, shifted + shift, out=np.zeros_like(slopes), where=slopes != 0)

    # At the shift `enough` the step is inside the ball; below `least` a shift is lost in rounding.
    enough = 2 * np.linalg.norm(slopes)
    least = 0.0 if curvatures[lowest] > 0 else ROUNDING * np.abs(curvatures).max() + ROUNDING**2 * enough
    inner = step(least)
    if np.linalg.norm(inner) > 1:
        return step(
            brentq(lambda shift: 1 / np.linalg.norm(step(shift)) - 1, least, enough, xtol=1e-300, disp=False)
        )
    if curvatures[lowest] < -least:
        # The hard case, as at a saddle: the gradient has no part along the most negative curvature.
        room = 1 - inner @ inner + inner[lowest] ** 2
        inner[lowest] = np.copysign(np.sqrt(max(room, 0)), inner[lowest])
    return inner
