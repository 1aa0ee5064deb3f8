"""A problem's formulas joined with its one or two samples, which decide how long a vector w[X] is."""

import math
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import sympy

from reports.wording.inputs import Notes
from theory.errors import InputError
from theory.numerics.linalg import Array
from verify.inputs.formulas.binding import bind, wanted_names
from verify.inputs.formulas.constraints import constraint_of
from verify.inputs.formulas.matrices import Matrix, formulas_of
from verify.inputs.formulas.parser import Kind, Node, parse, parse_constraint
from verify.inputs.formulas.scope import Scope
from verify.inputs.formulas.translation import Translator
from verify.inputs.formulas.variables import declared
from verify.inputs.formulas.vectors import shaped
from verify.inputs.keys import FormulaKeys
from verify.inputs.names import canonical, shown
from verify.inputs.places import entry_names
from verify.inputs.tables.dates import Times
from verify.inputs.tables.formats import open_table
from verify.inputs.tables.sample import Sample

_SIGNS = frozenset("+*/^=<>(`")  # of a pattern or a formula


class Term(NamedTuple):
    """One entry of the objective or of the constraints, with its text."""

    text: str
    expression: sympy.Expr
    is_inequality: bool = False


class Part(NamedTuple):
    """One sample, and the columns that the formulas hold on it."""

    data: Mapping[sympy.Symbol, Array]
    sample: Sample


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
        self._roots = [self._objective, *self._constraints]
        groups = [self._roots] if len(sources) == 1 else [[self._objective], self._constraints]
        everywhere = Scope([], []).walk([*self._roots, *(node for _, node in self._definitions)])
        quoted = {node.value for node in everywhere if node.kind is Kind.QUOTED}
        self._matrix_keys = {canonical(name): given for name, given in keys.matrices.items()}
        self.variables = [declared(text, self._matrix_keys, quoted) for text in keys.variables]
        self._formulas: dict[str, Sequence[Node]] = {}
        self.matrices: dict[str, Matrix] = {}
        self.notes = Notes()
        self._origins: dict[str, Times] = {}
        # A matrix that only gives a vector its length is read with the first sample that has data.
        sizes = {size for each in self.variables for size in each.sizes if isinstance(size, str)}
        spare = sorted(sizes - set(self._scope().matrices_in(self._roots)))
        first = next((key for key in sources if getattr(keys, key) is not None), sources[0])
        self._translators = [
            self._read(key, roots, spare if key == first else [])
            for key, roots in zip(sources, groups, strict=True)
        ]
        self.parts = [Part(each.columns.data, each.columns.sample) for each in self._translators]
        columns = {name: matrix.names for name, matrix in self.matrices.items()}
        self.entries = {each.name: each.axes(columns) for each in self.variables}
        self.symbols = [sympy.Symbol(canonical(name), real=True) for name in entry_names(self.entries)]
        if len(set(self.symbols)) < len(self.symbols):
            raise InputError("variables: a vector's entry is declared a second time, as a number")
        symbols = iter(self.symbols)
        for name, axes in self.entries.items():
            value = shaped(axes, list(islice(symbols, math.prod(map(len, axes)))))
            for translator in self._translators:
                translator.named[canonical(name)] = value

    def objective(self) -> sympy.Expr:
        return self._translators[0].term(self._objective)

    def constraints(self) -> list[Term]:
        """One for each entry of each constraint."""
        translator = self._translators[-1]
        constraints = [constraint_of(translator.scope, typed) for typed in self._constraints]
        return [
            Term(text, expression, each.is_inequality)
            for each in constraints
            for text, expression in translator.terms(each.term)
        ]

    def used_names(self) -> set[str]:
        """The names that the formulas or the columns of their matrices use, and those matrices."""
        listed = [node for formulas in self._formulas.values() for node in formulas]
        nodes = self._scope().walk([*self._roots, *listed])
        return {node.value for node in nodes if node.kind in (Kind.NAME, Kind.QUOTED)} | set(self.matrices)

    def _scope(self) -> Scope:
        return Scope([each.name for each in self.variables], self._definitions, self._keys.matrices)

    def _wanted(self, scope: Scope, roots: Sequence[Node], spare: Sequence[str]) -> set[str]:
        """The names that are probably columns. They help to find a table's header."""
        matrices = [self._matrix_keys[name] for name in [*scope.matrices_in(roots), *spare]]
        titles = {
            canonical(item) for matrix in matrices for item in matrix.columns if _SIGNS.isdisjoint(item)
        }
        return (wanted_names(scope, roots) | titles) - scope.declared

    def _read(self, key: str, roots: Sequence[Node], spare: Sequence[str]) -> Translator:
        scope, source, table = self._scope(), getattr(self._keys, key), None
        if source is not None:
            table = open_table(source, key, self._wanted(scope, roots, spare), self._keys)
            scope.shadow(table.header.names)
        used = [*scope.matrices_in(roots), *spare]
        for name in used:
            if table is None:
                raise InputError(f"matrix {shown(name)} is made of columns, and the key {key} is missing")
            if name not in self._formulas:
                columns = self._matrix_keys[name].columns
                self._formulas[name] = formulas_of(f"matrix {shown(name)}", columns, scope, table)
        listed = [node for name in used for node in self._formulas[name]]
        for node in [*roots, *scope.definitions.values(), *listed]:
            scope.extent(node)
        translator = Translator(scope, bind(scope, roots, table, self._keys, listed, self._origins))
        rows = {}
        for name in used:
            if name not in self.matrices:
                self.matrices[name] = Matrix(name, self._formulas[name], translator, self._matrix_keys[name])
                self.notes |= self.matrices[name].notes
            rows[name] = self.matrices[name].row(translator)
        translator.named |= rows
        self.notes |= table.notes if table else {}
        return translator
