"""Several tables as one, the rows of each after those of the one before."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from reports.wording.inputs import note
from theory.errors import InputError
from verify.inputs.names import Header, listing, shown
from verify.inputs.tables.pieces import Piece
from verify.inputs.tables.table import DataTable, RowBlock


def with_keys(table: DataTable, keys: Mapping[str, str]) -> DataTable:
    """The table with a column for each key that it lacks, which holds one text in all rows."""
    width, added = len(table.header.names), [key for key in keys if key not in table.header.names]

    def blocks(positions: Sequence[int]) -> Iterator[RowBlock]:
        for block in table.blocks([at for at in positions if at < width]):
            own, count = iter(block.columns), len(block.rows)
            columns = [next(own) if at < width else [keys[added[at - width]]] * count for at in positions]
            yield RowBlock(block.rows, columns, table.name)

    pieces = _pieces([table], lambda _, sources: [*sources, *(keys[key] for key in added)])
    return replace(table, header=Header([*table.header.names, *added]), blocks=blocks, pieces=pieces)


def joined(name: str, tables: Sequence[DataTable]) -> DataTable:
    """The columns are matched by name. Their types must agree only where they are read."""
    first, notes = tables[0], note("several_files", file=name, count=len(tables))
    places = [_places(first, table) for table in tables]
    for table in tables:
        if table.labels != first.labels:
            raise InputError(f"{table.name} has other value labels than {first.name}")
    texts = [table for table in tables if table.delimiter]
    for table in texts:
        if table.delimiter != texts[0].delimiter:  # The decimal mark could then differ too.
            raise InputError(f"{table.name} has another delimiter than {texts[0].name}; save them alike")

    def blocks(positions: Sequence[int]) -> Iterator[RowBlock]:
        for position in positions:
            _check_kinds(tables, [each[position] for each in places])
        for table, own in zip(tables, places, strict=True):
            yield from table.blocks([own[position] for position in positions])
            notes.update(table.notes)

    def is_quoted(position: int) -> bool:
        return any(table.is_quoted(own[position]) for table, own in zip(tables, places, strict=True))

    delimiter = texts[0].delimiter if texts else None
    return replace(
        first,
        name=name,
        blocks=blocks,
        notes=notes,
        delimiter=delimiter,
        is_quoted=is_quoted,
        is_in_memory=all(table.is_in_memory for table in tables),
        files=[path for table in tables for path in table.files],
        pieces=_pieces(tables, lambda number, sources: [sources[at] for at in places[number]]),
        rows=sum(table.rows for table in tables),
    )


def _pieces(
    tables: Sequence[DataTable], changed: Callable[[int, Sequence[int | str]], Sequence[int | str]]
) -> Callable[[], list[Piece]] | None:
    """Those of all tables, if each has some. `changed` gives their sources, from the table's number."""
    listers = [table.pieces for table in tables if table.pieces]

    def pieces() -> list[Piece]:
        return [
            replace(piece, sources=changed(number, piece.sources))
            for number, listed in enumerate(listers)
            for piece in listed()
        ]

    return pieces if len(listers) == len(tables) else None


def _places(first: DataTable, table: DataTable) -> Sequence[int]:
    """The position in the table of each of the first one's columns."""
    wanted, found = first.header.names, table.header.names
    if found == wanted:
        return range(len(found))
    if sorted(found) == sorted(set(wanted)) and len(found) == len(wanted):
        return [found.index(name) for name in wanted]
    absent, extra = [n for n in wanted if n not in found], [n for n in found if n not in wanted]
    fault = f"it lacks {listing(absent)}" if absent else f"it also has {listing(extra or found)}"
    raise InputError(f"{table.name} has other columns than {first.name}: {fault}")


def _check_kinds(tables: Sequence[DataTable], positions: Sequence[int]) -> None:
    stored = [
        (table, table.kinds[at]) for table, at in zip(tables, positions, strict=True) if at in table.kinds
    ]
    for table, kind in stored:
        if kind != stored[0][1]:
            raise InputError(
                f"{table.name} stores the column {shown(tables[0].header.names[positions[0]])} as {kind}, "
                f"but {stored[0][0].name} as {stored[0][1]}"
            )
