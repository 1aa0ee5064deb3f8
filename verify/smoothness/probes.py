"""Trying the terms at points, for what no formula's form shows: an overflow, or a fault in a function."""

from typing import NamedTuple

import numpy as np

from theory.numerics.linalg import Array, norm
from theory.problem import Problem
from theory.terms import Terms, spans
from theory.terms.linear import LinearTerms
from verify.intervals.arithmetic.interval import Mask
from verify.routing import route_of
from verify.search.domain import Domain, region_of

POINTS = 64
PROBED_TERMS = 2**21
"""About how many pairs of a point and a row are tried, where a point costs more with more rows."""


class NotFinite(NamedTuple):
    order: int
    output: int
    x: Array
    row: int | None


def probe_points(problem: Problem) -> Array:
    """Points of the region. For a linear model, the few at which an index can move farthest."""
    region, terms = region_of(problem), problem.objective
    if not (route_of(problem).by_gradients and isinstance(terms, LinearTerms)):
        return Domain.of(problem).points(POINTS)
    design = terms.design
    longest = [
        design.take(design.gram[index, index].argmax(axis=0, keepdims=True)).matrices[index, :, 0]
        for index in range(len(terms.shape.indices))
    ]
    directions = np.array([np.ones(problem.n), *longest])
    points = np.vstack([region.centre, region.farthest(directions), region.farthest(-directions)])
    if region.max_violation is None:
        return points
    return points[norm(problem.constraints.mean(points)) <= region.max_violation]


def first_not_finite(terms: Terms, points: Array, has_seams: bool) -> NotFinite | None:
    """The first value, gradient or Hessian at the points that is not finite.

    On a seam, as of |u|³, a finite derivative may be computed as 0 · ∞. So there a neighbour must fail too.
    """
    for order in range(3):
        stride = 1 if terms.has_moment_form(order) else 1 + len(points) * terms.rows // PROBED_TERMS
        tried = points[::stride]
        for index, output in np.argwhere(~_finite(terms, tried, order)):
            x = tried[index]
            neighbour = x + 1e-6 * (np.random.default_rng(0).dirichlet(np.ones(len(points))) @ points - x)
            if not (has_seams and _finite(terms, neighbour[None], order).all()):
                return NotFinite(order, int(output), x, _first_bad_row(terms, x, order))
    return None


def _finite(terms: Terms, points: Array, order: int) -> Mask:
    """Whether each output is finite at each point. A linear model's Hessian is only applied to a vector."""
    if not len(points):
        return np.ones((0, terms.outputs), dtype=bool)
    is_applied = order == 2 and isinstance(terms, LinearTerms)
    values = terms.along(points, order, np.ones_like(points)) if is_applied else terms.mean(points, order)
    return np.asarray(np.isfinite(values).all(axis=tuple(range(2, values.ndim))))


def _first_bad_row(terms: Terms, x: Array, order: int) -> int | None:
    if not terms.depends_on_row(0):
        return None
    if isinstance(terms, LinearTerms):
        bad = [row for slope in terms.slopes(x[None], order).values() for row in _bad(slope[0])[:1]]
        return min(bad, default=None)
    for rows in spans(terms.rows, terms.outputs * terms.n**order):
        for row in _bad(terms.take(rows).per_row(x, order)):
            return rows.start + row
    return None


def _bad(values: Array) -> list[int]:
    """The places along the first axis that hold a number that is not finite."""
    return [int(place) for place in np.nonzero(~np.isfinite(values))[0]]
