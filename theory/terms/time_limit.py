"""The last guard against a formula on which SymPy would work for hours."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from theory.errors import InputError

ALGEBRA_SECONDS = 20.0
"""The processor time allowed for one piece of algebra: reading the formulas, or one order of derivative."""
SECONDS_PER_ENTRY = 0.02
"""The extra time for each entry of a derivative, so that many variables alone are no cause for refusal."""


class _OutOfTime(BaseException):
    """Not an Exception, so that no handler inside SymPy can swallow it."""


def _expire(*_: object) -> None:
    raise _OutOfTime


@contextmanager
def time_limit(entries: int = 0) -> Iterator[None]:
    """Refuse the input if the block runs too long. It takes a timer signal: on Unix, in the main thread."""
    seconds = ALGEBRA_SECONDS + SECONDS_PER_ENTRY * entries
    timed = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    if timed:
        handler = signal.signal(signal.SIGVTALRM, _expire)
        timer = signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 0.5)
    try:
        yield
    except _OutOfTime:
        raise InputError(
            f"the formulas are too intricate: their algebra is over the limit of {seconds:.0f} s. "
            "Simplify them, or give the terms as NumPy or JAX functions"
        ) from None
    except RecursionError:
        raise InputError("the formulas are nested too deeply to differentiate") from None
    finally:
        if timed:
            signal.setitimer(signal.ITIMER_VIRTUAL, *timer)
            signal.signal(signal.SIGVTALRM, handler)
