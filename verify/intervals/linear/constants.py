"""Prove the constants of a linear model: on the whole region at once, and then on parts where that pays."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from theory.problem import Problem
from theory.region import Ball
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes, Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.branching import assessment
from verify.intervals.branching.frontier import Frontier
from verify.intervals.branching.search import GAP, Goal, Job, Search, SearchStatus
from verify.intervals.geometry import BoxGeometry
from verify.intervals.goals import INWARD, Extremum, Point, beyond_ball
from verify.intervals.linear.cells import Cell
from verify.intervals.linear.model import EnclosedModel, joint_models
from verify.intervals.linear.points import PointGeometry, is_inside
from verify.intervals.linear.quantities import CellQuantities, attained
from verify.runtime.budget import Budget
from verify.search.domain import region_of

CLOSE = 1e-3
"""A gap that no dearer bound is tried for."""
MOST_SPLIT = {False: 16, True: 5}
"""The most variables in which it pays to split a box, and a ball."""


class LinearProof:
    """Raises `UnsupportedError` unless the problem is a linear model. `work` is the most for one search."""

    def __init__(self, problem: Problem, budget: Budget, work: float) -> None:
        self.problem, self.region, self.meter = problem, region_of(problem), Meter(budget)
        self.models, self.work = joint_models(problem), work
        self.whole = CellQuantities(self.models, Cell.of(self.region), self.meter, 2 * work)
        self.negatives = 0
        """How many reduced eigenvalues are to be proved negative: as many as at the point of β."""

    @property
    def can_split(self) -> bool:
        return self.problem.n <= MOST_SPLIT[isinstance(self.region, Ball)]

    def at_once(self, key: str, hint: Point | None, alpha: float, enough: float = -math.inf) -> Search:
        """The value at the hint, and the whole region's ceiling. One that is low `enough` is not improved."""
        point = next(self._points(hint, alpha if key == "beta" else None), None)
        search = Search(Frontier.of(self.region.lower[:, None], self.region.upper[:, None]), self._none)
        if point and math.isfinite((value := attained(key, point)).lower):
            at = tuple(point.x.tolist())
            search = replace(search, floor=float(value.lower), at_most=float(value.upper), at=at)
        if key == "beta":
            self.negatives = inertia(point or PointGeometry(self.models, self.region.centre, self.meter))
        line = max(enough, _close_to(search.floor))
        ceiling = _Ceilings(key, self.models, self.work, self.negatives, line).of(self.whole)
        search = replace(search, boxes=replace(search.boxes, ceiling=np.array([ceiling])))
        return replace(search, status=SearchStatus.CLOSED if search.gap <= GAP else SearchStatus.HOPELESS)

    def job(self, key: str, start: Search, work: float, limits: Extremum | None) -> Job:
        """Goes on from `at_once`, by splitting. The limits of `limits` drop boxes."""
        ball = self.region if isinstance(self.region, Ball) else None
        ceilings = _Ceilings(
            key, self.models, self.work, self.negatives, _close_to(start.floor), limits, ball
        )
        goal = Goal(ceilings, self.region.lower, self.region.upper, self._importance, work, polish=0)
        boxes = replace(start.boxes, blame=self._importance[:, None]).halved()
        return goal, replace(start, boxes=boxes, status=SearchStatus.RUNNING)

    @property
    def _none(self) -> np.ndarray:
        return np.empty((self.problem.n, 0))

    @cached_property
    def _importance(self) -> np.ndarray:
        """How far each variable moves the indices across the region, beside the one that moves them most."""
        sizes = sum(design.sizes.mean(axis=1) for model in self.models for design in model.designs)
        moves = np.nan_to_num(self.region.width * sizes) + 1e-100
        return np.maximum(moves / moves.max(), 0.05)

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


@dataclass(frozen=True, eq=False)
class _Ceilings:
    """A quantity and its limits on a batch of boxes, as a `Goal` asks for them."""

    key: str
    models: list[EnclosedModel]
    work: float
    negatives: int
    enough: float
    limits: Extremum | None = None
    ball: Ball | None = None

    def of(self, cell: CellQuantities) -> float:
        if self.key == "beta":
            return self._first_close(cell.beta_ceilings(self.negatives))
        return self._first_close(cell.ceilings(self.key))

    def _first_close(self, ceilings: Iterable[float]) -> float:
        lowest = math.inf
        for ceiling in ceilings:
            if (lowest := min(lowest, ceiling)) <= self.enough:
                break
        return lowest

    def __call__(self, boxes: Boxes) -> list[Affine]:
        limits = self.limits.limits(BoxGeometry(self.limits.problem, boxes)) if self.limits else []
        if self.ball and not self.limits:
            limits = [beyond_ball(self.ball, boxes)]
        # All of it grows with the batch, which must therefore stay small.
        meter, ceilings = Meter(boxes.meter.budget), np.zeros(boxes.count)
        for index in np.flatnonzero(~assessment.excluded(limits, boxes.count)):
            cell = Cell.between(boxes.lower[:, index], boxes.upper[:, index])
            ceilings[index] = self.of(CellQuantities(self.models, cell, meter, self.work))
        boxes.meter.numbers += meter.calls + meter.numbers
        value = Interval(np.full(boxes.count, -np.inf), ceilings)
        return [Affine.constant(value, boxes.n, (boxes.count,)), *limits]
