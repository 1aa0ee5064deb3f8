"""The special functions of likelihoods, on intervals: log Γ, log Φ, their derivatives, and log Σ exp.

They are built from the elementary functions, and so assume nothing more of any library.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import numpy as np
import sympy

from theory.numerics.linalg import EPSILON, Array
from theory.terms import normal
from theory.terms.functions import log_sum_exp as log_sum_exp_of_floats
from verify.intervals.arithmetic import elementary
from verify.intervals.arithmetic.elementary import PI, RELATIVE_ERROR, erf, exp, log, power
from verify.intervals.arithmetic.interval import HUGE, Interval, down, quiet, up

_LOG_ROOT_TAU = log(PI * 2.0) * 0.5
_ROOT_HALF = Interval(0.5).sqrt()

_SHIFT, _STIRLING_TERMS = 12, 8
"""From z = 12 on, the remainder after eight terms of Stirling's series is below the rounding."""
_LEAST_LOG_GAMMA, _LEAST_BETWEEN = -0.12148629053585, (1.461632144, 1.461632145)
"""A lower bound on log Γ over the positive numbers, and where its one minimum lies."""

_FAR_LEFT, _FAR_RIGHT, _BEYOND_RIGHT = -1e7, 30.0, 1e-150
"""Right of 30, |log Φ| < 10⁻¹⁸⁰ within 1 of u in the complex plane. So by Cauchy's estimate its first
twenty derivatives are below `_BEYOND_RIGHT`."""


@quiet
def log_sum_exp(parts: Sequence[Interval]) -> Interval:
    """It increases in each argument. The shifted sum is at least 1, so each term's error stays absolute."""
    lower = log_sum_exp_of_floats(*(part.lower for part in parts))
    is_thin = all(part.thin for part in parts)
    upper = lower if is_thin else log_sum_exp_of_floats(*(part.upper for part in parts))
    error = len(parts) * RELATIVE_ERROR
    return Interval.known(down(lower, 2 * EPSILON, error), up(upper, 2 * EPSILON, error))


@quiet
def log_gamma(x: Interval, k: int = 0) -> Interval:
    """The k-th derivative of log Γ, or the whole line unless x > 0. The derivatives are monotone there."""
    values = _log_gamma_at(x.lower, k)
    if not x.thin:
        values |= _log_gamma_at(x.upper, k)
    lower, upper = values.lower, values.upper
    if k == 0:
        holds_least = (x.lower <= _LEAST_BETWEEN[1]) & (x.upper >= _LEAST_BETWEEN[0])
        lower = np.where(holds_least, _LEAST_LOG_GAMMA, lower)
    return Interval.known(np.where(x.lower > 0, lower, np.nan), np.where(x.lower > 0, upper, np.nan))


def _log_gamma_at(point: Array, k: int) -> Interval:
    """Stirling's series at z = x + `_SHIFT`, and from there back by Γ(x + 1) = x Γ(x).

    For z > 0 the remainder of the series, and of each of its derivatives, is between 0 and the next term.
    """
    x = Interval(point)
    z = x + _SHIFT
    inverse = z.reciprocal()
    *coefficients, last = _stirling_coefficients(k)
    series, square = last | Interval(0.0), inverse.square()
    for coefficient in reversed(coefficients):
        series = series * square + coefficient
    series = series * power(inverse, Fraction(k + 1))
    steps = sum((_log_derivative(x + j, k) for j in range(_SHIFT)), Interval(0.0))
    leading = _log_derivative(z, k - 1) if k else z * (log(z) - 1.0) + _LOG_ROOT_TAU
    return leading - _log_derivative(z, k) * 0.5 + series - steps


def _log_derivative(x: Interval, k: int) -> Interval:
    return power(x, Fraction(-k)) * ((-1) ** (k - 1) * math.factorial(k - 1)) if k else log(x)


@cache
def _stirling_coefficients(k: int) -> list[Interval]:
    """Those of z⁻⁽ᵏ⁺¹⁾, z⁻⁽ᵏ⁺³⁾, … in the k-th derivative of Σ B₂ⱼ z¹⁻²ʲ/(2j(2j − 1))."""
    exact = (
        (-1) ** k * sympy.bernoulli(2 * j) * math.factorial(2 * j + k - 2) / math.factorial(2 * j)
        for j in range(1, _STIRLING_TERMS + 2)
    )
    return [Interval.rational(Fraction(each.p, each.q)) for each in exact]


def erfc(x: Interval) -> Interval:
    """With a small relative width far to the right too, where 1 − erf has none."""
    plain = elementary.erfc(x)
    if not (x.upper > 2).any():
        return plain
    return plain & exp(log_normal_cdf(-x / _ROOT_HALF, 0)) * 2.0


