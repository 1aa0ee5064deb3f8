"""Verified bounds on large symmetric matrices. LAPACK proposes a factorisation, and its residual is bounded.

A bound on an `Interval` matrix holds for every symmetric matrix in it. A ⪯ B means that B − A has no
negative eigenvalue.
"""

import numpy as np

from theory.numerics.linalg import Array
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.interval import TINY, Interval, down, quiet
from verify.intervals.linear.centred import Centred, padded, times

MODERATE = 1e140
"""LAPACK is given no larger number, so that sums of products of two stay finite."""


def is_moderate(array: Interval) -> bool:
    return bool(array.magnitude.max(initial=0.0) < MODERATE)


def as_form(array: Interval) -> Affine:
    """The same sets, as `arithmetic.matrices` takes them: on one box, without slopes."""
    return Affine.constant(array[..., None], 0, (*array.lower.shape, 1))


@quiet
def dominating(radius: Array) -> Array:
    """A diagonal D with |uᵀEv| ≤ (uᵀDu + vᵀDv)/2 whenever |E| ≤ `radius`, entry by entry.

    It follows from 2|uⱼvₖ| ≤ uⱼ² wⱼ/wₖ + vₖ² wₖ/wⱼ. The weights w make it blind to the variables' units.
    """
    radius = np.maximum(radius, radius.T) + TINY
    weights = np.sqrt((radius * (radius / radius.max(axis=0))).max(axis=1) + TINY)
    return padded(padded(radius @ (1 / weights), len(radius)) * weights, 1)


@quiet
def frobenius(matrix: Interval) -> Array:
    """An upper bound on the Frobenius norm of each matrix of a stack, and so on its spectral norm."""
    sizes = matrix.magnitude
    # In units of the largest entry, a square that underflows is lost in the allowance for rounding.
    unit = sizes.max(axis=(-2, -1)) + TINY
    squares = np.square(sizes / unit[..., None, None]).sum(axis=(-2, -1))
    return padded(unit * np.sqrt(squares), sizes.shape[-1] * sizes.shape[-2] + 4)


@quiet
def least_eigenvalue(matrix: Interval, skip: int = 0) -> float:
    """A lower bound on the least eigenvalue, or on the next after the `skip` least; of a stack, on all.

    If matrix − λI = GGᵀ − NNᵀ + E, where N has `skip` columns, then that one is at least λ − ‖E‖.
    """
    if not is_moderate(matrix):
        return -np.inf
    centre, radius = matrix.ball
    n = centre.shape[-1]
    centre = np.where(np.tri(n, dtype=bool), centre, centre.mT)
    margins = dominating(radius.reshape(-1, n, n).max(axis=0))
    below = Centred(centre, np.zeros_like(centre)) + np.diag(-margins)
    values, vectors = np.linalg.eigh(below.ball[0])
    level = values[..., skip, None, None]
    factor = vectors * np.sqrt(np.abs(values[..., None, :] - level))
    signs = np.where(np.arange(n) < skip, 1.0, -1.0)
    residual = below + -level * np.eye(n) + times(factor * signs, factor.mT)
    return float(down(values[..., skip] - frobenius(residual)).min())


def greatest_eigenvalue(matrix: Interval) -> float:
    return -least_eigenvalue(-matrix)


@quiet
def above_root(squares: Interval) -> Interval:
    """For a finite S, a matrix W such that Y ⪯ W whenever Y² ⪯ S.

    The square root is monotone in this order. So R = GGᵀ and ‖S − R²‖ ≤ ε give Y ⪯ R + √ε I.
    """
    values, vectors = np.linalg.eigh(squares.ball[0])
    factor = vectors * np.abs(values) ** 0.25
    root = times(factor, factor.mT)
    slack = padded(np.sqrt(frobenius(squares - times(root, root))), 1)
    return root + slack * np.eye(len(values))
