"""Stopping work that cannot look at a clock, such as a formula on which SymPy would work for hours."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from theory.errors import InputError

ALGEBRA_SECONDS = 20.0
"""The processor time allowed for one piece of algebra: reading the formulas, or one order of derivative."""
SECONDS_PER_ENTRY = 0.02
"""The extra time for each entry of a derivative, so that many variables alone are no cause for refusal."""
REPEAT_SECONDS = 0.5
"""An alarm rings again, should it go off where exceptions are ignored."""


@contextmanager
def alarm(seconds: float, clock: Literal["wall", "processor"], error: type[BaseException]) -> Iterator[None]:
    """Raise `error` in the block after so many seconds. It takes a timer signal: on Unix, in the main thread.

    An earlier alarm on the processor's clock waits meanwhile. The wall clock cannot wait, so an earlier
    alarm on that, perhaps of a program that calls us, stays the only one.
    `error` should be no Exception, so that no library's handler can swallow it.
    """

    def ring(*_: object) -> None:
        raise error

    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        yield
        return
    timer = signal.ITIMER_REAL if clock == "wall" else signal.ITIMER_VIRTUAL
    number = signal.SIGALRM if clock == "wall" else signal.SIGVTALRM
    if clock == "wall" and any(signal.getitimer(timer)):
        yield
        return
    handler = signal.signal(number, ring)
    earlier = signal.setitimer(timer, min(max(seconds, 1e-3), 1e8), REPEAT_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(timer, *earlier)
        signal.signal(number, handler)


class _TooIntricate(BaseException):
    pass


@contextmanager
def time_limit(entries: int = 0) -> Iterator[None]:
    """Refuse the input if the block takes too much processor time, which a busy machine does not add to."""
    seconds = ALGEBRA_SECONDS + SECONDS_PER_ENTRY * entries
    try:
        with alarm(seconds, "processor", _TooIntricate):
            yield
    except _TooIntricate:
        raise InputError(
            f"the formulas are too intricate: their algebra is over the limit of {seconds:.0f} s. "
            "Simplify them, or give the terms as NumPy or JAX functions"
        ) from None
    except RecursionError:
        raise InputError("the formulas are nested too deeply to differentiate") from None
