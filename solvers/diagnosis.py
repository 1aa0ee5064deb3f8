"""Why a point is no solution. Each test returns a sentence that names the cause, or "" for none."""

from collections.abc import Iterator
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike

from solvers.units import Scaled
from theory.geometry import Geometry
from theory.numerics.linalg import Array, eigenvalues
from theory.terms import Terms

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


def is_finite(point: Geometry, hessians: bool) -> bool:
    return next(_non_finite_parts(point, hessians), None) is None


def non_finite(point: Geometry, hessians: bool) -> str:
    """The first value or derivative that is not finite, and the first row that makes it so."""
    for terms, order, name in _non_finite_parts(point, hessians):
        return f"It is {name}{_row_at_fault(terms, point.x, order)}."
    return ""


def _non_finite_parts(point: Geometry, hessians: bool) -> Iterator[tuple[Terms, int, str]]:
    objective, constraints = point.problem.objective, point.problem.constraints
    parts = {
        "f": (objective, 0, "the objective"),
        "c": (constraints, 0, "a constraint"),
        "grad_f": (objective, 1, "the objective's gradient"),
        "jacobian": (constraints, 1, "a constraint's gradient"),
    }
    if hessians:
        parts["hess_f"] = (objective, 2, "the objective's Hessian")
        parts["bends.entries"] = (constraints, 2, "a constraint's Hessian")
    return (part for attribute, part in parts.items() if _overflows(attrgetter(attribute)(point)))


def _overflows(values: Array) -> bool:
    return not np.isfinite(np.linalg.norm(np.ravel(values)))


def _row_at_fault(terms: Terms, x: Array, order: int) -> str:
    """Found by bisection on means, which every kind of terms gives cheaply."""
    if terms.rows == 1 or terms.matrix_free or terms.is_streamed:
        return ""
    first, last = 0, terms.rows
    while last - first > 1:
        middle = (first + last) // 2
        early = _overflows(terms.take(slice(first, middle)).mean(x, order))
        first, last = (first, middle) if early else (middle, last)
    return (
        f", first in row {last:,} of the data"
        if _overflows(terms.take(slice(first, last)).mean(x, order))
        else ""
    )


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


def infeasible(point: Scaled) -> str:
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
    if not point.problem.has_hessians:
        lowest, highest = 0.0, np.linalg.norm(jacobian, 2) ** 2
    else:
        lowest, highest = eigenvalues(violation_hessian(point))[[0, -1]]
    slope = np.linalg.norm(c @ jacobian) / np.linalg.norm(c)
    if not (lowest >= -_FLAT * highest and slope <= _FLAT * np.sqrt(highest)):
        return ""
    violated = np.abs(c) > _FLAT * np.linalg.norm(c)
    return (
        f"‖c‖ stays at {np.linalg.norm(point.raw.c):.3g}: there may be no point that meets {_name(violated)}."
    )


def violation_hessian(point: Geometry) -> Array:
    """The Hessian of ‖c‖²/2."""
    return point.jacobian.T @ point.jacobian + point.bends.combined(point.c)


def singular_root(point: Scaled) -> str:
    """A nearly feasible point next to a root of c where the Jacobian loses rank, as with x² = 0.

    Such a point can meet (6) with huge multipliers. Newton's method on c = 0 tells the cases apart: the
    Jacobian settles at once towards a regular root, and shrinks by a fixed share towards a singular one.
    """
    dense = point.problem.has_hessians
    for _ in range(_NEWTON_STEPS):
        normals, lengths = unit_rows(point.jacobian)
        inverse = np.linalg.pinv(normals)
        step = -inverse @ (point.c / lengths)
        following = point.moved(step)
        if dense:
            # Rounding can make c exactly zero short of a double root, so look that far ahead too.
            bends, sizes = abs(point.bends), np.abs(point.x)
            noise = _NEGLIGIBLE**2 * (np.abs(point.jacobian) + bends @ sizes) @ sizes
            blur = bends @ (np.abs(inverse) @ (noise / lengths))
            change = point.bends @ step
        else:
            blur, change = np.zeros_like(normals), following.jacobian - point.jacobian
        # The change of each row, in the coordinates in which the Jacobian is the identity.
        drift = np.linalg.norm((change / lengths[:, None]) @ inverse, axis=1)
        drift += np.linalg.norm((blur / lengths[:, None]) @ np.abs(inverse), axis=1)
        if drift.max(initial=0.0) < _SETTLED:
            return ""
        if not (np.isfinite(following.c).all() and np.isfinite(following.jacobian).all()):
            break
        point = following
    return f"The rank is lost in {_name(~(drift < _SETTLED))} just where c reaches zero, as with x² = 0."


def _name(chosen: ArrayLike) -> str:
    *others, last = (str(j + 1) for j in np.flatnonzero(chosen))
    return f"constraints {', '.join(others)} and {last}" if others else f"constraint {last}"
