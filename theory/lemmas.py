"""Lemmas 3.1 to 3.6 and A.1: the hypothesis and the conclusion of each, at one point.

A lemma is a function of what was measured there and of what its constants promise. It returns
inequalities whose arrays have one entry for each order of the rows and each sample size. A user's own
inequality is written in the same way.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from theory import readings
from theory.comparison import Comparison, Measured
from theory.constants import Constants
from theory.numerics.arithmetic import product, quotient
from theory.numerics.linalg import EPSILON, Array
from theory.readings import Reading
from theory.thresholds import Condition, minimal_p1

SMALLEST_DIVISOR = 1e-150
VARIANCES = {
    "10a": "gamma_f",
    "10b": "gamma_c",
    "10c": "gamma_grad_f",
    "10d": "gamma_grad_c",
    "10e": "gamma_hess_f",
    "10f": "gamma_hess_c",
}
"""The constant in each inequality of Lemma 3.2."""
ABOUT_CONSTRAINTS = ("lemma-3.3", "lemma-3.4", "lemma-3.5")
"""These say nothing when m = 0."""


@dataclass(frozen=True)
class Premises:
    """Assumptions 3.1 to 3.3 for a problem of `rows` rows.

    beta is infinite when there is no curvature to bound. `definite` is what the printed
    Assumption 3.1(c) asks of the reduced Hessian beyond eigenvalues of size beta (E4).
    """

    constants: Constants
    alpha: float
    beta: float
    rows: int
    definite: bool = True

    def least_sizes(self, reading: Reading) -> dict[Condition, int]:
        """The least size that meets each condition. Without a finite κ₁ that is the full sample."""
        k, rows = self.constants, self.rows
        if not np.isfinite(readings.kappa_1(k)) or k.sigma_min == 0:
            return dict.fromkeys(Condition, rows)
        return {each: minimal_p1(each, k, reading, rows, self.alpha, self.beta).size for each in Condition}


class Relation(Enum):
    """How a measured value should compare with its bound."""

    AT_MOST = auto()
    BELOW = auto()
    AT_LEAST = auto()


@dataclass(frozen=True)
class Inequality:
    """One conclusion. It is claimed where the size meets `hypothesis` and the point meets `premise`."""

    part: str
    measured: Measured
    bound: ArrayLike
    hypothesis: NDArray[np.bool_] | bool = True
    premise: NDArray[np.bool_] | bool = True
    relation: Relation = Relation.AT_MOST

    @cached_property
    def ratio(self) -> Array:
        """The side that should be smaller over the other: above 1 is a violation, NaN is no claim.

        Rounding error is first granted to the lemma, except that a strict inequality must survive it.
        """
        value, error = self.measured
        bound = np.asarray(self.bound, dtype=float)
        left, right = (bound, value) if self.relation is Relation.AT_LEAST else (value, bound)
        left = left + error if self.relation is Relation.BELOW else left - error
        with np.errstate(invalid="ignore", over="ignore"):
            ratio = np.maximum(left, 0) / np.maximum(np.maximum(right, error), SMALLEST_DIVISOR)
            # A quotient cannot show that a negative side was passed, so the excess is measured against it.
            passed = 1 + (left - right) / np.maximum(-right, SMALLEST_DIVISOR)
            ratio = np.where((right < 0) & (left > right), np.maximum(ratio, passed), ratio)
        finite = np.isfinite(bound) & np.isfinite(value)  # An overflow refutes nothing.
        return np.where(finite & self.hypothesis & self.premise, ratio, np.nan)


class Promise:
    """What the `constants` of a problem of `rows` rows promise in one reading, for the ascending `sizes`."""

    def __init__(self, premises: Premises, reading: Reading, sizes: Sequence[int]) -> None:
        k, alpha, beta = premises.constants, premises.alpha, premises.beta
        self.premises, self.reading, self.sizes = premises, reading, np.array(sizes)
        self.constants, self.rows = k, premises.rows
        self.xi = np.array([readings.xi(reading, int(size), premises.rows) for size in sizes])
        self.full_rank = k.sigma_min > 0
        self.morse = self.full_rank and beta > 0 and (premises.definite or reading != Reading.PRINTED)
        self.least_size = premises.least_sizes(reading)
        self.tilt = self.times_xi(readings.kappa_1(k))
        self.alpha_sample = np.array([readings.alpha_sample(k, reading, xi, alpha) for xi in self.xi])
        self.beta_sample = np.array([readings.beta_sample(k, reading, xi, beta) for xi in self.xi])

    def times_xi(self, kappa: float) -> Array:
        return np.array([product(kappa, xi) for xi in self.xi])

    def meets(self, condition: Condition) -> NDArray[np.bool_]:
        """Which sizes meet `condition`, along with the assumptions that it rests on."""
        assumed = self.morse if condition in (Condition.MORSE, Condition.WARM_START) else self.full_rank
        return (self.sizes >= self.least_size[condition]) & assumed


def full_problem_bounds(seen: Comparison, promise: Promise) -> list[Inequality]:
    """Lemma 3.1."""
    k = promise.constants
    bounds = {
        "8a": quotient(1.0, k.sigma_min),
        "8b": readings.kappa_multipliers(k),
        "8c": readings.kappa_hess_lagrangian(k),
    }
    return [Inequality(part, each, bounds[part], promise.full_rank) for part, each in seen.full_norms.items()]


def sample_means(seen: Comparison, promise: Promise) -> list[Inequality]:
    """Lemma 3.2, with a square root taken on both sides."""
    gammas = {part: getattr(promise.constants, key) for part, key in VARIANCES.items()}
    return [
        Inequality(part, deviation, promise.times_xi(gammas[part] ** 0.5), np.isfinite(gammas[part]))
        for part, deviation in seen.deviations.items()
    ]


def acute_jacobians(seen: Comparison, promise: Promise) -> list[Inequality]:
    """Lemma 3.3, by Definition 3.1 and by the principal angle."""
    # So close to the edge of (11), rounding alone could close the gap that the lemma promises.
    hypothesis = promise.meets(Condition.ACUTE) & (promise.tilt < 1 - 2 * np.sqrt(seen.rank_gap.error))
    return [
        Inequality("rank", seen.rank_gap, 1.0, hypothesis, relation=Relation.BELOW),
        Inequality("angle", seen.angle, 90.0, hypothesis, relation=Relation.BELOW),
    ]


def multipliers(seen: Comparison, promise: Promise) -> list[Inequality]:
    """Lemma 3.4."""
    bound = promise.times_xi(readings.kappa_y(promise.constants))
    return [Inequality("multipliers", seen.multiplier_shift, bound, promise.meets(Condition.MULTIPLIERS))]


def null_spaces(seen: Comparison, promise: Promise) -> list[Inequality]:
    """Lemma 3.5. It speaks of nonzero null vectors, of which there are none when m = n."""
    if seen.full.curvatures.size == 0:
        return []
    return [Inequality("projection", seen.leak, promise.tilt, promise.meets(Condition.ACUTE))]


def strongly_morse(seen: Comparison, promise: Promise) -> list[Inequality]:
    """Lemma 3.6: no point has both a residual within α_S and a curvature below β_S.

    The least curvature of the points near stationarity is the sample's own β, and the least residual
    of the flat points is its own α.
    """
    curvatures = seen.sample.curvatures
    if curvatures.size == 0:
        return []
    size = seen.sample.min_absolute_curvature
    if promise.reading == Reading.PRINTED:  # Between curvatures of opposite sign, dᵀ∇²L d passes through 0.
        size = np.where(curvatures[..., 0] * curvatures[..., -1] < 0, 0.0, size)
    curvature, residual = Measured(size, seen.least_curvature.error), seen.residual
    # Samples below (26) are promised nothing. They are measured against α, to have something to plot.
    radius = np.where(promise.meets(Condition.MORSE), promise.alpha_sample, promise.premises.alpha)
    near = residual.value + residual.error <= radius
    flat = curvature.value + curvature.error < promise.beta_sample
    hypothesis = promise.meets(Condition.MORSE) & np.isfinite(promise.premises.beta)
    if promise.least_size[Condition.MORSE] < promise.rows:
        hypothesis &= promise.sizes < promise.rows  # For all rows it only repeats the assumption.
    return [
        Inequality("beta", curvature, promise.beta_sample, hypothesis, near, Relation.AT_LEAST),
        Inequality("alpha", residual, promise.alpha_sample, hypothesis, flat, Relation.AT_LEAST),
    ]


def warm_start(seen: Comparison, promise: Promise) -> list[Inequality]:
    """Lemma A.1, with each size as stage k and the next larger one as stage k + 1."""
    k, reading = promise.constants, promise.reading
    epsilon = promise.times_xi(readings.kappa_2(k, reading))  # (46)
    zeta = promise.times_xi(readings.tau_2(k))
    residual, curvature = seen.residual, seen.least_curvature
    stationary = (residual.value + residual.error <= epsilon) & (curvature.value - curvature.error >= -zeta)
    where = promise.meets(Condition.WARM_START)[:-1], stationary[:, :-1]
    radius = Measured(3 * epsilon[:-1], 32 * EPSILON * promise.premises.alpha)
    return [  # (48)
        Inequality("residual", _next_stage(residual), radius.value, *where),
        Inequality("radius", radius, promise.alpha_sample[1:], *where),
        Inequality("curvature", _next_stage(curvature), promise.beta_sample[1:], *where, Relation.AT_LEAST),
    ]


def _next_stage(measured: Measured) -> Measured:
    return Measured(measured.value[:, 1:], np.asarray(measured.error)[:, 1:])


Lemma = Callable[[Comparison, Promise], list[Inequality]]

LEMMAS: dict[str, Lemma] = {
    "lemma-3.1": full_problem_bounds,
    "lemma-3.2": sample_means,
    "lemma-3.3": acute_jacobians,
    "lemma-3.4": multipliers,
    "lemma-3.5": null_spaces,
    "lemma-3.6": strongly_morse,
    "lemma-A.1": warm_start,
}
