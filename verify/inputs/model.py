"""A problem's formulas joined with its one or two samples, which decide how long a vector w[X] is."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import sympy

from reports.wording.inputs import Notes
from theory.errors import InputError
from theory.numerics.linalg import Array
from theory.terms.functions import approximate, on_rows
from verify.inputs.formulas.binding import bind, is_statistic, wanted_names
from verify.inputs.formulas.constraints import constraint_of
from verify.inputs.formulas.matrices import Matrix, formulas_of
from verify.inputs.formulas.parser import Kind, Node, parse, parse_constraint
from verify.inputs.formulas.scope import Scope
from verify.inputs.formulas.texts import Shared
from verify.inputs.formulas.translation import Translator
from verify.inputs.formulas.variables import declared
from verify.inputs.formulas.vectors import Tensor, Value, entries_of, shaped
from verify.inputs.keys import FormulaKeys
from verify.inputs.names import canonical, shown
from verify.inputs.places import entry_names, with_texts_replaced
from verify.inputs.tables.formats import open_table
from verify.inputs.tables.layout import Layout

_SIGNS = frozenset("+*/^=<>(`")  # of a pattern or a formula


class Term(NamedTuple):
    """One entry of the objective or of the constraints, with its text."""

    text: str
    expression: sympy.Expr
    is_inequality: bool = False


class _Request(NamedTuple):
    """The formulas to read from the data under a key. `spare` are matrices that they do not hold."""

    key: str
    data: Any
    layout: Layout
    roots: Sequence[Node]
    spare: Sequence[str] = ()


class FormulaModel:
    """Reads the samples under the keys in `sources`: one for all terms, or the objective's and another."""

    def __init__(self, keys: FormulaKeys, sources: Sequence[str]) -> None:
        self._keys, self._objective = keys, parse("objective", keys.objective)
        self._constraints = [
            link
            for j, text in enumerate(keys.constraints, 1)
            for link in parse_constraint(f"constraint {j}", text)
        ]
        self._definitions = [
            (name, parse(f"{kind} {shown(name)}", text))
            for kind, table in (("parameter", keys.parameters), ("definition", keys.definitions))
            for name, text in table.items()
        ]
        self._starts: dict[str, Node] = {}
        with_texts_replaced(keys.start, self._note_start)
        self._roots = [self._objective, *self._constraints, *self._starts.values()]
        everywhere = Scope([], []).walk([*self._roots, *(node for _, node in self._definitions)])
        quoted = {node.value for node in everywhere if node.kind is Kind.QUOTED}
        self._matrix_keys = {canonical(name): given for name, given in keys.matrices.items()}
        self.variables = [declared(text, self._matrix_keys, quoted) for text in keys.variables]
        self._formulas: dict[str, Sequence[Node]] = {}
        self.matrices: dict[str, Matrix] = {}
        self.notes, self._shared, self._requests = Notes(), Shared(), self._requests_for(sources)
        self._translators = [self._read(request, self._scope(), self._shared) for request in self._requests]
        self.parts = [each.columns for each in self._translators]
        columns = {name: matrix.names for name, matrix in self.matrices.items()}
        self.entries = {each.name: each.axes(columns) for each in self.variables}
        self.symbols = [sympy.Symbol(canonical(name), real=True) for name in entry_names(self.entries)]
        if len(set(self.symbols)) < len(self.symbols):
            raise InputError("variables: a vector's entry is declared a second time, as a number")
        for translator, request in zip(self._translators, self._requests, strict=True):
            translator.named |= self._variable_values()
            translator.expect(request.roots)

    def objective(self) -> sympy.Expr:
        translator = self._translators[0]
        return translator.require_slope(self._objective, translator.term(self._objective))

    def constraints(self) -> list[Term]:
        """One for each entry of each constraint."""
        translator = self._translators[-1]
        constraints = [constraint_of(translator.scope, typed) for typed in self._constraints]
        return [
            Term(text, translator.require_slope(each.term, expression), each.is_inequality)
            for each in constraints
            for text, expression in translator.terms(each.term)
        ]

    def start(self) -> Any:
        """The start as it was given, with a number for each formula on the objective's data."""
        numbers = {text: self._number(node) for text, node in self._starts.items()}
        return with_texts_replaced(self._keys.start, lambda text: numbers.get(text, text))

    def evaluate(self, formula: str, x: Array, rows: Any = None) -> Array:
        """The formula at x, in each of the `rows` or else of the objective's, and then entry by entry.

        Levels, statistics and the date from which days() counts are those of the objective's rows.
        """
        node = parse("the formula", formula)
        translator = self._reread([node], in_memory=True) if rows is None else self._on_new_rows(node, rows)
        translator.named |= self._variable_values()
        value, columns = translator.value(node), translator.columns
        known = {**columns.data, **dict(zip(self.symbols, np.asarray(x, float), strict=True))}
        entries = [np.broadcast_to(on_rows(each, known), columns.sample.rows) for each in entries_of(value)]
        return np.stack(entries, axis=1).reshape(-1, *(value.shape if isinstance(value, Tensor) else ()))

    def used_names(self) -> set[str]:
        """The names that the formulas or the columns of their matrices use, and those matrices."""
        nodes = self._scope().walk([*self._roots, *self._listed(self._formulas)])
        return {node.value for node in nodes if node.kind in (Kind.NAME, Kind.QUOTED)} | set(self.matrices)

    def _note_start(self, text: str) -> None:
        node = parse("start", text)
        if wanted_names(Scope([], []), [node]):
            self._starts[text] = node

    def _number(self, start: Node) -> float:
        translator = self._translators[0]
        if translator.scope.extent(start).varies:
            raise start.error("this holds a variable, where a number belongs")
        if (value := translator.term(start)).free_symbols:
            raise start.error("this differs from row to row; take its min(), max() or mean()")
        return approximate(value)

    def _scope(self) -> Scope:
        return Scope([each.name for each in self.variables], self._definitions, self._keys.matrices)

    def _listed(self, matrices: Iterable[str]) -> list[Node]:
        return [node for name in matrices for node in self._formulas.get(name, ())]

    def _variable_values(self) -> dict[str, Value]:
        symbols = iter(self.symbols)
        return {
            canonical(name): shaped(axes, list(islice(symbols, math.prod(map(len, axes)))))
            for name, axes in self.entries.items()
        }

    def _requests_for(self, sources: Sequence[str]) -> list[_Request]:
        """A matrix that only gives a vector its length is read with the first sample that has data."""
        separate = [[self._objective, *self._starts.values()], self._constraints]
        sizes = {size for each in self.variables for size in each.sizes if isinstance(size, str)}
        spare = sorted(sizes - set(self._scope().matrices_in(self._roots)))
        first = next((key for key in sources if getattr(self._keys, key) is not None), sources[0])
        return [
            _Request(key, getattr(self._keys, key), self._keys, roots, spare if key == first else [])
            for key, roots in zip(sources, [self._roots] if len(sources) == 1 else separate, strict=True)
        ]

    def _reread(self, more: Sequence[Node], in_memory: bool = False) -> Translator:
        """The objective's rows again, with the columns of some more formulas."""
        request, part = self._requests[0], self.parts[0]
        before, count = part.sample, part.rows
        layout = request.layout.model_copy(update={"stream": False}) if in_memory else request.layout
        request = request._replace(roots=[*request.roots, *more], layout=layout)
        translator = self._read(request, self._scope(), self._shared)
        after = translator.columns
        if not (count == after.rows if part.whole else before.is_part_of(after.sample)):
            raise InputError(
                f"{before.name} has changed since it was read, or has a gap in a column used here"
            )
        return translator

    def _on_new_rows(self, root: Node, rows: Any) -> Translator:
        scope, fitted = self._scope(), self._translators[0]
        scope.extent(root)
        reached = scope.walk([root, *self._listed(scope.matrices_in([root]))])
        anchored = [node for node in reached if is_statistic(node) or node.calls("days")]
        if set(anchored) - set(scope.walk([*self._requests[0].roots, *self._listed(fitted.named)])):
            fitted = self._reread(anchored)
        scope.settled = {node: fitted.value(node) for node in anchored if is_statistic(node)}
        has_names = hasattr(rows, "columns") or isinstance(rows, Mapping)
        layout = self._keys.model_copy(
            update={"missing": "error", "stream": False} | ({"columns": None} if has_names else {})
        )
        shared = Shared(self._shared.origins, may_lack=True)
        return self._read(_Request("the new rows", rows, layout, [root]), scope, shared)

    def _wanted(self, scope: Scope, roots: Sequence[Node], matrices: Sequence[str]) -> set[str]:
        """The names that are probably columns. They help to find a table's header."""
        items = [item for name in matrices for item in self._matrix_keys[name].columns]
        titles = {canonical(item) for item in items if _SIGNS.isdisjoint(item)}
        return (wanted_names(scope, roots) | titles) - scope.declared

    def _read(self, request: _Request, scope: Scope, shared: Shared) -> Translator:
        key, data, layout, roots, spare = request
        table = None
        if data is not None:
            table = open_table(
                data, key, self._wanted(scope, roots, [*scope.matrices_in(roots), *spare]), layout
            )
            scope.shadow(table.header.names)
        used = [*scope.matrices_in(roots), *spare]
        for name in used:
            if table is None:
                raise InputError(f"matrix {shown(name)} is made of columns, and the key {key} is missing")
            if name not in self._formulas:
                columns = self._matrix_keys[name].columns
                self._formulas[name] = formulas_of(f"matrix {shown(name)}", columns, scope, table)
        for node in [*roots, *scope.definitions.values(), *self._listed(used)]:
            scope.extent(node)
        standardised = self._listed(name for name in used if self._matrix_keys[name].standardise)
        translator = Translator(
            scope, bind(scope, roots, table, layout, self._listed(used), shared, standardised)
        )
        rows = {}
        for name in used:
            if name not in self.matrices:
                self.matrices[name] = Matrix(name, self._formulas[name], translator, self._matrix_keys[name])
                self.notes |= self.matrices[name].notes
            rows[name] = self.matrices[name].row(translator)
        translator.named |= rows
        self.notes |= table.notes if table else {}
        return translator
