"""Arrays of closed intervals, rounded outward.

The processor's rounding mode is never changed. Each end is computed to nearest and then moved outward by
at least one unit in the last place. An end may be infinite but is never NaN: a result about which nothing
is known is the whole line.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from theory.numerics.linalg import EPSILON, Array

TINY = 1e-300
"""An absolute allowance that covers every underflow."""
HUGE = float(np.finfo(float).max)

Mask: TypeAlias = NDArray[np.bool_]
Bilinear: TypeAlias = Callable[[Array, Array], Array]
"""A matrix product or the like: each entry of the result is a sum of products of one entry from each side."""

quiet = np.errstate(all="ignore")
"""A decorator. Overflow and invalid operations are expected here, and end as infinite bounds."""


def down(value: Array, relative: float = EPSILON, absolute: float = 0.0) -> Array:
    """A number below every real that differs from `value` by the given errors (by default, one rounding)."""
    finite = np.minimum(value, HUGE)
    margin = np.abs(finite)
    margin *= relative
    if absolute:
        margin += absolute
    finite -= margin
    return finite


def up(value: Array, relative: float = EPSILON, absolute: float = 0.0) -> Array:
    """The mirror image of `down`."""
    finite = np.maximum(value, -HUGE)
    margin = np.abs(finite)
    margin *= relative
    if absolute:
        margin += absolute
    finite += margin
    return finite


def summation_error(count: int) -> float:
    """The error of a sum of `count` products, in any order, relative to the sum of their magnitudes.

    The classical bound is count · u/(1 − count · u) with u = EPSILON/2. Twice as much leaves room for the
    rounding of the bound itself.
    """
    return (count + 4) * EPSILON


def _sum_allowance(count: int, size: Array) -> Array:
    """For a sum whose summands' magnitudes add up to `size`. It does not underflow to zero."""
    return summation_error(count) * size + np.minimum(size, TINY)


