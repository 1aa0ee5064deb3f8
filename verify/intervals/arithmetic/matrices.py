"""Norms, eigenvalues and linear systems of affine forms, of any size. The boxes are the last axis.

Each bound first turns the matrix by a floating-point factorisation of its centre. That choice needs no
proof: what is left off the diagonal, and the factor's own departure from orthogonality, are both bounded.
"""

from functools import partial, reduce

import numpy as np

from theory.numerics.linalg import Array
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.interval import Interval, quiet, summation_error

_left = partial(np.einsum, "ikb,...kjb->...ijb")
_right = partial(np.einsum, "kjb,...ikb->...ijb")
_dot = partial(np.einsum, "kb,...kb->...b")


def transposed(matrix: Affine) -> Affine:
    return matrix.rearranged(lambda array: array.swapaxes(-3, -2))


def product(left: Affine, right: Affine) -> Affine:
    return (left[:, :, None] * right[None]).sum(axis=1)


def premultiplied(factor: Array, matrix: Affine) -> Affine:
    return matrix.weighted(_left, Interval(factor), len(matrix))


def postmultiplied(matrix: Affine, factor: Array) -> Affine:
    return matrix.weighted(_right, Interval(factor), len(factor))


def congruent(symmetric: Affine, basis: Array) -> Affine:
    """basisᵀ · symmetric · basis."""
    return premultiplied(basis.swapaxes(0, 1), postmultiplied(symmetric, basis))


def centres(matrix: Affine) -> Array:
    """The centres as a stack for LAPACK, with 0 for what is not finite."""
    return np.moveaxis(np.where(np.isfinite(matrix.centre), matrix.centre, 0.0), -1, 0)


def boxes_last(stack: Array) -> Array:
    return np.ascontiguousarray(np.moveaxis(stack, 0, -1))


@quiet
def stretch(basis: Array) -> Interval:
    """An enclosure of the eigenvalues of basisᵀ · basis, for a square basis that is nearly orthogonal."""
    size = len(basis)
    defect = np.abs(_left(basis.swapaxes(0, 1), basis) - np.eye(size)[..., None]).max(axis=(0, 1))
    return Interval.around(np.ones(1), 2 * size * (defect + summation_error(size)))


@quiet
def inverse(square: Array) -> Interval:
    """If E = I − BA has a norm e < 1, then A⁻¹ = B + E(I − E)⁻¹B, column by column within e/(1 − e) of B."""
    lengths = np.abs(square).max(axis=1)
    near = Interval(np.linalg.inv(square / lengths[:, None]) / lengths)
    defect = (np.eye(len(square)) - near.contract(np.matmul, Interval(square), len(square))).square()
    size = defect.sum().sum().sqrt().upper
    error = (near.square().sum().sqrt() * size / (1.0 - Interval(size))).upper if size < 1 else np.inf
    return near + Interval(-error, error)


@quiet
def norm(vector: Affine) -> Affine:
    """The Euclidean norm: the component along the centre, plus the little that the rest can add."""
    if len(vector) == 1:
        return abs(vector[0])
    length = np.sqrt(np.square(vector.centre).sum(axis=0))
    usable = (length > 1e-140) & (length < 1e140)
    direction = np.where(usable, vector.centre / length, np.eye(len(vector), 1))
    unit = Interval.around(np.ones(1), np.array(summation_error(len(vector))))
    along = vector.weighted(_dot, Interval(direction), len(vector)) * unit
    across = _length((vector - along * direction).range)
    return (along + _excess(along.range.lower, across)) & vector.range.square().sum().sqrt()


def _length(vector: Interval) -> Array:
    return vector.square().sum().sqrt().upper


def _excess(leg: Array, other_leg: Array) -> Interval:
    """From 0 to √(a² + b²) − a, for any a ≥ `leg` and |b| ≤ `other_leg`."""
    most = ((Interval(leg).square() + Interval(other_leg).square()).sqrt() - leg).upper
    return Interval.known(np.zeros_like(most), most)


