"""The gradient of a mean over a cell, and the inner products of such gradients."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.cells import Cell, Quadratic, within
from verify.intervals.linear.centred import padded, rearranged, times, transposed
from verify.intervals.linear.model import total


@dataclass(frozen=True, eq=False)
class Gradient:
    """At centre + d it is `centre` + w, with w = (`slope` + Σ dⱼ`bends`[j]/2)d + e.

    Each row adds δᵢ(aᵢ · d)aᵢ to e. So by Cauchy–Schwarz (v · e)² ≤ vᵀBv · dᵀBd, for `drift` B = M(|δ|).
    """

    centre: Interval
    slope: Interval
    bends: Interval | None
    drift: Interval
    cell: Cell

    @cached_property
    def _errors(self) -> Interval:
        """An S with (v · e)² ≤ vᵀSv."""
        return self.drift * self.cell.quadratic(self.drift)

    @cached_property
    def _parts(self) -> list[tuple[Interval, float]]:
        """For each part of w, the linear one first, such an S and a bound on its length."""
        cell, higher = self.cell, [self._errors]
        if self.bends is not None:
            scaled = self.bends * (cell.scales * 0.5)[:, None]
            wide = rearranged(scaled, lambda array: array.swapaxes(0, 1).reshape(len(array), -1))
            higher.append(times(wide, transposed(wide)))
        linear = cell.quadratic(times(transposed(self.slope), self.slope))
        squares = [(cell.outer(self.slope), linear), *((s, cell.greatest(s)) for s in higher)]
        return [(s, float(padded(np.sqrt(square + 1e-200), 2))) for s, square in squares]

    @cached_property
    def _lengths(self) -> tuple[float, float]:
        """The linear part of w, and the rest."""
        linear, *higher = (length for _, length in self._parts)
        return linear, float(padded(sum(higher), 1))

    @cached_property
    def tilt(self) -> Interval:
        """An S with (v · w)² ≤ vᵀSv, from (Σ xᵢ)² ≤ Σ lᵢ · Σ xᵢ²/lᵢ."""
        return total((s * padded(sum(self._lengths) / length, 2) for s, length in self._parts), None)

    def along(self, v: Interval) -> tuple[Interval, Interval, Interval]:
        """v · w as its slopes, a quadratic form and a remainder."""
        error = within(times(times(self._errors, v), v).sqrt())
        bend = (
            Interval(np.zeros((len(self.cell.axes),) * 2))
            if self.bends is None
            else times(self.bends, v) * 0.5
        )
        return times(self.slope, v), bend, error

    def dot(self, other: Gradient) -> Quadratic:
        ours = self.along(other.centre)
        theirs = ours if other is self else other.along(self.centre)
        (linear, rest), (other_linear, other_rest) = self._lengths, other._lengths
        small = within(Interval(padded(linear * other_rest + rest * (other_linear + other_rest), 4)))
        bend = ours[1] + theirs[1] + times(transposed(self.slope), other.slope)
        offset = times(self.centre, other.centre) + ours[2] + theirs[2] + small
        return Quadratic(offset, ours[0] + theirs[0], bend, self.cell)

    @cached_property
    def square(self) -> Quadratic:
        return self.dot(self)

    @cached_property
    def norm(self) -> Interval:
        """Also at least the component along the centre."""
        if self.cell.is_rough:
            return self.square.range.sqrt()
        slopes, bend, error = self.along(self.centre)
        square = self.centre.square().sum()
        along = (
            Interval(-(-Quadratic(square + error, slopes, bend, self.cell)).highest, np.inf) / square.sqrt()
        )
        return self.square.range.sqrt() & Interval(np.maximum(along.lower, 0.0), np.inf)
