"""A length for each variable and a weight for each function, read off the problem itself.

Each is multiplied by whatever constant multiplies its variable or function. So the problem that they scale,
and every decision made on it, is the same in any units.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from theory.geometry import Geometry
from theory.hessians import Hessians
from theory.terms import Array

_FELT = 1e-6  # of a function's size: a variable that changes it less may be as good as zero
_TAIL = 0.1  # slope over curvature, as a share of the variable: far less than this is an exponential tail
_SHRINKAGE = 1e-2  # of a variable's reach: its least length
_VANISHED = (
    1e-10  # of the largest value that it has had: its least size, so that on its way to zero it arrives
)
_NEAR_ZERO = 1e-2  # of its natural length: a variable's size, where its value is less
_DRIFT = 10.0  # a weight is kept until it is wrong by this factor, so that the merit function stays put


class Scale(NamedTuple):
    """The divisors of the variables and of f, c₁, …, c_m, and what each variable's error is a share of."""

    lengths: Array
    weights: Array
    sizes: Array


class Scaled(Geometry):
    """The point `raw` in the units of a scale.

    The second derivatives are those of `curved`, which may be a nearby point or a smaller sample.
    """

    def __init__(self, raw: Geometry, scale: Scale, curved: Geometry | None = None) -> None:
        super().__init__(raw.problem, raw.x / scale.lengths)
        self.raw, self.scale, self.curved = raw, scale, curved or raw
        self.lengths, self.weights = scale.lengths, scale.weights

    @classmethod
    def unchanged(cls, raw: Geometry) -> "Scaled":
        ones = np.ones(raw.problem.n)
        return cls(raw, Scale(ones, np.ones(1 + raw.problem.m), ones))

    def moved(self, step: Array) -> "Scaled":
        return Scaled(Geometry(self.problem, self.raw.x + self.lengths * step), self.scale)

    @property
    def raw_multipliers(self) -> Array:
        """The multipliers y in the problem's units. Unlike `raw.y` they follow any change of those units."""
        return self.y * self.weights[0] / self.weights[1:]

    @cached_property
    def f(self) -> Array:
        return self.raw.f / self.weights[0]

    @cached_property
    def c(self) -> Array:
        return self.raw.c / self.weights[1:]

    @cached_property
    def grad_f(self) -> Array:
        return self.raw.grad_f * self.lengths / self.weights[0]

    @cached_property
    def jacobian(self) -> Array:
        return self.raw.jacobian * self.lengths / self.weights[1:, None]

    @cached_property
    def hess_f(self) -> Array:
        return self.curved.hess_f * self.lengths * self.lengths[:, None] / self.weights[0]

    @cached_property
    def hess_c(self) -> Array:
        return self.curved.hess_c * self.lengths * self.lengths[:, None] / self.weights[1:, None, None]

    @cached_property
    def bends(self) -> Hessians:
        return self.curved.bends.scaled(self.lengths, self.weights[1:])


class Units:
    """The units along one run of iterates.

    A variable's natural length is the distance over which it changes the objective as much as any variable
    does. On a plateau that has no limit, and near the origin it shrinks to nothing. So it is held near the
    variable's reach: the largest value that it has had, or was guessed to have.
    """

    def __init__(self, guess: Array) -> None:
        self.guess = guess
        self._largest = np.zeros_like(guess)
        self._weights: Array | None = None

    def scaled(self, point: Geometry, curved: Geometry | None = None) -> Scaled:
        functions = _functions(point, curved or point)
        self._largest = np.maximum(self._largest, np.abs(point.x))
        values, reach = np.abs(point.x), np.maximum(self.guess, self._largest)
        least = np.maximum(values, _VANISHED * self._largest)
        natural = np.minimum(functions[0].lengths(functions[0].size(least), least), reach)
        lengths = np.maximum(np.maximum(values, natural), _SHRINKAGE * reach)
        sizes = np.maximum(least, _NEAR_ZERO * natural)

        weights = np.array([each.change(lengths) or each.value or 1.0 for each in functions])
        if self._weights is not None:
            near = (weights < _DRIFT * self._weights) & (self._weights < _DRIFT * weights)
            weights = np.where(near, self._weights, weights)
        self._weights = weights
        return Scaled(point, Scale(lengths, weights, sizes), curved)


def guess_lengths(point: Geometry, curved: Geometry | None = None) -> Array:
    """How large each variable may become: as large as it starts or, from zero, as the functions suggest."""
    functions = _functions(point, curved or point)
    values = np.abs(point.x)
    lengths = np.where(np.all([each.takes_for_zero(values) for each in functions], axis=0), 0.0, values)

    region = point.problem.region
    arbitrary = np.ones_like(lengths) if region is None else np.where(region.width > 0, region.width, 1.0)
    # Each length that is found gives sizes to the functions that hold its variable, and they give more.
    for _ in range(2 * len(functions)):
        unknown = lengths == 0
        if not unknown.any():
            break
        for each in functions:
            suggested = each.lengths(each.size(lengths) or each.depth, lengths)
            lengths = np.where((lengths == 0) & np.isfinite(suggested), suggested, lengths)
        if not lengths[unknown].any():
            involved = unknown & np.any([each.involves for each in functions], axis=0)
            first = np.flatnonzero(involved)[:1]
            lengths[first] = arbitrary[first]
    return np.where(lengths + values > 0, np.maximum(lengths, values), arbitrary)


class _Function:
    """The magnitudes of one function's value, gradient and Hessian at a point. That may be a diagonal."""

    def __init__(self, value: Array, gradient: Array, hessian: Array) -> None:
        self.value, self.gradient, self.hessian = float(abs(value)), np.abs(gradient), np.abs(hessian)
        self.diagonal: Array = self.hessian if hessian.ndim == 1 else self.hessian.diagonal()

    @property
    def involves(self) -> NDArray[np.bool_]:
        return self._slopes(np.ones_like(self.gradient)) > 0

    @property
    def depth(self) -> float:
        """The least change on the way to a turning point along an axis; 0 if no axis has one."""
        turns = self.gradient * self.diagonal > 0
        return min(self.gradient[turns] ** 2 / self.diagonal[turns], default=0.0)

    def change(self, lengths: Array) -> float:
        """About the most that one variable changes the function, when each may move by its length."""
        return float((lengths * self._slopes(lengths)).max())

    def size(self, lengths: Array) -> float:
        return max(self.value, self.change(lengths))

    def takes_for_zero(self, values: Array) -> NDArray[np.bool_]:
        """Which variables do next to nothing because they are small, and not because they are far out."""
        unfelt = values * self._slopes(values) <= _FELT * self.size(values)
        return unfelt & (self.gradient >= _TAIL * self.diagonal * values)

    def lengths(self, change: float, others: Array) -> Array:
        """How far each variable must move to make this change; infinite if that cannot be told."""
        if change == 0:
            return np.full_like(others, np.inf)
        with np.errstate(divide="ignore", over="ignore"):
            return np.minimum(change / self._slopes(others), np.sqrt(change / self.diagonal))

    def _slopes(self, lengths: Array) -> Array:
        changes = self.hessian * lengths
        return self.gradient + (changes if changes.ndim == 1 else changes.max(axis=1))


def _functions(point: Geometry, curved: Geometry) -> list[_Function]:
    objective = _Function(curved.f, point.grad_f, curved.hess_f)
    return [objective, *map(_Function, point.c, point.jacobian, curved.bends)]
