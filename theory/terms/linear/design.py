"""The data of a model, as the vectors that give its indices."""

import weakref
from collections import defaultdict
from collections.abc import Callable, Container, Hashable, Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, Symbol

from theory.numerics.linalg import Array
from theory.terms.base import Rows, spans
from theory.terms.blocks import added, in_threads
from theory.terms.functions import on_rows
from theory.terms.linear.shape import Shape
from theory.terms.linear.vectors import LEAST_SPARSE_ROWS, Vectors
from theory.terms.passes import name_of
from theory.terms.table import Table

T = TypeVar("T")

RARE, LEAST_RARE = 1 / 8, 16
"""A feature that is nonzero in at most this share of the rows is stored sparsely, if there are this many."""
BLOCK_ROWS, BLOCK_NUMBERS = 2**15, 2**22
"""A pass takes at most this many rows at a time, and fewer if they would need more numbers than this."""


class Index(NamedTuple):
    """On row i it is x[`places`] · aᵢ, where aᵢ holds the `features`. The design stores it in `matrix`."""

    places: NDArray[np.intp]
    features: tuple[Expr, ...]
    matrix: int
    is_steady: bool
    """Whether aᵢ is the same in all rows, as it is for a variable that stands by itself."""


class Product(NamedTuple):
    """Σ weightsᵢ aᵢbᵢᵀ for the vectors of the indices a and b, to be added to the n × n matrix `total`.

    A stack of totals takes a line of weights for each.
    """

    total: Array
    weights: Array
    a: int
    b: int


