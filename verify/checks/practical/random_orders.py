"""`random`: the least size from which at least 95% of random row orders are good throughout.

Each order has a least candidate from which it works. The answer is an order statistic of those, and so an
upper confidence bound on their 95% quantile: one test, however many candidates there are. It needs only that
the number of orders is fixed before any is drawn. An order left unproved counts against the proved size, so
a proof that gives up can raise that size but never make it wrong.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeAlias

from scipy.special import betaincinv

from theory.terms import spans
from verify.checks.practical.descents import (
    HOPELESS,
    Cell,
    Descent,
    Orders,
    proved_from_the_top,
    proved_in_pools,
    proved_singly,
    searched,
)
from verify.checks.practical.good import SMALL_SHARE
from verify.checks.practical.plan import ORDER_COUNTS, Plan
from verify.checks.practical.pooled import Pools
from verify.checks.practical.searchers import Searcher
from verify.intervals.claims import GoodSamples
from verify.runtime.budget import Budget, OutOfTime

SHARE, CONFIDENCE = 0.95, 0.99
PROOFS_IN_A_CELL = 9
POOLS_SHARE = 0.4

RunCells: TypeAlias = Callable[[str, Callable[[Cell], Any], Sequence[Cell]], list[Any]]
"""From a label, a function and its cells to their results in order, or else `OutOfTime`."""


@dataclass(frozen=True)
class OrderCount:
    """Of `tested` orders, how many are good at every size from this one up, and how many are proved so.

    `lower_bound` is on the share of all orders. An order is followed only to its first fault, so `good` is
    `good_throughout`, and `failures` counts the kinds that first show at this size.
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

    `complete` says that more time would not lower `size`. It may still have `cut_short` the last proofs.
    """

    size: int | None = None
    proved_from: int | None = None
    complete: bool = False
    cut_short: bool = False
    too_costly: bool = False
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


@dataclass
class OrderTrials:
    """The orders, and how far down each has been followed."""

    orders: Orders
    plan: Plan
    searcher: Searcher
    samples: GoodSamples
    run_cells: RunCells
    budget: Budget

    def __post_init__(self) -> None:
        self._descents = [Descent() for _ in range(self.orders.count)]

    def run(self) -> RandomOrders:
        """Prove what is cheap to prove, search the rest, and prove what that passed if it is quick."""
        plan, rows = self.plan, self.orders.problem.rows
        decided, surveyed, cut_short = False, False, True
        with suppress(OutOfTime):
            pools = self._prove_first()
            if not (plan.proofs_first and self._least("proved") <= SMALL_SHARE * rows):
                self._in_cells("Searching random row orders", searched, self.searcher, self.searcher.batch)
                surveyed = True
            decided = True
            if plan.quick:
                self._prove_passed(pools)
            cut_short = False
        size = self._least("passed") if decided or self._depth("passed") else None
        proved_from = None if plan.sample_work is None else self._least("proved")
        tallies = self._tallies()[: None if surveyed else self._depth("passed")]
        return RandomOrders(size, proved_from, decided, cut_short, sizes=tallies, orders=self.orders.count)

    def _prove_first(self) -> Pools | None:
        pools = None
        if self.plan.proofs_first:
            self._prove_singly(len(self.orders.sizes))
        elif self.plan.sample_work is not None:
            permutations = map(self.orders.permutations, range(self.orders.count))
            pools = Pools.of(self.samples, permutations, self.orders.sizes, self.budget)
        if pools:
            self._descents = proved_from_the_top(pools, self.plan.most_work, self.budget)
        return pools

    def _prove_passed(self, pools: Pools | None) -> None:
        plan, depth = self.plan, self._depth("passed")
        if pools and self._depth("proved") < depth:
            allowance = POOLS_SHARE * plan.allowance
            self._descents = proved_in_pools(
                pools, self._descents, depth, plan.most_work, allowance, self.budget
            )
        left = sum(max(0, min(depth, each.passed) - each.proved) for each in self._descents)
        if self._depth("proved") < depth and plan.affords(left):
            self._prove_singly(depth)

    def _prove_singly(self, depth: int) -> None:
        limits = {"depth": depth, "work": self.plan.most_work, "spare": spare_orders(self.orders.count)}
        self._in_cells("Proving random row orders", proved_singly, self.samples, PROOFS_IN_A_CELL, **limits)

    def _in_cells(
        self, label: str, follow: Callable[..., Any], tool: object, length: int, **limits: float
    ) -> None:
        cells = [
            {"first": block.start, "descents": list(map(vars, self._descents[block])), **limits}
            for block in spans(self.orders.count, 1, length)
        ]
        results = self.run_cells(label, partial(follow, self.orders, tool, self.budget), cells)
        self._descents = [Descent(**each) for result in results for each in result]

    def _depth(self, shown: str) -> int:
        """For how many sizes enough orders are "passed" or "proved"."""
        depths = sorted(getattr(each, shown) for each in self._descents)
        return int(depths[spare_orders(len(depths))])

    def _least(self, shown: str) -> int:
        return [self.orders.problem.rows, *self.orders.sizes][self._depth(shown)]

    def _tallies(self) -> list[OrderCount]:
        tallies, count = [], self.orders.count
        for done, size in enumerate(self.orders.sizes):
            good = sum(each.passed > done for each in self._descents)
            proved = sum(each.proved > done for each in self._descents)
            kinds = Counter(kind for each in self._descents if each.passed == done for kind in each.failures)
            tallies.append(
                OrderCount(size, count, good, good, proved, clopper_pearson(good, count), dict(kinds))
            )
            if good < HOPELESS * count:
                break
        return tallies
