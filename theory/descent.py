"""Lemmas A.2 and A.4: the steps that lead from Fletcher's function back to the problem."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from theory.appendix import Basin, contraction_rate, tau_at
from theory.comparison import Measured
from theory.complexity import fletcher_tolerances, least_penalty
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.lemmas import Inequality, Relation
from theory.numerics.linalg import EPSILON, Array, eigenvalues, norm, spectral_norm, symmetric_norm
from theory.readings import Reading

PENALTIES = (1, 10, 1000)
"""The multiples of the least ρ at which Lemma A.2 is tried."""
READINGS = (Reading.PRINTED, Reading.CORRECTED, Reading.SHARP)


def tolerances_carry_over(at: Geometry) -> dict[Reading, list[Inequality]]:
    """Lemma A.2's step from (72) to (6) `at` one point, for the least (ε, ζ) whose (72) the point meets.

    ρ and τ_S are the least that this point allows, which is the step at its most demanding. It is algebra on
    the derivatives as computed, so only its own rounding is granted.
    """
    fletcher, rounding = Fletcher(at, 0.0), _rounding(at)
    if not (rounding < 1e-6 and np.isfinite(tau := float(tau_at(fletcher)))):
        return {reading: [] for reading in READINGS}
    least_rho = least_penalty(at.sigma, at.jacobian_norm, spectral_norm(fletcher.jacobian_y))
    trials = [fletcher.with_penalty(factor * least_rho) for factor in PENALTIES]
    gradient = np.array([norm(each.gradient) for each in trials])
    spectra = np.array([eigenvalues(each.hessian) for each in trials])
    convexity, residual_error = spectra[:, 0], rounding * (norm(at.grad_f) + gradient)
    curvature_error = rounding * (np.abs(spectra).max(axis=1) + symmetric_norm(at.hess_lagrangian))
    curvature_error += tau * residual_error

    def conclusions(reading: Reading) -> list[Inequality]:
        # (72) is in proportion to ε where ζ sets no limit, and to ζ where ε sets none.
        epsilon = gradient / fletcher_tolerances(1.0, math.inf, tau, reading)[0]
        epsilon_f, zeta_f = fletcher_tolerances(math.inf, 1.0, tau, reading)
        zeta = np.maximum(gradient / epsilon_f, -convexity / zeta_f)
        return [
            Inequality("6a", Measured(at.residual, residual_error), epsilon),
            Inequality("6b", Measured(-at.min_curvature, curvature_error), zeta, premise=zeta <= 1),
            Inequality(
                "lost curvature", Measured(convexity - at.min_curvature, curvature_error), tau * gradient
            ),
        ]

    return {reading: conclusions(reading) for reading in READINGS}


@dataclass(frozen=True)
class Descent:
    """One stage of Lemma A.4: its sample's constants, ω̄, R, the step t, and the stage before's tolerance."""

    basin: Basin
    omega: float
    radius: float
    step: float
    previous_epsilon: float


def descent_steps(path: Fletcher, iterations: NDArray[np.intp], stage: Descent) -> list[Inequality]:
    """(94), (97), (98) and (105) at these `iterations` of gradient descent, of which the first is 0.

    They are claimed where the start meets (48), which is Lemma A.1's to show.
    """
    at, basin, warm = path.geometry, stage.basin, 3 * stage.previous_epsilon
    if not (at.residual[0] <= warm and at.min_curvature[0] >= (1 - _rounding(at)[0]) * basin.beta):
        return []
    spectra, gradient = eigenvalues(path.hessian), norm(path.gradient)
    steepest, start = np.abs(spectra).max(axis=-1), iterations == 0
    # The iterates are rounded too, so a step cannot be shorter than the spacing of their floats.
    error = _rounding(at) * (norm(at.grad_f) + (steepest + 1 / stage.step) * norm(at.x))
    slope, convexity = Measured(gradient, error), Measured(spectra[:, 0], _rounding(at) * steepest)
    feasibility, curvature = Measured(norm(at.c), error), Measured(at.min_curvature, convexity.error)

    promised = (1 - contraction_rate(basin.beta, stage.step)) ** iterations * gradient[0]  # ε̃
    tau = math.sqrt(basin.m) * (1 + 2 / basin.sigma) * basin.kappa  # (E8)
    return [
        Inequality("94, gradient", slope, stage.omega * warm, start),
        Inequality("94, convexity", convexity, basin.beta / 2, start, relation=Relation.AT_LEAST),
        Inequality("97, feasibility", feasibility, stage.radius),
        Inequality("97, contraction", slope, promised, ~start),
        Inequality("98", convexity, basin.beta / 3, ~start, relation=Relation.AT_LEAST),
        Inequality("105, feasibility", feasibility, promised),
        Inequality("105, gradient", Measured(norm(at.grad_lagrangian), error), 2 * promised),
        Inequality("105, curvature", curvature, basin.beta / 3 - tau * promised, relation=Relation.AT_LEAST),
    ]


def _rounding(at: Geometry) -> Array:
    """The relative error of linear algebra with the Jacobian."""
    return 16 * at.problem.n * EPSILON * at.jacobian_norm / at.sigma
