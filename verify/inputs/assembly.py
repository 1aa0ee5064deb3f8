"""From the keys of a problem file to a problem: parse, read the data, translate, and describe the source."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from reports.record.problem import MatrixEntry, SourceDetails
from theory.errors import InputError
from theory.problem import Problem
from theory.terms.linear import LinearTerms, terms_of
from theory.terms.linear.shape import MAX_INDICES
from theory.terms.symbolic import SymbolicTerms
from verify.inputs.formulas.parser import Node, parse
from verify.inputs.formulas.translation import constant
from verify.inputs.keys import FormulaKeys, misplaced
from verify.inputs.limits import MAX_LINEAR_VARIABLES, MAX_MATRIX_CELLS, MAX_VARIABLES, check_limit
from verify.inputs.model import FormulaModel, Part
from verify.inputs.names import canonical, shown
from verify.inputs.places import problem_fields


def assemble(keys: FormulaKeys, notes: Sequence[str] = ()) -> Problem:
    """The problem that the keys describe. `notes` go first among those that the user is shown."""
    objective = parse("objective", keys.objective)
    constraints = [parse(f"constraint {j}", text) for j, text in enumerate(keys.constraints, 1)]
    parameters = {name: _parameter(name, text) for name, text in keys.parameters.items()}
    sources = data_keys(vars(keys), bool(constraints))
    paired = len(sources) == 1
    groups = [[objective, *constraints]] if paired else [[objective], constraints]
    model = FormulaModel(keys, dict(zip(sources, groups, strict=True)))
    n, m = len(model.symbols), len(constraints)
    if m > n:
        raise InputError(f"there are more constraints ({m}) than variables ({n}); m must not exceed n")
    check_limit("the number of variables", n, MAX_LINEAR_VARIABLES)
    fields = problem_fields(keys, model.entries)
    parts = model.translated()
    idle = _idle(keys, model, [objective, *constraints])
    for j, expression in enumerate(parts[-1].expressions[paired:], 1):
        if expression.free_symbols.isdisjoint(model.symbols):
            idle.append(f"constraint {j} does not depend on any variable")
    details: SourceDetails = {
        "objective": keys.objective,
        "constraints": keys.constraints,
        "definitions": keys.definitions,
        "parameters": parameters,
        **_vector_details(keys, model),
        "data_hash": data_hash((part.sample.rows, [*part.data.values()]) for part in parts),
        "dropped_rows": sum(part.sample.dropped for part in parts),
        "notes": list(dict.fromkeys([*notes, *model.notes, *idle])),
    }
    if paired:
        terms = _terms(model, parts[0], slice(1), slice(1, None))
    else:
        terms = [_terms(model, part, slice(None))[0] for part in parts]
    return Problem(terms[0], terms[1], paired=paired, details=details, **fields)


def data_keys(given: Mapping[str, Any], is_constrained: bool) -> list[str]:
    """The one key whose rows all terms read, or the objective's key and the constraints'."""
    separate = ["objective_data", "constraint_data"]
    if all(given[key] is None for key in separate):
        return ["data"]
    if given["data"] is not None:
        raise InputError("give either data, or objective_data and constraint_data, but not both kinds")
    if not is_constrained and given["constraint_data"] is not None:
        raise InputError("constraint_data is given, but there are no constraints")
    return separate if is_constrained else ["objective_data"]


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


def _terms(model: FormulaModel, part: Part, *groups: slice) -> list[SymbolicTerms]:
    n, rows = len(model.symbols), part.sample.rows
    if n > MAX_VARIABLES:
        check_limit("the number of rows times that of variables", n * rows, MAX_MATRIX_CELLS)
    terms = terms_of([part.expressions[each] for each in groups], model.symbols, part.data, rows)
    if n > MAX_VARIABLES and not isinstance(terms[0], LinearTerms):
        raise InputError(
            f"the number of variables is {n:,}, over the limit of {MAX_VARIABLES}. A linear model may have "
            f"{MAX_LINEAR_VARIABLES:,}: there, variables meet data only in up to "
            f"{MAX_INDICES} sums like dot(w, X)"
        )
    return terms


def _vector_details(keys: FormulaKeys, model: FormulaModel) -> SourceDetails:
    """What lets a report describe many variables briefly. Problems of plain numbers have none of it."""
    details: SourceDetails = {"declared": keys.variables} if any(model.entries.values()) else {}
    matrices: dict[str, MatrixEntry] = {
        name: {
            "columns": given.columns,
            "intercept": given.intercept,
            "standardise": given.standardise,
            "names": matrix.names,
        }
        for name, given in keys.matrices.items()
        if (matrix := model.matrices.get(canonical(name)))
    }
    if matrices:
        details["matrices"] = matrices
    return details


def _idle(keys: FormulaKeys, model: FormulaModel, roots: list[Node]) -> list[str]:
    """Notes on what was declared to no effect. A key that slid under [parameters] is refused instead."""
    used = model.names_in(roots)
    notes = [
        f"no formula uses the variable {shown(name)}" for name in model.entries if canonical(name) not in used
    ]
    notes += [
        f"no formula uses the matrix {shown(name)}" for name in keys.matrices if canonical(name) not in used
    ]
    for table, names in (("parameters", keys.parameters), ("definitions", keys.definitions)):
        for name in names:
            if canonical(name) not in used:
                is_ruled_out = name in ("radius", "centre") and keys.region is not None
                if not is_ruled_out and (hint := misplaced(name.replace("α", "alpha"))):
                    raise InputError(f"{table}: no formula uses {shown(name)}{hint}")
                notes.append(f"no formula uses the {table[:-1]} {shown(name)}")
    return notes
