"""Lower bounds on the eigenvalues of a Hessian over the region, in all directions or on a null space."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from theory.numerics.linalg import Array
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import TINY, Interval, quiet
from verify.intervals.linear.centred import Centred, padded, rearranged, times, total
from verify.intervals.linear.gradients import Gradient
from verify.intervals.linear.region import EnclosedRegion
from verify.intervals.linear.spectra import is_moderate, least_eigenvalue
from verify.routing import MOST_CORNERED

ROUNDS = 3
"""How many times the second-order bound is tried, each time with a scaling that suits the result before."""
SETTLED = 0.03
"""It is not tried again once the third derivative costs less than this share of the eigenvalue."""
COARSE, FINE = 8.0 ** np.arange(-6, 4), 2.0 ** np.arange(-2, 3)
"""The penalty's weight is sought among these multiples of the Hessian's size, and then of the best so far."""


@quiet
def null_space_penalty(jacobian: Sequence[Gradient]) -> Interval:
    """A matrix P with vᵀPv ≤ 0 for each v in the Jacobian's null space, which is large across that space.

    If a row of the Jacobian is g + w and (g + w) · v = 0, then (g · v)² = (w · v)² ≤ vᵀ envelope v.
    Adding a multiple of P to a Hessian can only lower it on the null space, and restricting a matrix to a
    subspace can only raise each eigenvalue. So the sum's eigenvalues are below the reduced Hessian's.
    """
    weights = [1 / (np.square(row.centre.ball[0]).sum() + TINY) for row in jacobian]
    rows = zip(jacobian, weights, strict=True)
    return total(((row.centre[:, None] * row.centre - row.envelope) * weight for row, weight in rows), None)


@quiet
def penalty_weight(matrix: Interval, penalty: Interval, skip: int, meter: Meter) -> float:
    """The multiple of the penalty that seems to raise the eigenvalue most. Any multiple ≥ 0 is valid."""
    if not (is_moderate(matrix) and is_moderate(penalty)):
        return 0.0
    centre, push = matrix.ball[0], penalty.ball[0]
    size = np.abs(centre).max()
    if not is_moderate(Interval(size * push)):
        return 0.0
    meter.charge(8, 7 * centre.size)

    def best(weights: Array) -> float:
        return float(weights[np.linalg.eigvalsh(centre + weights[:, None, None] * push)[:, skip].argmax()])

    coarse = best(np.append(0.0, size * COARSE))
    return coarse and best(coarse * FINE)


@quiet
def lowest(base: Interval, third: Interval | None, region: EnclosedRegion, skip: int, meter: Meter) -> float:
    """A lower bound on the least eigenvalue of base + Σ dⱼ third[j], or on the next after `skip`."""
    n = len(region.centre)
    meter.charge(8, n**2)
    if not is_moderate(base) or (third is not None and not is_moderate(third)):
        return -np.inf
    if third is None:
        return least_eigenvalue(base, skip)
    if n <= MOST_CORNERED and not (skip or region.is_round or region.quick):
        meter.charge(40, 2**n * n**2 / 2)
        return _at_corners(base, third, region)
    values, vectors = np.linalg.eigh(base.ball[0])
    least_margin = 1e-12 * np.abs(values).max() + TINY
    best, margin = -np.inf, abs(values[skip]) / 3
    for _ in range(1 if region.quick else ROUNDS):
        meter.charge(20, 1.5 * n**3)
        scales = np.sqrt(np.abs(values - values[skip]) + max(margin, least_margin))
        bound = least_eigenvalue(base - _greatest_fall(third, region, vectors, scales), skip)
        best, gain, margin = max(best, bound), bound - best, values[skip] - bound
        if not gain > 0 or margin < SETTLED * abs(bound):
            break
    return best


def _at_corners(base: Interval, third: Interval, region: EnclosedRegion) -> float:
    """The least eigenvalue is concave in d, so on a box it is least at a corner."""
    n = len(region.centre)
    corners = np.array(list(product((-1.0, 1.0), repeat=n))) * region.half_width
    changes = times(corners, rearranged(third, lambda array: array.reshape(n, -1)))
    return least_eigenvalue(rearranged(changes, lambda array: array.reshape(-1, n, n)) + base)


def _greatest_fall(third: Interval, region: EnclosedRegion, vectors: Array, scales: Array) -> Interval:
    """An enclosure of a matrix W with Σ dⱼ third[j] ⪰ −W at each point.

    Write third[j] = L Xⱼ Lᵀ + Eⱼ, where L = vectors · scales and the Eⱼ are only rounding. Bounding the Xⱼ in
    place of third[j] makes W small in the directions where the Hessian is weakest.
    """
    factor, inverse = vectors * scales, vectors.T / scales[:, None]
    whitened = inverse @ third.ball[0] @ inverse.T
    whitened = whitened + whitened.mT
    whitened /= 2
    if not is_moderate(Interval(whitened * np.abs(region.axes).max())):
        return Interval(np.full_like(factor, -np.inf), np.full_like(factor, np.inf))
    errors = (third - times(times(factor, whitened), factor.T)).magnitude
    error = padded(np.moveaxis(errors, 0, -1) @ region.half_width, len(errors))
    return times(times(factor, region.above(whitened)), factor.T) + Centred(np.zeros_like(error), error)
