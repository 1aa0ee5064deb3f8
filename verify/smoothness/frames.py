"""The coordinates in which a hazard is examined: the variables that it holds, or a linear model's indices."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, Symbol

from theory.numerics.linalg import EPSILON, Array
from theory.region import Ball, Region
from theory.terms import spans
from theory.terms.linear import LinearTerms
from verify.intervals.arithmetic.expressions import enclose
from verify.intervals.arithmetic.interval import TINY, Interval, quiet, summation_error

Indices: TypeAlias = NDArray[np.intp]


class Frame(Protocol):
    """k linear functions of x, which may differ from row to row. Points come one a row, as (count, n)."""

    @property
    def symbols(self) -> tuple[Symbol, ...]: ...

    def ranges(self, rows: Indices) -> Interval:
        """What the coordinates may be on the region, with the shape (k, count)."""

    def at(self, x: Array, rows: Indices) -> Interval:
        """The coordinates of the points and of those that floats cannot tell from them, as (k, count)."""

    def points(self, coordinates: Array, rows: Indices) -> Array:
        """Points of the region whose coordinates are these, or near them."""

    def gradient(self, slopes: Array, rows: Indices) -> Array:
        """From derivatives in the coordinates to derivatives in x."""


@dataclass(frozen=True, eq=False)
class VariableFrame:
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
class IndexFrame:
    """The indices aᵢ·x of a linear model. Each stays within r‖aᵢ‖ of the centre's, or Σ hⱼ|aᵢⱼ| on a box."""

    terms: LinearTerms
    region: Region

    @property
    def symbols(self) -> tuple[Symbol, ...]:
        return self.terms.shape.indices

    def ranges(self, rows: Indices) -> Interval:
        return self._ranges[:, rows]

    def at(self, x: Array, rows: Indices) -> Interval:
        vectors = self.terms.design.matrices[..., rows]
        blur = np.einsum("kar,ra->kr", np.abs(vectors), _blur(x, self.region))
        return Interval.around(np.einsum("kar,ra->kr", vectors, x), blur)

    def points(self, coordinates: Array, rows: Indices) -> Array:
        """On the segment from the centre to the edge's farthest point, which for one index is exact."""
        centre, (middle, reach) = self.region.centre, self.ranges(rows).ball
        shares = np.nan_to_num((coordinates - middle) / reach)
        edge = self.region.farthest(self.gradient(np.nan_to_num(shares / reach), rows))
        return self.region.nearest(centre + np.abs(shares).max(axis=0)[:, None] * (edge - centre))

    def gradient(self, slopes: Array, rows: Indices) -> Array:
        return np.einsum("kar,kr->ra", self.terms.design.matrices[..., rows], slopes)

    @cached_property
    @quiet
    def _ranges(self) -> Interval:
        region, matrices = self.region, self.terms.design.matrices
        box = Interval(region.lower, region.upper)
        half_widths, error = (box - region.centre).magnitude, summation_error(self.terms.n + 8)
        reach, size = np.empty((2, len(matrices), self.terms.rows))
        for rows in spans(self.terms.rows, len(matrices) * self.terms.n):
            lengths = np.abs(matrices[..., rows])
            reach[:, rows], size[:, rows] = half_widths @ lengths, box.magnitude @ lengths
            if isinstance(region, Ball):
                norms = np.sqrt(np.einsum("kar,kar->kr", lengths, lengths) + TINY)
                reach[:, rows] = np.minimum(reach[:, rows], region.radius * norms)
        for index, features in enumerate(self.terms.shape.features):
            for feature, line, extent in zip(features, matrices[index], box.magnitude, strict=True):
                reach[index] += extent * self._rounding(feature, line)
        return Interval.around(region.centre @ matrices, reach * (1 + error) + size * error + TINY)

    def _rounding(self, feature: Expr, line: Array) -> Array | float:
        """How far the doubles in the design may lie from the feature's true values."""
        columns = self.terms.design.columns
        if feature in columns or feature == 0:
            return 0.0
        exact = enclose(feature, {symbol: Interval(columns[symbol]) for symbol in feature.free_symbols})
        return np.asarray(np.maximum(exact.upper - line, line - exact.lower))


def _blur(x: Array, region: Region) -> Array:
    """A few roundings of each entry. Near 0 floats crowd, so there the region's width sets the scale."""
    near_zero = EPSILON * region.width * ((region.lower <= 0) & (region.upper >= 0))
    return 4 * EPSILON * np.maximum(np.abs(x), near_zero)
