"""Workers that are forks of this process.

A fork starts in milliseconds, and shares the rows and all that was prepared from them instead of copying
them. It has only the thread that made it, so it suits our own numerical code and no function of a user's.
"""

from __future__ import annotations

import multiprocessing
import os
import sys
import traceback
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import TYPE_CHECKING, Any, cast

from threadpoolctl import threadpool_limits

from verify.runtime.workers.executors import Executor
from verify.runtime.workers.processes import ATTEMPTS, died_too_often, follow_parent
from verify.runtime.workers.remote import POLL_SECONDS

if TYPE_CHECKING:
    from verify.runtime.budget import Budget


class Died(Exception):
    """A fork ended without an answer."""


class Fork:
    """It sees this process as it is now, and applies `function` to each argument that it is sent."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        context = multiprocessing.get_context("fork")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(os.getpid(), function, theirs), daemon=True)
        # The other threads draw the progress display or idle in a library, and a fork needs none of them.
        warnings.filterwarnings("ignore", r"This process .* is multi-threaded", DeprecationWarning)
        self._process.start()
        theirs.close()

    def fileno(self) -> int:
        """It can be read once there is an answer, or the fork has died."""
        return self._pipe.fileno()

    def send(self, argument: Any) -> None:
        with suppress(ConnectionError):  # `answer` will tell.
            self._pipe.send(argument)

    def answer(self) -> Any:
        """Wait for the function's result. What it raised is raised here."""
        try:
            result, error = self._pipe.recv()
        except (EOFError, OSError):
            raise Died from None
        if error:
            raise error
        return result

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()


class Forks(Executor):
    """Each `map` makes `jobs` new forks, and replaces one that dies. What they change in memory is lost."""

    quickness = 10.0

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._idle: list[Fork] = []
        self._busy: dict[Any, int] = {}

    @property
    def workers(self) -> int:
        return self._jobs

    def map(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], budget: Budget | None = None
    ) -> Iterator[tuple[int, Any]]:
        self.close()
        waiting, deaths = deque(range(len(tasks))), 0
        while (waiting or self._busy) and not (budget is not None and budget.expired):
            while waiting and len(self._busy) < self._jobs:
                fork = self._idle.pop() if self._idle else Fork(lambda index: function(tasks[index]))
                self._busy[fork] = waiting.popleft()
                fork.send(self._busy[fork])
            for fork in cast(list[Fork], wait(list(self._busy), POLL_SECONDS)):
                try:
                    yield self._busy[fork], fork.answer()
                    self._idle.append(fork)
                except Died:
                    fork.close()
                    waiting.appendleft(self._busy[fork])
                    if (deaths := deaths + 1) == ATTEMPTS:
                        raise died_too_often(self._jobs) from None
                del self._busy[fork]
        self.close()

    def close(self) -> None:
        for fork in (*self._idle, *self._busy):
            fork.close()
        self._idle, self._busy = [], {}


def _serve(parent: int, function: Callable[[Any], Any], pipe: Connection) -> None:
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__  # The display's stand-ins may be locked for good.
    threadpool_limits(1)
    follow_parent(parent)
    while True:
        argument = pipe.recv()
        try:
            pipe.send((function(argument), None))
        except Exception as error:
            error.add_note(f"In a worker:\n{traceback.format_exc()}")
            pipe.send((None, error))
