"""A ball about the solution, for a problem that gives no region."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from solvers import Limits, solve
from theory.errors import InputError
from theory.geometry import Geometry
from theory.numerics.linalg import Array, norm
from theory.pointwise import resolved_curvatures, sigma
from theory.problem import Problem
from theory.region import Ball
from verify.estimation.constants import estimate_constant
from verify.estimation.morse import BRIEF, curvature_quantity
from verify.routing import route_of
from verify.runtime.budget import Budget
from verify.search.climb import Effort
from verify.search.domain import Domain
from verify.search.staged import least, subsample

MOST_ITERATIONS = 2000
MOST_TRIALS = 16
SEARCHED_ROWS = 4096
MOST_RADIUS = 8.0
"""In lengths of the solution, or of 1. It binds only where the curvature hardly changes."""
CLOSE_ENOUGH = 1.15
"""The search for the radius ends once one that serves is within this factor of one that does not."""
ASCENT = Effort(starts=12, rounds=12, polish=2)


class NoBall(Exception):
    """Why no ball about the solution serves."""


def ball_about_solution(problem: Problem, is_smooth: Callable[[Problem], bool], budget: Budget) -> Ball:
    """The ball of the problem's radius or else, roughly, the largest that keeps half of σ and the curvature.

    Neither the seed nor the row order has a part in it, so that a problem has one region.
    """
    limits = Limits(iterations=MOST_ITERATIONS, seconds=budget.remaining)
    solution = solve(problem, p1=problem.rows, limits=limits)
    if not solution.converged:
        raise NoBall(f"the solver found no solution to put a ball about ({solution.message.rstrip('.')})")
    if problem.radius is not None:
        return _ball(problem, solution.x, problem.radius)

    if not min(_margins(problem, solution.x)) > 0:
        raise NoBall("the solution is flat in some direction or its Jacobian loses rank, so no ball serves")
    # Without gradients a search takes many points, so it looks at fewer rows if those will do.
    searched = problem if route_of(problem).by_gradients else subsample(problem, SEARCHED_ROWS, 0)
    if not min(_margins(searched, solution.x)) > 0:
        searched = problem
    least_sigma, least_curvature = _margins(searched, solution.x)

    def kept(radius: float) -> float:
        """The least share of σ or of the curvature that is left on the ball."""
        ball = _ball(problem, solution.x, radius)
        if not is_smooth(replace(problem, region=ball)):
            return 0.0
        placed = replace(searched, region=ball)
        effort, domain_of = ASCENT if route_of(problem).by_gradients else BRIEF, cache(Domain.of)
        share = estimate_constant("sigma_min", placed, domain_of, effort, 0).safe_lower / least_sigma
        if problem.m == problem.n or share < 1 / 8:
            return share
        curvature = least(curvature_quantity(placed, absolute=False), placed, domain_of, effort, 0)
        return min(share, curvature.safe_lower / least_curvature)

    radius = _largest_radius(kept, MOST_RADIUS * max(1.0, float(norm(solution.x))), budget)
    return replace(_ball(problem, solution.x, radius), chosen=True)


def _margins(problem: Problem, x: Array) -> tuple[float, float]:
    """σ and the least curvature, each 0 if it is lost in rounding."""
    local = Geometry(problem, x)
    return float(sigma(local)), float(resolved_curvatures(local).min(initial=np.inf))


def _largest_radius(kept: Callable[[float], float], most: float, budget: Budget) -> float:
    """A radius of two digits, up to `most`. The logarithm of what is kept falls about linearly with it."""
    good, bad, radius = 0.0, math.inf, _rounded(most / 64)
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
    return replace(Ball.about(centre, radius, problem.max_violation), about_solution=True)
