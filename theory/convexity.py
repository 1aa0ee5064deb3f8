"""Lemma A.3(b): near a minimiser, Fletcher's function has a small gradient and is strongly convex.

The constants are taken at the point itself. Larger ones, such as maxima over the sublevel set, allow
fewer ε and ρ and promise less, so this is the lemma at its most demanding.
"""

import numpy as np

from theory.appendix import Basin, kappa_at
from theory.comparison import Errors, Measured, curvature_error, residual_error
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.lemmas import Inequality, Relation
from theory.numerics.linalg import eigenvalues, norm
from theory.readings import Reading


def basin_at(fletcher: Fletcher, reading: Reading) -> Basin:
    """The largest β_S that (75) allows is the least curvature. When m = n it allows any, and we take 1."""
    at = fletcher.geometry
    beta = float(at.min_curvature) if at.curvatures.size else 1.0
    return Basin(float(kappa_at(fletcher, reading)), float(at.sigma), beta, at.problem.m)


def strongly_convex(at: Geometry, errors: Errors, radius: float) -> dict[Reading, list[Inequality]]:
    """(76) for the sampled problem `at` one point, with R = radius. Empty where (75) is not met.

    ‖∇F‖ is convex in ρ and the least eigenvalue of ∇²F is concave, so the two ends of (74) decide.
    """
    if at.sigma <= errors.jacobian or at.min_curvature <= curvature_error(at, errors):
        return {reading: [] for reading in Reading}
    fletcher = Fletcher(at, 0.0)
    return {
        reading: _conclusions(fletcher, basin_at(fletcher, reading), errors, radius) for reading in Reading
    }


def _conclusions(fletcher: Fletcher, basin: Basin, errors: Errors, radius: float) -> list[Inequality]:
    at = fletcher.geometry
    error = float(residual_error(at, errors))
    epsilon = float(at.residual) + error
    if not 0 < epsilon < min(radius, basin.epsilon_bar):
        return []
    rho = np.array([basin.rho_lower(epsilon), basin.rho_upper(epsilon)])
    ends = [fletcher.with_penalty(each) for each in rho]
    gradient = np.array([norm(end.gradient) for end in ends])
    convexity = np.array([eigenvalues(end.hessian)[0] for end in ends])
    # The terms of (79) are products of two factors, each at most κ_S or 2ρκ_S.
    factor_error = errors.jacobian + errors.c
    hessian_error = 3 * curvature_error(at, errors) + 2 * basin.m * basin.omega(rho) * factor_error
    return [  # (76), whose ‖c‖ ≤ R needs no test: ‖c‖ ≤ ε < R picked the point.
        Inequality("gradient", Measured(gradient, basin.omega(rho) * error), basin.omega(rho) * epsilon),
        Inequality(
            "convexity", Measured(convexity, hessian_error), basin.beta / 2, relation=Relation.AT_LEAST
        ),
    ]
