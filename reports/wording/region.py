"""Why a problem got no region, what Figure 1's axes are, and where matrix-free constants were measured."""

NO_REGION = {
    "unsolved": "the solver found no solution to put a ball about ({})",
    "flat": "the solution is flat in some direction, so no ball serves",
    "flat_or_singular": (
        "the solution is flat in some direction or its Jacobian loses rank, so no ball serves"
    ),
    "too_small": "no region about the solution, however small, was found to keep half of its σ and curvature",
}

SLICE_AXES = {
    "constrained": ("along the flattest feasible direction", "along a constraint's normal"),
    "conjugate": ("along the flattest feasible direction", "across a constraint"),
    "unconstrained": ("along the flattest direction", "along the most curved direction"),
}

FROM_SOME_ROWS = "estimated from {} random rows, so it may be too high or too low"


def measured_at(points: int, radius: float | None) -> str:
    where = "a run" if radius is None else f"the ball of radius {radius:g} about the start"
    return f"measured at {points} of the points of {where}, and nowhere else"


def curved_at(points: int) -> str:
    return f"measured at {points} of the points with ‖∇L‖ ≤ α, and nowhere else"
