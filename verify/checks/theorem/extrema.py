"""Extrema of Fletcher's function and its parts over one sample's sublevel set, by search and proof."""

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from theory.constants import Bound
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.lifted import round_part
from theory.numerics.linalg import Array
from theory.problem import Problem
from verify.checks.theorem.measures import MEASURES, OfFletcher
from verify.routing import MOST_SCAN_WORK, route_of
from verify.runtime.budget import Budget, OutOfTime
from verify.search import staged
from verify.search.ascent import ascended
from verify.search.climb import NOWHERE, Effort, best_of, climb, negated
from verify.search.domain import Domain, Field, region_of
from verify.search.work import STEP, mean_work

if TYPE_CHECKING:
    from verify.intervals.appendix import AppendixProver

_EFFORT = Effort(points=512, starts=4, rounds=6, trials=8, polish=1, polish_steps=6)
_COARSE = Effort(points=16, starts=3, rounds=4)
_ROUGH_ROWS = 2048


def is_costly(problem: Problem) -> bool:
    """Whether a point's ∇²F costs too much for a scan of hundreds, or there are too many variables."""
    parts, route = (problem.objective, problem.constraints), route_of(problem)
    # Terms that are not formulas get their third derivatives from differences, at many calls a point.
    if route.by_gradients or not route.provers:
        return True
    work = sum(mean_work(terms, 0, 1, 2, 3) * terms.rows for terms in parts)
    return _EFFORT.points * (work + STEP * problem.m * problem.n**4) > MOST_SCAN_WORK


