"""Building a problem in Python: from formulas, from SymPy expressions, or from NumPy callables."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy

from theory.errors import InputError
from theory.problem import Problem
from verify.inputs.assembly import assemble
from verify.inputs.keys import FormulaKeys
from verify.inputs.sympy_formulas import as_formula


def from_formulas(objective: str, constraints: Any, variables: Any, data: Any = None, **keys: Any) -> Problem:
    """A problem from the keys of a problem file. Data may also be a DataFrame, or arrays by name."""
    given = {"objective": objective, "constraints": constraints, "variables": variables, "data": data}
    return assemble(FormulaKeys.of(given | keys))


def from_sympy(objective: Any, constraints: Any, variables: Any, data: Any = None, **keys: Any) -> Problem:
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
    formulas = [as_formula(f"constraint {j}", term) for j, term in enumerate(_items(constraints), 1)]
    return from_formulas(as_formula("objective", objective), formulas, names, data, **keys)


def _items(value: Any) -> list[Any]:
    """One item may go without its list."""
    is_many = isinstance(value, Iterable | sympy.MatrixBase) and not isinstance(value, str)
    return list(value) if is_many else [value]
