"""The check of (6) that has the last word. It takes only x from the solver, and solves (7) anew."""

from dataclasses import dataclass

import numpy as np

from solvers import diagnosis
from solvers.schedule import Tolerance
from solvers.status import Status
from theory.geometry import Geometry
from theory.problem import Problem
from theory.terms import Array


@dataclass(frozen=True)
class Check:
    """What (6) measures at a point. `status` is None where the point is regular but not stationary."""

    status: Status | None
    detail: str
    y: Array
    objective: float
    residual: float
    violation: float
    min_curvature: float | None


def check_stationarity(problem: Problem, x: Array, tolerance: Tolerance, curvature: bool = True) -> Check:
    """Measure (6) at x, and tell a true solution from a point that meets it only through a degeneracy."""
    point = Geometry(problem, x)
    violation = float(np.linalg.norm(point.c))
    if culprit := diagnosis.non_finite(point, hessians=curvature and not problem.matrix_free):
        unknown = np.full(problem.m, np.nan)
        return Check(Status.NON_FINITE, culprit, unknown, float(point.f), np.nan, violation, None)

    # Unit rows, so that a constraint's scale does not decide whether it counts as dependent.
    normals, lengths = diagnosis.unit_rows(point.jacobian)
    y = np.linalg.lstsq(normals.T, -point.grad_f)[0] / lengths  # (7)
    residual = float(np.hypot(np.linalg.norm(point.grad_f + y @ point.jacobian), violation))
    least = _min_curvature(point, y, normals) if curvature else None

    status: Status | None
    if violation > tolerance.epsilon and (detail := diagnosis.infeasible(point)):
        status = Status.INFEASIBLE
    elif detail := diagnosis.dependent(point):
        status = Status.RANK_LOSS
    elif not residual <= tolerance.epsilon:  # (6a)
        status, detail = None, f"‖∇L‖ is {residual:.3g}, above the tolerance {tolerance.epsilon:.3g}."
    elif detail := diagnosis.singular_root(point):
        status = Status.RANK_LOSS
    elif least is None:
        status, detail = Status.FIRST_ORDER, "Its curvature was not checked."
    elif np.isnan(least):
        status, detail = Status.FIRST_ORDER, "Its least curvature could not be computed."
    elif least < -tolerance.zeta:  # (6b)
        status, detail = (
            Status.FIRST_ORDER,
            f"It is a saddle or a maximum: its least curvature is {least:.3g}.",
        )
    else:
        status = Status.CONVERGED
    return Check(status, detail, y, float(point.f), residual, violation, least)


def _min_curvature(point: Geometry, y: Array, normals: Array) -> float:
    if point.problem.matrix_free:
        from theory.matrix_free import min_curvature

        return float(min_curvature(point.problem, point.x))
    tangents = np.linalg.svd(normals)[2][np.linalg.matrix_rank(normals) :]
    hessian = point.hess_f + np.tensordot(y, point.hess_c, 1)
    return float(np.linalg.eigvalsh(tangents @ hessian @ tangents.T).min(initial=np.inf))
