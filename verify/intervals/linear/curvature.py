"""Bounds on the eigenvalues of a Hessian over a cell, on all directions or on a Jacobian's null space."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from theory.numerics.linalg import Array
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval, quiet
from verify.intervals.linear.cells import Cell
from verify.intervals.linear.centred import Centred, padded, rearranged, times
from verify.intervals.linear.gradients import Gradient
from verify.intervals.linear.model import total
from verify.intervals.linear.spectra import is_moderate, least_eigenvalue

ROUNDS = 3
MOST_SIDES = 11
"""Up to this many variables, every corner of a box is visited."""
PENALTIES = 8.0 ** np.arange(-6, 4)
"""Multiples of the Hessian's size."""
FINER = 2.0 ** np.array([-2, -1, 0, 1, 2])


def null_space_penalty(jacobian: Sequence[Gradient]) -> Interval:
    """A matrix P with vᵀPv ≤ 0 wherever the Jacobian annuls v, and that is large across its null space.

    If (g + w) · v = 0, then (g · v)² = (w · v)², which is at most vᵀ tilt v.
    """
    return total(
        ((row.centre[:, None] * row.centre - row.tilt) * _weight(row.centre.ball[0]) for row in jacobian),
        None,
    )


@quiet
def _weight(gradient: Array) -> float:
    return float(1 / (gradient @ gradient + 1e-200))


@quiet
def lowest(
    base: Interval, slopes: Interval | None, cell: Cell, meter: Meter, penalty: Interval | None, skip: int
) -> float:
    """A lower bound on the least eigenvalue of base + Σ dⱼ slopes[j], or on the next after the `skip` least.

    With a penalty it holds on the null space alone. Adding a multiple of the penalty lowers the form on that
    space, and the restriction to a subspace raises each eigenvalue.
    """
    n = len(cell.centre)
    meter.charge(8, n**2 * (1 if penalty is None else 8))
    if not is_moderate(base) or (slopes is not None and not is_moderate(slopes)):
        return -np.inf
    if slopes is None:
        return least_eigenvalue(_penalised(base, penalty, skip), skip)
    penalised, best = _penalised(base, penalty, skip), -np.inf
    if n <= MOST_SIDES and not (skip or cell.is_ball or cell.is_rough):
        meter.charge(40, 2**n * n**2 / 2)
        return _at_corners(penalised, slopes, cell)
    values, vectors = np.linalg.eigh(penalised.ball[0])
    floor = 1e-12 * np.abs(values).max() + 1e-100
    margin = abs(values[skip]) / 3
    for _ in range(1 if cell.is_rough else ROUNDS):
        meter.charge(20, 1.5 * n**3)
        scales = np.sqrt(np.abs(values - values[skip]) + max(margin, floor))
        bound = least_eigenvalue(penalised - _swing(slopes, cell, vectors, scales), skip)
        if not bound > best:
            break
        best, margin = bound, values[skip] - bound
    return best


def _penalised(matrix: Interval, penalty: Interval | None, skip: int) -> Interval:
    """The matrix plus the multiple of the penalty that seems to raise the eigenvalue most."""
    if penalty is None or not is_moderate(penalty):
        return matrix
    centre, push = matrix.ball[0], penalty.ball[0]
    if not is_moderate(Interval(np.abs(centre).max() * push)):
        return matrix

    def best(factors: Array) -> float:
        return factors[np.linalg.eigvalsh(centre + factors[:, None, None] * push)[:, skip].argmax()]

    rough = best(np.append(0.0, np.abs(centre).max() * PENALTIES))
    return matrix + penalty * best(rough * FINER) if rough else matrix


def _at_corners(base: Interval, slopes: Interval, cell: Cell) -> float:
    """The least eigenvalue is concave in d, so it is least at a corner."""
    n = len(cell.centre)
    corners = np.array(list(product((-1.0, 1.0), repeat=n))) * cell.half_width
    changes = times(corners, rearranged(slopes, lambda array: array.reshape(n, -1)))
    return least_eigenvalue(rearranged(changes, lambda array: array.reshape(-1, n, n)) + base)


def _swing(slopes: Interval, cell: Cell, vectors: Array, scales: Array) -> Interval:
    """A matrix that holds a W with Σ dⱼ slopes[j] ⪰ −W at each point.

    With slopes[j] = L Xⱼ Lᵀ + Eⱼ, the Xⱼ are bounded where L = vectors · scales makes the weakest
    directions count most. The Eⱼ are only rounding.
    """
    factor, inverse = vectors * scales, vectors.T / scales[:, None]
    whitened = inverse @ slopes.ball[0] @ inverse.T
    whitened = whitened + whitened.mT
    whitened /= 2
    if not is_moderate(Interval(whitened * cell.axes.max())):
        return Interval(np.full_like(factor, -np.inf), np.full_like(factor, np.inf))
    errors = (slopes - times(times(factor, whitened), factor.T)).magnitude
    error = padded(np.moveaxis(errors, 0, -1) @ cell.half_width, len(errors))
    return times(times(factor, cell.above(whitened)), factor.T) + Centred(np.zeros_like(error), error)
