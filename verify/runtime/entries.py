"""Bounds, regions and sample sizes, as the record holds them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from reports.record.common import BoundEntry, LeastSizes
from reports.record.problem import RegionEntry
from reports.record.region import MorseEntry
from theory.constants import Bound, Morse
from theory.thresholds import Condition

if TYPE_CHECKING:
    from theory.numerics.linalg import Array
    from theory.region import Region


def listed(array: Array | None) -> list[float] | None:
    return None if array is None else array.tolist()


def bound_entry(bound: Bound) -> BoundEntry:
    return {
        "estimate": bound.estimate,
        "at": bound.at,
        "lower": bound.lower,
        "upper": bound.upper,
        "note": bound.note,
        "cause": bound.cause,
        "certified": bound.certified,
    }


def morse_entry(morse: Morse) -> MorseEntry:
    return {
        "alpha": morse.alpha,
        "beta": bound_entry(morse.beta),
        "definite": morse.definite,
        "empty": morse.empty,
        "definite_proved": morse.definite_proved,
    }


def region_entry(region: Region) -> RegionEntry:
    from theory.region import Ball  # `p1 --help` imports this module, and must not wait for NumPy.

    box: RegionEntry = {
        "lower": region.lower.tolist(),
        "upper": region.upper.tolist(),
        "max_violation": region.max_violation,
    }
    if not isinstance(region, Ball):
        return box
    return {
        **box,
        "centre": region.centre.tolist(),
        "radius": region.radius,
        "chosen": region.chosen,
        "about_solution": region.about_solution,
    }


def least_sizes_entry(sizes: Mapping[Condition, int]) -> LeastSizes:
    return {
        "11": sizes[Condition.ACUTE],
        "14": sizes[Condition.MULTIPLIERS],
        "26": sizes[Condition.MORSE],
        "47": sizes[Condition.WARM_START],
    }
