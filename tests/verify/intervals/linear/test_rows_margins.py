"""The guards and the rounding allowances of a row's expansion, against exact fractions."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from theory.numerics.linalg import EPSILON
from verify.inputs.builders import from_formulas
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.centred import Centred
from verify.intervals.linear.design import EnclosedDesign
from verify.intervals.linear.model import EnclosedModel
from verify.intervals.linear.region import EnclosedRegion
from verify.intervals.linear.rows import RowRanges, RowTable, split_symmetric
from verify.runtime.budget import Budget

ONE, LOST = Interval([1.0]), 0.49 * EPSILON


def expanded(objective):
    problem = from_formulas(objective, [], ["x", "y"], {"a": [1.0, 3.0]}, region=[(-1, 1)] * 2)
    model, region = EnclosedModel.of(problem.objective), EnclosedRegion.of(problem.region)
    return RowRanges(model, EnclosedDesign(model.design, model.errors), region, Meter(Budget(None))).table()


def table_of(parts, ignores_shifts=False):
    """Of one link on one row, whose parts are known exactly."""
    numbers = np.reshape([(value, 0.0) for value in parts.values()], (-1, 2, 1, 1))
    return RowTable([0], {key: j for j, key in enumerate(parts)}, numbers, np.ones((1, 1)), ignores_shifts)


def test_a_link_with_a_kink_is_not_expanded():
    with pytest.raises(UnsupportedError, match="kink"):
        expanded("abs(a*x - 0.5)")


def test_a_row_whose_expansion_is_useless_keeps_the_range_of_its_hessian():
    """The second derivative of cos(t) takes every value from −1 to 1, and is −1 at the centre."""
    table = expanded("cos(9*a*x)")
    entry = table._hessian((0, 0), ONE, averaged=False, second_order=True)
    whole = table._combined(((0, 0), None), ONE)
    assert (entry.lower <= 0.99 * whole.lower).all() and (entry.upper >= 0.99 * whole.upper).all()


@pytest.mark.parametrize("large", [(), (0,), (0, 1)], ids=["constant", "linear", "mixed"])
@pytest.mark.parametrize("sign", [-1, 1])
def test_many_small_terms_beside_a_large_one_are_not_lost(large, sign):
    terms = {(): 0.0} | dict.fromkeys(combinations(range(12), 2), LOST) | {large: float(sign)}
    table = table_of({((0, 0), steps): value for steps, value in terms.items()} | {((0, 0), None): np.nan})
    entry = table._hessian((0, 0), ONE, averaged=False, second_order=False)
    spread = sum(abs(Fraction(value)) for steps, value in terms.items() if steps)
    assert entry.lower.item() <= Fraction(terms[()]) - spread
    assert entry.upper.item() >= Fraction(terms[()]) + spread


def test_without_its_linear_terms_a_softmaxs_hessian_keeps_its_own_diagonal():
    table = table_of({((0, 0), ()): 5.0, ((0, 1), ()): -1.0, ((1, 1), ()): 1.0}, ignores_shifts=True)
    middles, _ = table.hessians(ONE, averaged=False, second_order=True)
    assert middles[0, 0].upper == pytest.approx(5)


def test_a_sum_of_radii_is_rounded_up():
    exact, numbers = 1 + Fraction(LOST), np.reshape([0, 0, 1, LOST], (1, 2, 2, 1))
    table = RowTable([0, 1], {((), ()): 0}, numbers, np.ones((1, 1)), False)
    assert table.at_centre(0, Interval([1.0, 1.0]))[()].ball[1].item() >= exact
    entries = {(0, 0): Centred(np.zeros(1), np.ones(1)), (0, 1): Centred(np.zeros(1), np.full(1, LOST))}
    assert split_symmetric(entries)[1][0, 0].upper.item() >= exact
