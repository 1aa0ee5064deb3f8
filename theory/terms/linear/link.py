"""Derivatives of ψ(t₁, …, t_k; row): in the indices by algebra, and from there in x by matrix products."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from theory.numerics.linalg import Array
from theory.terms.forms import Forms
from theory.terms.linear.design import Design

Slopes: TypeAlias = dict[tuple[int, ...], Array]
"""The link's nonzero derivatives of one order, by (output, index, …, index), each points × rows."""


@dataclass(frozen=True)
class Link:
    """The links of some outputs, on the rows of one design. Points come as a batch of the shape (B, n)."""

    forms: Forms
    design: Design
    outputs: int

    def nonzero(self, order: int) -> dict[tuple[int, ...], int]:
        """The derivatives that are not identically zero, each with its number among the form's entries."""
        form = self.forms[order]
        return {key: int(entry) for key, entry in np.ndenumerate(form.index) if form.entries[entry] != 0}

    def slopes(self, points: Array, order: int) -> Slopes:
        form, nonzero, design = self.forms[order], self.nonzero(order), self.design
        if not nonzero:
            return {}
        values = form.entry_code(*design.indices(points), *(design.columns[each] for each in form.columns))
        shape = len(points), design.rows
        return {
            key: np.broadcast_to(np.asarray(values[entry], float), shape) for key, entry in nonzero.items()
        }

    def applied(self, slopes: Slopes, directions: Array) -> Slopes:
        """The slopes with their last index applied to one direction for each point."""
        changes = directions @ self.design.matrices
        result: Slopes = {}
        for key, slope in slopes.items():
            result[key[:-1]] = result.get(key[:-1], 0) + slope * changes[key[-1]]
        return result

    def averaged(self, slopes: Slopes, count: int, order: int) -> Array:
        """The mean over the rows of each slope times the outer product of its indices' vectors."""
        design = self.design
        total = np.zeros((count, self.outputs) + (design.n,) * order)
        for (j, *axes), slope in slopes.items():
            if order < 2:
                total[:, j] += slope @ design.matrices[axes[0]].T if axes else slope.sum(axis=-1)
                continue
            for point, weights in enumerate(slope):
                if order == 2:
                    total[point, j] += design.weighted(axes[0], axes[1], weights)
                else:
                    lines = design.matrices[axes[0]]
                    total[point, j] += [design.weighted(axes[1], axes[2], weights * a) for a in lines]
        return total / design.rows

    def by_row(self, points: Array, order: int) -> Array:
        """Each row's derivative in x."""
        design = self.design
        total = np.zeros((len(points), design.rows, self.outputs) + (design.n,) * order)
        for (j, *axes), outer in self.slopes(points, order).items():
            for done, axis in enumerate(axes):
                outer = outer[..., None] * np.expand_dims(design.matrices[axis].T, tuple(range(1, done + 1)))
            total[:, :, j] += outer
        return total
