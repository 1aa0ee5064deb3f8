"""Where the names of a table are: in its first row, under a title, behind a #, or nowhere."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from reports.wording.inputs import Notes, note
from theory.errors import InputError
from verify.inputs.names import Header, listing
from verify.inputs.tables.headers.comments import comment_rows, names_in_comment
from verify.inputs.tables.headers.first_row import RowVerdict, heads_numbers, judge
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.spelling import is_value, looks_numeric
from verify.inputs.tables.table import Row, extent, numbered_names

_REMEDY = "set header = false if the table has no names, or header = true if these are its names"


class Headerless(InputError):
    """The first row is data, and the keys do not say so."""


@dataclass(frozen=True)
class Heading:
    """The data begins at the row `first`, from 0. `matches` counts the wanted names, and `fit` is the share
    of the rows that have the width of `names`. `fault` is raised if this heading is chosen."""

    first: int
    names: Row
    matches: int = 0
    fit: float = 0.0
    notes: Notes = field(default_factory=Notes)
    fault: InputError | None = None
    row_names: bool = False

    @property
    def width(self) -> int:
        return len(self.names)

    @property
    def regular(self) -> bool:
        return self.fit > 0.6


class Opening:
    """The first rows of a table. `quoted` tells that the rows begin with a quote in the file."""

    def __init__(
        self, name: str, rows: Sequence[Row], delimiter: str | None = None, quoted: bool = False
    ) -> None:
        self.name, self.rows, self.delimiter, self.quoted = name, rows, delimiter, quoted
        self.comments = comment_rows(rows)
        extents = {
            position: extent(row) for position, row in enumerate(rows) if position not in self.comments
        }
        self.extents = {position: cells for position, cells in extents.items() if cells}
        self.usual = Counter(reversed(self.extents.values())).most_common(1)[0][0] if self.extents else 0
        self.first_full = next((at for at, cells in self.extents.items() if cells >= self.usual), 0)

    def body(self, first: int) -> list[Row]:
        """The rows from `first` on, without blank ones and comments."""
        return [self.rows[position] for position in self.extents if position >= first]

    def heading(self, wanted: Collection[str], layout: Layout) -> Heading | None:
        """The names that the formulas want help to find the header. None if there is no such row."""
        if not self.extents:
            return None
        if layout.header_row is not None:
            return self._stated(layout.header_row - 1, wanted)
        if layout.header is False or (layout.header is None and layout.columns):
            return self._unnamed(wanted, layout)
        named, commented = self._most_wanted(wanted), self._commented(wanted)
        if commented and commented.matches > (named.matches if named else 0):
            return commented
        if named and named.matches and named.first != self.first_full + 1:
            return named
        first = self._named(self.first_full, wanted)
        verdict = judge(self.rows[self.first_full], self.body(first.first))
        if verdict is RowVerdict.NAMES:
            return first
        if not first.matches and (near := self._near_first(wanted, verdict, commented)):
            return near
        return first if layout.header else self._in_doubt(first, verdict, wanted, layout)

    def _heading(
        self, first: int, names: Row, wanted: Collection[str], notes: Notes | None = None
    ) -> Heading:
        header = Header(names)
        fits = [extent(row) <= len(names) <= len(row) for row in self.body(first)]
        matches = sum(bool(header.find(name)) for name in wanted)
        return Heading(first, names, matches, sum(fits) / max(len(fits), 1), notes or Notes())

    def _named(self, position: int, wanted: Collection[str]) -> Heading:
        row, width = self.rows[position], self.extents[position]
        ends_unnamed = width < self.usual <= len(row)
        may_be_short = self.delimiter == " " or not ends_unnamed  # A closing space is no unnamed column.
        if may_be_short and self._has_row_names(width, self.body(position + 1)):
            heading = self._heading(position + 1, ["", *row[:width]], wanted)
            return replace(heading, notes=note("row_names", file=self.name), row_names=True)
        if ends_unnamed:
            width = self.usual
        notes = note("header_row", file=self.name, row=position + 1) if position > min(self.extents) else None
        return self._heading(position + 1, row[:width], wanted, notes)

    def _has_row_names(self, names: int, body: Sequence[Row]) -> bool:
        """One cell more than there are names, and that cell a distinct label."""
        if names + 1 != self.usual or not body or len({row[0] for row in body}) < len(body):
            return False
        words = not any(is_value(row[0]) for row in body)
        if self.quoted:
            return words or all(row[0].isdigit() for row in body)
        counted = all(row[0] == str(number) for number, row in enumerate(body, 1))
        return names > 1 and self.delimiter in (" ", "\t") and (words or counted)

    def _stated(self, position: int, wanted: Collection[str]) -> Heading | None:
        if position in self.comments:
            names = names_in_comment(self.rows[position], self.usual, self.delimiter == " ")
            return self._heading(position + 1, names, wanted)
        return self._named(position, wanted) if position in self.extents else None

    def _most_wanted(self, wanted: Collection[str]) -> Heading | None:
        """The row with most of the wanted names; among equals, the first that spans the table."""
        best = None
        for position, cells in self.extents.items():
            row = self.rows[position]
            if position != self.first_full and any(map(looks_numeric, row)):
                continue
            header = Header(row)
            rank = (sum(bool(header.find(name)) for name in wanted), cells >= self.usual, -position)
            best = max(best or rank, rank)
            if rank[:2] == (len(wanted), True):
                break
        return self._named(-best[2], wanted) if best else None

    def _commented(self, wanted: Collection[str]) -> Heading | None:
        """The comment above the table with most of the wanted names; among equals, the last that fits."""
        above = [position for position in self.comments if position < self.first_full]
        headings = []
        for position in sorted(above, reverse=True):
            names = names_in_comment(self.rows[position], self.usual, self.delimiter == " ")
            if all(is_value(name) for name in names if name.strip()):
                continue
            heading = self._heading(position + 1, names, wanted)
            if not heading.matches and names[0].endswith(":"):  # such as "# Source: survey"
                continue
            too_few = position == max(above) and 1 < len(names) < self.usual
            if heading.matches or too_few or (heading.regular and position >= max(above) - 1):
                headings.append(heading)
        best = max(headings, key=lambda heading: (heading.regular, heading.matches), default=None)
        if best is None or best.regular:
            return best
        fault = InputError(
            f"{self.name}, row {best.first}: the # line has {best.width} names ({listing(best.names, 5)}) "
            f"over {self.usual} columns; correct it, or set header = false if it is no header"
        )
        return replace(self._heading(best.first, numbered_names(self.usual), ()), fault=fault)

    def _near_first(
        self, wanted: Collection[str], verdict: RowVerdict, commented: Heading | None
    ) -> Heading | None:
        """A header just above or below a first full row that may be data."""
        above = [position for position in self.extents if position < self.first_full]
        if above and not any(map(looks_numeric, self.rows[above[-1]])):
            heading = self._named(above[-1], wanted)
            is_title = self.extents[above[-1]] == 1 and self.usual > 2
            if heading.row_names or (verdict > RowVerdict.LIKELY_NAMES and not is_title):
                return heading
        for position in [position for position in self.extents if position > self.first_full][:5]:
            row = self.rows[position]
            all_words = self.extents[position] >= self.usual and not any(map(is_value, row))
            if all_words and self.usual > 1 and heads_numbers(row, self.body(position + 1)):
                return self._named(position, wanted)
        return commented if verdict > RowVerdict.LIKELY_NAMES else None

    def _in_doubt(
        self, first: Heading, verdict: RowVerdict, wanted: Collection[str], layout: Layout
    ) -> Heading:
        """Names with a note where the formulas or the cells speak for that, and else a refusal."""
        row = f"row {first.first} ({listing(first.names, 4)})"
        if verdict is RowVerdict.LIKELY_NAMES or (verdict is RowVerdict.LIKELY_DATA and first.matches):
            return replace(first, notes=note("doubtful_header", file=self.name, row=row))
        if verdict is RowVerdict.EITHER:
            return replace(first, fault=InputError(f"{self.name}: {row} may be names or data; {_REMEDY}"))
        fault = Headerless(f"{self.name} has no header, for {row} looks like data; {_REMEDY}")
        return replace(self._unnamed(wanted, layout), fault=fault, matches=0)

    def _unnamed(self, wanted: Collection[str], layout: Layout) -> Heading:
        """All rows are data, but for a title above the rest."""
        first = next(position for position in self.extents if not self._is_title(position))
        body = self.body(first)
        length = Counter(map(len, body)).most_common(1)[0][0]
        width = min(length, max(*map(extent, body), len(layout.columns or ())))
        notes = note("first_data_row", file=self.name, row=first + 1) if first > min(self.extents) else None
        heading = self._heading(first, numbered_names(width), wanted, notes)
        if layout.header is None and layout.columns and heads_numbers(body[0], body[1:]):
            fault = f"{self.name} has names in row {first + 1}; set header = true for columns to replace them"
            return replace(heading, fault=InputError(fault))
        return heading

    def _is_title(self, position: int) -> bool:
        """A short row without numbers. A spreadsheet pads it with empty cells."""
        row = self.rows[position]
        is_padded = self.extents[position] == 1 and self.usual > 2
        recurs = any(other[0] == row[0] for other in self.body(position + 1))
        return not any(map(is_value, row)) and (len(row) < self.usual or (is_padded and not recurs))
