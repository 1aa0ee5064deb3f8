"""What is said of Assumptions 3.1 to 3.3, and of the sample sizes that rest on them."""

TITLES = {
    "3.1a": "The full sample's Jacobian has full rank",
    "3.1b": "Every term is twice continuously differentiable",
    "3.1c": "Strongly Morse",
    "3.1c-printed": "Strongly Morse, as printed",
    "3.2": "Bounded derivatives",
    "3.3": "Bounded variances",
}

DETAILS = {
    "no_constraints": "There are no constraints.",
    "rank_loss": "The Jacobian loses rank in the region, to working precision. Shrink the region, set "
    "max_violation, or remove a redundant constraint.",
    "full_rank": "The assumption speaks of every sample of p₁ rows or more. This covers the full sample, and "
    "carries over to the sizes that meet (11); a smaller sample may lose rank.",
    "cleared": "Assumption 3.1 opens with this, and (b) presupposes it. That the solver converges, which is "
    "what (b) itself says, is not proved: each run is checked against (6).",
    "probed": "{reason}",
    "not_cleared": "{reason} So no constant is called proved.",
    "square": "With m = n there is no free direction, so any β will do.",
    "no_solution": "No point with ‖∇L‖ ≤ {alpha:g} was found, so the region seems to hold no solution.",
    "singular": "The reduced Hessian is singular, to working precision, at a point with ‖∇L‖ ≤ {alpha:g}.",
    "undefined": "The reduced Hessian is not defined where the rank is lost.",
    "unresolved": "Lanczos did not resolve the eigenvalue nearest zero, so β may be far smaller than "
    "this, or zero.",
    "curved": "In terms of eigenvalues, where ‖∇L‖ ≤ {alpha:g}.",
    "indefinite": "The printed form needs a definite reduced Hessian (E4), and it is not. Lemma 3.6 does "
    "without.",
    "not_estimated": "{constant} was not estimated.",
    "unbounded": "{constant} is unbounded.",
    "overflow": "{constant} overflows in floating point. Rescale the problem, or shrink the region.",
    "bounded": "With the constants as listed.",
}

SMOOTHNESS = {
    "few_points": "The terms were evaluated at a few points only.",
    "functions": "Python functions can only be probed, and a probe can miss a pole or a kink.",
    "doubt": "A pole or kink of {part} ({term}) was neither found nor ruled out: {why}.",
}
DOUBTS = {
    "no_intervals": "it holds a function that has no interval version",
    "too_close": "the margin is too small for floating point to tell",
    "maybe_outside": "one was found, but on a streamed table it is not told whether ‖c‖ ≤ R holds there",
    "too_much_work": "bisection reached its limit of work",
}

CAVEATS = {
    "3.1a": "Assumption 3.1a is {status}, so (11), (14), (26), (47) guarantee nothing and are given as the "
    "full sample.",
    "3.1c": "Assumption 3.1c is {status}, so (26), (47) guarantee nothing and are given as the full sample.",
    "no_solution": "No point with ‖∇L‖ ≤ α was found, so these sizes say nothing about a solution.",
    "two_lengths": "The two samples differ in length. A size holds for both; cap it at each one's length.",
}
