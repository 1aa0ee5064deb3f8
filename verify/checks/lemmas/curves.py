"""Measured against bound over the sample size, for the figure."""

from dataclasses import dataclass, field

import numpy as np

from theory.lemmas import Inequality, Relation
from theory.numerics.linalg import Array
from theory.readings import Reading
from verify.checks.lemmas.judge import Judgement

RUN, RANDOM, ADVERSARIAL, ENUMERATED = "run", "random", "adversarial", "enumerated"


@dataclass
class Curve:
    """One inequality, with an entry for each size of the ladder (NaN for none).

    `measured` is the worst value by kind of subset, whether or not the size meets the lemma's condition.
    `bound` is by reading, for the sizes that do.
    """

    id: str
    part: str
    at_least: bool
    measured: dict[str, Array] = field(default_factory=dict)
    bound: dict[str, Array] = field(default_factory=dict)

    def add_bound(self, reading: str, inequality: Inequality) -> None:
        """Where constants were adjusted the bound differs between points, and the weakest is kept."""
        claimed = np.where(inequality.hypothesis, inequality.bound, np.nan)
        values = np.broadcast_to(claimed, inequality.ratio.shape[-1:])
        self.bound[reading] = self._worst(values, self.bound.get(reading, values))

    def add_measured(self, kinds: Array, inequality: Inequality) -> None:
        values = np.broadcast_to(inequality.measured.value, inequality.ratio.shape)
        values = np.where(inequality.premise, values, np.nan)
        for kind in dict.fromkeys(kinds.tolist()):
            worst = self._worst.reduce(values[kinds == kind])
            self.measured[kind] = self._worst(worst, self.measured.get(kind, worst))

    @property
    def _worst(self) -> np.ufunc:
        return np.fmin if self.at_least else np.fmax


def extend(curves: dict[tuple[str, str], Curve], judgement: Judgement) -> None:
    """Add one point's values. Which points a lemma speaks of is taken from the sharp reading."""
    named = (RUN, RANDOM, ENUMERATED)
    kinds = np.array([origin if origin in named else ADVERSARIAL for origin, _ in judgement.orders])
    for (lemma, reading), inequalities in judgement.inequalities.items():
        for each in inequalities:
            if each.ratio.ndim and reading in tuple(Reading):  # The others may have a bound for each sample.
                new = Curve(lemma, each.part, each.relation is Relation.AT_LEAST)
                curve = curves.setdefault((lemma, each.part), new)
                curve.add_bound(reading, each)
                if reading == Reading.SHARP:
                    curve.add_measured(kinds, each)
