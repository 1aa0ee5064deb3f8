"""How many random orders to try, and whether to prove or search them first.

This is settled by counted work before any order is drawn, as the confidence bound requires. The work of a
proof is taken from the run's own order, of which the random ones are independent.
"""

from dataclasses import dataclass

from verify.checks.practical.good import SMALL_SHARE
from verify.checks.practical.ordering import HEADROOM, Ordering
from verify.checks.practical.searchers import Searcher
from verify.routing import LARGEST_TRIED

ORDER_COUNTS = (90, 130, 198, 288)
"""The fewest orders that can show a share of 95% at 99% confidence when 0, 1, 3 and 6 of them fail."""
SPARE_ON_PROOFS, SPARE_ON_SEARCHES = 8.0, 1.2
"""More than the fewest orders are tried only if all of them together take no more work than this."""
DEARER = 2.0
"""Proofs come before the search, unless they cost more than this many times as much."""
LATE_PROOF_WORK = {"auto": 4.0, "certify": 120.0}
"""For each --method, the most work for proofs that come after the search."""
MOST_SEARCHING = 600.0
"""Random orders are left out if searching the fewest would take more work than this."""
FURTHER_SIZES = 2
"""In counting its work, a random order is taken to be proved this many sizes further than the run's own."""


@dataclass(frozen=True)
class Strategy:
    """`sample_work` is the work of proving one sample, or None if there are to be no proofs.

    `late_work` is what proofs may take after the search.
    """

    orders: int
    sample_work: float | None = None
    proofs_first: bool = False
    late_work: float = 0.0

    @property
    def most_work(self) -> float:
        """The work after which the proof of one sample gives up."""
        return HEADROOM * (self.sample_work or 0.0)

    def affords(self, proofs: int) -> bool:
        """Whether so many samples may be proved after the search."""
        return self.sample_work is not None and proofs * self.sample_work <= self.late_work


def strategy_for(ordering: Ordering, searcher: Searcher, method: str) -> Strategy | None:
    """None if the orders would take too long. They are tried at every candidate size, or not at all."""
    if ordering.candidates[0] > 2 * LARGEST_TRIED:
        return None
    works, searching = ordering.works, sum(map(searcher.work, ordering.candidates[1:]))
    if works:
        further = min(FURTHER_SIZES, len(ordering.candidates) - len(works))
        proving = sum(works[1:]) + further * works[-1]
        if proving <= DEARER * searching:
            proofs_suffice = ordering.candidates[len(works) - 1] <= SMALL_SHARE * ordering.candidates[0]
            orders = _most_orders(proving if proofs_suffice else proving + searching, SPARE_ON_PROOFS)
            return Strategy(orders, max(works), proofs_first=True)
    if ORDER_COUNTS[0] * searching > MOST_SEARCHING:
        return None
    orders = _most_orders(searching, SPARE_ON_SEARCHES)
    return Strategy(orders, max(works), late_work=LATE_PROOF_WORK[method]) if works else Strategy(orders)


def _most_orders(work: float, allowance: float) -> int:
    return max((count for count in ORDER_COUNTS if count * work <= allowance), default=ORDER_COUNTS[0])
