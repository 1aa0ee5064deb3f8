"""`solve`: one run of Algorithm 1."""

from collections.abc import Mapping, Sequence
from typing import NotRequired

from typing_extensions import TypedDict

from reports.record.common import CountsEntry, Real


class ToleranceEntry(TypedDict):
    epsilon: float
    zeta: float
    relative: NotRequired[bool]


class StageEntry(TypedDict):
    size: int
    objective_size: int
    constraint_size: int
    tolerance: ToleranceEntry
    status: str
    iterations: int
    start_residual: Real
    residual: Real
    counts: CountsEntry


class TraceEntry(TypedDict):
    """Columns, with a line for each iterate that was kept."""

    stage: Sequence[int]
    iteration: Sequence[int]
    residual: Sequence[Real]
    violation: Sequence[Real]
    full_residual: Sequence[Real]
    constraint_samples: Sequence[int]
    constraint_gradients: Sequence[int]
    objective_gradients: Sequence[int]


class MinimiserEntry(TypedDict):
    """If `proved`, a strict local minimiser lies within `radii` of x. If not, `reason` says why."""

    proved: bool
    radius: Real
    reason: str | None
    obstacle: str | None
    radii: Sequence[Real] | None
    direction: Sequence[Real] | None


class SolutionEntry(TypedDict):
    """The best point, measured on the full sample. `limit` names the cap that ended the run, if one did."""

    status: str
    detail: str
    solver: str
    x: Sequence[Real]
    y: Sequence[Real]
    objective: Real
    residual: Real
    violation: Real
    min_curvature: Real
    tolerance: ToleranceEntry
    limit: str | None
    stages: Sequence[StageEntry]
    counts: CountsEntry
    trace: TraceEntry
    start: NotRequired[Sequence[Real] | None]
    start_note: NotRequired[str]
    message: str
    iterations: int
    theorem_cost: int
    figure_cost: int


class SolvePart(SolutionEntry):
    """`in_box` is null without a region, and `reading` unless `rule` is "46"."""

    solver_options: Mapping[str, Real | bool]
    rule: str
    in_box: bool | None
    p1_chosen: bool
    reading: NotRequired[str | None]
    minimiser: NotRequired[MinimiserEntry]
