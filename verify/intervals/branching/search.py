"""Best-first branch and bound over batches of boxes, which can stop after any step with a valid enclosure.

A `Search` is an immutable state, and `step` gives the next. No step reads the clock, except to be abandoned
whole. So the states follow one another in the same order on any worker, however the time is sliced.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from typing import TypeAlias

import numpy as np

from theory.numerics.linalg import Array
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import WORK_PER_NUMBER, Boxes, Meter
from verify.intervals.branching import assessment
from verify.intervals.branching.frontier import Frontier
from verify.runtime.budget import Budget, OutOfTime

GAP = 0.01
"""The relative gap at which a search has done its job."""
FINE_GAP = 1e-5
"""The gap that it goes on to, for as long as that takes no more than `POLISH_WORK`."""
POLISH_WORK = 0.04
STEP_WORK = 0.04
MOST_BATCH = 4096
MOST_BOXES = 2**18
"""The memory cap: 8(3n + 1) bytes each. Beyond it the lowest boxes are given up, and their ceiling kept."""


class SearchStatus(StrEnum):
    """Where a search stands. Each but the first two is the reason why a gap is still open."""

    CLOSED = auto()
    EMPTY = auto()
    RUNNING = auto()
    HOPELESS = auto()
    MEMORY = auto()
    UNRESOLVED = auto()


@dataclass(frozen=True, eq=False)
class Goal:
    """Maximise the first of the forms that `enclose` returns, where each of the others is at most 0.

    With a `threshold`, the only question is which side of it the maximum is on. `work` is the most to spend.
    """

    enclose: Callable[[Boxes], list[Affine]]
    lower: Array
    upper: Array
    involved: Array
    """How strongly the quantity itself may depend on each variable, across its side. Only ratios count."""
    work: float
    threshold: float | None = None
    polish: float = POLISH_WORK


@dataclass(frozen=True, eq=False)
class Search:
    """The maximum lies between `floor` and `ceiling`. The value at `at` is from `floor` to `at_most`."""

    boxes: Frontier
    points: Array
    """Candidates, with the shape (n, count), to be tried in the next step."""
    status: SearchStatus = SearchStatus.RUNNING
    floor: float = -math.inf
    at_most: float = -math.inf
    at: tuple[float, ...] | None = None
    set_aside: float = -math.inf
    """The highest ceiling of the boxes that are no longer kept."""
    obstacle: SearchStatus = SearchStatus.UNRESOLVED
    batch: tuple[int, int] = (0, 0)
    """The number of boxes that fixed costs make nearly free, and the most for one step."""
    history: tuple[tuple[float, float], ...] = ()
    """The work done and the gap, after each step."""

    @property
    def ceiling(self) -> float:
        return max(self.boxes.top, self.set_aside, self.floor)

    @property
    def attained(self) -> float:
        return self.floor + (self.at_most - self.floor) / 2 if math.isfinite(self.at_most) else self.floor

    @property
    def gap(self) -> float:
        """The enclosure's width relative to the value attained."""
        if self.at is None or not self.floor:
            return 0.0 if self.ceiling == self.floor else math.inf
        return (self.ceiling - self.floor) / abs(self.floor)

    @property
    def work(self) -> float:
        return self.history[-1][0] if self.history else 0.0


Job: TypeAlias = tuple[Goal, Search]


def steps(goal: Goal, search: Search, budget: Budget) -> Iterator[Search]:
    """The states that follow, until the search ends or the budget does."""
    try:
        while search.status == SearchStatus.RUNNING and not budget.expired:
            yield (search := step(goal, search, budget))
    except OutOfTime:
        return


def step(goal: Goal, search: Search, budget: Budget) -> Search:
    """Split the highest boxes and enclose the parts. Points are tried as boxes of no width."""
    fresh, waiting = _branched(goal, search)
    tried = Frontier.of(search.points, search.points) + fresh
    boxes = Boxes(tried.lower, tried.upper, Meter(budget))
    value, *limits = goal.enclose(boxes)
    boxes.charge(8 + 8 * len(limits))
    search = _with_best_point(search, boxes, value, limits)

    whole = np.where(goal.upper > goal.lower, goal.upper - goal.lower, 1.0)[:, None]
    blame = assessment.blame(value, limits, (tried.upper - tried.lower) / whole, goal.involved)
    tried = replace(tried, ceiling=np.fmin(tried.ceiling, assessment.ceilings(value, limits)), blame=blame)
    search = _pruned(goal, search, tried[search.points.shape[1] :], waiting)

    each = boxes.meter.numbers / boxes.count
    boxes.meter.calls += WORK_PER_NUMBER * 3 * search.boxes.lower.size  # for sorting and copying them
    most = int(np.clip(STEP_WORK / each, 2, MOST_BATCH))
    search = replace(
        search,
        points=assessment.promising_points(value, limits, boxes, _line(search, goal.threshold, FINE_GAP / 2)),
        batch=(int(np.clip(boxes.meter.calls / each, 2, most)), most),
        history=(*search.history, (search.work + boxes.meter.work, search.gap)),
    )
    return replace(search, status=_status(goal, search))


