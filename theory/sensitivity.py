"""How the quantities behind the constants change with x: exact gradients, for a batch of points.

Third derivatives enter only along two directions at a time, which a linear model gives in one pass.
"""

import numpy as np

from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.numerics.linalg import Array, norm, thin_svd
from theory.terms import Terms


def gradient_norm_gradient(local: Geometry) -> Array:
    """Of ‖∇f‖."""
    return local.problem.objective.along(local.x, 2, _unit(local.grad_f))[:, 0]


def singular_value_gradient(local: Geometry, index: int) -> Array:
    """Of a singular value of ∇c, counted from the largest."""
    u, _, vt = thin_svd(local.jacobian)
    return np.einsum("bj,bja->ba", u[..., index], local.problem.constraints.along(local.x, 2, vt[:, index]))


def hessian_norm_gradient(terms: Terms, x: Array) -> Array:
    """Of the largest spectral norm among the outputs' Hessians."""
    values, vectors = np.linalg.eigh(np.nan_to_num(terms.mean(x, 2)))
    points = np.arange(len(x))
    output, index = np.divmod(np.abs(values).reshape(len(x), -1).argmax(axis=1), terms.n)
    d = vectors[points, output, :, index]
    return np.sign(values[points, output, index])[:, None] * terms.along(x, 3, d, d)[points, output]


def residual_slope(local: Geometry) -> Array:
    """The derivative of (∇ₓL, c) with y = y(x), which is (n + m) × n."""
    moved = local.hess_lagrangian + local.jacobian.mT @ Fletcher(local, 0.0).jacobian_y
    return np.concatenate([moved, local.jacobian], axis=1)


def curvature_gradients(local: Geometry, directions: Array) -> Array:
    """Of the reduced eigenvalues whose unit eigenvectors in ℝⁿ are `directions`, of the shape (B, K, n).

    The Lagrangian's Hessian changes, the multipliers change, and the null space turns.
    """
    problem, x = local.problem, np.broadcast_to(local.x[:, None], directions.shape)
    third_f = problem.objective.along(x, 3, directions, directions)[:, :, 0]
    third_c = problem.constraints.along(x, 3, directions, directions)
    bent = np.einsum("bjac,bkc->bkja", local.hess_c, directions)
    normal_part = directions @ local.hess_lagrangian @ local.pseudoinverse.mT
    return (
        third_f
        + np.einsum("bj,bkja->bka", local.y, third_c)
        + np.einsum("bkja,bka->bkj", bent, directions) @ Fletcher(local, 0.0).jacobian_y
        - 2 * np.einsum("bkj,bkja->bka", normal_part, bent)
    )


def _unit(vectors: Array) -> Array:
    length = norm(vectors)[..., None]
    return vectors / np.where(length > 0, length, 1)
