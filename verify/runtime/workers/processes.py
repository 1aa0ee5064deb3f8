"""Worker processes on this machine.

They are loky's, which unlike multiprocessing's do not run the caller's `__main__` again. So a script
needs no guard, and functions defined in a notebook can be tasks.
"""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import cloudpickle
import loky

from theory.errors import InputError
from verify.runtime.workers.executors import Executor
from verify.runtime.workers.remote import POLL_SECONDS, as_finished, call_pickled

if TYPE_CHECKING:
    from verify.runtime.budget import Budget

ATTEMPTS = 3
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


class LocalProcesses(Executor):
    """`jobs` workers, or one for each usable core. They start at first use and are replaced if one dies."""

    def __init__(self, jobs: int | None) -> None:
        self._jobs = jobs or loky.cpu_count()
        self._pool: loky.ProcessPoolExecutor | None = None

    @property
    def workers(self) -> int:
        return self._jobs

    def map(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], budget: Budget | None = None
    ) -> Iterator[tuple[int, Any]]:
        shipped = cloudpickle.dumps(function)
        unfinished = {index: cloudpickle.dumps(task) for index, task in enumerate(tasks)}
        for _ in range(ATTEMPTS):
            try:
                futures = {self._started().submit(call_pickled, shipped, t): i for i, t in unfinished.items()}
                for index, result in as_finished(futures, budget):
                    del unfinished[index]
                    yield index, result
                return
            except loky.BrokenProcessPool:
                self.close()
            finally:
                if unfinished:  # A running task cannot be cancelled; only ending its worker stops it.
                    self.close()
        raise InputError(
            f"A worker process died {ATTEMPTS} times, most often a sign that memory ran out. "
            f"Try fewer than {self._jobs} with --jobs."
        )

    def close(self) -> None:
        if self._pool is not None:
            pool, self._pool = self._pool, None
            pool.shutdown(kill_workers=True)

    def _started(self) -> loky.ProcessPoolExecutor:
        if self._pool is None:
            self._pool = loky.ProcessPoolExecutor(
                self._jobs, initializer=_serve, initargs=(os.getpid(),), env=ONE_THREAD
            )
        return self._pool


def _serve(parent: int) -> None:
    """In a new worker: leave Ctrl-C to the parent, and end when the parent does, even if it is killed."""

    def watch() -> None:
        while os.getppid() == started_by:
            time.sleep(POLL_SECONDS)
        os._exit(1)

    # On Windows a virtual environment's launcher stands between the parent and the worker.
    started_by = parent if os.name == "posix" else os.getppid()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
