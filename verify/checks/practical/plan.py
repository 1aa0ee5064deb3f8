"""How many random orders to try, and how: settled by counted work before any is drawn.

Work is in units of about a second. That of a proof is taken from the run's own order, of which the random
ones are independent.
"""

from dataclasses import dataclass

from verify.checks.practical.good import SMALL_SHARE
from verify.checks.practical.ordering import HEADROOM, Ordering
from verify.checks.practical.searchers import Searcher
from verify.runtime.workers.executors import WORTH_WORKERS_SECONDS

ORDER_COUNTS = (90, 130, 198, 288)
"""The fewest orders that can show a share of 95% at 99% confidence when 0, 1, 3 and 6 of them fail."""
SPARE_ON_PROOFS, SPARE_ON_SEARCHES = 8.0, 1.2
"""More than the fewest orders are tried, if all of them together take no more than this."""
DEARER = 2.0
"""Proofs come before the search unless they cost more than this many times as much."""
QUICK_PROOFS = {"auto": 4.0, "certify": 120.0}
"""For each --method, the most work for proving the samples that the search has passed."""
MOST_SEARCHING = 600.0
FURTHER_SIZES = 2
"""How many sizes further than the run's own a random order is taken to be proved."""


@dataclass(frozen=True)
class Plan:
    """`sample_work` is that of the proof of one sample, or None if there are to be no proofs.

    `long` says that workers are sure to pay for their start.
    """

    orders: int
    sample_work: float | None = None
    proofs_first: bool = False
    allowance: float = 0.0
    long: bool = False

    @property
    def most_work(self) -> float:
        """After this much a proof gives up."""
        return HEADROOM * (self.sample_work or 0.0)

    @property
    def quick(self) -> bool:
        """Whether it is worth trying to prove what the search has passed."""
        return self.affords(ORDER_COUNTS[0])

    def affords(self, proofs: int) -> bool:
        return self.sample_work is not None and proofs * self.sample_work <= self.allowance


def plan_orders(ordering: Ordering, searcher: Searcher, method: str) -> Plan | None:
    """None if proofs are not cheap, and even a search of the fewest orders would take too long."""
    works, searching = ordering.works, sum(map(searcher.work, ordering.candidates[1:]))
    if works:
        further = min(FURTHER_SIZES, len(ordering.candidates) - len(works))
        proving = sum(works[1:]) + further * works[-1]
        if proving <= DEARER * searching:
            enough = ordering.candidates[len(works) - 1] <= SMALL_SHARE * ordering.candidates[0]
            orders = _most_orders(proving if enough else proving + searching, SPARE_ON_PROOFS)
            return Plan(orders, max(works), proofs_first=True, long=orders * proving > WORTH_WORKERS_SECONDS)
    if ORDER_COUNTS[0] * searching > MOST_SEARCHING:
        return None
    orders = _most_orders(searching, SPARE_ON_SEARCHES)
    return Plan(orders, max(works), allowance=QUICK_PROOFS[method]) if works else Plan(orders)


def _most_orders(work: float, allowance: float) -> int:
    return max((count for count in ORDER_COUNTS if count * work <= allowance), default=ORDER_COUNTS[0])
