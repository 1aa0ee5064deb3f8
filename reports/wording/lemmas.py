"""Why a lemma was not put to the test, or why its failure refutes nothing."""

REASONS = {
    "out_of_time": "The time ran out first.",
    "too_large": "The problem is too large to hold every row's derivatives at one point.",
    "overflow": "A constant overflows in floating point, so the lemmas cannot be evaluated.",
    "no_constraints": "The problem has no constraints.",
    "rank_lost": "Assumption 3.1(a) fails: the Jacobian may lose rank in the region.",
    "square": "With m = n the null space is empty.",
    "not_morse": "Assumption 3.1(c) fails: no positive β is known.",
    "indefinite": "Assumption 3.1(c) as printed needs a definite reduced Hessian (E4).",
    "no_solution": "No point of the region was found with ‖∇L‖ ≤ α.",
    "not_compact": "It needs a compact set ‖c‖ ≤ R: set max_violation.",
    "full_sample_only": "Only the full sample meets ({condition}).",
    "no_point": "No point tried met its premise.",
    "no_sample": "No sample tried, short of all rows, met (14) with its own ξ.",
    "no_regular_point": "No point tried had full rank and third derivatives.",
    "needs_a_run": "It speaks of a run, which morsecheck complexity makes.",
    "outside_theorem": "The run is outside Theorem A.1, whose hypotheses it shares.",
    "no_stage": "No later stage met its premise.",
    "values_refuted": "A stage passed a bound made of measured values, which are no proof. That refutes the "
    "values only.",
    "outside_basin": "A stage began where ∇²F is not positive definite. Its start was not shown to meet the "
    "lemma's hypothesis, so that refutes nothing.",
}
