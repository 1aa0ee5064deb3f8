"""The data that come with a user's functions, whether those are NumPy's or JAX's."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from theory.errors import InputError
from verify.inputs.limits import MAX_ROWS, check_limit


def by_column(data: Any) -> Any:
    """A table of pandas, Polars or PyArrow as a dict of its columns. Anything else stays as it is."""
    names = getattr(data, "column_names", getattr(data, "columns", None))
    return data if names is None else {name: np.asarray(data[name]) for name in names}


def frozen(place: str, values: Any) -> np.ndarray:
    """A read-only copy, which neither the user's later code nor their functions can change."""
    if np.ma.is_masked(values):
        raise InputError(f"{place} has masked entries; fill them, or leave their rows out")
    try:
        array = np.array(values)
    except ValueError:
        raise InputError(f"{place}: its rows differ in length") from None
    array.flags.writeable = False
    return array


def check_rows(label: str, arrays: Mapping[str, np.ndarray]) -> None:
    """The arrays, given by their places, must have one number of rows, and that within the limit."""
    lengths = {place: len(array) if array.ndim else 0 for place, array in arrays.items()}
    if len(set(lengths.values())) != 1 or 0 in lengths.values():
        found = ", ".join(f"{place} has {length:,}" for place, length in lengths.items()) or "there is none"
        raise InputError(f"{label}: every array needs the same rows, at least one, but {found}")
    check_limit(f"the number of rows in {label}", max(lengths.values()), MAX_ROWS)
