"""Formulas as a finite sum, evaluated on their graph and by matrix products."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import accumulate, pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sympy import Expr, Symbol

from theory.hessians import Hessians
from theory.numerics.linalg import Array
from theory.terms.base import Rows, Terms, applied, spans
from theory.terms.linear import variances
from theory.terms.linear.design import Design
from theory.terms.linear.graph import Graph
from theory.terms.linear.link import Link, Slopes
from theory.terms.linear.plain import Plain
from theory.terms.linear.shape import Shape, most_indices, recognise, shape_of
from theory.terms.symbolic import SymbolicTerms
from theory.terms.table import Table
from theory.terms.time_limit import time_limit

MOST_EXPANDED = 4
"""Up to here the algebra in x is quick, and often finds a form whose cost does not grow with the rows."""
CANCELLATION = 1e-6
"""A variance below this share of the mean square is summed from the deviations, not found as a difference."""
KEPT_MEANS, KEPT_NUMBERS = 32, 2**19
"""The most means of one order that are remembered, and the most numbers in them all."""
LEAST_KEPT_ENTRIES = 2**17
"""With fewer entries in all the rows' Hessians, a batch of points costs little more than one of them."""
LEAST_SPARSE_ENTRIES = 2**20
"""With fewer entries in all the outputs' Hessians, it saves nothing to keep some as diagonals."""
FORMED_PER_INDEX = 5
"""Up to this many variables for each index, it is quicker to form each row's Hessian and factorise it."""


def terms_of(
    groups: Sequence[Sequence[Expr]], variables: Sequence[Symbol], data: Mapping[Symbol, ArrayLike], rows: int
) -> list[SymbolicTerms]:
    """Terms for each group of expressions on the same rows.

    Together they may be a linear model. If not, each keeps its moment form, or else goes on the graph.
    """
    columns = Table.of(data, rows)
    formulas = [SymbolicTerms(group, variables, columns, rows) for group in groups]
    if linear := as_linear_model(formulas):
        return [*linear]
    others = [each for each in formulas if not each.has_moment_form(0)]
    graphed = dict(zip(others, on_graph(others), strict=True)) if others else {}
    return [graphed.get(each, each) for each in formulas]


def as_linear_model(groups: Sequence[SymbolicTerms]) -> list["LinearTerms"]:
    """Formulas that read the same rows, as one linear model. The list is empty if they are none."""
    n, expressions = groups[0].n, [e for each in groups for e in each.expressions]
    with time_limit(n):
        shape = recognise(expressions, groups[0].variables, most_indices(n)) if n > MOST_EXPANDED else None
    return LinearTerms.sharing(groups, shape) if shape else []


def on_graph(groups: Sequence[SymbolicTerms]) -> list["GraphTerms"]:
    """Any formulas that read the same rows, with the same indices and one design."""
    graphed = [each for each in groups if isinstance(each, GraphTerms)]
    if len(graphed) == len(groups) and all(each.design is graphed[0].design for each in graphed):
        return graphed
    with time_limit(groups[0].n):
        shape = shape_of([e for each in groups for e in each.expressions], groups[0].variables)
    return GraphTerms.sharing(groups, shape)


