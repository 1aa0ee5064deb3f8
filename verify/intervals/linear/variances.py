"""Variances over the rows: upper bounds over a cell, and enclosures at a point.

For any z, a variance is at most the mean of ‖termᵢ − z‖², and in the Frobenius norm each of those is a
function φ of the row's indices alone. Here z is the mean at the cell's centre. If u holds the entries of
the link's derivative, φ = uᵀKu − 2p · u + ‖z‖², where K and p come from the row's vectors.
"""

from collections.abc import Sequence
from functools import partial, reduce
from itertools import combinations_with_replacement, product
from operator import mul

import numpy as np

from theory.numerics.linalg import Array
from verify.intervals.arithmetic.interval import Interval, quiet
from verify.intervals.linear.cells import Quadratic
from verify.intervals.linear.centred import times
from verify.intervals.linear.model import Axes, EnclosedModel, Evaluation, Weights, averaged, total
from verify.intervals.linear.rows import MOST_INDICES, ZERO, RowRanges, chosen
from verify.intervals.linear.spectra import is_moderate
from verify.intervals.linear.sums import split_symmetric

GAIN = 4
"""By about this factor at least, a row's θt² counts for less in the mean than at its worst."""


class Deviation:
    """One output's φ, about the mean at `centre`."""

    def __init__(self, centre: Evaluation, output: int, order: int) -> None:
        model, self._output, self._order = centre.model, output, order
        self._entries = model.entries(output, order)
        self.mean = centre.link_mean(output, order)
        self._pulls = {axes: _on_vectors(self.mean, model, axes) for axes in self._entries}
        self._kernel = {
            (e, f): reduce(mul, [model.gram[pair] for pair in zip(e, f, strict=True)])
            for e, f in product(self._entries, repeat=2)
            if order
        }
        self.is_smooth = all(model.has_no_kink(output, axes) for axes in self._entries)

    def derivative(self, at: Evaluation, steps: Axes = ()) -> Interval:
        """Of order 0, 1 or 2 in the indices."""
        at.meter.charge((len(self._entries) + 1) ** 2, at.model.rows)
        if len(steps) == 2:
            return (self._paired(at, steps, ()) + self._paired(at, steps[:1], steps[1:])) * 2.0
        if steps:
            return self._paired(at, steps, ()) * 2.0
        if not self._order:
            return (at.link(self._output, ()) - self.mean).square()
        linear = total((at.link(self._output, e) * self._pulls[e] for e in self._entries), ZERO)
        square = Interval(self.mean.lower.ravel(), self.mean.upper.ravel()).square().sum()
        return self._paired(at, (), ()) - linear + square

    def _paired(self, at: Evaluation, first: Axes, second: Axes) -> Interval:
        """A derivative of u, times one of Ku − p."""

        def pulled(e: Axes) -> Interval:
            values = {f: at.link(self._output, f + second) for f in self._entries}
            whole = total((u * self._kernel[e, f] for f, u in values.items()), ZERO) if e else values[e]
            return whole if second else whole - self._pulls[e]

        return total((at.link(self._output, e + first) * pulled(e) for e in self._entries), ZERO)


def _on_vectors(tensor: Interval, model: EnclosedModel, axes: Axes) -> Interval:
    if not axes:
        return tensor
    first = model.designs[axes[0]]
    return first.dot(tensor) if len(axes) == 1 else first.between(tensor, model.designs[axes[1]])


