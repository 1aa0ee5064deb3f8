"""The vectors of a block of rows, and products with them in which every rounding is accounted for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from theory.numerics.linalg import Array
from theory.terms.linear.design import Design, Product
from theory.terms.linear.graph import Axes
from theory.terms.linear.vectors import Vectors
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import Values, enclose, require_supported
from verify.intervals.arithmetic.interval import TINY, Interval, quiet, summation_error
from verify.intervals.linear.centred import Centred, ball_of, padded, total
from verify.intervals.linear.region import EnclosedRegion
from verify.intervals.linear.spectra import dominating

Weights: TypeAlias = dict[Axes, Interval]
"""A number on each row, for some entries of a derivative of the link."""

UNDERFLOW = 1e-280
"""Each weight is taken to be off by this much more, which covers underflow in its products with the data."""


_FEATURE_ERRORS: WeakKeyDictionary[Design, list[Array]] = WeakKeyDictionary()


def feature_errors(design: Design) -> list[Array]:
    """For each index, how far each stored feature can be from its exact value, on any row."""
    if design not in _FEATURE_ERRORS:
        _FEATURE_ERRORS[design] = _feature_errors(design)
    return _FEATURE_ERRORS[design]


@quiet
def _feature_errors(design: Design) -> list[Array]:
    errors = [np.zeros(vectors.size) for vectors in design.stored]
    for matrix, features in {index.matrix: index.features for index in design.layout}.items():
        computed = [(j, feature) for j, feature in enumerate(features) if not feature.is_Symbol]
        require_supported(feature for _, feature in computed)
        for block in design.blocks if computed else ():
            lines = block.stored[matrix].whole()
            for j, feature in computed:
                columns: Values = {symbol: Interval(block.columns[symbol]) for symbol in feature.free_symbols}
                error = (enclose(feature, columns) - lines[j]).magnitude.max()
                errors[matrix][j] = np.maximum(errors[matrix][j], error)
    return [errors[index.matrix] for index in design.layout]


class EnclosedDesign:
    """The exact vectors of index a differ from those of the design by at most `errors[a]` in each entry."""

    def __init__(self, design: Design, errors: Sequence[Array]) -> None:
        self.design, self.errors = design, errors
        self.n, self.rows, self.vectors, self.places = design.n, design.rows, design.vectors, design.places

    @quiet
    def dot(self, a: int, vector: Interval) -> Interval:
        """aᵢ · vector for each row."""
        part, count = vector[self.places[a]], len(self.places[a])
        centre, radius = part.ball
        doubt = padded(radius + summation_error(count) * np.abs(centre), 2)
        spread = self._sizes[a].dots(doubt) + self.errors[a] @ part.magnitude
        return Interval.around(self.vectors[a].dots(centre), padded(spread, count))

    @quiet
    def between(self, a: int, b: int, matrix: Interval) -> Interval:
        """aᵢᵀ matrix bᵢ for each row, with the vectors of two indices."""
        (centre, radius), ours, theirs = matrix.ball, self.places[a], self.places[b]
        doubt = dominating(padded(radius + summation_error(2 * self.n) * np.abs(centre), 2))
        spread = (self._squares[a].dots(doubt[ours]) + self._squares[b].dots(doubt[theirs])) / 2
        sizes = matrix[ours[:, None], theirs].magnitude
        spread += self._sizes[a].dots(sizes @ self.errors[b]) + self._sizes[b].dots(self.errors[a] @ sizes)
        spread += self.errors[a] @ sizes @ self.errors[b] + TINY * doubt.sum()  # Squares may underflow.
        return Interval.around(self.design.forms(centre, a, b), padded(spread, 2 * self.n + 4))

    @quiet
    def reach(self, a: int, region: EnclosedRegion) -> Array:
        """An upper bound on |aᵢ · d| for each row. It is never so small that it cannot be divided by."""
        half_width, count = region.half_width[self.places[a]], len(self.places[a])
        if region.axes.ndim == 2:
            steps = self.vectors[a].dots(region.axes[self.places[a]].T)
            rounding = summation_error(count) * self._sizes[a].dots(half_width)
            stored = padded(np.sqrt(np.square(steps).sum(axis=0)), self.n + 2) + rounding
        elif region.is_round:
            stored = np.sqrt(padded(self._squares[a].dots(np.ones(count)), count)) * region.axes[0]
        else:
            stored = self._sizes[a].dots(half_width)
        return padded(stored + half_width @ self.errors[a] + math.sqrt(TINY), count + 4)

    @cached_property
    @quiet
    def gram(self) -> Weights:
        """Each row's inner products of its vectors, for the pairs of indices that share a variable."""
        gram: Weights = {}
        for a, others in enumerate(self.design.overlaps):
            error, count = self.errors[a], len(self.errors[a])
            square = self._squares[a].dots(np.ones(count))
            spread = summation_error(count) * square + 2 * self._sizes[a].dots(error) + error @ error
            gram[a, a] = Interval.around(square, padded(spread, count + 4))
            gram |= {(a, b): self.between(a, b, Interval(np.eye(self.n))) for b in others if b != a}
        return gram

    @quiet
    def sum(self, weights: Weights, order: int, meter: Meter) -> Interval:
        """The sum over the rows of each weight times the outer product of its indices' vectors.

        For `order` 2 the weights are those of a symmetric matrix, and only its upper triangle is read.
        """
        if order == 0:
            return total((weight.sum() for weight in weights.values()), Interval(0.0))
        if not weights:
            return Interval(np.zeros((self.n,) * order))
        centres, radii = np.zeros((2,) + (self.n,) * order)
        roundings = 8 + 2 * len(weights)  # besides one for each row
        products = []
        for axes, weight in weights.items():
            if axes[0] > axes[-1]:
                continue
            meter.charge(2, self.rows * product_work([self.vectors[a] for a in axes]) / 2)
            centre, doubts = self._with_doubts(weight, roundings)
            if order == 1:
                (a,), (lengths, totals) = axes, self._lengths(axes[0], doubts)
                centres[self.places[a]] += self.vectors[a].sums(centre)
                radii[self.places[a]] += lengths[0] * totals[0] + self.errors[a] * totals[1] ** 2
            else:
                products.append(Product(centres, centre, *axes))
                self.design.add_block(radii, self._errors_of_outer_sum(doubts, *axes)[0], *axes)
        self.design.add_outer_sums(products)
        return Centred(centres, padded(radii, roundings + 4))

    @quiet
    def sum_of_cubes(self, weights: Weights, meter: Meter) -> Interval:
        """The same for order 3, from the weights (a, b, c) with a ≤ b. Index c gives the first axis."""
        centres, radii = np.zeros((2, self.n, self.n, self.n))
        roundings = 12 + 2 * len(weights)
        for (a, b, c), weight in weights.items():
            centre, doubts = self._with_doubts(weight, roundings)
            errors, sizes = self._errors_of_outer_sum(doubts, a, b)
            lost = self._errors_of_outer_sum(np.full_like(doubts, UNDERFLOW), a, b)[1]  # if a feature is tiny
            lines = self.vectors[c].whole()
            parts = _slices_of_cube(centre, lines, self.vectors[a], self.vectors[b], meter)
            for place, line, error, part in zip(self.places[c], lines, self.errors[c], parts, strict=True):
                self.design.add_block(centres[place], part, a, b)
                largest = np.abs(line).max()
                spread = largest * errors + error * (sizes + errors) + lost
                self.design.add_block(radii[place], spread, a, b)
        return Centred(centres, padded(radii, roundings + 8))

    def _with_doubts(self, weights: Interval, roundings: int) -> tuple[Array, Array]:
        """The weights' centres, and two lines: each one's error in a rounded sum, and its magnitude."""
        centre, radius = ball_of(weights)
        doubts = np.empty((2, self.rows))
        doubts[1] = np.abs(centre)
        doubts[0] = summation_error(self.rows + roundings) * doubts[1]
        doubts += radius + UNDERFLOW
        return centre, doubts

    def _errors_of_outer_sum(self, doubts: Array, a: int, b: int) -> tuple[Array, Array]:
        """Upper bounds on the error of Σ ωᵢaᵢbᵢᵀ, and on Σ |ωᵢaᵢbᵢᵀ|. Both come from Cauchy–Schwarz."""
        ours, totals = self._lengths(a, doubts)
        theirs = ours if self.vectors[b] is self.vectors[a] else self._lengths(b, doubts)[0]
        our_error, their_error = self.errors[a] * totals[1], self.errors[b] * totals[1]
        errors = np.outer(ours[0], theirs[0]) + np.outer(ours[1] + our_error, their_error)
        errors += TINY * totals[1] ** 2  # A product of two features may underflow before it is weighted.
        return errors + np.outer(our_error, theirs[1]), np.outer(ours[1], theirs[1])

    def _lengths(self, a: int, doubts: Array) -> tuple[Array, Array]:
        """Upper bounds on √Σ wᵢaᵢⱼ² and on √Σ wᵢ, for each line w of `doubts`."""
        totals = padded(doubts.sum(axis=1), self.rows)
        squares = self._squares[a].sums(doubts) + TINY * totals[:, None]  # Squares may underflow.
        return np.sqrt(padded(squares, self.rows + 4)), np.sqrt(totals)

    @cached_property
    def _sizes(self) -> list[Vectors]:
        return self._mapped(np.abs)

    @cached_property
    def _squares(self) -> list[Vectors]:
        return self._mapped(np.square)

    def _mapped(self, function: np.ufunc) -> list[Vectors]:
        stored = [vectors.mapped(function) for vectors in self.design.stored]
        return [stored[index.matrix] for index in self.design.layout]


def _slices_of_cube(weights: Array, lines: Array, left: Vectors, right: Vectors, meter: Meter) -> Array:
    """Σ ωᵢ lineᵢ aᵢbᵢᵀ for each of the lines. The rows in which an indicator is zero cost nothing."""
    slices = np.empty((len(lines), left.size, right.size))
    is_common = np.count_nonzero(lines, axis=1) >= len(weights) / 2
    for line in np.flatnonzero(~is_common):
        ours = left.take(rows := np.flatnonzero(lines[line]))
        theirs = ours if right is left else right.take(rows)
        meter.charge(1, len(rows) * product_work([ours, theirs]))
        slices[line] = ours.outer_sum(weights[rows] * lines[line, rows], theirs)
    if common := [weights * lines[line] for line in np.flatnonzero(is_common)]:
        meter.charge(len(common), len(weights) * product_work([left, right]))
        slices[is_common] = left.outer_sums(common, right)
    return slices


def product_work(factors: Sequence[Vectors]) -> float:
    """What a row costs in a sum of these vectors' outer products, in the numbers that a `Meter` counts."""
    widths = [vectors.width for vectors in factors]
    return 1 + sum(widths) / 4 + math.prod(widths) / 100
