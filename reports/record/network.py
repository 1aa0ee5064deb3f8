"""`network`, `table1`, `table2` and `headline`: the network of section 4.2. Costs are in data accesses."""

from collections.abc import Sequence
from typing import NotRequired

from typing_extensions import TypedDict

from reports.record.common import Real, SpreadEntry


class LearnedCurve(TypedDict):
    time: Sequence[float]
    learned: Sequence[Real]
    exact: Sequence[float]


class SigmaEntry(TypedDict):
    trained: Real
    run: Real


class CurvaturesEntry(TypedDict):
    lowest: Real
    highest: Real
    nearest_zero: Real
    resolved: bool
    singular: bool
    definite: bool


class NetworkPart(TypedDict):
    width: int
    sizes: Sequence[int]
    tolerance: float
    outcome: str
    iterations: int
    accesses: int
    objective: Real
    residual: Real
    curve: LearnedCurve
    largest_error: Real
    sigma_min: SigmaEntry
    curvatures: CurvaturesEntry


class Training(TypedDict):
    """A run that was made. Its outcome is "reached", "capped" or "failed"."""

    outcome: str
    accesses: int
    iterations: int
    residual: Real
    objective: Real
    curve_error: Real


class PlannedTraining(TypedDict):
    """A `Training` with its ratio to one shot or, if the outcome is "not_run", no numbers."""

    outcome: str
    accesses: NotRequired[int | None]
    iterations: NotRequired[int]
    residual: NotRequired[Real]
    objective: NotRequired[Real]
    curve_error: NotRequired[Real]
    ratio: NotRequired[Real]


class CellSetting(TypedDict, total=False):
    """The two first sizes in Table 1, and the timetable in Table 2."""

    objective_size: int
    constraint_size: int
    k_max: int
    merit_factor: float
    sample_factor: float


class CellEntry(CellSetting, PlannedTraining):
    """`published` is the paper's cost, if it applies. `first_step` has the sizes at which x first moves."""

    published: float | None
    first_step: NotRequired[Sequence[int]]


class CellsEntry(TypedDict):
    """Only Table 2 has `progressive`: Algorithm 1 from the timetables' first sizes."""

    progressive: NotRequired[CellEntry]
    cells: Sequence[CellEntry]


class TablePart(CellsEntry):
    width: int
    tolerance: float
    cap: float
    rule: NotRequired[str]
    one_shot: Training
    published_one_shot: float


class MethodEntry(TypedDict):
    """A run for each seed. The spreads are null unless every seed reached the tolerance."""

    name: str
    published: float | None
    runs: Sequence[PlannedTraining]
    ratio: SpreadEntry | None
    accesses: SpreadEntry | None
    objective: SpreadEntry | None
    curve_error: SpreadEntry | None


class HeadlinePart(TypedDict):
    width: int
    tolerance: float
    cap: float
    seeds: Sequence[int]
    sizes: Sequence[int]
    published_one_shot: float
    methods: Sequence[MethodEntry]
