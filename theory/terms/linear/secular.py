"""The spectral norms of many matrices, each of low rank less one matrix that they share.

Write each as ZᵀSZ + D, where Z is k × n, S is a diagonal of signs and D is diagonal. By the inertia of a
Schur complement, the k × k *secular matrix* Z(λ − D)⁻¹Zᵀ − S tells whether there is an eigenvalue above λ. So
each trial of a λ narrows a bracket, at a cost that grows with n and not with n³.
"""

import numpy as np
from numpy.typing import NDArray

from theory.numerics.linalg import Array

TOLERANCE = 1e-9
"""The width to which a bracket is narrowed, as a share of Weyl's upper bound on the norm."""
HALLEY_STEPS = 12
"""A bracket that is still open after this many steps is halved from then on."""


def norms_of_differences(vectors: Array, middles: Array, spectrum: Array) -> Array:
    """‖VᵢᵀΨᵢVᵢ − diag(spectrum)‖ for each i, with Vᵢ of the shape (k, n) and Ψᵢ symmetric, (k, k)."""
    values, turns = _eigh(middles)
    z = np.sqrt(np.abs(values))[..., None] * (turns.mT @ vectors if values.shape[1] > 1 else vectors)
    signs, lengths = np.where(values < 0, -1.0, 1.0), np.vecdot(z, z)
    # Weyl's inequalities bracket the greatest eigenvalue of each matrix, and that of its negative.
    norms, sides = np.zeros(len(z)), []
    for side in (1, -1):
        diagonal, rises, fall = -side * spectrum, lengths * (signs == side), np.vecdot(lengths, signs != side)
        norms = np.maximum(norms, np.maximum(diagonal.max(), rises.max(axis=1) + diagonal.min()) - fall)
        sides.append((side * signs, diagonal, diagonal.max() + rises.sum(axis=1)))
    tolerance = TOLERANCE * np.maximum(sides[0][2], sides[1][2])
    for own_signs, diagonal, upper in sides:
        norms = _greatest_eigenvalue(z, own_signs, diagonal, norms, upper, tolerance)
    return norms


def _greatest_eigenvalue(
    z: Array, signs: Array, diagonal: Array, lower: Array, upper: Array, tolerance: Array
) -> Array:
    """That of each ZᵀSZ + D, or `lower` if that is more."""
    lower, upper, trials, steps = lower.copy(), upper.copy(), lower.copy(), 0
    while len(rows := np.flatnonzero(upper - lower > 2 * tolerance + np.finfo(float).tiny)):
        level = np.clip(trials[rows], (lower + tolerance)[rows], (upper - tolerance)[rows])
        is_above, root = _tried(z if len(rows) == len(z) else z[rows], signs[rows], diagonal, level)
        lower[rows[is_above]], upper[rows[~is_above]] = level[is_above], level[~is_above]
        steps += 1
        is_useful = (lower[rows] <= root) & (root <= upper[rows]) & (steps < HALLEY_STEPS)
        trials[rows] = np.where(is_useful, root, (lower[rows] + upper[rows]) / 2)
    return lower


def _tried(z: Array, signs: Array, diagonal: Array, level: Array) -> tuple[NDArray[np.bool_], Array]:
    """Whether there is an eigenvalue above the level, and Halley's guess at it, which suits a pole."""
    k, poles = signs.shape[1], np.sort(diagonal)
    beneath = np.searchsorted(poles, level, side="right")
    level = np.where(level == poles[beneath - 1], np.nextafter(level * (1 + 1e-13), np.inf), level)
    inverse = 1 / (level[:, None] - diagonal)
    scaled = z * inverse[:, None]
    values, vectors = _eigh(np.vecdot(scaled[:, :, None], z[:, None]) - signs[:, None] * np.eye(k))
    # There is an eigenvalue above the level just if the secular matrix has this many positive ones.
    needed = (signs < 0).sum(axis=1) - (len(poles) - beneath) + 1
    deciding = np.arange(len(z)), np.clip(k - needed, 0, k - 1)
    g = values[deciding]
    x = scaled[:, 0] if k == 1 else (vectors.mT[deciding][:, None] @ scaled)[:, 0]
    slope, half_bend = -np.vecdot(x, x), np.vecdot(x * inverse, x)
    with np.errstate(all="ignore"):
        root = np.where((needed >= 1) & (needed <= k), level - g / (slope - g * half_bend / slope), np.nan)
    return (values > 0).sum(axis=1) >= needed, root


def _eigh(symmetric: Array) -> tuple[Array, Array]:
    return (
        np.linalg.eigh(symmetric) if symmetric.shape[-1] > 1 else (symmetric[:, 0], np.ones_like(symmetric))
    )
