"""Worker processes on this machine.

They are loky's, which unlike multiprocessing's do not run the caller's `__main__` again. So a script
needs no guard, and functions defined in a notebook can be tasks.
"""

from __future__ import annotations

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import cloudpickle
import loky
from loky.backend.context import LokyContext
from loky.backend.process import LokyProcess

from theory.errors import InputError
from verify.runtime.workers.executors import Executor
from verify.runtime.workers.remote import POLL_SECONDS, as_finished, call_pickled

if TYPE_CHECKING:
    from verify.runtime.budget import Budget

ATTEMPTS = 3
LARGE_BYTES = 20_000_000
"""A larger function is not sent with each task: it is quicker to start new workers that hold it."""
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


class _Worker(LokyProcess):
    """Without psutil and pgrep, loky falls back on `kill`, which its own processes lack, and then hangs."""

    def kill(self) -> None:
        self.terminate()


class _Context(LokyContext):
    Process = _Worker


class LocalProcesses(Executor):
    """`jobs` workers. They start at first use and are replaced if one dies."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._pool: loky.ProcessPoolExecutor | None = None
        self._held = b""

    @property
    def workers(self) -> int:
        return self._jobs

    def map(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], budget: Budget | None = None
    ) -> Iterator[tuple[int, Any]]:
        call = self._shipped(cloudpickle.dumps(function))
        unfinished = {index: cloudpickle.dumps(task) for index, task in enumerate(tasks)}
        for _ in range(ATTEMPTS):
            try:
                futures = {self._started().submit(call, task): index for index, task in unfinished.items()}
                for index, result in as_finished(futures, budget):
                    del unfinished[index]
                    yield index, result
                return
            except loky.BrokenProcessPool:
                self.close()
            finally:
                if unfinished:  # A running task cannot be cancelled; only ending its worker stops it.
                    self.close()
        raise died_too_often(self._jobs)

    def close(self) -> None:
        if self._pool is not None:
            pool, self._pool = self._pool, None
            pool.shutdown(kill_workers=True)

    def _shipped(self, function: bytes) -> Callable[[bytes], Any]:
        """What a worker calls on a pickled task."""
        if len(function) <= LARGE_BYTES:
            return partial(call_pickled, function)
        if function != self._held:
            self.close()
            self._held = function
        return _call_held

    def _started(self) -> loky.ProcessPoolExecutor:
        if self._pool is None:
            # That fallback warns that it cannot end a worker's own children. Ours start none.
            warnings.filterwarnings("ignore", module=r"loky\.backend\.utils")
            self._pool = loky.ProcessPoolExecutor(
                self._jobs,
                context=_Context(),
                initializer=_serve,
                initargs=(os.getpid(), self._held),
                env=ONE_THREAD,
            )
        return self._pool


def died_too_often(jobs: int) -> InputError:
    return InputError(
        f"A worker process died {ATTEMPTS} times, most often a sign that memory ran out. "
        f"Try fewer than {jobs} with --jobs."
    )


_held = b""


def _call_held(task: bytes) -> Any:
    return call_pickled(_held, task)


def _serve(parent: int, held: bytes) -> None:
    global _held
    _held = held
    follow_parent(parent)


def follow_parent(parent: int) -> None:
    """In a new worker: leave Ctrl-C to the parent and, on POSIX, end with it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(POLL_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # On Windows an orphan keeps its parent's number.
        threading.Thread(target=watch, daemon=True).start()
