"""What a proof of a constant or of a claim has shown, and why it went no further."""

STOPS = {
    "closed": "the gap is closed",
    "empty": "the set is proved empty",
    "running": "the proof was cut short",
    "hopeless": "closing it would take far more work than is allowed",
    "memory": "the cap on stored boxes was reached",
    "unresolved": "the boxes cannot be made smaller",
}
"""For each status of a search."""

NOTES = {
    "no_upper": "no finite upper bound was proved: {stop}",
    "no_lower": "no useful lower bound was proved: {stop}",
    "gap": "the gap is still above {gap:.0%}: {stop}",
    "not_proved": "not proved: {reason}",
    "unbounded": "not proved: the Jacobian vanishes in the region, so this has no finite bound",
    "fourth_derivatives": "not proved: it needs fourth derivatives",
    "third_derivatives": "not proved: there are too many third derivatives",
    "empty": "proved: no point of the region has ‖∇L‖ ≤ α",
    "withdrawn": (
        "the proof was withdrawn: it gave {lower:.7g} to {upper:.7g}, but floating point gives {value:.7g}, "
        "so one of the two is wrong"
    ),
    "not_definite": (
        "the proof was withdrawn: it gave a definite reduced Hessian, but the search found one that is not"
    ),
}
"""Beside a bound."""

DETAILS = {
    "good": "acute, and strongly Morse with the full inertia on a nonempty set",
    "everywhere": "at every point",
    "no_curvature": "with m = n there is no reduced Hessian",
    "no_jacobian": "with m = 0 there is no Jacobian",
    "small_eigenvalue": "a reduced eigenvalue has the size {size:.4g}",
    "changed_sign": "a reduced eigenvalue has changed its sign",
    "empty": "no point of the region has ‖∇L‖ ≤ α",
    "witness": "this point has ‖∇L‖ ≤ α",
    "zero_gradient": "a constraint's gradient is zero on this sample",
    "right_angle": "the largest principal angle reaches 90°, or a rank is lost",
    "both_signs": "the overlap of the Jacobians has both signs, in separate places",
    "too_wide": "the bounds that take the whole region at once are too wide on it",
}
"""Beside the verdict on a claim."""


def in_frobenius_norm(is_attained: bool, stop: str = "closed") -> str:
    """Beside the variance of a matrix, whose two sides are in different norms."""
    attained = ", and the lower side is a value attained in the spectral norm" if is_attained else ""
    unfinished = "" if stop == "closed" else f"; its search stopped: {STOPS[stop]}"
    return f"the upper side is in the Frobenius norm{attained}{unfinished}"
