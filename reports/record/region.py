"""`morse`, `landscape`, `assumptions` and `findings`: what holds over the region."""

from collections.abc import Sequence
from typing import NotRequired

from typing_extensions import TypedDict

from reports.record.common import BoundEntry, Point, Real


class MorseEntry(TypedDict):
    """β where ‖∇L‖ ≤ α. `definite` is null if there is no such point (`empty`), or if m = n."""

    alpha: float
    beta: BoundEntry
    definite: bool | None
    empty: bool
    definite_proved: bool


class SampleMorse(MorseEntry):
    size: int


class AlphaBeta(TypedDict):
    alpha: float
    beta: Real


class StationaryEntry(TypedDict):
    x: Point
    objective: Real
    residual: Real
    curvatures: Sequence[Real]
    type: str


class ClaimVerdict(TypedDict):
    status: str
    proved: bool
    at: Point | None


class ClaimEntry(ClaimVerdict):
    """That the first `size` rows are (α, β)-strongly Morse."""

    size: int
    alpha: float
    beta: float


class MorsePart(MorseEntry):
    """`pilot_rows` is the size of the pilot from which the curve and Figure 1 come, if there was one."""

    alpha_chosen: bool
    samples: Sequence[SampleMorse]
    curve: NotRequired[Sequence[AlphaBeta]]
    stationary_points: NotRequired[Sequence[StationaryEntry]]
    claims: NotRequired[Sequence[ClaimEntry]]
    pilot_rows: NotRequired[int | None]


class PanelEntry(TypedDict):
    """One sample's least reduced eigenvalue and ‖∇L‖, with one row for each y."""

    size: int
    curvature: Sequence[Sequence[Real]]
    residual: Sequence[Sequence[Real]]
    interpolated: NotRequired[bool]


class LandscapePart(TypedDict):
    """Figure 1. `y` is empty for one variable. `directions` are those of axes that are not variables."""

    axes: Sequence[str]
    x: Sequence[float]
    y: Sequence[float]
    sliced: bool
    through: Point
    optimum: Point | None
    alpha: float
    panels: Sequence[PanelEntry]
    directions: NotRequired[Sequence[Point] | None]
    outline: NotRequired[Sequence[Point] | None]


class AssumptionEntry(TypedDict):
    id: str
    title: str
    status: str
    proved: bool
    detail: str
    at: Point | None
    cause: NotRequired[str]


class FindingEntry(TypedDict):
    id: str
    message: str
    at: Point | None
