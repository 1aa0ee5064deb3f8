"""The coordinates in which a singularity is sought: the variables in it, or a linear model's indices."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray
from sympy import Symbol

from theory.numerics.linalg import EPSILON, Array
from theory.region import Region
from theory.terms.linear import LinearTerms
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.model import index_ranges

Indices: TypeAlias = NDArray[np.intp]


class CoordinateSystem(Protocol):
    """k linear functions of x, which may differ from row to row.

    Each method takes the numbers of `count` rows, with one point for each in an array of shape (count, n).
    """

    @property
    def symbols(self) -> tuple[Symbol, ...]: ...

    def ranges(self, rows: Indices) -> Interval:
        """The range of each coordinate over the region, with the shape (k, count)."""

    def at(self, x: Array, rows: Indices) -> Interval:
        """The coordinates of the points and of those that floats cannot tell from them, as (k, count)."""

    def points(self, coordinates: Array, rows: Indices) -> Array:
        """Points of the region whose coordinates are these, or near them."""

    def gradient(self, slopes: Array, rows: Indices) -> Array:
        """The derivatives in x of a function that has these derivatives in the coordinates."""


@dataclass(frozen=True, eq=False)
class VariableCoordinates:
    """The variables at `places`."""

    symbols: tuple[Symbol, ...]
    places: list[int]
    region: Region

    def ranges(self, rows: Indices) -> Interval:
        ends = self.region.lower[self.places], self.region.upper[self.places]
        return Interval(*(np.broadcast_to(end[:, None], (len(end), len(rows))) for end in ends))

    def at(self, x: Array, rows: Indices) -> Interval:
        blur = _blur(x, self.region)
        near = Interval(x - blur, x + blur) & Interval(self.region.lower, self.region.upper)
        return Interval(near.lower.T[self.places], near.upper.T[self.places])

    def points(self, coordinates: Array, rows: Indices) -> Array:
        x = np.tile(self.region.centre, (len(rows), 1))
        x[:, self.places] = coordinates.T
        return self.region.nearest(x)

    def gradient(self, slopes: Array, rows: Indices) -> Array:
        gradient = np.zeros((len(rows), len(self.region.lower)))
        gradient[:, self.places] = slopes.T
        return gradient


@dataclass(frozen=True, eq=False)
class IndexCoordinates:
    """The indices aᵢ·x of a linear model. Each stays within r‖aᵢ‖ of the centre's, or Σ hⱼ|aᵢⱼ| on a box."""

    terms: LinearTerms
    region: Region

    @property
    def symbols(self) -> tuple[Symbol, ...]:
        return self.terms.shape.indices

    def ranges(self, rows: Indices) -> Interval:
        return self._ranges[:, rows]

    def at(self, x: Array, rows: Indices) -> Interval:
        vectors = self.terms.design.take(rows).matrices
        blur = np.einsum("kar,ra->kr", np.abs(vectors), _blur(x, self.region))
        return Interval.around(np.einsum("kar,ra->kr", vectors, x), blur)

    def points(self, coordinates: Array, rows: Indices) -> Array:
        """They lie between the centre and the edge's farthest point. With one index they are exact."""
        centre, (middle, reach) = self.region.centre, self.ranges(rows).ball
        shares = np.nan_to_num((coordinates - middle) / reach)
        edge = self.region.farthest(self.gradient(np.nan_to_num(shares / reach), rows))
        return self.region.nearest(centre + np.abs(shares).max(axis=0)[:, None] * (edge - centre))

    def gradient(self, slopes: Array, rows: Indices) -> Array:
        return np.einsum("kar,kr->ra", self.terms.design.take(rows).matrices, slopes)

    @property
    def is_bounded(self) -> bool:
        """Whether the indices have finite ranges, which a feature without an interval version prevents."""
        try:
            return bool(np.isfinite(self._ranges.magnitude).all())
        except UnsupportedError:
            return False

    @cached_property
    def _ranges(self) -> Interval:
        return index_ranges(self.terms, self.region)


def _blur(x: Array, region: Region) -> Array:
    """A few roundings of each entry. Floats are dense near 0, so there the region's width sets the scale."""
    near_zero = EPSILON * region.width * ((region.lower <= 0) & (region.upper >= 0))
    return 4 * EPSILON * np.maximum(np.abs(x), near_zero)
