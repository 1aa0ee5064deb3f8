"""Every lemma in every reading at one point, with the blame for a violation put where it belongs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from theory.convexity import strongly_convex
from theory.lemmas import ABOUT_CONSTRAINTS, LEMMAS, Inequality, Lemma, Premises, Promise
from theory.measured import MEASURED, MEASURED_LEMMAS
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.readings import Reading
from verify.checks.lemmas.adversary import Order
from verify.checks.lemmas.deviations import RowNumbers
from verify.checks.lemmas.own import OWN, evaluated
from verify.checks.lemmas.probe import Probe
from verify.checks.lemmas.tally import Case, WorstCases

WARM_START, CONVEXITY = "lemma-A.1", "lemma-A.3"
LEMMA_IDS = (*LEMMAS, CONVEXITY)
CHECKED = tuple(
    (lemma, reading)
    for lemma in LEMMA_IDS
    for reading in (*Reading, MEASURED)
    if reading != MEASURED or lemma in MEASURED_LEMMAS
)
"""Each lemma with each reading that it has."""

NamedOrders = Sequence[tuple[str, Order]]
"""Orders of the rows, each with a word on how it was chosen."""

promise_for = lru_cache(maxsize=12)(Promise)


@dataclass(frozen=True)
class Judgement:
    """The inequalities of Lemmas 3.1 to A.1 at `x`, for the prefix of each of `sizes` of each order."""

    x: Array
    orders: NamedOrders
    sizes: RowNumbers
    inequalities: dict[tuple[str, str], list[Inequality]]
    adjusted: bool

    @property
    def violated(self) -> bool:
        return any((each.ratio > 1).any() for parts in self.inequalities.values() for each in parts)

    def count(self, tally: WorstCases) -> None:
        for (lemma, reading), inequalities in self.inequalities.items():
            tally.add(lemma, reading, inequalities, partial(self._case, 2 if lemma == WARM_START else 1))

    def _case(self, stages: int, index: tuple[int, ...]) -> Case:
        if not index:
            return Case(self.x, adjusted=self.adjusted)
        order, size = index
        sizes = tuple(self.sizes[size : size + stages].tolist())
        return Case(self.x, *self.orders[order], sizes, self.adjusted)


def judge(
    probe: Probe,
    premises: Premises,
    orders: NamedOrders,
    sizes: RowNumbers,
    own: Mapping[str, Lemma] = {},
    adjust: bool = False,
) -> Judgement:
    """The paper's lemmas and the user's `own`. `adjust` first makes the constants true at the point."""
    # A sample too small for any lemma may lose rank. Its infinities are never part of a claim.
    with np.errstate(all="ignore"):
        premises = probe.adjusted(premises) if adjust else premises
        seen = probe.compare([order for _, order in orders], sizes)
        promises = [promise_for(premises, reading, tuple(sizes.tolist())) for reading in Reading]
        idle = () if probe.problem.m else ABOUT_CONSTRAINTS
        inequalities: dict[tuple[str, str], list[Inequality]] = {
            (name, promise.reading): lemma(seen, promise)
            for name, lemma in LEMMAS.items()
            for promise in promises
            if name not in idle
        }
        inequalities |= {
            (name, MEASURED): lemma(seen, promises[-1])
            for name, lemma in MEASURED_LEMMAS.items()
            if name not in idle
        }
        inequalities |= {(name, OWN): evaluated(name, each, seen, promises[-1]) for name, each in own.items()}
    return Judgement(probe.x, orders, sizes, inequalities, adjust)


def judge_fairly(
    probe: Probe, premises: Premises, orders: NamedOrders, sizes: RowNumbers, own: Mapping[str, Lemma]
) -> Judgement:
    """A violation counts only if it survives constants that are true at the point.

    One that does not has refuted an estimate, not a lemma.
    """
    judgement = judge(probe, premises, orders, sizes, own)
    return judge(probe, premises, orders, sizes, own, adjust=True) if judgement.violated else judgement


def count_convexity(sample: Problem, radius: float, case: Case, tally: WorstCases) -> None:
    """Add Lemma A.3 for the sampled problem at the point of `case`, with R = radius."""
    probe = Probe(sample, case.x)
    for reading, inequalities in strongly_convex(probe.full, probe.errors, radius).items():
        tally.add(CONVEXITY, reading, inequalities, lambda _: case)
