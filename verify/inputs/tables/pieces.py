"""The pieces of Parquet and Feather files, each of which a worker can read by itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from theory.errors import InputError
from verify.inputs.names import shown
from verify.inputs.tables.arrow import ARROW_ERRORS, CodedCells, cells_of, is_text
from verify.inputs.tables.table import RowBlock, rows_at_once

PIECE_ROWS = 2**20
"""Row groups are put together until they have this many rows."""


@dataclass(frozen=True)
class Piece:
    """The `rows` of a PyArrow `fragment`, which follow so many `earlier` ones in the file of this `name`.

    `sources` has, for each column of the table, its place in the `schema` or else its one text in all rows.
    The `stamp` is what the file was like when it was first opened.
    """

    name: str
    fragment: Any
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
                cells_of(batch.column(fields[at].name), fields[at])
                if isinstance(at, int)
                else CodedCells([at], np.zeros(len(rows), dtype=np.intp))
                for at in sources
            ]
            yield RowBlock(rows, columns, self.name)

    def _batches(self, names: list[str]) -> Iterator[Any]:
        self._require_unchanged()
        try:
            yield from self.fragment.to_batches(
                schema=self.schema,
                columns=names,
                batch_size=rows_at_once(len(names)),
                batch_readahead=0,
                use_threads=False,
            )
        except ARROW_ERRORS as error:
            self._require_unchanged()
            raise InputError(f"cannot read {self.name}: {shown(error, 200)}") from None
        self._require_unchanged()

    def _require_unchanged(self) -> None:
        if (stamp := _stamp(self.fragment)) == self.stamp:
            return
        if stamp[0] is None:
            raise InputError(f"{self.name} is gone, or a worker does not find it at {self.fragment.path}")
        raise InputError(f"{self.name} has changed during the run; run again once it is written")


def pieces_of_file(path: Path, name: str, schema: Any, is_parquet: bool) -> list[Piece]:
    """Parquet's texts are read as codes, which is several times quicker."""
    import pyarrow
    from pyarrow import dataset, fs

    kind = dataset.IpcFileFormat()
    if is_parquet:
        texts = [field.name for field in schema if is_text(field.type)]
        kind = dataset.ParquetFileFormat(
            dictionary_columns=texts,
            pre_buffer=False,
            use_buffered_stream=True,
            page_checksum_verification=True,
        )
        coded = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
        schema = pyarrow.schema(
            [field.with_type(coded) if field.name in texts else field for field in schema]
        )
    return pieces_of(kind.make_fragment(str(path.resolve()), fs.LocalFileSystem()), name, schema)


def pieces_of(fragment: Any, name: str, schema: Any) -> list[Piece]:
    """One file's pieces. Only Parquet has more than one."""
    try:
        stamp, parts = _stamp(fragment), _split(fragment)
    except ARROW_ERRORS as error:
        raise InputError(f"cannot read {name}: {shown(error, 200)}") from None
    firsts = np.cumsum([0, *(rows for _, rows in parts)]).tolist()
    return [
        Piece(name, part, schema, range(len(schema)), earlier, rows, stamp)
        for (part, rows), earlier in zip(parts, firsts, strict=False)
        if rows
    ]


def _split(fragment: Any) -> list[tuple[Any, int]]:
    if not hasattr(fragment, "row_groups"):
        return [(fragment, fragment.count_rows())]
    parts, numbers, rows, groups = [], [], 0, fragment.row_groups
    for group in groups:
        numbers.append(group.id)
        rows += group.num_rows
        if rows >= PIECE_ROWS or group is groups[-1]:
            # A subset would keep the whole footer in memory.
            part = fragment.format.make_fragment(
                fragment.path, fragment.filesystem, fragment.partition_expression, numbers
            )
            parts.append((part, rows))
            numbers, rows = [], 0
    return parts


def _stamp(fragment: Any) -> tuple[int, int]:
    about = fragment.filesystem.get_file_info(fragment.path)
    return about.size, about.mtime_ns
