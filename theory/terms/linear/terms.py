"""A linear model as a finite sum, evaluated by matrix products."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from sympy import Expr, Symbol

from theory.numerics.linalg import Array
from theory.terms.base import Rows, Terms, applied, spans
from theory.terms.forms import Forms
from theory.terms.linear.design import Design
from theory.terms.linear.plain import Plain
from theory.terms.linear.secular import norms_of_differences
from theory.terms.linear.shape import MAX_INDICES, Shape, recognise
from theory.terms.symbolic import SymbolicTerms
from theory.terms.time_limit import time_limit

FEW_VARIABLES = 4
"""Up to here the algebra in x is quick, and often finds a form whose cost does not grow with the rows."""
CANCELLATION = 1e-6
"""A variance below this share of the mean square is summed from the deviations, not found as a difference."""
KEPT_HESSIANS, KEPT_NUMBERS = 32, 2**19

Slopes: TypeAlias = dict[tuple[int, ...], Array]
"""The link's nonzero derivatives of one order, by (output, index, …, index), each points × rows."""


def terms_of(
    groups: Sequence[Sequence[Expr]], variables: Sequence[Symbol], data: Mapping[Symbol, Array], rows: int
) -> list[SymbolicTerms]:
    """Terms for each group of expressions on the same rows: linear ones, if together they have that shape."""
    symbolic = [SymbolicTerms(group, variables, data, rows) for group in groups]
    n = len(variables)
    if n <= FEW_VARIABLES:
        return symbolic
    with time_limit(n):
        shape = recognise(
            [e for each in symbolic for e in each.expressions], variables, min(MAX_INDICES, n // 2)
        )
    if shape is None:
        return symbolic
    design = Design.of(shape, {s: column for each in symbolic for s, column in each.data.items()}, n, rows)
    linear: list[SymbolicTerms] = []
    for each in symbolic:
        own = slice(first := sum(done.outputs for done in linear), first + each.outputs)
        linear.append(
            LinearTerms(each, replace(shape, links=shape.links[own], plains=shape.plains[own]), design)
        )
    return linear


class LinearTerms(SymbolicTerms):
    """Formulas with the `shape` of a linear model. Only `per_row` makes an array of rows × n × n."""

    def __init__(self, formulas: SymbolicTerms, shape: Shape, design: Design) -> None:
        vars(self).update(vars(formulas))
        self.shape, self.design = shape, design
        read = set().union(*(link.free_symbols for link in shape.links))
        self.link_forms = Forms(shape.links, shape.indices, {s: c for s, c in self.data.items() if s in read})
        places = {variable: place for place, variable in enumerate(self.variables)}
        self._plains = [Plain(each, places) for each in shape.plains]
        self._hessians: dict[bytes, Array] = {}

    def take(self, rows: Rows) -> Self:
        sample = copy.copy(self)
        sample.design = self.design.take(rows)
        sample.data = {symbol: sample.design.columns[symbol] for symbol in self.data}
        sample.rows = sample.design.matrices.shape[-1]
        return sample

    def slopes(self, points: Array, order: int) -> Slopes:
        """The link's derivatives in the indices, for a batch of points of the shape (B, n)."""
        form = self.link_forms[order]
        if not self.depends_on_link(order):
            return {}
        values = form.entry_code(*self.design.indices(points), *(self.data[s] for s in form.columns))
        return {
            key: np.broadcast_to(np.asarray(values[entry], dtype=float), (len(points), self.rows))
            for key, entry in np.ndenumerate(form.index)
            if form.entries[entry] != 0
        }

    def per_row(self, x: ArrayLike, order: int = 0) -> Array:
        def each(points: Array) -> Array:
            return self._link_rows(points, order) + self.plain(points, order)[:, None]

        return self._over_points(x, each, self.rows * self._entries(order))

    def mean(self, x: ArrayLike, order: int = 0) -> Array:
        if order != 2:
            return self.along(x, order)

        def each(points: Array) -> Array:
            return np.reshape(
                [self._hessian(point) for point in points], (len(points), self.outputs, self.n, self.n)
            )

        return self._over_points(x, each, self._entries(2))

    def along(self, x: ArrayLike, order: int, *directions: Array) -> Array:
        has_plain = order == 0 or any(each.varies(order - 1) for each in self._plains)

        def each(points: Array, *vectors: Array) -> Array:
            slopes = self.slopes(points, order)
            for vector in vectors:
                slopes = _applied(slopes, vector @ self.design.matrices)
            linked = self._averaged(slopes, len(points), order - len(vectors))
            return linked + applied(self.plain(points, order), vectors) if has_plain else linked

        entries = self._entries(order if has_plain else order - len(directions))
        return self._over_points(x, each, self.rows // 4 + entries, *directions)

    def hessian_vector(self, x: ArrayLike, weights: ArrayLike, v: ArrayLike) -> Array:
        return np.asarray(weights) @ self.along(x, 2, np.asarray(v, dtype=float))

    def plain(self, points: Array, order: int) -> Array:
        """The derivative of the part without data."""
        return np.stack([each.derivative(points, order) for each in self._plains], axis=1)

    def variance(self, x: ArrayLike, order: int = 0) -> Array:
        def each(points: Array) -> Array:
            slopes = self.slopes(points, order)
            squares = np.zeros((len(points), self.outputs))
            for (j, *_), slope, partner in self._paired(slopes, slopes):
                squares[:, j] += np.vecdot(slope, partner) / self.rows
            mean = self._averaged(slopes, len(points), order).reshape(len(points), self.outputs, -1)
            variance = squares - np.vecdot(mean, mean)
            if (variance < CANCELLATION * squares).any():
                return Terms.variance(self, points, order)
            return variance

        return self._over_points(x, each, self.rows // 4 + self._entries(order))

    def variance_gradient(self, x: ArrayLike, order: int) -> Array:
        """The gradient of `variance` for each output, up to order 2."""

        def each(points: Array) -> Array:
            slopes, higher = self.slopes(points, order), self.slopes(points, order + 1)
            mean, matrices = self._averaged(slopes, len(points), order), self.design.matrices
            pulls: Slopes = {}
            for (j, *_, last), slope, partner in self._paired(higher, slopes):
                pulls[j, last] = pulls.get((j, last), 0) + slope * partner
            for (j, *axes, last), slope in higher.items():
                pulls[j, last] = pulls.get((j, last), 0) - slope * _on_rows(
                    mean[:, j], [matrices[a] for a in axes]
                )
            return 2 * self._averaged(pulls, len(points), 1)

        return self._over_points(x, each, self.rows * (self.n if order == 2 else 1))

    def hessian_variance(self, x: ArrayLike) -> Array:
        def each(points: Array) -> Array:
            slopes = self.slopes(points, 2)
            means = self._averaged(slopes, len(points), 2)
            variances = np.zeros((len(points), self.outputs))
            for point, j in product(range(len(points)), {key[0] for key in slopes}):
                middles = np.zeros((self.rows, *self.link_forms[2].index.shape[1:]))
                for key in (key for key in slopes if key[0] == j):
                    middles[:, key[1], key[2]] = slopes[key][point]
                variances[point, j] = self._spectral_variance(middles, means[point, j])
            return variances

        if not self.depends_on_row(2):
            return super().hessian_variance(x)
        return self._over_points(x, each, self.rows + self._entries(2))

    def depends_on_link(self, order: int) -> bool:
        return any(entry != 0 for entry in self.link_forms[order].entries)

    def depends_on_x(self, order: int) -> bool:
        in_link = any(entry.has(*self.shape.indices) for entry in self.link_forms[order].entries)
        return in_link or any(each.varies(order) for each in self._plains)

    def depends_on_row(self, order: int) -> bool:
        return self.rows > 1 and self.depends_on_link(order)

    def has_moment_form(self, order: int) -> bool:
        return not self.depends_on_row(order)

    def work(self, order: int) -> float:
        products = sum(
            self.link_forms[order].entries[entry] != 0 for entry in self.link_forms[order].index.flat
        )
        return products * (4 + self.n / 8 if order < 2 else 4 + self.n / 2 + self.n**order / 80)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_hessians": {}}

    def _hessian(self, point: Array) -> Array:
        """A search asks for the same few again and again, so the latest are kept."""
        key = point.tobytes() if self._hessian_varies else b""
        if key not in self._hessians:
            if len(self._hessians) > min(KEPT_HESSIANS, KEPT_NUMBERS // self._entries(2)):
                del self._hessians[next(iter(self._hessians))]
            self._hessians[key] = self.along(point, 2)
        return self._hessians[key]

    @cached_property
    def _hessian_varies(self) -> bool:
        return self.depends_on_x(2)

    def _averaged(self, slopes: Slopes, count: int, order: int) -> Array:
        """The mean over the rows of each slope times the outer product of its indices' vectors."""
        total, design = np.zeros((count, self.outputs) + (self.n,) * order), self.design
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
        return total / self.rows

    def _paired(self, slopes: Slopes, others: Slopes) -> Iterator[tuple[tuple[int, ...], Array, Array]]:
        """Each slope, and its partner in the rows' Frobenius products with one of the others."""
        for (key, slope), ((j, *axes), other) in product(slopes.items(), others.items()):
            if key[0] == j:
                for pair in zip(key[1:], axes, strict=False):
                    other = other * self.design.gram[pair]
                yield key, slope, other

    def _link_rows(self, points: Array, order: int) -> Array:
        total = np.zeros((len(points), self.rows, self.outputs) + (self.n,) * order)
        for (j, *axes), outer in self.slopes(points, order).items():
            for done, axis in enumerate(axes):
                outer = outer[..., None] * np.expand_dims(
                    self.design.matrices[axis].T, tuple(range(1, done + 1))
                )
            total[:, :, j] += outer
        return total

    def _deviations(self, points: Array, order: int) -> Iterator[Array]:
        first = self.take(slice(0, 1))._link_rows(points, order)  # so that equal rows deviate by exactly zero
        parts = [self.take(rows) for rows in spans(self.rows, len(points) * self._entries(order))]
        shift = sum((part._link_rows(points, order) - first).sum(axis=1, keepdims=True) for part in parts)
        return (part._link_rows(points, order) - first - shift / self.rows for part in parts)

    def _spectral_variance(self, middles: Array, mean: Array) -> float:
        if not (np.isfinite(mean).all() and np.isfinite(middles).all()):
            return np.nan
        spectrum, turn = np.linalg.eigh(mean)
        total = 0.0
        for rows in spans(self.rows, self.n * middles.shape[1] ** 2):
            vectors = (self.design.matrices[..., rows].mT @ turn).swapaxes(0, 1)
            total += np.square(norms_of_differences(vectors, middles[rows], spectrum)).sum()
        return total / self.rows


def _applied(slopes: Slopes, changes: Array) -> Slopes:
    """The slopes with their last index applied to a direction, which changes the indices by `changes`."""
    result: Slopes = {}
    for key, slope in slopes.items():
        result[key[:-1]] = result.get(key[:-1], 0) + slope * changes[key[-1]]
    return result


def _on_rows(tensor: Array, matrices: Sequence[Array]) -> Array:
    """A batch of numbers, vectors or matrices, applied to each row's vectors in the given matrices."""
    if not matrices:
        return tensor[:, None]
    return (
        tensor @ matrices[0]
        if len(matrices) == 1
        else np.einsum("pan,an->pn", tensor @ matrices[1], matrices[0])
    )
