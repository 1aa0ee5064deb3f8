"""Points and directions in words, for a problem with too many variables to list their coordinates."""

from collections.abc import Sequence

from reports.numbers import Number
from reports.record.problem import ProblemPart
from reports.text import Code, Text, joined, point

MOST_LISTED = 8
MOST_NAMED = 3


def has_many_variables(problem: ProblemPart) -> bool:
    return problem.get("n", 0) > MOST_LISTED


def largest_entries(problem: ProblemPart, vector: Sequence[float]) -> Text:
    """The few largest entries, each after the name of its variable. Those far smaller are left out."""
    by_size = sorted(zip(problem["variables"], vector, strict=True), key=lambda pair: -abs(pair[1]))
    named = by_size[:MOST_NAMED]
    notable = [(name, value) for name, value in named if abs(value) >= abs(named[0][1]) / 100]
    return joined(((Code(name), " ", "+" if value > 0 else "", Number(value, 2)) for name, value in notable))


def place(problem: ProblemPart, at: Sequence[float] | None) -> Text:
    """A point by its coordinates or, if it has many, by how it departs from the centre of the region."""
    region = problem.get("region")
    if at is None or not region or not has_many_variables(problem):
        return point(at)
    centre = region.get("centre") or [
        (a + b) / 2 for a, b in zip(region["lower"], region["upper"], strict=True)
    ]
    offset = [value - middle for value, middle in zip(at, centre, strict=True)]
    distance = sum(each**2 for each in offset) ** 0.5
    if distance <= 1e-4 * (region["upper"][0] - region["lower"][0]):
        return "the centre of the region"
    return (Number(distance, 2), " from the centre, most of all in ", largest_entries(problem, offset))
