"""What the enclosures of a quantity and of its limits say about each box.

The quantity is to be maximised over the points at which every limit is at most 0.
"""

from collections.abc import Sequence

import numpy as np

from theory.numerics.linalg import Array
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes
from verify.intervals.arithmetic.interval import Mask, quiet


def counted(limits: Sequence[Affine], count: int) -> Mask:
    """Which boxes provably meet every limit throughout."""
    return np.all([np.ones(count, bool), *(limit.range.upper <= 0 for limit in limits)], axis=0)


@quiet
def ceilings(value: Affine, limits: Sequence[Affine]) -> Array:
    """A proved upper bound on each box, and −∞ where a limit shows that no point of it counts.

    Where a limit holds, value ≤ value − λ · limit for every λ ≥ 0. The best λ makes one slope vanish. This
    keeps the second-order accuracy when the maximum lies on the limit's edge.
    """
    ceiling = value.range.upper
    for limit in limits:
        ratios = value.slopes / limit.slopes
        ratios = np.where((ratios > 0) & (ratios < np.inf), ratios, 0.0)
        slopes = np.abs(value.slopes[:, None] - ratios * limit.slopes[:, None]).sum(axis=0)
        best = np.nan_to_num(ratios * (limit.radius - limit.centre) + slopes).argmin(axis=0)
        relaxed = value - limit * np.take_along_axis(ratios, best[None], axis=0)[0]
        ceiling = np.where(limit.range.lower > 0, -np.inf, np.minimum(ceiling, relaxed.range.upper))
    return ceiling


@quiet
def blame(value: Affine, limits: Sequence[Affine], relative_widths: Array, involved: Array) -> Array:
    """Each side's share in the uncertainty: its own slope, and a part of the remainder that goes by width."""

    def shares(form: Affine, widths: Array) -> Array:
        by_width = np.nan_to_num(widths**2 / (widths**2).sum(axis=0))
        parts = np.abs(form.slopes) + 4 * form.radius * by_width
        parts /= parts.sum(axis=0)
        return np.where(np.isfinite(parts), parts, by_width) + by_width / 16

    undecided = sum(shares(limit, relative_widths) * (limit.range.upper > 0) for limit in limits)
    return shares(value, relative_widths * involved[:, None]) + undecided


@quiet
def promising_points(value: Affine, limits: Sequence[Affine], boxes: Boxes, to_beat: float) -> Array:
    """The best middle, uphill corner and inward corner of any box, if the forms put it above `to_beat`."""
    points, flat = [], np.zeros_like(value.slopes)
    inward = (
        [-sum(limit.slopes / limit.reach * (limit.range.upper > 0) for limit in limits)] if limits else []
    )
    for direction in (flat, value.slopes, *inward):
        t = np.nan_to_num(np.sign(direction))
        least = np.fmax(value.centre + (value.slopes * t).sum(axis=0) - value.radius, value.range.lower)
        for limit in limits:
            most = np.fmin(limit.centre + (limit.slopes * t).sum(axis=0) + limit.radius, limit.range.upper)
            least = np.where(most <= 0, least, -np.inf)
        if least[best := least.argmax()] > to_beat:
            points.append(np.where(t == 0, boxes.middle, np.where(t > 0, boxes.upper, boxes.lower))[:, best])
    return np.reshape(points, (len(points), boxes.n)).T