class Interval:
    """The sets [lower, upper], elementwise. `Interval(x)` holds the doubles x exactly."""

    __slots__ = ("lower", "upper")
    __array_ufunc__ = None  # An array on the left defers to the reflected operators.

    def __init__(self, lower: ArrayLike, upper: ArrayLike | None = None) -> None:
        self.lower: Array = np.asarray(lower, dtype=float)
        self.upper: Array = self.lower if upper is None else np.asarray(upper, dtype=float)

    @staticmethod
    def of(value: Interval | ArrayLike) -> Interval:
        return value if isinstance(value, Interval) else Interval(value)

    @staticmethod
    @lru_cache(maxsize=1024)
    def rational(value: Fraction) -> Interval:
        """The narrowest interval that holds an exact number, such as a decimal literal."""
        nearest = float(max(min(value, Fraction(HUGE)), Fraction(-HUGE)))
        if nearest == value:
            return Interval(nearest)
        other = math.nextafter(nearest, math.inf if nearest < value else -math.inf)
        return Interval(min(nearest, other), max(nearest, other))

    @staticmethod
    def known(lower: Array, upper: Array) -> Interval:
        """[lower, upper], where NaN stands for an end that is not known."""
        return Interval(np.fmax(lower, -np.inf), np.fmin(upper, np.inf))

    @staticmethod
    @quiet
    def around(centre: Array, radius: Array) -> Interval:
        """A centre that has overflowed says nothing, not even its sign."""
        radius = radius + 0.0 * centre
        return Interval.known(down(centre - radius), up(centre + radius))

    @staticmethod
    def stack(parts: Sequence[Interval], shape: tuple[int, ...] = ()) -> Interval:
        """The parts, each broadcast to `shape`, along a new first axis."""
        lower, upper = np.empty((2, len(parts), *shape))
        for index, part in enumerate(parts):
            lower[index], upper[index] = part.lower, part.upper
        return Interval(lower, upper)

    def __reduce__(self) -> tuple[Any, ...]:
        return Interval, self._ends

    def __repr__(self) -> str:
        return f"Interval({self.lower.tolist()}, {self.upper.tolist()})"

    def __getitem__(self, index: Any) -> Interval:
        return Interval(self.lower[index], None if self.thin else self.upper[index])

    @property
    def thin(self) -> bool:
        """Whether the intervals were made as single points."""
        return self.lower is self.upper

    @property
    def magnitude(self) -> Array:
        return np.maximum(-self.lower, self.upper)

    @property
    @quiet
    def ball(self) -> tuple[Array, Array]:
        """Centres and radii that cover the intervals. They are not finite for an unbounded one."""
        if self.thin:
            return self.lower, np.zeros_like(self.lower)
        centre = self.lower + (self.upper - self.lower) / 2
        return centre, np.maximum(self.upper - centre, centre - self.lower) * (1 + 2 * EPSILON)

    def __and__(self, other: Interval) -> Interval:
        return Interval(np.maximum(self.lower, other.lower), np.minimum(self.upper, other.upper))

    def __or__(self, other: Interval) -> Interval:
        return Interval(np.minimum(self.lower, other.lower), np.maximum(self.upper, other.upper))

    def __neg__(self) -> Interval:
        return Interval(-self.upper, None if self.thin else -self.lower)

    def __abs__(self) -> Interval:
        return Interval(np.maximum(np.maximum(self.lower, -self.upper), 0.0), self.magnitude)

    @quiet
    def __add__(self, other: Interval | ArrayLike) -> Interval:
        other = Interval.of(other)
        return Interval(down(self.lower + other.lower), up(self.upper + other.upper))

    __radd__ = __add__

    def __sub__(self, other: Interval | ArrayLike) -> Interval:
        return self + -Interval.of(other)

    def __rsub__(self, other: ArrayLike) -> Interval:
        return -self + other

    @quiet
    def __mul__(self, other: Interval | ArrayLike) -> Interval:
        other = Interval.of(other)
        corners = [left * right for left in self._ends for right in other._ends]
        lower = upper = corners[0]
        for corner in corners[1:]:  # fmin and fmax pass over the NaN of 0 · ∞, which stands for 0.
            lower, upper = np.fmin(lower, corner), np.fmax(upper, corner)
        product = Interval(down(lower, absolute=TINY), up(upper, absolute=TINY))
        if np.abs(lower * upper).min(initial=1.0) > 0:
            return product
        # An end that came out as 0 may have underflowed. The factors' signs tell when it has not.
        zero = (self.magnitude == 0) | (other.magnitude == 0)
        plus, minus, other_plus, other_minus = (
            self.lower >= 0,
            self.upper <= 0,
            other.lower >= 0,
            other.upper <= 0,
        )
        return Interval(
            np.fmax(product.lower, np.where(zero | plus & other_plus | minus & other_minus, 0.0, -np.inf)),
            np.fmin(product.upper, np.where(zero | plus & other_minus | minus & other_plus, 0.0, np.inf)),
        )

    __rmul__ = __mul__

    def __truediv__(self, other: Interval | ArrayLike) -> Interval:
        return self * Interval.of(other).reciprocal()

    @property
    def _ends(self) -> tuple[Array, ...]:
        return (self.lower,) if self.thin else (self.lower, self.upper)

    @quiet
    def reciprocal(self) -> Interval:
        positive, negative = (self.lower >= 0) & (self.upper > 0), (self.upper <= 0) & (self.lower < 0)
        size = abs(self)
        least = np.maximum(down(1 / np.abs(size.upper), absolute=TINY), 0.0)
        most = up(1 / np.abs(size.lower), absolute=TINY)
        return Interval(
            np.where(positive, least, np.where(negative, -most, -np.inf)),
            np.where(negative, -least, np.where(positive, most, np.inf)),
        )

    @quiet
    def square(self) -> Interval:
        size = abs(self)
        lower = np.maximum(down(size.lower**2, absolute=TINY), 0.0)
        return Interval(lower, up(size.upper**2) + TINY * (size.upper > 0))

    @quiet
    def sqrt(self) -> Interval:
        """The roots of the part that is not negative."""
        return Interval.known(down(np.sqrt(np.maximum(self.lower, 0.0))), up(np.sqrt(self.upper)))

    @quiet
    def sum(self, axis: int = 0) -> Interval:
        """Exactly zero only where every summand is, even if they cancel without rounding."""
        count = self.lower.shape[axis]
        lower = down(self.lower.sum(axis) - _sum_allowance(count, np.abs(self.lower).sum(axis)))
        upper = up(self.upper.sum(axis) + _sum_allowance(count, np.abs(self.upper).sum(axis)))
        return Interval.known(lower, upper)

    @quiet
    def scatter(self, index: Any, shape: tuple[int, ...]) -> Interval:
        """An array of `shape` in which each place holds the sum of the intervals that `index` sends there."""
        lower, upper, size = np.zeros((3, *shape))
        for total, part in ((lower, self.lower), (upper, self.upper), (size, self.magnitude)):
            np.add.at(total, index, part)
        error = _sum_allowance(self.lower.size, size)
        return Interval.known(down(lower - error), up(upper + error))

    @quiet
    def contract(self, product: Bilinear, other: Interval, count: int) -> Interval:
        """product(self, other), whose sums have at most `count` terms. Floats do the work, BLAS included."""
        (centre, radius), (other_centre, other_radius) = self.ball, other.ball
        error, other_size = summation_error(count), np.abs(other_centre)
        spread = product(np.abs(centre), other_radius + error * other_size + TINY)
        if not self.thin:
            spread += product(radius, other_size + other_radius)
        return Interval.around(product(centre, other_centre), spread * (1 + error) + TINY)
