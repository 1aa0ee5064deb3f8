"""The text of a starter problem file: a constrained regression on the table's own columns."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from reports.wording.inputs import note
from theory.errors import InputError
from verify.inputs.keys import FormulaKeys
from verify.inputs.starter.columns import Column, columns_of, comment, toml
from verify.inputs.starter.models import model_for
from verify.inputs.tables.formats import open_table
from verify.inputs.tables.headers.heading import Headerless
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.packing import bare_name
from verify.inputs.tables.sample import Used, read_blocks, require_rows
from verify.inputs.tables.table import DataTable

LISTED_COLUMNS = 40

_TEMPLATE = """\
# A Morsecheck problem: minimise the mean of `objective` over the rows, with the mean of each constraint at 0.
# This one runs as it is: {purpose}.
# Replace it with your own.
#
# The columns as a formula writes them, and what they hold:
{columns}

format = 1
name = {name}
data = {data}
{missing}
{layout}
variables = [{variables}]

# One row's term each. Formulas have + - * / ^, exp, log, sqrt, sin, tanh, softplus, sigmoid and more.
# On data alone they also have mean(), std() and comparisons that give 0 or 1: '(group == "A") * ...'.
objective = {objective}
# A constraint may also be "a <= b" or "a >= b". Without any, leave this key out.
constraints = [{constraint}]

{start}
# alpha = 0.5  # the bound on the residual in "strongly Morse"; by default one is chosen
# max_violation = 0.5  # keep only the part of the region in which the constraints' norm is at most this

# Every key above must stay above the first [table].
[parameters]  # named numbers
{parameters}

[definitions]  # named parts of formulas
{definitions}

{last_table}
"""


class Starter(NamedTuple):
    """The file, and what was assumed in reading the table."""

    text: str
    notes: list[str]


def starter(data: Path, folder: Path, given: Mapping[str, Any]) -> Starter:
    """The file for `data`, to be saved in `folder`. `given` holds keys on how to read the data."""
    given = {key: value for key, value in given.items() if value is not None}
    layout = FormulaKeys.of(
        {"variables": "x", "objective": "x", "constraints": "x", **given, "missing": "drop"}
    )
    try:
        table = open_table(data, "data", (), layout)
    except Headerless:
        text, notes = starter(data, folder, {**given, "header": False})
        return Starter(text, [*note("headerless", file=data.name), *notes])
    columns = columns_of(table, layout)
    model = model_for(table.header, columns)
    if model is None:
        found = "; ".join(f"{column.spelling}: {column.description}" for column in columns[:5])
        raise InputError(f"{data} has no column of numbers to start from ({found})")
    lines = [f"{column.spelling:<24} {column.description}" for column in columns[:LISTED_COLUMNS]]
    if more := len(table.header.names) - len(lines):
        lines.append(f"and {more:,} more")
    text = _TEMPLATE.format(
        columns="\n".join(f"#   {comment(line)}" for line in lines),
        name=toml(bare_name(data).stem),
        data=toml(Path(os.path.relpath(data.resolve(), folder.resolve())).as_posix()),
        missing=_missing_key(table, model.used, layout),
        layout="".join(f"{key} = {toml(value)}\n" for key, value in given.items() if key != "missing"),
        **model.parts,
    )
    return Starter(text, list(table.notes))


def _missing_key(table: DataTable, used: Sequence[Column], layout: Layout) -> str:
    """The used columns are read as every command will read them, so a fault in them is reported now."""
    numeric = [column.position for column in used if not column.is_text]
    texts = {column.position: () for column in used if column.is_text}
    dropped = kept = 0
    for block in read_blocks(table, Used(numeric, texts), layout):
        dropped, kept = dropped + block.dropped, kept + block.rows
    require_rows(table.name, kept, dropped)
    if dropped:
        return 'missing = "drop"  # leave out rows with a missing value in a used column'
    return '# missing = "drop"  # would leave out rows with a missing value in a used column'
