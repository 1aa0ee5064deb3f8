from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reports.numbers import Number, counted, lower_bound, percent, upper_bound


def read(number):
    return Fraction(str(number).replace("−", "-").replace(",", ""))


@given(st.floats(allow_nan=False, allow_infinity=False), st.integers(1, 8))
def test_bounds_are_rounded_outward_by_less_than_one_place(value, digits):
    lower, upper = read(lower_bound(value, digits)), read(upper_bound(value, digits))
    assert lower <= Fraction(value) <= upper
    assert upper - lower <= abs(Fraction(value)) / 10 ** (digits - 1)


def test_nearest_rounding_would_claim_too_much():
    assert (str(Number(0.79999)), str(lower_bound(0.79999))) == ("0.8000", "0.7999")
    assert (str(Number(2.00001)), str(upper_bound(2.00001))) == ("2.000", "2.001")


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (2015, "2015"),
        (999_999_999_987, "999,999,999,987"),
        (-0.82049, "−0.8205"),
        (1.2345678e-19, "1.235e-19"),
        (100.0, "100"),
        (-0.0, "0"),
        (None, "–"),
        (float("nan"), "–"),
        (float("inf"), "∞"),
    ],
)
def test_display(value, shown):
    assert str(Number(value)) == shown


def test_only_nothing_is_0_per_cent_and_only_all_is_100():
    shares = [0.0, 1e-9, 0.123, 0.995, 0.99999, 1.0, 1.0001]
    assert [percent(share) for share in shares] == ["0%", "<0.01%", "12%", "99.5%", ">99.9%", "100%", ">100%"]


def test_counted():
    assert (counted(1, "row"), counted(20190, "row")) == ("1 row", "20,190 rows")
