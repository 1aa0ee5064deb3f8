"""What we say of version 2 of the paper.

The sentence on what `fails` describes the problem that the witness builds, and takes the witness's `values`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from string import Formatter
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Finding:
    """The `kind` is "error", "slip" or "remark", as the section on the errata defines them."""

    kind: str
    where: str
    title: str
    printed: str
    fails: str
    repair: str


TITLE = "Notes on arXiv:2510.00417v2: errors, slips and remarks"
FINDINGS = {
    "E1": Finding(
        kind="error",
        where="Algorithm 1",
        title="The loop ends one stage early",
        printed="The number of stages is K = ⌈log(N/p₁)/log θ⌉, and the last solves the full problem.",
        fails="With N = 2048, p₁ = 64 and θ = 2, stage K = {stages} has {last_size} rows. With p₁ = N there "
        "are {one_shot_stages} stages.",
        repair="Add 1 to K: go on until a stage has used the full sample.",
    ),
    "E2": Finding(
        kind="error",
        where="(24), (25)",
        title="Two bounds on derivatives stand where their variances belong",
        printed="κ₂ has the square root of the bound κ on ‖∇f‖, and κ₃ that of the bound κ on ‖∇²f‖.",
        fails="Take f = √(1 + x₁²) and c = x₂, with terms f + h on 399 rows and f − 399h on the last. Those "
        "399 meet the printed (26), which promises a curvature of {gradient[promised]:.3f}. For h = 900 "
        "sin(x₁/1000) they have a stationary point at x₁ = {gradient[x1]:.4f} with curvature "
        "{gradient[curvature]:.3f}. For h = cos(1000x₁)/10⁶ they have one with curvature "
        "{hessian[curvature]:z.3f}. The corrected (26) asks for all {gradient[corrected_p1]} rows.",
        repair="Use the variances γ of ∇f and ∇²f, as (10c) and (10e) give them. The premise of Lemma 3.6 "
        "should have the sampled Lagrangian, as its proof does.",
    ),
    "E3": Finding(
        kind="error",
        where="Lemma A.4, (108)",
        title="The iteration bound lacks the condition number",
        printed="A later stage takes at most ⌈log₂ q⌉ iterations, as if each one halved ‖∇F‖.",
        fails="The step (96) makes the proved factor 1 − βt/6 at least 2/3. With f = 0 and the constraints "
        "diag(1, 10)x = 0, perturbed by 10⁻¹⁰ on each of 8 rows, the hypotheses hold as printed. With the "
        "proof's ρ and t, the second stage takes {linear[iterations]} iterations against a bound of "
        "{linear[printed]}. The corrected bound is {linear[corrected]:,}.{more}",
        repair="Use ⌈ln q / −ln(1 − βt/6)⌉, with the sample's β. It is still logarithmic in q.",
    ),
    "E4": Finding(
        kind="error",
        where="Assumption 3.1(c), Remark 3.2",
        title="The strongly Morse condition rules out saddles",
        printed="|dᵀ∇²L d| ≥ β‖d‖² for every d in the null space; any Morse program has such a β on a "
        "bounded set.",
        fails="For f = x₁² − x₂² and c = x₃ the reduced Hessian has the eigenvalues {curvatures[0]:g} and "
        "{curvatures[1]:g}, so this is a Morse program. Yet d = (1, 1, 0) gives dᵀ∇²L d = "
        "{quadratic_form:g} at the stationary point.",
        repair="Ask that every eigenvalue of the reduced Hessian be at least β in size. Lemma 3.6 stays "
        "true.",
    ),
    "E5": Finding(
        kind="error",
        where="(108)",
        title="Once E1 is repaired, the sum over the middle stages is too small",
        printed="The stages between the first and the last have at most (N − θp₁)/(θ − 1) rows in all.",
        fails="Take N = 1000, θ = 2 and p₁ = 60, for which the formula gives {printed[60]:g}. With the "
        "printed K the middle stages have {with_printed_k} rows, which is within it, but the run stops "
        "short of N. Once E1 is repaired they have {actual[60]}. For p₁ = 600 there is none, and the "
        "formula gives {printed[600]:g}. It is exact when N/p₁ is a power of θ, as for p₁ = 125.",
        repair="Sum over the actual sizes. Also drop κ₁ from the last logarithm, which (109) does not give, "
        "and read p as θ.",
    ),
    "E6": Finding(
        kind="slip",
        where="Assumption A.1",
        title="The Lipschitz condition has the wrong exponent",
        printed="‖∇²F(x) − ∇²F(x′)‖ ≤ M‖x − x′‖², which only a constant Hessian meets.",
        fails="On the circle, as the distance falls from 10⁻² to 10⁻⁶ the M needed grows from "
        "{exponent_2[0]:e} to {exponent_2[2]:e}. With the exponent 1 it goes from {exponent_1[0]:.0f} to "
        "{exponent_1[2]:.0f}.",
        repair="Use the exponent 1, as (99) and (103) do.",
    ),
    "E7": Finding(
        kind="slip",
        where="(46)",
        title="The last tolerances are zero",
        printed="Every stage has the tolerances τ₁ξ and τ₂ξ, which Algorithm 1 needs to be positive.",
        fails="On the circle τ₁ = {tau_1:.3g} and τ₂ = {tau_2:e}, but ξ = {xi:g} for the full sample, so "
        "the last stage would have to be solved exactly.",
        repair="Use the user's (ε, ζ) for the full sample, as the proof of Theorem A.1 does.",
    ),
    "E8": Finding(
        kind="slip",
        where="(73), (79), (84), (86)",
        title="A missing term and a transposed product",
        printed="The κ of (73) leaves out ‖∇²f‖, and the Hessian of F has the term 2ρ∇cᵀ∇c.",
        fails="For f = −cos(100x₁)/100 and c = x₂, (73) gives κ = {kappa:g}, so (88) claims ‖∇²L‖ ≤ "
        "{bound:g}; it reaches {hessian_norm:g}. And ∇cᵀ∇c is {shapes[0][0]} × {shapes[0][1]} there, in a "
        "Hessian that is {shapes[1][0]} × {shapes[1][1]}.",
        repair="Put ‖∇²f‖ into (73), and write ∇c∇cᵀ. For m > 1 we also divide the second term of (93) by "
        "√m, as a precaution: we know of no problem that needs it.",
    ),
    "E9": Finding(
        kind="error",
        where="Lemmas A.2 to A.4, Theorem A.1",
        title="Two of the appendix's hypotheses exclude each other when m < n",
        printed="The Jacobian's singular values are at least σ > 0 everywhere, and the set ‖c‖ ≤ R is "
        "compact.",
        fails="For m < n these exclude each other; for m = 1, c or −c would have a global minimum, where ∇c "
        "= 0. The circle's set is compact, but ∇c vanishes at its centre: at the origin its norm is "
        "{sigma_at_centre:e}. In section 4.1, ‖c‖ is at most {violation_far_out:e} at (t², t) for t = 10, "
        "100 and 1000, while ‖∇c‖ grows to {jacobian_norms[2]:.0f}, against Assumption 3.2.",
        repair="Take every constant over a stated region, and check that the iterates stay in it. The "
        "lemmas of section 3 do not ask for compactness, and are not affected.",
    ),
    "E10": Finding(
        kind="remark",
        where="Section 4.1",
        title="The strongly Morse pair depends on the draw",
        printed="The authors' problems with 2048 and with 64 samples are both (0.6, 0.8)-strongly Morse on "
        "the square.",
        fails="Our draw has β = {beta[2048]:.4f} in full and {beta[64]:.4f} on its first 64 rows.{more} The "
        "printed (26) asks for {p1} rows.",
        repair="None is needed: the authors report their own draw, and say that p₁ need not meet the "
        "theory's conditions to be useful. With another draw, expect another β.",
    ),
    "E11": Finding(
        kind="remark",
        where="Section 4.2",
        title="The saving depends on the first sizes",
        printed="In each row and each column of Table 1, the best run starts from a partial sample.",
        fails="In {lines_won} of its {lines} rows and columns the best cell is a progressive one, and the "
        "best of all costs {best_ratio:.0%} of the one-shot run. Of the {cells} progressive cells, "
        "{dearer_cells} cost more than that run, up to {worst_ratio:.1f} times as much.",
        repair="None is needed: the claim is about the best cells, and is right. In use, the first sizes "
        "have to be chosen with care.",
    ),
    "E12": Finding(
        kind="slip",
        where="Proof of Lemma A.3",
        title="The proof's last step fails, though the lemma is true",
        printed="2ρσ² − η₄ − η₂ρε is bounded below by putting the least ρ in its first term and the largest "
        "in its last, and the result is said to be at least β/2.",
        fails="That step makes a positive fraction larger, by replacing its denominator 2σ² − η₂ε with σ². "
        "For κ = σ = β = m = 1 and ε half of its limit, the result is {printed:.3f}, below β/2 = "
        "{needed:g}. With one ρ in both terms it is {repaired:.3f}.",
        repair="Write the expression as ρ(2σ² − η₂ε) − η₄. It grows with ρ, and at the least ρ it is "
        "exactly β/2.",
    ),
    "E13": Finding(
        kind="slip",
        where="Lemmas A.2 and A.3",
        title="Two lemmas use more smoothness than has been assumed",
        printed="The terms are twice continuously differentiable, and Assumption A.1, that ∇²F is "
        "Lipschitz, comes after Lemma A.3.",
        fails="Take c = x and R = 1, and let x come from 10⁻² to within 10⁻⁶ of 1/2. For f = |x − 1/2|^2.5, "
        "which has two continuous derivatives, the κ of (73) grows from {kappa[0]:.4g} to {kappa[2]:.4g}, "
        "since ∇²y has the third. Three are not enough either: for f = |x − 1/2|^3.5 the Lipschitz constant "
        "of ∇²F, on which the count of Lemma A.2 rests, grows from {lipschitz[0]:.3g} to {lipschitz[2]:.0f}.",
        repair="Assume three continuous derivatives, and state Assumption A.1 before Lemma A.2. Theorem A.1 "
        "and Corollary 3.1 do make that assumption.",
    ),
    "E14": Finding(
        kind="slip",
        where="Proof of Lemma A.2",
        title="The tolerance on the curvature of F is up to 1% too loose",
        printed="(72) asks that no curvature of F lie below −(0.99ζ + τε′), where ε′ is its tolerance on "
        "‖∇F‖, and (6) is said to follow.",
        fails="Take f = −0.0501x², c = y + x²/2, ρ = 10, ε = ζ = 0.1 and τ = 3, where the point (0, 1.65 × "
        "10⁻⁵) needs τ ≥ {tau:.2f}. There ‖∇F‖ = {gradient_norm:e} and the least curvature of F is "
        "{convexity:.5f}, so (72) holds. The Lagrangian's is {curvature:.4f}, so (6b) does not.",
        repair="Ask for −0.99ζ in (72): the term τε′ is what is lost on the way from F to the Lagrangian. "
        "The bound (67) already allows for that, and stands.",
    ),
}
MORE = {
    "E3": "The circle illustrates the same gap, but is no counterexample to the printed lemma, since it "
    "needs the κ₂ of E2 and the region of E9. With p₁ = 64 and ε = 10⁻¹³ its last stage takes "
    "{circle[iterations]} iterations, where the printed formula gives {circle[printed]} and the corrected "
    "one {circle[corrected]:,}.",
    "E10": "Of {draws} draws, a search found β below 0.8 in {failures[64]} at 64 samples and in "
    "{failures[2048]} at 2048.",
}
"""What the slow part of a witness adds, if there was time for it."""
FEWEST_DRAWS = 10
"""A tally of fewer says too little to be worth a sentence."""


def what_fails(name: str, values: Mapping[str, Any]) -> str:
    has_more = values.get("circle") or values.get("draws", 0) >= FEWEST_DRAWS
    more = " " + _Prose().format(MORE[name], **values) if has_more else ""
    return _Prose().format(FINDINGS[name].fails, more=more, **values)


class _Prose(Formatter):
    """Writes numbers with a true minus sign, and those in the format "e" as 1.4 × 10⁻⁹."""

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec != "e":
            return format(value, format_spec).replace("-", "−")
        digits, power = f"{value:.1e}".split("e")
        return f"{digits} × 10{str(int(power)).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))}"
