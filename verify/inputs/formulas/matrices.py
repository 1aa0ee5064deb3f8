"""[matrices.X]: from column names, patterns and formulas to a vector of expressions in one row's data."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Annotated, NamedTuple

import sympy
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from reports.wording.inputs import Notes
from theory.errors import InputError
from theory.terms.functions import approximate
from theory.terms.passes import together
from verify.inputs.documents import one_or_many
from verify.inputs.formulas.algebra import power
from verify.inputs.formulas.binding import factors_of, wanted_names
from verify.inputs.formulas.categories import Category, category_of, factor_name
from verify.inputs.formulas.parser import Formula, Kind, Node, parse
from verify.inputs.formulas.scope import Scope
from verify.inputs.formulas.statistics import mean, std
from verify.inputs.formulas.translation import Translator
from verify.inputs.formulas.vectors import Tensor
from verify.inputs.limits import MAX_LEVELS, MAX_LINEAR_VARIABLES, MAX_MATRIX_CELLS, check_limit
from verify.inputs.names import canonical, listing, shown, suggestion, tidy
from verify.inputs.tables.labels import same_by, without_slips
from verify.inputs.tables.table import DataTable


class MatrixKeys(BaseModel):
    """The keys under [matrices.X]."""

    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, defer_build=True)

    columns: Annotated[list[str], BeforeValidator(one_or_many), Field(min_length=1)]
    intercept: bool = False
    standardise: bool = False
    all_levels: bool = False


class Column(NamedTuple):
    """(formula · indicators − centre)/deviation. Each of the `levels` is a category and one of its values."""

    name: str
    formula: Node
    levels: tuple[tuple[Node, str], ...] = ()
    centre: sympy.Expr = sympy.S.Zero
    deviation: sympy.Expr = sympy.S.One


def formulas_of(label: str, items: Sequence[str], scope: Scope, table: DataTable) -> list[Node]:
    """A formula for each column that the items name. One that is named twice keeps its first place."""
    found: dict[tuple[str, bool], Node] = {}
    for item in items:
        for node in _meanings(label, item, scope, table):
            found.setdefault((canonical(_name(node)), scope.declares(node)), node)
    for node in scope.walk(found.values()):
        if scope.declares(node) and not scope.definition(node):
            raise node.error(f"the columns of {label} may hold data alone, not {shown(node.value)}")
    return list(found.values())


class Matrix:
    """The levels, means and deviations are those of one sample, so that a second is treated alike.

    A product of a number and a category is standardised as a whole, as is a column of the numbers 0 and 1.
    """

    def __init__(self, name: str, formulas: Sequence[Node], translator: Translator, keys: MatrixKeys) -> None:
        self._label, self._keys, self._formulas = f"matrix {shown(name)}", keys, formulas
        self._one = parse(self._label, "1")
        self._categories = self._categories_on(translator)
        self.columns = [Column("intercept", self._one)] if keys.intercept else []
        if translator.columns.whole:
            together(partial(self._columns_of, node, translator) for node in formulas)
        for node in formulas:
            self.columns += self._columns_of(node, translator)
            check_limit(f"{self._label}: the number of columns", len(self.columns), MAX_LINEAR_VARIABLES)
        self.notes = self._notes_on_levels(translator.columns.rows)
        self.names = self._distinct_names()
        if not self.columns:
            raise InputError(f"{self._label} has no columns: a text column with a single value gives none")

    def _notes_on_levels(self, rows: int) -> Notes:
        """With an intercept, the first level needs no column. Without one it is easily missed."""
        notes, categories = Notes(), self._categories.values()
        firsts = dict.fromkeys(f"{each.name}={each.levels[0]}" for each in categories)
        if firsts and not (self._keys.intercept or self._keys.all_levels):
            notes.add("first_level", matrix=self._label, levels=listing(firsts))
        for each in categories:
            place = {"matrix": self._label, "column": shown(each.name)}
            count = len(each.levels)
            if alike := same_by(without_slips, each.levels):
                notes.add("alike_labels", **place, labels=listing(alike))
            if count - 1 > rows / 2:
                notes.add("many_levels", **place, levels=count, rows=rows, remedy=each.remedy)
        return notes

    def _distinct_names(self) -> list[str]:
        """A name that we make, such as intercept or site=north, gives way to the same one of the user's."""
        are_ours = [column.formula is self._one or bool(column.levels) for column in self.columns]
        names, taken = [column.name for column in self.columns], set()
        for place in sorted(range(len(names)), key=are_ours.__getitem__):
            wanted = names[place]
            while canonical(names[place]) in taken:
                names[place] = f"({names[place]})"
            taken.add(canonical(names[place]))
            if names[place] != wanted:
                self.notes.add(
                    "renamed_column", matrix=self._label, wanted=shown(wanted), name=shown(names[place])
                )
        return names

    def row(self, translator: Translator) -> Tensor:
        """Each column's expression on the translator's sample."""
        sample = translator.columns.sample
        check_limit(
            f"{self._label}: the number of rows times that of columns",
            len(self.columns) * sample.rows,
            MAX_MATRIX_CELLS,
        )
        categories = self._categories_on(translator)
        for factor, known in self._categories.items():
            found = categories[factor].levels if factor in categories else ["a number"]
            if others := sorted(set(found) - set(known.levels)):
                raise InputError(
                    f"{self._label}: {shown(known.name)} has {listing(others)} in {sample.name}, "
                    "but not in the objective's data"
                )
        for factor, category in categories.items():
            if factor not in self._categories:
                raise InputError(f"{self._label}: {shown(category.name)} is text in {sample.name} alone")
        return Tensor(
            (self.names,), [self._expression(each, categories, translator) for each in self.columns]
        )

    def _categories_on(self, translator: Translator) -> dict[Node, Category]:
        categories = {}
        factors = [
            each
            for node in self._formulas
            for sign, each in factors_of(translator.scope, node)
            if sign == "*"
        ]
        found = together(partial(category_of, factor, translator) for factor in factors)
        for factor, category in zip(factors, found, strict=True):
            if category and len(levels := category.levels) > MAX_LEVELS:
                raise InputError(
                    f"{self._label}: the column {shown(category.name)} has {len(levels):,} different values, "
                    f"such as {listing(levels[:3])}, over the limit of {MAX_LEVELS}; {category.remedy}"
                )
            if category:
                categories[factor] = category
        return categories

    def _columns_of(self, node: Node, translator: Translator) -> list[Column]:
        """One column or, with categories among its factors, one for each choice of their levels."""
        signed = factors_of(translator.scope, node)
        labelled = [factor for _, factor in signed if factor in self._categories]
        if not labelled:
            return [self._standardised(Column(_name(node), node), translator)]
        numeric = [(sign, factor) for sign, factor in signed if factor not in self._categories]
        signs, children = "".join(sign for sign, _ in numeric), tuple(factor for _, factor in numeric)
        formula = replace(node, kind=Kind.PRODUCT, value=signs, children=children) if numeric else self._one
        kept = [self._categories[factor].levels[0 if self._keys.all_levels else 1 :] for factor in labelled]
        check_limit(f"{self._label}: the number of columns", math.prod(map(len, kept)), MAX_LINEAR_VARIABLES)
        columns = []
        for choice in product(*kept):
            levels = tuple(zip(labelled, choice, strict=True))
            texts = {factor: f"{self._categories[factor].name}={level}" for factor, level in levels}
            name = "".join(sign + (texts.get(factor) or factor_name(factor)) for sign, factor in signed)
            columns.append(Column(name.removeprefix("*"), formula, levels))
        if all(translator.scope.resolve(factor).kind is Kind.COMPARISON for factor in children):
            return columns
        return together(partial(self._standardised, column, translator) for column in columns)

    def _standardised(self, column: Column, translator: Translator) -> Column:
        if not self._keys.standardise or translator.scope.resolve(column.formula).kind is Kind.COMPARISON:
            return column
        expression = self._expression(column, self._categories, translator)
        deviation = std(expression, translator.columns)
        if approximate(_scale(deviation)) == math.inf:
            raise InputError(f"{self._label}: {shown(column.name)} varies too little to be standardised")
        return column._replace(centre=mean(expression, translator.columns), deviation=deviation)

    def _expression(
        self, column: Column, categories: Mapping[Node, Category], translator: Translator
    ) -> sympy.Expr:
        indicators = (categories[factor].indicator(level, translator) for factor, level in column.levels)
        raw = sympy.Mul(translator.term(column.formula), *indicators)
        expression = (raw - column.centre) * _scale(column.deviation)
        translator.columns.accept(expression)
        return expression


def _scale(deviation: sympy.Expr) -> sympy.Expr:
    return power(deviation, -sympy.S.One) if approximate(deviation) else sympy.S.Zero


def _name(node: Node) -> str:
    return factor_name(node) if node.kind is Kind.QUOTED else tidy(node.formula.text)


def _meanings(label: str, item: str, scope: Scope, table: DataTable) -> list[Node]:
    """A column's own name comes first, then a formula whose names are all known, then a pattern."""
    header, name = table.header, canonical(item)
    if header.has(name) and name not in scope.declared:
        return [_column(label, item)]
    try:
        formula = parse(label, item)
    except InputError:
        if "*" in item and ("(" not in item or _titles(item, table)):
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
