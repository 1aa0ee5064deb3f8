"""The largest subset found that is not good. A theorem about every subset must ask for more rows."""

from contextlib import suppress
from dataclasses import dataclass

from theory.numerics.linalg import Array
from verify.checks.lemmas.adversary import Order, adversarial_orders
from verify.checks.practical.good import Failure, Standard
from verify.checks.practical.moves.samples import require_time
from verify.checks.practical.searchers import Searcher
from verify.runtime.budget import Budget, OutOfTime

QUANTITIES = ("sigma", "angle", "curvature", "residual", "c")
RESOLUTION = 0.02
"""The bisection ends within this share of the subset's size, or of the number of rows that it leaves out."""
WORK = 4.0
"""Or when it has taken this much counted work, about as many seconds, and some subset has failed."""
STEPS = 6
"""About how many steps it takes, which tells how many orders the work allows it to follow."""
CONFIRMED = 6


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
    failing, passing, spent = 0, rows, 0.0
    followed = max(1, int(WORK / (STEPS * searcher.work(rows))))
    with suppress(OutOfTime):
        orders = _orders(standard, followed, budget)
        while orders and passing - failing > max(1, RESOLUTION * min(failing, rows - passing)):
            if worst and spent > WORK:
                break
            size = (failing + passing) // 2 if worst or passing == rows else max(1, passing // 4)
            subsets = [order.prefix(size) for _, _, order in orders]
            findings = searcher.screen(subsets, [seed, size], budget)
            spent += len(subsets) * searcher.work(size) if worst else 0.0
            suspects = [index for index, finding in enumerate(findings) if not finding.good]
            for index in suspects[:CONFIRMED]:
                [found] = searcher.confirm([subsets[index]], [findings[index]], budget)
                if not found.good:
                    name, x, _ = orders[index]
                    failing, worst = size, Attack(size, name, x, found.failures, found.at)
                    orders = [orders[index] for index in suspects[:followed]]
                    break
            else:
                passing = size
        return Adversarial(worst, complete=True)
    return Adversarial(worst, complete=False)


def _orders(standard: Standard, enough: int, budget: Budget) -> list[tuple[str, Array, Order]]:
    """Those built at each anchor in turn, until there are enough."""
    orders: list[tuple[str, Array, Order]] = []
    for x in standard.anchors:
        require_time(budget)
        built = adversarial_orders(standard.problem, x, QUANTITIES)
        orders += [(name, x, order) for name, order in built.items()]
        if len(orders) >= enough:
            break
    return orders
