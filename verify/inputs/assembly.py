"""From the keys of a problem file to a problem: parse, read the data, translate, and describe the source."""

import hashlib
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from sympy import Expr, Symbol

from reports.record.problem import MatrixEntry, SourceDetails, StandardisedEntry
from reports.wording.inputs import Notes
from theory.errors import InputError
from theory.problem import Inequality, Problem
from theory.terms.functions import approximate
from theory.terms.linear import GraphTerms, as_linear_model, on_graph, terms_of
from theory.terms.linear.shape import MAX_INDICES
from theory.terms.linear.streamed import StreamedDesign
from theory.terms.symbolic import SymbolicTerms
from theory.terms.symbols import OwnSymbol
from verify.inputs.formulas.columns import Columns
from verify.inputs.formulas.sums import operations
from verify.inputs.formulas.translation import constant
from verify.inputs.keys import FormulaKeys, misplaced
from verify.inputs.limits import (
    MAX_EXPANSION,
    MAX_HESSIAN_ENTRIES,
    MAX_LINEAR_VARIABLES,
    MAX_MATRIX_CELLS,
    MAX_VARIABLES,
    check_limit,
)
from verify.inputs.model import FormulaModel, Term
from verify.inputs.names import canonical, shown
from verify.inputs.places import problem_fields
from verify.inputs.slacks import with_places


def assemble(keys: FormulaKeys, notes: Notes | None = None) -> Problem:
    """The problem that the keys describe. `notes` go first among those that the user is shown."""
    parameters = {name: _parameter(name, text) for name, text in keys.parameters.items()}
    model = FormulaModel(keys, data_keys(vars(keys), bool(keys.constraints)))
    check_limit("the number of variables", len(model.symbols), MAX_LINEAR_VARIABLES)
    fields = problem_fields(keys.model_copy(update={"start": model.start()}), model.entries)
    objective, constraints = model.objective(), model.constraints()
    inequalities = _inequalities(constraints, len(model.symbols))
    expressions = [each.expression for each in constraints]
    slacks = [OwnSymbol(f"slack {k + 1}", real=True) for k in range(len(inequalities))]
    for inequality, slack in zip(inequalities, slacks, strict=True):
        expressions[inequality.constraint] += slack**2
    details: SourceDetails = {
        "objective": keys.objective,
        "constraints": keys.constraints,
        **_constraint_details(keys, constraints, inequalities),
        "definitions": keys.definitions,
        "parameters": parameters,
        **_vector_details(keys, model),
        "data_hash": data_hash(map(_hashed, model.parts)),
        "dropped_rows": sum(part.sample.dropped for part in model.parts),
        **note_details((notes or {}) | model.notes | _idle(keys, model, constraints)),
    }
    symbols, paired = [*model.symbols, *slacks], len(model.parts) == 1
    if paired:
        f, c = _terms(symbols, model.parts[0], [objective], expressions)
    else:
        (f,) = _terms(symbols, model.parts[0], [objective])
        (c,) = _terms(symbols, model.parts[1], expressions)
    start, region = fields.pop("start"), fields.pop("region")
    fields["variables"] = _with_slack_names(fields["variables"], inequalities)
    fields |= {"details": details, "inequalities": inequalities, "evaluator": model.evaluate}
    problem = Problem(f, c, paired=paired, **fields)
    return with_places(problem, start, region)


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


def data_hash(samples: Iterable[tuple[int, Collection[Any]]]) -> str:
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


def note_details(notes: Mapping[str, str]) -> SourceDetails:
    return {"notes": list(notes), "note_causes": list(notes.values())}


def _parameter(name: str, text: str) -> float:
    try:
        return constant(text)
    except InputError as error:
        hint = misplaced(name) or "; formulas go under [definitions]"
        raise InputError(f"parameter {shown(name)} must be a number{hint}. In {error}") from None


def _inequalities(constraints: Sequence[Term], declared: int) -> tuple[Inequality, ...]:
    """Each gets a variable of its own, so only the equalities can outnumber the variables."""
    places = [j for j, each in enumerate(constraints) if each.is_inequality]
    m, n = len(constraints), declared + len(places)
    if m > n:
        raise InputError(
            f"there are more constraints ({m - len(places)}) than variables ({declared}), not counting "
            "inequalities; drop some, loosen them with <= and >=, or move them into the objective"
        )
    check_limit("the number of variables, with one for each inequality,", n, MAX_LINEAR_VARIABLES)
    check_limit("the number of entries in the constraints' Hessians", m * n**2, MAX_HESSIAN_ENTRIES)
    return tuple(Inequality(constraints[j].text, j, declared + k) for k, j in enumerate(places))


def _with_slack_names(variables: Sequence[str], inequalities: Sequence[Inequality]) -> tuple[str, ...]:
    names = dict.fromkeys(variables)
    for inequality in inequalities:
        name = f"slack of {inequality.text}"
        while name in names:
            name += "′"
        names[name] = None
    return tuple(names)


