"""Variances of a link's derivatives over the rows, without the rows' own gradients or Hessians."""

from collections.abc import Sequence
from functools import partial, reduce
from itertools import permutations, product
from operator import add, mul

import numpy as np

from theory.numerics.linalg import Array
from theory.terms.base import spans
from theory.terms.linear.design import Design
from theory.terms.linear.graph import Graph
from theory.terms.linear.link import Link, Slopes
from theory.terms.linear.secular import norms_of_differences


def squares(link: Link, points: Array, order: int) -> tuple[Array, Array]:
    """For each output, the mean squared Frobenius norm, and the squared norm of the mean."""
    total, sums = link.design.summed(partial(_squares, link.graph, points, order))
    mean = sums / link.design.rows
    return total / link.design.rows, np.square(mean).sum(axis=tuple(range(2, mean.ndim)))


def _squares(graph: Graph, points: Array, order: int, block: Design) -> list[Array]:
    link = Link(graph, block)
    total, slopes = np.zeros((len(points), link.outputs)), link.slopes(points, order)
    for key, partner in _partners(block, slopes).items():
        total[:, key[0]] += np.vecdot(slopes[key], partner) * _copies(key)
    return [total, link.summed(slopes, len(points), order)]


def gradient(link: Link, points: Array, order: int) -> Array:
    """The gradient of the difference of those two, which is the variance, up to order 2."""
    count, rows = len(points), link.design.rows
    blocks = [(block, block.slopes(points, order)) for block in link.blocks]
    mean = reduce(add, (block.summed(slopes, count, order) for block, slopes in blocks)) / rows
    total = np.zeros((count, link.outputs, link.design.n))
    for block, slopes in blocks:
        deviations = _partners(block.design, slopes)
        for key, partner in deviations.items():
            deviations[key] = (partner - _on_rows(mean[:, key[0]], block.design, key[1:])) * _copies(key)
        total += block.summed(block.weighted_gradient(points, deviations), count, 1)
    return 2 * total / rows


def of_hessians(link: Link, points: Array) -> Array:
    """For each output, the variance of the Hessians in the spectral norm."""
    means = link.mean(points, 2)
    return link.design.summed(partial(_of_hessians, link.graph, points, means)) / link.design.rows


def _of_hessians(graph: Graph, points: Array, means: Array, block: Design) -> Array:
    totals, k = np.zeros(means.shape[:2]), len(block.layout)
    slopes = Link(graph, block).slopes(points, 2)
    for point, j in product(range(len(points)), {key[0] for key in slopes}):
        middles = np.zeros((block.rows, k, k))
        for (output, first, second), slope in slopes.items():
            if output == j:
                middles[:, first, second] = slope[point]
        totals[point, j] = _squared_deviations(block, middles, means[point, j])
    return totals


def _squared_deviations(design: Design, middles: Array, mean: Array) -> float:
    """Their sum over the rows, in the spectral norm. `middles` are the link's Hessians, rows × k × k."""
    if not (np.isfinite(mean).all() and np.isfinite(middles).all()):
        return np.nan
    spectrum, turn = np.linalg.eigh(mean)
    total = 0.0
    for rows in spans(design.rows, design.n * len(design.layout), 2**17):
        vectors = np.ascontiguousarray(design.take(rows).indices(turn.T).transpose(2, 0, 1))
        total += np.square(norms_of_differences(vectors, middles[rows], spectrum)).sum()
    return total


def _partners(design: Design, slopes: Slopes) -> Slopes:
    """For each slope with ascending axes, the inner product of their vectors with the row's derivative."""
    partners = {}
    for j, *axes in (key for key in slopes if list(key[1:]) == sorted(key[1:])):
        others = (each for each in product(*(design.overlaps[a] for a in axes)) if (j, *each) in slopes)
        terms = (
            reduce(mul, [*(design.gram[pair] for pair in zip(axes, each, strict=True)), slopes[j, *each]])
            for each in others
        )
        partners[j, *axes] = reduce(add, terms)
    return partners


def _copies(key: tuple[int, ...]) -> int:
    """How many slopes differ from this one only in the order of their axes."""
    return len(set(permutations(key[1:])))


def _on_rows(tensor: Array, design: Design, axes: Sequence[int]) -> Array:
    """A batch of numbers, vectors or matrices, applied on each row to the vectors of these indices."""
    if not axes:
        return tensor[:, None]
    if len(axes) == 1:
        return design.distinct[axes[0]].dots(tensor[:, design.places[axes[0]]])
    return np.array([design.forms(matrix, *axes) for matrix in tensor])
