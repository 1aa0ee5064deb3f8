"""A linear model at one point: the attained side of a constant."""

from collections.abc import Sequence

import numpy as np

from theory.numerics.linalg import Array
from theory.region import Ball, Region
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes, Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.geometry import FormGeometry
from verify.intervals.linear.model import EnclosedModel, Evaluation
from verify.intervals.linear.spectra import as_form


class PointGeometry(FormGeometry):
    """`models` are those of `joint_models`. The forms have no slopes, so they stay small for any n."""

    def __init__(self, models: Sequence[EnclosedModel], x: Array, meter: Meter) -> None:
        no_sides = np.zeros((0, 1))
        super().__init__(len(x), sum(each.outputs for each in models) - 1, Boxes(no_sides, no_sides, meter))
        self.x, self.evaluations = x, [Evaluation(model, Interval(x), meter) for model in models]

    def objective(self, order: int) -> Affine:
        return as_form(self.evaluations[0].mean(order, [0]))[0]

    def constraints(self, order: int) -> Affine:
        last = self.evaluations[-1]
        return as_form(last.mean(order, range(last.model.outputs)[-self.m :]))

    def is_feasible(self, region: Region) -> bool:
        """Whether ‖c‖ ≤ R is proved, or not asked."""
        return region.max_violation is None or bool(self.norm(self.c).range.upper[0] <= region.max_violation)

    def is_stationary(self, alpha: float) -> bool:
        return bool(self.residual.range.upper[0] <= alpha)


def is_inside(region: Region, x: Array) -> bool:
    """Whether the point is provably in the box or the ball."""
    if not ((region.lower <= x) & (x <= region.upper)).all():
        return False
    if not isinstance(region, Ball):
        return True
    return bool((Interval(x) - region.centre).square().sum().sqrt().upper <= region.radius)
