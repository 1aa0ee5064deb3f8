"""An existing Dask cluster, whose workers have this package installed."""

import pickle
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from typing import Any

import cloudpickle
from threadpoolctl import threadpool_limits

from theory.errors import InputError
from verify.runtime.allocator import keep_freed_memory
from verify.runtime.budget import Budget
from verify.runtime.extras import install_advice
from verify.runtime.workers.pool import POLL_SECONDS, Pool

CONNECT_SECONDS = 10.0
NO_WORKER_SECONDS = 60.0


class DaskPool(Pool):
    """A client of the scheduler at `address`. Dask itself reruns the tasks of a worker that dies."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(f"--scheduler needs Dask. {install_advice('dask')}") from None
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
        self._address = address
        self._worker_seen = time.monotonic()

    @property
    def workers(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def map(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], budget: Budget | None = None
    ) -> Iterator[tuple[int, Any]]:
        from dask import annotate

        executor, futures = self._client.get_executor(pure=False), {}
        # A task and not scattered data, which would be lost with the worker that held it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shipped = self._client.submit(bytes, cloudpickle.dumps(function), pure=False)
        for index, task in enumerate(tasks):
            with annotate(priority=-index):
                futures[executor.submit(_call_pickled, shipped, cloudpickle.dumps(task))] = index
        return self._results(executor, futures, budget or Budget())

    def _results(
        self, executor: Executor, futures: dict[Future, int], budget: Budget
    ) -> Iterator[tuple[int, Any]]:
        from distributed import KilledWorker

        self._worker_seen, pending = time.monotonic(), set(futures)
        try:
            while pending and not budget.expired:
                finished, pending = wait(pending, POLL_SECONDS, FIRST_COMPLETED)
                # Failures last, so that every result that did arrive reaches the caller and can be saved.
                for future in sorted(finished, key=lambda each: (_has_failed(each), futures[each])):
                    yield futures[future], future.result()
                if not finished:
                    self._require_workers()
        except ModuleNotFoundError as error:
            raise InputError(
                f"The workers at {self._address} cannot import {error.name}. Install it there too."
            ) from None
        except KilledWorker:
            raise InputError(
                f"One task ended several workers at {self._address}, most often a sign that memory ran out."
            ) from None
        except (CancelledError, ConnectionError):
            raise InputError(f"The Dask scheduler at {self._address} stopped answering.") from None
        finally:
            if self._client.status == "running":
                executor.shutdown(wait=False)

    def close(self) -> None:
        self._client.close()

    def _require_workers(self) -> None:
        if self._client.nthreads():
            self._worker_seen = time.monotonic()
        elif time.monotonic() - self._worker_seen > NO_WORKER_SECONDS:
            raise InputError(
                f"The Dask scheduler at {self._address} has had no worker for {NO_WORKER_SECONDS:.0f} s. "
                f"Start one with: dask worker {self._address}"
            )


def _has_failed(future: Future) -> bool:
    return future.cancelled() or future.exception() is not None


# One copy for each thread: a Dask worker runs several, and a problem's caches are not shared safely.
_loaded = threading.local()


def _call_pickled(function: bytes, task: bytes) -> Any:
    """In a worker: apply a pickled function to a pickled task, keeping the function for the next one."""
    if getattr(_loaded, "source", None) != function:
        _loaded.function = pickle.loads(function)
        _loaded.source = function
        threadpool_limits(1)  # Sums then round as they do in the local pool.
        keep_freed_memory()
    return _loaded.function(pickle.loads(task))
