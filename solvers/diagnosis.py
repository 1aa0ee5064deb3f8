"""Why a point is no solution. Each test returns a sentence that names the cause, or "" for none."""

import numpy as np
from numpy.typing import ArrayLike

from theory.geometry import Geometry
from theory.numerics.linalg import Array, eigenvalues

_DEPENDENT = 1e-10  # least singular value of a Jacobian with unit rows
_NEGLIGIBLE = 1e-7  # about the square root of the rounding error: how closely a double root can be located
_FLAT = 1e-4  # slope of ‖c‖²/2, relative to its value and curvature
_SETTLED = 0.1  # relative change of the Jacobian over a Newton step; a root of order k keeps it near 1 − 1/k
_NEWTON_STEPS = 12


def unit_rows(jacobian: Array) -> tuple[Array, Array]:
    """The Jacobian with each nonzero row scaled to length one, and the divisors."""
    lengths = np.linalg.norm(jacobian, axis=1)
    lengths[lengths == 0] = 1
    return jacobian / lengths[:, None], lengths


def non_finite(point: Geometry, hessians: bool) -> str:
    parts = {
        "f": "the objective",
        "c": "a constraint",
        "grad_f": "the objective's gradient",
        "jacobian": "a constraint's gradient",
    }
    if hessians:
        parts |= {"hess_f": "the objective's Hessian", "hess_c": "a constraint's Hessian"}
    for attribute, name in parts.items():
        if not np.isfinite(np.linalg.norm(np.ravel(getattr(point, attribute)))):
            return f"It is {name}."
    return ""


def dependent(point: Geometry) -> str:
    """Constraints whose gradients vanish or depend on each other."""
    vanishing = ~point.jacobian.any(axis=1)
    if vanishing.any():
        return f"The gradient is zero for {_name(vanishing)}."
    combinations, singular_values, _ = np.linalg.svd(unit_rows(point.jacobian)[0], full_matrices=False)
    involved = (np.abs(combinations[:, singular_values < _DEPENDENT]) > _NEGLIGIBLE).any(axis=1)
    if involved.any():
        return f"The gradients of {_name(involved)} are linearly dependent; one may repeat the others."
    return ""


def infeasible(point: Geometry) -> str:
    """A local minimum of ‖c‖ that is not zero."""
    c, jacobian = point.c, point.jacobian
    if not np.isfinite(point.residual):
        return ""
    # Where a Newton step is of ordinary length, a flat ‖c‖² is only a matter of scaling.
    normals, lengths = unit_rows(jacobian)
    step = np.linalg.lstsq(normals, -c / lengths, rcond=_DEPENDENT)[0]
    solvable = np.linalg.norm(c + jacobian @ step) < np.linalg.norm(c) / 2
    if solvable and np.linalg.norm(step) < (1 + np.linalg.norm(point.x)) / np.sqrt(_FLAT):
        return ""
    if point.problem.matrix_free:
        lowest, highest = 0.0, np.linalg.norm(jacobian, 2) ** 2
    else:
        lowest, highest = eigenvalues(violation_hessian(point))[[0, -1]]
    slope = np.linalg.norm(c @ jacobian) / np.linalg.norm(c)
    if not (lowest >= -_FLAT * highest and slope <= _FLAT * np.sqrt(highest)):
        return ""
    violated = np.abs(c) > _FLAT * np.linalg.norm(c)
    return f"‖c‖ stays at {np.linalg.norm(c):.3g}: there may be no point that meets {_name(violated)}."


def violation_hessian(point: Geometry) -> Array:
    """The Hessian of ‖c‖²/2."""
    return point.jacobian.T @ point.jacobian + np.tensordot(point.c, point.hess_c, 1)


def singular_root(point: Geometry) -> str:
    """A nearly feasible point next to a root of c where the Jacobian loses rank, as with x² = 0.

    Such a point can meet (6) with huge multipliers. Newton's method on c = 0 tells the cases apart: the
    Jacobian settles at once towards a regular root, and shrinks by a fixed share towards a singular one.
    """
    dense = not point.problem.matrix_free
    for _ in range(_NEWTON_STEPS):
        normals, lengths = unit_rows(point.jacobian)
        inverse = np.linalg.pinv(normals)
        step = -inverse @ (point.c / lengths)
        following = Geometry(point.problem, point.x + step)
        if dense:
            # Rounding can make c exactly zero short of a double root, so look that far ahead too.
            blur = _NEGLIGIBLE * np.abs(point.hess_c) @ np.abs(point.x)
            change = point.hess_c @ step
        else:
            blur, change = np.zeros_like(normals), following.jacobian - point.jacobian
        # The change of each row, in the coordinates in which the Jacobian is the identity.
        drift = np.linalg.norm((change / lengths[:, None]) @ inverse, axis=1)
        drift += np.linalg.norm(blur, axis=1) / lengths
        if drift.max() < _SETTLED:
            return ""
        if not (np.isfinite(following.c).all() and np.isfinite(following.jacobian).all()):
            break
        point = following
    return f"The rank is lost in {_name(~(drift < _SETTLED))} just where c reaches zero, as with x² = 0."


def _name(chosen: ArrayLike) -> str:
    *others, last = (str(j + 1) for j in np.flatnonzero(chosen))
    return f"constraints {', '.join(others)} and {last}" if others else f"constraint {last}"
