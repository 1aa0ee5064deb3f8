"""An existing Dask cluster, whose workers have this package installed."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import TYPE_CHECKING, Any

import cloudpickle

from theory.errors import InputError
from verify.runtime.extras import install_advice
from verify.runtime.workers.executors import Executor
from verify.runtime.workers.remote import as_finished, call_pickled

if TYPE_CHECKING:
    from verify.runtime.budget import Budget

CONNECT_SECONDS = 10.0
NO_WORKER_SECONDS = 60.0


class DaskCluster(Executor):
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
        from distributed import KilledWorker

        pool = self._client.get_executor(pure=False)
        self._worker_seen = time.monotonic()
        try:
            # A task and not scattered data, which would be lost with the worker that held it.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                shipped = self._client.submit(bytes, cloudpickle.dumps(function), pure=False)
            futures = {}
            for index, task in enumerate(tasks):
                with annotate(priority=-index):
                    futures[pool.submit(call_pickled, shipped, cloudpickle.dumps(task))] = index
            yield from as_finished(futures, budget, self._require_workers)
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
                pool.shutdown(wait=False)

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
