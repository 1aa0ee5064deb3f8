"""`problem`, `budget` and `skipped`: what was asked, and what the run left undone."""

from collections.abc import Mapping, Sequence
from typing import NotRequired

from typing_extensions import TypedDict

from reports.record.common import Point, Real


class RegionSize(TypedDict, total=False):
    """The solution on `p_star` rows drifts to about the edge. The radius is so many `standard_errors`."""

    p_star: float
    standard_errors: float


class RegionEntry(RegionSize):
    """A box or, with a `centre`, a ball and the box around it. `slack_ranges` says that slacks have sides.

    With `axes`, the rows of a matrix A, it is the ellipsoid centre + Au with ‖u‖ ≤ 1, and `radius` is that of
    the largest ball inside.
    """

    lower: Point
    upper: Point
    max_violation: float | None
    centre: NotRequired[Point]
    radius: NotRequired[float]
    axes: NotRequired[Sequence[Point]]
    chosen: NotRequired[bool]
    about_solution: NotRequired[bool]
    slack_ranges: NotRequired[bool]
    """The ball bounds the declared variables alone, and each slack has its range in the box."""


class MatrixEntry(TypedDict):
    """`columns` are as typed, and `names` has one name for each column of the matrix."""

    columns: Sequence[str]
    intercept: bool
    standardise: bool
    all_levels: NotRequired[bool]
    names: Sequence[str]


class InequalityEntry(TypedDict):
    """g ≤ 0, held as g + s² = 0. That is number `constraint` of c, and s is x[`slack`], counted from 0."""

    text: str
    constraint: int
    slack: int


class StandardisedEntry(TypedDict):
    """The weights x[`entries`] of a standardised matrix, whose column k is (data − meansₖ)/deviationsₖ.

    A column left as it was has the mean 0 and the deviation 1. A constant one has the deviation 0.
    `intercept` is the place in x of the weight of the column of ones.
    """

    matrix: str
    entries: Sequence[int]
    means: Sequence[float]
    deviations: Sequence[float]
    intercept: int | None


class NetworkShape(TypedDict):
    width: int
    seed: int


class SourceDetails(TypedDict, total=False):
    """What a problem's source says of itself. `declared` has the variables as typed, if some are vectors.

    `constraints` are as typed. If they are not the entries of c one for one, `constraint_names` names those.
    The last `slacks` entries of x belong to the `inequalities`.
    """

    objective: str
    constraints: Sequence[str]
    constraint_names: Sequence[str]
    inequalities: Sequence[InequalityEntry]
    slacks: int
    definitions: Mapping[str, str]
    parameters: Mapping[str, float | str]
    declared: Sequence[str]
    matrices: Mapping[str, MatrixEntry]
    standardised: Sequence[StandardisedEntry]
    data_hash: str
    dropped_rows: int
    notes: Sequence[str]
    note_causes: Sequence[str]
    radius: float
    network: NetworkShape
    tolerance: float


class ProblemPart(SourceDetails, total=False):
    """The errata have only `name` and `versions`. Typed-in constants add `rows` and `m`.

    Only a streamed table has `passes`, how often all rows were read, and `held_rows`, its sample in memory.
    """

    name: str
    rows: int
    objective_rows: int
    constraint_rows: int
    passes: int
    held_rows: int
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
