"""The derived constants of section 3, in three readings.

Every function takes the constants `k` in any arithmetic that `theory.numerics.arithmetic` serves.
"""

from enum import StrEnum

from theory.constants import Constants
from theory.numerics.arithmetic import Number, product, quotient, sqrt


class Reading(StrEnum):
    """Which version of the paper's bounds to use."""

    PRINTED = "printed"
    """As published. It can be false (E2)."""
    CORRECTED = "corrected"
    """What the published proofs show."""
    SHARP = "sharp"
    """The corrected bounds with the best possible Lemma 3.2, and without the loss in step (39)."""


def xi(reading: Reading, p: Number, rows: Number) -> Number:
    """(9): how many standard deviations a mean over p of the rows can lie from the full mean.

    The sharp value: deviations sum to zero, so their sums over a sample and over its complement have
    one norm T. Cauchy–Schwarz on each gives T²(1/p + 1/(N − p)) ≤ Nγ, which two-valued data attain.
    """
    if reading == Reading.SHARP:
        return sqrt((rows - p) / p)
    return sqrt(rows * (rows - p)) / p


def kappa_1(k: Constants) -> Number:
    """(24): ‖∇c_S − ∇c‖ ≤ κ₁ξσ."""
    return quotient(product(sqrt(k.gamma_grad_c), k.kappa_grad_c), k.sigma_min)


def kappa_multipliers(k: Constants) -> Number:
    """(8b): the bound on ‖y‖."""
    return quotient(k.kappa_grad_f, k.sigma_min)


def kappa_hess_lagrangian(k: Constants) -> Number:
    """(8c): κ_H, the bound on ‖∇²L‖."""
    return k.kappa_hess_f + sqrt(k.m) * product(kappa_multipliers(k), k.kappa_hess_c)


def kappa_y(k: Constants) -> Number:
    """Lemma 3.4: ‖y − y_S‖ ≤ κ_y ξ."""
    return quotient(3 * (3 * product(k.kappa_grad_f, kappa_1(k)) + sqrt(k.gamma_grad_f)), 2 * k.sigma_min)


def kappa_2(k: Constants, reading: Reading) -> Number:
    """(24): the residuals ‖∇L_S‖ and ‖∇L‖ differ by at most κ₂ξ."""
    gradient_spread = k.kappa_grad_f if reading == Reading.PRINTED else k.gamma_grad_f
    gradient_part = 2 * sqrt(gradient_spread) + product(kappa_1(k), k.kappa_grad_f)
    return sqrt(gradient_part * gradient_part + k.gamma_c)  # A float's ** raises where * gives infinity.


def kappa_3(k: Constants, reading: Reading, xi: Number) -> Number:
    """(25): sampling costs at most κ₃ξ of curvature. Only the sharp value depends on `xi`."""
    hessian_spread = k.kappa_hess_f if reading == Reading.PRINTED else k.gamma_hess_f
    multiplier_shift = product(kappa_y(k), xi) if reading == Reading.SHARP else _largest_shift(k)
    return (
        3 * product(kappa_hess_lagrangian(k), kappa_1(k))
        + sqrt(hessian_spread)
        + sqrt(k.m) * product(sqrt(k.gamma_hess_c), kappa_multipliers(k) + multiplier_shift)
        + sqrt(k.m) * product(k.kappa_hess_c, kappa_y(k))
    )


def _largest_shift(k: Constants) -> Number:
    """Step (39): κ_y ξ at ξ = 1/(3κ₁), the most that (14) allows."""
    return quotient(kappa_y(k), 3 * kappa_1(k))


def alpha_sample(k: Constants, reading: Reading, xi: Number, alpha: Number) -> Number:
    """(27): α_S."""
    return alpha - product(kappa_2(k, reading), xi)


def beta_sample(k: Constants, reading: Reading, xi: Number, beta: Number) -> Number:
    """(27): β_S."""
    return (1 - product(kappa_1(k), xi) / 3) * beta - product(kappa_3(k, reading, xi), xi)


def tau_2(k: Constants) -> Number:
    """(45): the factor of ξ in the curvature tolerance (46). That of the residual, τ₁, is κ₂."""
    return product(kappa_hess_lagrangian(k), kappa_1(k))
