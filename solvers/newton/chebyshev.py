"""Chebyshev's correction of a Newton step, with the third derivatives of a small sample.

Newton's step d leaves a residual of second order in d, and a second step with the same matrix removes it.
That residual is needed to one digit only, so a sample can give it. From a warm start, this saves one of the
four steps on all rows that nine digits usually take.
"""

import numpy as np

from solvers.newton.model import Model
from theory.noise import NOISE_ROWS, thinned
from theory.numerics.linalg import Array, norm

_LEAST_ROWS = 8 * NOISE_ROWS  # On fewer rows the sample costs too large a share of a step.
_NEEDLESS = 1e-5  # A step that is this short, in the model's units, leaves too little to correct.


def correction(model: Model, step: Array) -> Array | None:
    """What to add to Newton's step, or None where that would not help."""
    point = model.point
    if point.problem.rows < _LEAST_ROWS or norm(step) < _NEEDLESS or not (model.curvatures > 0).all():
        return None
    # Beside a pass over streamed rows, all those in memory cost little.
    sample = point.problem.held if point.problem.is_streamed else thinned(point.problem, NOISE_ROWS)
    x, d = point.raw.x, step * point.lengths
    changes = [
        terms.along(x + d, 2, d) - terms.along(x, 2, d) for terms in (sample.objective, sample.constraints)
    ]
    third = np.vstack(changes) * point.lengths / point.weights[:, None]  # ∇³f[d, d], then each ∇³cⱼ[d, d]
    turns, y_step = point.bends @ step, -point.pseudoinverse @ (model.hessian @ step)
    extra = model.newton_step((third[0] + point.y @ third[1:]) / 2 + y_step @ turns, turns @ step / 2)
    return extra if norm(extra) < norm(step) / 2 else None
