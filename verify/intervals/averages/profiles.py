"""Polynomials that follow a function ψ(u) of one variable over given stretches, with a proved error."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyder
from sympy import Expr

from theory.numerics.linalg import Array
from verify.intervals.arithmetic.expressions import U, enclose, second_derivative
from verify.intervals.arithmetic.interval import Interval, quiet, summation_error

NODES = 32
CELLS = 256
"""A power of two, so that the cells' ends are exact."""
ENDS = np.linspace(-1, 1, CELLS + 1)
SAG = (2 / CELLS) ** 2 / 8
"""On a cell, a function is within this many times its largest second derivative of its secant."""
ACCURACY = 3e-6
"""The mean error, relative to the size of ψ, below which a higher degree is not worth its cost."""
LEAST_DEGREE = 3


@dataclass(frozen=True, eq=False)
class Fit:
    """For each stretch, ψ(centre + radius · v) is within `error` of Σ coefficients[k] vᵏ on [−1, 1].

    `third` bounds the polynomial's third derivative. `size` and `bend` are only rough: the magnitudes of
    the function of v and of its second derivative.
    """

    coefficients: Array
    error: Array
    third: Array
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
    return Fit(coefficients, error, _on_cells(coefficients, 3).magnitude.max(axis=0), size, bend)


def _proved_error(profile: Expr, centre: Array, radius: Array, coefficients: Array) -> tuple[Array, Array]:
    """The error at the cells' ends, and what the second derivatives allow between them."""
    u = Interval(ENDS[:, None]) * radius + centre
    at_ends = (enclose(profile, {U: u}) - _at_ends(coefficients, 0)).magnitude.max(axis=0)
    bend = enclose(second_derivative(profile), {U: u[:-1] | u[1:]}) * Interval(radius).square()
    between = (bend - _on_cells(coefficients, 2)).magnitude.max(axis=0)
    error = (Interval(between) * SAG + at_ends).upper
    return error, np.broadcast_to(bend.magnitude, (CELLS, len(radius))).mean(axis=0)


def _at_ends(coefficients: Array, order: int) -> Interval:
    """That derivative of each polynomial at the ends of the cells."""
    derivative = polyder(coefficients, order)
    values = np.vander(ENDS, len(derivative), increasing=True) @ derivative
    return Interval.around(values, summation_error(2 * len(coefficients)) * np.abs(derivative).sum(axis=0))


def _on_cells(coefficients: Array, order: int) -> Interval:
    """The same over the cells. For a high derivative, a crude bound will do."""
    if order > 7:
        return Interval.around(np.zeros(1), 1.001 * np.abs(polyder(coefficients, order)).sum(axis=0))
    ends, sag = _at_ends(coefficients, order), 1.001 * SAG * _on_cells(coefficients, order + 2).magnitude
    return (ends[:-1] | ends[1:]) + Interval(-sag, sag)


@cache
def _chebyshev_to_powers(degree: int) -> Array:
    """Column k holds the coefficients of Tₖ, from Tₖ = 2v Tₖ₋₁ − Tₖ₋₂."""
    matrix = np.eye(degree + 1)
    for k in range(2, degree + 1):
        matrix[:, k] = 2 * np.roll(matrix[:, k - 1], 1) - matrix[:, k - 2]
    return matrix
