"""What one block of rows adds to a Taylor model: its coefficients at the centre, and its remainders."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial, reduce

import numpy as np
from numpy.typing import NDArray

from theory.numerics.linalg import Array
from theory.terms.linear.graph import Axes, Values
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval, quiet, summation_error
from verify.intervals.linear.centred import Centred, padded, rearranged, times, transposed
from verify.intervals.linear.model import EnclosedModel
from verify.intervals.taylor.model import Extent
from verify.intervals.taylor.polynomials import Polynomial
from verify.intervals.taylor.remainders import Bounded, Reaches
from verify.intervals.taylor.steps import SeriesArithmetic

LEAST_FEATURE, LEAST_DOUBT = 1e-50, 1e-100
"""With these floors, the bound on the rounding of a coefficient times four features covers underflow too."""


class Block:
    """A model of few rows, about the point x."""

    def __init__(self, model: EnclosedModel, x: Array, meter: Meter) -> None:
        self._model, self._meter, design = model, meter, model.design
        self._columns = {symbol: Interval(design.columns[symbol]) for symbol in model.graph.columns}
        self._features = [vectors.whole() for vectors in design.vectors]
        self._vectors = []
        for index, features, errors in zip(design.layout, self._features, model.errors, strict=True):
            if index.is_steady:
                features = features[:, :1]  # What is the same on every row is computed once.
            self._vectors.append(Centred(features, np.broadcast_to(errors[:, None], features.shape)))
        self._values = [times(x[at], each) for at, each in zip(design.places, self._vectors, strict=True)]
        self._links = [model.graph.derivative(output, ()) for output in range(model.outputs)]

    @quiet
    def coefficients(self, degree: int) -> tuple[list[NDArray[np.intp]], list[Interval]]:
        """For each order, some places in a flat tensor of outputs × n × … × n, and the sums that go there."""
        arithmetic = SeriesArithmetic(partial(Polynomial.constant, degree=degree), degree)
        indices = [Polynomial.index(a, value, degree) for a, value in enumerate(self._values)]
        values = Values(arithmetic.on_graph, self._columns, indices)
        found = [[(np.zeros(0, np.intp), np.zeros(0), np.zeros(0))] for _ in range(degree + 1)]
        for output, link in enumerate(self._links):
            for monomials, weights in self._alike(values[link]) if link else ():
                sums = self._outer_sums(weights, monomials[0])
                found[len(monomials[0])].append((self._places(output, monomials), *sums))
        longest = max((len(values[link].monomials) for link in self._links if link), default=0)
        self._meter.charge(degree * values.operations, self._model.rows * (4 + longest / 8) / degree)
        joined = [[np.concatenate(parts, axis=None) for parts in zip(*each, strict=True)] for each in found]
        return [places for places, _, _ in joined], [Centred(centre, radius) for _, centre, radius in joined]

    @quiet
    def remainders(self, extent: Extent, order: int) -> list[Interval]:
        """For each output, the sum of the rows' bounds on the derivative of this order, over order!.

        A link of one index changes only along that index's vector. So its sum is a matrix, which has about
        n times less norm.
        """
        values, reaches, rows = *self.on_region(extent, order), self._model.rows
        sums = []
        for link in self._links:
            sizes = np.broadcast_to(values[link].sizes[-1] if link else 0.0, rows)
            if link and len(link.indices) == 1:
                (a,) = link.indices
                unit = rearranged(reaches.slopes[a] * Interval(reaches.of_index[a]).reciprocal())
                unit = rearranged(unit, lambda array: np.broadcast_to(array, (len(array), rows)))
                self._meter.charge(1, rows * len(extent.axes) * (4 + len(extent.axes) / 30))
                sums.append(times(unit * sizes, transposed(unit)))
            else:
                sums.append(Interval(sizes).sum())
        self._meter.charge(4 * values.operations, 2 * rows)
        return sums

    @quiet
    def on_region(self, extent: Extent, order: int) -> tuple[Values, Reaches]:
        """Each step as a `Bounded`, with derivatives up to this order."""
        pairs = zip(self._model.design.places, self._vectors, strict=True)
        slopes = [times(extent.axes[at].T, vectors) * extent.radius for at, vectors in pairs]
        reaches = Reaches(slopes, extent.is_round)
        arithmetic = SeriesArithmetic(partial(Bounded.constant, order=order, reaches=reaches), order)
        indices = [Bounded.index(a, value, order, reaches) for a, value in enumerate(self._values)]
        return Values(arithmetic.on_graph, self._columns, indices), reaches

    def _alike(self, polynomial: Polynomial) -> Iterator[tuple[list[Axes], Interval]]:
        """The monomials whose indices have the same features, with their coefficients on each row."""
        groups, layout = defaultdict(list), self._model.design.layout
        for place, monomial in enumerate(polynomial.monomials):
            groups[tuple(layout[a].matrix for a in monomial)].append(place)
        for places in groups.values():
            yield [polynomial.monomials[place] for place in places], polynomial.coefficients[places]

    def _outer_sums(self, weights: Interval, indices: Axes) -> tuple[Array, Array]:
        """The centres and radii of Σ weightᵢ aᵢ ⊗ bᵢ ⊗ …, for each line of weights and these indices.

        Each feature is at most its `size` on any row, and is off by at most `rounding` times that. So is the
        sum, relative to the sum of the magnitudes, which one more rounding makes up for to second order.
        """
        rows, rounding = self._model.rows, summation_error(self._model.rows + 4)
        centre, radius = (np.broadcast_to(each, (len(each), rows)) for each in weights.ball)
        doubts = (radius + (len(indices) + 1) * rounding * np.abs(centre) + LEAST_DOUBT).sum(axis=1)
        factors = [self._features[a] for a in indices]
        for a in indices:
            size = np.abs(self._features[a]).max(axis=1) + self._model.errors[a] / rounding + LEAST_FEATURE
            doubts = np.multiply.outer(doubts, size)
        half = len(indices) // 2
        left, right = (
            reduce(_outer, factors[:half], centre),
            reduce(_outer, factors[half:], np.ones((1, rows))),
        )
        self._meter.charge(1, rows * ((len(left) + len(right)) / 2 + len(left) * len(right) / 100))
        return left @ right.T, padded(doubts, rows + 32)

    def _places(self, output: int, monomials: list[Axes]) -> NDArray[np.intp]:
        design, flat = self._model.design, np.full(len(monomials), output)
        for indices in zip(*monomials, strict=True):
            places = np.array([design.places[a] for a in indices])
            flat = design.n * flat.reshape(len(monomials), -1, 1) + places[:, None]
        return flat


def _outer(left: Array, right: Array) -> Array:
    """The product of each line of the one with each of the other."""
    return (left[:, None] * right).reshape(-1, left.shape[1])
