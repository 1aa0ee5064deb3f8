"""The plane through the region on which Figure 1 is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reports.wording.region import SLICE_AXES
from theory.errors import InputError
from theory.geometry import Geometry
from theory.lifted import round_part
from theory.numerics.linalg import Array, norm
from theory.problem import Problem
from theory.region import Ellipsoid, Region
from verify.routing import MOST_SMALL
from verify.search.domain import region_of
from verify.search.least_squares import triangular_factor

MOST_NAMED = 8
OUTLINE_POINTS = 180


@dataclass(frozen=True, eq=False)
class Slice:
    """The points `origin` + coordinates @ `directions`, with each coordinate from `lower` to `upper`.

    `outline` is the region's edge in those coordinates, unless the slice fills its rectangle.
    """

    names: tuple[str, ...]
    origin: Array
    directions: Array
    lower: Array
    upper: Array
    outline: Array | None = None

    def points(self, coordinates: Array) -> Array:
        return self.origin + coordinates @ self.directions

    def coordinates(self, x: Array) -> Array:
        return (x - self.origin) @ np.linalg.pinv(self.directions)


def axis_numbers(problem: Problem, names: Sequence[str] | None) -> list[int] | None:
    """The variables that are named as axes, if any are."""
    count = min(2, problem.n)
    if not names:
        return None
    if len(names) != count or len(set(names) & set(problem.variables)) != count:
        offered = ", ".join(problem.variables[:MOST_NAMED]) + (", …" if problem.n > MOST_NAMED else "")
        raise InputError(f"--axes takes {count} different variables out of {offered}, not {', '.join(names)}")
    return [problem.variables.index(name) for name in names]


def slice_through(problem: Problem, x: Array, axes: list[int] | None) -> Slice:
    """Along `axes`, or else the first two of few variables, or else where the problem is weakest."""
    region = region_of(problem)
    is_oblique = isinstance(region, Ellipsoid)  # Along two variables it would be a thin, slanting sliver.
    if axes is None and (problem.n > MOST_SMALL or is_oblique) and (weakest := _weakest_slice(problem, x)):
        return weakest
    axes = axes or list(range(min(2, problem.n)))
    names = tuple(problem.variables[axis] for axis in axes)
    directions, origin = np.eye(problem.n)[axes], x.copy()
    origin[axes] = 0
    if round_part(region) and len(axes) == 2:
        return _to_the_edge(region, names, origin, directions, x)
    return Slice(names, origin, directions, region.lower[axes], region.upper[axes])


def _weakest_slice(problem: Problem, x: Array) -> Slice | None:
    """Along the eigenvector of the least absolute curvature, and the normal of the first constraint.

    Without constraints, the second is the eigenvector of the largest. In an ellipsoid it is the direction in
    which the constraint changes most on the way to the edge.
    """
    region = region_of(problem)
    local = Geometry(problem, x)
    if problem.n <= max(1, problem.m) or not (local.sigma > 0 and np.isfinite(local.reduced_hessian).all()):
        return None
    values, vectors = np.linalg.eigh(local.reduced_hessian)
    ascending = (local.null_basis @ vectors[:, np.argsort(np.abs(values), kind="stable")]).T
    flattest, most_curved = (each * np.sign(each[np.abs(each).argmax()]) for each in ascending[[0, -1]])
    if not problem.m:
        kind, other = "unconstrained", most_curved
    elif isinstance(region, Ellipsoid):
        kind, other = "conjugate", region.to_steps(region.unit_slopes(local.jacobian[0]))
    else:
        kind, other = "constrained", local.jacobian[0]
    return _to_the_edge(region, SLICE_AXES[kind], x, np.array([flattest, other / norm(other)]), x)


def _to_the_edge(
    region: Region, names: tuple[str, ...], origin: Array, directions: Array, inside: Array
) -> Slice:
    """The slice out to the region's edge, which is found by bisection along rays from a point inside."""
    angles = np.linspace(0, 2 * np.pi, OUTLINE_POINTS, endpoint=False)
    # The rays are evenly spread, and of length 1, in the region's units.
    stretch = np.linalg.inv(triangular_factor(region.to_units(directions).T))
    rays = np.stack([np.cos(angles), np.sin(angles)], axis=1) @ (stretch * np.sign(stretch.diagonal())).T
    near, far = np.zeros((len(rays), 1)), np.full((len(rays), 1), 2 * np.sqrt(len(inside)))
    for _ in range(40):
        middle = (near + far) / 2
        within = region.contains(inside + middle * rays @ directions)[:, None]
        near, far = np.where(within, middle, near), np.where(within, far, middle)
    outline = (inside - origin) @ np.linalg.pinv(directions) + near * rays
    margin = 0.02 * np.ptp(outline, axis=0) + 1e-6 * np.abs(rays).max(axis=0)
    return Slice(
        names, origin, directions, outline.min(axis=0) - margin, outline.max(axis=0) + margin, outline
    )