class Design:
    """Indices with the same features, such as the scores of several classes, share one matrix of vectors.

    The objective and the constraints share one design, and so do their samples of the same rows. Whatever
    goes through `summed` and `take` works for a `StreamedDesign` too, whose rows are not in memory.
    """

    is_streamed = False
    first = 0
    """For one of the `blocks` of a design, the place of its first row."""
    kept: dict[Hashable, Any] | None = None
    """For a block that several sums visit in turn, what they have `shared` so far."""

    def __init__(self, n: int, layout: Sequence[Index], stored: Sequence[Vectors], columns: Table) -> None:
        self.n, self.layout, self.stored, self.columns, self.rows = n, layout, stored, columns, columns.rows
        self.vectors = [stored[index.matrix] for index in layout]
        self.places = [index.places for index in layout]
        self.steady = tuple(a for a, index in enumerate(layout) if index.is_steady)
        self._last_sample: tuple[Rows, weakref.ref[Design]] | None = None
        self._last_point: tuple[Array, list[Array], dict[Any, Array]] | None = None

    @classmethod
    def of(cls, shape: Shape, columns: Table, n: int) -> "Design":
        known: dict[tuple[Expr, ...], tuple[int, NDArray[np.intp]]] = {}
        layout, stored = [], list[Vectors]()
        for coefficients in shape.features:
            places = np.flatnonzero([each != 0 for each in coefficients])
            features = tuple(coefficients[place] for place in places)
            if features not in known:
                vectors, order = _evaluated(features, columns)
                known[features] = len(stored), order
                stored.append(vectors)
            matrix, order = known[features]
            is_steady = not any(feature.free_symbols for feature in features)
            layout.append(Index(places[order], tuple(features[each] for each in order), matrix, is_steady))
        return cls(n, layout, stored, columns)

    @staticmethod
    def laid_out(n: int, layout: Sequence[Index], dense: Sequence[int], columns: Table) -> "Design":
        """The design of other rows, in which each matrix has so many `dense` features."""
        features = {index.matrix: index.features for index in layout}
        stored = [_vectors(features[matrix], count, columns) for matrix, count in enumerate(dense)]
        return Design(n, layout, stored, columns)

    def summed(self, function: Callable[["Design"], T], threads: int = 1, rows: int | None = None) -> T:
        """The sum of the function over the `blocks`, or over parts of at most so many `rows`."""
        parts = self.blocks if rows is None else list(map(self._part, spans(self.rows, 1, rows)))
        return added(in_threads(function, parts, threads))

    def shared(self, about: Any, make: Callable[[], T]) -> T:
        """`make()`, which is made once for all the sums of a pass. `about` is all else that it depends on."""
        if self.kept is None:
            return make()
        if (name := name_of(about)) not in self.kept:
            self.kept[name] = make()
        return self.kept[name]

    def lean(self, symbols: Container[Symbol]) -> "Design":
        """The same with these columns alone, so that samples are quicker to take."""
        return Design(self.n, self.layout, self.stored, self.columns.only(symbols))

    def take(self, rows: Rows) -> "Design":
        if self._last_sample and _same(self._last_sample[0], rows) and (kept := self._last_sample[1]()):
            return kept
        sample = self._part(rows)
        self._last_sample = rows if isinstance(rows, slice) else np.array(rows), weakref.ref(sample)
        return sample

    @property
    def block_rows(self) -> int:
        """A link's Hessian has k² entries on each row, and each takes a few steps to compute."""
        numbers = sum(each.width for each in self.stored) + 6 * len(self.layout) ** 2
        return int(np.clip(BLOCK_NUMBERS / max(numbers, 1), 1, BLOCK_ROWS))

    @property
    def blocks(self) -> list["Design"]:
        """The rows in consecutive parts of about equal size, so that a pass needs little memory."""
        return self._blocks or [self]

    def at(self, points: Array) -> tuple[list[Array], dict[Any, Array]]:
        """The `changes` at points, and a store for what else is computed there.

        The last single point keeps both, since objective, constraints and their derivatives ask in turn.
        """
        last = self._last_point
        if not (last and np.array_equal(last[0], points)):
            last = points.copy(), self.changes(points), {}
            self._last_point = last if len(points) == 1 else None
        return last[1:]

    def changes(self, directions: Array) -> list[Array]:
        """How fast each index moves along each direction: directions × N, or × 1 for a steady index."""
        return [each.dots(directions[:, at]) for each, at in zip(self.distinct, self.places, strict=True)]

    def indices(self, points: Array) -> Array:
        """The same with all rows written out: k × points × N."""
        shape = len(points), self.rows
        changes = [np.broadcast_to(each, shape) for each in self.changes(points)]
        return np.reshape(changes, (len(changes), *shape))

    @cached_property
    def distinct(self) -> list[Vectors]:
        """Each index's vectors, with a single row for a steady one."""
        return [
            Vectors(vectors.dense[:, :1]) if index.is_steady else vectors
            for index, vectors in zip(self.layout, self.vectors, strict=True)
        ]

    @cached_property
    def steady_vectors(self) -> Array:
        """Those of the steady indices as k × n, with zeros for the others."""
        matrix = np.zeros((len(self.layout), self.n))
        for a in self.steady:
            matrix[a, self.places[a]] = self.vectors[a].dense[:, 0]
        return matrix

    @property
    def matrices(self) -> Array:
        """Every index's vectors with all their zeros, as k × n × N. This is meant for a few rows."""
        matrices = np.zeros((len(self.layout), self.n, self.rows))
        for matrix, vectors, places in zip(matrices, self.vectors, self.places, strict=True):
            matrix[places] = vectors.whole()
        return matrices

    @cached_property
    def overlaps(self) -> list[list[int]]:
        """For each index, those that share a variable with it. The others have orthogonal vectors."""
        held = [set(places.tolist()) for places in self.places]
        return [[b for b, theirs in enumerate(held) if ours & theirs] for ours in held]

    @cached_property
    def gram(self) -> dict[tuple[int, int], Array]:
        """For each pair of indices that overlap, the inner products of their `distinct` vectors."""
        return {
            (a, b): self.distinct[a].squared_lengths if a == b else self.forms(np.eye(self.n), a, b)
            for a, others in enumerate(self.overlaps)
            for b in others
        }

    def forms(self, matrix: Array, a: int, b: int) -> Array:
        """The n × n matrix, applied on each row to the `distinct` vectors of two indices."""
        return self.distinct[a].forms(matrix[self.places[a][:, None], self.places[b]], self.distinct[b])

    def add_outer_sums(self, products: Iterable[Product]) -> None:
        """Those that read the same two matrices are computed together."""
        groups = defaultdict(list)
        for each in products:
            groups[self.vectors[each.a], self.vectors[each.b]].append(each)
        for (left, right), group in groups.items():
            lines = [np.atleast_2d(each.weights) for each in group]
            sums = left.outer_sums(list(chain(*lines)), right)
            for each, parts in zip(group, np.split(sums, np.cumsum(list(map(len, lines)))[:-1]), strict=True):
                self.add_block(each.total, parts if each.total.ndim > 2 else parts[0], each.a, each.b)

    def add_block(self, total: Array, part: Array, a: int, b: int) -> None:
        """Add a part where the variables of two indices meet and, if the indices differ, its mirror image."""
        total[..., self.places[a][:, None], self.places[b]] += part
        if a != b:
            total[..., self.places[b][:, None], self.places[a]] += part.mT

    @cached_property
    def _blocks(self) -> list["Design"]:
        """Empty if all the rows make one block, since a design that held itself would not be freed."""
        count, blocks = -(-self.rows // self.block_rows), []
        for rows in spans(self.rows, 1, -(-self.rows // count)) if count > 1 else ():
            blocks.append(self._part(rows))
            blocks[-1].first = rows.start
        return blocks

    def _part(self, rows: Rows) -> "Design":
        return Design(self.n, self.layout, [each.take(rows) for each in self.stored], self.columns.take(rows))

    def __reduce__(self) -> tuple[Any, ...]:
        return Design, (self.n, self.layout, self.stored, self.columns)


def _evaluated(features: Sequence[Expr], columns: Table) -> tuple[Vectors, NDArray[np.intp]]:
    """The features on every row, and the order in which they are stored: the rare ones come last."""
    is_rare = np.zeros(len(features), dtype=bool)
    if columns.rows >= LEAST_SPARSE_ROWS and len(features) >= LEAST_RARE:
        probe = columns.take(slice(None, None, columns.rows // LEAST_SPARSE_ROWS))
        is_rare = np.array([np.mean(on_rows(feature, probe) != 0) <= RARE for feature in features])
        is_rare &= is_rare.sum() >= LEAST_RARE
    order = np.argsort(is_rare, kind="stable")
    return _vectors([features[place] for place in order], int((~is_rare).sum()), columns), order


def _vectors(features: Sequence[Expr], count: int, columns: Table) -> Vectors:
    """The first `count` features are stored densely."""
    dense = np.empty((count, columns.rows))
    for line, feature in zip(dense, features, strict=False):
        line[:] = on_rows(feature, columns)
    return Vectors.of(
        dense, (np.broadcast_to(on_rows(each, columns), columns.rows) for each in features[count:])
    )


def _same(rows: Rows, others: Rows) -> bool:
    if isinstance(rows, slice) or isinstance(others, slice):
        return type(rows) is type(others) and bool(rows == others)
    return np.array_equal(rows, others)
