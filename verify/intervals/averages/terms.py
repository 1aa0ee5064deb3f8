"""The interval counterpart of `SymbolicTerms`: means and variances of a function's derivatives over boxes."""

from dataclasses import replace

import numpy as np
from sympy import Expr

from theory.region import Region
from theory.terms.symbolic import SymbolicTerms
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes, Meter
from verify.intervals.arithmetic.expressions import require_supported
from verify.intervals.arithmetic.interval import Interval, Mask
from verify.intervals.averages.features import Features
from verify.intervals.averages.means import Averaging, Means, Product
from verify.intervals.averages.variances import Variances, variances


class EnclosedTerms:
    """Each enclosure is prepared when it is first needed, and holds for boxes inside `region`.

    That preparation is not counted as work: which search happens to pay for it must not change any result.
    """

    def __init__(self, terms: SymbolicTerms, region: Region) -> None:
        self.terms = terms
        self.table = Features(terms.data, terms.rows)
        self._region = region
        self._products: dict[int, list[Product]] = {}
        self._means: dict[int, Means] = {}
        self._varying_means: dict[int, Means] = {}
        self._variances: dict[int, Variances] = {}

    def mean(self, boxes: Boxes, order: int) -> Affine:
        """The shape is (outputs,) + (n,) * order + (boxes,)."""
        return self._mean(order, boxes.meter).over(boxes)[self.terms.form(order).index]

    def variance(self, boxes: Boxes, order: int) -> Affine:
        """The mean squared Euclidean or Frobenius deviation of each output."""
        if not self.varying(order, boxes.meter):
            return boxes.constant(Interval(np.zeros(self.terms.outputs)))
        return self.variances(order, boxes.meter).over(boxes)

    def variances(self, order: int, meter: Meter) -> Variances:
        if order not in self._variances:
            form, means = self.terms.form(order), self.varying_means(order, meter)
            counts = np.array(
                [np.bincount(np.ravel(each), minlength=len(form.entries)) for each in form.index], float
            )
            self._variances[order] = variances(self.varying(order, meter), counts, self.setting(meter), means)
        return self._variances[order]

    def varying_means(self, order: int, meter: Meter) -> Means:
        """The mean of each distinct entry, without the summands that are the same on every row."""
        if order not in self._varying_means:
            entries, varying = len(self.terms.form(order).entries), self.varying(order, meter)
            whole = len(varying) == len(self.products(order, meter))
            self._varying_means[order] = (
                self._mean(order, meter) if whole else Means(varying, entries, self.setting(meter))
            )
        return self._varying_means[order]

    def vanishes(self, order: int, meter: Meter) -> Mask:
        """Which outputs have a mean derivative that is exactly zero everywhere."""
        index = self.terms.form(order).index
        return np.asarray(self._mean(order, meter).vanishing[index].reshape(len(index), -1).all(axis=1))

    def products(self, order: int, meter: Meter) -> list[Product]:
        if order not in self._products:
            form = self.terms.form(order)
            require_supported(
                part for split in form.splits for pair, g in split.items() for part in (*pair, g)
            )
            self._products[order] = self.setting(meter).products(form.splits)
        return self._products[order]

    def varying(self, order: int, meter: Meter) -> list[Product]:
        """The summands that differ from row to row. Without any, the variance is exactly zero."""
        return [
            p
            for p in self.products(order, meter)
            if self.table.varies(p.feature) or self.table.varies(p.kernel)
        ]

    def parts(self, meter: Meter, *orders: int) -> set[Expr]:
        """The expressions through which x enters these derivatives."""
        return parts_in_x([product for order in orders for product in self.products(order, meter)])

    def setting(self, meter: Meter) -> Averaging:
        region = Boxes(self._region.lower[:, None], self._region.upper[:, None], replace(meter))
        return Averaging(self.terms.variables, self.table, region)

    def _mean(self, order: int, meter: Meter) -> Means:
        if order not in self._means:
            entries = len(self.terms.form(order).entries)
            self._means[order] = Means(self.products(order, meter), entries, self.setting(meter))
        return self._means[order]


def parts_in_x(products: list[Product]) -> set[Expr]:
    """The expressions through which x enters."""
    return {part for product in products for part in (product.factor, product.kernel)}