class Survey:
    """One scan of the region's part of ‖c_S‖ ≤ R, which every quantity shares and then refines for itself.

    Given a budget for `proofs`, each extremum is also enclosed by interval arithmetic. Where a point is
    costly the survey is `coarse`: it climbs by gradients on a part of the rows, and measures only the end on
    all. Coarse surveys of similar samples share their `peaks`, each quantity's best point, to start from.
    """

    def __init__(
        self, sample: Problem, seed: int, budget: Budget, proofs: Budget | None, peaks: dict[str, Array]
    ) -> None:
        self.sample, self._seed, self._budget, self._peaks = sample, seed, budget, peaks
        self.coarse = is_costly(sample)
        self._domain = Domain.of(sample).near(sample.x0[None])
        self._rough, points = sample, self._domain.points((_COARSE if self.coarse else _EFFORT).points, seed)
        if self.coarse:
            rows = max(_ROUGH_ROWS, staged.ROWS_PER_VARIABLE * sample.n)
            self._rough = staged.subsample(sample, rows, seed)
            points = points[:: max(1, len(points) // _COARSE.points)]
        self._scan = Fletcher(Geometry(self._rough, points), 0.0)
        self._prover = None if self.coarse else prover_for(sample, proofs)
        self._found: dict[tuple[str, float], Bound] = {}
        self._at = lru_cache(maxsize=8)(self._at_point)

    def __call__(self, name: str, rho: float = 0.0) -> Bound:
        """The extremum of a quantity in `MEASURES`, for the penalty ρ if it depends on one."""
        if (name, rho) not in self._found:
            self._check_the_time()
            with np.errstate(all="ignore"):
                found = self._ascended(name, rho) if self.coarse else self._climbed(name, rho)
                found = found if MEASURES[name].sign > 0 else negated(found)
                if name == "sigma":
                    found = self._followed_to_zero(found)
            if self._prover and found.estimate is not None and np.isfinite(found.estimate):
                found = self._prover.extremum(name, found, rho)
                # A proof that did not close would make ρ and the step far more cautious than they need be.
                found = replace(found, lower=None, upper=None) if found.note else found
            self._found[name, rho] = found
        return self._found[name, rho]

    def spike(self, rho: float) -> tuple[float, ...] | None:
        """A point at which ‖∇³F‖ seems unbounded: ten times what it is a thousandth of the region away."""
        peak = self("lipschitz", rho)
        if self.coarse or not peak.estimate:
            return None

        def flatness(x: Array) -> Array:  # a millionth, which counts as zero, where the ratio is ten
            return (peak.safe_upper / self._field(MEASURES["lipschitz"].value, 1, rho, self.sample)(x)) ** 6

        with np.errstate(all="ignore"):
            found, vanishes = staged.followed_down(flatness, self._domain, Bound(1.0, peak.at), self._seed)
        return found.at if vanishes else None

    def _followed_to_zero(self, sigma: Bound) -> Bound:
        value, gradient = (self._field(each, 1, 0.0, self.sample) for each in MEASURES["sigma"][:2])
        lowest, vanishes = staged.followed_down(
            value, self._domain, sigma, self._seed, gradient if self.coarse else None
        )
        return replace(lowest, estimate=0.0) if vanishes else lowest

    def _climbed(self, name: str, rho: float) -> Bound:
        """The largest value of the quantity times its sign, by random moves from the best of the scan."""
        measure = MEASURES[name]
        starts, height = self._best_of_scan(name, rho, _EFFORT.starts)
        if not np.isfinite(height):
            return Bound(height, tuple(starts[0].tolist())) if len(starts) else NOWHERE
        field = self._field(measure.value, measure.sign, rho, self.sample)
        peaks, _ = climb(field, self._domain, starts, 0.03, _EFFORT, self._seed)
        return best_of(field, self._domain, peaks, _EFFORT)

    def _ascended(self, name: str, rho: float) -> Bound:
        """The same by gradients, from another sample's peak if it lies in this one's set."""
        measure, domain = MEASURES[name], self._domain
        # ‖∇³F‖ takes several Hessians a point. It starts where the Hessian is largest, and follows a known
        # peak for one step only.
        dear = name == "lipschitz"
        starts, rounds = self._peaks.get(name), 1 if dear else _COARSE.rounds
        if starts is None or not domain.contains(starts).all():
            starts, _ = self._best_of_scan("hessian_norm" if dear else name, rho, _COARSE.starts)
            rounds = _COARSE.rounds
        if not len(starts):
            return NOWHERE
        scanned = self._scan.geometry.x
        anchors = np.tile(scanned[domain.excess(scanned).argmin()], (len(starts), 1))
        value, gradient = (self._field(each, measure.sign, rho, self._rough) for each in measure[:2])
        ends, heights = ascended(value, gradient, domain, starts, anchors, rounds)
        best = self._peaks[name] = ends[None, heights.argmax()]
        (height,) = _undefined_first(self._field(measure.value, measure.sign, rho, self.sample)(best))
        return Bound(float(height), tuple(best[0].tolist()))

    def _best_of_scan(self, name: str, rho: float, count: int) -> tuple[Array, float]:
        """The highest points, and the height of the first."""
        scan = self._scan = self._scan.with_penalty(rho)
        if not len(scan.geometry.x):
            return scan.geometry.x, -np.inf
        heights = _undefined_first(MEASURES[name].sign * MEASURES[name].value(scan))
        order = np.argsort(-heights, kind="stable")
        return scan.geometry.x[order[:count]], float(heights[order[0]])

    def _field(self, measure: OfFletcher, sign: int, rho: float, sample: Problem) -> Field:
        def in_one_batch(x: Array) -> Array:
            return sign * measure(Fletcher(Geometry(sample, x), rho))

        def point_by_point(x: Array) -> Array:
            return sign * np.concatenate([measure(self._at(sample, rho, *point)) for point in x])

        return point_by_point if self.coarse else in_one_batch

    def _at_point(self, sample: Problem, rho: float, *x: float) -> Fletcher:
        self._check_the_time()
        return Fletcher(Geometry(sample, [x]), rho)

    def _check_the_time(self) -> None:
        if self._budget.expired:
            raise OutOfTime


def _undefined_first(heights: Array) -> Array:
    return np.nan_to_num(heights, nan=np.inf, posinf=np.inf, neginf=-np.inf)


def prover_for(sample: Problem, proofs: Budget | None) -> "AppendixProver | None":
    if proofs is None or round_part(region_of(sample)):
        return None
    from verify.intervals.appendix import AppendixProver

    return AppendixProver(sample, proofs)
