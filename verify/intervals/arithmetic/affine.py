"""First-order enclosures of functions over boxes (affine arithmetic, with an interval alongside).

A box is x = middle + half-width · t with t in [−1, 1]ⁿ. An `Affine` says that at each point of the box a
function lies within `radius` of centre + slopes · t, and also inside the interval `range`. The slopes keep
the cancellation that plain intervals lose, so the overestimate falls with the square of the box's width.
The interval is the better of the two on wide boxes, and keeps signs.

Where nothing linear is known the radius is infinite or NaN, and only `range` counts.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from theory.numerics.linalg import Array
from verify.intervals.arithmetic import elementary
from verify.intervals.arithmetic.interval import TINY, Bilinear, Interval, Mask, quiet, summation_error


@dataclass(frozen=True, slots=True, eq=False)
class Affine:
    """Arrays of one shape; `slopes` has the n variables as an extra first axis.

    `reach` bounds the distance from the centre: the radius plus the slopes' magnitudes.
    """

    centre: Array
    slopes: Array
    radius: Array
    reach: Array
    range: Interval

    __array_ufunc__ = None

    @staticmethod
    @quiet
    def rounded(
        centre: Array,
        slopes: Array,
        remainder: Array,
        within: Interval | None = None,
        size: Array | None = None,
    ) -> Affine:
        """The form whose parts were each computed with a few roundings.

        Those are relative to the parts themselves, or to `size` where a sum may have cancelled. The
        allowance is wide enough to cover the sums in this function too.
        """
        spread = np.abs(slopes).sum(axis=0)
        size = np.abs(centre) + spread if size is None else size
        radius = remainder + summation_error(len(slopes) + 12) * (size + remainder) + TINY
        reach = spread + radius
        lower, upper = (-np.inf, np.inf) if within is None else (within.lower, within.upper)
        enclosure = Interval(np.fmax(centre - reach, lower), np.fmin(centre + reach, upper))
        if slopes.shape[1:] != reach.shape:
            slopes = np.broadcast_to(slopes, (len(slopes), *reach.shape))
        return Affine(centre, slopes, radius, reach, enclosure)

    @staticmethod
    def constant(value: Interval, n: int, shape: tuple[int, ...]) -> Affine:
        centre, radius = value.ball
        return Affine.rounded(centre + np.zeros(shape), np.zeros((n, *shape)), radius, value)

    @staticmethod
    def joined(parts: Sequence[Affine], join: Callable[..., Array] = np.stack) -> Affine:
        """The parts along a new first axis, or with `np.concatenate` along the one they have."""
        return Affine(
            join([part.centre for part in parts]),
            join([part.slopes for part in parts], axis=1),
            join([part.radius for part in parts]),
            join([part.reach for part in parts]),
            Interval(join([part.range.lower for part in parts]), join([part.range.upper for part in parts])),
        )

    def rearranged(self, move: Callable[[Array], Array]) -> Affine:
        """The result of moving entries about. `move` must count axes from the end."""
        enclosure = Interval(move(self.range.lower), move(self.range.upper))
        return Affine(move(self.centre), move(self.slopes), move(self.radius), move(self.reach), enclosure)

    def __getitem__(self, index: Any) -> Affine:
        """Indexing as in NumPy, except that index arrays must stand side by side."""
        index = index if isinstance(index, tuple) else (index,)
        slopes = self.slopes[(slice(None), *index)]
        return Affine(self.centre[index], slopes, self.radius[index], self.reach[index], self.range[index])

    def __len__(self) -> int:
        return len(self.centre)

    @property
    def size(self) -> Array:
        return np.abs(self.centre) + self.reach

    def _slopes_like(self, result: Array) -> Array:
        """The slopes, with as many axes as they need to broadcast against `result`."""
        return self.slopes[(slice(None),) + (None,) * (result.ndim - self.centre.ndim)]

    def __and__(self, known: Interval) -> Affine:
        return Affine(self.centre, self.slopes, self.radius, self.reach, self.range & known)

    def __neg__(self) -> Affine:
        return Affine(-self.centre, -self.slopes, self.radius, self.reach, -self.range)

    def __abs__(self) -> Affine:
        return self.maximum(-self) & abs(self.range)

    @quiet
    def __add__(self, other: Affine | Interval | ArrayLike) -> Affine:
        if isinstance(other, Affine):
            centre = self.centre + other.centre
            slopes = self._slopes_like(centre) + other._slopes_like(centre)
            return Affine.rounded(centre, slopes, self.radius + other.radius, self.range + other.range)
        shift, radius = Interval.of(other).ball
        centre = self.centre + shift
        return Affine.rounded(centre, self._slopes_like(centre), self.radius + radius, self.range + other)

    __radd__ = __add__

    def __sub__(self, other: Affine | Interval | Array | float) -> Affine:
        return self + -other

    @quiet
    def __mul__(self, other: Affine | Interval | ArrayLike) -> Affine:
        if isinstance(other, Affine):
            centre = self.centre * other.centre
            slopes = self._slopes_like(centre) * other.centre + other._slopes_like(centre) * self.centre
            remainder = np.abs(self.centre) * other.radius + np.abs(other.centre) * self.radius
            remainder += self.reach * other.reach
            return Affine.rounded(centre, slopes, remainder, self.range * other.range, self.size * other.size)
        factor, radius = Interval.of(other).ball
        centre = self.centre * factor
        remainder = np.abs(factor) * self.radius + radius * self.size
        return Affine.rounded(centre, self._slopes_like(centre) * factor, remainder, self.range * other)

    __rmul__ = __mul__

    @quiet
    def square(self) -> Affine:
        half = self.reach**2 / 2  # The square of the distance from the centre lies in [0, reach²].
        remainder = 2 * np.abs(self.centre) * self.radius + half
        return Affine.rounded(
            self.centre**2 + half, 2 * self.centre * self.slopes, remainder, self.range.square()
        )

    def reciprocal(self) -> Affine:
        return self.apply(Interval.reciprocal, lambda x: x.square().reciprocal() * x.reciprocal() * 2)

    def sqrt(self) -> Affine:
        nonnegative = self & Interval(0, np.inf)
        return nonnegative.apply(Interval.sqrt, lambda x: (x * x.sqrt()).reciprocal() * -0.25)

    @quiet
    def apply(self, function: elementary.Function, second_derivative: elementary.Function) -> Affine:
        """function(self), by its secant over the range; or flat, where that leaves a smaller remainder.

        For any slope s, f(u) − su is a mean of its values at the ends, less f″(ξ)(u − lower)(upper − u)/2.
        """
        ends = np.stack([self.range.lower, self.range.upper])
        at_ends, values = function(Interval(ends)), function(self.range)
        width = ends[1] - ends[0]
        slope = (at_ends.upper[1] - at_ends.upper[0]) / width
        offsets = at_ends - Interval(ends) * slope
        sag = second_derivative(self.range) * Interval(np.zeros_like(width), width**2 * 0.1250001 + TINY)
        offset, error = ((offsets[0] | offsets[1]) - sag).ball
        remainder = error + np.abs(slope) * self.radius
        middle, half_width = values.ball
        linear = remainder < half_width  # False for NaN
        return Affine.rounded(
            np.where(linear, slope * self.centre + offset, middle),
            np.where(linear, slope * self.slopes, 0.0),
            np.where(linear, remainder, half_width),
            values,
            np.where(linear, np.abs(slope) * self.size + np.abs(offset), np.abs(middle)),
        )

    def where(self, mask: Mask, other: Affine) -> Affine:
        """This form where `mask` is true, and `other` elsewhere."""
        ours, theirs = (
            (form.centre, form.slopes, form.radius, form.reach, form.range.lower, form.range.upper)
            for form in (self, other)
        )
        centre, slopes, radius, reach, *ends = (
            np.where(mask, a, b) for a, b in zip(ours, theirs, strict=True)
        )
        return Affine(centre, slopes, radius, reach, Interval(*ends))

    def maximum(self, other: Affine) -> Affine:
        """The one that leads at the centre, plus the most by which the other can overtake it."""
        leads = self.centre >= other.centre
        difference = (other - self).range
        overtaking = np.maximum(np.where(leads, difference.upper, -difference.lower), 0.0)
        result = self.where(leads, other) + Interval(np.zeros_like(overtaking), overtaking)
        return result & elementary.maximum(self.range, other.range)

    def minimum(self, other: Affine) -> Affine:
        return -(-self).maximum(-other)

    @quiet
    def sum(self, axis: int = 0) -> Affine:
        """The sum along an axis, counted from the front."""
        size = self.size.sum(axis)
        remainder = self.radius.sum(axis) + summation_error(self.centre.shape[axis]) * size
        return Affine.rounded(
            self.centre.sum(axis), self.slopes.sum(axis + 1), remainder, self.range.sum(axis)
        )

    @quiet
    def weighted(self, product: Bilinear, weights: Interval, count: int) -> Affine:
        """product(weights, self), whose sums have at most `count` terms. It must allow leading axes."""
        (centre, radius), error, size = weights.ball, summation_error(count), self.size
        remainder = product(np.abs(centre), self.radius + error * size)
        if not weights.thin:
            remainder += product(radius, size)
        within = weights.contract(product, self.range, count)
        return Affine.rounded(
            product(centre, self.centre), product(centre, self.slopes), remainder * (1 + error), within
        )
