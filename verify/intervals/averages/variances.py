"""Enclosures of variances over the rows, one for each output. Those of matrices are in the Frobenius norm,
unless the spectral one is asked for. That has no moment form, so each row is then enclosed by itself.

What is the same on every row is dropped beforehand, so a variance of 1e-19 is as accurate as any other.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import combinations_with_replacement, groupby
from operator import add, attrgetter

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from theory.numerics.linalg import Array
from theory.terms.separation import ONE
from verify.intervals.arithmetic import matrices
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.averages.means import Averaging, Means, Product, coefficients, numbered
from verify.intervals.averages.ridge_shapes import as_ridge
from verify.intervals.averages.rows import each_row, in_groups, tile_for

MOST_PAIRS = 1500
"""The most products of two summands to form symbolically."""
NONNEGATIVE = Interval(0, np.inf)


class MomentVariances:
    """gᵀQg, where g holds the factors and Q comes from the covariance of the features."""

    def __init__(self, products: Sequence[Product], counts: Array, setting: Averaging) -> None:
        self._variables = setting.variables
        self._factors = numbered(product.factor for product in products)
        features = numbered(sorted({product.feature for product in products}, key=sympy.default_sort_key))
        covariance = setting.table.covariance(tuple(features), setting.region.meter)
        size = len(self._factors)
        self._form = Interval(np.zeros((len(counts), size, size)))
        for entry, own in _by_entry(products):
            g, h = np.array([(self._factors[p.factor], features[p.feature]) for p in own]).T
            weights = coefficients(own)
            pairs = weights[:, None] * weights * covariance[h[:, None], h]
            self._form += pairs.scatter((g[:, None], g), (size, size)) * counts[:, entry, None, None]

    def over(self, boxes: Boxes) -> Affine:
        g = boxes.enclose(list(self._factors), self._variables)
        boxes.charge(3, len(self._form.lower) * len(g))
        return (g[None].weighted(np.matmul, self._form, len(g)) * g).sum(axis=1) & NONNEGATIVE


class RidgeVariances:
    """The mean square less the squared mean, where the squares are ridge functions too."""

    def __init__(self, products: Sequence[Product], counts: Array, setting: Averaging, means: Means) -> None:
        self._counts, self._means = Interval(counts), means
        features: dict[tuple[int, Expr, Expr], list[Expr]] = defaultdict(list)
        for entry, own in _by_entry(products):
            for p, q in combinations_with_replacement(own, 2):
                feature = (1 if p is q else 2) * p.coefficient * q.coefficient * p.feature * q.feature
                for output in np.flatnonzero(counts[:, entry]).tolist():
                    features[output, p.factor * q.factor, p.kernel * q.kernel].append(
                        int(counts[output, entry]) * feature
                    )
        squares = [Product(j, ONE, g, phi, sympy.Add(*parts)) for (j, g, phi), parts in features.items()]
        self._squares = Means(squares, len(counts), setting)

    def over(self, boxes: Boxes) -> Affine:
        means = self._means.over(boxes)
        boxes.charge(3, len(means))
        return (
            self._squares.over(boxes) - means.square().weighted(np.matmul, self._counts, len(means))
        ) & NONNEGATIVE


class RowVariances:
    """The mean of each row's squared deviation, for terms of any kind."""

    def __init__(self, products: Sequence[Product], counts: Array, setting: Averaging, means: Means) -> None:
        self._counts, self._means, self._setting = Interval(counts), means, setting
        self._entries = [sympy.S.Zero] * counts.shape[1]
        for entry, own in _by_entry(products):
            self._entries[entry] = sympy.Add(*(p.coefficient * p.factor * p.kernel * p.feature for p in own))

    def over(self, boxes: Boxes) -> Affine:
        boxes.charge(3, len(self._entries) * self._setting.table.rows)
        squares = self._mean(Affine.square, 8 * len(self._entries), boxes)
        return squares.weighted(np.matmul, self._counts, len(squares)) & NONNEGATIVE

    def spectral(self, index: NDArray[np.intp], boxes: Boxes) -> Affine:
        """For the Jacobian, or for each Hessian, whose entries `index` gives. The latter get no slopes."""

        def squares(deviations: Affine) -> Affine:
            pairs = deviations.rearranged(lambda array: array.reshape(*array.shape[:-2], -1))
            boxes.charge(12 + 4 * len(index), index.size * deviations.centre.shape[-1] / 2)
            if index.ndim == 2:
                norms = matrices.singular_values(pairs[index])[-1:]
            else:
                flat = Affine.constant(pairs.range, 0, pairs.centre.shape)
                norms = Affine.joined([matrices.symmetric_norm(flat[each]) for each in index])
            rows = deviations.centre.shape[1:]
            return norms.square().rearranged(lambda array: array.reshape(*array.shape[:-1], *rows))

        return self._mean(squares, 4 * len(index) * index.size, boxes)

    def _mean(self, squares: Callable[[Affine], Affine], forms: int, boxes: Boxes) -> Affine:
        """`squares` takes deviations as entries × boxes × rows, and holds about this many `forms` at once."""
        tile, table = tile_for(forms, boxes.n), self._setting.table

        def over_few(boxes: Boxes) -> Affine:
            means = self._means.over(boxes)[..., None]
            tiles = each_row(self._entries, self._setting.variables, table, boxes, tile)
            return reduce(add, (squares(Affine.joined(entries) - means).sum(axis=2) for _, entries in tiles))

        return in_groups(over_few, boxes, table.rows, tile) * table.share


Variances = MomentVariances | RidgeVariances | RowVariances


def variances(products: Sequence[Product], counts: Array, setting: Averaging, means: Means) -> Variances:
    """The best enclosure for these summands. Entry e stands `counts[j, e]` times in output j."""
    kernels = {product.kernel for product in products} - {ONE}
    if not kernels:
        return MomentVariances(products, counts, setting)
    arguments = {ridge[1] if (ridge := as_ridge(kernel, setting.variables)) else None for kernel in kernels}
    pairs = sum(len(own) ** 2 for _, own in _by_entry(products)) / 2
    one_ridge = len(arguments) == 1 and None not in arguments and pairs <= MOST_PAIRS
    return (RidgeVariances if one_ridge else RowVariances)(products, counts, setting, means)


def _by_entry(products: Sequence[Product]) -> list[tuple[int, list[Product]]]:
    return [(entry, list(own)) for entry, own in groupby(products, attrgetter("entry"))]
