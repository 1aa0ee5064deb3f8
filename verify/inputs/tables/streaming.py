"""Whether a table is read into memory or stays in its files, and the first pass over one that stays."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from reports.wording.inputs import Notes
from theory.terms.shuffle import Shuffle
from theory.terms.stream import Passes, Places, Store, Stream, distinct, tasks_for
from verify.inputs.limits import MOST_ROWS_UNSTREAMED
from verify.inputs.tables.cache import Cache
from verify.inputs.tables.first_pass import census_of_piece
from verify.inputs.tables.labels import in_order
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.moments import Moments
from verify.inputs.tables.pieces import Piece
from verify.inputs.tables.sample import Sample, Used, read_blocks, read_sample, require_rows, whole_sample
from verify.inputs.tables.table import DataTable
from verify.runtime.passes import counted_pass, current, run_pass

HELD_ROWS, HELD_CELLS = 2**19, 2**24
"""The sample in memory has this many rows, halved until it has no more cells than this."""
TYPICAL_ROWS = 4096
"""The formulas are read on so many random rows, together with the unusual ones."""
TASK_ROWS = 2**19


class Whole(NamedTuple):
    """All rows of a streamed table. `stream` gives them as samples, and `counts` go with the levels."""

    stream: Stream
    moments: Mapping[int, Moments]
    counts: Mapping[int, NDArray[np.integer]]
    held_rows: int


class Readable(Protocol):
    """A piece that yields its `rows` as samples, less any that it drops."""

    @property
    def rows(self) -> int: ...

    def __call__(self) -> Iterator[Sample]: ...


def rows_of(
    table: DataTable, used: Used, layout: Layout, summed: Collection[int]
) -> tuple[Sample, Whole | None]:
    """All rows or, if the table is streamed, a few that show what its columns hold.

    `summed` are the columns of numbers whose mean or deviation may be asked for.
    """
    if layout.stream is False or (table.is_in_memory and not layout.stream):
        return read_sample(table, used, layout), None
    passes, blocks, head = Passes(run_pass), read_blocks(table, used, layout), list[Sample]()
    cache = None if table.pieces else Cache(table, used, layout)
    if not (cache and cache.is_current and (layout.stream or cache.rows > MOST_ROWS_UNSTREAMED)):
        rows = 0
        for block in blocks:  # Even one block shows whether the files agree.
            head.append(block)
            if layout.stream or max(rows := rows + block.rows, table.rows) > MOST_ROWS_UNSTREAMED:
                break
        else:
            return whole_sample(table.name, head), None
        if cache:
            with counted_pass(current(), passes.seconds):
                cache.fill(chain(head, blocks))
    del head, blocks
    pieces, dropped = cache.opened() if cache else (_readable(table, used, layout), 0)
    return _surveyed(table, used, summed, _bundled(pieces), dropped, passes)


@dataclass(frozen=True)
class _StoredPiece:
    """`table` has only what the reading of cells needs to know, so that it can be sent to a worker."""

    piece: Piece
    table: DataTable
    used: Used
    layout: Layout

    @property
    def rows(self) -> int:
        return self.piece.rows

    def __call__(self) -> Iterator[Sample]:
        return read_blocks(
            replace(self.table, blocks=self.piece.blocks, notes=Notes()), self.used, self.layout
        )


@dataclass
class _Bundle:
    """Short pieces as one, since each task has a cost of its own."""

    pieces: list[Readable]
    rows: int = 0

    def __call__(self) -> Iterator[Sample]:
        return (sample for piece in self.pieces for sample in piece())


def _bundled(pieces: Iterable[Readable]) -> list[_Bundle]:
    bundles: list[_Bundle] = []
    for piece in pieces:
        if not bundles or bundles[-1].rows + piece.rows > TASK_ROWS:
            bundles.append(_Bundle([]))
        bundles[-1].pieces.append(piece)
        bundles[-1].rows += piece.rows
    return bundles


def _readable(table: DataTable, used: Used, layout: Layout) -> list[_StoredPiece]:
    assert table.pieces
    pieces = table.pieces()
    bare = DataTable(table.name, table.header, pieces[0].blocks, categories=table.categories)
    plain = Layout(**layout.model_dump(include=set(Layout.model_fields)))
    return [_StoredPiece(piece, bare, used, plain) for piece in pieces]


def _surveyed(
    table: DataTable,
    used: Used,
    summed: Collection[int],
    pieces: Sequence[Readable],
    dropped: int,
    passes: Passes,
) -> tuple[Sample, Whole]:
    """The pass also fetches the samples, unless it drops rows, which moves the places of all the others."""
    stored, held_rows = [piece.rows for piece in pieces], HELD_ROWS
    require_rows(table.name, sum(stored), dropped)
    while held_rows * len(used.positions) > HELD_CELLS:
        held_rows //= 2
    places, names = _held_places(sum(stored), held_rows), {at: table.header.names[at] for at in used.compared}
    census, sizes = None, []
    for part in passes.make(partial(census_of_piece, summed, names), tasks_for(pieces, stored, places)):
        census = census.followed_by(part, names) if census else part
        sizes.append(part.rows)
    assert census
    require_rows(table.name, census.rows, dropped := dropped + census.unusual.dropped)
    table.notes.update(census.unusual.notes)

    texts = {at: in_order(counted) for at, counted in census.counts.items()}
    held = Sample.followed_by(*census.wanted).among(texts)
    store = Store(
        table.name, census.digest.hex(), pieces, sizes, partial(_samples, texts), passes, places, held
    )
    if sizes != stored:
        store.places, store.held = places[:0], held.take(slice(0, 0))
        store.fetch(_held_places(census.rows, held_rows))
    typical = store.fetch(Shuffle(0, census.rows).first(min(TYPICAL_ROWS, held_rows)))
    counts = {at: np.array([census.counts[at][text] for text in texts[at]]) for at in texts}
    sample = replace(typical.followed_by(census.unusual), dropped=dropped)
    return sample, Whole(Stream(store, _as_it_is), census.moments, counts, held_rows)


def _held_places(rows: int, count: int) -> Places:
    """The first rows in the command's order, and those of a sample that is the same for every seed."""
    options = current().options
    firsts = [Shuffle(seed, rows).first(count) for seed in {0, options.seed}]
    in_file = np.arange(min(rows, count if options.order == "file" else 0))
    return distinct(np.concatenate([*firsts, in_file]))


def _samples(texts: Mapping[int, list[str]], piece: Callable[[], Iterator[Sample]]) -> Iterator[Sample]:
    return (sample.among(texts) for sample in piece())


def _as_it_is(sample: Sample, first: int) -> Iterator[Sample]:
    yield sample
