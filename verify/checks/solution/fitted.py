"""For a least-squares fit, the data and the fitted values that its picture shows."""

import numpy as np
import sympy
from sympy import Expr

from reports.record.solve import FittedEntry
from theory.noise import thinned
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.terms.functions import on_rows
from theory.terms.symbolic import SymbolicTerms
from verify.inputs.formulas.algebra import readable

SHOWN_ROWS, CURVE_POINTS = 500, 200


def residual_of(term: Expr, terms: SymbolicTerms) -> Expr | None:
    """The r of a term r² times a weight that holds no variable."""
    variables = set(terms.variables)
    moving = [factor for factor in sympy.Mul.make_args(term) if factor.free_symbols & variables]
    if moving and all(factor.is_Pow and factor.exp.is_even for factor in moving):
        return sympy.Mul(*(factor.base ** (factor.exp / 2) for factor in moving))
    return None


def fitted_values(problem: Problem, x: Array) -> FittedEntry | None:
    """On evenly spaced rows. None unless just one term of the objective is the square of model less data."""
    terms = problem.objective
    if not isinstance(terms, SymbolicTerms) or terms.rows == 1:
        return None
    summands, columns = sympy.Add.make_args(terms.expressions[0]), set(terms.data)
    splits = [_split(residual_of(term, terms), terms) for term in summands if term.free_symbols & columns]
    if len(pairs := [pair for pair in splits if pair]) != 1:
        return None
    model, observed = pairs[0]
    shown = thinned(problem, SHOWN_ROWS).objective
    assert isinstance(shown, SymbolicTerms)
    point = dict(zip(terms.variables, x, strict=True))

    def values(part: Expr, columns: dict[sympy.Symbol, Array], rows: int) -> list[float]:
        return np.broadcast_to(on_rows(part, {**columns, **point}), rows).tolist()

    cells = dict(shown.data)
    entry: FittedEntry = {
        "name": readable(observed),
        "observed": values(observed, cells, shown.rows),
        "fitted": values(model, cells, shown.rows),
    }
    if len(read := model.free_symbols - point.keys()) == 1:
        column = read.pop()
        grid = np.linspace(cells[column].min(), cells[column].max(), CURVE_POINTS)
        curve = values(model, {column: grid}, CURVE_POINTS)
        entry["against"] = {"name": column.name, "values": cells[column].tolist(), "curve": curve}
    return entry


def _split(residual: Expr | None, terms: SymbolicTerms) -> tuple[Expr, Expr] | None:
    """The model, and the data that it is fitted to, whichever was subtracted from which."""
    if residual is None:
        return None
    variables = set(terms.variables)
    of_data = (each for each in sympy.Add.make_args(residual) if each.free_symbols.isdisjoint(variables))
    observed = sympy.Add(*(each for each in of_data if each.free_symbols))
    if observed == 0:
        return None
    if observed.could_extract_minus_sign():
        return residual - observed, -observed
    return observed - residual, observed
