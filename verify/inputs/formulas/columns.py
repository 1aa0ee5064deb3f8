"""The columns that formulas hold on one sample, and the values of expressions in them alone."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

from theory.numerics.linalg import Array
from theory.terms import spans
from theory.terms.functions import on_rows
from theory.terms.table import Table
from verify.inputs.formulas.algebra import readable
from verify.inputs.formulas.binding import Binding
from verify.inputs.formulas.parser import Node
from verify.inputs.names import point_text
from verify.intervals.arithmetic.expressions import UnsupportedError, enclose, require_supported
from verify.intervals.arithmetic.interval import Interval, down, up


class Columns:
    """`data` gathers the columns as they are met, each of exact doubles. None is named like a variable."""

    def __init__(self, binding: Binding, variables: Collection[str]) -> None:
        self.sample, self.positions, self.categories = binding.sample, binding.positions, binding.categories
        self._stored: dict[sympy.Symbol, NDArray[Any]] = {}
        self.data = Table(self._stored, self.sample.rows)
        self._variables = set(variables)
        self._symbols: dict[object, sympy.Symbol] = {}
        self._keys: dict[sympy.Symbol, object] = {}
        self._finite: set[sympy.Expr] = set()

    def numbers(self, name: str) -> sympy.Symbol:
        """A column of the table."""
        position = self.positions[name]
        return self.symbol(position, name, self.sample.numbers[position])

    def symbol(self, key: object, name: str, values: NDArray[Any]) -> sympy.Symbol:
        """The one symbol for the column that `key` identifies. Booleans stay one byte each.

        A key is a position in the table, or a tuple of such positions, expressions and texts.
        """
        if key not in self._symbols:
            while self._is_taken(name):
                name = f"`{name}`"
            symbol = self._symbols[key] = sympy.Symbol(name, real=True)
            self._stored[symbol], self._keys[symbol] = values, key
        return self._symbols[key]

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

    def require_finite(self, node: Node, part: sympy.Expr, excused: ArrayLike = False) -> None:
        """Name a row, not among the `excused`, in which a part such as log(income) is not finite."""
        if part in self._finite or not part.args:
            return
        if self.holds_variables(part):
            for argument in part.args:
                self.require_finite(node, argument, excused)
        elif part.free_symbols and not (finite := np.isfinite(self.values(part)) | excused).all():
            row = int(finite.argmin())
            advice = limit_advice(part, self.data, row)
            raise node.error(f"{readable(part)} is not finite{self.place(part, row)}{advice}")
        if not np.any(excused):
            self._finite.add(part)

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


def limit_advice(part: sympy.Expr, data: Mapping[sympy.Symbol, Array], row: int) -> str:
    """For a message: the rewrite, if a cell of 0 leaves the part without a value, as in 1/dose."""
    for column in sympy.ordered(part.free_symbols & data.keys()):
        if data[column][row] == 0 and part.xreplace({column: sympy.S.Zero}).has(sympy.zoo, sympy.nan):
            condition = f"{column.name} {'>' if data[column].min() == 0 else '!='} 0"
            return f"; if the formula has a limit there, write where({condition}, formula, limit)"
    return ""
