"""The columns that formulas hold on one sample, and the values of expressions in them alone."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
import sympy
from numpy.typing import NDArray

from theory.numerics.linalg import Array
from theory.terms import spans
from theory.terms.functions import on_rows
from theory.terms.table import Table
from verify.inputs.formulas.algebra import readable
from verify.inputs.formulas.binding import Binding
from verify.inputs.formulas.parser import Node
from verify.inputs.formulas.texts import Derived
from verify.inputs.names import point_text
from verify.inputs.tables.moments import Moments
from verify.inputs.tables.sample import Sample
from verify.intervals.arithmetic.expressions import UnsupportedError, enclose, require_supported
from verify.intervals.arithmetic.interval import Interval, down, up

T = TypeVar("T")
Recipe: TypeAlias = "partial[NDArray[Any]]"
"""It makes a column from the `Columns` of some rows. The expressions that it reads are among its `args`."""


class Check(NamedTuple):
    """`part` of a formula must be finite in each row in which none of the `guards` is 0."""

    node: Node
    part: sympy.Expr
    guards: Sequence[sympy.Expr]


@dataclass(frozen=True)
class Replay:
    """It makes some columns on other rows of the same table, and checks those rows as the first were."""

    recipes: Mapping[sympy.Symbol, Recipe] = field(compare=False)
    checks: Sequence[Check] = field(compare=False)

    def __call__(self, sample: Sample) -> "Columns":
        columns = Columns(Binding(sample, {}), ())
        for symbol, recipe in self.recipes.items():
            columns._stored[symbol] = recipe(columns)
        for check in self.checks:
            columns._check(check)
        return columns

    def table(self, sample: Sample) -> Table:
        return self(sample).data


class Columns:
    """`data` gathers the columns as they are met, each of exact doubles. None is named like a variable.

    For a streamed table it has only a few rows, and `whole` stands for them all.
    """

    def __init__(self, binding: Binding, variables: Collection[str]) -> None:
        self.sample, self.positions, self.categories = binding.sample, binding.positions, binding.categories
        self._stored: dict[sympy.Symbol, NDArray[Any]] = {}
        self.data = Table(self._stored, self.sample.rows)
        self._variables = set(variables)
        self._symbols: dict[object, sympy.Symbol] = {}
        self._keys: dict[sympy.Symbol, object] = {}
        self._finite: set[sympy.Expr] = set()
        self._recipes: dict[sympy.Symbol, Recipe] = {}
        self._checks: dict[sympy.Expr, Check] = {}
        self.whole = binding.whole
        self.moments: dict[sympy.Expr, Moments] = {}
        """Those that are known, over all rows."""

    @property
    def rows(self) -> int:
        """Those of the whole table."""
        return self.whole.stream.store.rows if self.whole else self.sample.rows

    def numbers(self, name: str) -> sympy.Symbol:
        """A column of the table."""
        position = self.positions[name]
        symbol = self.symbol(position, name, partial(_numbers, position))
        if self.whole and position in self.whole.moments:
            self.moments[symbol] = self.whole.moments[position]
        return symbol

    def derived(self, column: Derived) -> sympy.Symbol:
        return self.symbol(column.key, column.name, partial(_of_sample, column.values))

    def symbol(self, key: object, name: str, recipe: Recipe) -> sympy.Symbol:
        """The one symbol for the column that `key` identifies. Booleans stay one byte each.

        A key is a position in the table, or a tuple of such positions, expressions and texts.
        """
        if key not in self._symbols:
            values = recipe(self)
            while self._is_taken(name):
                name = f"`{name}`"
            symbol = self._symbols[key] = sympy.Symbol(name, real=True)
            self._stored[symbol], self._keys[symbol], self._recipes[symbol] = values, key, recipe
        return self._symbols[key]

    def replay(self, expressions: Iterable[sympy.Expr]) -> Replay:
        """For the columns in these expressions. A polynomial in finite cells needs no check."""
        checks = [
            each for each in self._checks.values() if not each.part.is_polynomial(*each.part.free_symbols)
        ]
        parts = [*expressions, *(part for each in checks for part in (each.part, *each.guards))]
        needed = set().union(*(part.free_symbols for part in parts))
        for symbol, recipe in reversed(self._recipes.items()):
            if symbol in needed:
                needed.update(*(each.free_symbols for each in recipe.args if isinstance(each, sympy.Expr)))
        return Replay({symbol: each for symbol, each in self._recipes.items() if symbol in needed}, checks)

    def summed(self, function: Callable[[sympy.Expr, "Columns"], T], expression: sympy.Expr) -> T:
        """`function(expression, columns)` for all rows. Streamed ones are added up block by block."""
        if self.whole is None:
            return function(expression, self)
        return self.whole.stream.summed(partial(_on_block, function, expression, self.replay([expression])))

    def sources(self, part: object) -> set[int]:
        """The positions in the table of the columns from which an expression, or a key, is made."""
        if isinstance(part, sympy.Expr):
            part = tuple(self._keys.get(symbol) for symbol in part.free_symbols)
        if isinstance(part, tuple):
            return {position for each in part for position in self.sources(each)}
        return {part} if isinstance(part, int) else set()

    def holds_variables(self, expression: sympy.Expr) -> bool:
        return not expression.free_symbols <= self.data.keys()

    def values(self, expression: sympy.Expr) -> Array:
        """The expression in floating point, on each row."""
        return np.broadcast_to(np.asarray(on_rows(expression, self.data), dtype=float), self.sample.rows)

    def enclosure(self, expression: sympy.Expr, as_typed: bool = False) -> Interval:
        """The expression on each row. With `as_typed`, also for the decimals behind the cells."""
        lower, upper = np.full(self.sample.rows, -np.inf), np.full(self.sample.rows, np.inf)
        try:
            require_supported([expression])
        except UnsupportedError:
            return Interval(lower, upper)
        held = self.data.only(expression.free_symbols)
        for rows in spans(self.sample.rows, 4):
            cells = held.take(rows)
            boxes = {c: Interval(down(v), up(v)) if as_typed else Interval(v) for c, v in cells.items()}
            enclosed = enclose(expression, boxes)
            lower[rows], upper[rows] = enclosed.lower, enclosed.upper
        return Interval(lower, upper)

    def require_finite(self, node: Node, part: sympy.Expr, guards: Sequence[sympy.Expr] = ()) -> None:
        """Name a row in which a part such as log(income) is not finite, though none of the `guards` is 0."""
        if part in self._finite or not part.args:
            return
        if self.holds_variables(part):
            for argument in part.args:
                self.require_finite(node, argument, guards)
        elif part.free_symbols:
            self._checks[part] = Check(node, part, guards)
            self._check(self._checks[part])
        if not guards:
            self._finite.add(part)

    def _check(self, check: Check) -> None:
        node, part, guards = check
        finite = np.isfinite(self.values(part))
        for guard in guards:
            finite |= self.values(guard) == 0
        if not finite.all():
            row = int(finite.argmin())
            advice = limit_advice(part, self.data, row)
            raise node.error(f"{readable(part)} is not finite{self.place(part, row)}{advice}")

    def accept(self, expression: sympy.Expr) -> None:
        """Spare an expression that is known to be finite, and its parts, any later check."""
        self._finite.update(sympy.preorder_traversal(expression))

    def place(self, expression: sympy.Expr, row: int) -> str:
        """For a message: the row, and the cells in it that the expression reads."""
        held = list(sympy.ordered(expression.free_symbols))
        cells = point_text([column.name for column in held], (self.data[column][row] for column in held))
        return f" in {self.sample.place(row)}, where {cells}" if held else ""

    def _is_taken(self, name: str) -> bool:
        vector = name.partition("[")[0]
        return bool({name, vector} & self._variables) or sympy.Symbol(name, real=True) in self.data


def _numbers(position: int, columns: Columns) -> Array:
    return columns.sample.numbers[position]


def _of_sample(values: Callable[[Sample], Array], columns: Columns) -> Array:
    return values(columns.sample)


def _on_block(
    function: Callable[[sympy.Expr, Columns], T], expression: sympy.Expr, replay: Replay, sample: Sample
) -> T:
    return function(expression, replay(sample))


def limit_advice(part: sympy.Expr, data: Mapping[sympy.Symbol, Array], row: int) -> str:
    """For a message: the rewrite, if a cell of 0 leaves the part without a value, as in 1/dose."""
    for column in sympy.ordered(part.free_symbols & data.keys()):
        if data[column][row] == 0 and part.xreplace({column: sympy.S.Zero}).has(sympy.zoo, sympy.nan):
            condition = f"{column.name} {'>' if data[column].min() == 0 else '!='} 0"
            return f"; if the formula has a limit there, write where({condition}, formula, limit)"
    return ""
