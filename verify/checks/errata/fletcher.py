"""Witnesses about Fletcher's function in the appendix: E6, E8 and E12 to E14."""

import numpy as np

from theory.appendix import Basin, kappa_at, tau_at
from theory.complexity import fletcher_tolerances
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.numerics.linalg import Array, eigenvalues, norm, symmetric_norm
from theory.readings import Reading
from verify.checks.errata.erratum import Evidence
from verify.examples.generated import circle
from verify.inputs.builders import from_formulas

RHO = 10.0
DISTANCES = np.array([1e-2, 1e-4, 1e-6])


def squared_lipschitz() -> Evidence:
    problem, x = circle(), np.array([-1.0, 0.0])
    here, nearby = (
        Fletcher(Geometry(problem, at), RHO).hessian for at in (x, x + np.outer(DISTANCES, [1, 0]))
    )
    change = symmetric_norm(nearby - here)
    squared, plain = change / DISTANCES**2, change / DISTANCES
    return Evidence(
        reproduced=bool(squared[-1] > 1000 * squared[0] and plain[-1] < 2 * plain[0]),
        values={"distances": DISTANCES, "exponent_2": squared, "exponent_1": plain},
    )


def slips_in_lemma_a3() -> Evidence:
    problem = from_formulas("-cos(100*x1)/100", ["x2"], ["x1", "x2"])
    period = Geometry(problem, np.column_stack([np.linspace(0, 2 * np.pi / 100, 401), np.zeros(401)]))
    kappa = float(kappa_at(Fletcher(period, RHO), Reading.PRINTED).max())
    bound, hessian = kappa + problem.m * kappa**2, float(symmetric_norm(period.hess_lagrangian).max())  # (88)
    jacobian = period.jacobian[0]
    printed, needed = (jacobian @ jacobian.T).shape, Fletcher(period, RHO).hessian[0].shape
    return Evidence(
        reproduced=hessian > bound and printed != needed,
        values={"kappa": kappa, "bound": bound, "hessian_norm": hessian, "shapes": [printed, needed]},
    )


def last_chain() -> Evidence:
    basin = Basin(kappa=1.0, sigma=1.0, beta=1.0)
    epsilon = basin.epsilon_bar / 2
    lower, upper = basin.rho_lower(epsilon), basin.rho_upper(epsilon)

    def margin(gaining: float, losing: float) -> float:
        return 2 * gaining * basin.sigma**2 - basin.eta_4 - basin.eta_2 * losing * epsilon

    printed, repaired = margin(lower, upper), margin(lower, lower)
    return Evidence(
        reproduced=bool(printed < basin.beta / 2 and np.isclose(repaired, basin.beta / 2)),
        values={"printed": printed, "repaired": repaired, "needed": basin.beta / 2},
    )


def missing_smoothness() -> Evidence:
    def near_half(power: str, distances: Array) -> Fletcher:
        problem = from_formulas(f"(x - 1/2)^({power})", ["x"], ["x"])
        return Fletcher(Geometry(problem, 0.5 + distances[:, None]), RHO)

    twice = near_half("5/2", DISTANCES)
    second, kappa = symmetric_norm(twice.geometry.hess_f), kappa_at(twice, Reading.PRINTED)
    thrice, farther = near_half("7/2", DISTANCES), near_half("7/2", 2 * DISTANCES)
    third = symmetric_norm(thrice.hess_y)[:, 0]
    lipschitz = symmetric_norm(farther.hessian - thrice.hessian) / DISTANCES
    kappa_blows_up = second[-1] < second[0] and kappa[-1] > 50 * kappa[0]
    lipschitz_blows_up = third[-1] < third[0] and lipschitz[-1] > 50 * lipschitz[0]
    return Evidence(
        reproduced=bool(kappa_blows_up and lipschitz_blows_up),
        values={"distances": DISTANCES, "second_derivative": second, "kappa": kappa, "lipschitz": lipschitz},
    )


def loose_curvature_tolerance() -> Evidence:
    tau, tolerance = 3.0, 0.1
    at = Geometry(from_formulas("-0.0501*x^2", ["y + x^2/2"], ["x", "y"]), [0, 1.65e-5])
    fletcher = Fletcher(at, RHO)
    gradient, convexity = float(norm(fletcher.gradient)), float(eigenvalues(fletcher.hessian)[0])

    def meets_72(reading: Reading) -> bool:
        epsilon_f, zeta_f = fletcher_tolerances(tolerance, tolerance, tau, reading)
        return gradient <= epsilon_f and convexity >= -zeta_f

    curvature, least_tau = float(at.min_curvature), float(tau_at(fletcher))
    only_as_printed = meets_72(Reading.PRINTED) and not meets_72(Reading.CORRECTED)
    return Evidence(
        reproduced=least_tau <= tau and only_as_printed and curvature < -tolerance,
        values={"gradient_norm": gradient, "convexity": convexity, "curvature": curvature, "tau": least_tau},
    )
