"""Errata about Fletcher's function in Lemma A.3 and Assumption A.1: E6, E8, E12 and E13."""

import numpy as np

from theory.appendix import Basin, kappa_at
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.numerics.linalg import symmetric_norm
from theory.readings import Reading
from verify.checks.errata.erratum import Erratum, scientific
from verify.examples.generated import circle
from verify.inputs.builders import from_formulas
from verify.runtime.budget import Budget

RHO = 10.0
DISTANCES = np.array([1e-2, 1e-4, 1e-6])


def squared_lipschitz(_: Budget) -> Erratum:
    problem, x = circle(), np.array([-1.0, 0.0])
    here, nearby = (
        Fletcher(Geometry(problem, at), RHO).hessian for at in (x, x + np.outer(DISTANCES, [1, 0]))
    )
    change = symmetric_norm(nearby - here)
    squared, plain = change / DISTANCES**2, change / DISTANCES
    return Erratum(
        id="E6",
        where="Assumption A.1",
        title="The Lipschitz condition has the wrong exponent",
        printed="‖∇²F(x) − ∇²F(x′)‖ ≤ M‖x − x′‖², which only a constant Hessian meets.",
        fails="On the circle, as the distance falls from 10⁻² to 10⁻⁶ the M needed grows from "
        f"{scientific(squared[0])} to {scientific(squared[-1])}. With the exponent 1 it goes from "
        f"{plain[0]:.0f} to {plain[-1]:.0f}.",
        repair="Use the exponent 1, as (99) and (103) do.",
        reproduced=bool(squared[-1] > 1000 * squared[0] and plain[-1] < 2 * plain[0]),
        values={"distances": DISTANCES, "exponent_2": squared, "exponent_1": plain},
    )


def slips_in_lemma_a3(_: Budget) -> Erratum:
    problem = from_formulas("-cos(100*x1)/100", ["x2"], ["x1", "x2"])
    period = Geometry(problem, np.column_stack([np.linspace(0, 2 * np.pi / 100, 401), np.zeros(401)]))
    kappa = float(kappa_at(Fletcher(period, RHO), Reading.PRINTED).max())
    bound, hessian = kappa + problem.m * kappa**2, float(symmetric_norm(period.hess_lagrangian).max())  # (88)
    jacobian = period.jacobian[0]
    printed, needed = (jacobian @ jacobian.T).shape, Fletcher(period, RHO).hessian[0].shape
    return Erratum(
        id="E8",
        where="(73), (79), (84), (86)",
        title="A missing term and a transposed product",
        printed="The κ of (73) leaves out ‖∇²f‖, and the Hessian of F has the term 2ρ∇cᵀ∇c.",
        fails=f"For f = −cos(100x₁)/100 and c = x₂, (73) gives κ = {kappa:g}, so (88) claims ‖∇²L‖ ≤ "
        f"{bound:g}; it reaches {hessian:g}. And ∇cᵀ∇c is {printed[0]} × {printed[1]} there, in a Hessian "
        f"that is {needed[0]} × {needed[1]}.",
        repair="Put ‖∇²f‖ into (73), and write ∇c∇cᵀ. For m > 1 we also divide the second term of (93) by "
        "√m, as a precaution: we know of no problem that needs it.",
        reproduced=hessian > bound and printed != needed,
        values={"kappa": kappa, "bound": bound, "hessian_norm": hessian, "shapes": [printed, needed]},
    )


def last_chain(_: Budget) -> Erratum:
    basin = Basin(kappa=1.0, sigma=1.0, beta=1.0)
    epsilon = basin.epsilon_bar / 2
    lower, upper = basin.rho_lower(epsilon), basin.rho_upper(epsilon)

    def margin(gaining: float, losing: float) -> float:
        return 2 * gaining * basin.sigma**2 - basin.eta_4 - basin.eta_2 * losing * epsilon

    printed, repaired = margin(lower, upper), margin(lower, lower)
    return Erratum(
        id="E12",
        where="Proof of Lemma A.3",
        title="The last inequality of the proof is false, though the lemma is true",
        printed="2ρσ² − η₄ − η₂ρε is bounded below by putting the least ρ in its first term and the largest "
        "in its last, and the result is said to be at least β/2.",
        fails="That step makes a positive fraction larger, by replacing its denominator 2σ² − η₂ε with σ². "
        f"For κ = σ = β = m = 1 and ε half of its limit, the result is {printed:.3f}, below β/2 = "
        f"{basin.beta / 2:g}.",
        repair="Write the expression as ρ(2σ² − η₂ε) − η₄. It grows with ρ, and at the least ρ it is exactly "
        f"β/2: here {repaired:.3f}.",
        reproduced=bool(printed < basin.beta / 2 and np.isclose(repaired, basin.beta / 2)),
        values={"printed": printed, "repaired": repaired, "needed": basin.beta / 2},
    )


def third_derivatives(_: Budget) -> Erratum:
    at = Geometry(from_formulas("(x - 1/2)^(5/2)", ["x"], ["x"]), 0.5 + DISTANCES[:, None])
    second, kappa = symmetric_norm(at.hess_f), kappa_at(Fletcher(at, RHO), Reading.PRINTED)
    return Erratum(
        id="E13",
        where="Lemmas A.2 and A.3",
        title="Two derivatives are assumed and three are used",
        printed="The terms are twice continuously differentiable, and (73) is a finite maximum of ‖∇²y‖.",
        fails="∇²y has the third derivatives of f and c. Take c = x, R = 1 and f = |x − 1/2|^(5/2) on that "
        f"set. As x comes from 10⁻² to within 10⁻⁶ of 1/2, f″ falls from {second[0]:.3g} to "
        f"{second[-1]:.3g} while the κ of (73) grows from {kappa[0]:.4g} to {kappa[-1]:.4g}.",
        repair="Assume three continuous derivatives in the appendix. Assumption A.1 rules out this example, "
        "but it comes after the two lemmas.",
        reproduced=bool(second[-1] < second[0] and kappa[-1] > 50 * kappa[0]),
        values={"distances": DISTANCES, "second_derivative": second, "kappa": kappa},
    )
