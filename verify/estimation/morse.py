"""Estimates of the strongly-Morse β: for one α, and as a curve over α."""

from dataclasses import replace
from functools import cache

import numpy as np

from theory import thresholds
from theory.constants import Bound, Cause, Constants, Morse
from theory.geometry import Geometry
from theory.numerics.arithmetic import quotient
from theory.numerics.linalg import Array
from theory.pointwise import resolved_curvatures
from theory.problem import Problem
from theory.readings import Reading
from verify.estimation.gradients import residual_gradient, with_curvature_gradient
from verify.estimation.stationary import ROUGH_ROWS, newton_ends
from verify.routing import route_of
from verify.runtime.budget import Budget
from verify.runtime.progress import Task
from verify.search.climb import USUAL, Effort
from verify.search.domain import Domain
from verify.search.pilot import pilot_of
from verify.search.staged import Quantity, followed_down, largest, least
from verify.search.work import geometry_work

THOROUGH = Effort(points=4096, starts=32, polish=4)
BRIEF = replace(USUAL.scaled(1 / 8), polish=1, polish_steps=12)
SETTING_OUT = Effort(starts=4, rounds=3, polish=1)
FOLLOWING = Effort(starts=1, rounds=2, polish=1)
"""The ascents for the first α of the curve, and for each later one from the point that was best before it."""
SCAN = Effort(points=128, starts=4, rounds=3, trials=2, polish=0)
CURVE_POINTS = 12


def estimate_morse(
    problem: Problem, alpha: float, seed: int = 0, effort: Effort = THOROUGH, hints: Array | None = None
) -> Morse:
    """β and definiteness where ‖∇L‖ ≤ α. `hints`, points of low residual, save looking for some."""
    lows = newton_ends(problem, seed) if hints is None else hints

    @cache
    def domain_of(sample: Problem) -> Domain:
        return Domain.of(sample).nearly_stationary(sample, alpha, lows)

    if problem.m == problem.n:
        lowest = least(_residual(problem), problem, domain_of, BRIEF, seed)
        return Morse(alpha, Bound(None, None), None, empty=lowest.at is None)

    beta = least(curvature_quantity(problem, absolute=False), problem, domain_of, effort, seed)
    if beta.estimate is None:
        return Morse(alpha, beta, None, True)
    smallest, definite = curvature_quantity(problem, absolute=True), beta.estimate > 0
    if beta.estimate < 0:
        beta = least(
            smallest, problem, lambda sample: domain_of(sample).near(np.array([beta.at])), effort, seed
        )
    beta, vanishes = followed_down(
        smallest.on(problem), domain_of(problem), beta, seed, smallest.gradient_on(pilot_of(problem))
    )
    return Morse(alpha, beta.because(Cause.SINGULAR if vanishes else None), definite and not vanishes, False)


def alpha_beta_curve(problem: Problem, hints: Array, seed: int, budget: Budget, task: Task) -> list[Morse]:
    """Brief estimates for α from a small share of the residual's range in the region up to all of it.

    They are those of the pilot, where the problem has one.
    """
    problem = pilot_of(problem)
    top = largest(_residual(problem), problem, Domain.of, SCAN, seed).safe_upper
    top = top if 0 < top < np.inf else 1.0
    curve: list[Morse] = []
    for alpha in top * np.geomspace(1 / 256, 1, CURVE_POINTS):
        if curve and budget.expired:
            break
        task.advance()
        rounded = float(f"{alpha:.2g}")
        if curve and curve[-1].beta.cause is Cause.SINGULAR:
            curve.append(replace(curve[-1], alpha=rounded))
            continue
        ascent = FOLLOWING if curve and curve[-1].beta.at else SETTING_OUT
        effort = ascent if route_of(problem).by_gradients else BRIEF
        curve.append(estimate_morse(problem, rounded, seed, effort, hints))
        if curve[-1].beta.at:  # The sets are nested, so β cannot rise with α.
            hints = np.vstack([curve[-1].beta.at, hints])
    return curve


def chosen_alpha(curve: list[Morse], k: Constants, rows: int) -> float:
    """The α of the curve at which the corrected (26) allows the largest ξ; among equals, the largest αβ.

    Where it asks for all rows even so, the largest α that keeps half the curvature at the solution.
    """
    condition = thresholds.Condition.MORSE, k, Reading.CORRECTED

    def merit(morse: Morse) -> tuple[bool, float, float]:
        beta = morse.beta.safe_lower
        terms = thresholds.requirements(*condition, 1, morse.alpha, beta)
        room = min(quotient(term.right, term.left) for term in terms)
        return not morse.empty and morse.beta.cause is not Cause.SINGULAR, room, morse.alpha * beta

    best = max(curve, key=merit)
    curved = [each for each in curve if each.beta.estimate and each.beta.cause is None]
    beta = best.beta.safe_lower
    if not curved or rows == 1 or thresholds.meets(*condition, rows - 1, rows, best.alpha, beta):
        return best.alpha
    return max(each.alpha for each in curved if each.beta.safe_lower >= curved[0].beta.safe_lower / 2)


def curvature_quantity(problem: Problem, absolute: bool) -> Quantity:
    """The least curvature in size if `absolute`; or else that where definite, and negative where not."""
    quantity = Quantity(_least_absolute if absolute else _definiteness, geometry_work(problem), ROUGH_ROWS)
    return with_curvature_gradient(quantity, absolute) if route_of(problem).by_gradients else quantity


def _residual(problem: Problem) -> Quantity:
    gradient = residual_gradient if route_of(problem).by_gradients else None
    return Quantity(
        lambda sample, x: Geometry(sample, x).residual, geometry_work(problem), ROUGH_ROWS, gradient
    )


def _definiteness(problem: Problem, x: Array) -> Array:
    curvatures = resolved_curvatures(Geometry(problem, x))
    return np.maximum(curvatures[..., 0], -curvatures[..., -1])


def _least_absolute(problem: Problem, x: Array) -> Array:
    return np.abs(resolved_curvatures(Geometry(problem, x))).min(axis=-1)
