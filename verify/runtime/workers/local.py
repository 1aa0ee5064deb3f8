"""This process and workers on the same machine, which all take their tasks from one queue.

This process never waits for a worker to start or to unpickle the function, so short work is simply done here.
Whatever fails in a worker goes back into the queue. An error in a task is therefore raised in this process,
with its own traceback, and a worker that dies or cannot be started costs only time.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from verify.runtime.budget import Budget
from verify.runtime.workers.pool import POLL_SECONDS, Pool
from verify.runtime.workers.process import Parcel, Worker

ALONE_SECONDS = 1.0
"""A worker takes about this long to start. A map that has run so long without any workers starts them."""
MOST_COPIED_BYTES = 2**31
"""Each worker holds a copy of the function's rows. No more of them get one than fit in this much memory."""


class _Batch:
    """The tasks of one `map`."""

    def __init__(self, tasks: Sequence[Any]) -> None:
        self.tasks = tasks
        self.waiting = deque(range(len(tasks)))
        self.answers: SimpleQueue[tuple[int, Any]] = SimpleQueue()

    def take(self) -> int | None:
        try:
            return self.waiting.popleft()
        except IndexError:
            return None


_Offers = SimpleQueue[tuple[_Batch, Parcel] | None]


class LocalPool(Pool):
    """This process and `jobs - 1` others. Every task runs on one BLAS thread, so that sums round alike."""

    def __init__(self, jobs: int = 1) -> None:
        self.cores, self._unstarted = jobs, jobs - 1
        self._workers: list[tuple[Worker, _Offers]] = []

    @property
    def workers(self) -> int:
        return 1 + len(self._workers)

    def start(self, module: str | None = None) -> None:
        wanted, self._unstarted = self._unstarted, 0
        with suppress(OSError, AssertionError, RuntimeError):  # The system refuses a process or a thread.
            for _ in range(wanted):
                worker, offers = Worker(module), _Offers()
                threading.Thread(target=_feed, args=(worker, offers), daemon=True).start()
                self._workers.append((worker, offers))

    def map(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], budget: Budget | None = None
    ) -> Iterator[tuple[int, Any]]:
        batch = _Batch(tasks)
        self._offer(function, batch)
        return self._results(function, batch, budget or Budget())

    def close(self) -> None:
        while self._workers:
            worker, offers = self._workers.pop()
            offers.put(None)
            worker.end()
            self._unstarted += 1

    def _offer(self, function: Callable[[Any], Any], batch: _Batch) -> None:
        """The workers take turns at being asked first, so that two single tasks go to two of them."""
        if not self._workers:
            return
        try:
            parcel = Parcel(function)
        except Exception:  # A user's function may hold anything, such as an open file.
            return
        for _ in range(min(len(self._workers), len(batch.waiting), MOST_COPIED_BYTES // parcel.size)):
            self._workers.append(self._workers.pop(0))
            self._workers[-1][1].put((batch, parcel))

    def _results(
        self, function: Callable[[Any], Any], batch: _Batch, budget: Budget
    ) -> Iterator[tuple[int, Any]]:
        from threadpoolctl import ThreadpoolController

        threads, began, unanswered = ThreadpoolController(), time.monotonic(), len(batch.tasks)
        try:
            while unanswered and not (budget.expired and batch.answers.empty()):
                if self._unstarted and len(batch.waiting) > 1 and time.monotonic() > began + ALONE_SECONDS:
                    self.start()
                    self._offer(function, batch)
                if batch.answers.empty() and (index := batch.take()) is not None:
                    with threads.limit(limits=1):
                        batch.answers.put((index, function(batch.tasks[index])))
                try:
                    answer = batch.answers.get(timeout=POLL_SECONDS)
                except Empty:
                    continue
                unanswered -= 1
                yield answer
        finally:
            batch.waiting.clear()


def _feed(worker: Worker, offers: _Offers) -> None:
    """Keep one worker busy. It leaves a batch at its first failure."""
    while offer := offers.get():
        (batch, function), index = offer, None
        try:
            if batch.waiting:
                worker.load(function)
            while (index := batch.take()) is not None:
                batch.answers.put((index, worker.apply(batch.tasks[index])))
        except Exception:
            if index is not None:
                batch.waiting.appendleft(index)
        del offer, batch, function  # Their rows are not kept while the worker is idle.
