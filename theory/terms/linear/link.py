"""Derivatives of ψ(t₁, …, t_k; row): in the indices by its graph, and from there in x by matrix products."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import permutations
from math import prod
from typing import Any, TypeAlias

import numpy as np

from theory.numerics.linalg import Array
from theory.terms.linear.design import Design, Product
from theory.terms.linear.floats import FLOATS
from theory.terms.linear.graph import Axes, Graph, Step, Values, in_order
from theory.terms.linear.program import SUM_WORK, Program, leaf

Slopes: TypeAlias = dict[tuple[int, ...], Array]
"""The link's nonzero derivatives of one order, by (output, index, …, index), each points × rows."""


@dataclass(frozen=True)
class Link:
    """The links of some outputs, on the rows of one design. Points come as a batch of the shape (B, n)."""

    graph: Graph
    design: Design

    @property
    def outputs(self) -> int:
        return len(self.graph.links)

    @property
    def blocks(self) -> list["Link"]:
        return [Link(self.graph, block) for block in self.design.blocks]

    def nonzero(self, order: int, directions: int = 0) -> dict[tuple[int, ...], Step]:
        """The derivatives that are not identically zero."""
        entries = (self.graph.entries(j, order, directions) for j in range(self.outputs))
        return {(j, *axes): step for j, each in enumerate(entries) for axes, step in each.items()}

    def slopes(self, points: Array, order: int, directions: Sequence[Array] = ()) -> Slopes:
        """The derivatives in `order` indices, after one along each batch of directions."""
        changes = [self.design.changes(each) for each in directions]
        return self._evaluated(self.nonzero(order, len(directions)), points, changes, self.design.steady)

    def weighted_gradient(self, points: Array, weights: Slopes) -> Slopes:
        """For each output, the first slopes of the sum of these weights times the slopes that they name."""
        gradient: Slopes = {}
        for j in sorted({key[0] for key in weights}):
            own = {key[1:]: weight for key, weight in weights.items() if key[0] == j}
            steps: dict[Axes, Step] = {(j, a): step for a, step in self.graph.gradient(j, tuple(own)).items()}
            gradient |= self._evaluated(steps, points, [list(own.values())], ())
        return gradient

    def work(self, order: int) -> float:
        """The steps for each row in the mean of a derivative: its program's, and those of the products."""
        design, entries = self.design, self.nonzero(order)
        work = _program(self.graph, design.steady, tuple(entries.values()), (), ()).work
        for _, *axes in (key for key in entries if list(key[1:]) == sorted(key[1:])):
            widths = [design.vectors[a].width for a in axes or range(len(design.layout))]
            width = 0.0 if order and set(axes) <= set(design.steady) else max(widths, default=0.0)
            work += SUM_WORK + (width / 8 if order < 2 else width / 2 + prod(widths) / 80)
        return work

    def mean(self, points: Array, order: int, directions: Sequence[Array] = ()) -> Array:
        """The same derivative in x, averaged over the rows."""
        if self.design.is_streamed and not self.nonzero(order, len(directions)):
            return self.summed({}, len(points), order)
        return self.design.summed(partial(_sums, self.graph, points, order, directions)) / self.design.rows

    def summed(self, slopes: Slopes, count: int, order: int) -> Array:
        """The sum over the rows of each slope times the outer product of its indices' vectors."""
        design = self.design
        total = np.zeros((count, self.outputs) + (design.n,) * order)
        steady = np.zeros((count, self.outputs) + (len(design.layout),) * order) if design.steady else total
        matrices: list[Product] = []
        for (j, *axes), slope in slopes.items():
            if all(a in design.steady for a in axes):  # The vectors are applied once, after the sum.
                if axes == sorted(axes):
                    summed = slope.sum(axis=-1)
                    for each in permutations(axes):
                        steady.T[(*each, j)] = summed
            elif order == 1:
                total[:, j, design.places[axes[0]]] += design.vectors[axes[0]].sums(slope)
            elif order == 2 and axes[0] in design.steady:  # The mirror image comes with it, here and below.
                part = design.distinct[axes[0]].dense * design.vectors[axes[1]].sums(slope)[:, None]
                design.add_block(total[:, j], part, *axes)
            elif order == 2 and axes[0] <= axes[1] and axes[1] not in design.steady:
                matrices.append(Product(total[:, j], slope, *axes))
            elif order == 3 and axes[1] <= axes[2]:
                for place, line in zip(design.places[axes[0]], design.vectors[axes[0]].whole(), strict=True):
                    design.add_outer_sums([Product(total[:, j, place], slope * line, *axes[1:])])
        design.add_outer_sums(matrices)
        return total + _in_variables(steady, design.steady_vectors, order) if design.steady else total

    def by_row(self, points: Array, order: int) -> Array:
        """Each row's derivative in x."""
        design = self.design
        slopes = np.zeros((len(points), design.rows, self.outputs) + (len(design.layout),) * order)
        for key, slope in self.slopes(points, order).items():
            np.moveaxis(slopes, (0, 1), (-2, -1))[key] = slope
        if not order:
            return slopes
        vectors = np.ascontiguousarray(design.matrices.transpose(2, 0, 1))
        return _in_variables(slopes, np.expand_dims(vectors, tuple(range(1, order))), order)

    def _evaluated(
        self, steps: dict[tuple[int, ...], Step], points: Array, changes: list[list[Array]], steady: Axes
    ) -> Slopes:
        """`steady` numbers the entries of each of the `changes` that are the same in all rows."""
        if not steps:
            return {}
        design, shape = self.design, (len(points), self.design.rows)
        program = _program(self.graph, design.steady, tuple(steps.values()), tuple(map(len, changes)), steady)
        indices, kept = design.at(points)
        arguments: dict[Any, Array] = {symbol: design.columns[symbol] for symbol in self.graph.columns}
        for number, entries in enumerate([indices, *changes]):
            arguments |= {(number, a): entry for a, entry in enumerate(entries)}
        results = program(arguments, kept)
        return {
            key: each if np.shape(each) == shape else np.broadcast_to(each, shape)
            for key, each in zip(steps, results, strict=True)
        }


def _sums(graph: Graph, points: Array, order: int, directions: Sequence[Array], block: Design) -> Array:
    link = Link(graph, block)
    return link.summed(link.slopes(points, order, directions), len(points), order)


@lru_cache(maxsize=256)
def _program(
    graph: Graph, steady: Axes, steps: tuple[Step, ...], lengths: tuple[int, ...], steady_changes: Axes
) -> Program:
    """Its arguments are the columns, (0, a) for index a, and (d, a) for the changes, of these `lengths`."""
    columns = {symbol: leaf(symbol, by_row=True) for symbol in graph.columns}
    indices = [leaf((0, a), by_row=a not in steady) for a in range(len(graph.indices))]
    changes = [
        [leaf((number, a), by_row=a not in steady_changes, stays=False) for a in range(length)]
        for number, length in enumerate(lengths, start=1)
    ]
    values = Values(FLOATS, columns, indices, changes)
    known = {step: values[step] for step in in_order(steps)}  # In this order, no recursion goes deep.
    return Program([known[step] for step in steps])


def _in_variables(tensor: Array, vectors: Array, order: int) -> Array:
    """A derivative in the indices, along its last `order` axes, turned into one in x by the k × n vectors."""
    for _ in range(order):
        tensor = np.moveaxis(tensor @ vectors, -1, -order)
    return tensor
