"""What we say of version 2 of the paper, apart from the numbers that bear it out."""

from verify.checks.errata.erratum import Erratum, Severity

FINDINGS = (
    Erratum(
        id="E1",
        kind=Severity.ERROR,
        where="Algorithm 1",
        title="The loop ends one stage early",
        printed="The number of stages is K = ⌈log(N/p₁)/log θ⌉, and the last solves the full problem.",
        repair="Add 1 to K: go on until a stage has used the full sample.",
    ),
    Erratum(
        id="E2",
        kind=Severity.ERROR,
        where="(24), (25)",
        title="Two bounds on derivatives stand where their variances belong",
        printed="κ₂ has the square root of the bound κ on ‖∇f‖, and κ₃ that of the bound κ on ‖∇²f‖.",
        repair="Use the variances γ of ∇f and ∇²f, as (10c) and (10e) give them. The premise of Lemma 3.6 "
        "should have the sampled Lagrangian, as its proof does.",
    ),
    Erratum(
        id="E3",
        kind=Severity.ERROR,
        where="Lemma A.4, (108)",
        title="The iteration bound lacks the condition number",
        printed="A later stage takes at most ⌈log₂ q⌉ iterations, as if each one halved ‖∇F‖.",
        repair="Use ⌈ln q / −ln(1 − βt/6)⌉, with the sample's β. It is still logarithmic in q.",
    ),
    Erratum(
        id="E4",
        kind=Severity.ERROR,
        where="Assumption 3.1(c), Remark 3.2",
        title="The strongly Morse condition rules out saddles",
        printed="|dᵀ∇²L d| ≥ β‖d‖² for every d in the null space; any Morse program has such a β on a "
        "bounded set.",
        repair="Ask that every eigenvalue of the reduced Hessian be at least β in size. Lemma 3.6 stays "
        "true.",
    ),
    Erratum(
        id="E5",
        kind=Severity.ERROR,
        where="(108)",
        title="Once E1 is repaired, the sum over the middle stages is too small",
        printed="The stages between the first and the last have at most (N − θp₁)/(θ − 1) rows in all.",
        repair="Sum over the actual sizes. Also drop κ₁ from the last logarithm, which (109) does not give, "
        "and read p as θ.",
    ),
    Erratum(
        id="E6",
        kind=Severity.SLIP,
        where="Assumption A.1",
        title="The Lipschitz condition has the wrong exponent",
        printed="‖∇²F(x) − ∇²F(x′)‖ ≤ M‖x − x′‖², which only a constant Hessian meets.",
        repair="Use the exponent 1, as (99) and (103) do.",
    ),
    Erratum(
        id="E7",
        kind=Severity.SLIP,
        where="(46)",
        title="The last tolerances are zero",
        printed="Every stage has the tolerances τ₁ξ and τ₂ξ, which Algorithm 1 needs to be positive.",
        repair="Use the user's (ε, ζ) for the full sample, as the proof of Theorem A.1 does.",
    ),
    Erratum(
        id="E8",
        kind=Severity.SLIP,
        where="(73), (79), (84), (86)",
        title="A missing term and a transposed product",
        printed="The κ of (73) leaves out ‖∇²f‖, and the Hessian of F has the term 2ρ∇cᵀ∇c.",
        repair="Put ‖∇²f‖ into (73), and write ∇c∇cᵀ. For m > 1 we also divide the second term of (93) by "
        "√m, as a precaution: we know of no problem that needs it.",
    ),
    Erratum(
        id="E9",
        kind=Severity.ERROR,
        where="Lemmas A.2 to A.4, Theorem A.1",
        title="Two of the appendix's hypotheses exclude each other when m < n",
        printed="The Jacobian's singular values are at least σ > 0 everywhere, and the set ‖c‖ ≤ R is "
        "compact.",
        repair="Take every constant over a stated region, and check that the iterates stay in it. The "
        "lemmas of section 3 do not ask for compactness, and are not affected.",
    ),
    Erratum(
        id="E10",
        kind=Severity.REMARK,
        where="Section 4.1",
        title="The strongly Morse pair depends on the draw",
        printed="The authors' problems with 2048 and with 64 samples are both (0.6, 0.8)-strongly Morse on "
        "the square.",
        repair="None is needed: the authors report their own draw, and say that p₁ need not meet the "
        "theory's conditions to be useful. With another draw, expect another β.",
    ),
    Erratum(
        id="E11",
        kind=Severity.REMARK,
        where="Section 4.2",
        title="The saving depends on the first sizes",
        printed="In each row and each column of Table 1, the best run starts from a partial sample.",
        repair="None is needed: the claim is about the best cells, and is right. In use, the first sizes "
        "have to be chosen with care.",
    ),
    Erratum(
        id="E12",
        kind=Severity.SLIP,
        where="Proof of Lemma A.3",
        title="The proof's last step fails, though the lemma is true",
        printed="2ρσ² − η₄ − η₂ρε is bounded below by putting the least ρ in its first term and the largest "
        "in its last, and the result is said to be at least β/2.",
        repair="Write the expression as ρ(2σ² − η₂ε) − η₄. It grows with ρ, and at the least ρ it is exactly "
        "β/2.",
    ),
    Erratum(
        id="E13",
        kind=Severity.SLIP,
        where="Lemmas A.2 and A.3",
        title="Two lemmas use more smoothness than has been assumed",
        printed="The terms are twice continuously differentiable, and Assumption A.1, that ∇²F is Lipschitz, "
        "comes after Lemma A.3.",
        repair="Assume three continuous derivatives, and state Assumption A.1 before Lemma A.2. Theorem A.1 "
        "and Corollary 3.1 do make that assumption.",
    ),
    Erratum(
        id="E14",
        kind=Severity.SLIP,
        where="Proof of Lemma A.2",
        title="The tolerance on the curvature of F is up to 1% too loose",
        printed="(72) asks that no curvature of F lie below −(0.99ζ + τε′), where ε′ is its tolerance on "
        "‖∇F‖, and (6) is said to follow.",
        repair="Ask for −0.99ζ in (72): the term τε′ is what is lost on the way from F to the Lagrangian. "
        "The bound (67) already allows for that, and stands.",
    ),
)
