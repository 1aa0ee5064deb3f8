"""Notes on what was assumed, skipped or found idle while a problem and its tables were read."""

NOT_UNICODE = "not Unicode, so read as Windows-1252"

SENTENCES = {
    "not_unicode": "{file}: " + NOT_UNICODE,
    "archive_member": "{file}: {member} was read, and not {others}",
    "several_files": "{file}: {count:,} files were read as one table",
    "cached": "{file}: the columns in use are kept in {folder} for later runs; that folder may be deleted",
    "sheet": "{file}: read from the sheet {sheet}",
    "libsvm": "{file}: read as LIBSVM, with 0 where an entry is absent",
    "header_row": "{file}: the header is row {row}",
    "first_data_row": "{file}: the data begins in row {row}",
    "row_names": "{file}: the first cell of each row was taken for the row's name, as R writes it",
    "doubtful_header": "{file}: {row} was taken for names; if it is data, set header = false",
    "headerless": "{file}: the first row looks like data, so header = false",
    "blank_rows": "{file}: {rows} skipped",
    "comments": "{file}: {comments} among the data skipped, from row {row}",
    "marked_row": "{file}: row {row} begins with # but fits, so it was read as data",
    "decimal_commas": "{file}: read with decimal commas",
    "percentages": "{file}: the column {column} holds percentages, read as fractions: 45% is 0.45",
    "amounts": "{file}: the column {column} holds amounts in {unit}",
    "narrow_floats": (
        "{file}: the {type} column {column} was read as the shortest decimals that give its values, "
        "as a text file would hold them"
    ),
    "loose_name": "{file}: {name} is the column {column}",
    "labels_as_numbers": "{file}: {column} has labels, but counts as numbers; C({name}) would not",
    "numbers_as_labels": "{file}: {column} is declared categorical, so its numbers count as labels",
    "merged_labels": "{file}: in the column {column}, {labels} count as one number; in quotes they would not",
    "earliest_date": "{call} counts from {date}",
    "alike_labels": "{matrix}: {column} has the labels {labels}, which count as different",
    "many_levels": (
        "{matrix}: {column} has {levels:,} different values in {rows:,} rows, so its weights can fit nearly "
        "any data; {remedy}"
    ),
    "first_level": "{matrix} has no column for {levels}; all_levels = true keeps the first value too",
    "renamed_column": "{matrix}: a second column {wanted} is called {name}",
    "unused": "no formula uses the {kind} {name}",
    "constant_constraint": "constraint {label} does not depend on any variable",
    "left_out": "left out of each row, since they hold no numbers: {names}",
    "finite_differences": "by finite differences: {derivatives}",
}
NOT_FINITE = {
    "overflow": "{part} in {term} overflows{place}",
    "value": "{part} in {term} is not finite, with the {operand} {value:.6g}{place}",
    "slope": "{part} in {term} has no finite derivative, with the {operand} {value:.6g}{place}",
}
"""The clauses that name the part of a formula at which a run failed."""


def counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"


def fewer_levels(column: str, is_dated: bool) -> str:
    """What to do about a category with too many levels."""
    return f"for a trend in time, write days({column})" if is_dated else "leave it out, or group them"


class Notes(dict[str, str]):
    """Each sentence once, with its cause."""

    def add(self, cause: str, **fields: object) -> None:
        self[SENTENCES[cause].format(**fields)] = cause


def note(cause: str, **fields: object) -> Notes:
    """A single note."""
    notes = Notes()
    notes.add(cause, **fields)
    return notes
