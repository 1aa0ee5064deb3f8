"""A table that stays in its files. It can add up a function over its blocks of rows, and fetch some rows.

A piece of the table is one task for a worker. The sums are added block by block within a piece, and then
piece by piece, so that their digits do not depend on who computed them.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, Protocol, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from theory.terms.base import Rows
from theory.terms.blocks import plus
from theory.terms.passes import ask, name_of

T = TypeVar("T")
Places: TypeAlias = NDArray[np.integer]


class Block(Protocol):
    """Some rows of the table, in memory."""

    @property
    def rows(self) -> int: ...

    def take(self, rows: Rows) -> Self: ...

    def followed_by(self, *others: Self) -> Self: ...


class Task(NamedTuple):
    """A piece, the place in the table of its first row, and the places in it of the rows that are meant."""

    piece: Any
    first: int
    rows: Places | None


@dataclass
class Passes:
    """`run(function, tasks)` gives the results in order. `seconds` has the duration of each pass so far."""

    run: Callable[[Callable[[Task], Any], Sequence[Task], list[float]], Iterator[Any]]
    seconds: list[float] = field(default_factory=list)

    def make(self, function: Callable[[Task], T], tasks: Sequence[Task]) -> Iterator[T]:
        return self.run(function, tasks, self.seconds)


def tasks_for(pieces: Sequence[Any], sizes: Sequence[int], places: Places | None = None) -> list[Task]:
    """For all rows of the pieces, or for those at these ascending places."""
    firsts = np.cumsum([0, *sizes]).tolist()
    if places is None:
        return [Task(piece, first, None) for piece, first in zip(pieces, firsts, strict=False)]
    parts = np.split(places, np.searchsorted(places, firsts[1:-1]))
    return [
        Task(piece, first, (rows - first).astype(np.uint32))
        for piece, first, rows in zip(pieces, firsts, parts, strict=False)
    ]


def distinct(places: Places) -> Places:
    """In ascending order. NumPy's `unique` takes ten times as long."""
    ascending = np.sort(places)
    return ascending[np.diff(ascending, prepend=-1) > 0]


def picked(block: Any, first: int, rows: Places | None) -> Any:
    """Those of a piece's `rows` that lie in its block from the place `first` on."""
    if rows is None:
        return block
    start, stop = np.searchsorted(rows, np.array([first, first + block.rows], rows.dtype))
    return block.take(rows[start:stop] - first)


@dataclass(eq=False)
class Store:
    """`read(piece)` yields the blocks of a piece. The rows at the ascending `places` are `held` in memory.

    `digest` is a hash of all the cells that are read.
    """

    name: str
    digest: str
    pieces: Sequence[Any]
    sizes: Sequence[int]
    read: Callable[[Any], Iterator[Block]]
    passes: Passes
    places: Places
    held: Block
    sums: dict["Stream", dict[Hashable, Any]] = field(default_factory=dict)
    loading_passes: int = 1

    def begin_again(self) -> None:
        """Forget the sums and passes since the table was loaded, so that each command reads for itself."""
        self.sums.clear()
        del self.passes.seconds[self.loading_passes :]

    @property
    def rows(self) -> int:
        return sum(self.sizes)

    def fetch(self, places: Places) -> Any:
        """These rows as one block. Those that are not held yet take a pass, and are held from then on."""
        nearest = np.append(self.places, -1)[np.searchsorted(self.places, places)]
        if len(missing := distinct(places[nearest != places])):
            pieces = self.passes.make(
                partial(_gathered, self.read), tasks_for(self.pieces, self.sizes, missing)
            )
            order = np.argsort(everywhere := np.append(self.places, missing))
            self.places = everywhere[order]
            self.held = self.held.followed_by(*(block for piece in pieces for block in piece)).take(order)
        return self.held.take(np.searchsorted(self.places, places))


class Stream:
    """All rows of a store, or those at some `places`.

    `prepare(block, first)` yields the parts of a block as the functions take them. `first` is its place.
    """

    def __init__(
        self, store: Store, prepare: Callable[[Any, int], Iterator[Any]], places: Places | None = None
    ) -> None:
        self.store, self._prepare = store, prepare
        self._tasks = tasks_for(store.pieces, store.sizes, None if places is None else np.sort(places))
        self.noted: dict[Hashable, Callable[[Any], Any]] = {}

    @property
    def _sums(self) -> dict[Hashable, Any]:
        return self.store.sums.setdefault(self, {})

    def only(self, places: Places) -> "Stream":
        return Stream(self.store, self._prepare, places)

    def summed(self, function: Callable[[Any], T]) -> T:
        """The sum of the function over all parts. It is found once, and may share its pass with others."""
        if (name := name_of(function)) not in self._sums:
            ask(self, name, function)
        if isinstance(total := self._sums[name], Exception):
            raise total
        return total

    def read(self) -> None:
        requests, self.noted = self.noted, {}
        totals: list[Any] = [None] * len(requests)
        work = partial(_piece_sums, self.store.read, self._prepare, list(requests.values()))
        for sums in self.store.passes.make(work, self._tasks):
            totals = list(map(_joined, totals, sums))
        self._sums.update(zip(requests, totals, strict=True))


def _blocks(read: Callable[[Any], Iterator[Block]], task: Task) -> Iterator[tuple[Block, int]]:
    """Each block that has a row of the task, with its place in the table."""
    first = 0
    for block in read(task.piece) if task.rows is None or len(task.rows) else ():
        if (wanted := picked(block, first, task.rows)).rows:
            yield wanted, task.first + first
        first += block.rows


def _gathered(read: Callable[[Any], Iterator[Block]], task: Task) -> list[Block]:
    return [block for block, _ in _blocks(read, task)]


@np.errstate(all="ignore")
def _piece_sums(
    read: Callable[[Any], Iterator[Block]],
    prepare: Callable[[Any, int], Iterator[Any]],
    functions: Sequence[Callable[[Any], Any]],
    task: Task,
) -> list[Any]:
    """An error in one function stands for its sum, so that it reaches only those who asked for that."""
    totals: list[Any] = [None] * len(functions)
    for block, first in _blocks(read, task):
        for part in prepare(block, first):
            for place, function in enumerate(functions):
                try:
                    totals[place] = _joined(totals[place], function(part))
                except Exception as error:
                    totals[place] = _joined(totals[place], error)
    return totals


def _joined(total: Any, more: Any) -> Any:
    """None is the sum of no rows."""
    if more is None or isinstance(total, Exception):
        return total
    return more if total is None or isinstance(more, Exception) else plus(total, more)
