"""What local workers and a cluster have in common: shipping a function, and waiting for results."""

from __future__ import annotations

import pickle
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from verify.runtime.budget import Budget

POLL_SECONDS = 0.2

# One copy for each thread: a Dask worker runs several, and a problem's caches are not shared safely.
_loaded = threading.local()


def call_pickled(function: bytes, task: bytes) -> Any:
    """In a worker: apply a pickled function to a pickled task, keeping the function for the next one."""
    if getattr(_loaded, "source", None) != function:
        _loaded.function = pickle.loads(function)
        _loaded.source = function
    return _loaded.function(pickle.loads(task))


def as_finished(
    futures: Mapping[Future, int], budget: Budget | None, while_idle: Callable[[], None] | None = None
) -> Iterator[tuple[int, Any]]:
    """Yield (index, result) for each future as it finishes, until none is left or the budget expires."""
    pending = set(futures)
    while pending and not (budget is not None and budget.expired):
        finished, pending = wait(pending, POLL_SECONDS, FIRST_COMPLETED)
        # Failures last, so that every result that did arrive reaches the caller and can be saved.
        for future in sorted(
            finished, key=lambda f: (f.cancelled() or f.exception() is not None, futures[f])
        ):
            yield futures[future], future.result()
        if not finished and while_idle is not None:
            while_idle()
