"""sign, floor and ceil of data, and through the sign a comparison, decided without rounding.

Intervals settle nearly every row, and exact arithmetic the rest. Cells are their doubles, with one exception:
where their shortest decimals fall right on a step, as 10*a does at 0.3, the row is on that step.
"""

from collections.abc import Mapping

import numpy as np
import sympy

from theory.errors import InputError
from theory.numerics.linalg import Array
from theory.terms.functions import Logarithm, approximate
from theory.terms.stabilise import stabilise
from theory.terms.time_limit import time_limit
from verify.inputs.formulas.algebra import substituted
from verify.inputs.formulas.columns import Columns

STEPS = {"sign": np.sign, "floor": np.floor, "ceil": np.ceil}


def stepped(name: str, argument: sympy.Expr, columns: Columns) -> Array:
    """The step function of that name, on each row."""
    step = STEPS[name]
    if argument.is_Symbol:
        return step(columns.data[argument]) + 0.0
    box = columns.enclosure(stabilise(argument), as_typed=True)
    values = step(box.lower) + 0.0
    doubtful = np.flatnonzero(values != step(box.upper))
    held = list(argument.free_symbols)
    cells = np.column_stack([np.zeros(len(doubtful)), *(columns.data[column][doubtful] for column in held)])
    _, firsts, kinds = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    settled = []
    with time_limit(len(firsts)):
        for row, row_cells in zip(doubtful[firsts], cells[firsts, 1:].tolist(), strict=True):
            settled.append(_exactly(name, argument, dict(zip(held, row_cells, strict=True))))
            if settled[-1] is None:
                raise InputError(
                    f"this is too close to call{columns.place(argument, row)}; "
                    "move the threshold a little, or put the result in the table"
                )
    values[doubtful] = np.array(settled)[kinds.ravel()]
    return values


def _exactly(name: str, argument: sympy.Expr, cells: Mapping[sympy.Symbol, float]) -> float | None:
    typed = substituted(argument, {column: sympy.Rational(repr(cell)) for column, cell in cells.items()})
    nearest = 0.0 if name == "sign" else np.round(approximate(typed))
    if not abs(nearest) < 2**52:
        return None
    side = _sign(typed - int(nearest))
    if side != 0:
        read = substituted(argument, {column: sympy.Rational(cell) for column, cell in cells.items()})
        nearest = 0.0 if name == "sign" else np.round(approximate(read))
        side = _sign(read - int(nearest))
    return None if side is None else float(STEPS[name](nearest + side / 2))


def _sign(constant: sympy.Expr) -> int | None:
    """None if the constant can be neither told from zero nor shown to be zero."""
    if constant.is_positive or constant.is_negative:
        return 1 if constant.is_positive else -1
    if constant == 0:
        return 0
    plain = sympy.expand_log(constant.replace(Logarithm, sympy.log), factor=True)
    return 0 if sympy.simplify(plain) == 0 else None
