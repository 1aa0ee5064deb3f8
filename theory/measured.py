"""Lemmas 3.4 and 3.6 in the measured reading: for one given sample, at one point.

The proofs use ξ only through Lemma 3.2, so they hold as well with the least ξ for which this sample meets
that lemma here. It is about 1/√p for a random sample, so that a real problem meets κ₁ξ ≤ 1/3 long before the
worst subset does. The constants are those of the sharp reading.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from theory import readings
from theory.comparison import Comparison, Measured, curvature_error, residual_error
from theory.constants import Constants
from theory.lemmas import VARIANCES, Inequality, Promise
from theory.numerics.arithmetic import Number
from theory.numerics.linalg import Array
from theory.readings import Reading

MEASURED = "measured"
"""The reading's name. It is no `Reading`, since it has no ξ(p) and so gives no sample size."""


def measured_xi(seen: Comparison, k: Constants) -> Array:
    """ξ_S(x), with the rounding error granted to the lemmas. Without variance there must be no deviation."""
    shares = []
    for part, (value, error) in seen.deviations.items():
        if part != "10a":  # No proof uses the value of f.
            gamma = getattr(k, VARIANCES[part])
            shares.append(
                (value + error) / np.sqrt(gamma) if gamma else np.where(value <= error, 0.0, np.inf)
            )
    return np.max(shares, axis=0)


def allowed_loss(k: Constants, xi: Number, curvature: Number) -> Number:
    """The second step of Lemma 3.6: a positive least reduced eigenvalue falls by no more than this."""
    return curvature - readings.beta_sample(k, Reading.SHARP, xi, curvature)


def multipliers(seen: Comparison, promise: Promise) -> list[Inequality]:
    """Lemma 3.4."""
    xi, hypothesis = _xi_and_hypothesis(seen, promise)
    bound = readings.kappa_y(promise.premises.constants) * xi
    return [Inequality("multipliers", seen.multiplier_shift, bound, hypothesis)]


def residual_and_curvature(seen: Comparison, promise: Promise) -> list[Inequality]:
    """The two steps of Lemma 3.6."""
    k, full, sample = promise.premises.constants, seen.full, seen.sample
    xi, hypothesis = _xi_and_hypothesis(seen, promise)
    shift = Measured(
        np.abs(sample.residual - full.residual), seen.residual.error + residual_error(full, seen.errors)
    )
    steps = [Inequality("residual shift", shift, readings.kappa_2(k, Reading.SHARP) * xi, hypothesis)]
    if 0 < full.min_curvature < np.inf:
        error = seen.least_curvature.error + curvature_error(full, seen.errors)
        loss = Measured(full.min_curvature - sample.min_curvature, error)
        steps.append(Inequality("curvature loss", loss, allowed_loss(k, xi, full.min_curvature), hypothesis))
    return steps


def _xi_and_hypothesis(seen: Comparison, promise: Promise) -> tuple[Array, NDArray[np.bool_]]:
    """(14) with the measured ξ. The full sample would only be compared with itself."""
    k = promise.premises.constants
    xi = measured_xi(seen, k)
    proper = promise.sizes < promise.premises.rows
    return xi, (3 * readings.kappa_1(k) * xi <= 1) & proper & promise.full_rank


MEASURED_LEMMAS: dict[str, Callable[[Comparison, Promise], list[Inequality]]] = {
    "lemma-3.4": multipliers,
    "lemma-3.6": residual_and_curvature,
}
