"""A finite sum given by SymPy expressions in the variables and the columns of a table."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy import Expr, Symbol

from theory.errors import InputError
from theory.numerics.linalg import Array
from theory.terms.base import Rows, Terms
from theory.terms.forms import Form, Forms
from theory.terms.functions import evaluate
from theory.terms.moments import SampledForm
from theory.terms.table import Table


class SymbolicTerms(Terms):
    """One expression for each output. `rows` is needed only when `data` has no columns.

    This class is quick only where the derivatives have a moment form. `terms_of` puts others on the graph.
    """

    def __init__(
        self,
        expressions: Sequence[Expr],
        variables: Sequence[Symbol],
        data: Mapping[Symbol, ArrayLike] | None = None,
        rows: int | None = None,
    ) -> None:
        self.expressions = tuple(sympy.sympify(expression, strict=True) for expression in expressions)
        self.variables = tuple(variables)
        self.n, self.outputs = len(self.variables), len(self.expressions)
        columns = data or {}
        self.rows = rows if rows is not None else next((np.size(each) for each in columns.values()), 1)
        used = set().union(*(expression.free_symbols for expression in self.expressions))
        for symbol in sorted(used - {*self.variables, *columns}, key=str):
            raise InputError(f"{symbol} is neither a variable nor a column of the data")
        self.data = Table.of(columns, self.rows).only(used)
        for symbol, column in self.data.items():
            if column.shape != (self.rows,) or not self.rows:
                raise InputError(f"column {symbol} has the shape {column.shape}, for {self.rows} rows")
        self._forms = Forms(self.expressions, self.variables, self.data)
        self._sampled_forms: dict[int, SampledForm] = {}

    def form(self, order: int) -> Form:
        """The derivative's distinct entries, separated as far as they go."""
        return self._forms[order]

    def take(self, rows: Rows) -> Self:
        sample = copy.copy(self)
        sample.data = self.data.take(rows)
        sample.rows = sample.data.rows
        return sample

    def per_row(self, x: ArrayLike, order: int = 0) -> Array:
        form = self.form(order)

        def each(points: Array) -> Array:
            arguments = [*points.T[..., None], *self.data.values()]
            return _placed(evaluate(form.entry_code, arguments, (len(points), self.rows)), form)

        return self._over_points(x, each, self.rows * len(form.entries))

    def mean(self, x: ArrayLike, order: int = 0) -> Array:
        if not (form := self.form(order)).separable:
            return super().mean(x, order)
        sampled, weight = self._sampled(order), len(form.products[0])
        return self._over_points(x, lambda points: sampled.mean(points).T[:, form.index], weight)

    def variance(self, x: ArrayLike, order: int = 0) -> Array:
        if not (form := self.form(order)).separable:
            return super().variance(x, order)
        sampled = self._sampled(order)
        index = form.index.reshape(self.outputs, self.n**order)
        weight = len(form.entries) * len(form.basis)
        return self._over_points(x, lambda points: sampled.variance(points).T[:, index].sum(axis=-1), weight)

    def depends_on_x(self, order: int) -> bool:
        return any(entry.has(*self.variables) for entry in self.form(order).entries)

    def depends_on_row(self, order: int) -> bool:
        return self.rows > 1 and len(self.form(order).basis) > 1

    def has_moment_form(self, order: int) -> bool:
        return self.form(order).separable

    def _deviations(self, points: Array, order: int) -> Iterator[Array]:
        if not (form := self.form(order)).separable:
            return super()._deviations(points, order)
        return (_placed(chunk, form) for chunk in self._sampled(order).deviations(points))

    def _sampled(self, order: int) -> SampledForm:
        if order not in self._sampled_forms:
            self._sampled_forms[order] = SampledForm(self.form(order), list(self.data.values()), self.rows)
        return self._sampled_forms[order]

    def __getstate__(self) -> dict[str, Any]:
        """Copies and pickles leave behind what was computed from this sample's rows."""
        return {**vars(self), "_sampled_forms": {}}


def _placed(entries: Array, form: Form) -> Array:
    """From (distinct entry, point, row) to (point, row, output, n, ..., n)."""
    return np.moveaxis(entries[form.index], (-2, -1), (0, 1))
