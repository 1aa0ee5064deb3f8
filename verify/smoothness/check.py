"""Checking that every term is finite and twice differentiable on the region.

Formulas are searched part by part, between any grid's points too. Python functions can only be probed.
"""

from dataclasses import dataclass, replace

import numpy as np

from theory.errors import InputError
from theory.numerics.linalg import EPSILON, Array
from theory.problem import Problem
from theory.region import Region
from theory.terms import Terms, spans
from theory.terms.symbolic import SymbolicTerms
from theory.terms.time_limit import time_limit
from verify.inputs.names import point_text
from verify.search.domain import Domain, region_of
from verify.smoothness.hazards import hazards
from verify.smoothness.roughness import rough_points
from verify.smoothness.zeros import ZeroSearch

PROBED_TERMS = 2**21
"""About how many pairs of a point and a row are tried, where a point costs more with more rows."""


@dataclass(frozen=True)
class Smoothness:
    """`cleared` is a proof that every row's terms are twice continuously differentiable. Else see `reason`."""

    cleared: bool
    reason: str = ""


def check_on_box(problem: Problem, lower: Array, upper: Array) -> Smoothness:
    """The same of any box, whatever the problem's region. A pole or kink is a `reason` here, not an error."""
    try:
        return check_on_region(replace(problem, region=Region(lower, upper)))
    except InputError as error:
        return Smoothness(False, str(error))


def check_on_region(problem: Problem) -> Smoothness:
    """Raise InputError, with a point, when a term is not finite or not twice differentiable there."""
    if problem.region is None or problem.matrix_free:
        return Smoothness(False, "No region was examined.")
    parts = (problem.objective, problem.constraints)
    doubts = [
        _check_formulas(problem, terms)
        if isinstance(terms, SymbolicTerms)
        else "Python functions can only be probed."
        for terms in parts
    ]
    domain = Domain.of(problem)
    points = domain.points(64)
    for terms in parts:
        _check_points(problem, terms, points)
        if not isinstance(terms, SymbolicTerms):
            for x, output in rough_points(terms, domain):
                fault = "the term has a pole, a jump or a kink, and is not twice differentiable"
                raise _fault(problem, terms, output, fault, x)
    return Smoothness(not any(doubts), doubts[0] or doubts[1])


def _check_formulas(problem: Problem, terms: SymbolicTerms) -> str:
    doubt = ""
    for output, expression in enumerate(terms.expressions):
        with time_limit():
            risks = hazards(expression, terms.variables)
        for hazard in risks:
            search = ZeroSearch(hazard, terms, region_of(problem), problem.constraints)
            if not len(search.suspect_rows()):
                continue
            doubt = f"It was not ruled out that {hazard}."
            if found := search.witness():
                x, row = found
                columns = [symbol for symbol in terms.data if hazard.u.has(symbol)]
                cells = point_text([symbol.name for symbol in columns], (terms.data[s][row] for s in columns))
                raise _fault(
                    problem, terms, output, str(hazard), x, f" in the row with {cells}" if cells else ""
                )
    return doubt


def _check_points(problem: Problem, terms: Terms, points: Array) -> None:
    for order, what in enumerate(("the term", "its gradient", "its Hessian")):
        stride = 1 if terms.has_moment_form(order) else 1 + len(points) * terms.rows // PROBED_TERMS
        tried = points[::stride]
        for index, output, *_ in np.argwhere(~np.isfinite(terms.mean(tried, order))):
            row = _first_bad_row(terms, tried[index], order)
            place = f" in row {row + 1} of the sample" if row is not None and terms.depends_on_row(0) else ""
            raise _fault(problem, terms, output, f"{what} is not finite", tried[index], place)


def _first_bad_row(terms: Terms, x: Array, order: int) -> int | None:
    for rows in spans(terms.rows, terms.outputs * terms.n**order):
        for row, *_ in np.argwhere(~np.isfinite(terms.take(rows).per_row(x, order))):
            return rows.start + int(row)
    return None


def _fault(problem: Problem, terms: Terms, output: int, fault: str, x: Array, place: str = "") -> InputError:
    label = "objective" if terms is problem.objective else f"constraint {output + 1}"
    width = region_of(problem).width
    point = point_text(problem.variables, np.where(np.abs(x) < EPSILON**1.5 * width, 0, x))
    return InputError(
        f"{label}: {fault} at {point}{place}. Every term must be finite and twice differentiable on the "
        "region; shrink the region, or use a smooth form such as softplus(u) or sqrt(u^2 + 0.01)"
    )
