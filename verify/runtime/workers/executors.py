"""What an executor promises, and the two that need no workers of their own."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from verify.runtime.budget import Budget

# Starting workers costs a second or two of imports, so less work than this stays in the process.
WORTH_WORKERS_SECONDS = 5.0
# The first tasks also fill caches, so the pace is not judged sooner than this.
TRIAL_SECONDS = 1.0


class Executor(ABC):
    """Somewhere to run tasks."""

    quickness = 1.0
    """How many times sooner it is ready than new processes are."""

    @property
    @abstractmethod
    def workers(self) -> int:
        """How many tasks can run at once."""

    @abstractmethod
    def map(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], budget: Budget | None = None
    ) -> Iterator[tuple[int, Any]]:
        """Yield (index, function(tasks[index])) as each task finishes; tasks start in order.

        An exception in a task is raised here. When the budget expires the iteration ends early and
        unfinished tasks are dropped; only a task that runs in this process is waited for.
        """

    def close(self) -> None:  # noqa: B027
        """Release the workers, if there are any."""


class InProcess(Executor):
    """One task after another, on one BLAS thread as in a worker, so that sums round alike."""

    workers = 1

    def map(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], budget: Budget | None = None
    ) -> Iterator[tuple[int, Any]]:
        from threadpoolctl import ThreadpoolController

        threads = ThreadpoolController()
        for index, task in enumerate(tasks):
            if budget is not None and budget.expired:
                return
            with threads.limit(limits=1):
                result = function(task)
            yield index, result


class OnDemand(Executor):
    """Begin in this process, and hand the rest to `pool` once the pace shows that it will pay."""

    def __init__(self, pool: Executor) -> None:
        self._pool = pool

    @property
    def workers(self) -> int:
        return self._pool.workers

    def map(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], budget: Budget | None = None
    ) -> Iterator[tuple[int, Any]]:
        began = time.monotonic()
        for index, result in InProcess().map(function, tasks, budget):
            yield index, result
            done, elapsed = index + 1, time.monotonic() - began
            left = len(tasks) - done
            ahead = elapsed / done * left
            if budget is not None:
                ahead = min(ahead, budget.remaining)
            quickness = self._pool.quickness
            if (
                left > 1
                and quickness * elapsed >= TRIAL_SECONDS
                and quickness * ahead >= WORTH_WORKERS_SECONDS
            ):
                for offset, later in self._pool.map(function, tasks[done:], budget):
                    yield done + offset, later
                return

    def close(self) -> None:
        self._pool.close()


def in_order(results: Iterable[tuple[int, Any]]) -> Iterator[Any]:
    """The results of a `map` in the order of its tasks, each as soon as all before it are known.

    A caller that stops at some result then stops at the same one however many workers there are.
    """
    early, wanted = {}, 0
    for index, result in results:
        early[index] = result
        while wanted in early:
            yield early.pop(wanted)
            wanted += 1
