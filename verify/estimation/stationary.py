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
from verify.search.pilot import pilot_of
from verify.search.staged import FINISHING_WORK, ROWS_PER_VARIABLE, fewer_rows
from verify.search.walkers import descended
from verify.search.work import factoring_work, geometry_work

STARTS, FEW_STARTS = 128, 8
ITERATIONS, ITERATIONS_AFTER_PILOT = 60, 6
NEGLIGIBLE = 1e-10
"""A residual below this share of those at scattered points counts as none."""
ROUGH_ROWS = 2**15
MOST_LISTED = 50
"""Stationary points that are not isolated would otherwise be listed once for each start."""
MOST_SIDES = 8
"""With more variables, a point's type is confirmed along two random directions, not along every axis."""
APART = 1e-5
"""Points closer than this share of the region are one."""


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
    converged &= norm(local.c) <= 1e-9 * local.jacobian_norm * width
    found = [_described(problem, x) for x in local.x[converged][:MOST_LISTED]]
    return sorted(found, key=lambda point: point.objective)


def newton_ends(problem: Problem, seed: int = 0, starts: int = STARTS) -> Array:
    """Distinct points of the region at which ‖∇L‖ is locally least, the lowest first."""
    region, pilot = region_of(problem), pilot_of(problem)
    if route_of(problem).by_gradients:
        rough = fewer_rows(problem, min(ROUGH_ROWS, ROWS_PER_VARIABLE * problem.n), seed)
        count, finished = _affordable(rough, 2, FEW_STARTS), _affordable(pilot, 2, FEW_STARTS)
    else:
        rough = fewer_rows(problem, ROUGH_ROWS, seed)
        count, finished = _affordable(rough, FEW_STARTS, starts), FEW_STARTS
    scan = space_filling(region, 4 * count, seed)
    residuals = Geometry(rough, scan).residual
    lowest = scan[np.argsort(residuals)[: count // 2]]
    ends = _descended(rough, np.vstack([region.nearest(problem.x0), lowest, scan[: count // 2]]))
    if rough is problem:
        return ends
    if pilot is problem:
        return _descended(problem, ends[:finished])
    # Passes over all rows are dear, so none is spent on finding out that the residual can fall no further.
    return _descended(problem, ends[:finished], ITERATIONS_AFTER_PILOT, NEGLIGIBLE * residuals.min())


def _affordable(problem: Problem, fewest: int, most: int) -> int:
    """How many starts `FINISHING_WORK` pays for, at about twenty points each."""
    work = geometry_work(problem) * problem.rows + factoring_work(problem.n)
    return int(np.clip(FINISHING_WORK / (20 * work), fewest, most))


def _descended(problem: Problem, starts: Array, iterations: int = ITERATIONS, enough: float = 0.0) -> Array:
    region = region_of(problem)
    x, residuals = descended(
        lambda points, _: Geometry(problem, points).residual,
        lambda points, _: newton_steps(Geometry(problem, points)),
        region,
        starts,
        iterations,
        enough,
    )
    x = x[np.argsort(residuals, kind="stable")]
    close = np.abs(region.to_units(x[:, None] - x)).max(axis=-1) < 2 * APART
    return x[~np.tril(close, -1).any(axis=1)]


def newton_steps(local: Geometry) -> Array:
    """The null-space form of the Newton step on (4), which also copes with singular systems."""
    with np.errstate(all="ignore"):
        normal = -np.einsum("...ja,...j->...a", local.pseudoinverse, local.c)[..., None]
        slope = local.null_basis.mT @ (local.grad_f[..., None] + local.hess_lagrangian @ normal)
        inverse = np.linalg.pinv(np.nan_to_num(local.reduced_hessian, posinf=0, neginf=0), hermitian=True)
        return np.nan_to_num(normal - local.null_basis @ (inverse @ slope))[..., 0]


def _described(problem: Problem, x: Array) -> StationaryPoint:
    local = Geometry(problem, x)
    curvatures = resolved_curvatures(local)
    # The point is known only nearly, so the type must be the same all around it.
    sides = np.eye(problem.n)
    if problem.n > MOST_SIDES:
        sides = np.random.default_rng(0).choice([-1.0, 1.0], (2, problem.n))
    offsets = region_of(problem).to_steps(2 * APART * sides)
    pilot = pilot_of(problem)
    here = local if pilot is problem else Geometry(pilot, x)
    around, middle = Geometry(pilot, np.vstack([x + offsets, x - offsets])), resolved_curvatures(here)
    steady = ~(np.abs(around.curvatures - middle) >= np.abs(middle) / 2)
    keeps_rank = problem.m == 0 or sigma(here) > np.nanmax(around.sigma) / 2
    if not (steady.all() and keeps_rank):
        kind = PointType.DEGENERATE
    elif not len(curvatures):
        kind = PointType.ISOLATED
    elif curvatures[0] > 0:
        kind = PointType.MINIMUM
    else:
        kind = PointType.MAXIMUM if curvatures[-1] < 0 else PointType.SADDLE
    return StationaryPoint(
        tuple(x.tolist()), float(local.f), float(local.residual), tuple(curvatures.tolist()), kind
    )
