"""Why the proof failed, in the user's terms. This is floating point: it explains, and proves nothing."""

import numpy as np

from reports.wording import minimiser as wording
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
        return _along(point, model.tangents[:, :1], Obstacle.SADDLE)
    if (flat := model.curvatures <= level).any():
        return _along(point, model.tangents[:, flat], Obstacle.FLAT)
    if drift is not None and np.isfinite(drift).all() and drift.any():
        return _along(point, (drift / point.lengths)[:, None], Obstacle.NONE_NEARBY)
    return Minimiser.unproved(Obstacle.ROUNDING, wording.REASONS[Obstacle.ROUNDING])


def _along(point: Scaled, directions: Array, obstacle: Obstacle) -> Minimiser:
    """`directions` are columns in scaled units. The first is kept, in the user's units."""
    shares = np.linalg.norm(directions, axis=1)
    ranked = [i for i in np.argsort(-shares, kind="stable") if shares[i] >= FELT * shares.max()]
    names = [point.problem.variables[i] for i in sorted(ranked[:NAMED])]
    along = wording.direction(names, len(ranked[NAMED:]), len(ranked) > directions.shape[1])
    direction = directions[:, 0] * point.lengths
    direction /= np.abs(direction).max()
    return Minimiser.unproved(obstacle, wording.REASONS[obstacle].format(direction=along), direction)