@quiet
def above_variance(ranges: RowRanges, outputs: Sequence[int], order: int) -> Quadratic:
    """Its upper side is at least the sum of these outputs' variances, in the Frobenius norm.

    Each row has φ ≤ φ(0) + φ′(0)t + θt², or else just its greatest value if that is far less. The mean of θt²
    is one quadratic form in d, which stays about n times below the mean of each row's worst.
    """
    model, centre = ranges.model, ranges.centre
    parts = [Deviation(centre, j, order) for j in outputs if model.entries(j, order)]
    used = sorted({a for j in outputs for a in model.used(j)})

    def phi(at: Evaluation, steps: Axes = ()) -> Interval:
        return total((part.derivative(at, steps) for part in parts), Interval(np.zeros(model.rows)))

    top = Interval(phi(ranges.whole).upper)
    flat = _mean_over_cell(ranges, top, {}, {})
    if not (parts and 0 < len(used) <= MOST_INDICES and all(part.is_smooth for part in parts)):
        return flat
    pairs, value = combinations_with_replacement(used, 2), phi(centre)
    thetas, spreads = split_symmetric({steps: ranges.remainder(partial(phi, steps=steps)) for steps in pairs})
    thetas |= {steps: Interval((thetas[steps] + spread).upper) for steps, spread in spreads.items()}
    rise = sum(thetas[a, a].upper * ranges.reach[a] ** 2 for a in used)
    curved = rise < GAIN * (top.upper - value.lower)
    slopes: Weights = {(a,): chosen(curved, phi(centre, (a,)), ZERO) for a in used}
    bends = {steps: chosen(curved, theta, ZERO) for steps, theta in thetas.items()}
    expanded = _mean_over_cell(ranges, chosen(curved, value, top), slopes, bends)
    return min(expanded, flat, key=lambda form: form.highest)


def _mean_over_cell(ranges: RowRanges, value: Interval, slopes: Weights, bends: Weights) -> Quadratic:
    """The mean of value + slopes · t + tᵀ bends t, from above."""
    model, cell = ranges.model, ranges.cell
    parts: list[Weights] = [{(): value}, slopes, bends]
    offset, linear, quadratic = (
        averaged(weights, model.designs, (model.n,) * order, ranges.meter)
        for order, weights in enumerate(parts)
    )
    return Quadratic(offset, linear, quadratic, cell)


def variance_at(point: Evaluation, outputs: Sequence[int], order: int) -> Interval:
    """The variance of these outputs together, in the spectral norm."""
    model = point.model
    parts = {j: Deviation(point, j, order) for j in outputs if model.entries(j, order)}
    if not parts:
        return ZERO
    squares = total((part.derivative(point) for part in parts.values()), ZERO)
    least = squares.lower
    if order == 2 or (order == 1 and len(parts) > 1):
        least = _spectral_floor(point, {j: part.mean for j, part in parts.items()}, order)
    variance = Interval(np.maximum(least, 0.0), squares.upper).sum() / float(model.rows)
    return variance & Interval(0.0, np.inf)


def _spectral_floor(point: Evaluation, means: dict[int, Interval], order: int) -> Array:
    """Each row's squared deviation is no less than along its own vectors, or the mean's leading direction."""
    model, indices = point.model, range(len(point.model.designs))

    def along(projections: list[Interval], square: Interval, of_means: dict[int, Interval]) -> Array:
        sizes = []
        for j, of_mean in of_means.items():
            slopes = point.slopes(j, order).items()
            own = total((reduce(mul, [projections[a] for a in axes], slope) for axes, slope in slopes), ZERO)
            sizes.append((own - of_mean).square())
        return (total(sizes, ZERO) / ((square if order == 1 else square.square()).upper + 1e-200)).lower

    floors = []
    for b in indices:
        of_means = {j: _on_vectors(mean, model, (b,) * order) for j, mean in means.items()}
        floors.append(along([model.gram[a, b] for a in indices], model.gram[b, b], of_means))
    if is_moderate(stacked := Interval.stack(list(means.values()), (model.n,) * order)):
        v = Interval(np.linalg.svd(stacked.lower.reshape(-1, model.n), full_matrices=False).Vh[0])
        of_means = {j: reduce(times, [v] * order, mean) for j, mean in means.items()}
        floors.append(along([design.dot(v) for design in model.designs], v.square().sum(), of_means))
    return np.max(floors, axis=0)
