"""The largest subset found that is not good. A theorem about every subset must ask for more rows."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from theory.numerics.linalg import Array
from theory.terms import spans
from verify.checks.lemmas.adversary import Order, adversarial_orders
from verify.checks.practical.good import Failure, Standard
from verify.checks.practical.moves.samples import require_time
from verify.checks.practical.searchers import Searcher
from verify.runtime.budget import Budget, OutOfTime

QUANTITIES = ("sigma", "angle", "curvature", "residual", "c")
RESOLUTION = 0.02
"""The bisection ends within this share of the subset's size, or of the number of rows that it leaves out."""
STEPS, WORK = 4, 1.2
"""Or so many steps after the first failure, if it has then taken this much counted work, in about seconds.
The two also tell how many orders it can afford to follow."""
CONFIRMED = 6


class Built(NamedTuple):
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
    """`worst` is None if every subset that was tried is good."""

    worst: Attack | None
    complete: bool


def attack(searcher: Searcher, standard: Standard, seed: int, budget: Budget) -> Adversarial:
    """Bisect on the size, following the adversarial orders that failed at the last size where any did."""
    rows, worst = standard.problem.rows, None
    failing, passing = 0, rows
    followed = max(1, int(WORK / (STEPS * searcher.work(rows))))
    with suppress(OutOfTime):
        orders, steps = _orders(standard, followed, budget), 0
        while orders and passing - failing > max(1, RESOLUTION * min(failing, rows - passing)):
            if steps >= STEPS and steps * len(orders) * searcher.work(rows) > WORK:
                break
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
    searcher: Searcher, orders: list[Built], size: int, enough: int, seed: int, budget: Budget
) -> tuple[Attack, list[Built]] | None:
    """A prefix of this size that fails, and the orders whose prefixes seem to, out of `enough` at a time."""
    for span in spans(len(orders), 1, enough):
        subsets = [built.order.prefix(size) for built in orders[span]]
        findings = searcher.screen(subsets, [seed, size], budget)
        suspects = [index for index, finding in enumerate(findings) if not finding.good]
        for index in suspects[:CONFIRMED]:
            [found] = searcher.confirm([subsets[index]], [findings[index]], budget)
            if not found.good:
                name, x, _ = orders[span][index]
                return Attack(size, name, x, found.failures, found.at), [
                    orders[span][each] for each in suspects
                ]
    return None


def _orders(standard: Standard, enough: int, budget: Budget) -> list[Built]:
    """Those built at each anchor in turn, until there are enough."""
    orders: list[Built] = []
    for x in standard.anchors:
        require_time(budget)
        built = adversarial_orders(standard.problem, x, QUANTITIES)
        orders += [Built(name, x, order) for name, order in built.items()]
        if len(orders) >= enough:
            break
    return orders
