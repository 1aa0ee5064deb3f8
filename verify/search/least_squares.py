"""Linear least squares within a region, for a batch of small problems.

Nothing here forms the normal equations. They square the condition number, which makes them singular in
floating point once a constraint is in units 10⁸ times those of the objective.
"""

import numpy as np

from theory.numerics.linalg import Array, norm
from theory.region import Region

DAMPING = 1e-13
"""A direction whose slope is below this share of the largest counts as flat, and is not moved along."""
SECULAR_STEPS = 30


def least_in_region(region: Region, x: Array, vector: Array, slope: Array) -> Array:
    """For each x of a batch, the point z of the region with the least ‖vector + slope·(z − x)‖.

    Clipping a Newton step would not do: it runs far along flat directions, which then use up the region.
    Where the vector or the slope is not finite, z is x.
    """
    with np.errstate(all="ignore"):
        slope = region.unit_slopes(slope)
        size = np.abs(slope).max(axis=(1, 2))[:, None]
        vector, slope = vector / size, slope / size[..., None]
    usable = np.isfinite(slope).all(axis=(1, 2)) & (np.abs(vector) < 1e100).all(axis=1) & vector.any(axis=1)
    solver, z = _in_unit_ball if region.is_round else _in_unit_cube, x.copy()
    units = solver(region.to_units(x[usable] - region.centre), vector[usable], slope[usable])
    z[usable] = region.nearest(region.centre + region.to_steps(units))
    return z


def _in_unit_ball(x: Array, vector: Array, slope: Array) -> Array:
    """A trust-region step: Newton's method on 1/‖z‖ = 1 finds the multiplier of the ball, from below."""
    u, s, vt = np.linalg.svd(slope, full_matrices=False)
    stiffness = s**2 + DAMPING**2
    pull = stiffness * np.einsum("bka,ba->bk", vt, x) - s * np.einsum("bik,bi->bk", u, vector)
    multiplier = np.maximum(0, (np.abs(pull) - stiffness).max(axis=1, keepdims=True))
    for _ in range(SECULAR_STEPS):
        z = pull / (stiffness + multiplier)
        length = norm(z)[:, None]
        if not (outside := length[:, 0] > 1 + 1e-9).any():
            break
        rate = (z**2 / (stiffness + multiplier)).sum(axis=1, keepdims=True)
        multiplier[outside] += (length**2 * (length - 1))[outside] / rate[outside]
    return np.einsum("bk,bka->ba", z, vt)


def _in_unit_cube(x: Array, vector: Array, slope: Array) -> Array:
    """An active-set method: hold each coordinate that reaches a side, until it would rather leave it."""
    z, held, going = np.clip(x, -1, 1), np.zeros(x.shape, dtype=bool), np.arange(len(x))
    for _ in range(3 * x.shape[1]):
        if not len(going):
            break
        matrix, here, is_held = slope[going], z[going], held[going]
        left = vector[going] + np.einsum("bia,ba->bi", matrix, here - x[going])
        step = _damped_solution(matrix * ~is_held[:, None], -left) * ~is_held
        with np.errstate(all="ignore"):
            room = np.where(step == 0, np.inf, (np.sign(step) - here) / step)
        share = np.minimum(1, room.min(axis=1, keepdims=True))
        z[going] = here = np.clip(here + share * step, -1, 1)
        gradient = np.einsum("bia,bi->ba", matrix, left + np.einsum("bia,ba->bi", matrix, share * step))
        inward = np.where(is_held & (share == 1), gradient * here, 0)
        released = (inward > DAMPING) & (inward == inward.max(axis=1, keepdims=True))
        held[going] = (is_held | (room <= share)) & ~released
        going = going[(share[:, 0] < 1) | released.any(axis=1)]
    return z


def triangular_factor(matrices: Array) -> Array:
    """The R of QR, without forming Q."""
    return np.asarray(np.linalg.qr(matrices, mode="r"))


def _damped_solution(matrix: Array, right: Array) -> Array:
    """The least-squares solution, by QR with `DAMPING` times the identity beneath the matrix."""
    count, rows, n = matrix.shape
    stacked = np.zeros((count, rows + n, n + 1))
    stacked[:, :rows, :n], stacked[:, :rows, n], stacked[:, rows:, :n] = matrix, right, DAMPING * np.eye(n)
    triangle = triangular_factor(stacked)
    return np.asarray(np.linalg.solve(triangle[:, :n, :n], triangle[:, :n, n:]), dtype=float)[..., 0]
