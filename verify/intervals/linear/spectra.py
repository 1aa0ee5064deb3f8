"""Verified bounds on large symmetric matrices. LAPACK proposes a factorisation, and its residual is bounded.

A bound on an `Interval` matrix holds for every symmetric matrix in it. A ⪯ B means that B − A has no
negative eigenvalue.
"""

import numpy as np

from theory.numerics.linalg import Array
from verify.intervals.arithmetic.interval import TINY, Interval, quiet, summation_error


def times(left: Interval | Array, right: Interval | Array) -> Interval:
    """left @ right."""
    left = Interval.of(left)
    return left.contract(np.matmul, Interval.of(right), left.lower.shape[-1])


def transposed(matrix: Interval) -> Interval:
    return Interval(matrix.lower.mT, None if matrix.thin else matrix.upper.mT)


@quiet
def padded(size: Array, roundings: int) -> Array:
    """An upper bound on a number that was computed from nonnegative ones by this many sums and products."""
    return np.fmin(size * (1 + summation_error(roundings)) + TINY, np.inf)


@quiet
def dominating(radius: Array) -> Array:
    """A diagonal D with |uᵀEv| ≤ (uᵀDu + vᵀDv)/2 whenever |E| ≤ `radius`, entry by entry.

    It follows from 2|uⱼvₖ| ≤ uⱼ² wⱼ/wₖ + vₖ² wₖ/wⱼ. The weights w make it blind to the variables' units.
    """
    radius = np.maximum(radius, radius.T) + TINY
    weights = np.sqrt((radius * (radius / radius.max(axis=0))).max(axis=1) + TINY)
    return padded(padded(radius @ (1 / weights), len(radius)) * weights, 1)


def _norm_bound(matrix: Interval) -> Array:
    """At least the spectral norm of each symmetric matrix of a stack."""
    return padded(matrix.magnitude.sum(axis=-1).max(axis=-1), matrix.lower.shape[-1])


@quiet
def least_eigenvalue(matrix: Interval, skip: int = 0) -> float:
    """A lower bound on the least eigenvalue, or on the next after the `skip` least.

    If matrix − λI = GGᵀ − NNᵀ + E, where N has `skip` columns, then that one is at least λ − ‖E‖.
    """
    centre, radius = matrix.ball
    if not (np.abs(centre) + radius).max() < 1e150:
        return -np.inf
    centre = np.tril(centre) + np.tril(centre, -1).T
    below = Interval(centre) - np.diag(dominating(np.tril(radius)))
    values, vectors = np.linalg.eigh(below.lower)
    factor = vectors * np.sqrt(np.abs(values - values[skip]))
    signs = np.where(np.arange(len(values)) < skip, -1.0, 1.0)
    residual = below - values[skip] * np.eye(len(values)) - times(factor * signs, factor.T)
    return float((Interval(values[skip]) - _norm_bound(residual)).lower)


def greatest_eigenvalue(matrix: Interval) -> float:
    return -least_eigenvalue(-matrix)


@quiet
def above_root(squares: Interval) -> Interval:
    """For each S of a finite stack, a matrix W such that Y ⪯ W whenever Y² ⪯ S.

    The square root is monotone in this order. So R = GGᵀ and ‖S − R²‖ ≤ ε give Y ⪯ R + √ε I.
    """
    values, vectors = np.linalg.eigh(squares.ball[0])
    factor = vectors * np.abs(values)[..., None, :] ** 0.25
    root = times(factor, factor.mT)
    slack = padded(np.sqrt(_norm_bound(squares - times(root, root))), 1)
    return root + slack[..., None, None] * np.eye(values.shape[-1])
