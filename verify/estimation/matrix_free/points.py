"""Where to measure a problem that is too large for a space-filling search: along a run, or on a ball."""

from collections.abc import Callable

import numpy as np

from solvers.result import Iterate
from theory.geometry import Geometry
from theory.matrix_free import dominant_spectrum
from theory.numerics.linalg import Array, norm, thin_svd
from theory.problem import Problem

WAYPOINT_SPACING = 4
CLIMBING_STEPS = 12
RANDOM_POINTS = 2

Slope = Callable[[Array], tuple[float, Array]]
"""x ↦ (a value, its gradient)."""


def waypoint_keeper(waypoints: list[Array]) -> Callable[[Iterate, Array], None]:
    """A solver callback that keeps iterates 0, 4, 16, 64, ... in `waypoints`, followed by the latest."""
    seen, due, provisional = 0, 0, False

    def keep(_: Iterate, x: Array) -> None:
        nonlocal seen, due, provisional
        if provisional:
            waypoints.pop()
        waypoints.append(x)
        provisional = seen < due
        if not provisional:
            due = WAYPOINT_SPACING * max(due, 1)
        seen += 1

    return keep


def ball_points(problem: Problem, radius: float, seed: int) -> list[Array]:
    """The start, the points of the ball about it where σ_min, ‖∇f‖ and ‖∇c‖ are worst, and random ones.

    In many dimensions random points all look alike, so the extremes have to be climbed to.
    """
    centre, ones = problem.x0, np.ones(1)

    def gradient_norm(x: Array) -> tuple[float, Array]:
        gradient = Geometry(problem, x).grad_f
        return float(norm(gradient)), problem.objective.hessian_vector(x, ones, gradient)

    def singular_value(index: int) -> Slope:
        def slope(x: Array) -> tuple[float, Array]:
            u, s, vt = thin_svd(Geometry(problem, x).jacobian)
            return float(s[index]), problem.constraints.hessian_vector(x, u[:, index], vt[index])

        return slope

    # At a minimiser ∇f gives no direction, but it grows fastest along the stiffest one.
    spectrum = dominant_spectrum(
        lambda v: problem.objective.hessian_vector(centre, ones, v), problem.n, seed=seed
    )
    stiffest = radius * spectrum.vector(spectrum.dominant)
    directions = np.random.default_rng(seed).standard_normal((RANDOM_POINTS, problem.n))
    return [
        centre,
        _descend(singular_value(-1), centre, radius),
        *(_climb(gradient_norm, centre + sign * stiffest, centre, radius) for sign in (1, -1)),
        _climb(singular_value(0), centre, centre, radius),
        *(centre + radius * directions / norm(directions)[:, None]),
    ]


def _climb(slope: Slope, start: Array, centre: Array, radius: float) -> Array:
    """Go to the point of the sphere where the linear model is largest: a power method, for a quadratic."""
    return _best(slope, start, lambda x, value, gradient: centre + radius * gradient / norm(gradient), max)


def _descend(slope: Slope, centre: Array, radius: float) -> Array:
    """Newton's steps towards a value of zero, each pulled back into the ball."""

    def step(x: Array, value: float, gradient: Array) -> Array:
        offset = x - value * gradient / (gradient @ gradient) - centre
        return centre + offset * radius / max(radius, float(norm(offset)))

    return _best(slope, centre, step, min)


def _best(slope: Slope, x: Array, step: Callable[[Array, float, Array], Array], choose: Callable) -> Array:
    visited = []
    for _ in range(CLIMBING_STEPS):
        value, gradient = slope(x)
        if not np.isfinite(value):
            return x
        visited.append((value, x))
        if not 0 < gradient @ gradient < np.inf:
            break
        x = step(x, value, gradient)
    return choose(visited, key=lambda pair: pair[0])[1]
