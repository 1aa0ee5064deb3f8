"""A deadline for work that cannot look at the clock, such as one long piece of algebra."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from verify.runtime.budget import Budget

REPEAT_SECONDS = 1.0
"""The alarm rings again, should it go off where exceptions are ignored."""


class Overtime(BaseException):
    """The deadline has passed. It is no Exception, so that no library's handler can swallow it."""


def _ring(*_: object) -> None:
    raise Overtime


@contextmanager
def enforced(budget: Budget) -> Iterator[None]:
    """Raise Overtime in the block when the budget ends. It takes a timer signal: on Unix, in the main thread.

    A program that has set that timer itself keeps it, and the block then runs to its end.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    if budget.expired:
        raise Overtime
    if (
        budget.seconds is None
        or not (hasattr(signal, "setitimer") and in_main_thread)
        or any(signal.getitimer(signal.ITIMER_REAL))
    ):
        yield
        return
    handler = signal.signal(signal.SIGALRM, _ring)
    signal.setitimer(signal.ITIMER_REAL, min(max(budget.remaining, 1e-3), 1e8), REPEAT_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
