"""The claims of the paper's algebra that SymPy proves."""

SHAPES = "for every problem with n = 2 and m = 1, and for one with n = 3 and m = 2"
STATEMENTS = {
    "acute-threshold": "(11) ⇔ κ₁ξ < 1",
    "multiplier-threshold": "(14) ⇔ κ₁ξ ≤ 1/3",
    "kappa-3": "κ₃ equals (25)",
    "morse-keeps-half": "(26) ⇒ (27)",
    "warm-start-implies-morse": "(47) ⇒ (26)",
    "sharp-is-no-worse": "The sharp ξ and κ₃ are at most the corrected ones",
    "measured-reading": "The bounds of Lemmas 3.4 and 3.6 serve any ξ within (14)",
    "penalty-interval": "Lemma A.3(a): the interval for ρ is not empty",
    "penalty-suffices": "(91) holds for every ρ in that interval",
    "hessian-79": f"(79) is ∇²F, {SHAPES}",
    "hessian-84": f"(84) equals (79), {SHAPES}",
    "schedule-sums": "The sums behind (108), when N/p₁ is a power of θ",
}
