"""Naming the part of a formula that is not finite at a point."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy import Expr, Symbol

from reports.wording.inputs import NOT_FINITE
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.terms import spans
from theory.terms.blocks import First
from theory.terms.forms import differentiate
from theory.terms.functions import on_rows
from theory.terms.symbolic import SymbolicTerms
from theory.terms.table import Table
from verify.inputs.formulas.algebra import readable
from verify.inputs.formulas.columns import limit_advice


def non_finite_part(problem: Problem, x: ArrayLike) -> str:
    """A clause that names the innermost part that is not finite at x, or has no finite slope there.

    It is empty if there is no such part, or if the problem is not made of formulas.
    """
    point = np.asarray(x, dtype=float)
    for terms in (problem.objective, problem.constraints):
        if not isinstance(terms, SymbolicTerms) or (found := _first_fault(terms, point)) is None:
            continue
        row, output, data = found
        cells = dict(data)
        cells |= dict(zip(terms.variables, point[:, None], strict=True))
        for part in _inner_first(terms.expressions[output]):
            if cause := _fault(part, cells):
                term = "the objective" if terms is problem.objective else f"constraint {output + 1}"
                place = f" in row {row + 1} of the data" if part.free_symbols & terms.data.keys() else ""
                return NOT_FINITE[cause].format(
                    part=readable(part),
                    term=term,
                    operand="base" if part.is_Pow else "argument",
                    value=np.ravel(on_rows(part.args[0], cells))[0] + 0.0,
                    place=place
                    + limit_advice(part, *((data, 0) if terms.is_streamed else (terms.data, row))),
                )
    return ""


def _first_fault(terms: SymbolicTerms, point: Array) -> tuple[int, int, Table] | None:
    """The row, the output and the cells of the first value or, failing that, gradient that is not finite."""
    return next(
        filter(None, (terms.summed(partial(_in_block, point, order)).found for order in (0, 1))), None
    )


def _in_block(point: Array, order: int, terms: SymbolicTerms) -> First[tuple[int, int, Table]]:
    for rows in spans(terms.rows, terms.outputs * terms.n**order):
        for row, output, *_ in np.argwhere(~np.isfinite(terms.take(rows).per_row(point, order))):
            place = rows.start + int(row)
            return First((terms.first + place, int(output), terms.data.take(np.array([place]))))
    return First(None)


def _inner_first(expression: Expr) -> Iterator[Expr]:
    """The distinct operations, each after those in its arguments."""
    seen: set[Expr] = set()

    def visit(part: Expr) -> Iterator[Expr]:
        if part.args and part not in seen:
            seen.add(part)
            for argument in part.args:
                yield from visit(argument)
            yield part

    return visit(expression)


def _fault(part: Expr, cells: Mapping[Symbol, Array]) -> str | None:
    is_arithmetic = part.is_Add or part.is_Mul
    if not np.isfinite(on_rows(part, cells)).all():
        return "overflow" if is_arithmetic else "value"
    slot, argument = sympy.Dummy(real=True), part.args[0]
    if not (part.is_Pow or len(part.args) == 1) or not argument.free_symbols:
        return None
    slope = differentiate(part.func(slot, *part.args[1:]), slot)
    is_finite = np.isfinite(on_rows(slope, {**cells, slot: np.ravel(on_rows(argument, cells))})).all()
    return None if is_finite else "slope"
