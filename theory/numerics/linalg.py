"""Linear algebra on stacks of small matrices. A matrix that is not finite gives NaN, not an error."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

EPSILON = float(np.finfo(float).eps)
LEAST_REFLECTED = 64
"""Below this order, two products of matrices take no longer than a reflection, and round a little less."""


def norm(vectors: Array) -> Array:
    """Euclidean norms along the last axis."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def eigenvalues(symmetric: Array) -> Array:
    """The eigenvalues of symmetric matrices, ascending."""
    if symmetric.shape[-1] <= 1:
        return np.diagonal(symmetric, axis1=-2, axis2=-1)
    clean, blank = _cleaned(symmetric)
    return np.linalg.eigvalsh(clean) + blank[..., None]


def symmetric_norm(symmetric: Array) -> Array:
    """Spectral norms of symmetric matrices."""
    if symmetric.shape[-1] == 2:
        a, b, d = symmetric[..., 0, 0], symmetric[..., 0, 1], symmetric[..., 1, 1]
        return np.abs(a + d) / 2 + np.hypot((a - d) / 2, b)
    return np.abs(eigenvalues(symmetric)).max(axis=-1, initial=0.0)


def spectral_norm(matrices: Array) -> Array:
    """Spectral norms, from the smaller Gram matrix."""
    wide = matrices if matrices.shape[-2] <= matrices.shape[-1] else matrices.mT
    if wide.shape[-2] == 1:
        return norm(wide[..., 0, :])
    return np.sqrt(symmetric_norm(wide @ wide.mT))


def thin_svd(wide: Array) -> tuple[Array, Array, Array]:
    """U, s and Vᵀ of m × n matrices with m ≤ n; s descends."""
    if wide.shape[-2] == 1:
        length = norm(wide)
        return np.ones_like(length)[..., None], length, wide / np.where(length > 0, length, 1)[..., None]
    clean, blank = _cleaned(wide)
    v, s, ut = np.linalg.svd(clean.mT, full_matrices=False)  # LAPACK is twice as quick on a tall matrix.
    return ut.mT, s + blank[..., None], v.mT + blank[..., None, None]


def null_basis(wide: Array) -> Array:
    """Orthonormal n × (n − m) matrices whose columns are orthogonal to the rows of `wide`."""
    m, n = wide.shape[-2:]
    if m == 1:
        # One Householder reflection, which is several times faster than LAPACK on a stack.
        v, scale = _reflection(wide)
        return np.eye(n)[:, 1:] - v[..., :, None] * v[..., None, 1:] / scale[..., None]
    clean, blank = _cleaned(wide)
    return np.linalg.qr(clean.mT, mode="complete").Q[..., m:] + blank[..., None, None]


def on_null_space(wide: Array, symmetric: Array) -> Array:
    """ZᵀHZ for Z = `null_basis(wide)`. Where a single reflection gives Z, that takes n² steps and not n³."""
    m, n = wide.shape[-2:]
    if m == 0:
        return symmetric
    if m > 1 or n < LEAST_REFLECTED:
        basis = null_basis(wide)
        return basis.mT @ symmetric @ basis
    v, scale = _reflection(wide)
    image = (symmetric @ v[..., None])[..., 0] / scale
    image -= v * np.vecdot(v, image)[..., None] / (2 * scale)
    pair = np.stack([v, image], axis=-2)[..., 1:]
    return symmetric[..., 1:, 1:] - pair.mT @ pair[..., ::-1, :]


def _reflection(row: Array) -> tuple[Array, Array]:
    """v and s such that I − vvᵀ/s takes the one row of each matrix to the first axis."""
    v = thin_svd(row)[2][..., 0, :]
    v[..., 0] += np.copysign(1.0, v[..., 0])
    return v, np.vecdot(v, v)[..., None] / 2


def _cleaned(matrices: Array) -> tuple[Array, Array]:
    """The stack with zeros for each matrix that is not finite, and NaN or 0 for each, to add to results."""
    finite = np.asarray(np.isfinite(matrices).all(axis=(-2, -1)))
    if not finite.all():
        matrices = np.where(finite[..., None, None], matrices, 0.0)
    return matrices, np.where(finite, 0.0, np.nan)
