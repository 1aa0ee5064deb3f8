"""`p1`: the least first sample, by the theory and in practice."""

from collections.abc import Mapping, Sequence
from typing import NotRequired

from typing_extensions import TypedDict

from reports.record.common import LeastSizes, ReadingName, Real
from reports.record.practical import PracticalEntry
from reports.record.solve import PlanEntry


class KappasEntry(TypedDict):
    """`binds` names, for each condition, the term that decides its size."""

    kappa_1: Real
    kappa_2: Real
    kappa_3: Real
    binds: Mapping[str, str | None]


class SizesByReading(TypedDict):
    printed: LeastSizes
    corrected: LeastSizes
    sharp: LeastSizes


class ThresholdsEntry(SizesByReading):
    rows: int
    alpha: Real
    beta: Real
    details: NotRequired[Mapping[ReadingName, KappasEntry]]


class RecommendedEntry(TypedDict):
    """`reading` is set if the size rests on (47). The last two compare its run with the one-shot run."""

    p1: int
    evidence: str
    reason: str
    reading: NotRequired[str | None]
    cost_ratio: NotRequired[Real]
    same_solution: NotRequired[bool | None]


class P1Part(ThresholdsEntry):
    """`basis` is "certified", "estimated" or "given". The keys from `ordering` on come with the trials."""

    basis: str
    from_estimates: NotRequired[SizesByReading]
    caveats: NotRequired[Sequence[str]]
    ordering: NotRequired[int | None]
    random: NotRequired[int | None]
    random_proved: NotRequired[bool]
    recommended: NotRequired[RecommendedEntry]
    practical: NotRequired[PracticalEntry]
    plan: NotRequired[PlanEntry]
