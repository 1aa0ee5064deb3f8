"""`p1.runs`: real runs of Algorithm 1 on shuffles of the rows."""

from collections.abc import Sequence
from typing import Literal, NotRequired

from typing_extensions import TypedDict

from reports.record.common import Real

Ending = Literal["unsolved", "worse", "equal", "better"]
"""A run that misses the full solution finds none, or another with a worse, equal or better objective."""


class FailedRun(TypedDict):
    """`morsecheck solve` shuffles the rows in the same way with this `seed`."""

    seed: int
    ending: Ending
    status: str
    objective: Real


class RunsTally(TypedDict):
    """The runs through one list of sizes. Of those that `reached` the solution, some `joined` it early."""

    sizes: Sequence[int]
    orders: int
    reached: int
    joined: int
    failures: Sequence[FailedRun]
    passed: bool


class RunsEntry(TypedDict):
    """`orders` and `reached` count the runs from `p1`. It is null if a `cause` ended the search.

    `tried` has a tally for each size up to `p1`, and `vetted` one for a list of sizes that was given. No run
    joins the others on fewer rows than `joined_from`. For a streamed table, the runs end on a random sample
    of `sample_rows`.
    """

    p1: int | None
    orders: int
    reached: int
    cause: Literal["unsolved", "too_costly", "out_of_time"] | None
    solver: str
    theta: float
    share: float
    confidence: float
    joined_from: int | None
    tried: Sequence[RunsTally]
    vetted: NotRequired[RunsTally]
    sample_rows: NotRequired[int]
