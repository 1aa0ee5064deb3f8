"""One piece of the branch, and its link to the next. The package's docstring has the argument."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from theory.numerics.linalg import Array
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.centred import times
from verify.intervals.path.blend import Frame
from verify.intervals.taylor import Expansion, Extent
from verify.search.work import factoring_work

ATTEMPTS = 12
RADII = 2 ** (np.arange(-32, 17) / 8)
"""The radii that are compared, as multiples of that of the Taylor models."""
CAUTION = 0.93
"""A piece takes this share of the longest step, which leaves room for rounding and for the link."""


@dataclass(frozen=True)
class Bounds:
    """The cₖ of the blend at the weight `start`, and of the smaller sample, up to the radius `reach`."""

    start: float
    here: Array
    there: Array
    reach: float

    @staticmethod
    def of(samples: Sequence[Expansion], frame: Frame, start: float, reach: float) -> Bounds:
        """`samples` are the larger and the smaller one, about the frame's centre."""
        n = len(samples[0].x)
        extent = Extent(frame.axes[:n], reach)
        large, small = (each.on(extent).lagrangian(frame.z[n:], frame.axes[n:]) for each in samples)
        samples[0].meter.calls += bounding_work(n, len(frame.z) - n)
        rest = 1.0 - Interval(start)
        blended = [a * start + b * rest for a, b in zip(large.derivatives, small.derivatives, strict=True)]
        remainder = (Interval(large.remainder) * start + rest * small.remainder).upper

        def norms(derivatives: list[Interval], last: Array) -> Array:
            _, gradient, hessian, *higher = derivatives
            return np.array([*map(extent.norm, [gradient, hessian - np.diag(frame.signs), *higher]), last])

        return Bounds(start, norms(blended, remainder), norms(small.derivatives, small.remainder), reach)

    def hold(self, weight: float, radius: float) -> bool:
        """Whether P(r) ≤ r and P′(r) < 1 are proved at this weight."""
        if not (0 <= weight <= self.start and radius <= self.reach):
            return False
        share = Interval(weight) / self.start
        sizes = share * self.here + (1.0 - share) * self.there
        return _series(sizes, radius) <= radius and _series(sizes[1:], radius) < 1

    def longest_steps(self, radii: Array) -> Array:
        """For each radius, about the largest share of the way to the smaller sample that would hold."""
        factorials = [math.factorial(order) for order in range(len(self.here))]
        here, there = Polynomial(self.here / factorials), Polynomial(self.there / factorials)
        room = np.array([radii - here(radii), 1 - here.deriv()(radii)])
        growth = np.array([(there - here)(radii), (there - here).deriv()(radii)])
        steps = np.where(growth <= 0, 1.0, CAUTION * room / growth)
        return np.nan_to_num(np.where(room > 0, steps, 0.0).min(axis=0)).clip(0, 1)


@dataclass(frozen=True)
class Piece:
    """At each weight from `start` down to `end`, the ellipsoid's one stationary point is a minimiser.

    At `start` it is within the radius `core`. `next_reach` is the radius at which to try the next models.
    """

    frame: Frame
    start: float
    end: float
    radius: float
    core: float
    next_reach: float

    def holds(self, z: Array, axes: Array | None = None, radius: float = 0.0) -> bool:
        """Whether the ellipsoid is proved to hold z + `axes` · u for all ‖u‖ ≤ `radius`.

        For any V with ‖VW − I‖ ≤ ε < 1, a step d has ‖W⁻¹d‖ ≤ ‖Vd‖/(1 − ε).
        """
        own, norm = self.frame.axes, Extent(self.frame.axes).norm
        inverse = self.frame.signs[:, None] * own.T @ self.frame.matrix
        defect = norm(times(inverse, own) - np.eye(len(z)))
        spread = 0.0 if axes is None else norm(times(inverse, axes))
        distance = Interval(spread) * radius + norm(times(inverse, Interval(z) - self.frame.z))
        return bool(distance.upper < ((1.0 - Interval(defect)) * self.radius).lower)

    def is_joined_by(self, following: Piece) -> bool:
        return self.holds(following.frame.z, following.frame.axes, following.core)


def bounding_work(n: int, m: int) -> float:
    """The work of `Bounds.of` beside its passes over the rows."""
    return 0.01 + 8 * (1 + m) * factoring_work(n + m)


def prove_piece(samples: Sequence[Expansion], frame: Frame, start: float, reach: float) -> Piece | None:
    """The longest piece from this weight. The models' radius is moved from `reach` until it suits."""
    for _ in range(ATTEMPTS):
        bounds, radii = Bounds.of(samples, frame, start, reach), reach * RADII
        steps = bounds.longest_steps(radii)
        if not steps.any():
            reach = radii[0]
            continue
        good = RADII[steps >= 0.98 * steps.max()]
        change = good[np.abs(np.log(good)).argmin()]
        reach *= math.sqrt(change)  # The remainder grows with the radius, so the best one lies between.
        if 1 / 3 < change < 3:
            break
    step, radius = max(zip(steps[RADII <= 1].tolist(), radii[RADII <= 1].tolist(), strict=True))
    end, core = start * (1 - step), min(2 * float(bounds.here[0]), radius)
    if bounds.hold(start, radius) and bounds.hold(end, radius) and bounds.hold(start, core):
        return Piece(frame, start, end, radius, core, float(reach))
    return None


def _series(sizes: Interval, radius: float) -> float:
    """An upper bound on Σ sizesₖ radiusᵏ/k!."""
    total = Interval(0.0)
    for order in reversed(range(len(sizes.upper))):
        total = sizes[order] + total * radius / (order + 1.0)
    return float(total.upper)
