"""A start and a region for the slacks of inequalities. The user gives both for the declared variables."""

from dataclasses import replace

import numpy as np

from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.region import Ball, Region

_PROBES = 64
_MARGIN = 1.1


def with_places(problem: Problem, start: Array | None, region: Region | None) -> Problem:
    """The problem with this start and region, each extended to its slacks."""
    if not problem.inequalities:
        return replace(problem, start=start, region=region)
    declared = problem.n - problem.slacks
    default = problem.with_slacks(np.zeros(declared) if region is None else region.centre)[declared:]
    pairs = zip(problem.inequalities, default.tolist(), strict=True)
    return replace(
        problem,
        inequalities=tuple(inequality._replace(start=slack) for inequality, slack in pairs),
        start=None if start is None else problem.with_slacks(start),
        region=_extended(problem, region, default) if region and len(region.lower) == declared else region,
    )


def _extended(problem: Problem, region: Region, default: Array) -> Region:
    """A ball's centre gets the slacks that come nearest to feasibility.

    A box gets the range [−S, S] for each slack, with S² beyond the most room that was found in the box.
    """
    if isinstance(region, Ball):
        centre = np.append(region.centre, np.sqrt(_room(problem, region.centre[None])))
        return Ball.about(centre, region.radius, region.max_violation)
    held = [inequality.constraint for inequality in problem.inequalities]
    gradients = problem.constraints.mean(np.append(region.centre, default), 1)[held, : len(region.lower)]
    inside = region.from_cube(np.random.default_rng(0).uniform(size=(_PROBES, len(region.lower))))
    room = _room(problem, np.vstack([inside, region.farthest(-np.nan_to_num(gradients))]))
    reach = np.array([float(f"{each:.2g}") for each in _MARGIN * np.maximum(np.sqrt(room), default)])
    return Region(np.append(region.lower, -reach), np.append(region.upper, reach), region.max_violation)


def _room(problem: Problem, points: Array) -> Array:
    """For each inequality g ≤ 0, the largest finite −g at these points, or 0 if that is more."""
    held = [inequality.constraint for inequality in problem.inequalities]
    g = problem.constraints.mean(np.pad(points, [(0, 0), (0, problem.slacks)]))[:, held]
    return np.asarray(np.max(-g, axis=0, initial=0.0, where=np.isfinite(g)))
