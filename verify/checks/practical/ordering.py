"""`ordering`: the least size from which every prefix of the run's own row order is good."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

from theory.numerics.linalg import Array
from verify.checks.practical.good import SMALL_SHARE, Failure, Standard
from verify.checks.practical.pooled import Pools
from verify.checks.practical.searchers import Searcher
from verify.checks.practical.warm_starts import WarmStart, warm_start
from verify.intervals.claims import WORK, GoodSamples, Outcome
from verify.routing import LARGEST_SHARE, LARGEST_TRIED
from verify.runtime.budget import Budget, OutOfTime
from verify.runtime.progress import Task

HEADROOM = 3.0
"""A proof gives up after this many times the work that the run's own samples took."""
LEAST_WORK = 1e-3
"""No proof is counted as quicker than this."""


@dataclass
class Prefix:
    """What is known of the first `size` rows. `angle`, `beta` and `at` are as in a `Finding`.

    `proof` is the outcome of a proof, where one was tried.
    """

    size: int
    failures: tuple[Failure, ...]
    angle: float
    beta: float
    at: Array | tuple[float, ...] | None
    proof: Outcome | None = None
    warm_start: WarmStart | None = None


@dataclass
class Ordering:
    """`prefixes` has an entry for each candidate size, from N down, or none at all if time ran out.

    `works` is the counted work of each proof that succeeded, in the same order.
    """

    candidates: list[int]
    prefixes: list[Prefix] = field(default_factory=list)
    works: list[float] = field(default_factory=list)

    @property
    def size(self) -> int | None:
        """The least size shown: by proofs if they reach a small one, and otherwise by the search."""
        proved = self.certified_from
        return proved if proved and proved <= SMALL_SHARE * self.candidates[0] else self.seems_good_from

    @property
    def basis(self) -> str:
        return "certified" if self.size is not None and self.certified_from == self.size else "estimated"

    @property
    def seems_good_from(self) -> int | None:
        return _last_size(takewhile(lambda prefix: not prefix.failures, self.prefixes))

    @property
    def certified_from(self) -> int | None:
        return _last_size(takewhile(lambda prefix: prefix.proof is Outcome.PROVED, self.prefixes))

    @property
    def fails_in_full(self) -> bool:
        return any(prefix.failures for prefix in self.prefixes[:1])

    @property
    def complete(self) -> bool:
        return bool(self.prefixes)


def search_prefixes(searcher: Searcher, candidates: list[int], seed: int, budget: Budget) -> list[Prefix]:
    """A very long prefix is searched on evenly spaced rows of it, and on all of them only if those fail."""
    most = int(max(2 * LARGEST_TRIED, LARGEST_SHARE * candidates[0]))
    steps = [1, *(math.ceil(size / most) for size in candidates[1:])]
    spaced = [slice(0, size, step) for size, step in zip(candidates, steps, strict=True)]
    findings = searcher.examine([(rows, rows) for rows in spaced], seed, budget)
    for place, rows in enumerate(spaced):
        if rows.step > 1 and not findings[place].good:
            [findings[place]] = searcher.examine([(slice(0, rows.stop), slice(0, rows.stop))], seed, budget)
    return [
        Prefix(size, found.failures, found.angle, found.beta, found.at)
        for size, found in zip(candidates, findings, strict=True)
    ]


def add_warm_starts(ordering: Ordering, standard: Standard, budget: Budget) -> None:
    for prefix, previous in pairwise(ordering.prefixes):
        prefix.warm_start = warm_start(standard, previous.size, prefix.size, budget)


def add_proofs(ordering: Ordering, samples: GoodSamples, work: float, budget: Budget, task: Task) -> None:
    """Prove the prefixes that seem good, from N down to the first that cannot be, with this much work in all.

    A proof can also refute what the search passed, and `ordering.size` then rises.
    """
    hopeful = list(takewhile(lambda prefix: not prefix.failures, ordering.prefixes))
    for prefix in hopeful:
        verdict = samples.prove(slice(0, prefix.size), None, budget, min(WORK, work - sum(ordering.works)))
        if verdict.cut_short:
            raise OutOfTime
        prefix.proof = verdict.outcome
        if verdict.outcome is Outcome.REFUTED:
            prefix.failures, prefix.at = (Failure(verdict.claim),), verdict.at
        if verdict.outcome is not Outcome.PROVED:
            return
        ordering.works.append(max(verdict.work, LEAST_WORK))
        task.advance()
        if prefix is hopeful[0] and _proved_in_a_pool(samples, hopeful[1:], ordering.works[0], budget):
            for smaller in hopeful[1:]:  # Alone, each would have taken about the work of the full sample.
                smaller.proof = Outcome.PROVED
                ordering.works.append(ordering.works[0])
            return


def _proved_in_a_pool(samples: GoodSamples, prefixes: list[Prefix], work: float, budget: Budget) -> bool:
    pools = Pools.of(samples, [(slice(None), slice(None))], [prefix.size for prefix in prefixes], budget)
    return pools is not None and pools.all_proved(slice(None), HEADROOM * work, budget)


def _last_size(prefixes: Iterable[Prefix]) -> int | None:
    return min((prefix.size for prefix in prefixes), default=None)
