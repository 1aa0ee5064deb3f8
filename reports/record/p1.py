"""`p1`: the least first sample, by the theory and in practice."""

from collections.abc import Mapping, Sequence
from typing import NotRequired, Required

from typing_extensions import TypedDict

from reports.record.common import LeastSizes, ReadingName, Real
from reports.record.path import PathEntry
from reports.record.plan import PlanEntry
from reports.record.practical import PracticalEntry
from reports.record.runs import RunsEntry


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
    causes: NotRequired[Sequence[str]]
    reason: str
    reading: NotRequired[str | None]
    cost_ratio: NotRequired[Real]
    same_solution: NotRequired[bool | None]


class P1Part(TypedDict, total=False):
    """`runs`, `path` and `plan` need no region. The rest do, and from `ordering` on come with its trials.

    `basis` is "certified", "estimated" or "given".
    """

    rows: Required[int]
    runs: RunsEntry
    path: PathEntry
    plan: PlanEntry
    basis: str
    alpha: Real
    beta: Real
    printed: LeastSizes
    corrected: LeastSizes
    sharp: LeastSizes
    details: Mapping[ReadingName, KappasEntry]
    from_estimates: SizesByReading
    caveats: Sequence[str]
    caveat_causes: Sequence[str]
    ordering: int | None
    random: int | None
    random_proved: bool
    recommended: RecommendedEntry
    practical: PracticalEntry
