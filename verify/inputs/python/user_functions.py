"""A user's NumPy functions as terms: the shapes they return, and whether their derivatives are right."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from theory.errors import InputError, users_code
from theory.numerics.linalg import Array
from theory.region import Region
from theory.terms.callables import CallableTerms, Data, count_rows, take_rows
from verify.inputs.names import point_text, shown
from verify.inputs.python.data import by_column, check_rows, frozen

CHECKED_ROWS = 16


@dataclass(frozen=True)
class _Adapter:
    """Calls a user's function, and puts the result in the shape (rows, *shape).

    `row_axis` is where the function itself puts the rows; None when its result is the same for all.
    """

    label: str
    function: Callable[..., Any]
    shape: tuple[int, ...] = ()
    row_axis: int | None = None

    def raw(self, x: Array, data: Data) -> Array:
        try:
            with np.errstate(all="ignore"):
                result = np.asarray(
                    self.function(x.copy()) if data is None else self.function(x.copy(), data)
                )
        except Exception:  # The words are made only now, since this is called very often.
            with users_code(f"{self.label}({np.round(x, 6).tolist()}{'' if data is None else ', data'})"):
                raise
        if result.dtype.kind not in "fiub":
            raise InputError(f"{self.label} must return real numbers, not {shown(result)}")
        return result.astype(float)

    def __call__(self, x: Array, data: Data) -> Array:
        result, rows = self.raw(x, data), count_rows(data)
        try:
            if self.row_axis is None:
                return np.broadcast_to(result.reshape(self.shape), (rows, *self.shape))
            # A function that squeezes its result has no axis for a single row.
            return (result if rows == 1 else np.moveaxis(result, self.row_axis, 0)).reshape(rows, *self.shape)
        except ValueError:
            raise InputError(f"{self.label} changed the shape of its result to {result.shape}") from None


def checked_data(label: str, data: Any) -> Data:
    """A read-only copy: one array with the rows first or, from a DataFrame or a mapping, a dict of them."""
    if data is None:
        return None
    data = by_column(data)
    if not isinstance(data, Mapping):
        check_rows(label, {label: (array := frozen(label, data))})
        return array
    columns = {str(name): frozen(f"{label} ({name})", column) for name, column in data.items()}
    check_rows(label, {f"{label} ({name})": column for name, column in columns.items()})
    return columns


def checked_terms(
    functions: Mapping[str, Any], data: Data, variables: Sequence[str], x0: Array, region: Region | None
) -> CallableTerms:
    """Terms from a function and those of its derivatives that are not None, by label and in order."""
    adapters: list[_Adapter] = []
    for order, (label, function) in enumerate(functions.items()):
        if function is None and order > 0:
            continue
        if not callable(function):
            raise InputError(f"{label} must be one function, not {type(function).__name__}")
        if len(adapters) < order:
            raise InputError(f"{label} is given without {list(functions)[order - 1]}")
        shape = (adapters[0].shape[0],) + (len(x0),) * order if adapters else None
        adapters.append(_fitted(_Adapter(label, function), shape, x0, data))
    scale = np.ones(len(x0)) if region is None else np.minimum(region.width, 1)
    terms = CallableTerms(adapters, data, adapters[0].shape[0], scale)
    generator = np.random.default_rng(0)
    if region is None:
        points = x0 + generator.uniform(-0.1, 0.1, (3, len(x0))) * np.maximum(np.abs(x0), 1)
    else:
        points = region.from_cube(generator.uniform(0.05, 0.95, (3, len(x0))))
    rows = np.unique(np.linspace(0, terms.rows - 1, CHECKED_ROWS).astype(int))
    for order, adapter in enumerate(adapters):
        _check_rows_apart(adapter, points[0], data, rows)
        if order and (found := terms.take(rows).disagreement(points, order)):
            (point, row, output, *axes), given, quotient = found
            entry = [f"output {output + 1}"] if terms.outputs > 1 else []
            entry += [variables[axis] for axis in axes]
            raise InputError(
                f"{adapter.label} is not the derivative of {adapters[order - 1].label}: at "
                f"{point_text(variables, points[point])}, in row {rows[row] + 1}, the entry for "
                f"{', '.join(entry)} is {given:.6g}, but differences give {quotient:.6g}"
            )
    never_finite = ~np.isfinite(terms.per_row(points)).all(axis=-1).any(axis=0)
    if never_finite.any() and not never_finite.all():
        raise InputError(
            f"{adapters[0].label} is not finite in row {never_finite.argmax() + 1}; is a value missing?"
        )
    return terms


def _fitted(adapter: _Adapter, shape: tuple[int, ...] | None, x: Array, data: Data) -> _Adapter:
    """Find the axis of the rows by calling with two and with three: a shape alone cannot tell N from n."""
    two, three = (adapter.raw(x, take_rows(data, np.zeros(count, dtype=int))).shape for count in (2, 3))
    axis = next((axis for axis, sizes in enumerate(zip(two, three, strict=False)) if sizes == (2, 3)), None)
    own = tuple(size for position, size in enumerate(three) if position != axis)
    wanted = shape or (int(np.prod(own)),)
    fits = [size for size in own if size != 1] == [size for size in wanted if size != 1]
    if not fits or tuple(size for position, size in enumerate(two) if position != axis) != own:
        expected = ", ".join(map(str, shape[shape[0] == 1 :])) if shape else "m"
        with_rows = f"(rows, {expected}); for 3 rows" if data is not None else f"({expected});"
        raise InputError(f"{adapter.label} must return the shape {with_rows} it returned {three}")
    return replace(adapter, shape=wanted, row_axis=axis)


def _check_rows_apart(adapter: _Adapter, x: Array, data: Data, rows: Any) -> None:
    """A row's term may not depend on which other rows are in the sample."""
    together = adapter(x, take_rows(data, rows))
    apart = np.concatenate([adapter(x, take_rows(data, np.array([row, row])))[:1] for row in rows])
    size = np.abs(together[np.isfinite(together)]).max(initial=0)
    if not np.allclose(together, apart, rtol=1e-9, atol=1e-9 * size, equal_nan=True):
        raise InputError(
            f"{adapter.label} must return each row's own term, but its result depends on the other rows; "
            "do not sum or average over the rows inside it"
        )
