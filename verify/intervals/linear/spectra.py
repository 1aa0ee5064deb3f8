"""Verified bounds on large symmetric matrices. LAPACK proposes a factorisation, and its residual is bounded.

A bound on an `Interval` matrix holds for every symmetric matrix in it. A ⪯ B means that B − A has no
negative eigenvalue.
"""

import numpy as np

from theory.numerics.linalg import Array
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.interval import TINY, Interval, down, quiet
from verify.intervals.linear.centred import Centred, padded, times


def is_moderate(array: Interval) -> bool:
    """Whether LAPACK may be given it, and its products."""
    return bool(array.magnitude.max(initial=0.0) < 1e100)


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
    """At least the spectral norm of each matrix of a stack."""
    sizes = matrix.magnitude + 1e-150  # which covers the underflow of the squares
    return padded(np.sqrt(np.square(sizes).sum(axis=(-2, -1))), sizes.shape[-1] * sizes.shape[-2] + 2)


@quiet
def least_eigenvalue(matrix: Interval, skip: int = 0) -> float:
    """A lower bound on the least eigenvalue, or on the next after the `skip` least.

    If matrix − λI = GGᵀ − NNᵀ + E, where N has `skip` columns, then that one is at least λ − ‖E‖.
    """
    if not is_moderate(matrix):
        return -np.inf
    centre, radius = matrix.ball
    centre = np.where(np.tri(len(centre), dtype=bool), centre, centre.T)
    below = Centred(centre, np.zeros_like(centre)) + np.diag(-dominating(radius))
    values, vectors = np.linalg.eigh(below.ball[0])
    factor = vectors * np.sqrt(np.abs(values - values[skip]))
    signs = np.where(np.arange(len(values)) < skip, 1.0, -1.0)
    residual = below + -values[skip] * np.eye(len(values)) + times(factor * signs, factor.T)
    return float(down(values[skip] - frobenius(residual)))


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
    slack = padded(np.sqrt(frobenius(squares - times(root, root))), 1)
    return root + slack[..., None, None] * np.eye(values.shape[-1])
