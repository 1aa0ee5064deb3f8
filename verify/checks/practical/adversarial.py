"""The largest subset found that is not good. A theorem about every subset must ask for more rows."""

from contextlib import suppress
from dataclasses import dataclass

from theory.numerics.linalg import Array
from verify.checks.lemmas.adversary import Order, adversarial_orders
from verify.checks.practical.good import Failure, Standard
from verify.checks.practical.samples import Sampler, require_time
from verify.checks.practical.search import confirm, screen
from verify.runtime.budget import Budget, OutOfTime

QUANTITIES = ("sigma", "angle", "curvature", "residual", "c")
RESOLUTION = 0.02
"""The bisection ends within this share of the subset's size, or of the number of rows that it leaves out."""
FOLLOWED = 6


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


def attack(sampler: Sampler, standard: Standard, seed: int, budget: Budget) -> Adversarial:
    """Bisect on the size, following the adversarial orders that failed at the last size where any did."""
    rows, worst = standard.problem.rows, None
    failing, passing = 0, rows
    with suppress(OutOfTime):
        orders = _orders(standard, budget)
        while orders and passing - failing > max(1, RESOLUTION * min(failing, rows - passing)):
            size = (failing + passing) // 2
            subsets = [order.prefix(size) for _, _, order in orders]
            findings = screen(sampler.samples(subsets, budget), standard, [seed, size])
            suspects = [index for index, finding in enumerate(findings) if not finding.good]
            for index in suspects[:FOLLOWED]:
                found = confirm(subsets[index], findings[index], standard, budget)
                if not found.good:
                    name, x, _ = orders[index]
                    failing, worst = size, Attack(size, name, x, found.failures, found.at)
                    orders = [orders[index] for index in suspects]
                    break
            else:
                passing = size
        return Adversarial(worst, complete=True)
    return Adversarial(worst, complete=False)


def _orders(standard: Standard, budget: Budget) -> list[tuple[str, Array, Order]]:
    orders = []
    for x in standard.anchors:
        require_time(budget)
        built = adversarial_orders(standard.problem, x)
        orders += [(name, x, order) for name, order in built.items() if name[:-1] in QUANTITIES]
    return orders
