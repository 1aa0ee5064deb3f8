"""The interval counterpart of `SymbolicTerms`: means and variances of a function's derivatives over boxes."""

from dataclasses import replace

import numpy as np
from sympy import Expr

from theory.numerics.linalg import Array
from theory.region import Region
from theory.terms.symbolic import SymbolicTerms
from verify.intervals.arithmetic import matrices
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes, Meter
from verify.intervals.arithmetic.expressions import require_supported
from verify.intervals.arithmetic.interval import Interval, Mask
from verify.intervals.averages.features import Features
from verify.intervals.averages.means import Averaging, Means, Product
from verify.intervals.averages.variances import RowVariances, Variances, variances


class EnclosedTerms:
    """Each enclosure is prepared when it is first needed, and holds for boxes inside `region`.

    That preparation is not counted as work: which search happens to pay for it must not change any result.
    """

    def __init__(self, terms: SymbolicTerms, region: Region) -> None:
        self.terms = terms
        self.table = Features(terms.data, terms.rows)
        self._region = region
        self._products: dict[int, list[Product]] = {}
        self._means: dict[tuple[int, int], Means] = {}
        self._variances: dict[int, Variances] = {}

    def mean(self, boxes: Boxes, order: int) -> Affine:
        """The shape is (outputs,) + (n,) * order + (boxes,)."""
        return self._mean(order, boxes.meter).over(boxes)[self.terms.form(order).index]

    def variance(self, boxes: Boxes, order: int) -> Affine:
        """The mean squared Euclidean or Frobenius deviation of each output."""
        if not self.varying(order, boxes.meter):
            return boxes.constant(Interval(np.zeros(self.terms.outputs)))
        return self.variances(order, boxes.meter).over(boxes)

    def spectral_variance(self, boxes: Boxes, order: int) -> Affine:
        """That of the Jacobian, or the largest of the Hessians'."""
        by_rows = RowVariances(*self._varying_parts(order, boxes.meter))
        return matrices.largest(by_rows.spectral(self.terms.form(order).index, boxes))

    def variances(self, order: int, meter: Meter) -> Variances:
        if order not in self._variances:
            self._variances[order] = variances(*self._varying_parts(order, meter))
        return self._variances[order]

    def _varying_parts(self, order: int, meter: Meter) -> tuple[list[Product], Array, Averaging, Means]:
        """The summands that vary, how often each entry stands in each output, and the entries' means."""
        form, varying = self.terms.form(order), self.varying(order, meter)
        counts = np.array(
            [np.bincount(np.ravel(each), minlength=len(form.entries)) for each in form.index], float
        )
        return varying, counts, self.setting(meter), self._means_of(varying, order, meter)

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
        return self._means_of(self.products(order, meter), order, meter)

    def _means_of(self, products: list[Product], order: int, meter: Meter) -> Means:
        """For all the summands or for those that vary, which their number tells apart."""
        if (key := (order, len(products))) not in self._means:
            self._means[key] = Means(products, len(self.terms.form(order).entries), self.setting(meter))
        return self._means[key]


def parts_in_x(products: list[Product]) -> set[Expr]:
    """The expressions through which x enters."""
    return {part for product in products for part in (product.factor, product.kernel)}
