"""Why the proof failed, in the user's terms. This is floating point: it explains, and proves nothing."""

import numpy as np

from solvers import diagnosis
from solvers.newton.model import Model
from solvers.units import Scaled
from theory.numerics.linalg import Array
from verify.intervals.minimiser.outcome import Minimiser, Obstacle

FLAT = 1e-9
"""A curvature below this share of the largest, or of the objective's value, in the problem's own units."""
NAMED, FELT = 5, 0.1
"""The most variables that are named, and the least share of a direction that earns one its place."""


def explain(point: Scaled, drift: Array | None) -> Minimiser:
    """`drift` is where Newton's steps from the point went, if they did not settle."""
    if fault := diagnosis.dependent(point):
        return Minimiser.unproved(Obstacle.FLAT, fault)
    model = Model(point)
    level = FLAT * max(model.largest_curvature, abs(float(point.f)))
    if (model.curvatures < -level).any():
        reason = "The point is no minimiser: the problem curves down along {}."
        return _along(point, model.tangents[:, :1], Obstacle.SADDLE, reason)
    if (flat := model.curvatures <= level).any():
        reason = "The problem is flat, or nearly so, along {}: other points may be as good, or better."
        return _along(point, model.tangents[:, flat], Obstacle.FLAT, reason)
    if drift is not None and np.isfinite(drift).all() and drift.any():
        reason = "There may be no minimiser nearby: Newton's steps from the point go on along {}."
        return _along(point, (drift / point.lengths)[:, None], Obstacle.NONE_NEARBY, reason)
    reason = "The least curvature is too small for the proof in double precision, or a term has a kink here."
    return Minimiser.unproved(Obstacle.ROUNDING, reason)


def _along(point: Scaled, directions: Array, obstacle: Obstacle, reason: str) -> Minimiser:
    """`directions` are columns in scaled units. The first is kept, in the user's units."""
    shares = np.linalg.norm(directions, axis=1)
    ranked = [i for i in np.argsort(-shares, kind="stable") if shares[i] >= FELT * shares.max()]
    names = [point.problem.variables[i] for i in sorted(ranked[:NAMED])]
    if len(ranked) > NAMED:
        names.append(f"{len(ranked) - NAMED} more")
    *others, last = names
    listed = f"{', '.join(others)} and {last}" if others else last
    combined = len(ranked) > directions.shape[1]
    direction = directions[:, 0] * point.lengths
    direction /= np.abs(direction).max()
    return Minimiser.unproved(
        obstacle, reason.format(f"a combination of {listed}" if combined else listed), direction
    )
