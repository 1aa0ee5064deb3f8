"""The types of result.json, format 1, against which mypy checks both its writers and its readers.

A command writes only the parts that it computed. Within a part, a key is NotRequired if some runs leave it
out, or if earlier releases did not write it. TypedDict is that of typing_extensions, which pydantic needs to
validate a record on Python 3.11.
"""

from collections.abc import Mapping, Sequence

from typing_extensions import TypedDict

from reports.record.certificate import CertificatePart
from reports.record.common import BoundEntry
from reports.record.complexity import ComplexityPart
from reports.record.experiments import PairsPart, SweepPart
from reports.record.lemmas import CheckEntry, LemmasPart, RandomisedPart
from reports.record.network import HeadlinePart, NetworkPart, TablePart
from reports.record.p1 import P1Part
from reports.record.paper import ErratumEntry, IdentityEntry
from reports.record.problem import BudgetPart, ProblemPart, SkippedEntry
from reports.record.region import AssumptionEntry, FindingEntry, LandscapePart, MorsePart
from reports.record.solve import SolvePart

FORMAT = 1


class Record(TypedDict, total=False):
    format: int
    problem: ProblemPart
    budget: BudgetPart
    skipped: list[SkippedEntry]

    constants: Mapping[str, BoundEntry]
    morse: MorsePart
    landscape: LandscapePart
    assumptions: Sequence[AssumptionEntry]
    findings: Sequence[FindingEntry]
    p1: P1Part
    solve: SolvePart
    checks: Sequence[CheckEntry]
    lemmas: LemmasPart
    randomised: RandomisedPart
    complexity: ComplexityPart
    sweep: SweepPart
    certificate: CertificatePart

    errata: Sequence[ErratumEntry]
    symbolic: Sequence[IdentityEntry]
    figure2: PairsPart
    figure3: PairsPart
    network: NetworkPart
    table1: TablePart
    table2: TablePart
    headline: HeadlinePart
