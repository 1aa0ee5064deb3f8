"""Follow each random row order from the largest size to smaller ones, until it is not shown to be good."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from theory.problem import Problem
from verify.checks.practical.pooled import Pools
from verify.checks.practical.searchers import Searcher
from verify.intervals.claims import GoodSamples, Outcome
from verify.runtime.budget import Budget, OutOfTime

Batch: TypeAlias = dict[str, Any]
"""A few consecutive orders, as one task for a worker and as the key of its checkpoint.

`first` is the number of the first order, and `descents` has the fields of each one's `OrderProgress`.
"""


@dataclass
class OrderProgress:
    """How far one order has been followed down the list of sizes.

    The first `passed` sizes seem good, and the first `proved` of those are proved so. `failures` says what is
    wrong at the next size, if a fault was found there.
    """

    proved: int = 0
    passed: int = 0
    failures: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Orders:
    """`count` random orders of a problem's rows, and the `sizes` below N to try, the largest first."""

    problem: Problem
    sizes: list[int]
    count: int
    seed: int

    def permutations(self, number: int) -> tuple[Any, Any]:
        """The objective's rows and the constraints' in this order, which depends on no other order."""
        seeds = np.random.SeedSequence(self.seed).generate_state(number + 1)
        return self.problem.permutations(int(seeds[number]))


def prove_singly(orders: Orders, samples: GoodSamples, budget: Budget, batch: Batch) -> list[OrderProgress]:
    """Carry each order's proofs on through the first `depth` sizes, with at most `work` for each sample.

    Once more than `spare` orders have stopped short of a size, it cannot pass, and the rest leave it out.
    The three limits are keys of the batch.
    """
    numbered, depth, reached = _numbered(batch), batch["depth"], []
    for number, progress in numbered.items():
        objective, constraints = orders.permutations(number)
        others = None if orders.problem.paired else constraints
        last = min(depth, progress.passed) if progress.failures else depth
        sizes = orders.sizes[progress.proved : last]
        for verdict in samples.prove_prefixes(objective, others, sizes, budget, batch["work"]):
            if verdict.cut_short:
                raise OutOfTime
            if verdict.outcome is Outcome.REFUTED:
                progress.passed, progress.failures = progress.proved, [verdict.claim]
            if verdict.outcome is not Outcome.PROVED:
                break
            progress.proved += 1
            progress.passed = max(progress.passed, progress.proved)
        reached.append(progress.proved)
        if len(reached) > batch["spare"]:
            depth = min(depth, sorted(reached)[batch["spare"]])
    return list(numbered.values())


def prove_in_pools(pools: Pools, work: float, budget: Budget) -> list[OrderProgress]:
    """Prove as many of the largest sizes as can be proved for all orders at once, by bisection."""
    count, sizes = pools.shape
    reached, unproved = 0, sizes + 1
    while unproved - reached > 1:
        depth = (reached + unproved) // 2
        if pools.all_proved(slice(reached, depth), work, budget):
            reached = depth
        else:
            unproved = depth
    return [OrderProgress(reached, reached) for _ in range(count)]


def search_orders(orders: Orders, searcher: Searcher, budget: Budget, batch: Batch) -> list[OrderProgress]:
    """Search the orders that have come as far as the size in the batch's `place` of the list."""
    numbered, size = _numbered(batch), orders.sizes[batch["place"]]
    waiting = [key for key, each in numbered.items() if each.passed == batch["place"] and not each.failures]
    subsets = ((first[:size], second[:size]) for first, second in map(orders.permutations, waiting))
    findings = searcher.screen(subsets, [orders.seed, size, batch["first"]], budget) if waiting else []
    for number, finding in zip(waiting, findings, strict=True):
        numbered[number].failures = list(finding.failures)
        numbered[number].passed += finding.good
    return list(numbered.values())


def _numbered(batch: Batch) -> dict[int, OrderProgress]:
    return {number: OrderProgress(**each) for number, each in enumerate(batch["descents"], batch["first"])}
