"""Results, as the record holds them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar, cast, get_args

from typing_extensions import get_type_hints, is_typeddict

from reports.record.common import BoundEntry, LeastSizes
from reports.record.problem import RegionEntry
from reports.record.region import MorseEntry
from theory.constants import Bound, Morse
from theory.thresholds import Condition

if TYPE_CHECKING:
    from theory.numerics.linalg import Array
    from theory.region import Region

Entry = TypeVar("Entry")


def as_entry(kind: type[Entry], source: object, **given: Any) -> Entry:
    """An entry of the record, with each key that its type declares: as `given`, or else source's attribute.

    A value that is declared as an entry, or as a sequence of them, is converted in the same way. A key that
    is not required is left out if the source lacks it.
    """
    optional = getattr(kind, "__optional_keys__", ())
    entry = {
        key: _converted(given[key] if key in given else getattr(source, key), inner)
        for key, inner in _inner_entries(cast(type, kind)).items()
        if key in given or key not in optional or hasattr(source, key)
    }
    return cast(Entry, entry)


def _converted(value: Any, kind: type | None) -> Any:
    if kind is None or value is None or isinstance(value, Mapping):
        return value
    if type(value) in (list, tuple):
        return [_converted(each, kind) for each in value]
    return as_entry(kind, value)


@cache
def _inner_entries(kind: type) -> dict[str, type | None]:
    """For each key, the type of entry that its annotation holds, if any."""

    def inner(annotation: Any) -> type | None:
        if is_typeddict(annotation):
            return cast(type, annotation)
        return next(filter(None, map(inner, get_args(annotation))), None)

    return {key: inner(annotation) for key, annotation in get_type_hints(kind).items()}


def listed(array: Array | None) -> list[float] | None:
    return None if array is None else array.tolist()


def bound_entry(bound: Bound) -> BoundEntry:
    return as_entry(BoundEntry, bound)


def morse_entry(morse: Morse) -> MorseEntry:
    return as_entry(MorseEntry, morse)


def region_entry(region: Region) -> RegionEntry:
    from theory.lifted import round_part  # `p1 --help` imports this module, and must not wait for NumPy.
    from theory.region import Ellipsoid

    box: RegionEntry = {
        "lower": region.lower.tolist(),
        "upper": region.upper.tolist(),
        "max_violation": region.max_violation,
    }
    if not (ball := round_part(region)):
        return box
    entry: RegionEntry = {
        **box,
        "centre": region.centre.tolist(),
        "radius": ball.radius,
        "chosen": region.chosen,
        "about_solution": region.about_solution,
    }
    if isinstance(ball, Ellipsoid):
        entry["axes"] = ball.axes.tolist()
    return entry if ball is region else {**entry, "slack_ranges": True}


def least_sizes_entry(sizes: Mapping[Condition, int]) -> LeastSizes:
    return {
        "11": sizes[Condition.ACUTE],
        "14": sizes[Condition.MULTIPLIERS],
        "26": sizes[Condition.MORSE],
        "47": sizes[Condition.WARM_START],
    }
