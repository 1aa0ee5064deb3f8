"""A few thousand rows that stand in for very many, during a search.

The rows form two strata, each weighted by the share of all rows that it stands for, so that a rare heavy
row can be among them without counting for more than it is. A quadratic is then added to the mean, which makes
it that of all rows at one point, together with its gradient and Hessian. This is a control variate: what
remains of the sampling error is of third order in the distance from that point.
"""

from collections.abc import Callable, Sequence
from copy import copy
from math import factorial
from typing import Self, cast

import numpy as np
from numpy.typing import ArrayLike

from theory.numerics.linalg import Array
from theory.terms.base import Rows, Terms, applied
from theory.terms.linear import GraphTerms


class PilotTerms(Terms):
    """`heavy` counts for `heavy_share` of all rows, and the random sample `bulk` for the others.

    Only the means and variances are a pilot's own. Single rows, and so `take`, are those of `bulk`.
    A variance leaves out the difference between the strata's means.
    """

    def __init__(self, bulk: Terms, heavy: Terms, heavy_share: float) -> None:
        self.bulk, self._heavy, self._heavy_share = bulk, heavy, heavy_share
        self.n, self.outputs, self.rows = bulk.n, bulk.outputs, bulk.rows
        self._centre = np.zeros(bulk.n)
        self._offsets: list[Array] = []

    def corrected(self, centre: Array, means: Sequence[Array]) -> Self:
        """The pilot whose value, gradient and Hessian at `centre` are these `means`."""
        pilot = copy(self)
        pilot._centre = centre
        pilot._offsets = [mean - self.mean(centre, order) for order, mean in enumerate(means)]
        return pilot

    def mean(self, x: ArrayLike, order: int = 0) -> Array:
        return self._weighted(lambda terms: terms.mean(x, order)) + self._correction(x, order)

    def along(self, x: ArrayLike, order: int, *directions: Array) -> Array:
        sampled = self._weighted(lambda terms: terms.along(x, order, *directions))
        if order >= len(self._offsets):
            return sampled
        return sampled + applied(cast(Array, self._correction(x, order)), directions)

    def variance(self, x: ArrayLike, order: int = 0) -> Array:
        return self._weighted(lambda terms: terms.variance(x, order))

    def variance_gradient(self, x: ArrayLike, order: int) -> Array:
        """As for terms on the graph, which the strata must be."""
        return self._weighted(lambda terms: cast(GraphTerms, terms).variance_gradient(x, order))

    def jacobian_variance(self, x: ArrayLike) -> Array:
        return self._weighted(lambda terms: terms.jacobian_variance(x))

    def hessian_variance(self, x: ArrayLike) -> Array:
        return self._weighted(lambda terms: terms.hessian_variance(x))

    def per_row(self, x: ArrayLike, order: int = 0) -> Array:
        return self.bulk.per_row(x, order)

    def take(self, rows: Rows) -> Terms:
        return self.bulk.take(rows)

    def depends_on_x(self, order: int) -> bool:
        return self.bulk.depends_on_x(order)

    def depends_on_row(self, order: int) -> bool:
        return self.bulk.depends_on_row(order)

    def has_moment_form(self, order: int) -> bool:
        return self.bulk.has_moment_form(order)

    def work(self, order: int) -> float:
        return self.bulk.work(order) * (1 + self._heavy.rows / self.rows)

    def calls(self, order: int) -> int:
        return 2 * self.bulk.calls(order)

    def _weighted(self, of: Callable[[Terms], Array]) -> Array:
        return (1 - self._heavy_share) * of(self.bulk) + self._heavy_share * of(self._heavy)

    def _correction(self, x: ArrayLike, order: int) -> Array | float:
        """The quadratic's derivative, by Taylor's formula."""
        step = np.asarray(x) - self._centre
        total: Array | float = 0.0
        for power, offset in enumerate(self._offsets[order:]):
            at_each_point = np.broadcast_to(offset, step.shape[:-1] + offset.shape)
            total = total + applied(at_each_point, [step] * power) / factorial(power)
        return total


def source_of(terms: Terms) -> Terms:
    """Terms of the kind that a pilot was drawn from. Any others are their own source."""
    return terms.bulk if isinstance(terms, PilotTerms) else terms
