"""Krawczyk's test on the optimality conditions, and the inertia of their Jacobian.

Let K hold the Jacobian of F on the box z ± r, and let R be any matrix. If |−R F(z) + (I − RK)[−r, r]| < r,
then F has exactly one zero in the box, it lies within the left side of z, and every matrix of K is regular.
"""

from typing import NamedTuple

import numpy as np

from theory.numerics.linalg import EPSILON, Array
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.centred import times
from verify.intervals.minimiser.conditions import Conditions

INFLATIONS = 4


class Zero(NamedTuple):
    """The only zero in `box` lies within `distance` of the centre. `jacobian` holds on all of the box."""

    box: Interval
    distance: Array
    jacobian: Interval


def enclose_zero(conditions: Conditions, centre: Array, inverse: Array, units: Array) -> Zero | None:
    """`inverse` is near that of the Jacobian, and `units` are sizes in which the unknowns compare."""
    offset = -times(inverse, conditions.values(Interval(centre)))
    distance = offset.magnitude
    for _ in range(INFLATIONS):
        # Each side gets some room, since the others' errors reach it.
        room = 1e-3 * max((distance / units).max(), EPSILON) * units
        radii = 2 * distance + room
        if not np.isfinite(radii).all():
            break
        box = Interval.around(centre, radii)
        jacobian = conditions.jacobian(box)
        defect = np.eye(len(centre)) - times(inverse, jacobian)
        distance = (offset + times(defect, Interval(-radii, radii))).magnitude
        if (distance < radii).all():
            return Zero(box, distance, jacobian)
    return None


def negative_eigenvalues(regular: Interval, basis: Array) -> int | None:
    """How many each symmetric matrix has, in a set of regular ones. None if `basis` does not show it.

    No eigenvalue can cross zero within the set, so one matrix tells for all. A congruence keeps its inertia
    (Sylvester), and the inertia of a matrix with a strictly dominant diagonal is in that diagonal's signs.
    """
    both = regular & Interval(regular.lower.T, regular.upper.T)
    symmetric = np.clip(both.ball[0], both.lower, both.upper)
    turned = times(basis.T, times(symmetric, basis))
    diagonal = Interval(turned.lower.diagonal(), turned.upper.diagonal())
    others = turned.magnitude
    np.fill_diagonal(others, 0.0)
    dominant = abs(diagonal).lower > Interval(others).sum(axis=1).upper
    return int((diagonal.upper < 0).sum()) if dominant.all() else None
