"""The exact sums behind mean() and std(). The order of the rows and their blocks have no part in them."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from theory.numerics.linalg import Array
from theory.terms import spans
from theory.terms.blocks import added

BLOCK = 2**15
"""So many values are summed at a time. They stay in the processor's cache."""
SMALL = 2**19
"""The squares of a block of whole numbers up to this size add up in a double without rounding."""


@dataclass(frozen=True)
class Moments:
    """Of some doubles, none of which is further than `error` from the number that it stands for."""

    count: int
    total: Fraction
    squares: Fraction
    least: float
    greatest: float
    error: float = 0.0

    @staticmethod
    def of(values: Array) -> "Moments":
        return added(_of_block(values[rows]) for rows in spans(len(values), 1, BLOCK))

    @staticmethod
    def of_repeated(values: Array, counts: NDArray[np.integer]) -> "Moments":
        """Each value counts so many times, and at least once."""
        pairs = zip(values.tolist(), counts.tolist(), strict=True)
        return added(Moments(k, k * Fraction(v), k * Fraction(v) ** 2, v, v) for v, k in pairs)

    @property
    def mean(self) -> Fraction:
        return self.total / self.count

    @property
    def variance(self) -> Fraction:
        return self.squares / self.count - self.mean**2

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(
            self.count + other.count,
            self.total + other.total,
            self.squares + other.squares,
            min(self.least, other.least),
            max(self.greatest, other.greatest),
            max(self.error, other.error),
        )


def _of_block(values: Array) -> Moments:
    least, greatest = float(values.min()), float(values.max())
    if max(-least, greatest) <= SMALL and np.array_equal(values, np.rint(values)):
        return Moments(len(values), Fraction(values.sum()), Fraction(float(values @ values)), least, greatest)
    return Moments(len(values), _exact_sum(values), _exact_sum_of_squares(values), least, greatest)


def _exact_sum_of_squares(values: Array) -> Fraction:
    mantissas, exponents = np.frexp(values)
    high = np.round(mantissas * 2.0**26) / 2.0**26
    low = mantissas - high  # Each half has 26 bits, so that their products are exact.
    products = (high * high, 2 * high * low, low * low) if low.any() else (high * high,)
    return sum((_exact_sum(part, 2 * exponents) for part in products), Fraction(0))


def _exact_sum(values: Array, shifts: ArrayLike = 0) -> Fraction:
    """Σ values · 2^shifts. Up to 2²⁶ half mantissas of one exponent add up in a double without rounding."""
    mantissas, exponents = np.frexp(values)
    exponents = exponents + np.asarray(shifts, dtype=np.intp)
    least = int(exponents.min())
    high = np.trunc(mantissas * 2.0**26)
    low = mantissas * 2.0**53 - high * 2.0**27
    highs, lows = (np.bincount(exponents - least, half).tolist() for half in (high, low))
    total = sum(((int(highs[place]) << 27) + int(lows[place])) << place for place in range(len(highs)))
    return total * Fraction(2) ** (least - 53)
