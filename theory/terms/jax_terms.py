"""Finite sums whose terms are JAX functions.

Two things make a solver's iteration cheap. Samples are padded to a few sizes, with weight zero on the
padding, so a new sample size seldom compiles anything. And when the objective and the constraints read the
same rows, one call evaluates both, so a forward pass that they have in common runs once.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import jax
import numpy as np
from numpy.typing import ArrayLike, NDArray

from theory.errors import Opaque
from theory.terms import jax_kernels as kernels
from theory.terms.base import Array, Rows, Terms, spans

Indices = NDArray[np.intp]

BLOCK = 4096
"""The most rows in one call."""
MOST_WITH_HESSIANS = 400
"""The most parameters for which a solver may ask for the mean Hessian, at the cost of n gradients."""

_SAMPLE_SIZES = tuple(2**k for k in range(5, 13))
_PER_ROW_SIZES = (2, 8, 64, 512, BLOCK)


class Model:
    """A pytree of data arrays, and the groups of functions that read it: objective, constraints or both."""

    def __init__(self, groups: tuple[kernels.Functions, ...], data: Any, n: int, matrix_free: bool) -> None:
        self.groups, self.data, self.n, self.matrix_free = groups, data, n, matrix_free
        self._samples: WeakValueDictionary[bytes, _Sample] = WeakValueDictionary()

    def __reduce__(self) -> tuple[type, tuple]:
        return Model, (self.groups, self.data, self.n, self.matrix_free)

    def terms(self, group: int) -> "JaxTerms":
        """One group's terms on all the rows."""
        return JaxTerms(self, group, np.arange(len(jax.tree.leaves(self.data)[0])))

    def sample(self, indices: Indices) -> "_Sample":
        """The same object for all terms on these rows."""
        return self._samples.setdefault(indices.tobytes(), _Sample(self, indices))

    def gather(self, indices: Indices) -> Any:
        return jax.tree.map(lambda column: column[indices], self.data)


class _Sample:
    """Rows of a model, ready for the kernels, and the means last computed on them."""

    def __init__(self, model: Model, indices: Indices) -> None:
        self.model, self.indices = model, indices
        self.readers: set[int] = set()
        self._last: dict[int, tuple[Array, dict[int, Array]]] = {}

    @cached_property
    def blocks(self) -> list[tuple[Any, jax.Array]]:
        """(rows, weights) for each call that a mean takes."""
        blocks = []
        for span in spans(len(self.indices), 1, BLOCK):
            indices = _padded(self.indices[span], _SAMPLE_SIZES)
            weights = (np.arange(len(indices)) < span.stop - span.start) / len(self.indices)
            blocks.append(jax.device_put((self.model.gather(indices), weights)))
        return blocks

    def mean(self, group: int, x: Array, order: int) -> Array:
        """One group's mean. Those of the sample's other readers come with it, and are kept for their turn."""
        point, means = self._last.get(order, (x, {}))
        if group not in means or not np.array_equal(point, x):
            groups = {reader: self.model.groups[reader] for reader in sorted(self.readers)}
            functions = sum(groups.values(), ())
            total = sum(
                np.asarray(kernels.weighted_sums(functions, order, x, *block)) for block in self.blocks
            )
            means = dict(
                zip(groups, _split(total, [_outputs(each) for each in groups.values()]), strict=True)
            )
            self._last[order] = x.copy(), means
        return means[group].copy()


class JaxTerms(Terms):
    """One group of a model's functions, on some of its rows."""

    def __init__(self, model: Model, group: int, indices: Indices) -> None:
        self._model, self._group, self._functions = model, group, model.groups[group]
        self._sample = model.sample(indices)
        self._sample.readers.add(group)
        self.n, self.outputs, self.rows = model.n, _outputs(self._functions), len(indices)
        self.matrix_free = model.matrix_free

    def __reduce__(self) -> tuple[type, tuple]:
        return JaxTerms, (self._model, self._group, self._sample.indices)

    def definition(self) -> list[Any]:
        """All that decides these terms, for a fingerprint."""
        row = self._model.gather(self._sample.indices[0])
        programs = [(each.first_program, each.program(self.n, row)) for each in self._functions]
        if any(None in pair for pair in programs):
            raise Opaque("the model has a part, such as a callback into Python, that cannot be checked")
        return [programs, jax.tree.leaves(self._model.data), self._sample.indices, self.matrix_free]

    def unflatten(self, x: ArrayLike) -> Any:
        """The parameter pytree that the flat vector x stands for."""
        return self._functions[0].unflatten(np.asarray(x, dtype=float))

    def take(self, rows: Rows) -> "JaxTerms":
        return JaxTerms(self._model, self._group, self._sample.indices[rows])

    def mean(self, x: ArrayLike, order: int = 0) -> Array:
        point = np.asarray(x, dtype=float)
        if point.shape == (self.n,) and (order < 2 or (order == 2 and self.n <= MOST_WITH_HESSIANS)):
            return self._sample.mean(self._group, point, order)
        return super().mean(point, order)

    def per_row(self, x: ArrayLike, order: int = 0) -> Array:
        if self.matrix_free and order > 1:
            raise ValueError(f"with {self.n:,} variables no Hessian is formed; use hessian_vector")
        batch = np.asarray(x, dtype=float)
        shape = (self.outputs,) + (self.n,) * order
        blocks = self._per_row_blocks(batch.reshape(-1, self.n), order)
        return np.concatenate([np.empty((0, *shape)), *blocks]).reshape(*batch.shape[:-1], self.rows, *shape)

    def hessian_vector(self, x: ArrayLike, weights: ArrayLike, v: ArrayLike) -> Array:
        x, weights, v = (np.asarray(each, dtype=float) for each in (x, weights, v))
        shares = _split(weights, [function.outputs for function in self._functions])
        product = np.zeros(self.n)
        for function, multipliers in zip(self._functions, shares, strict=True):
            for block in self._sample.blocks if multipliers.any() else ():
                product += np.asarray(kernels.hessian_vector(function, x, *block, multipliers, v))
        return product

    def _per_row_blocks(self, points: Array, order: int) -> Iterator[Array]:
        """The derivatives for each point and row in turn."""
        # Small points are paired with rows in one flat list, so that a new batch size is no new shape.
        for batch in points[:, None] if self.matrix_free else [points]:
            for span in spans(len(batch) * self.rows, 1, BLOCK):
                point, row = np.divmod(_padded(np.arange(span.start, span.stop), _PER_ROW_SIZES), self.rows)
                x = batch[0] if self.matrix_free else batch.take(point, axis=0)
                rows = self._model.gather(self._sample.indices[row])
                yield np.asarray(kernels.per_row(self._functions, order, x, rows))[: span.stop - span.start]


def _padded(indices: Indices, sizes: tuple[int, ...]) -> Indices:
    """`indices`, repeated to fill the first of `sizes` that holds them."""
    return np.resize(indices, next(size for size in sizes if size >= len(indices)))


def _outputs(functions: kernels.Functions) -> int:
    return sum(function.outputs for function in functions)


def _split(stacked: Any, lengths: list[int]) -> list[Array]:
    return np.split(stacked, np.cumsum(lengths[:-1], dtype=int))
