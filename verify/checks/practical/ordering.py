"""`ordering`: the least size from which every prefix of the run's own row order is good."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise, takewhile
from typing import TYPE_CHECKING

from theory.numerics.linalg import Array
from theory.problem import Problem
from verify.checks.practical.basin import WarmStart, warm_start
from verify.checks.practical.good import Failure, Standard
from verify.checks.practical.samples import Sampler
from verify.checks.practical.search import Effort, confirm, examine
from verify.runtime.budget import Budget, OutOfTime
from verify.runtime.progress import Task
from verify.runtime.workers.executors import Executor, in_order

if TYPE_CHECKING:
    from verify.intervals.claims import Verdict


@dataclass
class Prefix:
    """What is known of the first `size` rows. `angle`, `beta` and `at` are as in a `Finding`.

    `proof` is "proved", "refuted" or "undecided" where one was tried.
    """

    size: int
    failures: tuple[Failure, ...]
    angle: float
    beta: float
    at: Array | None
    proof: str | None = None
    warm_start: WarmStart | None = None


@dataclass
class Ordering:
    """The prefixes that were examined, from N down; `complete` says that no smaller answer is possible."""

    ladder: list[int]
    prefixes: list[Prefix] = field(default_factory=list)

    @property
    def size(self) -> int | None:
        """The least size shown. None if the full sample is not good, or time ran out before any other."""
        size = _last_size(takewhile(lambda prefix: not prefix.failures, self.prefixes))
        return size if self.complete or size != self.ladder[0] else None

    @property
    def certified_from(self) -> int | None:
        return _last_size(takewhile(lambda prefix: prefix.proof == "proved", self.prefixes))

    @property
    def fails_in_full(self) -> bool:
        return any(prefix.failures for prefix in self.prefixes[:1])

    @property
    def complete(self) -> bool:
        return len(self.prefixes) == len(self.ladder) or any(prefix.failures for prefix in self.prefixes)


def search_prefixes(
    sampler: Sampler,
    standard: Standard,
    ladder: list[int],
    effort: Effort,
    seed: int,
    budget: Budget,
    task: Task,
) -> Ordering:
    """Search each prefix, the longest first, for as long as the budget lasts."""
    ordering = Ordering(ladder)
    with suppress(OutOfTime):
        for size in ladder:
            subset = (slice(0, size), slice(0, size))
            [rough] = examine(sampler.samples([subset], budget), standard, effort, [seed, size])
            found = confirm(subset, rough, standard, budget)
            angle = found.angle if Failure.ACUTE in rough.failures else max(found.angle, rough.angle)
            ordering.prefixes.append(Prefix(size, found.failures, angle, found.beta, found.at))
            task.advance()
    return ordering


def add_warm_starts(ordering: Ordering, standard: Standard, budget: Budget) -> bool:
    """Judge each prefix's warm start. False if time ran out."""
    try:
        for prefix, (size, previous) in zip(ordering.prefixes, pairwise(ordering.ladder), strict=False):
            prefix.warm_start = warm_start(standard, previous, size, budget)
    except OutOfTime:
        return False
    return True


def add_proofs(
    ordering: Ordering, standard: Standard, executor: Executor, budget: Budget, task: Task
) -> bool:
    """Try to prove the prefixes that seem good, from N down to the first that resists. False if time ran out.

    A proof can also refute what the search passed, and `ordering.size` then rises.
    """
    candidates = list(takewhile(lambda prefix: not prefix.failures, ordering.prefixes))
    prove: Callable = partial(_prove, standard.problem, standard.alpha, standard.beta, budget)
    verdicts = in_order(executor.map(prove, [prefix.size for prefix in candidates], budget))
    for prefix, verdict in zip(candidates, verdicts, strict=False):
        prefix.proof = verdict.outcome.value
        if prefix.proof == "refuted":
            prefix.failures, prefix.at = (Failure(verdict.claim),), verdict.at
        if prefix.proof != "proved":
            return not verdict.cut_short
        task.advance()
    return all(prefix.proof for prefix in candidates)


def _prove(problem: Problem, alpha: float, beta: float, budget: Budget, size: int) -> "Verdict":
    from verify.intervals.claims import prove_good

    return prove_good(problem, problem.prefix(size), alpha, beta, budget)


def _last_size(prefixes: Iterable[Prefix]) -> int | None:
    return min((prefix.size for prefix in prefixes), default=None)
