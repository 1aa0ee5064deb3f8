"""Lemma A.4 in the measured reading: a bound on one stage of gradient descent, from values at two points.

A step x − t∇F multiplies ∇F by I − tH, where H is the mean of ∇²F along the step. Suppose that the
eigenvalues of ∇²F stay in [μ, L] with μ > 0, and that ‖∇L‖ ≤ C‖∇F‖. Then each step with t = 1/L multiplies
‖∇F‖ by at most 1 − μ/L, which bounds the steps until ‖∇L‖ ≤ ε. The constants are read at the stage's start
and at its solution, and nowhere between, so the bound is a prediction that can fail.
"""

import math
from dataclasses import dataclass

import numpy as np

from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.numerics.linalg import EPSILON, eigenvalues, norm, symmetric_norm
from theory.pointwise import resolved_curvatures, sigma

NEARLY_LEAST = 1.05
"""A condition number within this factor of the least is as good, and a larger ρ widens the basin."""
_ROUNDINGS = 16
_PENALTIES = np.geomspace(1e-6, 1e3, 1001)


@dataclass(frozen=True)
class Prediction:
    """The constants of one stage. `gradient` is ‖∇F‖ at its start, and `rounding` the error in any ‖∇F‖.

    `mu_at_start` and `mu_at_solution` are the least eigenvalues of ∇²F at the two points.
    """

    rho: float
    mu_at_start: float
    mu_at_solution: float
    L: float
    C: float
    gradient: float
    rounding: float

    @property
    def mu(self) -> float:
        return min(self.mu_at_start, self.mu_at_solution)

    @property
    def least_mu(self) -> float:
        """An eigenvalue below this is lost in rounding."""
        return _ROUNDINGS * EPSILON * self.L

    @property
    def in_basin(self) -> bool:
        """Whether ∇²F is positive definite at both points."""
        return self.mu > self.least_mu

    @property
    def contraction(self) -> float:
        """(97): the most by which one step should multiply ‖∇F‖."""
        return 1 - self.mu / self.L

    @property
    def rate(self) -> float:
        """The least by which one step should lower ln ‖∇F‖. No step gains more digits than a float has."""
        return -math.log1p(-min(self.mu / self.L, 1 - EPSILON))

    def reduction(self, epsilon: float) -> float:
        """q: the factor by which ‖∇F‖ must fall for ‖∇L‖ ≤ ε."""
        return self.C * self.gradient / epsilon

    def bound(self, epsilon: float) -> int:
        """⌈ln q / −ln(1 − μ/L)⌉ iterations. It needs a start in the basin."""
        return math.ceil(math.log(max(1, self.reduction(epsilon))) / self.rate)


def is_strict(solution: Geometry) -> bool:
    """Whether a stationary point has full rank and positive curvature, to working precision."""
    return bool(sigma(solution) > 0 and (resolved_curvatures(solution) > 0).all())


def predict(start: Geometry, solution: Geometry) -> Prediction | None:
    """None unless `solution` is a strict minimiser, and ∇²F is finite at both points."""
    if not is_strict(solution):
        return None
    rho = best_penalty(solution)
    first, last = Fletcher(start, rho), Fletcher(solution, rho)
    spectra = eigenvalues(np.array([first.hessian, last.hessian]))
    if not np.isfinite(spectra).all():
        return None
    largest = float(spectra.max())
    return Prediction(
        rho,
        mu_at_start=float(spectra[0, 0]),
        mu_at_solution=float(spectra[1, 0]),
        L=largest,
        C=residual_factor(solution, rho),
        gradient=float(norm(first.gradient)),
        rounding=_ROUNDINGS * EPSILON * float(norm(solution.grad_f) + largest * norm(solution.x)),
    )


def best_penalty(solution: Geometry) -> float:
    """The largest ρ that gives ∇²F nearly its least condition number at a minimiser.

    There ∇²F is the reduced Hessian on the null space of ∇cᵀ, and 2ρ∇c∇cᵀ − ∇²L on the range of ∇c.
    """
    if solution.problem.m == 0:
        return 0.0
    normals = np.linalg.qr(solution.jacobian.T).Q
    bending, stretch = normals.T @ solution.hess_lagrangian @ normals, solution.jacobian @ normals
    scale = (symmetric_norm(solution.hess_lagrangian) or 1.0) / solution.sigma**2
    penalties = scale * _PENALTIES
    across = eigenvalues(2 * penalties[:, None, None] * (stretch.T @ stretch) - bending)
    least = np.minimum(across[:, 0], solution.min_curvature)
    largest = np.maximum(across[:, -1], solution.curvatures.max(initial=0.0))
    condition = np.divide(largest, least, out=np.full_like(least, np.inf), where=least > 0)
    return float(penalties[condition <= NEARLY_LEAST * condition.min()][-1])


def residual_factor(solution: Geometry, rho: float) -> float:
    """C = 1/σ_min([Z, 2ρ∇c − ∇²L ∇c⁺ᵀ]), since that matrix takes (Zᵀ∇ₓL, c) to ∇F, to first order."""
    across = 2 * rho * solution.jacobian.T - solution.hess_lagrangian @ solution.pseudoinverse.T
    return float(1 / np.linalg.svd(np.hstack([solution.null_basis, across]), compute_uv=False)[-1])
