"""The quantities of `theory.geometry`, bounded over the whole region."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from theory.numerics.linalg import Array
from theory.terms.passes import together
from verify.intervals.arithmetic import matrices
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.centred import ZERO, times, total
from verify.intervals.linear.curvature import lowest, null_space_penalty, penalty_weight
from verify.intervals.linear.gradients import Gradient
from verify.intervals.linear.region import Quadratic
from verify.intervals.linear.spectra import as_form, is_moderate
from verify.intervals.linear.sums import Sums

MOST_CORNERED_MULTIPLIERS = 4
"""Up to this many multipliers, the Lagrangian is bounded at each corner of their box by itself."""


class RegionBounds:
    """The first-order or second-order bounds for one sample.

    Three choices are made in floating point. They bear on the width of a bound, and never on its truth:
    `turn` is a nearly orthogonal U for which the rows of Uᵀ · jacobian are about orthogonal at the centre,
    `multipliers` are about those at the centre, and `penalty_weights` go with `null_space_penalty`.
    """

    def __init__(self, sums: Sums, second_order: bool, quick: bool = False) -> None:
        self.sums, self.second_order, self.n, self.m = sums, second_order, sums.n, sums.m
        self.region = replace(sums.region, quick=quick)
        self.turn = np.linalg.svd(sums.float_gradients[1:], full_matrices=False).U
        self.multipliers = sums.float_multipliers
        self.penalty_weights: dict[tuple[int, int, int], float] = {}

    def on_sample(self, sums: Sums) -> RegionBounds:
        """The same kind of bounds for a sample. Quick ones keep all three choices, so their sums carry."""
        sample = RegionBounds(sums, self.second_order, self.region.quick)
        sample.turn = self.turn
        if self.region.quick:
            sample.multipliers, sample.penalty_weights = self.multipliers, dict(self.penalty_weights)
        return sample

    def gradient(self, factors: Array) -> Gradient:
        """That of Σ factorsⱼ termⱼ."""
        self.sums.meter.charge(30, self.n**3 / 12 if self.second_order else self.n**2)
        return replace(self.sums.gradient(Interval(factors), self.second_order), region=self.region)

    @cached_property
    def jacobian(self) -> list[Gradient]:
        """The rows of Uᵀ · jacobian."""
        return together(partial(self.gradient, np.append(0.0, column)) for column in self.turn.T)

    def products(self, right: Sequence[Gradient]) -> list[list[Quadratic]]:
        """The inner product of each of those rows with each of these gradients."""
        self.sums.meter.charge(20 * self.m * len(right), self.n**2)
        return [[row.square if row is other else row.dot(other) for other in right] for row in self.jacobian]

    @cached_property
    def singular_values(self) -> Interval:
        """Those of the Jacobian, ascending."""
        squares = matrices.eigenvalues(as_form(self._gram_range)).range[:, 0] / self._stretch
        return (squares & Interval(0.0, np.inf)).sqrt()

    def relative(self, variance: Quadratic) -> float:
        """An upper bound on the variance over ‖∇c‖². That norm is at least the first turned row's."""
        by_row = variance.highest_over(self._gram[0][0], self._gram_range[0, 0])
        return float((Interval(-np.inf, by_row) * self._stretch).upper)

    @cached_property
    def shifts(self) -> Interval:
        """A box of δ such that the multipliers are y = y₀ + Uδ, where y₀ is `multipliers`.

        By (7), δ solves the normal equations for what y₀ leaves of the gradient.
        """
        gram = self._gram_range
        if not is_regular(gram):
            return Interval(np.full(self.m, -np.inf), np.full(self.m, np.inf))
        left = self.products([self.gradient(np.append(1.0, self.multipliers))])
        box = -_solved(gram, ranges(left))[:, 0]
        if self.region.quick or not is_moderate(box):
            return box
        shifts = []
        # One Gauss–Seidel sweep narrows the box, since its quotients keep their dependence on d.
        for a, (product,) in enumerate(left):
            rest = product.shifted(total((gram[a, b] * box[b] for b in range(self.m) if b != a), ZERO))
            least, most = (side.highest_over(self._gram[a][a], gram[a, a]) for side in (rest, -rest))
            shifts.append(Interval(-least, most))
        return Interval.stack(shifts) & box

    def lowest(self, factors: Interval, skip: int = 0) -> float:
        """A lower bound on the least eigenvalue of Σ factorsⱼ ∇²termⱼ, or on the next after `skip`."""
        return self._lowest(self.sums.below_hessian(factors, self.second_order), factors, skip)

    def hessian_norm(self, term: int) -> float:
        """A side of the spectrum gets second-order bounds only if it may be the larger."""
        sides = [self.sums.unit(term), -self.sums.unit(term)]
        self.sums.expect(*(partial(self.sums.below_hessian, side, self.second_order) for side in sides))
        first_order = RegionBounds(self.sums, second_order=False)
        norm = -np.inf
        for end, side in sorted(
            ((-first_order.lowest(side), side) for side in sides), key=lambda each: -each[0]
        ):
            if self.second_order and end > norm:
                end = min(end, -self.lowest(side))
            norm = max(norm, end)
        return norm

    def curvatures(self, negatives: int) -> Iterator[float]:
        """Bounds whose least, if it is positive, is below the size of every reduced eigenvalue on the region.

        It is then also proved that exactly `negatives` of those eigenvalues are negative.
        """
        positives = self.n - self.m - negatives
        if not (positives or negatives):
            return
        if not self.sums.has_affine_constraints:
            self.sums.expect(lambda: self.jacobian, partial(self.gradient, np.append(1.0, self.multipliers)))
        has_full_rank = not self.m or is_regular(self._gram_range)
        if not (has_full_rank and (self.sums.has_affine_constraints or is_moderate(self.shifts))):
            yield -np.inf
            return
        lagrangians = list(self._lagrangians(definite=not (positives and negatives)))
        signed = [*(lagrangians if positives else ()), *(-each for each in lagrangians if negatives)]
        self.sums.expect(*(partial(self.sums.below_hessian, each, self.second_order) for each in signed))
        for corner, factors in enumerate(lagrangians):
            if positives:
                yield self._lowest_on_null_space(factors, negatives, (corner, 1, negatives))
            if negatives:
                yield self._lowest_on_null_space(-factors, positives, (corner, -1, negatives))

    def _lagrangians(self, definite: bool) -> Iterator[Interval]:
        """The factors (1, y). Corners suffice for the least eigenvalue alone, which is concave in y."""
        if self.sums.has_affine_constraints:  # The multipliers have no part in the Hessian.
            yield self.sums.unit(0)
            return
        box = self.shifts
        corners = map(Interval, itertools.product(*zip(box.lower, box.upper, strict=True)))
        for shift in corners if definite and self.m <= MOST_CORNERED_MULTIPLIERS else [box]:
            y = times(self.turn, shift) + self.multipliers
            yield Interval(np.append(1.0, y.lower), np.append(1.0, y.upper))

    def _lowest_on_null_space(self, factors: Interval, skip: int, name: tuple[int, int, int]) -> float:
        base = self.sums.below_hessian(factors, self.second_order)
        if self.m:
            if name not in self.penalty_weights:
                self.penalty_weights[name] = penalty_weight(base, self._penalty, skip, self.sums.meter)
            if weight := self.penalty_weights[name]:
                base = base + self._penalty * weight
        return self._lowest(base, factors, skip)

    def _lowest(self, base: Interval, factors: Interval, skip: int) -> float:
        third = self.sums.third(factors) if self.second_order else None
        return lowest(base, third, self.region, skip, self.sums.meter)

    @cached_property
    def _penalty(self) -> Interval:
        return null_space_penalty(self.jacobian)

    @cached_property
    def _gram(self) -> list[list[Quadratic]]:
        return self.products(self.jacobian)

    @cached_property
    def _gram_range(self) -> Interval:
        """The diagonal is narrowed by what is known of the rows' norms."""
        squares = Interval.stack([row.norm.square() for row in self.jacobian])
        diagonal = np.eye(self.m, dtype=bool)
        known = Interval(
            np.where(diagonal, squares.lower, -np.inf), np.where(diagonal, squares.upper, np.inf)
        )
        return ranges(self._gram) & known

    @cached_property
    def _stretch(self) -> Interval:
        """The eigenvalues of UᵀU."""
        return matrices.stretch(self.turn[..., None])[0]


def is_regular(square: Interval) -> bool:
    """Whether no matrix of the set is singular. This is meant for one that is nearly diagonal."""
    return bool(np.isfinite(_solved(square, Interval(np.eye(len(square.lower)))).magnitude).all())


def ranges(matrix: list[list[Quadratic]]) -> Interval:
    return Interval.stack(
        [Interval.stack([entry.range for entry in line]) for line in matrix], (len(matrix[0]),)
    )


def _solved(square: Interval, right: Interval) -> Interval:
    """square⁻¹ · right, which is unbounded if the matrix may be singular."""
    if len(square.lower) == 1:
        return right / square
    return matrices.solve(as_form(square), as_form(right)).range[..., 0]
