"""The spectral norms of many matrices diag(e) + zzᵀ that share e, by Newton's method on the secular equation.

With w = z², an eigenvalue λ solves Σ w/(λ − e) = 1. One lies above the largest e, and one between the two
least. The norm is the larger of those in size. This takes a few steps where bisection takes thirty.
"""

import numpy as np

from theory.numerics.linalg import Array

STEPS = 8
TOLERANCE = 1e-7
"""A root is settled by a step below this share of the norm. The error that remains is about its square."""


@np.errstate(all="ignore")
def rank_one_norms(w: Array, e: Array) -> Array:
    """The norm for each row of w, with e ascending. It is NaN where `STEPS` did not settle it."""
    total = w.sum(axis=1)
    tolerance = TOLERANCE * np.maximum(total, np.abs(e).max())
    norms = np.abs(e[-1] + _rise_of_largest(w, e[-1] - e, total, tolerance))
    rows = np.flatnonzero(~(norms >= -e[0]))
    least = e[0] + _rise_of_least(w[rows], e - e[0], tolerance[rows])
    norms[rows] = np.maximum(norms[rows], -least)
    return norms


def _rise_of_largest(w: Array, gaps: Array, total: Array, tolerance: Array) -> Array:
    """The μ > 0 with φ(μ) = Σ w/(μ + gaps) = 1. Since 1/φ is concave, steps from below never pass it."""
    rayleigh = total - w @ gaps / total
    rise, rows = np.fmax(np.maximum(w[:, -1], TOLERANCE * tolerance), rayleigh), np.arange(len(w))
    for _ in range(STEPS):
        inverse = 1 / (rise[rows, None] + gaps)
        terms = w * inverse
        phi = terms.sum(axis=1)
        step = np.where(phi > 1, phi * (phi - 1) / np.vecdot(terms, inverse), 0.0)
        rise[rows] += step
        # Beside the pole at 0 a step can be short and yet double μ.
        going = step > np.minimum(tolerance[rows], rise[rows] / 8)
        if not going.all():
            rows, w = rows[going], w[going]
    rise[rows] = np.nan
    return rise


def _rise_of_least(w: Array, gaps: Array, tolerance: Array) -> Array:
    """The ν below the next gap with ν(1 + Σ w/(gaps − ν)) = w₀, where the sum leaves out the first entry.

    The left side is convex, so steps from above never pass it. A start close to the pole is given up.
    """
    first, w, gaps = w[:, 0], w[:, 1:], gaps[1:]
    rise = first / (1 + w @ (1 / gaps))
    rise[~(rise < 0.95 * gaps.min(initial=np.inf))] = np.nan
    for _ in range(STEPS):
        inverse = 1 / (gaps - rise[:, None])
        terms = w * inverse
        factor = 1 + terms.sum(axis=1)
        step = (rise * factor - first) / (factor + rise * np.vecdot(terms, inverse))
        rise -= step
        if not (step > tolerance).any():
            break
    return np.where(step > tolerance, np.nan, rise)
