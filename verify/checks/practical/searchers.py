"""The search that suits a problem's samples, with as much effort as its counted work allows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Protocol

from verify.checks.practical import search
from verify.checks.practical.good import Failure, Finding, Standard
from verify.checks.practical.local_search import gradients
from verify.checks.practical.local_search.samples import Sampler, SubsetRows, require_time
from verify.checks.practical.search import CAREFUL, CLOSE, GLANCE, QUICK, THOROUGH, ScanEffort, Seed
from verify.routing import LARGEST_TRIED, route_of
from verify.runtime.budget import Budget
from verify.search.work import STEP, geometry_work

CLOSE_ANGLE = 45.0
"""A sample whose Jacobian turns by more degrees than this is searched again, with more effort."""
THOROUGH_WORK, QUICK_WORK = 5.0, 0.3
"""The most work for all the prefixes of the run's own order, and for those of one random order."""
DRAWING_WORK = 10 * STEP
"""The work of drawing one row of a random order, and of adding it to a subset's weights."""
PYTHON_WORK = 0.02
"""What a search by gradients spends outside its matrix products."""
SAMPLE_POINTS, FULL_POINTS = 12, 3
"""At about so many points, a quick search by gradients evaluates the sample and the full problem."""


class Searcher(Protocol):
    """Looks for the ways in which subsets are not good. It raises `OutOfTime` once the budget has expired."""

    batch: ClassVar[int]
    """How many subsets are best screened together."""

    def examine(self, subsets: Sequence[SubsetRows], seed: Seed, budget: Budget) -> list[Finding]:
        """A thorough search of a few subsets, whose findings hold for their real rows."""

    def screen(self, subsets: Iterable[SubsetRows], seed: Seed, budget: Budget) -> list[Finding]:
        """A quick search of many."""

    def confirm(
        self, subsets: Sequence[SubsetRows], findings: list[Finding], budget: Budget
    ) -> list[Finding]:
        """The findings of `screen`, checked on the subsets' real rows."""

    def work(self, size: int) -> float:
        """The counted work of screening one subset."""


def searcher_for(standard: Standard, budget: Budget) -> Searcher:
    if route_of(standard.problem).by_gradients:
        return ByGradients(standard)
    return ByScanning(standard, Sampler.compressed(standard.problem, standard.domain, budget, standard.pilot))


@dataclass(frozen=True)
class ByGradients:
    """Searches one sample at a time, since matrix products take most of the time."""

    standard: Standard
    batch: ClassVar[int] = 10

    def examine(self, subsets: Sequence[SubsetRows], seed: Seed, budget: Budget) -> list[Finding]:
        walkers = 2 if 8 * self.work(self.standard.full.rows) <= THOROUGH_WORK else 1
        return [self._search(subset, budget, walkers, rounds=2 * walkers) for subset in subsets]

    def screen(self, subsets: Iterable[SubsetRows], seed: Seed, budget: Budget) -> list[Finding]:
        findings = []
        for subset in subsets:
            found = self._search(subset, budget, walkers=1, rounds=1)
            close = found.beta < CLOSE * self.standard.beta or found.angle > CLOSE_ANGLE
            findings.append(
                self._search(subset, budget, walkers=1, rounds=4) if found.good and close else found
            )
        return findings

    def confirm(
        self, subsets: Sequence[SubsetRows], findings: list[Finding], budget: Budget
    ) -> list[Finding]:
        return findings

    def work(self, size: int) -> float:
        problem = self.standard.problem
        passes = (SAMPLE_POINTS * size + FULL_POINTS * self.standard.full.rows) * geometry_work(problem)
        factorising = 33 * STEP * problem.n**3
        return PYTHON_WORK + passes + factorising

    def _search(self, subset: SubsetRows, budget: Budget, walkers: int, rounds: int) -> Finding:
        require_time(budget)
        problem = self.standard.problem
        is_full = all(isinstance(rows, slice) and rows.stop == problem.rows for rows in subset)
        sample = self.standard.full if is_full else problem.sample(*subset)
        return gradients.search_sample(sample, self.standard, walkers, rounds)


@dataclass(frozen=True)
class ByScanning:
    """Searches many samples at once, since Python's overhead would otherwise take most of the time."""

    standard: Standard
    sampler: Sampler
    batch: ClassVar[int] = 45

    def examine(self, subsets: Sequence[SubsetRows], seed: Seed, budget: Budget) -> list[Finding]:
        effort = self._affordable((THOROUGH, CAREFUL, QUICK), THOROUGH_WORK)
        rough = search.examine(self.sampler.samples(subsets, budget), self.standard, effort, seed)
        # The search on real rows is brief, so the first one may have seen the larger angle.
        pairs = zip(self.confirm(subsets, rough, budget), rough, strict=True)
        return [
            found if Failure.ACUTE in first.failures else replace(found, angle=max(found.angle, first.angle))
            for found, first in pairs
        ]

    def screen(self, subsets: Iterable[SubsetRows], seed: Seed, budget: Budget) -> list[Finding]:
        samples = self.sampler.samples(subsets, budget)
        if self._affordable((QUICK,), QUICK_WORK) is GLANCE:
            return search.examine(samples, self.standard, GLANCE, seed)
        return search.screen(samples, self.standard, seed)

    def confirm(
        self, subsets: Sequence[SubsetRows], findings: list[Finding], budget: Budget
    ) -> list[Finding]:
        if self.sampler.objective is None and self.sampler.constraints is None:
            return findings
        return search.confirm(subsets, findings, self.standard, budget)

    def work(self, size: int) -> float:
        drawing = DRAWING_WORK * self._most_rows
        return drawing + self._affordable((QUICK,), QUICK_WORK).evaluations * self._at_a_point(size)

    @property
    def _most_rows(self) -> int:
        """About the size of the largest sample that is tried."""
        return min(self.standard.problem.rows, 2 * LARGEST_TRIED)

    def _affordable(self, efforts: Sequence[ScanEffort], allowance: float) -> ScanEffort:
        """The first of the efforts that the allowance pays for on an order's prefixes: twice the largest."""
        work = 2 * self._at_a_point(self._most_rows)
        return next((each for each in efforts if each.evaluations * work <= allowance), GLANCE)

    def _at_a_point(self, size: int) -> float:
        factorising = 200 * STEP * self.standard.problem.n**2
        return self.sampler.work(size) + factorising
