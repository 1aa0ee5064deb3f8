"""Categories in the columns of a matrix: text columns, C(year), and their products with other columns."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray

from reports.wording.inputs import fewer_levels
from theory.numerics.linalg import Array
from verify.inputs.formulas.binding import inside_category
from verify.inputs.formulas.columns import Columns
from verify.inputs.formulas.parser import Kind, Node
from verify.inputs.formulas.translation import Translator
from verify.inputs.limits import MAX_STREAMED_LEVELS
from verify.inputs.names import canonical, shown, tidy
from verify.inputs.tables.spelling import is_time
from verify.inputs.tables.table import EXACT_INTEGERS, number_text


class Category(NamedTuple):
    """`levels` are its values in sorted order.

    `key` is the position of its column of labels, or else the expression whose numbers it takes for such.
    """

    name: str
    key: int | sympy.Expr
    levels: list[str]

    @property
    def remedy(self) -> str:
        """For too many levels."""
        return fewer_levels(self.name, is_dated=is_time(self.levels[0]))

    def indicator(self, level: str, translator: Translator) -> sympy.Expr:
        """1 in the rows that have the level."""
        if level not in self.levels:
            return sympy.S.Zero
        ones = partial(
            _has_level, self.key, self.levels.index(level) if isinstance(self.key, int) else float(level)
        )
        return translator.columns.symbol(("==", self.key, level), f"({self.name}={level})", ones)


def category_of(factor: Node, translator: Translator) -> Category | None:
    """The factor as a category, if it is a column of labels or stands in C()."""
    marked, columns = inside_category(translator.scope, factor), translator.columns
    node = translator.scope.resolve(marked or factor)
    position = columns.positions.get(node.value) if translator.scope.is_free(node) else None
    name = factor_name(marked if marked and factor.kind is Kind.CALL else factor)
    if position is not None and position in columns.categories:
        return Category(name, position, columns.sample.levels[position].texts)
    if marked is None:
        return None
    expression = translator.term(marked)
    values = columns.summed(_distinct, expression).values
    if np.abs(values).max() >= EXACT_INTEGERS:
        raise marked.error(f"{shown(name)} has numbers too long to tell apart; write a letter before each")
    return Category(name, expression, list(map(number_text, values.tolist())))


@dataclass(frozen=True)
class _Distinct:
    """Numbers in ascending order. Their sum is their union, until that is far too long for a category."""

    values: Array

    def __add__(self, other: "_Distinct") -> "_Distinct":
        return (
            self
            if len(self.values) > MAX_STREAMED_LEVELS
            else _Distinct(np.union1d(self.values, other.values))
        )


def _distinct(expression: sympy.Expr, columns: Columns) -> _Distinct:
    return _Distinct(np.unique(columns.values(expression)))


def _has_level(key: int | sympy.Expr, value: float, columns: Columns) -> NDArray[np.bool_]:
    return np.asarray(
        (columns.sample.levels[key].codes if isinstance(key, int) else columns.values(key)) == value
    )


def factor_name(factor: Node) -> str:
    if factor.kind is Kind.QUOTED:
        is_bare = canonical(factor.source) == factor.value  # as a pattern's matches are
        return tidy(factor.source if is_bare else factor.source[1:-1])
    return tidy(f"({factor.source})" if factor.kind in (Kind.SUM, Kind.COMPARISON) else factor.source)
