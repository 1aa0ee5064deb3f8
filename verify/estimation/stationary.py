"""The stationary points in the region, by Newton's method on (4) from many starts at once."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from theory.geometry import Geometry
from theory.numerics.linalg import Array, norm, symmetric_norm
from theory.pointwise import resolved_curvatures, sigma
from theory.problem import Problem
from verify.routing import route_of
from verify.search.domain import region_of, space_filling
from verify.search.staged import FINISHING_WORK, ROWS_PER_VARIABLE, mean_work, subsample
from verify.search.walkers import descended

STARTS = 128
ITERATIONS = 60
ROUGH_ROWS = 2**15
MOST_LISTED = 50
"""Stationary points that are not isolated would otherwise be listed once for each start."""
MOST_SIDES = 8
APART = 1e-5
"""Points closer than this share of the box are one."""


class PointType(StrEnum):
    MINIMUM = "minimum"
    MAXIMUM = "maximum"
    SADDLE = "saddle"
    DEGENERATE = "degenerate"
    ISOLATED = "isolated"
    """m = n: the constraints alone fix the point."""


@dataclass(frozen=True)
class StationaryPoint:
    x: tuple[float, ...]
    objective: float
    residual: float
    curvatures: tuple[float, ...]
    type: PointType


def stationary_points(problem: Problem, seed: int = 0, ends: Array | None = None) -> list[StationaryPoint]:
    """Those that were found, by ascending objective. `ends` is `newton_ends`, if that is at hand."""
    local = Geometry(problem, newton_ends(problem, seed) if ends is None else ends)
    width = norm(region_of(problem).width)
    # What is left of each part of ∇L must be negligible beside its change across the box.
    gradient_scale = norm(local.grad_f) + symmetric_norm(local.hess_lagrangian) * width
    converged = (norm(local.grad_lagrangian) <= 1e-9 * gradient_scale) | (local.residual <= 1e-14)
    converged &= norm(local.c) <= 1e-9 * local.singular_values[:, 0] * width
    found = [_described(problem, x) for x in local.x[converged][:MOST_LISTED]]
    return sorted(found, key=lambda point: point.objective)


def newton_ends(problem: Problem, seed: int = 0, starts: int = STARTS) -> Array:
    """Distinct points of the box at which ‖∇L‖ is locally least, the lowest first."""
    region, rough = region_of(problem), subsample(problem, _rough_rows(problem), seed)
    count = int(np.clip(FINISHING_WORK / (20 * max(1.0, geometry_work(rough) * rough.rows)), 8, starts))
    count = min(count, 8) if route_of(problem).by_gradients else count
    scan = space_filling(region, 4 * count, seed)
    lowest = scan[np.argsort(Geometry(rough, scan).residual)[: count // 2]]
    ends = _descended(rough, np.vstack([region.nearest(problem.x0), lowest, scan[: count // 2]]))
    affordable = int(np.clip(FINISHING_WORK / (20 * max(1.0, geometry_work(problem) * problem.rows)), 2, 8))
    return (
        ends
        if rough is problem
        else _descended(problem, ends[: affordable if route_of(problem).by_gradients else 8])
    )


def geometry_work(problem: Problem) -> float:
    """The work for each row in the residual and the curvatures at one point."""
    return mean_work(problem.objective, 1, 2) + mean_work(problem.constraints, 0, 1, 2)


def _rough_rows(problem: Problem) -> int:
    return min(ROUGH_ROWS, ROWS_PER_VARIABLE * problem.n) if route_of(problem).by_gradients else ROUGH_ROWS


def _descended(problem: Problem, starts: Array) -> Array:
    region = region_of(problem)
    x, residuals = descended(
        lambda points, _: Geometry(problem, points).residual,
        lambda points, _: newton_steps(Geometry(problem, points)),
        region,
        starts,
        ITERATIONS,
    )
    x = x[np.argsort(residuals, kind="stable")]
    close = np.abs((x[:, None] - x) / region.width).max(axis=-1) < APART
    return x[~np.tril(close, -1).any(axis=1)]


def newton_steps(local: Geometry) -> Array:
    """The null-space form of the Newton step on (4), which also copes with singular systems."""
    with np.errstate(all="ignore"):
        normal = -np.einsum("bja,bj->ba", local.pseudoinverse, local.c)[..., None]
        slope = local.null_basis.mT @ (local.grad_f[..., None] + local.hess_lagrangian @ normal)
        inverse = np.linalg.pinv(np.nan_to_num(local.reduced_hessian, posinf=0, neginf=0), hermitian=True)
        return np.nan_to_num(normal - local.null_basis @ inverse @ slope)[..., 0]


def _described(problem: Problem, x: Array) -> StationaryPoint:
    local = Geometry(problem, x)
    curvatures = resolved_curvatures(local)
    # The point is known only nearly, so the type must be the same all around it.
    sides = np.eye(problem.n)
    if problem.n > MOST_SIDES:
        sides = np.random.default_rng(0).choice([-1.0, 1.0], (2, problem.n))
    offsets = APART * sides * region_of(problem).width
    around = Geometry(problem, np.vstack([x + offsets, x - offsets]))
    steady = ~(np.abs(around.curvatures - curvatures) >= np.abs(curvatures) / 2)
    if not (steady.all() and sigma(local) > np.nanmax(around.sigma) / 2):
        kind = PointType.DEGENERATE
    elif not len(curvatures):
        kind = PointType.ISOLATED
    else:
        kind = (
            PointType.MINIMUM
            if curvatures[0] > 0
            else PointType.MAXIMUM
            if curvatures[-1] < 0
            else PointType.SADDLE
        )
    return StationaryPoint(
        tuple(x.tolist()), float(local.f), float(local.residual), tuple(curvatures.tolist()), kind
    )