def _line(search: Search, threshold: float | None, gap: float) -> float:
    """The height up to which a ceiling is good enough."""
    if threshold is not None:
        return threshold
    # The gap is met relative to either end, whatever their sign.
    return search.floor + gap / (1 + gap) * abs(search.floor) if search.at else -math.inf


def _branched(goal: Goal, search: Search) -> tuple[Frontier, Frontier]:
    """The boxes to enclose next, and those that wait."""
    boxes, (least, most) = search.boxes, search.batch
    if not search.history:
        return boxes, boxes[:0]
    urgent = boxes.ceiling > _line(search, goal.threshold, GAP)
    chosen = boxes.highest(most // 2) & urgent if urgent.any() else boxes.highest(max(least, most // 4) // 2)
    parts = boxes[chosen].halved()
    while 0 < len(parts) <= least // 2:
        parts = parts.halved()
    return parts, boxes[~chosen]


def _with_best_point(search: Search, boxes: Boxes, value: Affine, limits: list[Affine]) -> Search:
    proved = (boxes.lower == boxes.upper).all(axis=0) & assessment.counted(limits, boxes.count)
    floors = np.where(proved, value.range.lower, -np.inf)
    if not floors[best := floors.argmax()] > search.floor:
        return search
    at = tuple(boxes.lower[:, best].tolist())
    return replace(search, floor=float(floors[best]), at_most=float(value.range.upper[best]), at=at)


def _pruned(goal: Goal, search: Search, fresh: Frontier, waiting: Frontier) -> Search:
    """Set aside the boxes that are low enough, too small to split, or beyond the memory cap."""
    line = _line(search, goal.threshold, FINE_GAP)
    keep = (fresh.ceiling > line) & fresh.long_sides.any(axis=0)
    set_aside, obstacle = max(search.set_aside, fresh[~keep].top), search.obstacle
    boxes = waiting + fresh[keep]
    if len(boxes) > MOST_BOXES:
        keep = boxes.highest(MOST_BOXES * 3 // 4)
        boxes, set_aside, obstacle = boxes[keep], max(set_aside, boxes[~keep].top), SearchStatus.MEMORY
    if not (keep := boxes.ceiling > max(line, set_aside)).all():
        boxes, set_aside = boxes[keep], max(set_aside, boxes[~keep].top)
    return replace(search, boxes=boxes, set_aside=set_aside, obstacle=obstacle)


def _status(goal: Goal, search: Search) -> SearchStatus:
    if search.ceiling == -math.inf:
        return SearchStatus.EMPTY
    if goal.threshold is not None and not search.floor <= goal.threshold < search.ceiling:
        return SearchStatus.CLOSED
    if math.isfinite(search.ceiling) and search.ceiling <= _line(search, goal.threshold, GAP):
        closed_at = next((work for work, gap in search.history if gap <= GAP), search.work)
        return (
            SearchStatus.RUNNING
            if search.boxes and search.work - closed_at < goal.polish
            else SearchStatus.CLOSED
        )
    if not search.boxes and not search.points.size:
        return search.obstacle
    return SearchStatus.HOPELESS if _hopeless(goal, search) else SearchStatus.RUNNING


def _hopeless(goal: Goal, search: Search) -> bool:
    """Whether the work is used up, or the gap shrinks so slowly that many times as much would not do."""
    if search.work >= goal.work:
        return True
    if search.work < goal.work / 4 or goal.threshold is not None:
        return False
    work, gap = next(entry for entry in search.history if entry[0] >= search.work / 4)
    if work > search.work / 2 or (math.isinf(gap) and not math.isinf(search.gap)):
        return False
    if not search.gap < gap:
        return True
    # The gap has been falling as the work to the power −rate.
    rate = math.log(gap / search.gap) / math.log(search.work / work)
    return math.log(search.gap / GAP) > rate * math.log(16 * goal.work / search.work)
