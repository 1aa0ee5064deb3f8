"""What several parts of the record have in common."""

from collections.abc import Sequence
from typing import Literal, NotRequired, TypeAlias

from typing_extensions import TypedDict

Real: TypeAlias = float | None
"""A computed number. Null stands for one that is unknown, infinite or not a number."""
Point: TypeAlias = Sequence[float]

ReadingName: TypeAlias = Literal["printed", "corrected", "sharp"]
ConditionName: TypeAlias = Literal["11", "14", "26", "47"]

LeastSizes = TypedDict("LeastSizes", {"11": int, "14": int, "26": int, "47": int})
"""The least sample that meets each of the paper's conditions."""


class BoundEntry(TypedDict):
    """An extremum: `estimate` is attained at `at`, and `lower` and `upper` are proved."""

    estimate: Real
    at: Point | None
    lower: Real
    upper: Real
    note: str | None
    cause: NotRequired[str | None]
    certified: bool


class TermCounts(TypedDict):
    values: int
    gradients: int
    hessians: int
    third_order: int
    hessian_products: int


class CountsEntry(TypedDict):
    """The terms that a run evaluated."""

    objective: TermCounts
    constraints: TermCounts


class SpreadEntry(TypedDict):
    """Over seeds."""

    median: float
    least: float
    most: float
