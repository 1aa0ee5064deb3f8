"""The spectral norms of many matrices, each of low rank less one matrix that they share."""

import numpy as np

from theory.numerics.linalg import Array, eigenvalues

HALVINGS = 32


def norms_of_differences(vectors: Array, middles: Array, spectrum: Array) -> Array:
    """‖VᵢᵀΨᵢVᵢ − diag(spectrum)‖ for each i, with Vᵢ of the shape (k, n) and Ψᵢ symmetric, (k, k).

    Write VᵀΨV = ZᵀSZ with S a diagonal of signs. By the inertia of a Schur complement, the number of
    eigenvalues above λ follows from the k × k secular matrix −S − Z(D − λ)⁻¹Zᵀ. Bisection does the rest.
    """
    values, turns = (
        np.linalg.eigh(middles) if middles.shape[-1] > 1 else (middles[:, 0], np.ones_like(middles))
    )
    z = np.sqrt(np.abs(values))[..., None] * (turns.mT @ vectors)
    signs = np.where(values < 0, -1.0, 1.0)
    pairs = z[:, :, None] * z[:, None]
    lengths = np.einsum("ikka->ik", pairs)
    # Weyl's inequalities bound each end of the spectrum.
    rise, fall = (lengths * (signs > 0)).sum(axis=1), (lengths * (signs < 0)).sum(axis=1)
    top, bottom = rise - spectrum.min(), fall + spectrum.max()
    lower, upper = np.zeros(len(z)), np.maximum(top, bottom)
    for _ in range(HALVINGS):
        middle = (lower + upper) / 2
        beyond = np.zeros(len(z), dtype=bool)
        for side, end in ((1, top), (-1, bottom)):
            rows = np.flatnonzero((middle < end) & ~beyond)
            some = slice(None) if len(rows) == len(z) else rows
            beyond[some] = _has_eigenvalue_above(
                middle[some], -side * spectrum, side * signs[some], pairs[some]
            )
        lower, upper = np.where(beyond, middle, lower), np.where(beyond, upper, middle)
    return (lower + upper) / 2


def _has_eigenvalue_above(level: Array, diagonal: Array, signs: Array, pairs: Array) -> Array:
    level = np.where(np.isin(level, diagonal), np.nextafter(level * (1 + 1e-13), np.inf), level)
    secular = np.einsum("ikla,ia->ikl", pairs, 1 / (level[:, None] - diagonal))
    secular -= signs[:, None] * np.eye(signs.shape[1])
    above = len(diagonal) - np.searchsorted(np.sort(diagonal), level)
    return above + (eigenvalues(secular) > 0).sum(axis=1) > (signs < 0).sum(axis=1)
