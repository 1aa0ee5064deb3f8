"""The quantity whose extremum each constant is: the interval counterpart of `theory.pointwise`."""

from collections.abc import Callable

import numpy as np
from sympy import Expr

from verify.intervals.arithmetic import matrices
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.averages.terms import EnclosedTerms, parts_in_x
from verify.intervals.geometry import BoxGeometry, EnclosedProblem, FormGeometry
from verify.intervals.goals import Extremum, Quantity
from verify.intervals.keys import is_of_objective, is_variance, order_of


def _relative(variance: Affine, local: BoxGeometry) -> Affine:
    local.boxes.charge(6)
    return variance * local.singular_values[-1].square().reciprocal()


NORMS: dict[str, Callable[[FormGeometry], Affine]] = {
    "sigma_min": lambda local: local.singular_values[0],
    "kappa_grad_f": lambda local: local.norm(local.grad_f),
    "kappa_grad_c": lambda local: local.singular_values[-1],
    "kappa_hess_f": lambda local: local.symmetric_norm(local.hess_f),
    "kappa_hess_c": lambda local: local.largest_norm(local.hess_c),
}
QUANTITIES: dict[str, Quantity] = {
    **NORMS,
    "gamma_f": lambda local: local.problem.objective.variance(local.boxes, 0)[0],
    "gamma_c": lambda local: local.problem.constraints.variance(local.boxes, 0).sum(),
    "gamma_grad_f": lambda local: local.problem.objective.variance(local.boxes, 1)[0],
    "gamma_grad_c": lambda local: _relative(local.problem.constraints.variance(local.boxes, 1).sum(), local),
    "gamma_hess_f": lambda local: local.problem.objective.variance(local.boxes, 2)[0],
    "gamma_hess_c": lambda local: matrices.largest(local.problem.constraints.variance(local.boxes, 2)),
}
"""Variances of matrices are in the Frobenius norm, which has a moment form and bounds the spectral one."""


def spectral_gamma_grad_c(local: BoxGeometry) -> Affine:
    """The constant's own quantity for m > 1, where the norms differ."""
    frobenius = local.problem.constraints.variance(local.boxes, 1).sum().range
    variance = local.problem.constraints.spectral_variance(local.boxes, 1)
    return _relative(variance & Interval(np.zeros(1), frobenius.upper), local)


def definiteness(local: BoxGeometry) -> Affine:
    """The least absolute curvature where the reduced Hessian is definite; negative where it is not."""
    if local.n - local.m == 1:
        return abs(local.curvatures[0])
    return local.curvatures[0].maximum(-local.curvatures[-1])


def least_absolute_curvature(local: FormGeometry) -> Affine:
    return -matrices.largest(-abs(local.curvatures))


def least_curvature(
    problem: EnclosedProblem,
    quantity: Quantity,
    alpha: float,
    meter: Meter,
    within: EnclosedProblem | None = None,
) -> Extremum:
    """The minimum, where ‖∇L‖ ≤ α, of a quantity made of the curvatures of `problem` and of `within`."""
    parts: set[Expr] = set()
    for each in (problem, within or problem):
        parts |= each.objective.parts(meter, 1, 2) | each.constraints.parts(meter, 1, 2)
    return Extremum(problem, quantity, -1, alpha, within, parts)


def source(key: str, problem: EnclosedProblem) -> tuple[EnclosedTerms, int]:
    """The function and the order of derivative that a constant is about."""
    return problem.objective if is_of_objective(key) else problem.constraints, order_of(key)


def separates(key: str, problem: EnclosedProblem) -> bool:
    terms, order = source(key, problem)
    return terms.terms.has_moment_form(order)


def extremum(key: str, problem: EnclosedProblem, meter: Meter) -> Extremum | None:
    """What to search for; None if the formulas and the data make the constant exactly zero."""
    terms, order = source(key, problem)
    products = terms.varying(order, meter) if is_variance(key) else terms.products(order, meter)
    if not products:
        return None
    parts = terms.parts(meter, order) if key == "gamma_grad_c" else parts_in_x(products)
    return Extremum(problem, QUANTITIES[key], -1 if key == "sigma_min" else 1, parts=parts)
