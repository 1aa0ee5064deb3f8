"""A box or a ball, and the most that linear and quadratic forms reach on it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from theory.numerics.linalg import Array
from theory.region import Ball, Region
from verify.intervals.arithmetic.interval import Interval, quiet
from verify.intervals.linear.design import EnclosedDesign
from verify.intervals.linear.spectra import above_root, greatest_eigenvalue, padded, times, transposed

MOST_SIDES = 32
"""Up to this many variables, a box's sides are worth an eigendecomposition each."""


@dataclass(frozen=True, eq=False)
class Cell:
    """The points centre + d of `box` with ‖d / axes‖ ≤ 1. They all have |d| ≤ `half_width`."""

    box: Interval
    centre: Array
    half_width: Array
    axes: Array
    is_ball: bool = False

    @staticmethod
    def between(lower: Array, upper: Array) -> Cell:
        box = Interval(lower, upper)
        centre, half_width = box.ball
        return Cell(box, centre, half_width, padded(np.sqrt(len(centre)) * half_width, 2))

    @staticmethod
    def of(region: Region) -> Cell:
        """The whole region, or more: the limit ‖c‖ ≤ R is left out."""
        if not isinstance(region, Ball):
            return Cell.between(region.lower, region.upper)
        radius = np.full(len(region.centre), float(region.radius))
        return Cell(Interval(region.lower, region.upper), region.centre, radius, radius, is_ball=True)

    @quiet
    def reach(self, design: EnclosedDesign) -> Array:
        """At least |aᵢ · d| for each row, and never 0."""
        if self.is_ball:
            exact = np.sqrt(padded(design.squares.sum(axis=0), len(self.axes))) * self.axes[0]
        else:
            exact = self.half_width @ design.sizes
        return padded(exact + self.half_width @ design.error + 1e-100, len(self.axes) + 4)

    def linear(self, slopes: Interval) -> float:
        """At least |slopes · d|."""
        steps = Interval(slopes.magnitude) * self.half_width
        return float((steps.square().sum().sqrt() if self.is_ball else steps.sum()).upper)

    def quadratic(self, symmetric: Interval) -> float:
        """At least dᵀ symmetric d."""
        on_ellipsoid = max(greatest_eigenvalue(symmetric * self.axes * self.axes[:, None]), 0.0)
        if self.is_ball:
            return on_ellipsoid
        entries = symmetric.magnitude
        np.fill_diagonal(entries, np.maximum(symmetric.upper.diagonal(), 0.0))
        return min(on_ellipsoid, float(times(times(self.half_width, entries), self.half_width).upper))

    def outer(self, matrix: Interval) -> Interval:
        """An S with (vᵀ matrix d)² ≤ vᵀSv for every v."""
        scaled = matrix * self.axes
        return times(scaled, transposed(scaled))

    def above(self, slopes: Array) -> Interval:
        """A matrix W with Σ dⱼ slopes[j] ⪯ W, for symmetric slopes of moderate size.

        On a box each summand is bounded by itself. On an ellipsoid (Σ dⱼXⱼ)² ⪯ Σ axesⱼ² Xⱼ².
        """
        if not self.is_ball and len(slopes) <= MOST_SIDES:
            steps = Interval(slopes) * self.half_width[:, None, None]
            return above_root(times(steps, steps)).sum()
        return above_root((times(slopes, slopes) * Interval(self.axes[:, None, None]).square()).sum())
