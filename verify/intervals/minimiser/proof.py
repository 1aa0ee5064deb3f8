"""The proof of a strict local minimiser.

Krawczyk's test puts one stationary point in a tiny box, on which every term is shown to be smooth. If the
KKT matrix has n positive and m negative eigenvalues there, the constraints' Jacobian has full rank and the
reduced Hessian is positive definite, which makes the point a strict local minimiser. Floating point only
proposes the centre and the factors. No step depends on the units. Where a valley is too narrow for a box, an
ellipsoid is tried.
"""

from collections.abc import Callable

import numpy as np

from reports.wording.minimiser import REASONS
from solvers import diagnosis
from solvers.units import Units, guess_lengths
from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.problem import Problem
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.arithmetic.interval import Interval, quiet
from verify.intervals.minimiser.centre import Centre
from verify.intervals.minimiser.conditions import Conditions
from verify.intervals.minimiser.ellipsoid import minimiser_distances
from verify.intervals.minimiser.explanation import explain
from verify.intervals.minimiser.krawczyk import enclose_zero, negative_eigenvalues
from verify.intervals.minimiser.outcome import Minimiser, Obstacle
from verify.routing import MOST_IN_TENSORS, route_of
from verify.runtime.budget import Budget, OutOfTime

GUESSING_ROWS = 4096

Doubt = Callable[[Interval], str | None]
"""Why the terms may not be twice continuously differentiable on a box, or None if they are proved to be."""


@quiet
def enclose_minimiser(
    problem: Problem, x: Array, start: Array | None, doubt: Doubt, budget: Budget, threads: int
) -> Minimiser:
    """For the full problem, near x. The `start` of the run that found x tells how large the variables are."""
    if not route_of(problem).provers:
        return Minimiser.unproved(Obstacle.NO_FORMULAS, REASONS["no_formulas"])
    point = Geometry(problem, x)
    if not diagnosis.is_finite(point, hessians=True):
        return Minimiser.unproved(Obstacle.NOT_SMOOTH, REASONS["not_finite"])
    scaled = Units(_extent(point, start)).scaled(point)
    centre = Centre(scaled)
    if not centre.settle():
        return explain(scaled, drift=centre.step[: problem.n] + centre.x - x)
    try:
        return _proved(problem, centre, x, doubt, Meter(budget, threads)) or explain(scaled, drift=None)
    except UnsupportedError as error:
        return Minimiser.unproved(Obstacle.UNSUPPORTED, REASONS["unsupported"].format(error=error))
    except OutOfTime:
        return Minimiser.unproved(Obstacle.OUT_OF_TIME, REASONS["out_of_time"])


def _extent(point: Geometry, start: Array | None) -> Array:
    """How large the variables were taken to be at the start, or are in the region."""
    problem = point.problem
    first = point if start is None else Geometry(problem.prefix(GUESSING_ROWS), start)
    guess = guess_lengths(first if diagnosis.is_finite(first, hessians=True) else point)
    return guess if problem.region is None else np.maximum(guess, problem.region.width)


def _proved(problem: Problem, centre: Centre, x: Array, doubt: Doubt, meter: Meter) -> Minimiser | None:
    zero, distances = enclose_zero(Conditions(problem, meter), centre.z, centre.inverse, centre.units), None
    if zero is not None and negative_eigenvalues(zero.jacobian, centre.basis) == problem.m:
        if (cause := doubt(zero.box[: problem.n])) is not None:
            return Minimiser.unproved(Obstacle.NOT_SMOOTH, REASONS["not_smooth"].format(doubt=cause))
        distances = zero.distance[: problem.n]
    elif problem.n <= MOST_IN_TENSORS:
        distances = minimiser_distances(problem, centre, meter)
    return None if distances is None else Minimiser.within((abs(Interval(centre.x) - x) + distances).upper)
