"""Many searches on one budget: a first turn for each, then rounds in which the open ones share the time."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from reports.wording.proofs import NOTES, STOPS
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.branching.search import Goal, Job, Search, SearchStatus, steps
from verify.runtime.budget import Budget, OutOfTime
from verify.runtime.progress import Task
from verify.runtime.workers import LocalPool, Pool

T = TypeVar("T")

ROUND_SECONDS = 0.5
WORKER_ROUND_SECONDS = 3.0
ALONE_SECONDS = 3.0
"""A worker prepares its enclosures anew in each round, so workers come in only after this long."""


@dataclass
class Schedule:
    """Runs searches until they end, the budget does, or Ctrl-C."""

    budget: Budget
    pool: Pool = field(default_factory=LocalPool)
    task: Task = field(default_factory=Task)
    cut_short: bool = False
    work: float = 0.0
    """What its searches have spent."""

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Leave the block quietly when time runs out. Ctrl-C ends this schedule's time, and no more."""
        try:
            yield
        except OutOfTime:
            self.cut_short = True
        except KeyboardInterrupt:
            self.cut_short, self.budget = True, Budget(0)

    def attempt(self, function: Callable[[], T]) -> T | str:
        """The function's result, or the reason why there is none."""
        with self.interruptible():
            Meter(self.budget).check()
            try:
                return function()
            except UnsupportedError as error:
                return NOTES["not_proved"].format(reason=error)
        return NOTES["not_proved"].format(reason=STOPS[SearchStatus.RUNNING])

    def run_one(self, job: Job) -> Search:
        return self.run({"proof": job})["proof"]

    def run(
        self, jobs: Mapping[str, Job], weight: Callable[[str], float] = lambda _: 1.0, share: float = 1
    ) -> dict[str, Search]:
        """The last state of each search, after at most this share of the time that is left."""
        goals = {key: goal for key, (goal, _) in jobs.items()}
        searches = {key: search for key, (_, search) in jobs.items()}
        with self.interruptible():
            budget, alone = self.budget.share(share), LocalPool()
            first = min(ROUND_SECONDS, budget.remaining / 4) / max(1, len(searches))
            self._round(alone, goals, searches, dict.fromkeys(searches, first), budget)
            began = time.monotonic()
            while (waiting := _running(searches)) and not budget.expired:
                pool: Pool = alone
                if len(waiting) > 1 and min(time.monotonic() - began, budget.remaining) > ALONE_SECONDS:
                    pool = self.pool
                    pool.start()
                length = min(
                    ROUND_SECONDS if pool.workers == 1 else WORKER_ROUND_SECONDS, budget.remaining / 2
                )
                slices = _slices({key: weight(key) for key in waiting}, length, pool)
                self._round(pool, goals, searches, slices, budget)
        self.cut_short |= bool(_running(searches))
        self.work += sum(search.work for search in searches.values())
        return searches

    def _round(
        self,
        pool: Pool,
        goals: Mapping[str, Goal],
        searches: dict[str, Search],
        slices: dict[str, float],
        budget: Budget,
    ) -> None:
        tasks = [(key, searches[key], seconds) for key, seconds in slices.items()]
        for index, search in pool.map(partial(_advance, goals, budget), tasks, budget):
            searches[tasks[index][0]] = search
            self.task.describe(_gaps(searches))


def _advance(goals: Mapping[str, Goal], budget: Budget, task: tuple[str, Search, float]) -> Search:
    """At least one step. Only the whole budget abandons a step, or a slow one would never be finished."""
    key, search, seconds = task
    time_slice = Budget(seconds)
    for search in steps(goals[key], search, budget):  # noqa: B007, B020
        if time_slice.expired:
            break
    return search


def _running(searches: Mapping[str, Search]) -> list[str]:
    return [key for key, search in searches.items() if search.status == SearchStatus.RUNNING]


def _slices(weights: Mapping[str, float], length: float, pool: Pool) -> dict[str, float]:
    """The workers' time in a round of this length, shared by weight. The heaviest start first."""
    each = length * pool.workers / sum(weights.values())
    return {key: min(length, each * weights[key]) for key in sorted(weights, key=lambda key: -weights[key])}


def _gaps(searches: Mapping[str, Search]) -> str:
    """One line: how many searches have ended, and the widest gaps of the others."""
    waiting = sorted(_running(searches), key=lambda key: -searches[key].gap)
    shown = [
        f"{key} {gap:.2%}" if (gap := searches[key].gap) < 100 else f"{key} unbounded" for key in waiting[:3]
    ]
    return "; ".join([f"{len(searches) - len(waiting)} of {len(searches)} done", *shown])
