"""The three γ that are variances of matrices: from a search in the Frobenius norm to the spectral one.

For a matrix of rank at most r, ‖·‖²_F / r ≤ ‖·‖² ≤ ‖·‖²_F. So the search's ceiling holds as it is, but its
floor and its point have to be evaluated again.
"""

from dataclasses import replace

import numpy as np

from reports.wording.proofs import in_frobenius_norm
from theory.constants import Bound
from verify.intervals import quantities
from verify.intervals.arithmetic.boxes import Boxes, Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.averages.terms import parts_in_x
from verify.intervals.branching import assessment
from verify.intervals.branching.schedule import Schedule
from verify.intervals.branching.search import GAP, Search
from verify.intervals.geometry import EnclosedProblem
from verify.intervals.goals import Extremum, Point, proved, relative_gap


def needs_spectral_norm(key: str, problem: EnclosedProblem) -> bool:
    return _rank(key, problem) > 1


def _rank(key: str, problem: EnclosedProblem) -> int:
    return problem.n if key.startswith("gamma_hess") else problem.m if key == "gamma_grad_c" else 1


def in_spectral_norm(
    key: str, problem: EnclosedProblem, estimate: Bound, frobenius: Search, work: float, schedule: Schedule
) -> Bound:
    """The constant's bound, given the search for its Frobenius counterpart."""
    floor = float((Interval(max(frobenius.floor, 0.0)) / _rank(key, problem)).lower)
    search = replace(frobenius, floor=floor, at_most=floor) if frobenius.at else frobenius
    with schedule.interruptible():
        if key == "gamma_grad_c":
            search = _jacobian_search(problem, estimate, search, work, schedule)
        else:
            search = _hessian_points(key, problem, estimate, search, Meter(schedule.budget))
    bound = proved(estimate, search, 1)
    if relative_gap(bound) <= GAP or bound.upper is None or search.ceiling < frobenius.ceiling:
        return bound
    return replace(bound, note=in_frobenius_norm(search.floor > floor, frobenius.status))


def _jacobian_search(
    problem: EnclosedProblem, estimate: Bound, known: Search, work: float, schedule: Schedule
) -> Search:
    """A second branch and bound, row by row, under the ceiling of the first."""
    parts = problem.constraints.parts(Meter(schedule.budget), 1)
    extremum = Extremum(problem, quantities.spectral_gamma_grad_c, parts=parts)
    goal, fresh = extremum.job(work, schedule.budget, estimate.at, known.at)
    capped = replace(fresh.boxes, ceiling=np.array([known.ceiling]))
    start = replace(fresh, boxes=capped, floor=known.floor, at_most=known.at_most, at=known.at)
    return schedule.run_one((replace(goal, polish=0), start))


def _hessian_points(
    key: str, problem: EnclosedProblem, estimate: Bound, search: Search, meter: Meter
) -> Search:
    """Enclose the variance at the estimate's point and the search's. If x does not enter, that is all."""
    terms = quantities.source(key, problem)[0]
    constant = not any(part.has(*terms.terms.variables) for part in parts_in_x(terms.varying(2, meter)))
    points = [point for point in (_inside_near(estimate.at, problem, meter), search.at) if point is not None]
    for point in list(dict.fromkeys(points))[: 1 if constant else 2]:
        column = np.array(point)[:, None]
        value = terms.spectral_variance(Boxes(column, column, meter), 2).range[0]
        if value.lower > search.floor:
            search = replace(search, floor=float(value.lower), at_most=float(value.upper), at=point)
        if constant and value.upper < search.ceiling:
            search = replace(search, boxes=search.boxes[:0], set_aside=float(value.upper))
    return search


def _inside_near(point: Point | None, problem: EnclosedProblem, meter: Meter) -> Point | None:
    """The point, or a close neighbour, that is provably in the region."""
    if point is None:
        return None
    extremum = Extremum(problem, lambda local: local.boxes.x[0])
    starts = extremum.starts(point)
    inside = starts.T[assessment.counted(extremum(Boxes(starts, starts, meter))[1:], starts.shape[1])]
    return tuple(inside[0].tolist()) if len(inside) else None
