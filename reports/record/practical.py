"""`p1.practical`: the trials of this row order, of random orders and of adversarial subsets."""

from collections.abc import Mapping, Sequence
from typing import NotRequired

from typing_extensions import TypedDict

from reports.record.common import Point, Real


class WarmStartEntry(TypedDict):
    """Where the next smaller sample's solution lies. `in_region` is null if that was not solved."""

    in_basin: bool
    in_region: bool | None
    residual: Real
    curvature: Real


class PrefixEntry(TypedDict):
    size: int
    failures: Sequence[str]
    angle: Real
    beta: Real
    at: Point | None
    proof: str | None
    warm_start: WarmStartEntry | None


class OrderingEntry(TypedDict):
    basis: str
    certified_from: int | None
    seems_good_from: NotRequired[int | None]
    complete: bool
    sizes: Sequence[PrefixEntry]


class OrderCountEntry(TypedDict):
    """Of `tested` orders, those good at every size from this one up. `lower_bound` is on their share."""

    size: int
    tested: int
    good: int
    good_throughout: int
    proved_throughout: NotRequired[int]
    lower_bound: float
    failures: Mapping[str, int]


class RandomEntry(TypedDict):
    size: int | None
    proved_from: NotRequired[int | None]
    complete: bool
    cut_short: NotRequired[bool]
    too_costly: NotRequired[bool]
    on_ellipsoid: NotRequired[bool]
    sizes: Sequence[OrderCountEntry]
    orders: int
    share: float
    confidence: float


class AttackEntry(TypedDict):
    size: int
    name: str
    built_at: Point
    failures: Sequence[str]
    at: Point | None


class AdversarialEntry(TypedDict):
    worst: AttackEntry | None
    complete: bool
    too_costly: NotRequired[bool]


class PayoffRun(TypedDict):
    """One run beside the one-shot run. `outside` counts its iterates beyond the region."""

    p1: int
    theta: float
    converged: bool
    objective: Real
    cost: int
    first_stage_cost: int
    cost_ratio: Real
    same_solution: bool | None
    iterates: int
    outside: int
    starts_outside: bool
    inside_from: int | None


class PayoffEntry(TypedDict):
    solver: str
    one_shot: PayoffRun
    run: PayoffRun
    rejected: Sequence[PayoffRun]
    smaller: PayoffRun | None
    faster: PayoffRun | None


class TrialsEntry(TypedDict, total=False):
    """`alpha` and `beta` are the limits of a good sample."""

    alpha: float
    beta: Real
    ordering: OrderingEntry
    random: RandomEntry
    adversarial: AdversarialEntry
    advice: str | None


class PracticalEntry(TrialsEntry):
    """It has the trials' keys unless an `obstacle`, which words the `cause`, says why no sample can be good.

    `skips_sizes` is true only in earlier records, whose trials left out the largest sizes below N. For a
    streamed table, a random sample of `sample_rows` stood in for the full problem.
    """

    theta: float
    candidates: NotRequired[Sequence[int]]
    skips_sizes: NotRequired[bool]
    sample_rows: NotRequired[int]
    cause: NotRequired[str | None]
    obstacle: str | None
    payoff: NotRequired[PayoffEntry | None]
