"""The start and the region, which are given variable by variable."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import sympy

from theory.errors import InputError
from theory.numerics.linalg import Array
from theory.region import Ball, Region
from theory.terms.functions import approximate
from verify.inputs.formulas.vectors import Axes, labels_of
from verify.inputs.keys import Settings, as_number, exact_number, misplaced
from verify.inputs.names import canonical, listing, shown, suggestion

Entries: TypeAlias = Mapping[str, Axes]
"""Each declared variable, with the labels of its entries."""

NEGLIGIBLE = 1e-13
"""The share of a range's width that may be lost by rounding an end to the nearest double."""


def entry_names(entries: Entries) -> list[str]:
    """The names of x, such as w[age], v[1] and b."""
    return [each for name, axes in entries.items() for each in _own_names(name, axes)]


def problem_fields(settings: Settings, entries: Entries | None = None) -> dict[str, Any]:
    """The arguments of `Problem` that do not depend on the terms. Without `entries`, there are no vectors."""
    entries = entries or {name.strip(): () for name in settings.variables}
    region = _region(settings, entries)
    return {
        "name": settings.name or "problem",
        "variables": tuple(entry_names(entries)),
        "start": None if settings.start is None else _point("start", settings.start, entries),
        "region": region,
        "alpha": settings.alpha,
        "radius": None if region else settings.radius,
        "max_violation": None if region else settings.max_violation,
    }


def _region(settings: Settings, entries: Entries) -> Region | None:
    given, violation = settings.region, settings.max_violation
    if settings.centre is not None and settings.radius is not None:
        return Ball.about(_point("centre", settings.centre, entries), settings.radius, violation)
    if given is None or isinstance(given, Region):
        return given if given is None or violation is None else replace(given, max_violation=violation)
    corners = np.transpose([_range(*item) for item in _by_entry("region", given, entries, depth=1)])
    return Region(corners[0], corners[1], violation)


def _point(key: str, given: Any, entries: Entries) -> Array:
    listed = given if _is_list(given) or isinstance(given, Mapping) else [given]
    return np.array([_at(f"{key} of {shown(name)}", item) for name, item in _by_entry(key, listed, entries)])


def with_texts_replaced(given: Any, replaced: Callable[[str], Any]) -> Any:
    """A start, in whichever shape it is given, with each of its formulas replaced."""
    if isinstance(given, Mapping):
        return {name: with_texts_replaced(item, replaced) for name, item in given.items()}
    if _is_list(given):
        return [with_texts_replaced(item, replaced) for item in given]
    return replaced(given) if isinstance(given, str) else given


def _range(name: str, ends: Any) -> tuple[float, float]:
    place = f"region of {shown(name)}"
    if not _is_list(ends) or len(ends) != 2:
        raise InputError(f"{place}: must be two numbers, [lower, upper]")
    lower, upper = (_at(place, end) for end in ends)
    if not lower < upper:
        fault = (
            "empty; make a fixed value a parameter" if lower == upper else "inverted; write [lower, upper]"
        )
        raise InputError(f"{place}: [{lower:g}, {upper:g}] is {fault}")
    allowed = NEGLIGIBLE * (upper - lower)
    if approximate(sympy.Rational(lower) - exact_number(ends[0])) > allowed:
        lower = math.nextafter(lower, -math.inf)
    if approximate(exact_number(ends[1]) - sympy.Rational(upper)) > allowed:
        upper = math.nextafter(upper, math.inf)
    return lower, upper


def _by_entry(key: str, given: Any, entries: Entries, depth: int = 0) -> list[tuple[str, Any]]:
    """One item for each entry of x, from a list or a table. An item is itself a list if `depth` is 1."""
    names = entry_names(entries)
    if not isinstance(given, Mapping):
        if _is_list(given) and len(given) == len(entries):
            given = dict(zip(entries, given, strict=True))
        elif _is_list(given) and len(given) == len(names):
            return list(zip(names, given, strict=True))
        else:
            flat = f", or for each of their {len(names):,} entries" if len(names) > len(entries) else ""
            raise InputError(f"{key}: must have one item for each of the variables {listing(entries)}{flat}")
    by_name = {canonical(str(name)): item for name, item in given.items()}
    items: dict[str, Any] = {}
    for name, axes in entries.items():
        if axes and canonical(name) in by_name:
            items |= _of_tensor(key, name, axes, by_name.pop(canonical(name)), depth)
    items = {canonical(name): item for name, item in (items | by_name).items()}
    known = dict.fromkeys(map(canonical, names))
    for name in items:
        if name not in known:
            hint = misplaced(name) or suggestion(name, [*entries, *known])
            raise InputError(f"{key}: {shown(name)} is not a variable{hint}")
    if absent := [name for name in known if name not in items]:
        raise InputError(f"{key}: there is nothing for {listing(absent)}; every variable needs an entry")
    return [(name, items[name]) for name in known]


def _of_tensor(key: str, name: str, axes: Axes, given: Any, depth: int) -> dict[str, Any]:
    """From one item for all the entries, a table by label, or a list of the entries or of a matrix's rows."""
    names = _own_names(name, axes)
    if isinstance(given, Mapping):
        return {f"{name}[{label}]": item for label, item in given.items()}
    if not _is_list(given) or (depth and not any(map(_is_list, given))):
        return dict.fromkeys(names, given)
    shape = [len(axis) for axis in axes]
    if len(axes) == 2 and len(given) == shape[0] and all(_is_row(row, shape[1], depth) for row in given):
        given = [item for row in given for item in row]
    if len(given) != len(names):
        raise InputError(
            f"{key}: {shown(name)} has {' × '.join(f'{length:,}' for length in shape)} entries, "
            f"not {len(given):,}; give one item for all, or one for each"
        )
    return dict(zip(names, given, strict=True))


def _is_row(given: Any, length: int, depth: int) -> bool:
    return _is_list(given) and len(given) == length and _is_list(given[0]) == bool(depth)


def _own_names(name: str, axes: Axes) -> list[str]:
    return [f"{name}[{label}]" for label in labels_of(axes)] if axes else [name]


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _at(place: str, value: Any) -> float:
    try:
        return as_number(value)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
