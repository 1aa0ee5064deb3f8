"""A time limit that can be shared out."""

import math
import time


class OutOfTime(Exception):
    """The budget ended some work halfway, so no part of its result may be used or saved."""


class Budget:
    """`seconds` from now, or no limit for None."""

    def __init__(self, seconds: float | None = None) -> None:
        self.seconds = seconds
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        return max(0.0, self._end - time.monotonic())

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    def share(self, fraction: float) -> "Budget":
        """That fraction of the time now left. What it does not use stays with this budget."""
        return Budget(None if self.seconds is None else fraction * self.remaining)

    def at_least(self, seconds: float) -> "Budget":
        return self if self.remaining >= seconds else Budget(seconds)

    def __reduce__(self) -> tuple[type["Budget"], tuple[float | None]]:
        """A copy sent to a worker gets the time left, since clocks differ between machines."""
        return Budget, (None if self.seconds is None else self.remaining,)
