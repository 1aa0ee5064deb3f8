"""Excel workbooks: the sheet that has the columns, with the saved values of its formulas."""

from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import Any

from theory.errors import InputError
from verify.inputs.names import listing, shown
from verify.inputs.tables.formats.libraries import library, parsing
from verify.inputs.tables.grid import PREVIEW_ROWS, table_of_rows
from verify.inputs.tables.headers.heading import Opening
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.packing import DataFile
from verify.inputs.tables.table import DataTable, Row, Unsaved, cell_text


def read_excel(file: DataFile, wanted: Collection[str], layout: Layout) -> DataTable:
    with file.open() as content:
        workbook = library("openpyxl", file).load_workbook(content, read_only=True)
        sheets = [sheet.title for sheet in workbook.worksheets]
    if layout.sheet is not None and layout.sheet not in sheets:
        raise InputError(f"{file} has no sheet {shown(layout.sheet)}; its sheets are {listing(sheets)}")
    openings = {}
    for sheet in [layout.sheet] if layout.sheet else sheets:
        head = list(islice(_rows(file, sheet), PREVIEW_ROWS + (layout.header_row or 0)))
        openings[sheet] = Opening(file.name, _padded(head, max(map(len, head), default=0)))
    headings = {sheet: opening.heading(wanted, layout) for sheet, opening in openings.items()}
    merits = {
        sheet: (not heading.fault, heading.matches, heading.regular) if heading else (False, -1, False)
        for sheet, heading in headings.items()
    }
    chosen, *rivals = [sheet for sheet, merit in merits.items() if merit == max(merits.values())]
    opening, heading = openings[chosen], headings[chosen]
    if rivals and heading:
        raise InputError(
            f"{file}: the data could be on any of {listing([chosen, *rivals])}; set sheet to one"
        )

    def batches(size: int, positions: Sequence[int]) -> Iterator[list[Row]]:
        assert heading
        source = islice(_rows(file, chosen), heading.first, None)
        while True:
            with parsing(file):
                batch = list(islice(source, size))
            if not batch:
                return
            yield _padded(batch, len(opening.rows[0]))

    table = table_of_rows(opening, heading, batches)
    if len(openings) > 1:
        table.notes.add("sheet", file=file.name, sheet=shown(chosen))
    return table


def _padded(rows: Sequence[Row], width: int) -> list[Row]:
    return [row + [""] * (width - len(row)) for row in rows]


def _rows(file: DataFile, sheet: str) -> Iterator[Row]:
    """A second pass, for the formulas, goes only as far as the last cell that is there but has no value."""
    empty = library("openpyxl.cell.read_only", file).EMPTY_CELL
    formulas = enumerate(_cells(file, sheet, data_only=False))
    for number, cells in enumerate(_cells(file, sheet, data_only=True)):
        row = [cell_text(cell.value) for cell in cells]
        # A formula whose saved value is the empty text has the type "str".
        blanks = [
            at
            for at, cell in enumerate(cells)
            if not row[at] and cell is not empty and cell.data_type != "str"
        ]
        if blanks:
            written = next(cells for other, cells in formulas if other == number)
            for position in blanks:
                if written[position].data_type == "f":
                    formula = written[position].value
                    row[position] = Unsaved(getattr(formula, "text", formula))
        yield row


def _cells(file: DataFile, sheet: str, data_only: bool) -> Iterator[Any]:
    with file.open() as content:
        workbook = library("openpyxl", file).load_workbook(content, read_only=True, data_only=data_only)
        worksheet = workbook[sheet]
        worksheet.reset_dimensions()  # A wrongly stated size would cut the table short.
        yield from worksheet.iter_rows()
