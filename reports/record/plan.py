"""`p1.plan`: what to run, and the runs that it was chosen from."""

from collections.abc import Sequence
from typing import NotRequired

from typing_extensions import TypedDict

from reports.record.common import Real


class TriedPlan(TypedDict):
    """A run against the one-shot run. The last two are null if they have nothing to compare.

    `seconds` is processor time as measured, so it differs from one record to the next. Nothing rests on it.
    On a streamed table it is time on the clock, and `passes` counts how often the run read all rows. There
    the one-shot run is not made, but forecast from that on a sample of `forecast_from` rows.
    """

    sizes: Sequence[int]
    rule: str
    cost: int
    seconds: NotRequired[float]
    passes: NotRequired[int]
    forecast_from: NotRequired[int]
    cost_ratio: Real
    same_solution: bool | None


class RegionShare(TypedDict):
    """How many of a run's distinct iterates lie inside the region."""

    iterates: int
    inside: int


class PlanEntry(TriedPlan):
    """What to run: `morsecheck solve PROBLEM` with the `arguments`. The sizes [N] are the one-shot run.

    `covered` says that the plan starts no lower than `p1.runs`. `reason` words the `cause` of one shot.
    From about `worth_from` rows on, one shot would take a second. `default` is the run of `solve` with no
    options, and `problem` is PROBLEM, if it was given by name.
    """

    arguments: Sequence[str]
    covered: bool
    cause: NotRequired[str | None]
    reason: str | None
    worth_from: NotRequired[int | None]
    in_region: NotRequired[RegionShare | None]
    problem: str | None
    one_shot: TriedPlan
    default: TriedPlan
    tried: Sequence[TriedPlan]
