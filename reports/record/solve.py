"""`solve`: one run of Algorithm 1."""

from collections.abc import Mapping, Sequence
from typing import NotRequired

from typing_extensions import TypedDict

from reports.record.common import CountsEntry, Real
from reports.record.plan import PlanEntry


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


class DataUnitsEntry(TypedDict):
    """x and its standard errors, with the weights of standardised columns in the units of the data."""

    x: Sequence[Real]
    standard_errors: Sequence[Real] | None


class CorrelationEntry(TypedDict):
    variables: Sequence[str]
    value: float


class AgainstEntry(TypedDict):
    """The one column that a model reads. `curve` is the model at even steps across its range."""

    name: str
    values: Sequence[Real]
    curve: Sequence[Real]


class FittedEntry(TypedDict):
    """Some rows of a least-squares fit. `name` is that of the data that are `observed`."""

    name: str
    observed: Sequence[Real]
    fitted: Sequence[Real]
    against: NotRequired[AgainstEntry]


class StartsEntry(TypedDict):
    """`tried` starts were run to their ends on `rows` rows, and `agreed` of them got as low as the best."""

    rows: int
    tried: int
    agreed: int


class ImprovedEntry(TypedDict):
    """The part of the report that met this solution, and the `objective` of the run that it replaces."""

    by: str
    objective: Real


class PassesEntry(TypedDict, total=False):
    """A run on a streamed table, without its proof: how often it read all rows, and its time on the clock."""

    passes: int
    seconds: float
    seconds_a_pass: float


class SolvePart(SolutionEntry, PassesEntry):
    """`in_box` is null without a region, and `reading` unless `rule` is "46".

    `standard_errors` is null where they mean nothing, as is the entry of a slack. `active` has an entry for
    each inequality. `data_units` is null if something standardised has no weights. `plan`
    is the one that this run followed.
    """

    solver_options: Mapping[str, Real | bool]
    rule: str
    in_box: bool | None
    p1_chosen: bool
    reading: NotRequired[str | None]
    minimiser: NotRequired[MinimiserEntry]
    standard_errors: NotRequired[Sequence[Real] | None]
    error_kind: NotRequired[str]
    few_rows: NotRequired[bool]
    correlations: NotRequired[Sequence[CorrelationEntry]]
    fitted: NotRequired[FittedEntry]
    starts: NotRequired[StartsEntry]
    improved: NotRequired[ImprovedEntry]
    data_units: NotRequired[DataUnitsEntry | None]
    active: NotRequired[Sequence[bool]]
    plan: NotRequired[PlanEntry]
