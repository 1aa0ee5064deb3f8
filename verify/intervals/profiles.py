"""Polynomials that follow a function ψ(u) of one variable over given stretches, with a proved error."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from sympy import Expr

from theory.linalg import Array
from verify.intervals.expressions import U, enclose, second_derivative
from verify.intervals.interval import Interval, quiet, summation_error

NODES = 32
CELLS = 128
"""A power of two, so that the cells' ends are exact."""
ACCURACY = 1e-6
"""The mean error, relative to the size of ψ, below which a higher degree is not worth its cost."""
LEAST_DEGREE = 3


@dataclass(frozen=True, eq=False)
class Fit:
    """For each stretch, ψ(centre + radius · v) is within `error` of Σ coefficients[k] vᵏ on [−1, 1].

    `size` and `bend` are the rough magnitudes of that function of v and of its second derivative.
    """

    coefficients: Array
    error: Array
    size: Array
    bend: Array


@quiet
def fit(profile: Expr, centre: Array, radius: Array, weights: Array, most_degree: int) -> Fit:
    """Truncated Chebyshev series, found in floating point and checked afterwards. `profile` is in `U`."""
    angles = np.pi * (np.arange(NODES) + 0.5) / NODES
    values = enclose(profile, {U: Interval(centre + radius * np.cos(angles)[:, None])}).ball[0]
    series = np.cos(np.arange(NODES)[:, None] * angles) @ np.nan_to_num(values) * (2 / NODES)
    series[0] /= 2
    size = np.abs(values).mean(axis=0)
    tails = np.cumsum((np.abs(series) @ weights)[::-1])[::-1]
    degree = int(np.clip((tails > ACCURACY * (size @ weights)).sum() - 1, LEAST_DEGREE, most_degree))
    coefficients = _chebyshev_to_powers(degree) @ series[: degree + 1]
    error, bend = _proved_error(profile, centre, radius, coefficients)
    return Fit(coefficients, error, size, bend)


def _proved_error(profile: Expr, centre: Array, radius: Array, coefficients: Array) -> tuple[Array, Array]:
    """On a cell of width h, a function is within h²/8 times its second derivative of its secant."""
    v, sag = np.linspace(-1, 1, CELLS + 1), (2 / CELLS) ** 2 / 8
    k = np.arange(len(coefficients))
    powers, size = np.vander(v, len(k), increasing=True), np.abs(coefficients)
    rounding = summation_error(2 * len(k))
    fitted = Interval.around(powers @ coefficients, rounding * size.sum(axis=0))
    fitted_bend = Interval.around(
        powers[:, :-2] @ (coefficients * (k * (k - 1))[:, None])[2:], (rounding + sag) * (k**4 @ size)
    )
    u = Interval(v[:, None]) * radius + centre
    bend = enclose(second_derivative(profile), {U: u[:-1] | u[1:]}) * Interval(radius).square()
    at_ends = (enclose(profile, {U: u}) - fitted).magnitude.max(axis=0)
    between = (bend - (fitted_bend[:-1] | fitted_bend[1:])).magnitude.max(axis=0)
    error = (Interval(between) * sag + at_ends).upper
    return error, np.broadcast_to(bend.magnitude, (CELLS, len(radius))).mean(axis=0)


@cache
def _chebyshev_to_powers(degree: int) -> Array:
    """Column k holds the coefficients of Tₖ, from Tₖ = 2v Tₖ₋₁ − Tₖ₋₂."""
    matrix = np.eye(degree + 1)
    for k in range(2, degree + 1):
        matrix[:, k] = 2 * np.roll(matrix[:, k - 1], 1) - matrix[:, k - 2]
    return matrix
