"""A minimiser in an ellipsoid z₀ + Wu of z = (x, y), for a valley too narrow for Krawczyk's box.

W turns the KKT matrix into nearly a diagonal S of ±1. In u, let g be the norm of the Lagrangian's gradient at
the centre, and let its Hessian be within q < 1 of S for ‖u‖ ≤ r. If g + qr ≤ r, then u − S∇L(u) contracts
that ball into itself. So ∇L has one zero there, within g/(1 − q) of the centre, and
the KKT matrix has the inertia of S throughout.
"""

import numpy as np

from theory.numerics.linalg import Array
from theory.problem import Problem
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.model import joint_models
from verify.intervals.minimiser.centre import Centre
from verify.intervals.taylor import Expansion, Extent, TaylorModel, affordable_degree

ROOM = 4.0
"""The radius r is this many times g, which allows a q up to 3/4."""


def minimiser_distances(problem: Problem, centre: Centre, meter: Meter) -> Array | None:
    """How far a strict local minimiser is from the centre at most in each variable, if one is proved.

    The bound on the third derivative is finite only if the terms are smooth on the ellipsoid.
    """
    n, models = problem.n, joint_models(problem)
    expansion = Expansion(models, centre.x, min(3, affordable_degree(models)), meter)

    def lagrangian(radius: float) -> TaylorModel:
        return expansion.on(Extent(centre.basis[:n], radius)).lagrangian(centre.z[n:], centre.basis[n:])

    anywhere = lagrangian(1.0)
    gradient, hessian, norm = *anywhere.derivatives[1:3], anywhere.extent.norm
    signs, radius = np.where(hessian.ball[0].diagonal() < 0, -1.0, 1.0), ROOM * norm(gradient)
    contraction = Interval(lagrangian(radius).bound(3)) * radius + norm(hessian - np.diag(signs))
    if not (contraction.upper <= 1 - 1 / ROOM and (signs < 0).sum() == problem.m):
        return None
    length = Interval(norm(gradient)) / (1.0 - contraction)
    return (Interval(centre.basis[:n]).square().sum(axis=1).sqrt() * length).upper
