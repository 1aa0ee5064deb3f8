"""`sweep`, `figure2` and `figure3`: the measured cost of Algorithm 1 against one shot."""

from collections.abc import Mapping, Sequence
from typing import NotRequired

from typing_extensions import TypedDict

from reports.record.common import Point, Real, SpreadEntry


class SweepCell(TypedDict):
    """The one-shot run has no θ."""

    p1: int
    theta: float | None
    seed: int


class SweepOutcome(TypedDict):
    status: str
    objective: Real
    iterations: int
    gradients: int
    terms: int


class SweepRun(SweepCell, SweepOutcome):
    pass


class SettingEntry(TypedDict):
    """`cost` and `ratio` are over the runs that were solved. `unsolved` counts the others by status."""

    p1: int
    theta: float | None
    runs: int
    unsolved: Mapping[str, int]
    elsewhere: int
    cost: SpreadEntry | None
    ratio: SpreadEntry | None


class SweepOptions(TypedDict):
    order: str
    tolerance: float
    iterations: int


class SweepPart(SweepOptions):
    solver: str
    seeds: Sequence[int]
    planned: int
    resumed: int
    settings: Sequence[SettingEntry]
    cheapest: SettingEntry | None
    runs: Sequence[SweepRun]


class RunCost(TypedDict):
    """Constraint gradients: `cost` at one sample an iterate, and `whole_cost` with the line searches."""

    status: str
    cost: int
    whole_cost: int


class CostTrace(TypedDict):
    cost: Sequence[int]
    residual: Sequence[Real]
    stage: Sequence[int]


class PairTrace(TypedDict):
    progressive: CostTrace
    one_shot: CostTrace


class PairOutcome(TypedDict):
    """Only a saved cell has `trace`. The record keeps it in the part."""

    start: Point
    progressive: RunCost
    one_shot: RunCost
    trace: NotRequired[PairTrace]


class PairEntry(PairOutcome):
    seed: int
    tolerance: float


class RatiosEntry(TypedDict):
    tolerance: float
    pairs: int
    unsolved: int
    losses: int
    first_seed: Real
    ratio: SpreadEntry | None
    whole_ratio: SpreadEntry | None


class PairOptions(TypedDict):
    p1: int
    theta: float
    order: str


class PairsPart(PairOptions):
    """`trace` is that of the first seed at the finest tolerance."""

    solver: str
    seeds: int
    trace: PairTrace | None
    ratios: Sequence[RatiosEntry]
    runs: Sequence[PairEntry]
