"""A region about the solution, for a problem that gives none: a ball or, for a nonlinear fit, an ellipsoid.

Neither the seed, the row order nor the clock has a part in its shape or size, so a problem has one region.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from reports.wording.region import NO_REGION
from solvers import Limits, Solution, solve
from theory.errors import InputError
from theory.noise import thinned
from theory.numerics.linalg import Array, norm
from theory.problem import Problem
from theory.region import Ball, Ellipsoid, Round
from verify.estimation.ellipsoid import curvature_axes, settled
from verify.estimation.kept import Kept, margins
from verify.routing import LARGEST_TRIED, is_nonlinear_fit, route_of
from verify.runtime.budget import Budget
from verify.runtime.progress import Task
from verify.search.staged import subsample
from verify.search.work import geometry_work

MOST_ITERATIONS, ROUGH_ITERATIONS = 2000, 50
DEAR_POINT = 0.2
"""Above this counted work for one point on all rows, the solver first runs on few."""
MOST_TRIALS = 16
MOST_RADIUS = 8.0
"""In lengths of the solution, or of 1. It binds only where the curvature hardly changes."""
FIRST_SHARE = 1 / 64
"""The first radius tried is this share of the largest."""
CLOSE_ENOUGH = 1.15
"""The search for the radius ends once one that serves is within this factor of one that does not."""


class NoRegion(Exception):
    """No region about the solution serves, for the `cause` that the message puts into words."""

    def __init__(self, cause: str, detail: str = "") -> None:
        super().__init__(NO_REGION[cause].format(detail))
        self.cause = cause


def region_about_solution(
    problem: Problem,
    is_smooth: Callable[[Problem], bool],
    provable: Callable[[Problem, Round], Round | None],
    budget: Budget,
    task: Task | None = None,
    solution: Array | None = None,
) -> Round:
    """The ball of the problem's radius or else, roughly, the largest region that keeps half its margins.

    `provable` shrinks a region until the proofs succeed on it, or gives None. A `solution` that is known
    already saves the solver's run, which alone the `budget` can stop.
    """
    x = _solution(problem, budget) if solution is None else solution
    if problem.radius is not None:
        return _ball(problem, x, problem.radius)
    if not min(margins(problem, x)) > 0:
        raise NoRegion("flat_or_singular" if problem.m else "flat")
    largest = partial(_largest, problem, is_smooth, task)

    if is_nonlinear_fit(problem):
        x = settled(problem, x)
        ellipsoids = partial(_ellipsoid, problem, x, curvature_axes(problem, x))
        ellipsoid = largest(ellipsoids, MOST_RADIUS, in_every_direction=True)
        # In a narrow valley a sample's Hessian is not the full one, so this takes more rows than a ball.
        return provable(subsample(problem, 2 * LARGEST_TRIED, 0), ellipsoid) or ellipsoid
    balls = partial(_ball, problem, x)
    ball = largest(balls, MOST_RADIUS * max(1.0, float(norm(x))), in_every_direction=False)
    if not route_of(problem).by_gradients:
        return ball
    # A ridge holds up the least curvature on any ball, so without a proof that alone is too little to ask.
    shrunk = provable(subsample(problem, LARGEST_TRIED, 0), ball)
    return shrunk or largest(balls, ball.radius, in_every_direction=True)


def _solution(problem: Problem, budget: Budget) -> Array:
    """By one shot, unless that is dear. Then it starts from the solution for some evenly spaced rows.

    A streamed table is solved by stages.
    """
    limits, start = Limits(iterations=MOST_ITERATIONS, seconds=budget.remaining), None
    if problem.is_streamed:
        return _converged(solve(problem.shuffled(0), limits=limits))
    size = route_of(problem).pilot_rows
    if size and geometry_work(problem) * problem.rows > DEAR_POINT:
        sample = thinned(problem, size)
        rough = solve(sample, p1=sample.rows, limits=replace(limits, iterations=ROUGH_ITERATIONS))
        start = rough.x if rough.converged else None
    solution = solve(problem, p1=problem.rows, x0=start, limits=limits)
    if start is not None and not solution.converged:
        solution = solve(problem, p1=problem.rows, limits=replace(limits, seconds=budget.remaining))
    return _converged(solution)


def _converged(solution: Solution) -> Array:
    if not solution.converged:
        raise NoRegion("unsolved", solution.message.rstrip("."))
    return solution.x


def _largest(
    problem: Problem,
    is_smooth: Callable[[Problem], bool],
    task: Task | None,
    of_radius: Callable[[float], Round],
    most: float,
    in_every_direction: bool,
) -> Round:
    """The largest of the regions, up to the radius `most`, that is smooth and keeps half its margins."""
    try:
        kept = Kept(replace(problem, region=of_radius(FIRST_SHARE * most)), in_every_direction)
    except InputError:  # The region is lost in the rounding of its centre.
        raise NoRegion("too_small") from None

    def share(smooth: Problem, radius: float) -> float:
        if task:
            task.describe(f"radius {radius:g}")
        region = of_radius(radius)
        return kept.on(region) if is_smooth(replace(smooth, region=region)) else 0.0

    some_rows = subsample(problem, route_of(problem).pilot_rows or problem.rows, 0)
    radius = _largest_radius(partial(share, some_rows), most)
    if some_rows is not problem and not is_smooth(replace(problem, region=of_radius(radius))):
        radius = _largest_radius(partial(share, problem), radius)
    return of_radius(radius)


def _largest_radius(kept: Callable[[float], float], most: float) -> float:
    """A radius of two digits, up to `most`. The logarithm of what is kept falls about linearly with it."""
    good, bad, radius = 0.0, math.inf, _rounded(FIRST_SHARE * most)
    for _ in range(MOST_TRIALS):
        try:
            share = kept(radius)
        except InputError:  # The radius is lost in the rounding of the centre.
            break
        good, bad = (radius, bad) if share >= 1 / 2 else (good, radius)
        if bad <= CLOSE_ENOUGH * good or good >= _rounded(most) or 0.5 <= share < 0.54:
            break
        factor = 0.95 * math.log(2) / max(-math.log(share), 1e-3) if share > 0 else 1 / 8
        radius = _rounded(min(radius * factor, most))
        if not good < radius < bad:
            radius = _rounded(math.sqrt(good * bad) if bad < math.inf else min(2 * good, most))
    if not good:
        raise NoRegion("too_small")
    return good


def _rounded(radius: float) -> float:
    return float(f"{radius:.2g}")


def _ball(problem: Problem, solution: Array, radius: float) -> Round:
    """The centre is rounded to a millionth of the radius, which hides the solver's last digits."""
    digits = 6 - math.floor(math.log10(radius))
    centre = [round(each, digits) + 0.0 for each in solution.tolist()]
    return replace(
        Ball.about(centre, radius, problem.max_violation), about_solution=True, chosen=problem.radius is None
    )


def _ellipsoid(problem: Problem, centre: Array, axes: Array, radius: float) -> Round:
    ellipsoid = Ellipsoid.about(centre, radius * axes, problem.max_violation)
    return replace(ellipsoid, about_solution=True, chosen=True)
