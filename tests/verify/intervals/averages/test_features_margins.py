"""The moments of the data against exact fractions, on columns whose sums round as badly as they can."""

from fractions import Fraction

import numpy as np
import pytest
import sympy

from theory.numerics.linalg import EPSILON
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.averages.features import Features
from verify.runtime.budget import Budget

A, METER = sympy.Symbol("a", real=True), Meter(Budget(None))
LOST = (0.4 * EPSILON) ** 0.5
"""Its square is lost when it is added to 1."""


def table_of(column):
    return Features({A: np.array(column, dtype=float)}, len(column))


def holds(interval, value):
    return Fraction(interval.lower.item()) <= value <= Fraction(interval.upper.item())


@pytest.mark.parametrize(
    "column",
    [[1e16, 1, -1e16], [1, 1 + EPSILON], [1, -1, *[LOST, -LOST] * 2000]],
    ids=["sum", "shift", "squares"],
)
def test_the_mean_and_the_variance_are_held(column):
    table, exact = table_of(column), [Fraction(each) for each in column]
    mean = sum(exact) / len(exact)
    assert holds(table.share, Fraction(1, len(exact)))
    assert holds(table.means([A], METER), mean)
    assert holds(table.covariance((A,), METER), sum((each - mean) ** 2 for each in exact) / len(exact))


def test_a_column_varies_if_one_row_differs_in_its_last_bit():
    assert table_of([1, 1 + EPSILON, 1]).varies(A)
    assert not table_of([1, 1, 1]).varies(A)