class GraphTerms(SymbolicTerms):
    """Formulas written in the indices of a `shape`. Only `per_row` makes an array of rows × n × n."""

    def __init__(self, formulas: SymbolicTerms, shape: Shape, design: Design) -> None:
        vars(self).update(vars(formulas))
        self.shape, self.design = shape, design
        self.graph = Graph(shape.links, shape.indices)
        places = {variable: place for place, variable in enumerate(self.variables)}
        self._plains = [Plain(each, places) for each in shape.plains]
        self._means: dict[int, dict[bytes, Array]] = {}

    @classmethod
    def sharing(cls, groups: Sequence[SymbolicTerms], shape: Shape) -> list[Self]:
        """The groups, whose outputs are in turn those of the shape."""
        design = Design.of(shape, Table.joined([each.data for each in groups]), groups[0].n)
        ends = list(accumulate((each.outputs for each in groups), initial=0))
        return [
            cls(each, replace(shape, links=shape.links[first:last], plains=shape.plains[first:last]), design)
            for each, (first, last) in zip(groups, pairwise(ends), strict=True)
        ]

    def take(self, rows: Rows) -> Self:
        sample = copy.copy(self)
        sample.design = self.design.take(rows)
        sample.data = sample.design.columns.only(self.data)
        sample.rows = sample.design.rows
        return sample

    @property
    def link(self) -> Link:
        return Link(self.graph, self.design)

    def slopes(self, points: Array, order: int) -> Slopes:
        """The link's derivatives in the indices, for a batch of points of the shape (B, n)."""
        return self.link.slopes(points, order)

    def plain(self, points: Array, order: int) -> Array:
        """The derivative of the part without data."""
        derivatives = np.empty((len(points), self.outputs) + (self.n,) * order)
        for output, each in enumerate(self._plains):
            derivatives[:, output] = each.derivative(points, order)
        return derivatives

    def per_row(self, x: ArrayLike, order: int = 0) -> Array:
        def each(points: Array) -> Array:
            return self.link.by_row(points, order) + self.plain(points, order)[:, None]

        return self._over_points(x, each, self.rows * self._entries(order))

    def mean(self, x: ArrayLike, order: int = 0) -> Array:
        is_dear = order == 2 and self.rows * self.n**2 > LEAST_KEPT_ENTRIES
        if is_dear or np.size(x) == self.n:
            return self._over_points(x, partial(self._kept_means, order), self._entries(order))
        return self.along(x, order)

    def along(self, x: ArrayLike, order: int, *directions: Array) -> Array:
        link, has_plain = self.link, order == 0 or any(each.varies(order - 1) for each in self._plains)

        def each(points: Array, *vectors: Array) -> Array:
            linked = link.mean(points, order - len(vectors), vectors)
            return linked + applied(self.plain(points, order), vectors) if has_plain else linked

        entries = self._entries(order if has_plain else order - len(directions))
        return self._over_points(x, each, self._row_weight + entries, *directions)

    def sparse_hessians(self, x: Array) -> Hessians | None:
        if self._entries(2) < LEAST_SPARSE_ENTRIES or len(self._coupled[0]) == self.outputs:
            return None
        coupled, graph = self._coupled
        diagonals, whole = np.zeros((self.outputs, self.n)), Link(graph, self.design).mean(x[None], 2)[0]
        for output, plain in enumerate(self._plains):
            if output in coupled:
                whole[coupled.index(output)] += plain.derivative(x[None], 2)[0]
            else:
                diagonals[output] = plain.diagonal(x)
        return Hessians(diagonals, np.array(coupled, dtype=np.intp), whole)

    def hessian_vector(self, x: ArrayLike, weights: ArrayLike, v: ArrayLike) -> Array:
        return np.asarray(weights) @ self.along(x, 2, np.asarray(v, dtype=float))

    def variance(self, x: ArrayLike, order: int = 0) -> Array:
        def each(points: Array) -> Array:
            mean_square, squared_mean = variances.squares(self.link, points, order)
            cancels = (mean_square - squared_mean < CANCELLATION * mean_square).any()
            return Terms.variance(self, points, order) if cancels else mean_square - squared_mean

        return self._over_points(x, each, self._row_weight + self._entries(order))

    def variance_gradient(self, x: ArrayLike, order: int) -> Array:
        """The gradient of `variance` for each output, up to order 2."""
        weight = self.rows * (self.n if order == 2 else 1)
        return self._over_points(x, partial(variances.gradient, self.link, order=order), weight)

    def hessian_variance(self, x: ArrayLike) -> Array:
        if not self.depends_on_row(2) or self.n <= FORMED_PER_INDEX * len(self.shape.indices):
            return super().hessian_variance(x)
        return self._over_points(x, partial(variances.of_hessians, self.link), self.rows + self._entries(2))

    def depends_on_x(self, order: int) -> bool:
        in_link = any(step.indices for step in self.link.nonzero(order).values())
        return in_link or any(each.varies(order) for each in self._plains)

    def depends_on_row(self, order: int) -> bool:
        return self.rows > 1 and bool(self.link.nonzero(order))

    def has_moment_form(self, order: int) -> bool:
        return not self.depends_on_row(order)

    def work(self, order: int) -> float:
        return self.link.work(order)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_means": {}}

    def _kept_means(self, order: int, points: Array) -> Array:
        """A search asks for the same few again and again, so the latest are kept."""
        means = np.empty((len(points), self.outputs) + (self.n,) * order)
        kept = self._means.setdefault(order, {})
        for mean, point in zip(means, points, strict=True):
            key = point.tobytes() if order != 2 or self._hessian_varies else b""
            if key not in kept:
                if len(kept) > KEPT_MEANS or len(kept) * mean.size > KEPT_NUMBERS:
                    del kept[next(iter(kept))]
                kept[key] = self.along(point, order)
            mean[:] = kept[key]
        return means

    @property
    def _row_weight(self) -> int:
        """A pass is quickest on long tiles, so long as the many arrays of a Hessian stay in the cache."""
        return min(self.rows, self.design.block_rows) * min(max(1, len(self.shape.indices)) ** 2, 64) // 4

    @cached_property
    def _coupled(self) -> tuple[list[int], Graph]:
        """The outputs whose Hessians may not be diagonal, and the graph of their links."""
        linked = {output for output, *_ in self.link.nonzero(2)}
        coupled = [j for j, plain in enumerate(self._plains) if j in linked or not plain.is_separable]
        return coupled, Graph(tuple(self.shape.links[j] for j in coupled), self.shape.indices)

    @cached_property
    def _hessian_varies(self) -> bool:
        return self.depends_on_x(2)

    def _deviations(self, points: Array, order: int) -> Iterator[Array]:
        # Measured from the first row, equal rows deviate by exactly zero.
        first = self.take(slice(0, 1)).link.by_row(points, order)
        parts = [self.take(rows).link for rows in spans(self.rows, len(points) * self._entries(order))]
        shift = sum((part.by_row(points, order) - first).sum(axis=1, keepdims=True) for part in parts)
        return (part.by_row(points, order) - first - shift / self.rows for part in parts)


class LinearTerms(GraphTerms):
    """A linear model: its indices are few beside its variables, so that bounds made for those come first."""
