"""Follow each random order down from N, size by size, until it is not shown to be good."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from theory.problem import Problem
from verify.checks.practical.pooled import Pools
from verify.checks.practical.searchers import Searcher
from verify.intervals.claims import GoodSamples, Outcome
from verify.runtime.budget import Budget, OutOfTime

HOPELESS = 0.9
"""No smaller size is searched or listed once the share of orders that are good throughout is below this."""

Cell: TypeAlias = dict[str, Any]
"""The number of its `first` order, and the `descents` so far of that one and the next few."""


@dataclass
class Descent:
    """How many sizes below N one order has `passed`, how many are `proved`, and how the next fails."""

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
        """An order's number alone seeds it."""
        seeds = np.random.SeedSequence(self.seed).generate_state(number + 1)
        return self.problem.permutations(int(seeds[number]))


def proved_singly(orders: Orders, samples: GoodSamples, budget: Budget, cell: Cell) -> list[Descent]:
    """Carry the proofs on through the first `depth` sizes, with at most `work` for each sample.

    Once more than `spare` orders have stopped short of a size, it cannot pass, and the rest leave it out.
    """
    descents, depth, reached = _descents(cell), cell["depth"], []
    for number, descent in descents.items():
        objective, constraints = orders.permutations(number)
        others = None if orders.problem.paired else constraints
        last = min(depth, descent.passed) if descent.failures else depth
        sizes = orders.sizes[descent.proved : last]
        for verdict in samples.prove_prefixes(objective, others, sizes, budget, cell["work"]):
            if verdict.cut_short:
                raise OutOfTime
            if verdict.outcome is Outcome.REFUTED:
                descent.passed, descent.failures = descent.proved, [verdict.claim]
            if verdict.outcome is not Outcome.PROVED:
                break
            descent.proved += 1
            descent.passed = max(descent.passed, descent.proved)
        reached.append(descent.proved)
        if len(reached) > cell["spare"]:
            depth = min(depth, sorted(reached)[cell["spare"]])
    return list(descents.values())


def proved_from_the_top(pools: Pools, work: float, budget: Budget) -> list[Descent]:
    """As many sizes as can be proved for all orders at once, found by bisection."""
    count, sizes = pools.shape
    places = np.broadcast_to(np.arange(sizes), pools.shape)
    reached, resisting = 0, sizes + 1
    while resisting - reached > 1:
        depth = (reached + resisting) // 2
        if pools.all_proved((reached <= places) & (places < depth), work, budget):
            reached = depth
        else:
            resisting = depth
    return [Descent(reached, reached) for _ in range(count)]


def proved_in_pools(
    pools: Pools, descents: list[Descent], depth: int, work: float, allowance: float, budget: Budget
) -> list[Descent]:
    """Carry the proofs on through those of the first `depth` sizes that each order has passed."""
    places = np.arange(pools.shape[1])
    proved = places < np.array([[each.proved] for each in descents])
    passed = places < np.array([[min(depth, each.passed)] for each in descents])
    proved |= pools.some_proved(passed & ~proved, work, allowance, budget)
    depths = np.cumprod(proved, axis=1).sum(axis=1).tolist()
    return [replace(each, proved=reached) for each, reached in zip(descents, depths, strict=True)]


def searched(orders: Orders, searcher: Searcher, budget: Budget, cell: Cell) -> list[Descent]:
    """Carry on from where the proofs ended, until this cell alone makes a size hopeless."""
    descents = _descents(cell)
    for done, size in enumerate(orders.sizes):
        waiting = [number for number, each in descents.items() if each.passed == done and not each.failures]
        subsets = ((first[:size], second[:size]) for first, second in map(orders.permutations, waiting))
        findings = searcher.screen(subsets, [orders.seed, size, cell["first"]], budget) if waiting else []
        for number, finding in zip(waiting, findings, strict=True):
            descents[number].failures = list(finding.failures)
            descents[number].passed += finding.good
        if orders.count - sum(each.passed <= done for each in descents.values()) < HOPELESS * orders.count:
            break
    return list(descents.values())


def _descents(cell: Cell) -> dict[int, Descent]:
    return {number: Descent(**each) for number, each in enumerate(cell["descents"], start=cell["first"])}
