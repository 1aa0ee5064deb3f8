"""Where a stage starts: at the last stage's result, unless that sample has misled the run."""

from collections.abc import Sequence

import numpy as np

from solvers import diagnosis
from theory.geometry import Geometry
from theory.noise import NOISE_ROWS, thinned
from theory.numerics.linalg import Array
from theory.problem import Problem

_PENALTY = 1.5  # The merit function has its minimum at a solution if this factor on |y| is above 1.
_THINNING = 16  # A large sample is first judged on one row in this many.


def best_start(
    sample: Problem, result: Array, earlier: Sequence[Array], lengths: Array | float = 1.0
) -> Geometry:
    """Of the last stage's result and some earlier starts, the point with the least merit on this sample.

    A pass over a large sample is dear, and the result nearly always wins. So it is kept without one if it
    wins on a part of the rows, and the other rows do not add much to its residual. `lengths` are the
    variables' units, if the solver has found any.
    """
    points = [Geometry(sample, result)]
    for x in earlier:
        if not any(np.array_equal(x, point.x) for point in points):
            points.append(Geometry(sample, x))
    if len(points) > 1 and sample.rows > 2 * NOISE_ROWS:
        part = thinned(sample, max(NOISE_ROWS, sample.rows // _THINNING))
        on_part = [Geometry(part, point.x) for point in points]
        if _least_merit(on_part, lengths) is on_part[0] and points[0].residual <= 2 * on_part[0].residual:
            return points[0]
    return _least_merit(points, lengths)


def _least_merit(points: Sequence[Geometry], lengths: Array | float) -> Geometry:
    """The merit is f + 1.5 Σ |yⱼcⱼ|, with the multipliers of the first point that is finite."""
    best, *others = points
    if not others:
        return best
    if not diagnosis.is_finite(best, hessians=False):
        return _least_merit(others, lengths)
    normals, norms = diagnosis.unit_rows(best.jacobian * lengths)
    penalties = _PENALTY * np.abs(np.linalg.lstsq(normals.T, best.grad_f * lengths)[0]) / norms  # (7)

    def merit(point: Geometry) -> float:
        return float(point.f + penalties @ np.abs(point.c))

    for point in others:
        # The merit is at least f, so f alone often rules a point out, at half the cost.
        if point.f < merit(best) and merit(point) < merit(best):
            best = point
    return best
