"""Searches whose work is bounded however many rows there are: explore on few rows, and finish on all.

So an estimate is always a value that all rows attain. A scan takes Sobol points, climbs from the best by
random moves, and polishes with SLSQP. An ascent starts from the centre and from points of the edge, and
for a nonlinear fit in a box from the best points of a scan too.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np

from theory.constants import Bound
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.region import Ellipsoid
from theory.terms.linear import LinearTerms
from theory.terms.pilot import source_of
from verify.routing import route_of
from verify.search.ascent import ascended, drawn_in, edge_points
from verify.search.climb import USUAL, Effort, best_of, climb, explore, maximise, negated, spread_out
from verify.search.domain import Domain, Field
from verify.search.pilot import pilot_of
from verify.search.walkers import Walkers, descended
from verify.search.work import STEP, factoring_work

EXPLORING_WORK, FINISHING_WORK = 0.3, 1.2
"""The counted work that one search may spend on few rows, and then on all."""
LEAST_EFFORT = 1 / 8
"""However dear a point is, a scan keeps this share of its effort."""
LEAST_SCATTERED, MOST_SCATTERED, ASCENDING_WORK = 2, 8, 10.0
"""An ascent starts from between so many random points of the edge: as many as this work pays for."""
ROWS_PER_VARIABLE = 32
"""An ascent explores on at least so many rows for each variable."""
POINTS_IN_A_ROUND, POINTS_IN_AN_ASCENT = 8, 16
"""One round of a walker on all rows, and its whole ascent on few, count as so many evaluations."""

OfProblem: TypeAlias = Callable[[Problem, Array], Array]
DomainOf: TypeAlias = Callable[[Problem], Domain]


@dataclass(frozen=True)
class Quantity:
    """A function of a problem and a batch of points, and its counted work for each row at each point.

    On fewer than `least_rows` it would look too different to be worth exploring. If it has a `gradient`, the
    search is an ascent. Where there is a `guide`, the gradient is that of the guide: a smoother or cheaper
    function that rises and falls with the quantity. `work` is then the guide's, and the quantity itself takes
    `extra_work` more. A quantity that `factorises` needs the spectrum of an n × n matrix at each point.
    """

    function: OfProblem
    work: float
    least_rows: int = 256
    gradient: OfProblem | None = None
    guide: OfProblem | None = None
    extra_work: float = 0.0
    factorises: bool = False

    def on(self, problem: Problem) -> Field:
        return partial(self.function, problem)

    def gradient_on(self, problem: Problem) -> Field | None:
        return partial(self.gradient, problem) if self.gradient else None

    def __neg__(self) -> "Quantity":
        gradient, guide = (_opposite(each) if each else None for each in (self.gradient, self.guide))
        return replace(self, function=_opposite(self.function), gradient=gradient, guide=guide)


def _opposite(function: OfProblem) -> OfProblem:
    return lambda problem, x: -function(problem, x)


def affordable(effort: Effort, work_at_a_point: float) -> Effort:
    """As much of `effort` as `EXPLORING_WORK` pays for."""
    share = EXPLORING_WORK / max(STEP, effort.evaluations * work_at_a_point)
    return effort if share >= 1 else effort.scaled(max(share, LEAST_EFFORT))


def subsample(problem: Problem, size: int, seed: int) -> Problem:
    """`size` random rows of each sample that has more."""
    if size >= (problem := problem.held).rows:
        return problem
    generator = np.random.default_rng(seed)
    objective, constraints = (
        generator.choice(terms.rows, min(size, terms.rows), replace=False)
        for terms in (problem.objective, problem.constraints)
    )
    return problem.sample(objective, None if problem.paired else constraints)


def fewer_rows(problem: Problem, size: int, seed: int) -> Problem:
    """The problem on about `size` rows: as a pilot if it has many, and otherwise as a plain subsample."""
    return pilot_of(problem, size) if route_of(problem).pilot_rows else subsample(problem, size, seed)


def largest(
    quantity: Quantity, problem: Problem, domain_of: DomainOf, effort: Effort = USUAL, seed: int = 0
) -> Bound:
    """The quantity's largest value over the problem's domain. The estimate is always that of all rows."""
    search = _by_ascent if quantity.gradient else _by_scan
    return search(quantity, problem, domain_of, effort, seed)


def least(
    quantity: Quantity, problem: Problem, domain_of: DomainOf, effort: Effort = USUAL, seed: int = 0
) -> Bound:
    return negated(largest(-quantity, problem, domain_of, effort, seed))


def _by_scan(quantity: Quantity, problem: Problem, domain_of: DomainOf, effort: Effort, seed: int) -> Bound:
    """Find peaks on as many rows as `EXPLORING_WORK` pays for, and polish the best of them on all rows."""
    domain, work_on_all = domain_of(problem), effort.evaluations * quantity.work * problem.rows
    size = max(quantity.least_rows, int(problem.rows * EXPLORING_WORK / max(STEP, work_on_all)))
    rough = fewer_rows(problem, size, seed) if 2 * size < problem.rows else problem
    exploring = affordable(effort, quantity.work * rough.rows)
    if rough is problem:
        return maximise(quantity.on(problem), domain, exploring, seed)

    peaks = explore(quantity.on(rough), domain_of(rough), exploring, seed)
    evaluations = max(8, int(FINISHING_WORK / (quantity.work * problem.rows)))
    # A few rare rows can raise peaks that the others lack, so all rows get a small scan of their own.
    scan = peaks[:0]
    if evaluations >= 64 or domain.limits:
        scan = domain.points(min(evaluations // 4, 256), seed)
    if domain.limits and len(scan) and len(peaks):
        outside = ~domain.contains(peaks)
        peaks[outside] = domain.pulled_inside(peaks[outside], np.tile(scan[0], (outside.sum(), 1)), steps=6)
    steps = min(effort.polish_steps, max(2, evaluations // (2 * (problem.n + 2))))
    finishing = replace(effort, polish=min(effort.polish, 2 if evaluations > 256 else 1), polish_steps=steps)
    found = best_of(quantity.on(problem), domain, np.vstack([peaks[: evaluations // 2], scan]), finishing)
    return found if found.at else maximise(quantity.on(problem), domain, effort.scaled(0), seed)


def _by_ascent(quantity: Quantity, problem: Problem, domain_of: DomainOf, effort: Effort, seed: int) -> Bound:
    """Climb on the pilot, and measure on all rows. If that finds no point, climb on all rows."""
    domain, pilot, unpolished = domain_of(problem), pilot_of(problem), replace(effort, polish=0)
    if pilot is not problem:
        x, anchors = _climbs(quantity, pilot, domain_of(pilot), effort, seed)
        points = _affordable_points(quantity.work * problem.rows)
        x, anchors = x[:points], anchors[:points]
        x = drawn_in(domain, x, anchors)  # The pilot's domain differs a little.
        if rounds := min(effort.rounds, points // (POINTS_IN_A_ROUND * max(1, len(x)))):
            x, heights = _ascended(quantity, problem, domain, x, anchors, rounds)
            x = x[np.argsort(-heights, kind="stable")]
        measured = _affordable_points((quantity.work + quantity.extra_work) * problem.rows)
        if (found := best_of(quantity.on(problem), domain, x[:measured], unpolished)).at:
            return found
    ends, _ = _climbs(quantity, problem, domain, effort, seed)
    return best_of(quantity.on(problem), domain, ends, unpolished)


def _affordable_points(work_at_a_point: float) -> int:
    """How many points `FINISHING_WORK` pays for. One is measured whatever it costs."""
    return max(1, int(FINISHING_WORK / max(STEP, work_at_a_point)))


def _climbs(
    quantity: Quantity, problem: Problem, domain: Domain, effort: Effort, seed: int
) -> tuple[Array, Array]:
    """The best few ends of ascents from inside and from the edge, the highest first, with their anchors."""
    known = np.vstack([domain.hints, domain.region.centre])
    inside = known[domain.contains(known)]
    if not len(inside):
        return inside, inside
    deepest = inside[domain.excess(inside).argmin()]
    fewest = min(ROWS_PER_VARIABLE * problem.n, problem.rows)
    point = quantity.work * fewest + (factoring_work(problem.n) if quantity.factorises else 0.0)
    paid_for = max(LEAST_SCATTERED, int(ASCENDING_WORK / (POINTS_IN_AN_ASCENT * max(STEP, point))))
    inside, scattered = inside[: effort.starts], min(effort.starts // 2, MOST_SCATTERED, paid_for)
    x = np.vstack([inside, edge_points(domain, np.tile(deepest, (scattered, 1)), seed)])
    # A box is a user's, and may be wide enough for a nonlinear fit to have many peaks in it.
    if not (domain.region.is_round or isinstance(source_of(problem.objective), LinearTerms)):
        tested = quantity.work * problem.rows if domain.limits else 0.0  # A limit reads all these rows.
        count = min(effort.points, int(EXPLORING_WORK / max(STEP, point + tested)))
        scanned = _scanned(quantity, subsample(problem, fewest, seed), domain, max(count, 1), scattered, seed)
        x = np.vstack([x, scanned])
    anchors = np.tile(deepest, (len(x), 1))
    if len(inside) > 1:  # They may lie in separate pieces of the domain.
        anchors[: len(inside)] = inside
    work_for_a_row = POINTS_IN_AN_ASCENT * len(x) * max(STEP, quantity.work)
    size = max(ROWS_PER_VARIABLE * problem.n, int(EXPLORING_WORK / work_for_a_row))
    # A subsample climbs within the problem's own domain, since its own could be empty. Its noise would
    # drown all that changes across an ellipsoid, which has a small pilot instead.
    explores = 2 * size < problem.rows and len(x) > 1 and not isinstance(domain.region, Ellipsoid)
    stages = [subsample(problem, size, seed), problem] if explores else [problem]
    for sample in stages:
        x, heights = _ascended(quantity, sample, domain, x, anchors, effort.rounds)
        best = spread_out(domain.region, x, heights, np.clip(effort.polish, 1, 3), 0.02)
        x, anchors = x[best], anchors[best]
    return x, anchors


@np.errstate(all="ignore")
def _scanned(quantity: Quantity, sample: Problem, domain: Domain, count: int, kept: int, seed: int) -> Array:
    """The highest few of so many scattered points."""
    if not len(points := domain.points(count, seed)):
        return points
    heights = np.nan_to_num((quantity.guide or quantity.function)(sample, points), nan=-np.inf)
    return points[spread_out(domain.region, points, heights, kept, 0.1)]


def _ascended(
    quantity: Quantity, problem: Problem, domain: Domain, x: Array, anchors: Array, rounds: int
) -> tuple[Array, Array]:
    assert quantity.gradient
    height, slope = partial(quantity.guide or quantity.function, problem), partial(quantity.gradient, problem)
    return ascended(height, slope, domain, x, anchors, rounds)


def followed_down(
    function: Field, domain: Domain, minimum: Bound, seed: int, gradient: Field | None = None
) -> tuple[Bound, bool]:
    """The minimum of a nonnegative function, followed further if it may be a zero; and whether it is one.

    No fixed tolerance suits every scale. A value counts as zero when it is a millionth of the values a
    thousandth of the region away, which a function that is merely small never is.
    """
    if minimum.estimate is None or not np.isfinite(minimum.estimate):
        return minimum, False
    region, at, value = domain.region, np.array([minimum.at]), minimum.estimate
    if gradient:
        return _followed_by_newton(function, gradient, domain, minimum)
    offsets = 2e-3 * region.axes.T
    with np.errstate(all="ignore"):
        nearby = function(region.nearest(np.vstack([at + offsets, at - offsets])))
    scale = nearby[np.isfinite(nearby)].max(initial=0.0)
    if 0 < value < scale / 2:
        at, heights = climb(lambda x: -function(x), domain, at, 1e-3, Effort(rounds=120, trials=12), seed)
        value = 0.0 - float(heights[0])
    return Bound(value, tuple(at[0].tolist())), bool(value <= 1e-6 * scale)


@np.errstate(all="ignore")
def _followed_by_newton(
    function: Field, gradient: Field, domain: Domain, minimum: Bound
) -> tuple[Bound, bool]:
    def merit(x: Array, _: Walkers) -> Array:
        return np.where(domain.contains(x), function(x), np.inf)

    def step(x: Array, _: Walkers) -> Array:
        slope = domain.region.unit_slopes(gradient(x))
        return -domain.region.to_steps(slope) * (function(x) / np.vecdot(slope, slope))[:, None]

    at, value = np.array([minimum.at]), minimum.safe_lower
    scale = 2e-3 * float(np.nan_to_num(np.abs(domain.region.unit_slopes(gradient(at)))).max())
    if 0 < value < 100 * scale:
        at, merits = descended(merit, step, domain.region, at, 40, enough=1e-6 * scale)
        value = float(merits[0])
    return Bound(value, tuple(at[0].tolist())), value <= 1e-6 * scale
