"""Stepping into the set where ‖∇L‖ ≤ α, by the Gauss–Newton method within the region."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.region import Region
from theory.sensitivity import residual_slope
from verify.search.least_squares import least_in_region
from verify.search.walkers import Walkers, descended


def lower_residual(
    geometry: Callable[[Array, Walkers], Geometry],
    region: Region,
    starts: Array,
    steps: int,
    enough: float,
    *,
    allowed: Callable[[Array], NDArray[np.bool_]] | None = None,
    to_edge: bool = False,
) -> tuple[Array, Array]:
    """Step from each start until ‖∇L‖ ≤ `enough` or no progress is made. Returns the ends and their ‖∇L‖.

    `geometry` is given points and the numbers of their starts, so each start may have a sample of its own.
    With `to_edge` the steps aim only just inside the set, so that the ends stay spread out over it.
    """

    def residual(x: Array, walkers: Walkers) -> Array:
        values = geometry(x, walkers).residual
        return values if allowed is None else np.where(allowed(x), values, np.inf)

    def move(x: Array, walkers: Walkers) -> Array:
        local = geometry(x, walkers)
        aim = enough * np.where(local.residual < 1.05 * enough, 0.99, 0.8) if to_edge else 0.0
        return corrected(local, residual_slope(local), region, aim) - x

    return descended(residual, move, region, starts, steps, enough)


def corrected(local: Geometry, slope: Array, region: Region, aim: float | Array) -> Array:
    """The points after one step that should bring ‖∇L‖ down to `aim`, if (∇ₓL, c) has this derivative."""
    surplus = np.maximum(0, 1 - aim / local.residual)
    return least_in_region(region, local.x, surplus[:, None] * residual_vector(local), slope)


def residual_vector(local: Geometry) -> Array:
    """(∇ₓL, c), whose norm is the residual."""
    return np.concatenate([local.grad_lagrangian, local.c], axis=-1)
