"""`complexity`: Theorem A.1's hypotheses and constants, and the counts beside its bounds."""

from collections.abc import Mapping, Sequence
from typing import NotRequired

from typing_extensions import TypedDict

from reports.record.common import BoundEntry, CountsEntry, Point, Real
from reports.record.lemmas import CheckEntry


class HypothesisEntry(TypedDict):
    """A requirement `left` ≤ `right`."""

    id: str
    status: str
    proved: bool
    left: Real
    right: Real
    binds: str | None
    least_p1: int | None
    at: Point | None


class SampleConstantsEntry(TypedDict):
    size: int
    kappa: BoundEntry
    beta: Real
    eta_1: Real
    eta_2: Real
    eta_3: Real
    eta_4: Real
    epsilon_bar: Real
    rho_lower: Real
    rho: Real
    hessian_norm: BoundEntry
    lipschitz: BoundEntry


class AppendixConstants(TypedDict):
    """Extremes over the samples. `proved` says, by key, which are proved upper bounds."""

    radius: Real
    sigma: Real
    beta: Real
    kappa_1: Real
    kappa_2: Real
    kappa: Real
    delta: Real
    rho: Real
    omega: Real
    lipschitz: Real
    hessian_norm: Real
    coarse: bool
    proved: Mapping[str, bool]
    samples: Sequence[SampleConstantsEntry]


class FirstStageEntry(TypedDict):
    """The u of (67), and what it comes from."""

    rho: Real
    least_rho: Real
    u_1: Real
    u_2: Real
    gap: Real
    a_1: Real
    a_2: Real
    a_2_slope: Real
    c_1: Real
    c_2: Real
    tau_sample: Real


class BoundByReading(TypedDict):
    printed: Real
    corrected: Real


class FlagByReading(TypedDict):
    printed: bool
    corrected: bool


class Bounded(TypedDict):
    """A bound is informative if a run could have exceeded it."""

    bound: BoundByReading
    informative: NotRequired[FlagByReading]


class StageCountEntry(Bounded):
    """`status` and `iterations` are null if the run ended before this stage."""

    size: int
    epsilon: float
    zeta: float
    rho: Real
    step: Real
    status: str | None
    iterations: int | None


class GradientCount(Bounded):
    measured: int | None


class RunTotals(GradientCount):
    status: str
    iterations: int
    with_starts: int
    counts: CountsEntry
    corollary: GradientCount
    order: Real


class OneShotTotals(RunTotals):
    first_stage: FirstStageEntry | None


class ProgressiveTotals(RunTotals):
    later: GradientCount
    one_shot: OneShotTotals


class SeriesEntry(TypedDict):
    """Constraint gradients at each value of ε or N, and each curve's slope on logarithmic axes.

    Slopes are against 1/ε or N. A count is null where its run did not converge.
    """

    values: Sequence[float]
    curves: Mapping[str, Sequence[Real]]
    slopes: Mapping[str, Real]


class LoosenessEntry(TypedDict):
    """The constant, "mu" or "C", that makes a bound `factor` times too large, and its value along the run."""

    cause: str
    factor: float
    effective: Real


class MeasuredStageEntry(TypedDict):
    """A later stage. `gradient` and `residual` are ‖∇F‖ and ‖∇L‖ at its start; `noise` is the stage before's.

    `iterations` and `bound` are null outside the basin, and `fault` says why a bound was broken.
    """

    size: int
    status: str
    epsilon: Real
    rho: Real
    mu: Real
    L: Real
    C: Real
    gradient: Real
    residual: Real
    noise: Real
    iterations: int | None
    finished: bool
    bound: int | None
    worst_contraction: Real
    fault: str | None
    looseness: NotRequired[LoosenessEntry | None]


class CostsEntry(TypedDict):
    """Σ size × iterations to the last tolerance `epsilon`. A cost is null if its run did not get there."""

    epsilon: float
    cost: int | None
    bound: int
    one_shot: int | None


class GrowthEntry(TypedDict):
    """The costs on the first `rows` rows, to the noise of so many rows and to the run's last tolerance."""

    rows: int
    at_noise: CostsEntry
    at_tolerance: CostsEntry


class LossEntry(TypedDict):
    id: str
    measured: Real
    paper: Real
    factor: Real


class LossesEntry(TypedDict):
    """The paper's bound on the stage of this size, and the factors between the measured bound and it."""

    size: int
    bound: BoundByReading
    factors: Sequence[LossEntry]


class MeasuredPart(TypedDict):
    """The theorem's method with measured constants. `cost` and `bound` sum over the stages with a bound."""

    p1: int
    tolerance: float
    iteration_cap: int
    stages: Sequence[MeasuredStageEntry]
    cost: int
    bound: int
    one_shot: int | None
    basin_from: int | None
    growth: Sequence[GrowthEntry]
    lemmas: Sequence[CheckEntry]
    losses: LossesEntry | None


class PaperPart(TypedDict, total=False):
    """The theorem with the paper's constants, which need a region and a constraint.

    `scaling` has a series for "tolerance" and one for "rows". `descent` is the check of Lemma A.4.
    """

    reading: str
    start: Point
    iteration_cap: int
    settings: str
    solver: str
    status: str
    exceeded: FlagByReading
    descent: CheckEntry
    constants: AppendixConstants | None
    first_stage: FirstStageEntry | None
    totals: ProgressiveTotals
    scaling: Mapping[str, SeriesEntry]
    start_moved: bool


class ComplexityPart(PaperPart):
    """Without the `PaperPart` there are no hypotheses or stages. `sample_of` is N if `rows` are a sample."""

    p1: int
    p1_chosen: bool
    theta: float
    rows: int
    sample_of: NotRequired[int | None]
    tolerance: float
    hypotheses: Sequence[HypothesisEntry]
    applies: bool
    violated: bool
    stages: Sequence[StageCountEntry]
    measured: NotRequired[MeasuredPart]
