"""Narrow intervals kept as centres and radii, in which form their arithmetic takes a few passes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from theory.numerics.linalg import EPSILON, Array
from verify.intervals.arithmetic.interval import TINY, Interval, quiet, summation_error

ZERO = Interval(0.0)


class Centred(Interval):
    """An `Interval` array in all but its storage. Where either part is not finite, nothing is known."""

    def __init__(self, centre: Array, radius: Array) -> None:
        self._centre, self._radius = centre, radius

    def __reduce__(self) -> tuple[Any, ...]:
        return Centred, self.ball

    @cached_property
    def _interval(self) -> Interval:
        return Interval.around(self._centre, self._radius)

    lower = property(lambda self: self._interval.lower)  # type: ignore[assignment]
    upper = property(lambda self: self._interval.upper)  # type: ignore[assignment]
    thin = property(lambda self: False)
    ball = property(lambda self: (self._centre, self._radius))

    @property
    def magnitude(self) -> Array:
        return padded(np.abs(self._centre) + self._radius, 1)

    def __getitem__(self, index: Any) -> Interval:
        return centred(self._centre[index], self._radius[index])

    def __neg__(self) -> Interval:
        return Centred(-self._centre, self._radius)

    @quiet
    def __add__(self, other: Interval | ArrayLike) -> Interval:
        centre, radius = ball_of(other)
        total = self._centre + centre
        return Centred(total, padded(EPSILON * np.abs(total) + self._radius + radius, 3))

    __radd__ = __add__

    @quiet
    def __mul__(self, other: Interval | ArrayLike) -> Interval:
        centre, radius = ball_of(other)
        size = np.abs(centre)
        spread = np.abs(self._centre) * (radius + EPSILON * size + TINY) + self._radius * (size + radius)
        return Centred(self._centre * centre, padded(spread, 6))

    __rmul__ = __mul__


def centred(centre: Array, radius: Array) -> Interval:
    """A single number gets its ends, since it may be wide or have a sign to keep."""
    return Centred(centre, radius) if np.ndim(centre) else Interval.around(centre, radius)


def ball_of(value: Interval | ArrayLike) -> tuple[Array, Any]:
    if isinstance(value, Interval):
        return (value.lower, 0.0) if value.thin else value.ball
    return np.asarray(value, dtype=float), 0.0


def rearranged(array: Interval, move: Callable[[Array], Array] = lambda same: same) -> Centred:
    """The array as centres and radii, with `move` applied to both. It may only move entries about."""
    centre, radius = array.ball
    return Centred(move(centre), move(radius))


def transposed(matrix: Interval) -> Centred:
    return rearranged(matrix, np.matrix_transpose)


@quiet
def times(left: Interval | Array, right: Interval | Array) -> Interval:
    """left @ right."""
    (centre, radius), (other, other_radius) = ball_of(left), ball_of(right)
    count, size = centre.shape[-1], np.abs(other)
    spread = np.abs(centre) @ (summation_error(count) * size + other_radius + TINY)
    if np.ndim(radius):
        spread += radius @ (size + other_radius)
    return centred(centre @ other, padded(spread, count + 4))


def total(parts: Iterable[Any], nothing: Any) -> Any:
    """The sum of the parts, without the rounding of a first 0 + part. It is `nothing` if there are none."""
    rest = iter(parts)
    return sum(rest, next(rest, nothing))


def combination(parts: Interval | Sequence[Interval], factors: Interval) -> Interval:
    """Σ factorsⱼ partsⱼ. A part without a factor may be unbounded."""
    used = np.flatnonzero(factors.magnitude).tolist() or [0]
    return total((centred(*parts[j].ball) * factors[j] for j in used), None)


def within(size: Array | float) -> Interval:
    return Interval(-size, size)


@quiet
def padded(size: Array | float, roundings: int) -> Array:
    """An upper bound on a number that was computed from nonnegative ones by this many sums and products."""
    return np.fmin(size * (1 + summation_error(roundings)) + TINY, np.inf)
