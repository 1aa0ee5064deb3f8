"""Means of terms that do not separate, row by row. A box costs as much as the sample has rows."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import add

import numpy as np
from sympy import Expr, Symbol

from theory.numerics.linalg import Array
from theory.terms import spans
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes, count_operations
from verify.intervals.arithmetic.expressions import enclose
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.averages.features import Features

TILE = 4096
"""Pairs of a box and a row taken at a time, unless that would make more than `ROOM` numbers."""
ROOM = 2**22


@dataclass(frozen=True, eq=False)
class RowMeans:
    """The mean of φ · h for each kernel φ(x, row) and each of its features h, in that order.

    The slopes are averaged with their signs, so only the second-order remainders add up.
    """

    kernels: Mapping[Expr, Sequence[Expr]]
    variables: tuple[Symbol, ...]
    table: Features

    def over(self, boxes: Boxes) -> Affine:
        tile = tile_for(8 * len(self.kernels), boxes.n)
        return in_groups(partial(self._over_few, tile), boxes, self.table.rows, tile)

    def _over_few(self, tile: int, boxes: Boxes) -> Affine:
        def sums(rows: slice, kernels: list[Affine]) -> Affine:
            parts = [
                kernel.weighted(_over_rows, self.table.features(features, rows), rows.stop - rows.start)
                for kernel, features in zip(kernels, self.kernels.values(), strict=True)
            ]
            return Affine.joined(parts, np.concatenate)

        tiles = each_row(list(self.kernels), self.variables, self.table, boxes, tile)
        return reduce(add, (sums(*part) for part in tiles)) * self.table.share


def tile_for(forms: int, n: int) -> int:
    """The size of a tile on which this many forms are held at once."""
    return max(1, min(TILE, ROOM // (forms * (n + 5))))


def each_row(
    expressions: Sequence[Expr], variables: tuple[Symbol, ...], table: Features, boxes: Boxes, tile: int
) -> Iterator[tuple[slice, list[Affine]]]:
    """For one stretch of rows after another, each expression with the shape (boxes, rows)."""
    for rows in spans(table.rows, boxes.count, tile):
        values = table.values(rows) | {variable: boxes.x[i, :, None] for i, variable in enumerate(variables)}
        shape = (boxes.count, rows.stop - rows.start)
        forms = [_spread(enclose(expression, values), boxes.n, shape) for expression in expressions]
        moving = [node for node, value in values.items() if isinstance(value, Affine)]
        boxes.charge(count_operations(moving) + len(forms), shape[1])
        yield rows, forms


def in_groups(function: Callable[[Boxes], Affine], boxes: Boxes, weight: int, room: int) -> Affine:
    """function(boxes), taking so few boxes at a time that `weight` numbers for each fit in `room`."""
    groups = list(spans(boxes.count, weight, room))
    if len(groups) == 1:
        return function(boxes)
    return Affine.joined([function(boxes[group]) for group in groups], _side_by_side)


def _side_by_side(arrays: list[Array], axis: int = 0) -> Array:
    return np.concatenate(arrays, axis=-1)


def _spread(value: Affine | Interval, n: int, shape: tuple[int, int]) -> Affine:
    if isinstance(value, Interval):
        return Affine.constant(value, n, shape)
    return value if value.centre.shape == shape else value + np.zeros(shape)


def _over_rows(features: Array, kernel: Array) -> Array:
    return features @ kernel.mT
