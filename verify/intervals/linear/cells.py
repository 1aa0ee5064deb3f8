"""A box or a ball, and the most that linear and quadratic forms reach on it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from theory.numerics.linalg import Array
from theory.region import Ball, Region
from verify.intervals.arithmetic.interval import TINY, Interval, quiet
from verify.intervals.linear.centred import padded, rearranged, times, transposed
from verify.intervals.linear.design import EnclosedDesign
from verify.intervals.linear.spectra import above_root, frobenius, greatest_eigenvalue

QUOTIENT_ROUNDS = 2


@dataclass(frozen=True, eq=False)
class Cell:
    """The points centre + d of `box` with ‖d / axes‖ ≤ 1. They all have |d| ≤ `half_width`."""

    box: Interval
    centre: Array
    half_width: Array
    axes: Array
    is_ball: bool = False
    is_rough: bool = False
    """Whether to be content with bounds that need few eigenvalues."""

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

    @quiet
    def linear(self, slopes: Interval) -> float:
        """At least |slopes · d|."""
        steps = slopes.magnitude * self.half_width + 1e-150
        return float(padded(np.sqrt(steps @ steps) if self.is_ball else steps.sum(), len(steps) + 6))

    @cached_property
    def scales(self) -> Interval:
        """The outer product of the axes."""
        return rearranged(Interval(self.axes[:, None])) * self.axes

    def greatest(self, symmetric: Interval) -> float:
        """At least its greatest eigenvalue, and 0."""
        return float(frobenius(symmetric)) if self.is_rough else max(greatest_eigenvalue(symmetric), 0.0)

    @quiet
    def quadratic(self, matrix: Interval) -> float:
        """At least dᵀ matrix d."""
        doubled = matrix + transposed(matrix)
        most = self.greatest(doubled * self.scales)
        if not self.is_ball:
            entries = doubled.magnitude
            np.fill_diagonal(entries, np.maximum(doubled[np.diag_indices(len(entries))].upper, 0.0))
            most = min(
                most,
                float(
                    padded(padded(entries @ self.half_width, len(entries)) @ self.half_width, len(entries))
                ),
            )
        return most / 2 + TINY

    def outer(self, matrix: Interval) -> Interval:
        """An S with (vᵀ matrix d)² ≤ vᵀSv for every v."""
        scaled = matrix * self.axes
        return times(scaled, transposed(scaled))

    def above(self, slopes: Array) -> Interval:
        """A matrix W with Σ dⱼ slopes[j] ⪯ W, for symmetric slopes of moderate size.

        By Cauchy–Schwarz, (Σ dⱼXⱼ)² ⪯ Σ axesⱼ² Xⱼ².
        """
        n = len(slopes)
        steps = rearranged(Interval(slopes.reshape(-1, n))) * np.repeat(self.axes, n)[:, None]
        return above_root(times(transposed(steps), steps))


@dataclass(frozen=True, eq=False)
class Quadratic:
    """A number that lies in `offset` + `slopes` · d + dᵀ `bend` d at each point of the cell."""

    offset: Interval
    slopes: Interval
    bend: Interval
    cell: Cell

    @cached_property
    def highest(self) -> float:
        """For any μ > 0, slopes · d ≤ μ + (slopes · d)²/4μ, which leaves a single quadratic form."""
        mu = self.cell.linear(self.slopes) / 2 + 1e-100
        joint = self.bend + self.slopes[:, None] * (self.slopes * Interval(4 * mu).reciprocal())
        return float((self.offset + Interval(0.0, padded(mu + self.cell.quadratic(joint), 1))).upper)

    @cached_property
    def range(self) -> Interval:
        if self.cell.is_rough:
            most = self.cell.linear(self.slopes) + float(frobenius(self.bend * self.cell.scales))
            return self.offset + within(Interval(padded(most, 1)))
        return Interval(-(-self).highest, self.highest)

    def __neg__(self) -> Quadratic:
        return Quadratic(-self.offset, -self.slopes, -self.bend, self.cell)

    def shifted(self, amount: Interval) -> Quadratic:
        return replace(self, offset=self.offset + amount)

    def highest_over(self, divisor: Quadratic, known: Interval) -> float:
        """The most for the quotient, which is λ + (self − λ · divisor)/divisor. The divisor is in `known`."""
        if not known.lower > 0:
            return math.inf
        most = float((Interval(-np.inf, self.highest) / known).upper)
        for _ in range(QUOTIENT_ROUNDS):
            if math.isfinite(most):
                parts = zip(self._parts, divisor._parts, strict=True)
                offset, slopes, bend = (ours - theirs * most for ours, theirs in parts)
                left = Interval(-np.inf, Quadratic(offset, slopes, bend, self.cell).highest)
                most = min(most, float((left / known + most).upper))
        return most

    @property
    def _parts(self) -> tuple[Interval, ...]:
        return self.offset, self.slopes, self.bend


def within(size: Interval) -> Interval:
    return Interval(-size.upper, size.upper)
