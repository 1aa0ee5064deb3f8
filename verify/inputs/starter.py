"""The text of a starter problem file: a small constrained regression on the table's own columns."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from theory.errors import InputError
from verify.inputs.formulas.functions import CONSTANTS
from verify.inputs.formulas.parser import is_plain_name
from verify.inputs.keys import FormulaKeys
from verify.inputs.names import canonical, tidy
from verify.inputs.tables.cells import BadCell, NumberReader, looks_numeric
from verify.inputs.tables.formats import open_table
from verify.inputs.tables.sample import read_sample
from verify.inputs.tables.table import Cells, DataTable, Layout

LISTED_COLUMNS = 40

_TEMPLATE = """\
# A Morsecheck problem: minimise the mean of `objective` over the rows, with the mean of each constraint at 0.
# This one runs as it is: {purpose}.
# Replace it with your own.
#
# The columns as a formula writes them, and what their first rows hold:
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
constraints = [{constraint}]

# start = [{start}]  # where solvers begin; by default the centre of the region
# alpha = 0.5  # the bound on the residual in "strongly Morse"; by default one is chosen
# max_violation = 0.5  # keep only the part of the region in which the constraints' norm is at most this

# Every key above must stay above the first [table].
[parameters]  # named numbers
{parameters}

[definitions]  # named parts of formulas
{definitions}

[region]  # the box over which the constants are taken; it should hold the solution
{region}
"""


class _Column(NamedTuple):
    position: int
    spelling: str
    description: str
    usable: bool


def starter(data: Path, folder: Path, given: Mapping[str, Any]) -> str:
    """The file for `data`, to be saved in `folder`. `given` holds keys on how to read the data."""
    given = {key: value for key, value in given.items() if value is not None}
    layout = FormulaKeys.of({"variables": "x", "objective": "x", "constraints": "x", **given}).layout
    layout = replace(layout, missing="drop")
    table = open_table(data, "data", (), layout)
    columns = list(_columns(table, layout))
    chosen = [column for column in columns if column.usable][:3]
    if not chosen:
        found = "; ".join(f"{column.spelling}: {column.description}" for column in columns[:5])
        raise InputError(f"{data} has no column of numbers to start from ({found})")
    dropped = read_sample(table, [column.position for column in chosen], {}, layout).dropped
    more = len(table.header.names) - LISTED_COLUMNS
    lines = [f"{column.spelling:<24} {column.description}" for column in columns]
    return _TEMPLATE.format(
        columns="\n".join(f"#   {_comment(line)}" for line in lines + [f"and {more:,} more"] * (more > 0)),
        name=_toml(data.stem),
        data=_toml(Path(os.path.relpath(data.resolve(), folder.resolve())).as_posix()),
        missing='missing = "drop"  # leave out rows with a missing value in a used column'
        if dropped
        else '# missing = "drop"  # would leave out rows with a missing value in a used column',
        layout="".join(f"{key} = {_toml(value)}\n" for key, value in given.items()),
        **_example(table, [column.spelling for column in chosen]),
    )


def _columns(table: DataTable, layout: Layout) -> Iterator[_Column]:
    """The first columns that a formula can name, each tried as numbers on the first rows."""
    for position, name in enumerate(map(canonical, table.header.names[:LISTED_COLUMNS])):
        if not name or "`" in name or len(table.header.find(name)) > 1:
            continue
        spelling = name if is_plain_name(name) and name not in CONSTANTS else f"`{name}`"
        blocks = (block.columns[0] for block in table.blocks([position]) if len(block.rows))
        if (cells := next(blocks, None)) is None:
            raise InputError(f"{table.name} has no rows of data")
        yield _Column(position, spelling, *_survey(table, layout, cells))


def _survey(table: DataTable, layout: Layout, cells: Cells) -> tuple[str, bool]:
    """What a column holds, and whether it is of use in a regression."""
    if isinstance(cells, np.ndarray):
        values = cells
    else:
        reader = NumberReader(table, layout)
        reader.settle([cells])
        try:
            values = reader.read(cells)
        except BadCell as bad:
            if looks_numeric(cells[bad.index]):  # to be reported, with its row, if the column is used
                return "numbers", True
            texts = [text for text in dict.fromkeys(tidy(cell)[:20] for cell in cells) if text]
            return "text: " + ", ".join(map(_toml, texts[:4])) + ", ..." * (len(texts) > 4), False
    values = values[np.isfinite(values)]
    if not len(values):
        return "empty", False
    is_counter = len(values) > 2 and (np.diff(values) == 1).all()
    return f"numbers from {values.min():.4g} to {values.max():.4g}", bool(np.ptp(values)) and not is_counter


def _example(table: DataTable, columns: Sequence[str]) -> dict[str, str]:
    """Least squares for the last column from the others, each standardised, with no mean error."""

    def unused(name: str) -> str:
        return next(name + "_" * extra for extra in count() if not table.header.has(name + "_" * extra))

    *inputs, output = columns
    weights = [unused(f"w{index}") for index in range(max(2, len(columns)))]
    features = [unused(f"feature{index + 1}") for index in range(len(inputs))]
    target, residual, bias = unused("target"), unused("residual"), unused("bias")
    definitions = {
        name: f"({column} - mean({column})) / std({column})"
        for name, column in zip([*features, target], columns, strict=True)
    }
    terms = [f"{weight}*{feature}" for weight, feature in zip(weights[1:], features or [target], strict=True)]
    definitions[residual] = f"{' + '.join([weights[0], *terms])} - {target}"
    return {
        "purpose": _comment(f"a linear fit of {output}, with no error on average"),
        "variables": ", ".join(map(_toml, weights)),
        "objective": _toml(f"{residual}^2"),
        "constraint": _toml(f"{residual} - {bias}"),
        "start": ", ".join("0" * len(weights)),
        "parameters": f"{bias} = 0",
        "definitions": "\n".join(f"{name} = {_toml(text)}" for name, text in definitions.items()),
        "region": "\n".join(f"{weight} = [-2, 2]" for weight in weights),
    }


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    return re.sub("[\0-\x1f\x7f]", " ", text)
