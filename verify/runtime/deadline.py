"""A budget as a deadline for work that cannot look at the clock, such as one long piece of algebra."""

from contextlib import AbstractContextManager, nullcontext

from theory.terms.time_limit import alarm
from verify.runtime.budget import Budget


class Overtime(BaseException):
    """The deadline has passed."""


def enforced(budget: Budget) -> AbstractContextManager[None]:
    """Raise Overtime in the block when the budget ends."""
    if budget.expired:
        raise Overtime
    return nullcontext() if budget.seconds is None else alarm(budget.remaining, "wall", Overtime)
