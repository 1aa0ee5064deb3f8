"""The largest subset found that is not good. A theorem about every subset must ask for more rows."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from theory.numerics.linalg import Array
from theory.terms import spans
from verify.checks.lemmas.adversary import Order, adversarial_orders
from verify.checks.practical.good import Failure, Standard
from verify.checks.practical.local_search.samples import require_time
from verify.checks.practical.searchers import Searcher
from verify.routing import has_many_rows
from verify.runtime.budget import Budget, OutOfTime

QUANTITIES = ("sigma", "angle", "curvature", "residual", "c")
UNCONSTRAINED = ("curvature", "residual")
RESOLUTION = 0.02
"""The bisection ends within this share of the subset's size, or of the number of rows that it leaves out."""
LEAST_STEPS, WORK = 4, 1.2
"""It also ends once it has used this much work, but not within so many steps of the first failure."""
MOST_CONFIRMED = 6
"""At one size, at most so many subsets that seem to fail are checked on their real rows."""


class BuiltOrder(NamedTuple):
    """An order of the rows that was built, at the point `at`, to spoil the quantity that `name` gives."""

    name: str
    at: Array
    order: Order


@dataclass(frozen=True)
class Attack:
    """The first `size` rows of `adversarial_orders(problem, built_at)[name]` fail at the point `at`."""

    size: int
    name: str
    built_at: Array
    failures: tuple[Failure, ...]
    at: Array | None


@dataclass(frozen=True)
class Adversarial:
    """`worst` is None if every subset that was tried is good, or if the search would be `too_costly`."""

    worst: Attack | None
    complete: bool
    too_costly: bool = False


def attack(searcher: Searcher, standard: Standard, seed: int, budget: Budget) -> Adversarial:
    """Bisect on the size, following the adversarial orders that failed at the last size where any did."""
    rows, worst = standard.problem.rows, None
    if has_many_rows(standard.problem):  # Its subsets hold half the rows or more.
        return Adversarial(None, complete=True, too_costly=True)
    failing, passing = 0, rows
    followed = max(1, int(WORK / (LEAST_STEPS * searcher.work(rows))))
    with suppress(OutOfTime):
        orders, steps = _orders(standard, followed, budget), 0
        while orders and passing - failing > max(1, RESOLUTION * min(failing, rows - passing)):
            if steps >= LEAST_STEPS and steps * len(orders) * searcher.work(rows) > WORK:
                break
            # Until some subset fails, the size falls faster than by halves.
            size = (failing + passing) // 2 if worst or passing == rows else max(1, passing // 4)
            found = _failing(searcher, orders, size, followed, seed, budget)
            if found:
                failing, (worst, orders) = size, found
            else:
                passing = size
            steps += worst is not None
        return Adversarial(worst, complete=True)
    return Adversarial(worst, complete=False)


def _failing(
    searcher: Searcher, orders: list[BuiltOrder], size: int, enough: int, seed: int, budget: Budget
) -> tuple[Attack, list[BuiltOrder]] | None:
    """Search the orders' prefixes of this size, `enough` at a time, until one is confirmed to fail.

    Returns that one, and the orders tried with it whose prefixes seem to fail too.
    """
    for span in spans(len(orders), 1, enough):
        tried = orders[span]
        subsets = [built.order.prefix(size) for built in tried]
        findings = searcher.screen(subsets, [seed, size], budget)
        suspects = [index for index, finding in enumerate(findings) if not finding.good]
        for index in suspects[:MOST_CONFIRMED]:
            [found] = searcher.confirm([subsets[index]], [findings[index]], budget)
            if not found.good:
                worst = Attack(size, tried[index].name, tried[index].at, found.failures, found.at)
                return worst, [tried[each] for each in suspects]
    return None


def _orders(standard: Standard, enough: int, budget: Budget) -> list[BuiltOrder]:
    """The adversarial orders of each anchor in turn, until there are enough."""
    orders: list[BuiltOrder] = []
    for x in standard.anchors:
        require_time(budget)
        built = adversarial_orders(standard.problem, x, QUANTITIES if standard.problem.m else UNCONSTRAINED)
        orders += [BuiltOrder(name, x, order) for name, order in built.items()]
        if len(orders) >= enough:
            break
    return orders
