"""`random`: the least size from which at least 95% of random row orders are good throughout.

Each order has a least candidate from which it works. The answer is an order statistic of those, and so an
upper confidence bound on their 95% quantile: one test, however many candidates there are. It needs only that
the number of orders is fixed before any is drawn. An order left unproved counts against the proved size, so
a proof that gives up can raise that size but never make it wrong.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeAlias

from scipy.special import betaincinv

from theory.terms import spans
from verify.checks.practical.good import SMALL_SHARE
from verify.checks.practical.orders import (
    Batch,
    OrderProgress,
    Orders,
    prove_in_pools,
    prove_singly,
    search_orders,
)
from verify.checks.practical.pooled import Pools
from verify.checks.practical.searchers import Searcher
from verify.checks.practical.strategy import ORDER_COUNTS, Strategy
from verify.intervals.claims import LEAST_CARRIED, GoodSamples
from verify.runtime.budget import Budget, OutOfTime

SHARE, CONFIDENCE = 0.95, 0.99
ORDERS_IN_A_BATCH = 9
"""So many orders are proved in one task, and saved together."""
SIZES_IN_A_ROUND = 2
"""Fewer would waste fewer proofs, but workers prepare themselves anew for each round."""

RunBatches: TypeAlias = Callable[[str, Callable[[Batch], Any], Sequence[Batch]], Iterable[Any]]
"""Applies a function to each batch, under a label for the progress display. It may raise `OutOfTime`."""


@dataclass(frozen=True)
class OrderCount:
    """Of `tested` orders, how many are good at every size from this one up, and how many are proved so.

    `lower_bound` is the confidence bound on that share among all orders. An order is followed only to its
    first fault, so `good` equals `good_throughout`, and `failures` counts the faults that first show here.
    """

    size: int
    tested: int
    good: int
    good_throughout: int
    proved_throughout: int
    lower_bound: float
    failures: dict[str, int]


@dataclass(frozen=True)
class RandomOrders:
    """`size` is the least that was shown, if any, and `proved_from` the least that proofs alone show.

    `complete` says that more time would not lower `size`. The last proofs may still be `cut_short`.
    No order is tried if that is `too_costly`, or by default `on_ellipsoid`, if Morsecheck chose it.
    """

    size: int | None = None
    proved_from: int | None = None
    complete: bool = False
    cut_short: bool = False
    too_costly: bool = False
    on_ellipsoid: bool = False
    sizes: list[OrderCount] = field(default_factory=list)
    orders: int = ORDER_COUNTS[0]
    share: float = SHARE
    confidence: float = CONFIDENCE

    @property
    def proved(self) -> bool:
        return self.size is not None and self.size == self.proved_from


def clopper_pearson(successes: int, trials: int) -> float:
    """The one-sided lower bound on a probability, at `CONFIDENCE`."""
    return float(betaincinv(successes, trials - successes + 1, 1 - CONFIDENCE)) if successes else 0.0


def spare_orders(count: int) -> int:
    """How many of so many orders may fail at a size that passes."""
    return sum(clopper_pearson(good, count) >= SHARE for good in range(count))


def sizes_shown(reached: Iterable[int]) -> int:
    """How many sizes enough of the orders have reached, from the number that each one has."""
    ascending = sorted(reached)
    return ascending[spare_orders(len(ascending))]


@dataclass
class OrderTrials:
    """The random orders, and how far each has been followed."""

    orders: Orders
    strategy: Strategy
    searcher: Searcher
    samples: GoodSamples
    run_batches: RunBatches
    budget: Budget

    def __post_init__(self) -> None:
        self._progress = [OrderProgress() for _ in range(self.orders.count)]

    def run(self) -> RandomOrders:
        """Prove what is cheap to prove, search the rest, and prove what that passed if it is quick."""
        strategy, sizes = self.strategy, [self.orders.problem.rows, *self.orders.sizes]
        decided, searched, cut_short = False, False, True
        with suppress(OutOfTime):
            self._prove_before_search()
            if not (strategy.proofs_first and sizes[self._proved] <= SMALL_SHARE * sizes[0]):
                self._search()
                searched = True
            decided = True
            self._prove_after_search()
            cut_short = False
        size = sizes[self._passed] if decided or self._passed else None
        proved_from = None if strategy.sample_work is None else sizes[self._proved]
        counts = self._counts()[: self._passed + 1 if searched else self._passed]
        return RandomOrders(size, proved_from, decided, cut_short, sizes=counts, orders=self.orders.count)

    @property
    def _passed(self) -> int:
        return sizes_shown(each.passed for each in self._progress)

    @property
    def _proved(self) -> int:
        return sizes_shown(each.proved for each in self._progress)

    def _prove_before_search(self) -> None:
        if self.strategy.proofs_first:
            self._prove_in_rounds()
        elif self.strategy.sample_work is not None:
            permutations = map(self.orders.permutations, range(self.orders.count))
            if pools := Pools.of(self.samples, permutations, self.orders.sizes, self.budget):
                self._progress = prove_in_pools(pools, self.strategy.most_work, self.budget)

    def _prove_in_rounds(self) -> None:
        """A size counts only if every larger one passes, so stop after the first round in which one does not.

        The first round takes all the sizes between which a proof can carry its sums.
        """
        sizes = self.orders.sizes
        first = max(SIZES_IN_A_ROUND, sum(size >= LEAST_CARRIED for size in sizes))
        for depth in [*range(first, len(sizes), SIZES_IN_A_ROUND), len(sizes)]:
            self._prove_singly(depth)
            if self._proved < depth:
                break

    def _search(self) -> None:
        """Search one size at a time, from where the proofs ended to the first that does not pass."""
        for place in range(min(each.passed for each in self._progress), len(self.orders.sizes)):
            label = f"Searching random samples of {self.orders.sizes[place]:,} rows"
            list(self._in_batches(label, search_orders, self.searcher, self.searcher.batch, place=place))
            if self._passed <= place:
                break

    def _prove_after_search(self) -> None:
        depth = self._passed
        unproved = sum(max(0, min(depth, each.passed) - each.proved) for each in self._progress)
        if self._proved < depth and self.strategy.affords(unproved):
            self._prove_singly(depth)

    def _prove_singly(self, depth: int) -> None:
        """The rest of the orders are left out once too many have got no further than all had before."""
        before, spare = self._proved, spare_orders(self.orders.count)
        limits = {"depth": depth, "work": self.strategy.most_work, "spare": spare}
        label = "Proving random row orders"
        for done in self._in_batches(label, prove_singly, self.samples, ORDERS_IN_A_BATCH, **limits):
            if sum(each.proved <= before for each in self._progress[:done]) > spare:
                break

    def _in_batches(
        self,
        label: str,
        follow: Callable[..., Any],
        tool: Searcher | GoodSamples,
        length: int,
        **limits: float,
    ) -> Iterator[int]:
        """Follow the orders further, `length` of them in each task, and yield how many are done."""
        blocks = list(spans(self.orders.count, 1, length))
        batches = [
            {"first": block.start, "descents": list(map(vars, self._progress[block])), **limits}
            for block in blocks
        ]
        results = self.run_batches(label, partial(follow, self.orders, tool, self.budget), batches)
        for block, result in zip(blocks, results, strict=True):
            self._progress[block] = [OrderProgress(**each) for each in result]
            yield block.stop

    def _counts(self) -> list[OrderCount]:
        counts, tested = [], self.orders.count
        for done, size in enumerate(self.orders.sizes):
            good = sum(each.passed > done for each in self._progress)
            proved = sum(each.proved > done for each in self._progress)
            kinds = Counter(kind for each in self._progress if each.passed == done for kind in each.failures)
            counts.append(
                OrderCount(size, tested, good, good, proved, clopper_pearson(good, tested), dict(kinds))
            )
        return counts
