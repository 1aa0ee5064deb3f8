"""The starter's model: least squares with no error on average, in scalars or, for a wide table, a vector."""

import re
from collections.abc import Mapping, Sequence
from itertools import accumulate, count
from typing import NamedTuple

from verify.inputs.names import Header, canonical
from verify.inputs.starter.columns import Column, comment, toml

WIDE = 9
"""From this many usable columns on, the starter has a vector of weights."""
MOST_WEIGHTS = 200
MOST_MISSING = 0.05
"""A column with a larger share of missing cells stays out of the matrix, since it would cost as many rows."""
_TARGETS = ("label", "target", "y", "class", "outcome", "response")
_REGION = "[region]  # the box over which the constants are taken; it should hold the solution"
_MATRIX = """\
[matrices.{name}]  # names, patterns with * or formulas; a text column gives 0/1 columns
columns = [
{columns}
]{left_out}
intercept = true
standardise = true"""


class SuggestedModel(NamedTuple):
    """The columns that it reads, and its parts of the file's template."""

    used: Sequence[Column]
    parts: Mapping[str, str]


def model_for(header: Header, columns: Sequence[Column]) -> SuggestedModel | None:
    """None if no column can be fitted."""
    usable = [column for column in columns if column.is_usable]
    complete = [column for column in usable if column.missing <= MOST_MISSING * column.rows]
    if len(complete) >= WIDE and (target := _target(complete)):
        return _vector_form(header, target, [column for column in complete if column is not target])
    numeric = [column for column in usable if not column.is_text]
    return _scalar_form(header, numeric[:3]) if numeric else None


def _scalar_form(header: Header, columns: Sequence[Column]) -> SuggestedModel:
    """The last column from the others, each standardised."""
    weights = [_unused(header, f"w{index}") for index in range(max(2, len(columns)))]
    features = [_unused(header, f"feature{index}") for index in range(1, len(columns))]
    target, residual, bias = (_unused(header, name) for name in ("target", "residual", "bias"))
    definitions = {
        name: _standardised(column.spelling)
        for name, column in zip([*features, target], columns, strict=True)
    }
    terms = [f"{weight}*{feature}" for weight, feature in zip(weights[1:], features or [target], strict=True)]
    definitions[residual] = f"{' + '.join([weights[0], *terms])} - {target}"
    zeros = ", ".join("0" * len(weights))
    parts = {
        "purpose": comment(f"a linear fit of {columns[-1].spelling}, with no error on average"),
        "variables": ", ".join(map(toml, weights)),
        "objective": toml(f"{residual}^2"),
        "constraint": toml(f"{residual} - {bias}"),
        "start": f"# start = [{zeros}]  # where solvers begin; by default the centre of the region",
        "parameters": f"{bias} = 0",
        "definitions": _assignments(definitions),
        "last_table": "\n".join([_REGION, *(f"{weight} = [-2, 2]" for weight in weights)]),
    }
    return SuggestedModel(columns, parts)


def _vector_form(header: Header, output: Column, inputs: Sequence[Column]) -> SuggestedModel:
    """The ridge keeps the fit unique where columns are collinear."""
    names = ("w", "X", "target", "residual", "bias", "ridge")
    w, matrix, target, residual, bias, ridge = (_unused(header, name) for name in names)
    weights = accumulate(len(column.texts) - 1 if column.is_text else 1 for column in inputs)
    kept = [column for column, total in zip(inputs, weights, strict=True) if total < MOST_WEIGHTS]
    fitted = f"({output.spelling} == {toml(max(output.texts))})" if output.is_text else output.spelling
    definitions = {
        target: fitted if output.is_text else _standardised(fitted),
        residual: f"dot({w}, {matrix}) - {target}",
    }
    left_out = len(inputs) - len(kept)
    parts = {
        "purpose": comment(f"a linear fit of {fitted} to the other columns, with no error on average"),
        "variables": toml(f"{w}[{matrix}]"),
        "objective": toml(f"{residual}^2 + {ridge}*dot({w}, {w})"),
        "constraint": toml(f"{residual} - {bias}"),
        "start": f"# start = {{ {w} = 0 }}  # where solvers begin\n"
        "# radius = 0.1  # the constants are taken over a ball about the solution; by default one is chosen",
        "parameters": f"{bias} = 0\n{ridge} = 0.01",
        "definitions": _assignments(definitions),
        "last_table": _MATRIX.format(
            name=matrix,
            columns=_wrapped([f"{toml(item)}," for item in _items(header, kept)]),
            left_out=f"  # and {left_out:,} more could be added" if left_out else "",
        ),
    }
    return SuggestedModel([*kept, output], parts)


def _target(columns: Sequence[Column]) -> Column | None:
    """A column with a telling name, and else the last one that holds numbers or one of two plain texts."""
    fittable = [
        column
        for column in columns
        if not column.is_text or (len(column.texts) == 2 and not re.search(r'["\\]', max(column.texts)))
    ]
    telling = [column for column in fittable if column.name.lower() in _TARGETS]
    return next(iter(telling or reversed(fittable)), None)


def _items(header: Header, columns: Sequence[Column]) -> list[str]:
    """The names, with a pattern for numbered ones where it fits no other column."""
    names = {column.name for column in columns}
    titles = list(map(canonical, header.names))
    items: dict[str, None] = {}
    for column in columns:
        stem = column.name.rstrip("0123456789")
        family = [title for title in titles if title.startswith(stem)]
        is_pattern = stem.isidentifier() and len(family) > 3 and names.issuperset(family)
        items[f"{stem}*" if is_pattern else column.name] = None
    return list(items)


def _wrapped(items: Sequence[str]) -> str:
    lines = ["   "]
    for item in items:
        if len(lines[-1]) + len(item) > 100 and lines[-1].strip():
            lines.append("   ")
        lines[-1] += f" {item}"
    return "\n".join(lines)


def _unused(header: Header, name: str) -> str:
    return next(name + "_" * extra for extra in count() if not header.has(name + "_" * extra))


def _standardised(column: str) -> str:
    return f"({column} - mean({column})) / std({column})"


def _assignments(definitions: Mapping[str, str]) -> str:
    return "\n".join(f"{name} = {toml(text)}" for name, text in definitions.items())
