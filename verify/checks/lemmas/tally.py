"""The worst case so far of each lemma in each reading, and the verdict that follows."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np

from reports.wording.lemmas import REASONS
from theory.lemmas import Inequality
from theory.numerics.linalg import Array
from verify.checks.lemmas.adversary import Order
from verify.checks.lemmas.subsets import Subset


class CheckStatus(StrEnum):
    """The outcome of a check."""

    HOLDS = "holds"
    VIOLATED = "violated"
    NOT_APPLICABLE = "not_applicable"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Witness:
    """The case in which `part` of a lemma came out worst. `origin` says how the subset was chosen.

    Lemma 3.1 needs no subset, and Lemma A.1 needs that of the next stage too. `adjusted` says that the
    constants had to be weakened to be true at this point.
    """

    part: str
    point: list[float]
    measured: float
    bound: float
    origin: str | None
    subset: Subset | None
    next_subset: Subset | None
    adjusted: bool


@dataclass(frozen=True)
class Check:
    """One lemma in one reading, over the `cases` (pairs of a point and a subset) that met its hypothesis.

    `parts` has the worst ratio of each of its inequalities. Trying cases proves nothing, so `proved` is
    always false. `cause` says why there was no case, or none but the full sample, and `reason` puts that
    into words. `least_size` is the smallest sample among the cases.
    """

    id: str
    reading: str
    status: CheckStatus
    worst_ratio: float | None = None
    witness: Witness | None = None
    cases: int = 0
    parts: dict[str, float] = field(default_factory=dict)
    reason: str | None = None
    proved: bool = False
    least_size: int | None = None
    cause: str | None = None

    def because(self, cause: str, **facts: object) -> "Check":
        return replace(self, cause=cause, reason=REASONS[cause].format(**facts))


def untested(lemma: str, reading: str, cause: str, **facts: object) -> Check:
    """A lemma without a case. It is undecided if only a limit of ours stood in the way."""
    is_open = cause in ("out_of_time", "too_large", "overflow")
    status = CheckStatus.UNDECIDED if is_open else CheckStatus.NOT_APPLICABLE
    return Check(lemma, reading, status).because(cause, **facts)


@dataclass(frozen=True)
class Case:
    """A point, and the prefixes of one order that an inequality speaks of there."""

    x: Array
    origin: str | None = None
    order: Order | None = None
    sizes: tuple[int, ...] = ()
    adjusted: bool = False


@dataclass(frozen=True)
class Worst:
    """The largest ratio of one part."""

    ratio: float
    measured: float
    bound: float
    case: Case


class WorstCases:
    """Collects the inequalities of the lemmas, point after point."""

    def __init__(self) -> None:
        self.worst: dict[tuple[str, str], dict[str, Worst]] = {}
        self._cases: dict[tuple[str, str], int] = {}
        self._least_sizes: dict[tuple[str, str], int] = {}

    def add(
        self,
        lemma: str,
        reading: str,
        inequalities: list[Inequality],
        case_at: Callable[[tuple[int, ...]], Case],
    ) -> None:
        """Count `inequalities`. `case_at` tells which case an index into their arrays stands for."""
        key, claimed = (lemma, reading), np.array(False)
        for inequality in inequalities:
            ratio = inequality.ratio
            if np.isnan(ratio).all():
                continue
            claimed = claimed | ~np.isnan(ratio)
            index = tuple(map(int, np.unravel_index(np.nanargmax(ratio), ratio.shape)))
            parts = self.worst.setdefault(key, {})
            if inequality.part not in parts or ratio[index] > parts[inequality.part].ratio:
                sides = (inequality.measured.value, inequality.bound)
                measured, bound = (float(np.broadcast_to(side, ratio.shape)[index]) for side in sides)
                parts[inequality.part] = Worst(float(ratio[index]), measured, bound, case_at(index))
        self._cases[key] = self._cases.get(key, 0) + int(np.sum(claimed))
        if claimed.any():  # The sizes ascend along the last axis.
            first = tuple(np.argwhere(claimed.T)[0][::-1].tolist())
            for size in case_at(first).sizes[:1]:
                self._least_sizes[key] = min(size, self._least_sizes.get(key, size))

    def check(self, lemma: str, reading: str, paired: bool) -> Check | None:
        """The verdict, or None if no case met the hypothesis."""
        parts = self.worst.get((lemma, reading))
        if not parts:
            return None
        part, worst = max(parts.items(), key=lambda item: item[1].ratio)
        case = worst.case
        subsets = [Subset.of(case.order, size, paired) for size in case.sizes] if case.order else []
        subset, next_subset, *_ = *subsets, None, None
        sides = worst.measured, worst.bound
        return Check(
            lemma,
            reading,
            CheckStatus.VIOLATED if worst.ratio > 1 else CheckStatus.HOLDS,
            worst.ratio,
            Witness(part, case.x.tolist(), *sides, case.origin, subset, next_subset, case.adjusted),
            self._cases[lemma, reading],
            {name: each.ratio for name, each in parts.items()},
            least_size=self._least_sizes.get((lemma, reading)),
        )
