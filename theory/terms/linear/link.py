"""Derivatives of ψ(t₁, …, t_k; row): in the indices by its graph, and from there in x by matrix products."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from theory.numerics.linalg import Array
from theory.terms.linear.design import Design, Product
from theory.terms.linear.floats import FLOATS
from theory.terms.linear.graph import Graph, Step, Values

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
        design, nonzero = self.design, self.nonzero(order, len(directions))
        if not nonzero:
            return {}
        columns = {symbol: design.columns[symbol] for symbol in self.graph.columns}
        values = Values(FLOATS, columns, design.indices(points), list(map(design.changes, directions)))
        shape = len(points), design.rows
        slopes = {key: np.asarray(values[step], float) for key, step in nonzero.items()}
        return {
            key: each if each.shape == shape else np.broadcast_to(each, shape) for key, each in slopes.items()
        }

    def mean(self, points: Array, order: int, directions: Sequence[Array] = ()) -> Array:
        """The same derivative in x, averaged over the rows."""
        sums = (
            each.summed(each.slopes(points, order, directions), len(points), order) for each in self.blocks
        )
        return sum(sums, np.zeros(())) / self.design.rows

    def summed(self, slopes: Slopes, count: int, order: int) -> Array:
        """The sum over the rows of each slope times the outer product of its indices' vectors."""
        design = self.design
        total = np.zeros((count, self.outputs) + (design.n,) * order)
        matrices: list[Product] = []
        for (j, *axes), slope in slopes.items():
            if order == 0:
                total[:, j] += slope.sum(axis=-1)
            elif order == 1:
                total[:, j, design.places[axes[0]]] += design.vectors[axes[0]].sums(slope)
            elif order == 2 and axes[0] <= axes[1]:  # The mirror image comes with it.
                matrices += [Product(*each, *axes) for each in zip(total[:, j], slope, strict=True)]
            elif order == 3 and axes[1] <= axes[2]:
                for place, line in zip(design.places[axes[0]], design.vectors[axes[0]].whole(), strict=True):
                    lines = zip(total[:, j, place], slope * line, strict=True)
                    design.add_outer_sums([Product(*each, *axes[1:]) for each in lines])
        design.add_outer_sums(matrices)
        return total

    def by_row(self, points: Array, order: int) -> Array:
        """Each row's derivative in x."""
        design = self.design
        total = np.zeros((len(points), design.rows, self.outputs) + (design.n,) * order)
        matrices = design.matrices if order else np.empty(0)
        for (j, *axes), outer in self.slopes(points, order).items():
            for done, axis in enumerate(axes):
                outer = outer[..., None] * np.expand_dims(matrices[axis].T, tuple(range(1, done + 1)))
            total[:, :, j] += outer
        return total
