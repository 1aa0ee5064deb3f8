"""Where a stage starts: at the last stage's result, unless that sample has misled the run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers import diagnosis
from theory.geometry import Geometry
from theory.noise import NOISE_ROWS, thinned
from theory.numerics.linalg import Array
from theory.problem import Problem

_PENALTY = 1.5  # The merit function has its minimum at a solution if this factor on |y| is above 1.
_DEVIATIONS = 3  # A sample's solution violates a constraint by at most about this many standard errors.
_THINNING, _MOST_JUDGED = 16, 2**14  # A large sample is first judged on one row in so many, up to so many.


@dataclass(frozen=True)
class WarmStart:
    """The `result` of a stage with `rows` rows, and the `earlier` starts that may replace it.

    `lengths` are the variables' units, if the solver has found any.
    """

    result: Array
    earlier: Sequence[Array] = ()
    rows: int = 1
    lengths: Array | float = 1.0

    def best_on(self, sample: Problem) -> Geometry:
        """The result, unless an earlier start is better on this sample by more than chance explains.

        A pass over a large sample is dear, and the result nearly always wins. So it is kept without one if
        it wins on a part of the rows, and the other rows do not add much to its residual. For
        streamed rows the part alone decides, unless the others make the point not finite.
        """
        points = [Geometry(sample, self.result)]
        for x in self.earlier:
            if not any(np.array_equal(x, point.x) for point in points):
                points.append(Geometry(sample, x))
        if len(points) > 1 and sample.rows > 2 * NOISE_ROWS:
            part = thinned(sample, min(max(NOISE_ROWS, sample.rows // _THINNING), _MOST_JUDGED))
            on_part = [Geometry(part, point.x) for point in points]
            best = points[on_part.index(self._best(on_part))]
            if sample.is_streamed and diagnosis.is_finite(best, hessians=False):
                return best
            if best is points[0] and points[0].residual <= 2 * on_part[0].residual:
                return points[0]
        return self._best(points)

    def _best(self, points: Sequence[Geometry]) -> Geometry:
        """By the merit f + 1.5 Σ |yⱼcⱼ|, with the multipliers of the first point that is finite."""
        best, *others = points
        if not others:
            return best
        if not diagnosis.is_finite(best, hessians=False):
            return self._best(others)
        normals, norms = diagnosis.unit_rows(best.jacobian * self.lengths)
        penalties = (
            _PENALTY * np.abs(np.linalg.lstsq(normals.T, best.grad_f * self.lengths)[0]) / norms
        )  # (7)

        def merit(point: Geometry) -> float:
            return float(point.f + penalties @ np.abs(point.c))

        for point in others:
            # The merit is at least f, so the cheaper tests often rule a point out.
            is_lower = point.f < merit(best) and merit(point) < merit(best)
            if is_lower and merit(point) + penalties @ self._chance_violation(point) < merit(best):
                best = point
        return best

    def _chance_violation(self, point: Geometry) -> Array:
        """How far c may lie from zero here at a point that solves the last stage's sample."""
        spread = thinned(point.problem, NOISE_ROWS).constraints.per_row(point.x).std(axis=0)
        return _DEVIATIONS * spread / np.sqrt(min(self.rows, point.problem.constraints.rows))
