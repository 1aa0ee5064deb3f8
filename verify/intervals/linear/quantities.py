"""Each constant's quantity for a linear model: bounded over a cell, and enclosed at a point."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.keys import MINIMA, order_of
from verify.intervals.linear.bounds import CellBounds
from verify.intervals.linear.cells import Cell
from verify.intervals.linear.model import EnclosedModel
from verify.intervals.linear.points import PointGeometry
from verify.intervals.linear.rows import RowRanges
from verify.intervals.linear.sums import Sums
from verify.intervals.linear.variances import above_variance, variance_at
from verify.intervals.quantities import NORMS, least_absolute_curvature


class CellQuantities:
    """Ceilings on one cell; for a minimum, on its negative. `work` is the most for the sloped sums."""

    def __init__(self, models: Sequence[EnclosedModel], cell: Cell, meter: Meter, work: float) -> None:
        self.ranges, self._work = [RowRanges(model, cell, meter) for model in models], work
        self._m = sum(model.outputs for model in models) - 1

    @cached_property
    def sums(self) -> Sums:
        return Sums.of(self.ranges)

    @cached_property
    def tiers(self) -> list[CellBounds]:
        """The cheap bounds, and then the dear ones if they add something and can be afforded."""
        kinds = [False, True] if 0 < self.sums.slopes_work <= self._work else [False]
        return [CellBounds(self.sums, sloped) for sloped in kinds]

    def ceilings(self, key: str) -> Iterator[float]:
        """Each of these holds. The later ones cost more, and are usually lower."""
        ranges, groups = self.ranges[0 if key.endswith("_f") else -1], _outputs(key, self._m)
        if key == "gamma_grad_c":
            variance = above_variance(ranges, _own(groups[0], ranges.model), 1)
            yield from (tier.relative(variance) for tier in self.tiers)
        elif key.startswith("gamma"):
            yield max(above_variance(ranges, _own(g, ranges.model), order_of(key)).highest for g in groups)
        else:
            yield from (_ceiling(key, tier) for tier in self.tiers)

    def beta_ceilings(self, negatives: int) -> Iterator[float]:
        """The same for β, given the inertia to prove."""
        return (-min(tier.curvatures(negatives)) for tier in self.tiers)

    def vanishes(self, key: str) -> bool:
        """Whether the formulas make the quantity exactly zero on the cell."""
        ranges, order = self.ranges[0 if key.endswith("_f") else -1], order_of(key)
        outputs = [j for group in _outputs(key, self._m) for j in _own(group, ranges.model)]
        if key.startswith("gamma"):
            return ranges.model.rows == 1 or not any(ranges.model.entries(j, order) for j in outputs)
        return order == 2 and not any(
            ranges.model.entries(j, 2) or ranges.plains[j][2].magnitude.any() for j in outputs
        )


def _ceiling(key: str, bounds: CellBounds) -> float:
    if key == "kappa_grad_f":
        return float(bounds.gradient(np.eye(bounds.m + 1)[0]).norm.upper)
    if key == "kappa_hess_f":
        return bounds.hessian_norm(0)
    if key == "kappa_hess_c":
        return max(map(bounds.hessian_norm, range(1, bounds.m + 1)))
    values = bounds.singular_values
    return float(-values.lower[0] if key == "sigma_min" else values.upper[-1])


def attained(key: str, point: PointGeometry) -> Interval:
    """The quantity at the point; for a minimum, its negative."""
    if not key.startswith("gamma"):
        value = (least_absolute_curvature if key == "beta" else NORMS[key])(point).range[0]
        return -value if key in MINIMA else value
    at = point.evaluations[0 if key.endswith("_f") else -1]
    variances = [variance_at(at, _own(group, at.model), order_of(key)) for group in _outputs(key, point.m)]
    largest = Interval(max(each.lower for each in variances), max(each.upper for each in variances))
    return largest / point.singular_values.range[-1, 0].square() if key == "gamma_grad_c" else largest


def _outputs(key: str, m: int) -> list[list[int]]:
    """The groups of outputs of which the constant takes the worst. Constraints count from the model's end."""
    if key.endswith("_f"):
        return [[0]]
    return [[j] for j in range(-m, 0)] if order_of(key) == 2 else [list(range(-m, 0))]


def _own(group: list[int], model: EnclosedModel) -> list[int]:
    return [j % model.outputs for j in group]
