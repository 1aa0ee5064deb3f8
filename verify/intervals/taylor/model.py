"""The Taylor model of some functions on a region, in the region's own coordinates u."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from theory.numerics.linalg import Array
from theory.region import Region
from verify.intervals.arithmetic.interval import Interval, quiet
from verify.intervals.linear.centred import combination, padded, rearranged, times, transposed
from verify.intervals.linear.spectra import frobenius, greatest_eigenvalue


@dataclass(frozen=True, eq=False)
class Extent:
    """The steps `axes` · u from a centre, with ‖u‖ ≤ `radius` in the Euclidean norm or else the maximum norm.

    `axes` has a row for each variable, and any number of columns.
    """

    axes: Array
    radius: float = 1.0
    is_round: bool = True

    @staticmethod
    def of(region: Region) -> Extent:
        """For a box, the steps are from the centre of its `Interval.ball`."""
        if region.is_round:
            return Extent(region.axes)
        return Extent(np.diag(Interval(region.lower, region.upper).ball[1]), is_round=False)

    def whitened(self, tensors: Interval, order: int) -> Interval:
        """Derivatives in x, along the last `order` axes, as derivatives in u."""
        for _ in range(order):
            tensors = rearranged(
                times(tensors, self.axes), partial(np.moveaxis, source=-1, destination=-order)
            )
        return tensors

    @quiet
    def norm(self, tensor: Interval) -> float:
        """A bound on |tensor(v, v′, u, …, u)| for Euclidean unit vectors v, v′, and u within the radius 1.

        The tensor is symmetric. On a ball the bound is ‖Σ Tⱼ²‖^½, where the Tⱼ are its matrix slices.
        """
        wide = rearranged(tensor, lambda array: array.reshape(len(array), -1))
        if tensor.lower.ndim == 1:
            return float(frobenius(wide))
        if not self.is_round:
            return float(padded(wide.magnitude.sum(axis=1).max(), wide.lower.shape[1]))
        return float(padded(math.sqrt(max(greatest_eigenvalue(times(wide, transposed(wide))), 0.0)), 1))


@dataclass(frozen=True, eq=False)
class TaylorModel:
    """`derivatives[k]` encloses the k-th derivative in u at the centre, up to the `degree`.

    `remainder` bounds the next derivative on the whole region, in the sense of `Extent.norm`. For several
    functions, all of these have one more axis in front, and `combined` picks one.
    """

    derivatives: list[Interval]
    remainder: Array
    extent: Extent

    @property
    def degree(self) -> int:
        return len(self.derivatives) - 1

    def combined(self, factors: Interval) -> TaylorModel:
        """That of Σ factorsⱼ functionⱼ."""
        derivatives = [combination(each, factors) for each in self.derivatives]
        return replace(
            self, derivatives=derivatives, remainder=combination(Interval(self.remainder), abs(factors)).upper
        )

    @quiet
    def lagrangian(self, multipliers: Array, axes: Array) -> TaylorModel:
        """That of f + y · c with y = `multipliers` + `axes` · u, from this one of f and c on a ball of u."""
        fixed = self.combined(Interval(np.append(1.0, multipliers)))
        derivatives, parts = list(fixed.derivatives), [float(fixed.remainder)]
        for factors, slope in zip(np.eye(len(axes) + 1)[1:], axes, strict=True):
            constraint, length = self.combined(Interval(factors)), self.extent.norm(Interval(slope))
            for order, lower in enumerate(constraint.derivatives[:-1], start=1):  # by Leibniz's rule
                outer = lower[..., None] * slope
                for axis in range(order):
                    derivatives[order] += rearranged(outer, partial(np.moveaxis, source=-1, destination=axis))
            parts.append(length * self.extent.radius * float(constraint.remainder))
            parts.append(length * (self.degree + 1) * constraint.bound(self.degree))
        return replace(self, derivatives=derivatives, remainder=padded(sum(parts), len(parts) + 3))

    def bound(self, order: int) -> float:
        """On the norm of one function's derivative of this order, from 2 to degree + 1, on the region."""
        return self.series(order, [1 / math.factorial(k) for k in range(self.degree + 2 - order)])

    @quiet
    def series(self, order: int, weights: list[float]) -> float:
        """Σ weightsₖ radiusᵏ ‖derivative order + k‖, in which the `remainder` comes last."""
        norms = [self.extent.norm(each) for each in self.derivatives[order:]] + [self.remainder]
        terms = (weight * self.extent.radius**k * norms[k] for k, weight in enumerate(weights))
        return float(padded(sum(terms), 16))

    @cached_property
    def hessian_changes(self) -> tuple[float, float]:
        """τ and D such that one function's Hessian is within τ‖u‖ + D‖u‖²/2 of the centre's."""
        if self.degree == 2:
            return self.bound(3), 0.0
        return self.extent.norm(self.derivatives[3]), self.bound(4)
