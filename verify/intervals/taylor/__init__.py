"""Taylor models of means, for any smooth formulas, on a box, a ball or an ellipsoid.

Intervals on each row lose the cancellation between the rows. So the mean is expanded at the centre, where the
rows add with their signs, and only the remainder is bounded row by row.

`steps` runs the graph of the formulas in two arithmetics: `polynomials` at the centre, and `remainders` on
the region. `rows` and `expansion` add up the rows, a block at a time, and `model` holds what results.
`proof` turns that into constants.
"""

from verify.intervals.taylor.expansion import Expansion, affordable_degree
from verify.intervals.taylor.model import Extent, TaylorModel

__all__ = ["Expansion", "Extent", "TaylorModel", "affordable_degree"]
