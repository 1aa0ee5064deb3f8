"""The search that suits a problem, with as much effort as its counted work allows.

Work is in units of about a second, worked out from the sizes and never timed.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Protocol

from verify.checks.practical import search
from verify.checks.practical.good import Failure, Finding, Standard
from verify.checks.practical.moves import ascents
from verify.checks.practical.moves.samples import Sampler, Subset, require_time
from verify.checks.practical.search import CAREFUL, CLOSE, GLANCE, QUICK, THOROUGH, Effort, Seed
from verify.estimation.stationary import geometry_work
from verify.routing import route_of
from verify.runtime.budget import Budget

CLOSE_ANGLE = 45.0
STEP = 3e-9
"""The work of one of the steps that `geometry_work` counts."""
ROW_STEPS = 10
"""For each of the N rows, the steps in shuffling them and summing a subset's weights."""
THOROUGH_WORK = 5.0
QUICK_WORK = 0.3
"""The most for the prefixes of the run's own order, and for those of one random order."""


class Searcher(Protocol):
    """Looks for the ways in which subsets are not good. It raises `OutOfTime` once the budget has expired."""

    batch: ClassVar[int]
    """How many subsets are best screened together."""

    def examine(self, subsets: Sequence[Subset], seed: Seed, budget: Budget) -> list[Finding]:
        """A thorough search of a few subsets, whose findings hold for their real rows."""

    def screen(self, subsets: Iterable[Subset], seed: Seed, budget: Budget) -> list[Finding]:
        """A quick search of many."""

    def confirm(self, subsets: Sequence[Subset], findings: list[Finding], budget: Budget) -> list[Finding]:
        """The findings of `screen`, checked on the subsets' real rows."""

    def work(self, size: int) -> float:
        """That of screening one subset."""


def searcher_for(standard: Standard, budget: Budget) -> Searcher:
    if route_of(standard.problem).by_gradients:
        return ByGradients(standard)
    return ByScanning(standard, Sampler.compressed(standard.problem, standard.domain, budget))


@dataclass(frozen=True)
class ByGradients:
    """One sample at a time, since matrix products take most of the time."""

    standard: Standard
    batch: ClassVar[int] = 10

    def examine(self, subsets: Sequence[Subset], seed: Seed, budget: Budget) -> list[Finding]:
        walkers = 2 if 8 * self.work(self.standard.problem.rows) <= THOROUGH_WORK else 1
        return [self._follow(subset, budget, walkers, rounds=2 * walkers) for subset in subsets]

    def screen(self, subsets: Iterable[Subset], seed: Seed, budget: Budget) -> list[Finding]:
        findings = []
        for subset in subsets:
            found = self._follow(subset, budget, walkers=1, rounds=1)
            close = found.beta < CLOSE * self.standard.beta or found.angle > CLOSE_ANGLE
            findings.append(
                self._follow(subset, budget, walkers=1, rounds=4) if found.good and close else found
            )
        return findings

    def confirm(self, subsets: Sequence[Subset], findings: list[Finding], budget: Budget) -> list[Finding]:
        return findings

    def work(self, size: int) -> float:
        problem = self.standard.problem
        return 0.02 + STEP * (12 * size + 3 * problem.rows) * geometry_work(problem) + 1e-7 * problem.n**3

    def _follow(self, subset: Subset, budget: Budget, walkers: int, rounds: int) -> Finding:
        require_time(budget)
        return ascents.follow(self.standard.problem.sample(*subset), self.standard, walkers, rounds)


@dataclass(frozen=True)
class ByScanning:
    """Many samples at once, since Python's overhead would take most of the time."""

    standard: Standard
    sampler: Sampler
    batch: ClassVar[int] = 45

    def examine(self, subsets: Sequence[Subset], seed: Seed, budget: Budget) -> list[Finding]:
        effort = self._affordable((THOROUGH, CAREFUL, QUICK), THOROUGH_WORK)
        rough = search.examine(self.sampler.samples(subsets, budget), self.standard, effort, seed)
        pairs = zip(self.confirm(subsets, rough, budget), rough, strict=True)
        return [
            found if Failure.ACUTE in first.failures else replace(found, angle=max(found.angle, first.angle))
            for found, first in pairs
        ]

    def screen(self, subsets: Iterable[Subset], seed: Seed, budget: Budget) -> list[Finding]:
        samples = self.sampler.samples(subsets, budget)
        if self._affordable((QUICK,), QUICK_WORK) is GLANCE:
            return search.examine(samples, self.standard, GLANCE, seed)
        return search.screen(samples, self.standard, seed)

    def confirm(self, subsets: Sequence[Subset], findings: list[Finding], budget: Budget) -> list[Finding]:
        if self.sampler.objective is None and self.sampler.constraints is None:
            return findings
        return search.confirm(subsets, findings, self.standard, budget)

    def work(self, size: int) -> float:
        choosing = STEP * ROW_STEPS * self.standard.problem.rows
        return choosing + self._affordable((QUICK,), QUICK_WORK).evaluations * self._at_a_point(size)

    def _affordable(self, efforts: Sequence[Effort], allowance: float) -> Effort:
        """The first of the efforts that the allowance pays for on an order's prefixes: about 2N rows."""
        work = 2 * self._at_a_point(self.standard.problem.rows)
        return next((each for each in efforts if each.evaluations * work <= allowance), GLANCE)

    def _at_a_point(self, size: int) -> float:
        return STEP * (self.sampler.work(size) + 200 * self.standard.problem.n**2)
