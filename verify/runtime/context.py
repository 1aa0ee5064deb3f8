"""What any part of a command may lean on: the options, the clock, the progress display and the record."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TypeVar, Unpack

from reports.record import FORMAT, Record
from verify.runtime.budget import Budget
from verify.runtime.deadline import Overtime, enforced
from verify.runtime.options import Options
from verify.runtime.progress import Display, Task
from verify.runtime.record import strict

T = TypeVar("T")

HURRIED_SECONDS = 5.0


class Context:
    """One command's surroundings. It knows nothing of the problem."""

    def __init__(self, options: Options, budget: Budget | None = None) -> None:
        self.options = options
        self.budget = budget or Budget(options.budget)
        self.record: Record = {"format": FORMAT, "problem": {}}
        self.add(budget={"seconds": self.budget.seconds, "cut_short": []})
        self._display = Display(options.quiet)

    def add(self, **parts: Unpack[Record]) -> None:
        """Put these parts in the record. A part that is there already keeps its place."""
        self.record.update(strict(parts))

    def progress(self, label: str, total: float | None = None) -> AbstractContextManager[Task]:
        return self._display.task(label, total)

    def hide_progress(self) -> None:
        self._display = Display(quiet=True)

    def cut_short(self, what: str) -> None:
        """Note that the clock ended `what`, so that its numbers may differ from run to run."""
        if what not in self.record["budget"]["cut_short"]:
            self.record["budget"]["cut_short"].append(what)

    def hurried(self, what: str) -> bool:
        """Whether so little time is left that `what`, which cannot stop halfway, must be done roughly."""
        if short := self.budget.remaining < HURRIED_SECONDS:
            self.cut_short(what)
        return short

    def attempt(self, part: str, work: Callable[[], T], deadline: Budget) -> T | None:
        """The work's result, or None and a note in `skipped` if the deadline came first."""
        try:
            with enforced(deadline):
                return work()
        except Overtime:
            self.cut_short(part)
            self.skip(part, "the time ran out")
            return None

    def skip(self, part: str, reason: str) -> None:
        self.record.setdefault("skipped", []).append({"part": part, "reason": reason})
