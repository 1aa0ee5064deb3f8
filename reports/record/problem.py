"""`problem`, `budget` and `skipped`: what was asked, and what the run left undone."""

from collections.abc import Mapping, Sequence
from typing import NotRequired

from typing_extensions import TypedDict

from reports.record.common import Point, Real


class RegionEntry(TypedDict):
    """A box or, with the last four keys, a ball and the box around it."""

    lower: Point
    upper: Point
    max_violation: float | None
    centre: NotRequired[Point]
    radius: NotRequired[float]
    chosen: NotRequired[bool]
    about_solution: NotRequired[bool]


class MatrixEntry(TypedDict):
    """`columns` are as typed, and `names` has one name for each column of the matrix."""

    columns: Sequence[str]
    intercept: bool
    standardise: bool
    names: Sequence[str]


class NetworkShape(TypedDict):
    width: int
    seed: int


class SourceDetails(TypedDict, total=False):
    """What a problem's source says of itself. `declared` has the variables as typed, if some are vectors."""

    objective: str
    constraints: Sequence[str]
    definitions: Mapping[str, str]
    parameters: Mapping[str, float | str]
    declared: Sequence[str]
    matrices: Mapping[str, MatrixEntry]
    data_hash: str
    dropped_rows: int
    notes: Sequence[str]
    radius: float
    network: NetworkShape
    tolerance: float


class ProblemPart(SourceDetails, total=False):
    """The errata have only `name` and `versions`. Typed-in constants add `rows` and `m`."""

    name: str
    rows: int
    objective_rows: int
    constraint_rows: int
    n: int
    m: int
    variables: Sequence[str]
    region: RegionEntry | None
    seed: int
    order: str
    method: str
    versions: Mapping[str, str]


class BudgetPart(TypedDict):
    """`cut_short` names the work that the clock ended."""

    seconds: Real
    cut_short: list[str]
    advice: NotRequired[str]


class SkippedEntry(TypedDict):
    part: str
    reason: str
