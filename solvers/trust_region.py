"""The exact minimiser of a quadratic in a ball (Moré and Sorensen 1983)."""

import numpy as np
from scipy.optimize import brentq

from solvers.line_search import ROUNDING
from theory.terms import Array


def minimise_in_ball(gradient: Array, curvatures: Array, directions: Array, radius: float) -> Array:
    """The step s with ‖s‖ ≤ radius that minimises gᵀs + ½sᵀHs in the span of `directions`.

    H is given by its eigenvalues `curvatures` and its orthonormal eigenvectors, the columns of `directions`.
    """
    slopes = gradient @ directions
    if len(slopes) == 0:
        return np.zeros_like(gradient)
    lowest = curvatures.argmin()
    shifted = curvatures - min(curvatures[lowest], 0)

    def step(shift: float) -> Array:
        return -np.divide(slopes, shifted + shift, out=np.zeros_like(slopes), where=slopes != 0)

    # At the shift `enough` the step is inside the ball; below `least` a shift is lost in rounding.
    enough = 2 * np.linalg.norm(slopes) / radius
    least = 0.0 if curvatures[lowest] > 0 else ROUNDING * np.abs(curvatures).max() + ROUNDING**2 * enough
    inner = step(least)
    if np.linalg.norm(inner) > radius:
        shift = brentq(
            lambda s: 1 / np.linalg.norm(step(s)) - 1 / radius, least, enough, xtol=1e-300, disp=False
        )
        return directions @ step(shift)
    if curvatures[lowest] < -least:
        # The hard case, as at a saddle: the gradient has no part along the most negative curvature.
        room = radius**2 - inner @ inner + inner[lowest] ** 2
        inner[lowest] = np.copysign(np.sqrt(max(room, 0)), inner[lowest])
    return directions @ inner
