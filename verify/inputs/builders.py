"""Building a problem in Python: from formulas, from SymPy expressions, or from NumPy callables."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import sympy

from reports.record.problem import SourceDetails
from reports.wording.inputs import note
from theory.errors import InputError
from theory.problem import Problem
from theory.terms import Terms
from theory.terms.callables import count_rows
from theory.terms.empty import NoTerms
from verify.inputs.assembly import assemble, data_hash, data_keys, note_details
from verify.inputs.formulas.sympy_formulas import as_constraint, as_formula
from verify.inputs.keys import FormulaKeys, Settings
from verify.inputs.limits import MAX_VARIABLES, check_limit
from verify.inputs.places import problem_fields
from verify.inputs.python.user_functions import checked_data, checked_terms


def from_formulas(
    objective: str, constraints: Any = None, variables: Any = None, data: Any = None, **keys: Any
) -> Problem:
    """A problem from the keys of a problem file. Data may also be a DataFrame, or arrays by name."""
    given = {"objective": objective, "constraints": constraints, "variables": variables, "data": data}
    return assemble(FormulaKeys.of({key: value for key, value in given.items() if value is not None} | keys))


def from_sympy(
    objective: Any, constraints: Any = None, variables: Any = None, data: Any = None, **keys: Any
) -> Problem:
    """A problem from one row's terms as SymPy expressions. Symbols go by their names and are all real.

    The other keys are those of a problem file, with symbols allowed in place of names.
    """
    names = []
    for variable in _items(variables):
        if not isinstance(variable, str | sympy.Symbol):
            raise InputError(f"variables: {variable} is not a Symbol")
        names.append(getattr(variable, "name", variable))
    for key in ("parameters", "definitions"):
        if isinstance(keys.get(key), Mapping):
            keys[key] = {str(name): as_formula(f"{key}, {name}", value) for name, value in keys[key].items()}
    formulas = [as_constraint(f"constraint {j}", term) for j, term in enumerate(_items(constraints), 1)]
    return from_formulas(as_formula("objective", objective), formulas, names, data, **keys)


def from_callables(
    objective: Callable[..., Any],
    constraints: Callable[..., Any] | None = None,
    variables: Any = None,
    data: Any = None,
    *,
    gradient: Callable[..., Any] | None = None,
    hessian: Callable[..., Any] | None = None,
    jacobian: Callable[..., Any] | None = None,
    constraint_hessians: Callable[..., Any] | None = None,
    **keys: Any,
) -> Problem:
    """A problem from NumPy functions of (x, data), or of x alone where there is no data.

    x is one point, and data is some of the rows: of one array, or of each array in a dict. The results:

        objective    (rows,)      gradient  (rows, n)       hessian              (rows, n, n)
        constraints  (rows, m)    jacobian  (rows, m, n)    constraint_hessians  (rows, m, n, n)

    The axis of the rows may be left out where they all agree, and that of m when it is 1. Derivatives
    that are given are checked against differences, to 10⁻⁵ of their largest entry. The others come from
    differences: on well-scaled terms, one order up is good to about ten digits, two to seven, three to five.
    The rows' axis may come last instead. A DataFrame arrives as a dict, and `constraints` may be None.
    `variables` is their names, or their number. The other keys are name, start, region, radius, centre,
    max_violation, alpha, objective_data and constraint_data, as in a problem file.
    """
    is_constrained = bool(_items(constraints))
    sources = {"data": data} | {key: keys.pop(key, None) for key in ("objective_data", "constraint_data")}
    samples = [checked_data(key, sources[key]) for key in data_keys(sources, is_constrained)]
    if isinstance(variables, int | np.integer):
        check_limit("the number of variables", int(variables), MAX_VARIABLES)
        variables = [f"x{index + 1}" for index in range(variables)]
    fields = problem_fields(Settings.of({"variables": _items(variables)} | keys))
    names, start, region = fields["variables"], fields["start"], fields["region"]
    x0 = start if start is not None else np.zeros(len(names)) if region is None else region.centre
    of_f = {"objective": objective, "gradient": gradient, "hessian": hessian}
    of_c = {"constraints": constraints, "jacobian": jacobian, "constraint_hessians": constraint_hessians}
    f = checked_terms(of_f, samples[0], names, x0, region)
    if is_constrained:
        c: Terms = checked_terms(of_c, samples[-1], names, x0, region)
    elif jacobian or constraint_hessians:
        raise InputError("a derivative of the constraints is given, but there are no constraints")
    else:
        c, of_c = NoTerms(f.n, f.rows), {}
    omitted = [label for label, function in (of_f | of_c).items() if function is None]
    columns = [[*s.values()] if isinstance(s, dict) else [] if s is None else [s] for s in samples]
    details: SourceDetails = {
        "objective": _described(objective),
        "constraints": [_described(constraints)] if is_constrained else [],
        "data_hash": data_hash(zip(map(count_rows, samples), columns, strict=True)),
        **note_details(note("finite_differences", derivatives=", ".join([*omitted, "third derivatives"]))),
    }
    return Problem(f, c, paired=len(samples) == 1, details=details, **fields)


def _described(function: object) -> str:
    return f"Python function {getattr(function, '__name__', type(function).__name__)}"


def _items(value: Any) -> list[Any]:
    """One item may go without its list, and None stands for no items."""
    if value is None:
        return []
    is_many = isinstance(value, Iterable | sympy.MatrixBase) and not isinstance(value, str)
    return list(value) if is_many else [value]
