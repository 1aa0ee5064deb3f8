"""The algebra of section 3: the conditions on the sample size, and κ₃.

What the paper prints is typed in here; the other side of each step comes from `theory`.
"""

from collections.abc import Iterator

import sympy
from sympy import sqrt

from theory import readings, thresholds
from theory.constants import KEYS, Constants
from theory.measured import allowed_loss
from theory.readings import Reading
from theory.thresholds import Condition
from verify.checks.symbolic.prover import Sign, Step

K = Constants(*sympy.symbols([*KEYS, "m"], positive=True))
ALPHA, BETA, XI, SIZE, ROWS = sympy.symbols("alpha beta xi p N", positive=True)
SPARE = sympy.Symbol("spare", nonnegative=True)


def acute_threshold() -> Iterator[Step]:
    """(11) ⇔ κ₁ξ < 1."""
    return _threshold(Condition.ACUTE, factor=1, strict=True)


def multiplier_threshold() -> Iterator[Step]:
    """(14) ⇔ κ₁ξ ≤ 1/3."""
    return _threshold(Condition.MULTIPLIERS, factor=9, strict=False)


def _threshold(condition: Condition, factor: int, strict: bool) -> Iterator[Step]:
    """The requirement is an equality at the printed size, and gets easier as the size grows."""
    xi = readings.xi(Reading.PRINTED, SIZE, ROWS)
    (requirement,) = thresholds.requirements(condition, K, Reading.PRINTED, xi, ALPHA, BETA)
    excess = requirement.left**2 - requirement.right**2
    printed = 2 * ROWS / (1 + sqrt(1 + 4 * K.sigma_min**2 / (factor * K.gamma_grad_c * K.kappa_grad_c**2)))
    yield Step("equality at the printed size", excess.subs(SIZE, printed))
    yield Step("monotone in the size", -excess.diff(SIZE).subs(ROWS, SIZE + SPARE), Sign.POSITIVE)
    yield Step("both strict or neither", sympy.Integer(requirement.strict != strict))


def kappa_3_closed_form() -> Iterator[Step]:
    """κ₃, as the sum of the terms of (35) and (41), equals (25)."""
    kappa_1 = sqrt(K.gamma_grad_c) * K.kappa_grad_c / K.sigma_min
    bending = (3 * K.kappa_hess_c * kappa_1 + sqrt(K.gamma_hess_c)) / (2 * K.sigma_min * kappa_1)
    rest = 3 * K.kappa_hess_f * kappa_1 + sqrt(K.m) * bending * (
        5 * K.kappa_grad_f * kappa_1 + sqrt(K.gamma_grad_f)
    )
    yield Step("printed", readings.kappa_3(K, Reading.PRINTED, XI) - rest - sqrt(K.kappa_hess_f))
    yield Step("corrected", readings.kappa_3(K, Reading.CORRECTED, XI) - rest - sqrt(K.gamma_hess_f))


def sharp_is_no_worse() -> Iterator[Step]:
    """Under (14) the sharp ξ and κ₃ are at most the corrected ones."""
    corrected, sharp = (readings.xi(each, SIZE, SIZE + SPARE) for each in (Reading.CORRECTED, Reading.SHARP))
    yield Step("ξ", corrected**2 - sharp**2, Sign.NONNEGATIVE)
    xi = 1 / (3 * readings.kappa_1(K) * (1 + SPARE))
    gain = readings.kappa_3(K, Reading.CORRECTED, xi) - readings.kappa_3(K, Reading.SHARP, xi)
    yield Step("κ₃", gain, Sign.NONNEGATIVE)


def morse_keeps_half() -> Iterator[Step]:
    """(26) ⇒ (27): α_S − α/2 and β_S − β/2 are sums of positive multiples of the slacks in (26)."""
    for reading in Reading:
        tilt, shift, loss = _slacks(Condition.MORSE, reading)
        alpha_margin = readings.alpha_sample(K, reading, XI, ALPHA) - ALPHA / 2
        beta_margin = readings.beta_sample(K, reading, XI, BETA) - BETA / 2
        yield Step(f"α_S, {reading}", alpha_margin - shift / 2, Sign.NONNEGATIVE)
        yield Step(f"β_S, {reading}", beta_margin - BETA * tilt / 9 - loss / 18, Sign.NONNEGATIVE)


def warm_start_implies_morse() -> Iterator[Step]:
    """(47) ⇒ (26): each slack in (26) is at least a positive multiple of the same slack in (47)."""
    for reading in Reading:
        pairs = zip(_slacks(Condition.MORSE, reading), _slacks(Condition.WARM_START, reading), strict=True)
        for term, weight, (morse, warm_start) in zip(("κ₁", "κ₂", "κ₃"), (1, 1, 2), pairs, strict=True):
            yield Step(f"{term}, {reading}", morse - weight * warm_start, Sign.NONNEGATIVE)


def measured_reading() -> Iterator[Step]:
    """Lemma 3.4 needs nothing of ξ but κ₁ξ ≤ 1/3, and the bounds of Lemma 3.6 shrink with ξ."""
    kappa_1 = readings.kappa_1(K)
    xi = 1 / (3 * kappa_1 * (1 + SPARE))
    # The perturbation bounds for ∇c⁺, in ‖y − y_S‖ ≤ ‖∇c_S⁺‖ ‖∇f − ∇f_S‖ + ‖∇c⁺ − ∇c_S⁺‖ ‖∇f‖.
    shift = (sqrt(K.gamma_grad_f) + 3 * kappa_1 * K.kappa_grad_f) * xi / (K.sigma_min * (1 - kappa_1 * xi))
    yield Step("the multipliers", readings.kappa_y(K) * xi - shift, Sign.NONNEGATIVE)
    yield Step("the residual", -readings.alpha_sample(K, Reading.SHARP, XI, ALPHA).diff(XI), Sign.NONNEGATIVE)
    yield Step("the curvature", sympy.diff(allowed_loss(K, XI, BETA), XI), Sign.NONNEGATIVE)


def _slacks(condition: Condition, reading: Reading) -> list[sympy.Expr]:
    return [
        each.right - each.left for each in thresholds.requirements(condition, K, reading, XI, ALPHA, BETA)
    ]
