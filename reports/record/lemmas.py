"""`checks`, `lemmas` and `randomised`: the lemmas, on the problem and on generated ones."""

from collections.abc import Mapping, Sequence
from typing import NotRequired

from typing_extensions import TypedDict

from reports.record.common import LeastSizes, Point, Real


class SubsetEntry(TypedDict):
    """Rows from 0 in file order: those `kept` or those `left_out`. `constraints` is for a separate sample."""

    size: int
    kept: list[int] | None
    left_out: list[int] | None
    constraints: "SubsetEntry | None"


class WitnessEntry(TypedDict):
    part: str
    point: Point
    measured: Real
    bound: Real
    origin: str | None
    subset: SubsetEntry | None
    next_subset: SubsetEntry | None
    adjusted: bool


class LemmaOutcome(TypedDict):
    """One lemma in one reading. A ratio above 1 is a violation.

    Only `checks` fills the last two keys. `reason` says why no proper sample was among the cases.
    """

    id: str
    reading: str
    status: str
    worst_ratio: Real
    witness: WitnessEntry | None
    proved: bool
    reason: NotRequired[str | None]
    least_size: NotRequired[int | None]


class CheckEntry(LemmaOutcome):
    """`parts` has each inequality's worst ratio. `reason` is the `cause` in words."""

    cases: int
    cause: NotRequired[str | None]
    parts: Mapping[str, Real]


class PremisesEntry(TypedDict):
    constants: Mapping[str, Real]
    alpha: float
    beta: Real
    rows: int
    definite: bool


class RefutationEntry(TypedDict):
    constant: str
    assumed: Real
    value: Real
    at: Point


class CurveEntry(TypedDict):
    """One inequality at each size: `measured` by kind of subset, and `bound` by reading."""

    id: str
    part: str
    at_least: bool
    measured: Mapping[str, Sequence[Real]]
    bound: Mapping[str, Sequence[Real]]


class LemmasPart(TypedDict):
    """If the lemmas were tried on a sample, all of this is about it, and `sample_of` is the whole's N."""

    basis: str
    premises: PremisesEntry
    points: int
    sizes: Sequence[int]
    exhaustive: bool
    thresholds: Mapping[str, LeastSizes]
    refuted_estimates: Sequence[RefutationEntry]
    curves: Sequence[CurveEntry]
    sample_of: NotRequired[int | None]


class RecipeEntry(TypedDict):
    """The fields of a `strategies.Recipe`, which builds the problem again."""

    lower: Point
    upper: Point
    m: int
    rows: int
    alpha: float
    scales: Sequence[float]
    noise: Sequence[float]
    scatter: str
    bending: float
    negative: int
    seed: int


class TrialEntry(LemmaOutcome):
    applicable: int
    violated: int
    recipe: RecipeEntry | None


class RandomisedPart(TypedDict):
    examples: int
    checks: Sequence[TrialEntry]
