"""Variances over the rows: upper bounds over the region, and enclosures at a point.

For any z, a variance is at most the mean of φᵢ = ‖termᵢ − z‖². Here z is the mean at the region's centre. In
the Frobenius norm each φᵢ is a function of the row's indices alone: φ = uᵀKu − 2p · u + ‖z‖², where u holds
the entries of the link's derivative. The matrix K comes from the row's vectors, and p is z applied to them.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial, reduce
from itertools import combinations_with_replacement, product
from operator import mul

import numpy as np

from theory.numerics.linalg import Array
from theory.terms.linear.graph import Axes
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import TINY, Interval, quiet
from verify.intervals.linear.centred import ZERO, rearranged, times, total
from verify.intervals.linear.design import EnclosedDesign, Weights
from verify.intervals.linear.model import EnclosedModel, Links
from verify.intervals.linear.points import Means
from verify.intervals.linear.region import EnclosedRegion, Quadratic
from verify.intervals.linear.rows import RowRanges, chosen, split_symmetric
from verify.intervals.linear.spectra import is_moderate
from verify.routing import MOST_INDICES

GAIN = 4
"""A row is expanded by Taylor's theorem unless its θt² can be this many times what its φ can rise by at all.

The rows cannot all be at their worst at one point, so in the mean a θt² counts for far less than its worst.
"""


class SquaredDeviation:
    """The φ of one output's derivative on a block of rows, where z is the given `mean`."""

    def __init__(self, links: Links, output: int, order: int, mean: Interval) -> None:
        self.output, self.mean, self._order, block = output, mean, order, links.block
        self._entries = links.model.entries(output, order)
        self._applied = cache(partial(_on_vectors, mean, block))
        self._kernel = {
            e: {
                f: reduce(mul, [block.gram[pair] for pair in zip(e, f, strict=True)])
                for f in product(*(block.design.overlaps[a] for a in e))
                if f in links.model.graph.entries(output, order)
            }
            for e in self._entries
            if order
        }

    def p(self, axes: Axes) -> Interval:
        """The mean, applied on each row to the vectors of these indices."""
        return self._applied(tuple(sorted(axes)))

    def derivative(self, at: Links, steps: Axes = ()) -> Interval:
        """That of φ in the indices, of order 0, 1 or 2."""
        at.meter.charge(4 * len(self._entries), at.block.rows)
        if len(steps) == 2:
            return (self._paired(at, steps, ()) + self._paired(at, steps[:1], steps[1:])) * 2.0
        if steps:
            return self._paired(at, steps, ()) * 2.0
        if not self._order:
            return (at.derivative(self.output, ()) - self.mean).square()
        linear = total((at.derivative(self.output, e) * self.p(e) for e in self._entries), ZERO)
        square = Interval(self.mean.lower.ravel(), self.mean.upper.ravel()).square().sum()
        return self._paired(at, (), ()) - linear + square

    def _paired(self, at: Links, first: Axes, second: Axes) -> Interval:
        """The derivative `first` of u, times the derivative `second` of Ku − p."""

        def right(e: Axes) -> Interval:
            if self._order:
                whole = total(
                    (at.derivative(self.output, f + second) * k for f, k in self._kernel[e].items()), ZERO
                )
            else:
                whole = at.derivative(self.output, second)
            return whole if second else whole - self.p(e)

        return total((at.derivative(self.output, e + first) * right(e) for e in self._entries), ZERO)


def _on_vectors(tensor: Interval, block: EnclosedDesign, axes: Axes) -> Interval:
    """A number, a vector or a symmetric matrix, applied on each row to the vectors of these indices."""
    if not axes:
        return tensor
    return block.dot(axes[0], tensor) if len(axes) == 1 else block.between(axes[0], axes[1], tensor)


def varying_means(at: Means, outputs: Sequence[int], order: int) -> dict[int, Interval]:
    """The mean derivative of each link that has one. The parts without data have no variance."""
    varying = [j for j in outputs if at.model.entries(j, order)]
    return dict(zip(varying, at.of_links(order, varying), strict=True))


@quiet
def above_variance(
    centre: Means,
    region: EnclosedRegion,
    outputs: Sequence[int],
    order: int,
    on_region: Callable[[RowRanges], Links] | None = None,
) -> Quadratic:
    """A form whose upper side is at least the sum of these outputs' variances, in the Frobenius norm.

    It is the better of two: each row's greatest φ, or else φ ≤ φ(0) + φ′(0)t + θt² on most rows.
    The mean of θt² is one quadratic form in d, which stays about n times below the mean of each row's worst.
    `on_region` gives the links on the whole region, if not by the ranges of their indices.
    """
    model, means = centre.model, varying_means(centre, outputs, order)
    used = sorted({a for j in means for a in model.used(j)})
    expands = 0 < len(used) <= MOST_INDICES and all(
        model.has_no_kink(j, *model.entries(j, order)) for j in means
    )

    top, *terms = model.means(
        partial(_above, region, means, order, used if expands else [], on_region), centre.meter
    )
    flat = Quadratic.flat(top, region)
    return (
        min(Quadratic(terms[0], terms[1], terms[2], region), flat, key=lambda form: form.highest)
        if terms
        else flat
    )


