"""What searches found on the pilot of a streamed table, measured on all its rows in shared passes."""

from functools import partial

import numpy as np

from theory.constants import Bound, Cause, Morse
from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.pointwise import POINTWISE, resolved_curvatures
from theory.problem import Problem
from theory.terms.passes import together, with_next_pass
from verify.estimation.gradients import with_curvature_gradient, with_gradient
from verify.estimation.morse import THOROUGH, curvature_quantity, estimate_morse
from verify.estimation.stationary import newton_ends
from verify.search.climb import Effort
from verify.search.domain import Domain
from verify.search.pilot import pilot_of
from verify.search.staged import Quantity, followed_down

SHARES = np.array([0, 1 / 256, 1 / 32, 1 / 4, 1])
"""A limit such as ‖∇L‖ ≤ α lies a little elsewhere on all rows, so a point is also tried this far inwards."""


def on_all_rows(
    problem: Problem, constants: dict[str, Bound], morse: Morse, lowest: Array
) -> tuple[dict[str, Bound], Morse]:
    """The same estimates, as values that all rows attain. `lowest` is the pilot's point of least residual."""
    domain = Domain.of(problem)
    near_stationary = domain.nearly_stationary(problem, morse.alpha)
    curvature = with_curvature_gradient(curvature_quantity(problem, absolute=True), absolute=True)
    if "gamma_grad_c" in constants:  # It asks for the Jacobian only once it has the variance.
        with_next_pass(partial(problem.constraints.mean, constants["gamma_grad_c"].at or lowest))
    beta, *measured = together(
        [
            partial(_measured, problem, near_stationary, lowest, curvature, morse.beta),
            *(
                partial(_measured, problem, domain, lowest, _quantity(key), constants[key])
                for key in constants
            ),
        ]
    )
    if problem.m < problem.n:
        morse = Morse(morse.alpha, beta, _definite(problem, beta, morse.definite), empty=beta.at is None)
    return dict(zip(constants, measured, strict=True)), morse


def morse_of(problem: Problem, alpha: float, seed: int, effort: Effort = THOROUGH) -> Morse:
    """`estimate_morse`, for a problem that may be streamed."""
    if not problem.is_streamed:
        return estimate_morse(problem, alpha, seed, effort)
    lows = newton_ends(pilot := pilot_of(problem), seed)
    return on_all_rows(problem, {}, estimate_morse(pilot, alpha, seed, effort, lows), lows[0])[1]


def _quantity(key: str) -> Quantity:
    return with_gradient(key, Quantity(lambda problem, x: POINTWISE[key](Geometry(problem, x)), work=0.0))


def _measured(problem: Problem, domain: Domain, inside: Array, quantity: Quantity, found: Bound) -> Bound:
    """A zero of the pilot's need not be one of all rows, so it is followed down again."""
    if found.at is None:
        return found
    points = found.at + SHARES[: None if domain.limits else 1, None] * (inside - found.at)
    points = points[domain.excess(points) <= 0][:1]
    if not len(points):
        return Bound(None, None)
    bound = Bound(float(quantity.function(problem, points)[0]), tuple(points[0].tolist()))
    if found.cause not in (Cause.RANK_LOSS, Cause.SINGULAR):
        return bound
    bound, vanishes = followed_down(
        quantity.on(problem), domain, bound, 0, quantity.gradient_on(pilot_of(problem))
    )
    return bound.because(found.cause if vanishes else None)


def _definite(problem: Problem, beta: Bound, on_pilot: bool | None) -> bool | None:
    """A fault must show on all rows. Where only the pilot has one, nothing is known."""
    if beta.at is None:
        return None
    curvatures = resolved_curvatures(Geometry(problem, beta.at))
    return False if beta.cause or curvatures[0] * curvatures[-1] <= 0 else on_pilot or None
