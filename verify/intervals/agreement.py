"""Check each proved bound against floating point, and withdraw the proof if they disagree."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from reports.wording.proofs import NOTES
from theory.constants import Bound, Morse
from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.pointwise import POINTWISE
from theory.problem import Problem
from verify.intervals.keys import is_of_objective, is_variance, order_of

ROUNDING = 1e-6
"""The relative error that an estimate may have. A spectral variance is only bisected to about 10⁻⁹."""


def widened(bound: Bound, noise: float = 0.0) -> Bound:
    """The bound, moved out to hold its estimate if that lies beyond it by rounding or `noise` alone."""
    value, lower, upper = bound.estimate, bound.lower, bound.upper
    if value is None:
        return bound
    allowance = ROUNDING * abs(value) + noise
    if lower is not None and value < lower <= value + allowance:
        lower = value
    if upper is not None and value - allowance <= upper < value:
        upper = value
    return replace(bound, lower=lower, upper=upper)


def contradicts(value: float | None, bound: Bound) -> bool:
    """Whether the value lies outside the proved sides by more than rounding."""
    held = widened(replace(bound, estimate=value))
    return value is not None and (value < held.safe_lower or value > held.safe_upper)


def confirmed(estimate: Bound, bound: Bound, evaluate: Callable[[Array], float] | None = None) -> Bound:
    """The proved bound, or else the `estimate` that the proof began with and a note of the contradiction.

    Where the proof claims a more extreme value than the estimate, floating point must find it at the proof's
    point too. `evaluate` gives the value at a point.
    """
    value = bound.estimate
    if evaluate and bound.at and contradicts(estimate.estimate, bound) and not contradicts(value, bound):
        value = evaluate(np.array(bound.at))
    if not contradicts(value, bound):
        return bound
    lower = -np.inf if bound.lower is None else bound.lower
    upper = np.inf if bound.upper is None else bound.upper
    note = NOTES["withdrawn"].format(lower=lower, upper=upper, value=value)
    return replace(estimate, lower=None, upper=None, note=note)


def confirmed_constants(
    problem: Problem, estimates: dict[str, Bound], bounds: dict[str, Bound]
) -> dict[str, Bound]:
    def checked(key: str, estimate: Bound, bound: Bound) -> Bound:
        if bound.upper == 0 and _is_noise(problem, key, estimate):
            return replace(bound, estimate=0.0)
        return confirmed(estimate, bound, partial(_constant_at, problem, key))

    return {key: checked(key, estimates[key], bound) for key, bound in bounds.items()}


def confirmed_morse(problem: Problem, estimate: Morse, morse: Morse) -> Morse:
    """What was proved of definiteness is withdrawn together with β."""
    if estimate.definite is False and morse.definite and morse.definite_proved:
        return replace(estimate, beta=replace(estimate.beta, note=NOTES["not_definite"]))
    beta = confirmed(
        estimate.beta, morse.beta, lambda x: float(np.abs(Geometry(problem, x).curvatures).min())
    )
    return morse if beta is morse.beta else replace(estimate, beta=beta)


def _constant_at(problem: Problem, key: str, x: Array) -> float:
    return float(POINTWISE[key](Geometry(problem, x)))


def _is_noise(problem: Problem, key: str, estimate: Bound) -> bool:
    """Whether the estimate is zero, or a variance that equal rows can show by being rounded differently."""
    if not estimate.estimate:
        return True
    if not is_variance(key) or estimate.at is None:
        return False
    terms = problem.objective if is_of_objective(key) else problem.constraints
    size = 1.0 if key == "gamma_grad_c" else np.square(terms.mean(estimate.at, order_of(key))).sum()
    return bool(estimate.estimate <= ROUNDING**3 * size)
