"""The pieces of Parquet and Feather files, each of which a worker can read by itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from theory.errors import InputError
from theory.terms import spans
from verify.inputs.names import shown
from verify.inputs.tables.arrow import ARROW_ERRORS, CodedCells, cells_of, is_text
from verify.inputs.tables.table import RowBlock, rows_at_once

PIECE_ROWS = 2**20
"""Row groups are put together until they have this many rows."""
BUFFER_BYTES = 2**16


@dataclass(frozen=True)
class Piece:
    """The `rows` that follow so many `earlier` ones in a PyArrow `fragment`, the file of this `name`.

    In a Parquet file they are the row `groups` with these numbers.
    `sources` has, for each column of the table, its place in the `schema` or else its one text in all rows.
    The `stamp` is what the file was like when it was first opened.
    """

    name: str
    fragment: Any
    groups: list[int] | None
    schema: Any
    sources: Sequence[int | str]
    earlier: int
    rows: int
    stamp: tuple[int, int]

    def blocks(self, positions: Sequence[int]) -> Iterator[RowBlock]:
        sources = [self.sources[position] for position in positions]
        fields = {at: self.schema.field(at) for at in sources if isinstance(at, int)}
        count = self.earlier
        for batch in self._batches([field.name for field in fields.values()]):
            rows, count = np.arange(count + 1, count + len(batch) + 1), count + len(batch)
            columns = [
                cells_of(self._column(batch, fields[at]), fields[at])
                if isinstance(at, int)
                else CodedCells([at], np.zeros(len(rows), dtype=np.intp))
                for at in sources
            ]
            yield RowBlock(rows, columns, self.name)

    def _column(self, batch: Any, field: Any) -> Any:
        """A dataset's schema may have other types than the file, and columns that only the path gives."""
        import pyarrow.dataset

        if field.name not in batch.schema.names:
            value = pyarrow.dataset.get_partition_keys(self.fragment.partition_expression).get(field.name)
            return pyarrow.array([value], field.type).take(np.zeros(len(batch), dtype=np.intp))
        column = batch.column(field.name)
        is_coded = is_text(field.type) and hasattr(column, "dictionary")
        return column if is_coded or column.type == field.type else column.cast(field.type)

    def _batches(self, names: list[str]) -> Iterator[Any]:
        """The fragment's own scanner would read ahead without limit, and so hold a whole file."""
        self._require_unchanged()
        try:
            with self.fragment.open() as content:
                size = rows_at_once(len(names))
                if self.groups is None:
                    yield from feather_batches(content, names, size)
                else:
                    texts = [name for name in names if is_text(self.schema.field(name).type)]
                    yield from _parquet_batches(content, self.groups, names, texts, size)
        except ARROW_ERRORS as error:
            self._require_unchanged()
            raise InputError(f"cannot read {self.name}: {shown(error, 200)}") from None
        self._require_unchanged()

    def _require_unchanged(self) -> None:
        if (stamp := _stamp(self.fragment)) == self.stamp:
            return
        if stamp[0] is None:
            raise InputError(f"{self.name} is gone, or a worker does not find it at {self.fragment.path}")
        raise changed(self.name)


def changed(file: str | Path) -> InputError:
    return InputError(f"{file} has changed during the run; run again once it is written")


def feather_batches(content: Any, names: Sequence[str], size: int) -> Iterator[Any]:
    from pyarrow import ipc

    places = [at for at, name in enumerate(ipc.open_file(content).schema.names) if name in names]
    stored = ipc.open_file(content, options=ipc.IpcReadOptions(included_fields=places))
    for batch in map(stored.get_batch, range(stored.num_record_batches)):
        yield from (batch[rows] for rows in spans(len(batch), 1, size))


def _parquet_batches(
    content: Any, groups: list[int], names: list[str], texts: list[str], size: int
) -> Iterator[Any]:
    """The `texts` are read as codes, which is several times quicker."""
    from pyarrow import parquet

    footer = parquet.read_metadata(content)
    stored = parquet.ParquetFile(
        content,
        metadata=footer,
        read_dictionary=[name for name in texts if name in footer.schema.names],
        buffer_size=BUFFER_BYTES,
        pre_buffer=False,
        page_checksum_verification=True,
    )
    return stored.iter_batches(size, groups, names, use_threads=False)


def pieces_of_file(path: Path, name: str, schema: Any, is_parquet: bool) -> list[Piece]:
    from pyarrow import dataset, fs

    kind = dataset.ParquetFileFormat() if is_parquet else dataset.IpcFileFormat()
    return pieces_of(kind.make_fragment(str(path.resolve()), fs.LocalFileSystem()), name, schema)


def pieces_of(fragment: Any, name: str, schema: Any) -> list[Piece]:
    """One file's pieces. Only Parquet has more than one."""
    try:
        stamp, parts = _stamp(fragment), _split(fragment)
    except ARROW_ERRORS as error:
        raise InputError(f"cannot read {name}: {shown(error, 200)}") from None
    # The given fragment now holds its whole footer in memory.
    bare = fragment.format.make_fragment(fragment.path, fragment.filesystem, fragment.partition_expression)
    firsts = np.cumsum([0, *(rows for _, rows in parts)]).tolist()
    return [
        Piece(name, bare, groups, schema, range(len(schema)), earlier, rows, stamp)
        for (groups, rows), earlier in zip(parts, firsts, strict=False)
        if rows
    ]


def _split(fragment: Any) -> list[tuple[list[int] | None, int]]:
    if not hasattr(fragment, "row_groups"):
        return [(None, fragment.count_rows())]
    parts: list[tuple[list[int] | None, int]] = []
    numbers, rows, groups = [], 0, fragment.row_groups
    for group in groups:
        numbers.append(group.id)
        rows += group.num_rows
        if rows >= PIECE_ROWS or group is groups[-1]:
            parts.append((numbers, rows))
            numbers, rows = [], 0
    return parts


def _stamp(fragment: Any) -> tuple[int, int]:
    about = fragment.filesystem.get_file_info(fragment.path)
    return about.size, about.mtime_ns
