"""The quantities of `theory.geometry`, bounded over a whole cell."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from theory.numerics.linalg import Array
from verify.intervals.arithmetic import matrices
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.cells import Quadratic
from verify.intervals.linear.centred import times
from verify.intervals.linear.curvature import lowest, null_space_penalty
from verify.intervals.linear.gradients import Gradient
from verify.intervals.linear.model import total
from verify.intervals.linear.spectra import as_form, is_moderate
from verify.intervals.linear.sums import Sums

MOST_CORNERS = 4
"""Up to this many multipliers, each corner of their box is bounded by itself."""


class CellBounds:
    """One sample on one cell, with or without the dearer sums that are `sloped`."""

    def __init__(self, sums: Sums, sloped: bool, turn: Array | None = None) -> None:
        self.sums, self.sloped, self.n, self.m = sums, sloped, sums.n, sums.m
        self.turn = np.linalg.svd(sums.rough_gradients[1:], full_matrices=False).U if turn is None else turn
        """A nearly orthogonal U for which the rows of Uᵀ · jacobian are about orthogonal at the centre."""

    def gradient(self, factors: Array) -> Gradient:
        self.sums.meter.charge(30, self.n**3 / 12 if self.sloped else self.n**2)
        return self.sums.gradient(Interval(factors), self.sloped)

    @cached_property
    def jacobian(self) -> list[Gradient]:
        """The rows of Uᵀ · jacobian."""
        return [self.gradient(np.append(0.0, column)) for column in self.turn.T]

    def products(self, right: Sequence[Gradient]) -> list[list[Quadratic]]:
        """Of each of those rows with each of these gradients."""
        self.sums.meter.charge(20 * self.m * len(right), self.n**2)
        return [[row.square if row is other else row.dot(other) for other in right] for row in self.jacobian]

    @cached_property
    def gram(self) -> list[list[Quadratic]]:
        return self.products(self.jacobian)

    @cached_property
    def _gram(self) -> Interval:
        squares = Interval.stack([row.norm.square() for row in self.jacobian])
        diagonal = np.eye(self.m, dtype=bool)
        known = Interval(
            np.where(diagonal, squares.lower, -np.inf), np.where(diagonal, squares.upper, np.inf)
        )
        return ranges(self.gram) & known

    @cached_property
    def stretch(self) -> Interval:
        """The eigenvalues of UᵀU."""
        return matrices.stretch(self.turn[..., None])[0]

    @cached_property
    def singular_values(self) -> Interval:
        """Those of the Jacobian, ascending."""
        squares = matrices.eigenvalues(as_form(self._gram)).range[:, 0] / self.stretch
        return (squares & Interval(0.0, np.inf)).sqrt()

    def relative(self, variance: Quadratic) -> float:
        """The most for the variance over ‖∇c‖², which is at least that of the first turned row."""
        by_row = variance.highest_over(self.gram[0][0], self._gram[0, 0])
        return float((Interval(-np.inf, by_row) * self.stretch).upper)

    @cached_property
    def shifts(self) -> Interval:
        """A box of δ, with y = y₀ + Uδ for the rough y₀. By (7), δ undoes what y₀ leaves of the gradient."""
        if not is_moderate(solved(self._gram, Interval(np.eye(self.m)))):
            return Interval(np.full(self.m, -np.inf), np.full(self.m, np.inf))
        left = self.products([self.gradient(np.append(1.0, self.sums.rough_multipliers))])
        gram, box = self._gram, -solved(self._gram, ranges(left))[:, 0]
        if self.sums.cell.is_rough or not is_moderate(box):
            return box
        shifts = []
        for a, (product,) in enumerate(left):  # One sweep of Gauss and Seidel, which keeps the slopes.
            rest = product.shifted(
                total((gram[a, b] * box[b] for b in range(self.m) if b != a), Interval(0.0))
            )
            least, most = (side.highest_over(self.gram[a][a], gram[a, a]) for side in (rest, -rest))
            shifts.append(Interval(-least, most))
        return Interval.stack(shifts) & box

    def lowest(self, factors: Interval, penalty: Interval | None = None, skip: int = 0) -> float:
        """A lower bound on an eigenvalue of the Hessian of Σ factorsⱼ termⱼ: see `curvature.lowest`."""
        sums, slopes = self.sums, self.sums.slopes(factors) if self.sloped else None
        return lowest(sums.below_hessian(factors, self.sloped), slopes, sums.cell, sums.meter, penalty, skip)

    def hessian_norm(self, term: int) -> float:
        return -min(self.lowest(self.sums.unit(term)), self.lowest(-self.sums.unit(term)))

    def curvatures(self, negatives: int) -> Iterator[float]:
        """If the least of these is positive, it is below the size of every reduced eigenvalue on the cell.

        Just `negatives` of those are then negative.
        """
        positives = self.n - self.m - negatives
        if not (positives or negatives):
            return
        if not is_moderate(self.shifts):
            yield -np.inf
            return
        penalty = null_space_penalty(self.jacobian)
        for factors in self._lagrangians(definite=not (positives and negatives)):
            if positives:
                yield self.lowest(factors, penalty, negatives)
            if negatives:
                yield self.lowest(-factors, penalty, positives)

    def _lagrangians(self, definite: bool) -> Iterator[Interval]:
        """1 and then y. The least eigenvalue is concave in y, so corners suffice; the others need the box."""
        box = self.shifts
        corners = map(Interval, itertools.product(*zip(box.lower, box.upper, strict=True)))
        for shift in corners if definite and self.m <= MOST_CORNERS else [box]:
            y = times(self.turn, shift) + self.sums.rough_multipliers
            yield Interval(np.append(1.0, y.lower), np.append(1.0, y.upper))


def solved(square: Interval, right: Interval) -> Interval:
    """square⁻¹ · right, for a matrix that is nearly diagonal. It is unbounded if that may be singular."""
    if len(square.lower) == 1:
        return right / square
    return matrices.solve(as_form(square), as_form(right)).range[..., 0]


def ranges(matrix: list[list[Quadratic]]) -> Interval:
    return Interval.stack(
        [Interval.stack([entry.range for entry in line]) for line in matrix], (len(matrix[0]),)
    )