def eigenvalues(symmetric: Affine) -> Affine:
    """All the eigenvalues, ascending: the diagonal of the turned matrix, with second-order corrections."""
    if len(symmetric) == 1:
        return symmetric[0]
    basis = boxes_last(np.linalg.eigh(centres(symmetric)).eigenvectors)
    turned = congruent(symmetric, basis)
    below, least = _shortfalls(turned.range)
    above, most = (part[::-1] for part in _shortfalls(-turned.range[::-1, ::-1]))
    diagonal = np.arange(len(symmetric))
    values = (turned[diagonal, diagonal] + Interval(-below, above)) & Interval(least, -most)
    return values * stretch(basis).reciprocal()  # Ostrowski's theorem


def _shortfalls(matrix: Interval) -> tuple[Array, Array]:
    """For each k, how far the k-th eigenvalue can lie below the k-th diagonal entry, and its lower bound.

    By Cauchy's interlacing theorem it is at least the least eigenvalue of the block from k on. If that
    block is [[a, bᵀ], [b, D]] with D ≥ μ, this is at least the least eigenvalue of [[a, ‖b‖], [‖b‖, μ]],
    which is a − (√(h² + ‖b‖²) − h) with h = (μ − a)/2.
    """
    shortfalls, least = np.zeros((2, *matrix.lower.shape[1:]))
    least[-1] = matrix.lower[-1, -1]
    for k in reversed(range(len(least) - 1)):
        ends = np.stack([matrix.lower[k, k], matrix.upper[k, k]])
        half_gaps = (Interval.known(least[k + 1], np.full(1, np.inf)) - Interval.known(ends, ends)) * 0.5
        excess = _excess(half_gaps.lower, _length(matrix[k, k + 1 :]))
        shortfalls[k], least[k] = excess.upper[1], (matrix[k, k] - excess[0]).lower
    return shortfalls, least


def symmetric_norm(symmetric: Affine) -> Affine:
    values = eigenvalues(symmetric)
    return values[-1].maximum(-values[0]) & Interval(0, np.inf)


def singular_values(wide: Affine) -> Affine:
    """The singular values of a matrix with no more rows than columns, ascending."""
    if len(wide) == 1:
        return norm(wide[0])[None]
    # With rows that are nearly orthogonal, the Gram matrix keeps the small singular values.
    basis = boxes_last(np.linalg.svd(centres(wide), full_matrices=False).U)
    turned = premultiplied(basis.swapaxes(0, 1), wide)
    return (eigenvalues(product(turned, transposed(turned))) * stretch(basis).reciprocal()).sqrt()


def solve(square: Affine, right: Affine) -> Affine:
    """square⁻¹ · right, by Gauss–Jordan elimination without pivoting: meant for matrices near the identity.

    The result is unbounded on a box where the matrix may be singular.
    """
    columns = Affine.joined([transposed(square), transposed(right)], np.concatenate)
    for k in range(len(square)):
        pivots, columns = columns[0], columns[1:]
        row = (columns[:, k] * pivots[k].reciprocal())[:, None]
        columns = (
            row
            if len(square) == 1
            else row.where(np.eye(len(square))[k, :, None] > 0, columns - row * pivots)
        )
    return transposed(columns)


def determinant(square: Affine) -> Affine:
    """By Bird's algorithm (2011), which divides by nothing and so holds for a singular matrix too."""
    size, current = len(square), square
    diagonal, above = np.arange(size), np.triu(np.ones((size, size)), 1)
    for _ in range(size - 1):
        trailing = current[diagonal, diagonal].weighted(np.matmul, Interval(above), size)
        current = product(trailing[:, None] * np.eye(size)[..., None] - current * above[..., None], square)
    return current[0, 0]


def largest(values: Affine) -> Affine:
    """The maximum along the first axis."""
    return reduce(Affine.maximum, (values[index] for index in range(len(values))))