def _above(
    region: EnclosedRegion,
    means: dict[int, Interval],
    order: int,
    used: list[int],
    on_region: Callable[[RowRanges], Links] | None,
    block: EnclosedModel,
    meter: Meter,
) -> list[Interval]:
    """On one block, the sum of each row's greatest φ, and those of its Taylor terms in the `used` indices."""
    ranges = RowRanges.of(block, region, meter)
    parts = [SquaredDeviation(ranges.centre, j, order, mean) for j, mean in means.items()]

    def phi(at: Links, steps: Axes = ()) -> Interval:
        return total((part.derivative(at, steps) for part in parts), Interval(np.zeros(block.rows)))

    top = Interval(phi(on_region(ranges) if on_region else ranges.whole).upper)
    terms = _taylor_terms(ranges, phi, top, used) if used else []
    return [top.sum(), *(block.enclosed.sum(weights, power, meter) for power, weights in enumerate(terms))]


def _taylor_terms(
    ranges: RowRanges, phi: Callable[..., Interval], top: Interval, used: list[int]
) -> list[Weights]:
    """Each row's constant, linear and quadratic term of a polynomial in t that is above φ, as `top` is."""
    value, pairs = phi(ranges.centre), combinations_with_replacement(used, 2)
    thetas, spreads = split_symmetric({steps: ranges.remainder(partial(phi, steps=steps)) for steps in pairs})
    thetas |= {steps: Interval((thetas[steps] + spread).upper) for steps, spread in spreads.items()}
    rise = sum(thetas[a, a].upper * ranges.reach[a] ** 2 for a in used)
    expanded = rise < GAIN * (top.upper - value.lower)
    return [
        {(): chosen(expanded, value, top)},
        {(a,): chosen(expanded, phi(ranges.centre, (a,)), ZERO) for a in used},
        {steps: chosen(expanded, theta, ZERO) for steps, theta in thetas.items()},
    ]


@quiet
def variance_at(point: Means, outputs: Sequence[int], order: int) -> Interval:
    """The variance of these outputs together, in the spectral norm."""
    model, means = point.model, varying_means(point, outputs, order)
    if not means:
        return ZERO
    stacked, leading = Interval.stack(list(means.values()), (model.n,) * order), None
    if _is_matrix(means, order) and is_moderate(stacked):
        leading = rearranged(
            Interval(np.linalg.svd(stacked.lower.reshape(-1, model.n), full_matrices=False).Vh[0])
        )
    return model.means(partial(_squares, point.x, means, order, leading), point.meter)[0] & Interval(
        0.0, np.inf
    )


def _is_matrix(means: dict[int, Interval], order: int) -> bool:
    return order == 2 or (order == 1 and len(means) > 1)


def _squares(
    x: Interval,
    means: dict[int, Interval],
    order: int,
    leading: Interval | None,
    block: EnclosedModel,
    meter: Meter,
) -> list[Interval]:
    links = Links.of(block, x, meter)
    parts = [SquaredDeviation(links, j, order, mean) for j, mean in means.items()]
    squares = total((part.derivative(links) for part in parts), ZERO)
    least = _spectral_floor(links, parts, order, leading) if _is_matrix(means, order) else squares.lower
    return [Interval(np.maximum(least, 0.0), squares.upper).sum()]


def _spectral_floor(
    links: Links, parts: list[SquaredDeviation], order: int, leading: Interval | None
) -> Array:
    """A row's squared deviation is no less than along any one direction.

    Two are tried: the mean's `leading` direction, and the row's own, which is a combination of its vectors.
    """
    block, own = links.block, _own_direction(links, parts, order)

    def applied(tensor: Weights, factors: dict[int, Interval]) -> Interval:
        return total((reduce(mul, [factors[a] for a in axes], entry) for axes, entry in tensor.items()), ZERO)

    def along(projections: dict[int, Interval], square: Interval, of_means: list[Interval]) -> Array:
        """For a direction with these inner products with the row's vectors, and this squared length."""
        of_rows = [applied(links.derivatives(part.output, order), projections) for part in parts]
        sizes = total(((row - mean).square() for row, mean in zip(of_rows, of_means, strict=True)), ZERO)
        return (sizes / ((square if order == 1 else square.square()).upper + TINY)).lower

    overlaps = block.design.overlaps
    projections = {a: total((block.gram[a, b] * own[b] for b in overlaps[a] if b in own), ZERO) for a in own}
    of_means = [applied({axes: part.p(axes) for axes in product(own, repeat=order)}, own) for part in parts]
    floor = along(projections, total((projections[a] * own[a] for a in own), ZERO), of_means)
    if leading is None:
        return floor
    of_means = [reduce(times, [leading] * order, part.mean) for part in parts]
    return np.maximum(floor, along({a: block.dot(a, leading) for a in own}, leading.square().sum(), of_means))


def _own_direction(links: Links, parts: list[SquaredDeviation], order: int) -> dict[int, Interval]:
    """A factor for each index that is used: on each row, the longest line of the link's derivative."""
    entries = {
        (part.output, *axes): value
        for part in parts
        for axes, value in links.derivatives(part.output, order).items()
    }
    used, lines = sorted({key[-1] for key in entries}), list(dict.fromkeys(key[:-1] for key in entries))
    matrix = np.zeros((len(lines), len(used), links.block.rows))
    for key, value in entries.items():
        matrix[lines.index(key[:-1]), used.index(key[-1])] = value.lower
    longest = np.take_along_axis(matrix, np.abs(matrix).sum(axis=1).argmax(axis=0)[None, None], axis=0)[0]
    factors = np.nan_to_num(longest / np.abs(longest).max(axis=0), nan=1.0)
    return dict(zip(used, map(Interval, factors), strict=True))
