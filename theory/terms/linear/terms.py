"""Formulas as a finite sum, evaluated on their graph and by matrix products."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import accumulate, pairwise
from typing import Any, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike
from sympy import Expr, Symbol

from theory.hessians import Hessians
from theory.numerics.linalg import Array
from theory.terms.base import Rows, Terms, applied, spans
from theory.terms.blocks import added
from theory.terms.linear import variances
from theory.terms.linear.design import Design
from theory.terms.linear.graph import Graph
from theory.terms.linear.link import Link, Slopes
from theory.terms.linear.plain import Plain
from theory.terms.linear.shape import Shape, most_indices, recognise, shape_of
from theory.terms.linear.streamed import StreamedDesign
from theory.terms.symbolic import SymbolicTerms
from theory.terms.table import Table
from theory.terms.time_limit import time_limit

T = TypeVar("T")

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
        return self.on(self.design.take(rows))

    def on(self, design: Design) -> Self:
        """The same formulas on the rows of another design with this layout."""
        terms = copy.copy(self)
        terms.design, terms.data, terms.rows = design, design.columns.only(self.data), design.rows
        terms.is_streamed, terms.first = design.is_streamed, design.first
        return terms

    @property
    def held(self) -> Self:
        return self.on(self.design.held) if isinstance(self.design, StreamedDesign) else self

    def summed(self, function: Callable[..., T], *others: Terms) -> T:
        if not self.is_streamed:
            return function(self, *others)
        rowless = [cast(GraphTerms, each).held.take(slice(0, 0)) for each in (self, *others)]
        return self.design.summed(_OnBlock(function, [each.expressions for each in rowless], rowless))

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
        if isinstance(self.design, StreamedDesign):
            self.design.expect(np.reshape(np.asarray(x, dtype=float), (-1, self.n)))
        is_dear = order == 2 and self.rows * self.n**2 > LEAST_KEPT_ENTRIES
        if is_dear or self.is_streamed or np.size(x) == self.n:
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

    def _mean_over_deviations(self, x: ArrayLike, order: int, size: Callable[[Array], Array]) -> Array:
        if not self.depends_on_row(order):
            return super()._mean_over_deviations(x, order, size)

        def each(points: Array) -> Array:
            # Measured from one row, equal rows deviate by exactly zero.
            first = self.held.take(slice(0, 1)).link.by_row(points, order)
            sums = partial(_sum_of_sizes, self.graph, points, order, first)
            shift = self.design.summed(partial(sums, 0.0, None))[:, None] / self.rows
            return self.design.summed(partial(sums, shift, size)) / self.rows

        return self._over_points(x, each, self.rows * self._entries(order))


class LinearTerms(GraphTerms):
    """A linear model: its indices are few beside its variables, so that bounds made for those come first."""


@dataclass(frozen=True)
class _OnBlock:
    """A function of some terms, as one of a block's design. Their `expressions` tell it from others."""

    function: Callable[..., Any]
    expressions: Sequence[Sequence[Expr]]
    terms: Sequence[GraphTerms] = field(compare=False)

    def __call__(self, block: Design) -> Any:
        return self.function(*(each.on(block) for each in self.terms))


def _sum_of_sizes(
    graph: Graph,
    points: Array,
    order: int,
    first: Array,
    shift: Array | float,
    size: Callable[[Array], Array] | None,
    block: Design,
) -> Array:
    """The sum over the rows of their derivatives less `first` and `shift`, or of the sizes of those."""
    parts = (Link(graph, block.take(rows)).by_row(points, order) for rows in spans(block.rows, first.size))
    deviations = (part - first - shift for part in parts)
    return added(each.sum(axis=1) for each in (map(size, deviations) if size else deviations))
