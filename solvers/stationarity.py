"""The check of (6) that has the last word. It trusts no number of the solver's, and solves (7) anew."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers import diagnosis
from solvers.line_search import ROUNDING
from solvers.newton.model import Model
from solvers.schedule import Tolerance
from solvers.status import Status
from solvers.units import Scaled, Units, guess_lengths
from theory.geometry import Geometry
from theory.numerics.linalg import EPSILON, on_null_space
from theory.problem import Problem
from theory.terms import Array

_PROBED_ROWS = 256
_ROUNDINGS = 100  # how many times the least possible rounding error a residual may be


@dataclass(frozen=True)
class Check:
    """What (6) measures at a point. `status` is None where the point is regular but not stationary.

    `is_flat` says that a relative tolerance was tested where some curvature is lost in rounding.
    """

    status: Status | None
    detail: str
    y: Array
    objective: float
    residual: float
    violation: float
    min_curvature: float | None
    is_flat: bool = False


def check_stationarity(
    problem: Problem, x: Array, tolerance: Tolerance, curvature: bool = True, units: Units | None = None
) -> Check:
    """Measure (6) at x, and tell a true solution from a point that meets it only through a degeneracy.

    Degeneracy is judged in the `units` of the run, if it had any.
    """
    point = Geometry(problem, x)
    violation = float(np.linalg.norm(point.c))
    hessians = tolerance.relative or units is not None or (curvature and problem.has_hessians)
    if culprit := diagnosis.non_finite(point, hessians):
        unknown = np.full(problem.m, np.nan)
        return Check(Status.NON_FINITE, culprit, unknown, float(point.f), np.nan, violation, None)

    # Unit rows, so that a constraint's scale does not decide whether it counts as dependent.
    normals, lengths = diagnosis.unit_rows(point.jacobian)
    y = np.linalg.lstsq(normals.T, -point.grad_f)[0] / lengths  # (7)
    residual = float(np.hypot(np.linalg.norm(point.grad_f + y @ point.jacobian), violation))
    least = _min_curvature(point, y, normals) if curvature else None

    if tolerance.relative:
        units = units or Units(guess_lengths(point))
    scaled = units.scaled(point) if units else Scaled.unchanged(point)
    if tolerance.relative:
        found = _in_any_units(scaled, tolerance)
    else:
        shortfall = f"‖∇L‖ is {residual:.3g}, above the tolerance {tolerance.epsilon:.3g}."
        found = _Findings(
            violated=violation > tolerance.epsilon,
            shortfall="" if residual <= tolerance.epsilon else shortfall,  # (6a)
            concave=least is not None and least < -tolerance.zeta,  # (6b)
        )
    status, detail = _status(scaled, found, least)
    return Check(status, detail, y, float(point.f), residual, violation, least, found.flat)


class _Findings(NamedTuple):
    """The tolerance applied to a point. `shortfall` is empty where it is stationary."""

    violated: bool
    shortfall: str
    concave: bool
    flat: bool = False


def _status(point: Scaled, found: _Findings, least: float | None) -> tuple[Status | None, str]:
    if found.violated and (detail := diagnosis.infeasible(point)):
        return Status.INFEASIBLE, detail
    if detail := diagnosis.dependent(point):
        return Status.RANK_LOSS, detail
    if found.shortfall:
        return None, found.shortfall
    if detail := diagnosis.singular_root(point):
        return Status.RANK_LOSS, detail
    if least is None:
        return Status.FIRST_ORDER, "Its curvature was not checked."
    if np.isnan(least):
        return Status.FIRST_ORDER, "Its least curvature could not be computed."
    if found.concave:
        return Status.FIRST_ORDER, f"It is a saddle or a maximum: its least curvature is {least:.3g}."
    return Status.CONVERGED, ""


def _in_any_units(point: Scaled, tolerance: Tolerance) -> _Findings:
    violated = bool(np.linalg.norm(point.c) > tolerance.epsilon)
    if not (np.isfinite(point.residual) and np.isfinite(point.hess_lagrangian).all()):
        return _Findings(violated, "Its multipliers overflow.", concave=False)
    model = Model(point)
    error = model.error_at(point)
    if error > tolerance.epsilon:
        # A mean is rounded to the size of its rows, which can be far larger than it is.
        head, x = point.problem.prefix(_PROBED_ROWS), point.raw.x
        gradients = np.abs(head.objective.per_row(x, 1)[:, 0]).mean(axis=0) * point.lengths / point.weights[0]
        values = np.abs(head.constraints.per_row(x)).mean(axis=0) / point.weights[1:]
        gradient_noise = _ROUNDINGS * (model.gradient_noise + EPSILON * gradients)
        error = model.error(point, gradient_noise, _ROUNDINGS * (model.constraint_noise + EPSILON * values))
    shortfall = f"Newton's step would still change a variable by {error:.2g} times its size."
    concave = not model.is_convex(tolerance.zeta)
    return _Findings(
        violated, "" if error <= tolerance.epsilon else shortfall, concave, model.is_flat(ROUNDING)
    )


def _min_curvature(point: Geometry, y: Array, normals: Array) -> float:
    if not point.problem.has_hessians:
        from theory.matrix_free import min_curvature

        return float(min_curvature(point.problem, point.x))
    rank = np.linalg.matrix_rank(normals) if len(normals) else 0
    independent = np.linalg.svd(normals, full_matrices=False)[2][:rank]
    hessian = point.hess_f + point.bends.combined(y)
    return float(np.linalg.eigvalsh(on_null_space(independent, hessian)).min(initial=np.inf))
