"""The gradient of a mean over the region, and the inner products of such gradients."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verify.intervals.arithmetic.interval import TINY, Interval
from verify.intervals.linear.centred import padded, rearranged, times, total, transposed, within
from verify.intervals.linear.region import EnclosedRegion, Quadratic


@dataclass(frozen=True, eq=False)
class Gradient:
    """At centre + d the gradient is `centre` + w, with the change w = (`hessian` + Σ dⱼ `third`[j]/2)d + e.

    The error e is the mean of δᵢ(aᵢ · d)aᵢ, where δᵢ is the error in row i's Hessian. By Cauchy–Schwarz,
    (v · e)² ≤ vᵀBv · dᵀBd for every v, where B is the `spread` M(|δ|).
    """

    centre: Interval
    hessian: Interval
    third: Interval | None
    spread: Interval
    region: EnclosedRegion

    @cached_property
    def envelope(self) -> Interval:
        """A matrix S with (v · w)² ≤ vᵀSv for every v. It follows from (Σ xᵢ)² ≤ Σ lᵢ · Σ xᵢ²/lᵢ."""
        return total((s * padded(sum(self._lengths) / length, 2) for s, length in self._parts), None)

    def change_along(self, v: Interval) -> Quadratic:
        """v · w."""
        error = within(times(times(self._error_envelope, v), v).sqrt().upper)
        none = Interval(np.zeros((len(self.region.axes),) * 2))
        quadratic = none if self.third is None else times(self.third, v) * 0.5
        return Quadratic(error, times(self.hessian, v), quadratic, self.region)

    def dot(self, other: Gradient) -> Quadratic:
        ours = self.change_along(other.centre)
        theirs = ours if other is self else other.change_along(self.centre)
        (linear, rest), (other_linear, other_rest) = self._lengths, other._lengths
        higher = within(padded(linear * other_rest + rest * (other_linear + other_rest), 4))
        return Quadratic(
            times(self.centre, other.centre) + ours.constant + theirs.constant + higher,
            ours.linear + theirs.linear,
            ours.quadratic + theirs.quadratic + times(transposed(self.hessian), other.hessian),
            self.region,
        )

    @cached_property
    def square(self) -> Quadratic:
        return self.dot(self)

    @cached_property
    def norm(self) -> Interval:
        """The root of the square. It is also at least the component along the gradient at the centre."""
        root = self.square.range.sqrt()
        if self.region.quick:
            return root
        square = self.centre.square().sum()
        least = -(-self.change_along(self.centre).shifted(square)).highest
        return root & Interval(np.maximum((Interval(least, np.inf) / square.sqrt()).lower, 0.0), np.inf)

    @cached_property
    def _error_envelope(self) -> Interval:
        """A matrix S with (v · e)² ≤ vᵀSv."""
        return self.spread * self.region.most_quadratic(self.spread)

    @cached_property
    def _parts(self) -> list[tuple[Interval, float]]:
        """For each part of w, the linear one first, such a matrix S and an upper bound on its length."""
        region, higher = self.region, [self._error_envelope]
        if self.third is not None:
            scaled = region.form_in_units(rearranged(self.third, lambda array: array.swapaxes(0, 1))) * 0.5
            wide = rearranged(scaled, lambda array: array.reshape(len(array), -1))
            higher.append(times(wide, transposed(wide)))
        linear = region.most_quadratic(times(transposed(self.hessian), self.hessian))
        squares = [(region.envelope(self.hessian), linear), *((s, region.most_eigenvalue(s)) for s in higher)]
        return [(s, float(padded(np.sqrt(square + TINY), 2))) for s, square in squares]

    @cached_property
    def _lengths(self) -> tuple[float, float]:
        """Upper bounds on the length of the linear part of w, and on that of the rest."""
        linear, *higher = (length for _, length in self._parts)
        return linear, float(padded(sum(higher), 1))