@quiet
def log_normal_cdf(x: Interval, k: int) -> Interval:
    """The k-th derivative of log Φ. Its extremes lie at the ends, or where the next derivative may be 0."""
    if x.thin:
        return _normal_at(x.lower, k)
    values = _normal_at(x.lower, k) | _normal_at(x.upper, k)
    lower, upper = values.lower, values.upper
    for stretch, inside in _turning_stretches(k) if k > 1 else ():  # log Φ rises, and is concave.
        meets = (x.lower <= stretch.upper) & (x.upper >= stretch.lower)
        lower = np.where(meets, np.minimum(lower, inside.lower), lower)
        upper = np.where(meets, np.maximum(upper, inside.upper), upper)
    return Interval(lower, upper)


def _normal_at(point: Array, k: int) -> Interval:
    """At single points. Infinite ones are limits."""
    u = np.atleast_1d(np.clip(point, -HUGE, HUGE))
    lower, upper = np.full(u.shape, -_BEYOND_RIGHT), np.full(u.shape, _BEYOND_RIGHT if k else 0.0)
    is_left = u < normal.TAIL
    for chosen, piece in ((is_left, _left), (~is_left & ~(u > _FAR_RIGHT), _right)):
        if chosen.any():
            values = piece(Interval(u[chosen]), k)
            lower[chosen], upper[chosen] = values.lower, values.upper
    if k < 2:
        (upper if k else lower)[np.atleast_1d(point) == -np.inf] = np.inf if k else -np.inf
    return Interval.known(lower.reshape(np.shape(point)), upper.reshape(np.shape(point)))


def _left(u: Interval, k: int) -> Interval:
    """Left of `normal.TAIL`, through the ratios of the moments, which increase with u."""
    ratios = _ratios(u.lower, max(k, 1))
    if not u.thin:
        ratios = [low | high for low, high in zip(ratios, _ratios(u.upper, max(k, 1)), strict=True)]
    if k:
        return normal.from_ratios(u, ratios, k)
    return -(u.square() * 0.5) - _LOG_ROOT_TAU - log(ratios[0] - u)


def _ratios(u: Array, k: int) -> list[Interval]:
    """The fraction is monotone in what is left out of it, which lies between 0 and ∞.

    Its terms are all positive, so each step adds at most two roundings to the relative error.
    """
    ends = zip(normal.moment_ratios(u, k, 0.0), normal.moment_ratios(u, k, np.inf), strict=True)
    error = 2 * normal.DEPTH * EPSILON
    return [
        Interval(down(np.minimum(*two), error, 1e-300), up(np.maximum(*two), error, 1e-300)) for two in ends
    ]


def _right(u: Interval, k: int) -> Interval:
    """From `normal.TAIL` on, where Φ is too large for the error of erf to matter. φ/Φ decreases."""
    if k == 0:
        return log((erf(u * _ROOT_HALF) + 1.0) * 0.5) & Interval(-np.inf, 0.0)
    slope = _slope(u) if u.thin else _slope(Interval(u.lower)) | _slope(Interval(u.upper))
    return normal.from_slope(u, slope, k)


def _slope(u: Interval) -> Interval:
    return exp(-(u.square() * 0.5) - _LOG_ROOT_TAU) / ((erf(u * _ROOT_HALF) + 1.0) * 0.5)


@cache
def _turning_stretches(k: int) -> list[tuple[Interval, Interval]]:
    """Stretches outside which derivative k + 1 of log Φ is not 0, each with the range of derivative k."""
    far_left = Interval(np.array([-np.inf]), np.array([_FAR_LEFT]))
    found = [(far_left[0], _left(far_left, k)[0])]
    found.append((Interval(_FAR_RIGHT, np.inf), Interval(-_BEYOND_RIGHT, _BEYOND_RIGHT)))
    grids = np.geomspace(_FAR_LEFT, normal.TAIL, 257), np.linspace(normal.TAIL, _FAR_RIGHT, 257)
    for piece, grid in zip((_left, _right), grids, strict=True):
        lower, upper = grid[:-1], grid[1:]
        for _ in range(12):
            edges = np.linspace(lower, upper, 5, axis=-1)
            cells = Interval(edges[:, :-1].ravel(), edges[:, 1:].ravel())
            slopes = piece(cells, k + 1)
            doubtful = ~((slopes.lower > 0) | (slopes.upper < 0))
            lower, upper = cells.lower[doubtful], cells.upper[doubtful]
            if not 0 < len(lower) < 50_000:
                break
        values = piece(Interval(lower), k) + slopes[doubtful] * (Interval(lower, upper) - lower)
        for run in np.split(np.arange(len(lower)), 1 + np.flatnonzero(np.diff(lower) > 0.1)):
            if len(run):
                hull = Interval(values.lower[run].min(), values.upper[run].max())
                found.append((Interval(lower[run[0]], upper[run[-1]]), hull))
    return found
