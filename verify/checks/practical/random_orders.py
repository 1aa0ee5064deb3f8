"""`random`: the least size from which at least 95% of random row orders are good throughout.

The number of orders is fixed beforehand, so the Clopper–Pearson bound has its stated confidence. An order
that is good from one size on is good from every larger one too; testing from N down and keeping the last
size that passes therefore needs no correction for the number of sizes.
"""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from typing import Any

import numpy as np
from scipy.special import betaincinv

from verify.checks.practical.good import Standard
from verify.checks.practical.samples import Sampler
from verify.checks.practical.search import screen
from verify.runtime.budget import Budget, OutOfTime
from verify.runtime.checkpoints import Checkpoints
from verify.runtime.progress import Task
from verify.runtime.workers.executors import Executor, in_order

SHARE, CONFIDENCE = 0.95, 0.99
ORDERS = 90
"""The fewest that can show the share: 0.95⁹⁰ < 0.01, so all of them must be good."""
ORDERS_IN_A_CELL = 30
HOPELESS = 0.9
"""No smaller size is tried once the share of orders that are good throughout is below this."""


@dataclass(frozen=True)
class OrderCount:
    """Of `tested` orders, how many are good at this size, and how many at every size from it up to N.

    `lower_bound` is on the share of all orders that are good throughout; `failures` counts each kind.
    """

    size: int
    tested: int
    good: int
    good_throughout: int
    lower_bound: float
    failures: dict[str, int]


@dataclass(frozen=True)
class RandomOrders:
    """`size` is the least that was shown, if any; `complete` says that more time would not lower it."""

    size: int | None
    complete: bool
    sizes: list[OrderCount]
    orders: int = ORDERS
    share: float = SHARE
    confidence: float = CONFIDENCE


def clopper_pearson(successes: int, trials: int) -> float:
    """The one-sided lower bound on a probability, at `CONFIDENCE`."""
    return float(betaincinv(successes, trials - successes + 1, 1 - CONFIDENCE)) if successes else 0.0


def try_orders(
    sampler: Sampler,
    standard: Standard,
    ladder: list[int],
    seed: int,
    saved: tuple[Checkpoints, Executor],
    budget: Budget,
    task: Task,
) -> RandomOrders:
    """Search the prefixes of random orders, size by size downwards, until too many of them have failed."""
    checkpoints, executor = saved
    cells = [
        {"size": size, "first": first, "seed": seed}
        for size in ladder[1:]
        for first in range(0, ORDERS, ORDERS_IN_A_CELL)
    ]
    failures: dict[int, list[list[str]]] = {}
    with suppress(OutOfTime):
        results = in_order(
            checkpoints.map(executor, partial(_failures, sampler, standard, budget), cells, budget)
        )
        for cell, found in zip(cells, results, strict=False):
            failures.setdefault(cell["size"], []).extend(found)
            task.advance(len(found))
            last = _tallies(failures)[-1]
            if last.tested == ORDERS and last.good_throughout < HOPELESS * ORDERS:
                break

    tallies = _tallies(failures)
    passed = list(takewhile(lambda tally: tally.tested == ORDERS and tally.lower_bound >= SHARE, tallies))
    complete = len(passed) == len(ladder) - 1 or any(tally.good < tally.tested for tally in tallies)
    size = passed[-1].size if passed else ladder[0] if complete else None
    return RandomOrders(size, complete, tallies)


def _failures(sampler: Sampler, standard: Standard, budget: Budget, cell: dict[str, Any]) -> list[Any]:
    """How the first `size` rows fail in each of a cell's orders. An order's number alone seeds it."""
    size, first = cell["size"], cell["first"]
    seeds = np.random.SeedSequence(cell["seed"]).generate_state(ORDERS)[first : first + ORDERS_IN_A_CELL]
    orders = (standard.problem.permutations(int(seed)) for seed in seeds)
    subsets = ((objective[:size], constraints[:size]) for objective, constraints in orders)
    findings = screen(sampler.samples(subsets, budget), standard, [cell["seed"], size, first])
    return [finding.failures for finding in findings]


def _tallies(failures: dict[int, list[list[str]]]) -> list[OrderCount]:
    tallies, unbroken = [], np.ones(ORDERS, dtype=bool)
    for size, found in failures.items():
        good = np.array([not each for each in found])
        unbroken = unbroken[: len(good)] & good
        throughout, kinds = int(unbroken.sum()), Counter(kind for each in found for kind in each)
        bound = clopper_pearson(throughout, len(good))
        tallies.append(OrderCount(size, len(good), int(good.sum()), throughout, bound, dict(kinds)))
    return tallies