def _terms(symbols: Sequence[Symbol], part: Columns, *groups: Sequence[Expr]) -> Sequence[SymbolicTerms]:
    """Only a linear model may be large. Any other is refused before its algebra begins."""
    n, rows = len(symbols), part.sample.rows
    size = max(operations([expression for group in groups for expression in group]), default=0)
    if n > MAX_VARIABLES:
        check_limit("the number of rows times that of variables", n * rows, MAX_MATRIX_CELLS)
        excess = f"the number of variables is {n:,}, over the limit of {MAX_VARIABLES}"
    elif size > 2 * MAX_EXPANSION:
        excess = f"with its sums written out, a term is over the limit of {MAX_EXPANSION:,} operations"
    elif part.whole:
        formulas = [SymbolicTerms(group, symbols, part.data, rows) for group in groups]
        return _streamed(as_linear_model(formulas) or on_graph(formulas), part)
    else:
        return terms_of(groups, symbols, part.data, rows)
    if linear := as_linear_model([SymbolicTerms(group, symbols, part.data, rows) for group in groups]):
        return _streamed(linear, part)
    raise InputError(
        f"{excess}. A linear model may have {MAX_LINEAR_VARIABLES:,} variables, and longer sums: there, the "
        f"terms that hold data read the variables only through at most {MAX_INDICES} sums such as dot(w, X), "
        "where a variable on its own counts as one sum"
    )


def _streamed(terms: Sequence[GraphTerms], part: Columns) -> Sequence[GraphTerms]:
    """The terms on all rows, if they were made on a few of a streamed table."""
    if part.whole is None:
        return terms
    like, graphs = terms[0].design, [each.graph for each in terms]
    columns = part.replay(like.columns).table
    design = StreamedDesign.over(part.whole.stream.store, columns, like, graphs, part.whole.held_rows)
    return [each.on(design) for each in terms]


def _hashed(part: Columns) -> tuple[int, Collection[Any]]:
    """The first pass has hashed the columns of a streamed table already."""
    return part.rows, [np.array(part.whole.stream.store.digest)] if part.whole else part.data.values()


def _constraint_details(
    keys: FormulaKeys, constraints: Sequence[Term], inequalities: Sequence[Inequality]
) -> SourceDetails:
    """Nothing where each constraint is one equality."""
    details: SourceDetails = {}
    if len(constraints) != len(keys.constraints):
        details["constraint_names"] = [each.text for each in constraints]
    if inequalities:
        details["slacks"] = len(inequalities)
        details["inequalities"] = [
            {"text": each.text, "constraint": each.constraint, "slack": each.slack} for each in inequalities
        ]
    return details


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
    for name, entry in matrices.items():
        if keys.matrices[name].all_levels:
            entry["all_levels"] = True
    if matrices:
        details["matrices"] = matrices
    if standardised := list(_standardised(keys, model)):
        details["standardised"] = standardised
    return details


def _standardised(keys: FormulaKeys, model: FormulaModel) -> Iterator[StandardisedEntry]:
    """An entry for each vector of weights on a standardised matrix: w[X], or a column of W[X, Y]."""
    first = 0
    for variable in model.variables:
        shape = [len(axis) for axis in model.entries[variable.name]]
        places, first = first + np.arange(math.prod(shape)).reshape(shape), first + math.prod(shape)
        for name, given in keys.matrices.items():
            if given.standardise and canonical(name) in variable.sizes:
                columns = model.matrices[canonical(name)].columns
                along = np.moveaxis(places, variable.sizes.index(canonical(name)), -1)
                for entries in along.reshape(-1, len(columns)).tolist():
                    yield {
                        "matrix": name,
                        "entries": entries,
                        "means": [approximate(column.centre) for column in columns],
                        "deviations": [approximate(column.deviation) for column in columns],
                        "intercept": entries[0] if given.intercept else None,
                    }


def _idle(keys: FormulaKeys, model: FormulaModel, constraints: Sequence[Term]) -> Notes:
    """Notes on what was declared to no effect. A key that slid under [parameters] is refused instead."""
    used, notes = model.used_names(), Notes()
    for kind, declared in (("variable", list(model.entries)), ("matrix", list(keys.matrices))):
        for name in declared:
            if canonical(name) not in used:
                notes.add("unused", kind=kind, name=shown(name))
    for table, names in (("parameters", keys.parameters), ("definitions", keys.definitions)):
        for name in names:
            if canonical(name) not in used:
                is_ruled_out = name in ("radius", "centre") and keys.region is not None
                if not is_ruled_out and (hint := misplaced(name.replace("α", "alpha"))):
                    raise InputError(f"{table}: no formula uses {shown(name)}{hint}")
                notes.add("unused", kind=table[:-1], name=shown(name))
    variables = set(model.symbols)
    for j, constraint in enumerate(constraints, 1):
        if variables.isdisjoint(constraint.expression.free_symbols):
            label = j if len(constraints) == len(keys.constraints) else shown(constraint.text)
            notes.add("constant_constraint", label=label)
    return notes
