"""A problem's formulas joined with its one or two samples, which decide how long a vector w[X] is."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy

from theory.errors import InputError
from theory.numerics.linalg import Array
from verify.inputs.formulas.binding import bind, wanted_names
from verify.inputs.formulas.matrices import Matrix, formulas_of
from verify.inputs.formulas.parser import Kind, Node, parse
from verify.inputs.formulas.scope import Scope
from verify.inputs.formulas.translation import Translator
from verify.inputs.formulas.variables import declared
from verify.inputs.keys import FormulaKeys
from verify.inputs.names import canonical, shown
from verify.inputs.places import entry_names
from verify.inputs.tables.formats import open_table
from verify.inputs.tables.sample import Sample

_SIGNS = frozenset("+*/^=<>(`")  # of a pattern or a formula


class Part(NamedTuple):
    """Formulas translated on one sample."""

    expressions: list[sympy.Expr]
    data: Mapping[sympy.Symbol, Array]
    sample: Sample


class FormulaModel:
    """Reads the samples. `groups` holds the formulas for each, under the key that names its data."""

    def __init__(self, keys: FormulaKeys, groups: Mapping[str, Sequence[Node]]) -> None:
        self._keys, self._groups = keys, groups
        self._definitions = [
            (name, parse(f"{kind} {shown(name)}", text))
            for kind, table in (("parameter", keys.parameters), ("definition", keys.definitions))
            for name, text in table.items()
        ]
        roots = [root for group in groups.values() for root in group]
        everywhere = Scope([], []).walk([*roots, *(node for _, node in self._definitions)])
        quoted = {node.value for node in everywhere if node.kind is Kind.QUOTED}
        self._matrix_keys = {canonical(name): given for name, given in keys.matrices.items()}
        self._variables = [declared(text, self._matrix_keys, quoted) for text in keys.variables]
        self._formulas: dict[str, Sequence[Node]] = {}
        self.matrices: dict[str, Matrix] = {}
        self.notes: list[str] = []
        # A matrix that only gives a vector its length is read with the first sample that has data.
        spare = {each.matrix for each in self._variables if each.matrix} - set(
            self._scope().matrices_in(roots)
        )
        first = next((key for key in groups if getattr(keys, key) is not None), next(iter(groups)))
        self._translators = [self._read(key, sorted(spare) if key == first else []) for key in groups]
        columns = {name: matrix.names for name, matrix in self.matrices.items()}
        self.entries = {each.name: each.labels(columns) for each in self._variables}
        self.symbols = [sympy.Symbol(canonical(name), real=True) for name in entry_names(self.entries)]
        if len(set(map(canonical, entry_names(self.entries)))) < len(self.symbols):
            raise InputError("variables: a vector's entry is declared a second time, as a number")

    def translated(self) -> list[Part]:
        """The formulas of each group."""
        parts = []
        for translator, roots in zip(self._translators, self._groups.values(), strict=True):
            symbols = iter(self.symbols)
            for name, labels in self.entries.items():
                translator.named[canonical(name)] = {label: next(symbols) for label in labels} or next(
                    symbols
                )
            expressions = [translator.term(root) for root in roots]
            parts.append(Part(expressions, translator.columns.data, translator.columns.sample))
        return parts

    def names_in(self, roots: Sequence[Node]) -> set[str]:
        """The names that the formulas or the columns of their matrices use, and those matrices."""
        listed = [node for formulas in self._formulas.values() for node in formulas]
        nodes = self._scope().walk([*roots, *listed])
        return {node.value for node in nodes if node.kind in (Kind.NAME, Kind.QUOTED)} | set(self.matrices)

    def _scope(self) -> Scope:
        return Scope([each.name for each in self._variables], self._definitions, self._keys.matrices)

    def _wanted(self, scope: Scope, roots: Sequence[Node], spare: Sequence[str]) -> set[str]:
        """The names that are probably columns. They help to find a table's header."""
        matrices = [self._matrix_keys[name] for name in [*scope.matrices_in(roots), *spare]]
        titles = {
            canonical(item) for matrix in matrices for item in matrix.columns if _SIGNS.isdisjoint(item)
        }
        return (wanted_names(scope, roots) | titles) - scope.declared

    def _read(self, key: str, spare: Sequence[str]) -> Translator:
        scope, roots, source, table = self._scope(), self._groups[key], getattr(self._keys, key), None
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
        translator = Translator(scope, bind(scope, roots, table, self._keys, listed))
        rows = {}
        for name in used:
            if name not in self.matrices:
                given = self._matrix_keys[name]
                self.matrices[name] = Matrix(
                    name, self._formulas[name], translator, given.intercept, given.standardise
                )
            rows[name] = self.matrices[name].row(translator)
        translator.named |= rows
        self.notes += table.notes if table else []
        return translator
