"""A box, a ball or an ellipsoid, and the most that linear and quadratic forms reach on it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from theory.numerics.linalg import EPSILON, Array
from theory.region import Ball, Ellipsoid, Region
from verify.intervals.arithmetic.interval import TINY, Interval, quiet
from verify.intervals.linear.centred import padded, rearranged, times, transposed, within
from verify.intervals.linear.spectra import above_root, frobenius, greatest_eigenvalue

QUOTIENT_ROUNDS = 2
"""How many times the bound on a quotient is improved from the one before."""


@dataclass(frozen=True, eq=False)
class EnclosedRegion:
    """Each point centre + d of the region lies in `box`, and has |d| ≤ `half_width` and d = Au with ‖u‖ ≤ 1.

    `axes` is A or, if that is diagonal, its diagonal.
    """

    box: Interval
    centre: Array
    half_width: Array
    axes: Array
    is_round: bool = False
    quick: bool = False
    """Whether Frobenius norms stand in for most eigenvalues, which gives wider bounds in far less time."""

    @staticmethod
    def of(region: Region) -> EnclosedRegion:
        """The limit ‖c‖ ≤ R is left out, so this may hold more than the region."""
        box = Interval(region.lower, region.upper)
        if isinstance(region, Ball):
            radius = np.full(len(region.centre), float(region.radius))
            return EnclosedRegion(box, region.centre, radius, radius, is_round=True)
        if isinstance(region, Ellipsoid):
            return EnclosedRegion(
                box, region.centre, (box - region.centre).magnitude, region.axes, is_round=True
            )
        centre, half_width = box.ball
        return EnclosedRegion(box, centre, half_width, padded(np.sqrt(len(centre)) * half_width, 2))

    def in_units(self, slopes: Interval) -> Interval:
        """slopes · A: linear forms in d, along the last axis, as forms in u."""
        return rearranged(slopes) * self.axes if self.axes.ndim == 1 else times(slopes, self.axes)

    def form_in_units(self, matrix: Interval) -> Interval:
        """Aᵀ matrixᵀ A, which is the same quadratic form in u."""
        return self.in_units(transposed(self.in_units(matrix)))

    @quiet
    def most_linear(self, slopes: Interval) -> float:
        """An upper bound on |slopes · d|."""
        if self.is_round:
            return float(frobenius(self.in_units(slopes)[None]))
        return float(padded(slopes.magnitude @ self.half_width, len(self.half_width) + 1))

    def most_eigenvalue(self, symmetric: Interval) -> float:
        """An upper bound on the greatest eigenvalue that is never negative."""
        return float(frobenius(symmetric)) if self.quick else max(greatest_eigenvalue(symmetric), 0.0)

    @quiet
    def most_quadratic(self, matrix: Interval) -> float:
        """An upper bound on dᵀ matrix d."""
        doubled = matrix + transposed(matrix)
        most = self.most_eigenvalue(self.form_in_units(doubled))
        if not self.is_round:  # On a box, the sum of each entry's worst may be less.
            entries, n = doubled.magnitude, len(self.axes)
            np.fill_diagonal(entries, np.maximum(doubled[np.diag_indices(n)].upper, 0.0))
            most = min(most, float(padded(padded(entries @ self.half_width, n) @ self.half_width, n)))
        return most / 2 + TINY

    def envelope(self, matrix: Interval) -> Interval:
        """A matrix S with (vᵀ matrix d)² ≤ vᵀSv for every v."""
        scaled = self.in_units(matrix)
        return times(scaled, transposed(scaled))

    def above(self, matrices: Array) -> Interval:
        """A matrix W with Σ dⱼXⱼ ⪯ W, for symmetric `matrices` Xⱼ of moderate size.

        By Cauchy–Schwarz, (Σ uⱼYⱼ)² ⪯ Σ Yⱼ², where the Yⱼ are the same matrices in units.
        """
        n = len(matrices)
        steps = self.in_units(Interval(matrices.reshape(n, -1).T))
        wide = rearranged(steps, lambda array: array.reshape(n, -1))
        return above_root(times(wide, transposed(wide)))


@dataclass(frozen=True, eq=False)
class Quadratic:
    """A number that lies in `constant` + `linear` · d + dᵀ `quadratic` d at each point of the region."""

    constant: Interval
    linear: Interval
    quadratic: Interval
    region: EnclosedRegion

    @staticmethod
    def flat(constant: Interval, region: EnclosedRegion) -> Quadratic:
        n = len(region.centre)
        return Quadratic(constant, Interval(np.zeros(n)), Interval(np.zeros((n, n))), region)

    @cached_property
    def highest(self) -> float:
        """For any μ > 0, linear · d ≤ μ + (linear · d)²/4μ, which leaves a single quadratic form to bound."""
        mu = self.region.most_linear(self.linear) / 2 + EPSILON * float(self.constant.magnitude) + TINY
        joint = self.quadratic + self.linear[:, None] * (self.linear * Interval(4 * mu).reciprocal())
        return float((self.constant + Interval(0.0, padded(mu + self.region.most_quadratic(joint), 1))).upper)

    @cached_property
    def range(self) -> Interval:
        region = self.region
        if region.quick:
            most = region.most_linear(self.linear) + float(frobenius(region.form_in_units(self.quadratic)))
            return self.constant + within(padded(most, 1))
        return Interval(-(-self).highest, self.highest)

    def __neg__(self) -> Quadratic:
        return Quadratic(-self.constant, -self.linear, -self.quadratic, self.region)

    def shifted(self, amount: Interval) -> Quadratic:
        return replace(self, constant=self.constant + amount)

    def highest_over(self, divisor: Quadratic, divisor_range: Interval) -> float:
        """An upper bound on self/divisor. For any λ that is λ + (self − λ · divisor)/divisor."""
        if not divisor_range.lower > 0:
            return math.inf
        most = float((Interval(-np.inf, self.highest) / divisor_range).upper)
        for _ in range(QUOTIENT_ROUNDS if math.isfinite(most) else 0):
            excess = Quadratic(
                self.constant - divisor.constant * most,
                self.linear - divisor.linear * most,
                self.quadratic - divisor.quadratic * most,
                self.region,
            )
            most = min(most, float((Interval(-np.inf, excess.highest) / divisor_range + most).upper))
        return most
