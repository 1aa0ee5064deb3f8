"""What any part of a command may lean on: the options, its time, the pool, progress and the record."""

import weakref
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import cached_property
from typing import Any, Self, Unpack

from reports.record import FORMAT, Record
from verify.runtime.budget import Budget, OutOfTime
from verify.runtime.options import Options
from verify.runtime.progress import Display, Task
from verify.runtime.record import strict
from verify.runtime.workers import Pool, open_pool

HURRIED_SECONDS = 5.0

CURRENT: ContextVar["Context | None"] = ContextVar("current", default=None)
"""The context whose block is running. Passes over a streamed table take its pool."""


class Context:
    """One command's surroundings. It knows nothing of the problem. Leaving it as a block ends its workers."""

    def __init__(self, options: Options, budget: Budget | None = None) -> None:
        self.options = options
        self.whole_budget = budget or Budget(options.budget)
        self.budget = self.whole_budget
        """The time of the part that is running, which the scheduler sets."""
        self.results: dict[str, Any] = {}
        """What each finished part returned, by its name."""
        self.files: dict[str, bytes] = {}
        """Outputs that are not drawn from the record, by their paths in the folder."""
        self.record: Record = {"format": FORMAT, "problem": {}}
        self.add(budget={"seconds": self.budget.seconds, "cut_short": []})
        self._display = Display(options.quiet)

    def __enter__(self) -> Self:
        self._token = CURRENT.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        CURRENT.reset(vars(self).pop("_token"))
        self.close()

    def close(self) -> None:
        if "pool" in vars(self):
            vars(self).pop("pool").close()

    def __getstate__(self) -> dict[str, Any]:
        """A copy shows nothing, has no workers, and knows only the names of the finished parts."""
        alone = replace(self.options, jobs=1, scheduler=None, watcher=None)
        state = {
            name: value for name, value in vars(self).items() if name not in ("pool", "_token", "_lender")
        }
        finished = dict.fromkeys(self.results)
        return state | {"options": alone, "results": finished, "_display": Display(quiet=True)}

    @cached_property
    def pool(self) -> Pool:
        pool = open_pool(self.options)
        weakref.finalize(self, pool.close)
        return pool

    def limit_to(self, seconds: float) -> None:
        """Give a command that has no budget this one, from now on."""
        self.options = replace(self.options, budget=seconds)
        self.budget = self.whole_budget = Budget(seconds)
        self.record["budget"]["seconds"] = seconds

    def take_pool_of(self, other: "Context") -> None:
        """Go on with its workers, if it has any. They would end with it, so it is kept."""
        if "pool" in vars(other):
            self.pool, self._lender = vars(other).pop("pool"), other

    def add(self, **parts: Unpack[Record]) -> None:
        """Put these parts in the record. A part that is there already keeps its place."""
        self.record.update(strict(parts))

    def progress(self, label: str, total: float | None = None) -> AbstractContextManager[Task]:
        return self._display.task(label, total)

    @contextmanager
    def step(self, label: str, what: str, total: float | None = None) -> Iterator[Task]:
        """Like `progress`. If `OutOfTime` ends the block, the record says that `what` was cut short."""
        with self.progress(label, total) as task:
            try:
                yield task
            except OutOfTime:
                self.cut_short(what)

    def cut_short(self, what: str) -> None:
        """Note that the clock ended `what`, so that its numbers may differ from run to run."""
        if what not in self.record["budget"]["cut_short"]:
            self.record["budget"]["cut_short"].append(what)

    def hurried(self, what: str) -> bool:
        """Whether so little time is left that `what`, which cannot stop halfway, must be done roughly."""
        if short := self.whole_budget.remaining < HURRIED_SECONDS:
            self.cut_short(what)
        return short

    def skip(self, part: str, reason: str) -> None:
        self.record.setdefault("skipped", []).append({"part": part, "reason": reason})
