"""From the keys of a problem file to a problem: parse, read the data, translate, and describe the source."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy

from theory.errors import InputError
from theory.problem import Problem
from theory.terms.linear import terms_of
from theory.terms.symbolic import SymbolicTerms
from verify.inputs.formulas.binding import bind, wanted_names
from verify.inputs.formulas.parser import Kind, Node, parse
from verify.inputs.formulas.scope import Scope
from verify.inputs.formulas.translation import Translator, constant
from verify.inputs.keys import FormulaKeys, misplaced
from verify.inputs.names import canonical, shown
from verify.inputs.tables.formats import open_table


class _Part(NamedTuple):
    """Formulas translated on one sample."""

    expressions: list[sympy.Expr]
    translator: Translator
    notes: list[str]

    def terms(self, *groups: slice) -> list[SymbolicTerms]:
        variables, rows = list(self.translator.variables.values()), self.translator.sample.rows
        return terms_of([self.expressions[each] for each in groups], variables, self.translator.data, rows)


def assemble(keys: FormulaKeys, notes: Sequence[str] = ()) -> Problem:
    """The problem that the keys describe. `notes` go first among those that the user is shown."""
    fields = keys.problem_fields()
    n, m = len(keys.variables), len(keys.constraints)
    if m > n:
        raise InputError(f"there are more constraints ({m}) than variables ({n}); m must not exceed n")
    objective = parse("objective", keys.objective)
    constraints = [parse(f"constraint {j}", text) for j, text in enumerate(keys.constraints, 1)]
    parameters = {name: _parameter(name, text) for name, text in keys.parameters.items()}
    definitions = [(name, parse(f"parameter {shown(name)}", text)) for name, text in keys.parameters.items()]
    definitions += [
        (name, parse(f"definition {shown(name)}", text)) for name, text in keys.definitions.items()
    ]
    sources = data_keys(vars(keys))
    paired = len(sources) == 1
    groups = [[objective, *constraints]] if paired else [[objective], constraints]
    parts = [_translate(keys, definitions, roots, key) for roots, key in zip(groups, sources, strict=True)]
    idle = _idle(keys, Scope(keys.variables, definitions), [objective, *constraints])
    for j, expression in enumerate(parts[-1].expressions[-m:], 1):
        if not expression.has(*parts[-1].translator.variables.values()):
            idle.append(f"constraint {j} does not depend on any variable")
    details = {
        "objective": keys.objective,
        "constraints": keys.constraints,
        "definitions": keys.definitions,
        "parameters": parameters,
        "data_hash": data_hash(
            (part.translator.sample.rows, [*part.translator.data.values()]) for part in parts
        ),
        "dropped_rows": sum(part.translator.sample.dropped for part in parts),
        "notes": list(dict.fromkeys([*notes, *(note for part in parts for note in part.notes), *idle])),
    }
    terms = (
        parts[0].terms(slice(1), slice(1, None)) if paired else [part.terms(slice(None))[0] for part in parts]
    )
    return Problem(terms[0], terms[1], paired=paired, details=details, **fields)


def data_keys(given: Mapping[str, Any]) -> list[str]:
    """The one key whose rows all terms read, or the objective's key and the constraints'."""
    separate = ["objective_data", "constraint_data"]
    if all(given[key] is None for key in separate):
        return ["data"]
    if given["data"] is not None:
        raise InputError("give either data, or objective_data and constraint_data, but not both kinds")
    return separate


def data_hash(samples: Iterable[tuple[int, Sequence[Any]]]) -> str:
    """SHA-256 of each sample's number of rows and its used columns. A file's dress has no part in it."""
    digest = hashlib.sha256()
    for rows, columns in samples:
        digest.update(f"{rows} rows, {len(columns)} columns".encode())
        for column in columns:
            is_real = column.dtype.kind in "fiub"
            digest.update(
                np.ascontiguousarray(column, "<f8").data if is_real else repr(column.tolist()).encode()
            )
    return digest.hexdigest()


def _parameter(name: str, text: str) -> float:
    try:
        return constant(text)
    except InputError as error:
        hint = misplaced(name) or "; formulas go under [definitions]"
        raise InputError(f"parameter {shown(name)} must be a number{hint}. In {error}") from None


def _translate(keys: FormulaKeys, definitions: list[tuple[str, Node]], roots: list[Node], key: str) -> _Part:
    scope, source, table = Scope(keys.variables, definitions), getattr(keys, key), None
    if source is not None:
        table = open_table(source, key, wanted_names(scope, roots), keys.layout)
        scope = Scope(keys.variables, definitions, shadowed=map(canonical, table.header.names))
    for node in [*roots, *scope.definitions.values()]:
        scope.extent(node)
    translator = Translator(scope, bind(scope, roots, table, keys.layout))
    expressions = [translator.term(root) for root in roots]
    return _Part(expressions, translator, table.notes if table else [])


def _idle(keys: FormulaKeys, scope: Scope, roots: list[Node]) -> list[str]:
    """Notes on what was declared to no effect. A key that slid under [parameters] is refused instead."""
    used = {node.value for node in scope.walk(roots) if node.kind in (Kind.NAME, Kind.QUOTED)}
    notes = []
    for table, names in (
        ("variables", keys.variables),
        ("parameters", keys.parameters),
        ("definitions", keys.definitions),
    ):
        for name in names:
            if canonical(name) not in used:
                if table != "variables" and (hint := misplaced(name.replace("α", "alpha"))):
                    raise InputError(f"{table}: no formula uses {shown(name)}{hint}")
                notes.append(f"no formula uses the {table[:-1]} {shown(name)}")
    return notes
