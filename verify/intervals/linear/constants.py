"""Prove the constants of a linear model: on the whole region at once, and then on parts where that pays."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from theory.problem import Problem
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.branching.frontier import Frontier
from verify.intervals.branching.search import GAP, Search, SearchStatus
from verify.intervals.goals import INWARD, Point
from verify.intervals.linear.cells import Cell
from verify.intervals.linear.model import joint_models
from verify.intervals.linear.points import PointGeometry, is_inside
from verify.intervals.linear.quantities import CellQuantities, attained
from verify.runtime.budget import Budget
from verify.search.domain import region_of

CLOSE = 1e-3
"""A gap that no dearer bound is tried for."""


class LinearProof:
    """Raises `UnsupportedError` unless the problem is a linear model. `work` is the most for one search."""

    def __init__(self, problem: Problem, budget: Budget, work: float) -> None:
        self.problem, self.region, self.meter = problem, region_of(problem), Meter(budget)
        self.models, self.work = joint_models(problem), work
        self.whole = CellQuantities(self.models, Cell.of(self.region), self.meter, 2 * work)
        self.negatives = 0
        """How many reduced eigenvalues are to be proved negative: as many as at the point of β."""

    def vanishes(self, key: str) -> bool:
        return self.whole.vanishes(key)

    def bound(self, key: str, hint: Point | None, alpha: float, enough: float = -math.inf) -> Search:
        """The value at the hint, and the whole region's ceiling. One that is low `enough` is not improved."""
        point = next(self._points(hint, alpha if key == "beta" else None), None)
        search = Search(
            Frontier.of(self.region.lower[:, None], self.region.upper[:, None]), np.empty((self.problem.n, 0))
        )
        if point and math.isfinite((value := attained(key, point)).lower):
            at = tuple(point.x.tolist())
            search = replace(search, floor=float(value.lower), at_most=float(value.upper), at=at)
        if key == "beta":
            self.negatives = inertia(point or PointGeometry(self.models, self.region.centre, self.meter))
        line = max(enough, _close_to(search.floor))
        ceiling = math.inf
        for each in self.whole.beta_ceilings(self.negatives) if key == "beta" else self.whole.ceilings(key):
            if (ceiling := min(ceiling, each)) <= line:
                break
        search = replace(search, boxes=replace(search.boxes, ceiling=np.array([ceiling])))
        return replace(search, status=SearchStatus.CLOSED if search.gap <= GAP else SearchStatus.HOPELESS)

    def _points(self, hint: Point | None, alpha: float | None) -> Iterator[PointGeometry]:
        """Points that provably count, from the hint towards the centre: one on an edge may not."""
        centre = self.region.centre
        start = centre if hint is None else np.array(hint)
        for share in (0.0, *INWARD, 1.0):
            if is_inside(self.region, x := start + share * (centre - start)):
                point = PointGeometry(self.models, x, self.meter)
                if point.is_feasible(self.region) and (alpha is None or point.is_stationary(alpha)):
                    yield point


def _close_to(floor: float) -> float:
    return floor + CLOSE * abs(floor) if math.isfinite(floor) else floor


def inertia(point: PointGeometry) -> int:
    """How many reduced eigenvalues seem to be negative. A proof must confirm it."""
    return int((point.curvatures.centre < 0).sum())
