"""Searches whose work is bounded however many rows there are: explore on a subsample, finish on all.

Work is counted in units of about one arithmetic step on one row. It is worked out from the sizes and
never timed, so that one seed gives one answer.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np

from theory.constants import Bound
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.terms import Terms
from verify.routing import route_of
from verify.search.ascent import ascended, edge_points
from verify.search.climb import NOWHERE, USUAL, Effort, best_of, climb, explore, maximise, negated, spread_out
from verify.search.domain import Domain, Field
from verify.search.walkers import Walkers, descended

EXPLORING_WORK = 1e8
FINISHING_WORK = 4e8
CALL_WORK = 1e4
LEAST_EFFORT = 1 / 8
MOST_SCATTERED = 8
ROWS_PER_VARIABLE = 32
"""The least subsample on which an ascent explores."""

OfProblem: TypeAlias = Callable[[Problem, Array], Array]


@dataclass(frozen=True)
class Quantity:
    """A function of a problem and a batch of points, and its work for each row at each point.

    `least_rows` is the smallest subsample on which it still looks like itself. With a `gradient` the search
    is an ascent. That is the gradient of `guide`, if there is one: a smoother or cheaper function that rises
    and falls with the quantity.
    """

    function: OfProblem
    work: float
    least_rows: int = 256
    gradient: OfProblem | None = None
    guide: OfProblem | None = None

    def on(self, problem: Problem) -> Field:
        return partial(self.function, problem)

    def gradient_on(self, problem: Problem) -> Field | None:
        return self.gradient and partial(self.gradient, problem)

    def __neg__(self) -> "Quantity":
        gradient, guide = (each and _opposite(each) for each in (self.gradient, self.guide))
        return replace(self, function=_opposite(self.function), gradient=gradient, guide=guide)


def _opposite(function: OfProblem) -> OfProblem:
    return lambda problem, x: -function(problem, x)


def has_cheap_gradients(problem: Problem) -> bool:
    """Whether third derivatives along given directions take no more than a pass over the rows."""
    return route_of(problem).by_gradients


def mean_work(terms: Terms, *orders: int) -> float:
    """The work for each row in the means of these derivatives at one point."""
    by_row = sum(terms.work(order) for order in orders if not terms.has_moment_form(order))
    return by_row + sum(map(terms.calls, orders)) * (4 + CALL_WORK / terms.rows)


def affordable(effort: Effort, work_at_a_point: float, allowance: float = EXPLORING_WORK) -> Effort:
    """As much of `effort` as the allowance pays for."""
    share = allowance / max(1.0, effort.evaluations * work_at_a_point)
    return effort if share >= 1 else effort.scaled(max(share, LEAST_EFFORT))


def subsample(problem: Problem, size: int, seed: int) -> Problem:
    """`size` random rows of each sample that has more."""
    if size >= problem.rows:
        return problem
    generator = np.random.default_rng(seed)
    objective, constraints = (
        generator.choice(terms.rows, min(size, terms.rows), replace=False)
        for terms in (problem.objective, problem.constraints)
    )
    return problem.sample(objective, None if problem.paired else constraints)


def largest(
    quantity: Quantity,
    problem: Problem,
    domain_of: Callable[[Problem], Domain],
    effort: Effort = USUAL,
    seed: int = 0,
) -> Bound:
    """The quantity's largest value over the problem's domain. The estimate is always that of all rows."""
    if quantity.gradient:
        return _by_ascent(quantity, quantity.gradient, problem, domain_of, effort, seed)
    size = max(quantity.least_rows, int(EXPLORING_WORK / max(1e-9, effort.evaluations * quantity.work)))
    rough = subsample(problem, size, seed) if 2 * size < problem.rows else problem
    domain, exploring = domain_of(problem), affordable(effort, quantity.work * rough.rows)
    if rough is problem:
        return maximise(quantity.on(problem), domain, exploring, seed)

    peaks = explore(quantity.on(rough), domain_of(rough), exploring, seed)
    evaluations = max(8, int(FINISHING_WORK / (quantity.work * problem.rows)))
    # A few rare rows can raise peaks that the subsample lacks, so all rows get a small scan of their own.
    scan = (
        domain.points(min(evaluations // 4, 256), seed) if evaluations >= 64 or domain.limits else peaks[:0]
    )
    if domain.limits and len(scan) and len(peaks):
        outside = ~domain.contains(peaks)
        peaks[outside] = domain.pulled_inside(peaks[outside], np.tile(scan[0], (outside.sum(), 1)), steps=6)
    steps = min(effort.polish_steps, max(2, evaluations // (2 * (problem.n + 2))))
    finishing = replace(effort, polish=min(effort.polish, 1 + (evaluations > 256)), polish_steps=steps)
    found = best_of(quantity.on(problem), domain, np.vstack([peaks[: evaluations // 2], scan]), finishing)
    return found if found.at else maximise(quantity.on(problem), domain, effort.scaled(0), seed)


def least(
    quantity: Quantity,
    problem: Problem,
    domain_of: Callable[[Problem], Domain],
    effort: Effort = USUAL,
    seed: int = 0,
) -> Bound:
    return negated(largest(-quantity, problem, domain_of, effort, seed))


def _by_ascent(
    quantity: Quantity,
    gradient: OfProblem,
    problem: Problem,
    domain_of: Callable[[Problem], Domain],
    effort: Effort,
    seed: int,
) -> Bound:
    """Climb on a subsample from points inside and on the edge, and on all rows from the best ends."""
    domain, guide = domain_of(problem), quantity.guide or quantity.function
    known = np.vstack([domain.hints, domain.region.centre])
    inside = known[domain.contains(known)]
    if not len(inside):
        return NOWHERE
    deepest = inside[domain.excess(inside).argmin()]
    inside, scattered = inside[: effort.starts], min(effort.starts // 2, MOST_SCATTERED)
    x = np.vstack([inside, edge_points(domain, np.tile(deepest, (scattered, 1)), seed)])
    anchors = np.tile(deepest, (len(x), 1))
    if len(inside) > 1:  # They may lie in separate pieces of the domain.
        anchors[: len(inside)] = inside
    size = max(ROWS_PER_VARIABLE * problem.n, int(EXPLORING_WORK / (16 * len(x) * max(1.0, quantity.work))))
    # A limit that was set on all rows can leave nothing of a subsample's domain, so the rough climb keeps it.
    rough = subsample(problem, size, seed) if 2 * size < problem.rows and len(x) > 1 else problem
    for sample in dict.fromkeys([rough, problem]):
        height, slope = partial(guide, sample), partial(gradient, sample)
        x, heights = ascended(height, slope, domain, x, anchors[: len(x)], effort.rounds)
        best = spread_out(x / domain.region.width, heights, np.clip(effort.polish, 1, 3), 0.02)
        x, anchors = x[best], anchors[best]
    return best_of(quantity.on(problem), domain, x, replace(effort, polish=0))


def followed_down(
    function: Field, domain: Domain, minimum: Bound, seed: int, gradient: Field | None = None
) -> tuple[Bound, bool]:
    """The minimum of a nonnegative function, followed further if it may be a zero; and whether it is one.

    No fixed tolerance suits every scale. A value counts as zero when it is a millionth of the values a
    thousandth of the box away: the floor of a crease, not a low plain.
    """
    if minimum.estimate is None or not np.isfinite(minimum.estimate):
        return minimum, False
    region, at, value = domain.region, np.array([minimum.at]), minimum.estimate
    if gradient:
        return _followed_by_newton(function, gradient, domain, minimum)
    offsets = 1e-3 * np.diag(region.width)
    with np.errstate(all="ignore"):
        nearby = function(region.nearest(np.vstack([at + offsets, at - offsets])))
    scale = nearby[np.isfinite(nearby)].max(initial=0.0)
    if 0 < value < scale / 2:
        at, heights = climb(lambda x: -function(x), domain, at, 1e-3, Effort(rounds=120, trials=12), seed)
        value = 0.0 - float(heights[0])
    return Bound(value, tuple(at[0].tolist())), bool(value <= 1e-6 * scale)


def _followed_by_newton(
    function: Field, gradient: Field, domain: Domain, minimum: Bound
) -> tuple[Bound, bool]:
    def merit(x: Array, _: Walkers) -> Array:
        return np.where(domain.contains(x), function(x), np.inf)

    def step(x: Array, _: Walkers) -> Array:
        slope = gradient(x)
        return -slope * (function(x) / np.vecdot(slope, slope))[:, None]

    at, value = np.array([minimum.at]), minimum.safe_lower
    scale = 1e-3 * float(np.nan_to_num(np.abs(gradient(at)) * domain.region.width).max())
    if 0 < value < 100 * scale:
        at, merits = descended(merit, step, domain.region, at, 40, enough=1e-6 * scale)
        value = float(merits[0])
    return Bound(value, tuple(at[0].tolist())), value <= 1e-6 * scale
