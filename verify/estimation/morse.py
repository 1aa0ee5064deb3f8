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
from verify.estimation.stationary import ROUGH_ROWS, geometry_work, newton_ends
from verify.runtime.budget import Budget
from verify.search.climb import USUAL, Effort
from verify.search.domain import Domain
from verify.search.staged import Quantity, followed_down, least, subsample

THOROUGH = Effort(points=4096, starts=32, polish=4)
BRIEF = replace(USUAL.scaled(1 / 8), polish=1, polish_steps=12)
CURVE_POINTS = 12


def estimate_morse(
    problem: Problem, alpha: float, seed: int = 0, effort: Effort = THOROUGH, hints: Array | None = None
) -> Morse:
    """β and definiteness where ‖∇L‖ ≤ α. `hints`, points of low residual, save looking for some."""
    lows = newton_ends(problem, seed) if hints is None else hints

    @cache
    def domain_of(sample: Problem) -> Domain:
        return Domain.of(sample).where(lambda x: Geometry(sample, x).residual / alpha - 1, lows)

    if problem.m == problem.n:
        residual = Quantity(
            lambda sample, x: Geometry(sample, x).residual, geometry_work(problem), ROUGH_ROWS
        )
        return Morse(
            alpha, Bound(None, None), None, least(residual, problem, domain_of, BRIEF, seed).at is None
        )

    margin = Quantity(_definiteness, geometry_work(problem), ROUGH_ROWS)
    beta = least(margin, problem, domain_of, effort, seed)
    if beta.estimate is None:
        return Morse(alpha, beta, None, True)
    smallest, definite = replace(margin, function=_least_absolute), beta.estimate > 0
    if beta.estimate < 0:
        beta = least(
            smallest, problem, lambda sample: domain_of(sample).near(np.array([beta.at])), effort, seed
        )
    beta, vanishes = followed_down(smallest.on(problem), domain_of(problem), beta, seed)
    return Morse(alpha, beta.because(Cause.SINGULAR if vanishes else None), definite and not vanishes, False)


def alpha_beta_curve(problem: Problem, hints: Array, seed: int, budget: Budget) -> list[Morse]:
    """Brief estimates for α from a small share of the residual's range in the region up to all of it."""
    residuals = Geometry(subsample(problem, ROUGH_ROWS, seed), Domain.of(problem).points(128, seed)).residual
    top = float(residuals[np.isfinite(residuals)].max(initial=0.0)) or 1.0
    curve: list[Morse] = []
    for alpha in top * np.geomspace(1 / 256, 1, CURVE_POINTS):
        if curve and budget.expired:
            break
        rounded = float(f"{alpha:.2g}")
        if curve and curve[-1].beta.cause is Cause.SINGULAR:
            curve.append(replace(curve[-1], alpha=rounded))
            continue
        curve.append(estimate_morse(problem, rounded, seed, BRIEF, hints))
        if curve[-1].beta.at:  # The sets are nested, so β cannot rise with α.
            hints = np.vstack([curve[-1].beta.at, hints])
    return curve


def chosen_alpha(curve: list[Morse], k: Constants) -> float:
    """The α of the curve at which the corrected (26) allows the largest ξ; among equals, the largest αβ."""

    def merit(morse: Morse) -> tuple[bool, float, float]:
        beta = morse.beta.safe_lower
        terms = thresholds.requirements(
            thresholds.Condition.MORSE, k, Reading.CORRECTED, 1, morse.alpha, beta
        )
        room = min(quotient(term.right, term.left) for term in terms)
        return not morse.empty and morse.beta.cause is not Cause.SINGULAR, room, morse.alpha * beta

    return max(curve, key=merit).alpha


def _definiteness(problem: Problem, x: Array) -> Array:
    """The least absolute curvature where the reduced Hessian is definite; negative where it is not."""
    curvatures = resolved_curvatures(Geometry(problem, x))
    return np.maximum(curvatures[..., 0], -curvatures[..., -1])


def _least_absolute(problem: Problem, x: Array) -> Array:
    return np.abs(resolved_curvatures(Geometry(problem, x))).min(axis=-1)
