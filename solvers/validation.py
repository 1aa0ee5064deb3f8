"""Checks of options, with one wording for all of them."""

import math
from numbers import Integral, Real

from theory.errors import InputError


def require_between(low: float, high: float, **options: float | None) -> None:
    """Each option that is given lies strictly between `low` and `high`."""
    wanted = f"a finite number above {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
    for name, value in options.items():
        if value is not None and not (isinstance(value, Real) and low < value < high):
            raise InputError(f"{name} must be {wanted}, not {value!r}.")


def require_positive(**options: float | None) -> None:
    require_between(0, math.inf, **options)


def require_count(least: int, **options: int | None) -> None:
    for name, value in options.items():
        if value is not None and not (isinstance(value, Integral) and value >= least):
            raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")
