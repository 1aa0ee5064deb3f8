"""The iteration and sample counts of Theorem A.1, as printed and as its proof supports them.

Every formula takes floats or SymPy symbols. `rows` is N, `omega` is ω̄ of (92), and a count is of constraint
gradients. Corollary 3.1 counts objective gradients too, and doubles each bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from theory.appendix import contraction_rate
from theory.numerics.arithmetic import Number, product, quotient, sqrt
from theory.numerics.elementary import ceiling, greatest, least, log, log1p, log2
from theory.readings import Reading


def fletcher_tolerances(
    epsilon: Number, zeta: Number, tau_sample: Number, reading: Reading = Reading.CORRECTED
) -> tuple[Number, Number]:
    """(72): the (ε_F, ζ_F) on Fletcher's function that give (ε, ζ) on the problem.

    The Lagrangian's curvature can lie τε_F below that of F, so the printed ζ_F has that term too many (E14).
    """
    epsilon_f = least(sqrt(epsilon**2 / 5), quotient(zeta, 100 * tau_sample))
    slack = product(tau_sample, epsilon_f) if reading == Reading.PRINTED else 0
    return epsilon_f, 99 * zeta / 100 + slack


@dataclass(frozen=True)
class FirstStage:
    """The u of (67), which the paper leaves unspecified, from the constants of Gradient-Eigenstep.

    gap           F(x₀) − min F
    a_1           the shortest gradient step that backtracking can return
    a_2           the shortest eigenstep, before the cap in proportion to ζ_F
    a_2_slope     that cap over ζ_F: 3τ₂(1 − 2c₂)/M
    c_1, c_2      the shares of the predicted decrease that the two searches ask for
    tau_sample    τ_S of Lemma A.2
    """

    gap: Number
    a_1: Number
    a_2: Number
    a_2_slope: Number
    c_1: Number
    c_2: Number
    tau_sample: Number

    def iterations(self, epsilon: Number, zeta: Number) -> Number:
        """(71): the gap over the least decrease of one step."""
        epsilon_f, zeta_f = fletcher_tolerances(epsilon, zeta, self.tau_sample)
        eigenstep = least(self.a_2, self.a_2_slope * zeta_f)
        decrease = least(self.c_1 * self.a_1 * epsilon_f**2, self.c_2 * eigenstep**2 * zeta_f)
        return ceiling(quotient(self.gap, decrease))

    @property
    def u(self) -> tuple[Number, Number]:
        """(u₁, u₂) of (67), from the ū of (71) as at the end of Lemma A.2's proof."""
        bar_1 = self.gap / (self.c_1 * self.a_1)
        bar_2 = self.gap / (self.c_2 * self.a_2**2)
        bar_3 = self.gap / (self.c_2 * self.a_2_slope**2)
        return 5 * bar_1, greatest(
            (100 * self.tau_sample) ** 2 * bar_1, 100 * bar_2 / 99, 100**3 * bar_3 / 99**3
        )


def guarded_steps(
    radius: Number,
    rho: Number,
    sigma: Number,
    jacobian_norm: Number,
    multiplier_slope: Number,
    bend: Number,
    gradient_norm: Number,
) -> tuple[Number, Number]:
    """(t₁, t₂): gradient steps and eigensteps no longer than these keep ‖c‖ ≤ R = radius.

    The last four arguments are the largest ‖∇c‖, ‖∇y‖, η_S of (68) and ‖∇F‖.
    """
    t_1 = least(
        quotient(sqrt(quotient(radius, 2 * bend)), gradient_norm),
        quotient(
            (2 * rho * sigma**2 - jacobian_norm * multiplier_slope) * radius, 2 * bend * gradient_norm**2
        ),
        1 / (2 * rho * jacobian_norm**2),
    )
    # (√(σ₁² + 2ηR) − σ₁)/(2η), in a form that also serves linear constraints.
    return t_1, radius / (sqrt(jacobian_norm**2 + 2 * bend * radius) + jacobian_norm)


def least_penalty(sigma: Number, jacobian_norm: Number, multiplier_slope: Number) -> Number:
    """Lemma A.2: Gradient-Eigenstep's ρ must exceed this."""
    return greatest(jacobian_norm * multiplier_slope / (2 * sigma**2), multiplier_slope / sigma, 1 / sigma)


def first_stage_iterations(u: tuple[Number, Number], epsilon: Number, zeta: Number) -> Number:
    return ceiling(greatest(quotient(u[0], epsilon**2), quotient(u[1], zeta**3)))  # (67); N times it is (107)


def reduction(omega: Number, previous_epsilon: Number, epsilon: Number) -> Number:
    """q = 3√5 ω̄ ε_{k−1}/ε_k: the factor by which a later stage may have to reduce ‖∇F‖."""
    return sqrt(45 * omega**2) * previous_epsilon / epsilon


def printed_iterations(q: Number) -> Number:
    """Lemma A.4 as printed, which takes each iteration to halve ‖∇F‖ (E3)."""
    return greatest(0, ceiling(log2(q)))


def corrected_iterations(q: Number, beta_sample: Number, step: Number) -> Number:
    """Lemma A.4 with the contraction (97) that it proves."""
    return greatest(0, ceiling(log(q) / -log1p(-contraction_rate(beta_sample, step))))


def printed_middle_rows(rows: Number, p1: Number, theta: Number) -> Number:
    """(108)'s sum of the sizes between the first and the last; right only if N/p₁ is a power of θ (E5)."""
    return (rows - theta * p1) / (theta - 1)


def printed_middle_iterations(rows: Number, theta: Number, omega: Number) -> Number:
    """(108)'s iterations for each stage between the first and the last."""
    return ceiling(log2(45 * omega**2 * theta**2 * (1 + (theta - 1) * rows / theta)) / 2)


def printed_last_iterations(
    theta: Number, omega: Number, tau_1: Number, kappa_1: Number, epsilon: Number
) -> Number:
    """(108)'s iterations for the last stage, with its spurious κ₁ (E5); pass 1 to leave it out."""
    return ceiling(log2(quotient(reduction(omega, tau_1 * sqrt(theta**2 - theta), epsilon), kappa_1)))


def printed_later_total(
    rows: Number, p1: Number, theta: Number, omega: Number, tau_1: Number, kappa_1: Number, epsilon: Number
) -> Number:
    """(108) as printed, without its first term, which is p₁ × first_stage_iterations."""
    middle = printed_middle_rows(rows, p1, theta) * printed_middle_iterations(rows, theta, omega)
    return middle + rows * printed_last_iterations(theta, omega, tau_1, kappa_1, epsilon)


def schedule_total(sizes: Sequence[Number], iterations: Sequence[Number]) -> Number:
    """Σ p_k × iterations_k over the actual schedule: the corrected (108), and what a run is charged."""
    return sum(size * count for size, count in zip(sizes, iterations, strict=True))


def generic_order(sizes: Sequence[Number], epsilons: Sequence[Number], first_zeta: Number) -> Number:
    """What stands inside the O(·) of Theorem 3.1. It has no constant, so it bounds nothing by itself."""
    later = [log(previous / epsilon) for previous, epsilon in pairwise(epsilons)]
    return schedule_total(
        sizes, [greatest(quotient(1, epsilons[0] ** 2), quotient(1, first_zeta**3)), *later]
    )
