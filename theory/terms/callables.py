"""A finite sum given by NumPy functions. Derivatives that are not given come from central differences."""

import copy
from collections.abc import Callable, Sequence
from itertools import permutations
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from theory.numerics.linalg import EPSILON, Array
from theory.terms.base import Rows, Terms

Data: TypeAlias = NDArray | dict[str, NDArray] | None
RowFunction: TypeAlias = Callable[[Array, Data], Array]
"""One derivative at one point, for some rows: the shape is (rows, outputs) + (n,) * order."""

AGREEMENT = 1e-5
"""How near a given derivative must come to a difference quotient, relative to its largest entry."""


def count_rows(data: Data) -> int:
    if data is None:
        return 1
    return len(next(iter(data.values())) if isinstance(data, dict) else data)


def take_rows(data: Data, rows: Rows) -> Data:
    if isinstance(data, dict):
        return {name: column[rows] for name, column in data.items()}
    return None if data is None else data[rows]


class CallableTerms(Terms):
    """`functions[k]` gives the derivative of order k. `scale` is a typical length along each variable."""

    def __init__(self, functions: Sequence[RowFunction], data: Data, outputs: int, scale: Array) -> None:
        self.functions, self.data, self.scale = tuple(functions), data, scale
        self.n, self.outputs, self.rows = len(scale), outputs, count_rows(data)

    def take(self, rows: Rows) -> Self:
        sample = copy.copy(self)
        sample.data = take_rows(self.data, rows)
        sample.rows = len(range(self.rows)[rows] if isinstance(rows, slice) else rows)
        return sample

    def per_row(self, x: ArrayLike, order: int = 0) -> Array:
        shape = (self.rows, self.outputs) + (self.n,) * order

        def each(points: Array) -> Array:
            values = np.empty((len(points), *shape))
            for index, point in enumerate(points):
                values[index] = self._derivative(point, order)
            return values

        return self._over_points(x, each, self.rows * self._entries(order))

    def calls(self, order: int) -> int:
        return int((2 * self.n) ** max(0, order + 1 - len(self.functions)))

    def disagreement(self, points: Array, order: int) -> tuple[tuple[int, ...], float, float] | None:
        """Where the given derivative is furthest from differences of the order below, if it is wrong.

        The result is an index (point, row, output, variables...), the given entry and the quotient.
        An entry is wrong only if no step, over six decades, agrees with it.
        """
        given, below = self.per_row(points, order), self.per_row(points, order - 1)
        with np.errstate(all="ignore"):
            steps = 10.0 ** -np.arange(3, 9)
            quotients = np.array(
                [[self._differences(x, order - 1, 1, step) for x in points] for step in steps]
            )
            comparable = np.isfinite(quotients).all(axis=0)
            errors = np.nan_to_num(np.abs(quotients - given).min(axis=0), nan=np.inf)
            others = tuple(axis for axis in range(given.ndim) if axis != 2)
            size = np.where(comparable, np.abs(quotients[2]), 0).max(axis=others, keepdims=True)
            rounding = 100 * EPSILON * np.abs(below)[..., None] / (steps[1] * self.scale)
            excess = np.where(comparable, errors - AGREEMENT * size - rounding, 0)
        if not (excess > 0).any():
            return None
        index = tuple(map(int, np.unravel_index(np.nanargmax(excess), excess.shape)))
        return index, float(given[index]), float(quotients[2][index])

    def _derivative(self, x: Array, order: int) -> Array:
        highest = len(self.functions) - 1
        if order <= highest:
            return self.functions[order](x, self.data)
        # The step balances the truncation error, h², against the rounding error, ε/hᵏ for k differences.
        times = order - highest
        tensor = self._differences(x, highest, times, EPSILON ** (1 / (times + 2)))
        orders = list(permutations(range(2, 2 + order)))
        return np.mean([tensor.transpose(0, 1, *axes) for axes in orders], axis=0)

    def _differences(self, x: Array, order: int, times: int, step: float) -> Array:
        """The given derivative of `order`, differenced `times` times with a relative `step`."""
        if times == 0:
            return self.functions[order](x, self.data)
        slopes = []
        for axis, shift in enumerate(np.diag(step * np.maximum(np.abs(x), self.scale))):
            above, below = x + shift, x - shift
            rise = self._differences(above, order, times - 1, step) - self._differences(
                below, order, times - 1, step
            )
            slopes.append(rise / (above[axis] - below[axis]))
        return np.stack(slopes, axis=-1)
