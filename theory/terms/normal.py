"""The derivatives of L(u) = log Φ(u), where Φ is the normal distribution function.

The two recurrences here take floats and intervals alike. Both start from r = L′ = φ/Φ.

Right of `TAIL`, r′ = −r d with d = u + r gives all else. Further left u + r would cancel. There we use
that Φ/φ = ∫₀^∞ exp(us − s²/2) ds, so that the derivatives of its logarithm are the cumulants of a density
on s > 0. The ratios cₖ of its successive moments obey cₖ = k/(cₖ₊₁ − u), and each increases with u.
"""

from collections.abc import Sequence
from itertools import accumulate
from math import comb, pi, sqrt
from operator import mul
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from theory.numerics.linalg import Array

TAIL = -2.0
DEPTH = 150
"""So many steps of the continued fraction for cₖ reach the precision of a double, from `TAIL` on."""


def log_normal_cdf(argument: ArrayLike, k: int) -> Array:
    """The k-th derivative of log Φ, with a small relative error in both tails."""
    from scipy.special import log_ndtr, ndtr

    u = np.asarray(argument, dtype=float)
    if k == 0:
        return np.asarray(log_ndtr(u))
    right = np.clip(u, TAIL, 40)  # Beyond 40 every derivative underflows.
    values = np.array(from_slope(right, np.exp(-(right**2) / 2) / sqrt(2 * pi) / ndtr(right), k))
    if (is_left := u < TAIL).any():
        values[is_left] = from_ratios(u[is_left], moment_ratios(u[is_left], k), k)
    return values


def from_slope(u: Any, r: Any, k: int) -> Any:
    """L⁽ᵏ⁾ for k ≥ 1, by Leibniz's rule on r′ = −r d."""
    of_r, of_d = [r], [u + r]
    for order in range(k - 1):
        of_r.append(-sum(comb(order, j) * of_r[j] * of_d[order - j] for j in range(order + 1)))
        of_d.append(of_r[-1] + 1 if order == 0 else of_r[-1])
    return of_r[-1]


def moment_ratios(u: Array, k: int, beyond: float = 0.0) -> list[Array]:
    """c₁ to cₖ for a negative u, if the ratio after number `DEPTH` is `beyond`."""
    ratio, ratios = np.full_like(u, beyond), []
    for j in range(DEPTH, 0, -1):
        ratio = j / (ratio - u)
        if j <= k:
            ratios.append(ratio)
    return ratios[::-1]


def from_ratios(u: Any, ratios: Sequence[Any], k: int) -> Any:
    """L⁽ᵏ⁾ for k ≥ 1: the k-th cumulant, plus that derivative of −u²/2."""
    moments = list(accumulate(ratios, mul))
    cumulants: list[Any] = []
    for order, moment in enumerate(moments):
        earlier = (comb(order, j) * cumulants[j] * moments[order - 1 - j] for j in range(order))
        cumulants.append(moment - sum(earlier))
    return cumulants[-1] - {1: u, 2: 1}.get(k, 0)
