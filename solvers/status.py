"""How a run, or one stage of it, ended."""

from enum import StrEnum


class Status(StrEnum):
    """The value is what a record stores; `message` is what a person reads."""

    CONVERGED = "converged"
    FIRST_ORDER = "first_order_only"
    BUDGET = "budget"
    RANK_LOSS = "rank_loss"
    INFEASIBLE = "infeasible_stationary_point"
    NON_FINITE = "non_finite"
    STALLED = "stalled"
    DIVERGED = "diverged"
    VALLEY = "valley"
    STOPPED = "stopped"
    WITHIN_NOISE = "within_noise"

    @property
    def message(self) -> str:
        return _MESSAGES[self]


_MESSAGES = {
    Status.CONVERGED: "The point meets both conditions of (6) on the full sample.",
    Status.FIRST_ORDER: "The point is only known to be first-order stationary.",
    Status.BUDGET: "The budget ran out before the tolerance was met.",
    Status.RANK_LOSS: "The constraint Jacobian loses rank, so the multipliers and (6) mean nothing here.",
    Status.INFEASIBLE: "The constraints are violated, and no small step violates them less.",
    Status.NON_FINITE: "A value or a derivative is not finite, or overflows when squared.",
    Status.STALLED: "The search for a step stalled before the tolerance was met.",
    Status.DIVERGED: "The iterates grew without bound; the problem may be unbounded.",
    Status.VALLEY: "The run was still crawling along a valley, which may have no end.",
    Status.STOPPED: "The callback stopped the run.",
    Status.WITHIN_NOISE: "The stage was left at its sampling noise, which never ends a whole run.",
}
