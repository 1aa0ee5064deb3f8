"""`p1.path`: a branch of strict local minimisers, from a small sample of this order to all rows."""

from collections.abc import Sequence
from typing import NotRequired

from typing_extensions import TypedDict


class Track(TypedDict):
    """How far some `variables` lie from the solution, in standard errors, at effective sample `sizes`."""

    variables: Sequence[int]
    sizes: Sequence[float]
    shifts: Sequence[Sequence[float]]


class PathEntry(TypedDict):
    """One branch joins the minimisers of the prefixes of these `sizes`, which rise to N, and of no others.

    It is not `proved` if there is only N, or if the branch was found to miss a sample that is no smaller than
    the first of the run's `stages`. Below about 64 rows, or ten a variable, chance alone can cause that, and
    it does not count. `cause` says why the proof did not get to the size `missed`. On the samples
    `elsewhere`, the solver does not find the branch's minimiser from the start, so they are left out.
    """

    sizes: Sequence[int]
    proved: bool
    pieces: int
    reason: str | None
    cause: str | None
    missed: int | None
    elsewhere: Sequence[int]
    stages: Sequence[int]
    track: NotRequired[Track]
