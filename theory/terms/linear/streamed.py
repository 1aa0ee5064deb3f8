"""The design of a table that is not in memory. Each pass makes the design of each block anew."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NoReturn, TypeVar, cast

import numpy as np

from theory.errors import InputError
from theory.numerics.linalg import Array
from theory.terms.base import Rows, spans
from theory.terms.linear.design import Design, Index
from theory.terms.linear.graph import Graph
from theory.terms.linear.link import Link
from theory.terms.passes import together
from theory.terms.shuffle import Shuffle
from theory.terms.stream import Places, Store, Stream
from theory.terms.table import Table

T = TypeVar("T")

HELD_BYTES = 2**28
"""The sample in memory is halved until its design takes no more than this."""
MOST_HEADS = 3
"""The first rows are kept for so many orders: that of a run, that of the files, and the one of searches."""


@dataclass(frozen=True)
class Blueprint:
    """How a block of the store becomes a design. `columns(block)` gives those that the formulas hold."""

    columns: Callable[[Any], Table]
    n: int
    layout: Sequence[Index]
    dense: Sequence[int]
    block_rows: int

    def design(self, block: Any) -> Design:
        return Design.laid_out(self.n, self.layout, self.dense, self.columns(block))

    def blocks(self, block: Any, first: int) -> Iterator[Design]:
        for rows in spans(block.rows, 1, self.block_rows):
            design = self.design(block.take(rows))
            design.first, design.kept = first + rows.start, {}
            yield design
            design.kept = None


@dataclass(eq=False)
class _Family:
    """What the designs of one table share, in whichever order they have its rows."""

    like: Design
    blueprint: Blueprint
    graphs: Sequence[Graph]
    stream: Stream
    held_rows: int
    heads: dict[Shuffle | None, Design] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"heads": {}}


class StreamedDesign(Design):
    """The first `rows` rows in this `order`, or in that of the files.

    Its `vectors` are those of a few rows, and tell only how wide a row is. Whatever would read them, or its
    columns, as those of all rows is refused.
    """

    is_streamed = True

    def __init__(self, family: _Family, order: Shuffle | None, rows: int) -> None:
        like = family.like
        absent = _Absent(family.stream.store.name)
        super().__init__(
            like.n, like.layout, like.stored, Table(dict.fromkeys(like.columns, cast(Array, absent)), rows)
        )
        self._family, self.order, self.store, self._absent = family, order, family.stream.store, absent
        self._shuffled: dict[Shuffle, StreamedDesign] = {}

    @staticmethod
    def over(
        store: Store, columns: Callable[[Any], Table], like: Design, graphs: Sequence[Graph], held_rows: int
    ) -> "StreamedDesign":
        """All rows of the store, laid out `like` a sample of them, for the links of these graphs."""
        dense = [len(each.dense) for each in like.stored]
        blueprint = Blueprint(columns, like.n, like.layout, dense, like.block_rows)
        while held_rows * (len(like.columns) + 16 * sum(each.width for each in like.stored)) > HELD_BYTES:
            held_rows //= 2
        store.loading_passes = len(store.passes.seconds)
        family = _Family(like, blueprint, graphs, Stream(store, blueprint.blocks), held_rows)
        return StreamedDesign(family, None, store.rows)

    @property
    def held(self) -> Design:
        """A uniform sample of all rows, in a random order. Of a prefix, the first rows."""
        is_whole = self.rows == self.store.rows
        return self._head(self.order or (Shuffle(0, self.rows) if is_whole else None))

    def shuffled(self, order: Shuffle) -> "StreamedDesign":
        if self.order or self.rows < self.store.rows:
            self._absent.refuse()
        return self._shuffled.setdefault(order, StreamedDesign(self._family, order, self.rows))

    def summed(self, function: Callable[[Design], T], threads: int = 1, rows: int | None = None) -> T:
        return self._stream.summed(partial(_in_parts, function, rows) if rows else function)

    def expect(self, points: Array) -> None:
        """Find the values, gradients and Hessians of all terms at these points, since that takes one pass."""
        links = [Link(graph, self) for graph in self._family.graphs]
        together(partial(link.mean, x[None], order) for x in points for link in links for order in range(3))

    def lean(self, symbols: Any) -> Design:
        return self

    @property
    def blocks(self) -> NoReturn:
        self._absent.refuse()

    distinct = matrices = blocks  # type: ignore[assignment]

    @cached_property
    def _stream(self) -> Stream:
        whole = self._family.stream
        return whole if self.rows == self.store.rows else whole.only(_first(self.order, self.rows))

    def _head(self, order: Shuffle | None) -> Design:
        family = self._family
        if order not in family.heads:
            if len(family.heads) == MOST_HEADS:
                del family.heads[next(iter(family.heads))]
            family.heads[order] = family.blueprint.design(self.store.fetch(_first(order, family.held_rows)))
        return family.heads[order]

    def _part(self, rows: Rows) -> Design:
        """A long prefix stays in the files. Any other rows come into memory."""
        held_rows = self._family.held_rows
        if isinstance(rows, slice):
            span = range(self.rows)[rows]
            if span.stop <= held_rows and span.step > 0:
                return self._head(self.order).take(slice(span.start, span.stop, span.step))
            if span == range(span.stop):
                return self if span.stop == self.rows else StreamedDesign(self._family, self.order, span.stop)
            rows = np.arange(span.start, span.stop, span.step)
        places = self.order.first(int(rows.max()) + 1)[rows] if self.order else rows
        return self._family.blueprint.design(self.store.fetch(places))

    def __reduce__(self) -> tuple[Any, ...]:
        return StreamedDesign, (self._family, self.order, self.rows)


@dataclass(frozen=True)
class _Absent:
    """It stands for a column of the table of this name."""

    name: str

    def refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError(f"this needs all rows of {self.name} in memory, which stream = false gives")

    __getitem__ = astype = refuse


def _first(order: Shuffle | None, count: int) -> Places:
    return order.first(count) if order else np.arange(count)


def _in_parts(function: Callable[[Design], T], rows: int, block: Design) -> T:
    return block.summed(function, rows=rows)
