"""Prove the constants of a linear model, each on the whole region at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from theory.problem import Problem
from theory.region import Region
from theory.terms.passes import together
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.branching.frontier import Frontier
from verify.intervals.branching.schedule import Schedule
from verify.intervals.branching.search import GAP, Search, SearchStatus
from verify.intervals.goals import INWARD, USUAL_WORK, Point
from verify.intervals.keys import MINIMA, is_of_objective, is_variance, order_of
from verify.intervals.linear.bounds import RegionBounds
from verify.intervals.linear.model import EnclosedModel, Links, joint_models
from verify.intervals.linear.points import Means, PointGeometry, is_inside
from verify.intervals.linear.region import EnclosedRegion
from verify.intervals.linear.rows import RowRanges
from verify.intervals.linear.sums import LinearSums, Sums
from verify.intervals.linear.variances import above_variance, variance_at
from verify.intervals.quantities import NORMS, least_absolute_curvature
from verify.search.domain import region_of


class LinearProof:
    """As in branch and bound, a minimum is bounded as the maximum of its negative.

    The second-order bounds are tried only if they take at most twice `work`.
    """

    def __init__(
        self, models: Sequence[EnclosedModel], region: Region, meter: Meter, work: float = USUAL_WORK
    ) -> None:
        self.models, self.region, self.meter, self._work = models, region, meter, work
        self._enclosed = EnclosedRegion.of(region)
        self.centre = PointGeometry(models, self._enclosed.centre, meter)
        self.negatives = 0
        """How many reduced eigenvalues are to be proved negative. `bound` counts them at the point of β."""

    @classmethod
    def of(cls, problem: Problem, meter: Meter, work: float = USUAL_WORK) -> Self:
        """Raises `UnsupportedError` unless the problem is given by formulas."""
        return cls(joint_models(problem), region_of(problem), meter, work)

    @cached_property
    def sums(self) -> Sums:
        return self.sums_on(self.region)

    def sums_on(self, region: Region) -> Sums:
        """For another region with the same centre."""
        return LinearSums.of(self.centre.means, EnclosedRegion.of(region), self.meter)

    @cached_property
    def tiers(self) -> list[RegionBounds]:
        """The first-order bounds, then the second-order ones if they add something and can be afforded."""
        orders = [False, True] if 0 < self.sums.second_order_work <= 2 * self._work else [False]
        return [RegionBounds(self.sums, second_order) for second_order in orders]

    def vanishes(self, key: str) -> bool:
        """Whether the formulas make the quantity exactly zero on the region."""
        model, order = _means_for(key, self.centre).model, order_of(key)
        outputs = [j for group in _outputs(key, self.centre) for j in group]
        in_links = any(model.entries(j, order) for j in outputs)
        if is_variance(key):
            return model.rows == 1 or not in_links
        if order < 2 or in_links:
            return False
        return not any(model.plain(j, self._enclosed.box, self.meter)[2].magnitude.any() for j in outputs)

    def bound(self, key: str, hint: Point | None, alpha: float, enough: float = -math.inf) -> Search:
        """The value at the hint, and a ceiling on the region.

        No dearer ceiling is tried once one is as low as `enough`, or closes the gap.
        """
        level = alpha if key == "beta" else None
        if self._is_streamed:
            together([lambda: list(self.ceilings(key)), lambda: self._attained(key, hint, level)])
        point, value = self._attained(key, hint, level)
        whole = Frontier.of(self.region.lower[:, None], self.region.upper[:, None])
        search = Search(whole, np.empty((len(self.region.lower), 0)))
        if point and math.isfinite(value.lower):
            search = replace(
                search, floor=float(value.lower), at_most=float(value.upper), at=tuple(point.x.tolist())
            )
            enough = max(enough, search.floor + GAP / (1 + GAP) * abs(search.floor))
        if key == "beta":
            self.negatives = (point or self.centre).negatives
        lowest = math.inf
        for ceiling in self.ceilings(key):
            if (lowest := min(lowest, ceiling)) <= enough:
                break
        search = replace(search, boxes=replace(whole, ceiling=np.array([lowest])))
        return replace(search, status=SearchStatus.CLOSED if search.gap <= GAP else SearchStatus.HOPELESS)

    def ceilings(self, key: str) -> Iterator[float]:
        """Each of these holds on the region. The later ones cost more, and are usually lower."""
        if not is_variance(key):
            ceilings = [partial(self._ceiling, key, tier) for tier in self.tiers]
            self.sums.expect(*ceilings)
            yield from (ceiling() for ceiling in ceilings)
            return
        means, groups = _means_for(key, self.centre), _outputs(key, self.centre)
        order = order_of(key)
        variances = together(
            partial(above_variance, means, self._enclosed, each, order, self._links_on_region(order))
            for each in groups
        )
        if key == "gamma_grad_c":
            yield from (tier.relative(variances[0]) for tier in self.tiers)
        else:
            yield max(variance.highest for variance in variances)

    def split(self, key: str, search: Search, schedule: Schedule) -> Search:
        """The result of `bound`, improved on parts of the region. A linear model leaves that to ridges."""
        return search

    @property
    def _is_streamed(self) -> bool:
        return any(model.design.is_streamed for model in self.models)

    def _links_on_region(self, order: int) -> Callable[[RowRanges], Links] | None:
        return None

    def _attained(
        self, key: str, hint: Point | None, alpha: float | None
    ) -> tuple[PointGeometry | None, Interval]:
        point = next(self._points(hint, alpha), None)
        return point, attained(key, point) if point else Interval(-math.inf, math.inf)

    def _ceiling(self, key: str, bounds: RegionBounds) -> float:
        if key == "beta":
            return -min(bounds.curvatures(self.negatives))
        if key == "kappa_grad_f":
            return float(bounds.gradient(np.eye(bounds.m + 1)[0]).norm.upper)
        if key == "kappa_hess_f":
            return bounds.hessian_norm(0)
        if key == "kappa_hess_c":
            return max(map(bounds.hessian_norm, range(1, bounds.m + 1)))
        values = bounds.singular_values
        return float(-values.lower[0] if key == "sigma_min" else values.upper[-1])

    def _points(self, hint: Point | None, alpha: float | None) -> Iterator[PointGeometry]:
        """Points that provably count, from the hint towards the centre, since one on an edge may not."""
        centre = self.region.centre
        start = centre if hint is None else np.array(hint)
        for share in (0.0, *INWARD, 1.0):
            if is_inside(self.region, x := start + share * (centre - start)):
                point = PointGeometry(self.models, x, self.meter)
                if alpha is not None:
                    point.expect()
                if point.is_feasible(self.region) and (alpha is None or point.is_stationary(alpha)):
                    yield point


def attained(key: str, point: PointGeometry) -> Interval:
    """The quantity at the point; for a minimum, its negative."""
    if not is_variance(key):
        value = (least_absolute_curvature if key == "beta" else NORMS[key])(point).range[0]
        return -value if key in MINIMA else value
    variances = together(
        partial(variance_at, _means_for(key, point), group, order_of(key)) for group in _outputs(key, point)
    )
    largest = Interval(max(each.lower for each in variances), max(each.upper for each in variances))
    return largest / point.singular_values.range[-1, 0].square() if key == "gamma_grad_c" else largest


def _means_for(key: str, point: PointGeometry) -> Means:
    return point.means[0 if is_of_objective(key) else -1]


def _outputs(key: str, point: PointGeometry) -> list[list[int]]:
    """The groups of a model's outputs, of which the constant takes the worst. The constraints come last."""
    if is_of_objective(key):
        return [[0]]
    count = point.means[-1].model.outputs
    constraints = list(range(count - point.m, count))
    return [[j] for j in constraints] if order_of(key) == 2 else [constraints]
