"""The constants of Lemmas A.3 and A.4, and what they ask of the sample size.

Every formula takes floats or SymPy symbols. Symbols are those of the paper: σ is the least singular value of
∇c_S, β_S comes from (27), R bounds ‖c_S‖, and M̄ is a Lipschitz constant of ∇²F.
"""

from dataclasses import dataclass

import numpy as np

from theory.fletcher import Fletcher
from theory.numerics.arithmetic import Number, product, quotient, sqrt
from theory.numerics.elementary import greatest, least
from theory.numerics.linalg import Array, norm, spectral_norm, symmetric_norm
from theory.readings import Reading


def kappa_terms(fletcher: Fletcher) -> dict[str, Array]:
    """The norms in (73) at each point, and ‖∇²f‖, which (88) needs and the printed list lacks (E8)."""
    at = fletcher.geometry
    return {
        "grad_f": norm(at.grad_f),
        "y": norm(at.y),
        "jacobian_y": spectral_norm(fletcher.jacobian_y),
        "jacobian": spectral_norm(at.jacobian),
        "hess_y": symmetric_norm(fletcher.hess_y).max(axis=-1, initial=0.0),
        "hess_c": symmetric_norm(at.hess_c).max(axis=-1, initial=0.0),
        "hess_f": symmetric_norm(at.hess_f),
    }


def kappa_at(fletcher: Fletcher, reading: Reading = Reading.CORRECTED) -> Array:
    """What (73) maximises to give κ_S, at each point."""
    terms = kappa_terms(fletcher)
    if reading == Reading.PRINTED:
        del terms["hess_f"]
    return np.max(list(terms.values()), axis=0)


def tau_at(fletcher: Fletcher) -> Array:
    """A τ_S for Lemma A.2 at each point: the Lagrangian's curvature is at most τ‖∇F‖ below that of F.

    On the null space ∇²F − ∇²L = Σ cⱼ(∇²yⱼ + 2ρ∇²cⱼ), and the lemma's ρ makes ‖c‖ ≤ ‖∇F‖/(ρσ) ≤ ‖∇F‖.
    """
    at = fletcher.geometry
    return norm(symmetric_norm(fletcher.hess_y)) + 2 * norm(symmetric_norm(at.hess_c)) / at.sigma


@dataclass(frozen=True)
class Basin:
    """Lemma A.3 for one sample: how near a solution Fletcher's function is strongly convex.

    kappa is κ_S, the largest `kappa_at` over the sublevel set, and beta is β_S.
    """

    kappa: Number
    sigma: Number
    beta: Number
    m: Number = 1

    @property
    def eta_1(self) -> Number:
        return (2 * sqrt(self.m) / self.sigma + self.m) * self.kappa

    @property
    def eta_2(self) -> Number:
        return 2 * self.m * self.kappa

    @property
    def eta_3(self) -> Number:
        return self._radius(0)

    @property
    def eta_4(self) -> Number:
        return self.eta_1 * self.eta_3 + (1 + self.m * self.kappa) * self.kappa

    @property
    def epsilon_bar(self) -> Number:
        """ε̄: for a residual below it, there is room between the two values of ρ."""
        return self._radius(self.eta_2 * self.eta_4)

    def rho_lower(self, epsilon: Number) -> Number:
        return (self.beta / 2 + self.eta_4) / (2 * self.sigma**2 - self.eta_2 * epsilon)  # (74)

    def rho_upper(self, epsilon: Number) -> Number:
        return (self.beta / 2 - self.eta_1 * epsilon) / (self.eta_2 * epsilon)  # (74)

    def omega(self, rho: Number) -> Number:
        """(76): ‖∇F‖ is at most this many times ‖∇L‖. ω̄ of (92) is the largest, at ρ = rho_upper(δ)."""
        return 1 + self.kappa + 2 * rho * self.kappa

    def delta(self, radius: Number, beta: Number) -> Number:
        """This sample's term of δ in (92), for R = radius and the full sample's β."""
        steep = 3 * self.eta_2 * greatest(1, self.kappa) / self.sigma
        return least(radius, self.epsilon_bar, beta / 2 / (2 * self.eta_1 + steep))

    def _radius(self, extra: Number) -> Number:
        half = self.beta / 2
        return half * self.sigma**2 / (self.eta_1 * self.sigma**2 + half * self.eta_2 + extra)  # (73)


def tolerance_limits(
    delta: Number,
    beta: Number,
    omega: Number,
    lipschitz: Number,
    radius: Number,
    m: Number = 1,
    reading: Reading = Reading.CORRECTED,
) -> dict[str, Number]:
    """The four terms of (93), by the constant each stands for: ε_k = κ₂ξ may exceed none of them."""
    spread = 1 if reading == Reading.PRINTED else sqrt(m)  # (E8)
    return {
        "delta": delta / 3,
        "omega": beta / (18 * spread * omega**2),
        "lipschitz": quotient(beta**2, 432 * product(omega, lipschitz)),
        "radius": radius / (3 * omega),
    }


def descent_step(
    beta_sample: Number, omega: Number, lipschitz: Number, previous_epsilon: Number, hessian_norm: Number
) -> Number:
    """(96): the constant step of a stage, where hessian_norm is the largest ‖∇²F‖."""
    return least(
        quotient(beta_sample, 9 * omega * product(lipschitz, previous_epsilon)),
        1 / hessian_norm,
        3 / beta_sample,
    )


def contraction_rate(beta_sample: Number, step: Number) -> Number:
    """(97): each iteration multiplies ‖∇F‖ by at most one less this rate."""
    return beta_sample * step / 6
