"""A ball about the solution, for a problem that gives no region."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from solvers import Limits, solve
from theory.errors import InputError
from theory.geometry import Geometry
from theory.noise import thinned
from theory.numerics.linalg import Array, norm
from theory.pointwise import resolved_curvatures, sigma
from theory.problem import Problem
from theory.region import Ball
from verify.estimation.constants import estimate_constant
from verify.estimation.morse import BRIEF, curvature_quantity
from verify.routing import route_of
from verify.runtime.budget import Budget
from verify.runtime.progress import Task
from verify.search.climb import Effort
from verify.search.domain import Domain
from verify.search.pilot import pilot_of
from verify.search.staged import fewer_rows, least, subsample
from verify.search.work import geometry_work

MOST_ITERATIONS, ROUGH_ITERATIONS = 2000, 50
DEAR_POINT = 0.2
"""Above this counted work for one point on all rows, the solver first runs on few."""
MOST_TRIALS = 16
SEARCHED_ROWS = 4096
MOST_RADIUS = 8.0
"""In lengths of the solution, or of 1. It binds only where the curvature hardly changes."""
FIRST_SHARE = 1 / 64
"""The first radius tried is this share of the largest."""
CLOSE_ENOUGH = 1.15
"""The search for the radius ends once one that serves is within this factor of one that does not."""
ASCENT = Effort(starts=12, rounds=12, polish=2)


class NoBall(Exception):
    """Why no ball about the solution serves."""


def ball_about_solution(
    problem: Problem,
    is_smooth: Callable[[Problem], bool],
    budget: Budget,
    task: Task | None = None,
    solution: Array | None = None,
) -> Ball:
    """The ball of the problem's radius or else, roughly, the largest that keeps half of σ and the curvature.

    Neither the seed nor the row order has a part in it, so that a problem has one region. A `solution` that
    is known already saves the solver's run, and can differ from that run's in its last digits.
    """
    x = _solution(problem, budget) if solution is None else solution
    if problem.radius is not None:
        return _ball(problem, x, problem.radius)
    if not min(_margins(problem, x)) > 0:
        causes = "in some direction or its Jacobian loses rank" if problem.m else "in some direction"
        raise NoBall(f"the solution is flat {causes}, so no ball serves")
    most = MOST_RADIUS * max(1.0, float(norm(x)))
    searched = _to_search(replace(problem, region=_ball(problem, x, FIRST_SHARE * most)), x)
    least_sigma, least_curvature = _margins(searched, x)
    effort = ASCENT if route_of(problem).by_gradients else BRIEF

    def kept(smooth: Problem, radius: float) -> float:
        """The least share of σ or of the curvature left on the ball, or 0 if `smooth` has a kink there."""
        if task:
            task.describe(f"radius {radius:g}")
        ball = _ball(problem, x, radius)
        if not is_smooth(replace(smooth, region=ball)):
            return 0.0
        placed, domain_of, share = replace(searched, region=ball), cache(Domain.of), math.inf
        if problem.m:
            share = estimate_constant("sigma_min", placed, domain_of, effort, 0).safe_lower / least_sigma
        if problem.m == problem.n or share < 1 / 8:
            return share
        curvature = least(curvature_quantity(placed, absolute=False), placed, domain_of, effort, 0)
        return min(share, curvature.safe_lower / least_curvature)

    some_rows = subsample(problem, route_of(problem).pilot_rows or problem.rows, 0)
    ball = _ball(problem, x, _largest_radius(partial(kept, some_rows), most, budget))
    if some_rows is not problem and not is_smooth(replace(problem, region=ball)):
        ball = _ball(problem, x, _largest_radius(partial(kept, problem), ball.radius, budget))
    return ball


def _solution(problem: Problem, budget: Budget) -> Array:
    """By one shot, unless that is dear. Then it starts from the solution for some evenly spaced rows."""
    limits, start = Limits(iterations=MOST_ITERATIONS, seconds=budget.remaining), None
    size = route_of(problem).pilot_rows
    if size and geometry_work(problem) * problem.rows > DEAR_POINT:
        sample = thinned(problem, size)
        rough = solve(sample, p1=sample.rows, limits=replace(limits, iterations=ROUGH_ITERATIONS))
        start = rough.x if rough.converged else None
    solution = solve(problem, p1=problem.rows, x0=start, limits=limits)
    if start is not None and not solution.converged:
        solution = solve(problem, p1=problem.rows, limits=replace(limits, seconds=budget.remaining))
    if not solution.converged:
        raise NoBall(f"the solver found no solution to put a ball about ({solution.message.rstrip('.')})")
    return solution.x


def _to_search(problem: Problem, x: Array) -> Problem:
    """Without gradients a search takes many points, so it looks at fewer rows, if those keep the margins."""
    searched = pilot_of(problem) if route_of(problem).by_gradients else fewer_rows(problem, SEARCHED_ROWS, 0)
    return searched if min(_margins(searched, x)) > 0 else problem


def _margins(problem: Problem, x: Array) -> tuple[float, float]:
    """σ and the least curvature, each 0 if it is lost in rounding."""
    local = Geometry(problem, x)
    return float(sigma(local)), float(resolved_curvatures(local).min(initial=np.inf))


def _largest_radius(kept: Callable[[float], float], most: float, budget: Budget) -> float:
    """A radius of two digits, up to `most`. The logarithm of what is kept falls about linearly with it."""
    good, bad, radius = 0.0, math.inf, _rounded(FIRST_SHARE * most)
    for _ in range(MOST_TRIALS):
        try:
            share = kept(radius)
        except InputError:  # The radius is lost in the rounding of the centre.
            break
        good, bad = (radius, bad) if share >= 1 / 2 else (good, radius)
        if bad <= CLOSE_ENOUGH * good or good >= _rounded(most) or 0.5 <= share < 0.54 or budget.expired:
            break
        factor = 0.95 * math.log(2) / max(-math.log(share), 1e-3) if share > 0 else 1 / 8
        radius = _rounded(min(radius * factor, most))
        if not good < radius < bad:
            radius = _rounded(math.sqrt(good * bad) if bad < math.inf else min(2 * good, most))
    if not good:
        cause = "the time ran out first" if budget.expired else f"not even a radius of {bad:g} does"
        raise NoBall(f"no ball about the solution was found to keep half of its σ and curvature: {cause}")
    return good


def _rounded(radius: float) -> float:
    return float(f"{radius:.2g}")


def _ball(problem: Problem, solution: Array, radius: float) -> Ball:
    """The centre is rounded to a millionth of the radius, which hides the solver's last digits."""
    digits = 6 - math.floor(math.log10(radius))
    centre = [round(each, digits) + 0.0 for each in solution.tolist()]
    return replace(
        Ball.about(centre, radius, problem.max_violation), about_solution=True, chosen=problem.radius is None
    )
