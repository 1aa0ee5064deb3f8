"""A polynomial's enclosure against exact fractions, where floats cancel."""

from fractions import Fraction

import numpy as np

from verify.intervals.arithmetic.polynomials import Polynomials, monomials


def test_a_value_that_rounds_to_zero_is_held():
    t = 0.7
    polynomial = Polynomials(monomials(1, 2), np.array([[-(t * t), 0, 1]]), np.zeros(1), np.zeros((1,) * 4))
    found = polynomial.over(np.array([[t]]), np.zeros((1, 1))).range
    exact = Fraction(t) ** 2 - Fraction(t * t)
    assert exact != 0 and found.lower.item() <= exact <= found.upper.item()
