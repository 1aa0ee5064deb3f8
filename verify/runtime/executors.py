"""Independent tasks, run in this process, in local worker processes or on a Dask cluster.

    with open_executor(options) as executor:
        for index, result in executor.map(partial(solve_cell, problem), cells):
            ...

A result must depend on its task alone (put the seed in the task), and is then the same wherever it is
computed. Put what all tasks share, such as the problem, in the function: a worker unpickles it once.
"""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from verify.runtime.budget import Budget
    from verify.runtime.options import Options

# Starting workers costs a second or two of imports, so less work than this stays in the process.
WORTH_WORKERS_SECONDS = 5.0
# The first tasks also fill caches, so the pace is not judged sooner than this.
TRIAL_SECONDS = 1.0


class Executor(ABC):
    """Somewhere to run tasks."""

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
            if left > 1 and elapsed >= TRIAL_SECONDS and ahead >= WORTH_WORKERS_SECONDS:
                for offset, later in self._pool.map(function, tasks[done:], budget):
                    yield done + offset, later
                return

    def close(self) -> None:
        self._pool.close()


@contextmanager
def open_executor(options: Options, long_tasks: bool = False) -> Iterator[Executor]:
    """The executor that the options ask for. However the block is left, no local worker outlives it.

    `scheduler` wins over `jobs`. With `jobs` unset, all usable cores are used, but only after the first
    tasks have shown the work to be long; `long_tasks` says so beforehand.
    """
    with closing(_choose(options, long_tasks)) as executor:
        yield executor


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


def _choose(options: Options, long_tasks: bool) -> Executor:
    if options.scheduler is not None:
        from verify.runtime.cluster import DaskCluster

        return DaskCluster(options.scheduler)
    if options.jobs == 1:
        return InProcess()

    from verify.runtime.processes import LocalProcesses

    pool = LocalProcesses(options.jobs)
    if pool.workers == 1:
        return InProcess()
    return pool if long_tasks or options.jobs is not None else OnDemand(pool)
