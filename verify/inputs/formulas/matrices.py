"""[matrices.X]: from column names, patterns and formulas to a vector of expressions in one row's data."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import sympy

from theory.errors import InputError
from theory.terms.functions import approximate
from verify.inputs.formulas.algebra import power
from verify.inputs.formulas.binding import wanted_names
from verify.inputs.formulas.parser import Formula, Kind, Node, parse
from verify.inputs.formulas.scope import Scope
from verify.inputs.formulas.statistics import mean, std
from verify.inputs.formulas.translation import Translator
from verify.inputs.limits import MAX_LEVELS, MAX_LINEAR_VARIABLES, MAX_MATRIX_CELLS, check_limit
from verify.inputs.names import canonical, listing, shown, suggestion, tidy
from verify.inputs.tables.table import DataTable


class Column(NamedTuple):
    """(formula − centre) · scale, or 1 in the rows where a text column has the value `level`."""

    name: str
    formula: Node
    level: str | None = None
    centre: sympy.Expr = sympy.S.Zero
    scale: sympy.Expr = sympy.S.One


def formulas_of(label: str, items: Sequence[str], scope: Scope, table: DataTable) -> list[Node]:
    """A formula for each column that the items name. One that is named twice keeps its first place."""
    found: dict[str, Node] = {}
    for item in items:
        for node in _meanings(label, item, scope, table):
            found.setdefault(_name(node), node)
    for node in scope.walk(found.values()):
        if scope.declares(node) and not scope.definition(node):
            raise node.error(f"the columns of {label} may hold data alone, not {shown(node.value)}")
    return list(found.values())


class Matrix:
    """The levels, means and deviations are those of one sample, so that a second is treated alike."""

    def __init__(
        self, name: str, formulas: Sequence[Node], translator: Translator, intercept: bool, standardise: bool
    ) -> None:
        self._label = f"matrix {shown(name)}"
        self._levels: dict[Node, Sequence[str]] = {}
        self.columns = [Column("intercept", parse(self._label, "1"))] if intercept else []
        for node in formulas:
            self.columns += self._columns_of(node, translator, standardise)
            check_limit(f"{self._label}: the number of columns", len(self.columns), MAX_LINEAR_VARIABLES)
        self.names = [column.name for column in self.columns]
        if not self.columns:
            raise InputError(f"{self._label} has no columns: a text column with a single value gives none")
        for title, count in Counter(map(canonical, self.names)).items():
            if count > 1:
                raise InputError(f"{self._label} has two columns named {shown(title)}; rename or drop one")

    def row(self, translator: Translator) -> dict[str, sympy.Expr]:
        """Each column's expression on the translator's sample."""
        cells = len(self.columns) * translator.columns.sample.rows
        check_limit(f"{self._label}: the number of rows times that of columns", cells, MAX_MATRIX_CELLS)
        for node, known in self._levels.items():
            if others := sorted(set(_levels(node, translator) or ["a number"]) - set(known)):
                raise InputError(
                    f"{self._label}: {shown(_name(node))} has {listing(others)} in "
                    f"{translator.columns.sample.name}, but not in the objective's data"
                )
        return {column.name: self._expression(column, translator) for column in self.columns}

    def _columns_of(self, node: Node, translator: Translator, standardise: bool) -> list[Column]:
        name = _name(node)
        if levels := _levels(node, translator):
            if len(levels) > MAX_LEVELS:
                raise InputError(
                    f"{self._label}: the text column {shown(name)} has {len(levels):,} different values, "
                    f"such as {listing(levels[:3])}, over the limit of {MAX_LEVELS}; "
                    "leave it out, or group them"
                )
            self._levels[node] = levels
            return [Column(f"{name}={level}", node, level) for level in levels[1:]]
        if not standardise or translator.scope.resolve(node).kind is Kind.COMPARISON:
            return [Column(name, node)]
        expression = translator.term(node)
        deviation = std(expression, translator.columns)
        scale = power(deviation, -sympy.S.One) if approximate(deviation) else sympy.S.Zero
        if approximate(scale) == float("inf"):
            raise InputError(f"{self._label}: {shown(name)} varies too little to be standardised")
        return [Column(name, node, None, mean(expression, translator.columns), scale)]

    def _expression(self, column: Column, translator: Translator) -> sympy.Expr:
        columns = translator.columns
        if column.level is None:
            if _levels(column.formula, translator):
                raise InputError(
                    f"{self._label}: {shown(column.name)} is text in {columns.sample.name} alone"
                )
            expression = (translator.term(column.formula) - column.centre) * column.scale
            columns.accept(expression)
            return expression
        position = columns.positions[translator.scope.resolve(column.formula).value]
        levels, codes = columns.sample.levels[position]
        if column.level not in levels:
            return sympy.S.Zero
        ones = (codes == levels.index(column.level)).astype(float)
        return columns.symbol((position, "==", column.level), f"({column.name})", ones)


def _levels(node: Node, translator: Translator) -> Sequence[str]:
    """The values in sorted order, if the formula is a text column."""
    column, columns = translator.scope.resolve(node), translator.columns
    position = columns.positions.get(column.value) if column.kind in (Kind.NAME, Kind.QUOTED) else None
    is_text = position in columns.sample.levels and position not in columns.sample.numbers
    return columns.sample.levels[position][0] if position is not None and is_text else ()


def _name(node: Node) -> str:
    return tidy(node.source.strip("`") if node.kind is Kind.QUOTED else node.formula.text)


def _meanings(label: str, item: str, scope: Scope, table: DataTable) -> list[Node]:
    """A column's own name comes first, then a formula whose names are all known, then a pattern."""
    header, name = table.header, canonical(item)
    if header.has(name) and name not in scope.declared:
        return [_column(label, item)]
    try:
        formula = parse(label, item)
    except InputError:
        if "*" in item:
            return _matching(label, item, table)
        if header.find(name):
            return [_column(label, item)]
        raise
    if "*" in item and not all(map(header.find, wanted_names(scope, [formula]))):
        is_product = any(node.kind is Kind.CALL or header.find(node.value) for node in scope.walk([formula]))
        if _titles(item, table) or not is_product:
            return _matching(label, item, table)
    return [formula]


def _matching(label: str, pattern: str, table: DataTable) -> list[Node]:
    if titles := _titles(pattern, table):
        return [_column(label, title) for title in titles]
    names = [name for name in table.header.names if name]
    raise InputError(
        f"{label}: the pattern {shown(pattern)} matches no column of {table.name} ({listing(names)})"
        f"{table.advice}{suggestion(pattern, names)}"
    )


def _titles(pattern: str, table: DataTable) -> list[str]:
    """The columns that fit, in the table's order: in the letter case typed or, failing that, in any."""
    first, *middle, last = map(re.escape, canonical(pattern).split("*"))
    expression = first + "".join(f"(?>.*?{piece})" for piece in middle) + f".*{last}"
    for flags in (re.NOFLAG, re.IGNORECASE):
        if titles := [t for t in table.header.names if t and re.fullmatch(expression, canonical(t), flags)]:
            return titles
    return []


def _column(label: str, title: str) -> Node:
    return Node(Kind.QUOTED, canonical(title), (), Formula(label, title), 0, len(title))
