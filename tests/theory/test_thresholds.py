import math
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from theory import readings
from theory.constants import KEYS, Constants
from theory.readings import Reading
from theory.thresholds import Condition, meets, minimal_p1

QUIET = Constants(1.0, 1.0, 1.0, *[0.0] * 8)
WAVY = Constants(
    0.999959033, 1, 2.23613439, 0, 2.01149262, 0, 1.08749151e-8, 0, 1.02620999e-4, 0, 0.719922721
)
CIRCLE = Constants(1.41421356, 1, 2.44948974, 0, 2, 0, 8.94928487e-19, 0, 3.37957063e-19, 0, 0)
PENGUINS = Constants(
    0.532555346,
    4.91164845,
    0.532555346,
    3.29316939,
    0,
    29.191397,
    1.9395681,
    51.3676533,
    3.78290034,
    25.582808,
    0,
)

positive = st.floats(1e-4, 10)
constants = st.builds(Constants, **dict.fromkeys(KEYS, positive), m=st.integers(1, 3))


def sizes(k, reading, rows, alpha, beta):
    return [minimal_p1(condition, k, reading, rows, alpha, beta).size for condition in Condition]


@pytest.mark.parametrize(
    ("case", "printed", "corrected", "sharp"),
    [
        ((WAVY, 2048, 0.6, 0.82049811), [46, 135, 2015, 2037], [46, 135, 2015, 2037], [2, 10, 1916, 2003]),
        ((CIRCLE, 2048, 0.3, 0.877340476), [1, 1, 2037, 2046], [1, 1, 1, 1], [1, 1, 1, 1]),
        ((PENGUINS, 333, 0.5, 0.687644283), [274, 324, 333, 333], [274, 324, 333, 333], [264, 324, 333, 333]),
    ],
)
def test_sizes_match_independently_computed_ones(case, printed, corrected, sharp):
    k, *rest = case
    assert [sizes(k, reading, *rest) for reading in Reading] == [printed, corrected, sharp]


@given(constants, st.integers(1, 10**6))
def test_11_and_14_match_the_closed_forms_of_the_paper(k, rows):
    ratio = 4 * k.sigma_min**2 / (k.gamma_grad_c * k.kappa_grad_c**2)
    acute, multipliers = sizes(k, Reading.PRINTED, rows, 1, 1)[:2]
    assert acute - 1 - 1e-6 <= 2 * rows / (1 + math.sqrt(1 + ratio)) < acute + 1e-6
    assert multipliers - 1 - 1e-6 < 2 * rows / (1 + math.sqrt(1 + ratio / 9)) <= multipliers + 1e-6


@given(constants, st.integers(1, 40), positive, positive)
def test_bisection_finds_the_first_size_and_sharp_never_asks_for_more(k, rows, alpha, beta):
    for reading in Reading:
        first = next(
            p for p in range(1, rows + 1) if meets(Condition.MORSE, k, reading, p, rows, alpha, beta)
        )
        assert minimal_p1(Condition.MORSE, k, reading, rows, alpha, beta).size == first
    sharp, corrected = (
        sizes(k, reading, rows, alpha, beta) for reading in (Reading.SHARP, Reading.CORRECTED)
    )
    assert all(few <= many for few, many in zip(sharp, corrected, strict=True))


def test_a_tie_fails_the_strict_condition_and_meets_the_others():
    k = replace(QUIET, gamma_grad_c=0.01)  # κ₁ = 1/10, and the sharp ξ(1) is 10 for 101 rows
    assert sizes(k, Reading.SHARP, 101, 1, 1)[0] == 2
    assert sizes(k, Reading.SHARP, 100, 1, 1)[0] == 1
    assert sizes(k, Reading.SHARP, 109, 9, 9)[1] == 9  # ξ(9) = 10/3
    assert sizes(k, Reading.SHARP, 110, 9, 9)[1] == 10


def test_a_trillion_rows_are_exact():
    rows, k = 10**12, replace(QUIET, gamma_grad_c=1e6)
    p = sizes(k, Reading.PRINTED, rows, 1, 1)[0]
    assert (
        Fraction(10**6 * rows * (rows - p), p**2) < 1 <= Fraction(10**6 * rows * (rows - p + 1), (p - 1) ** 2)
    )


def test_zeros_never_divide():
    assert sizes(QUIET, Reading.CORRECTED, 50, 1, 1) == [1, 1, 1, 1]
    assert sizes(replace(QUIET, gamma_hess_c=1, gamma_grad_f=1e-9), Reading.CORRECTED, 50, 1, 1) == [
        1,
        1,
        50,
        50,
    ]
    for reading in Reading:
        assert sizes(replace(WAVY, sigma_min=0), reading, 50, 1, math.inf) == [50] * 4
    assert sizes(replace(QUIET, gamma_hess_f=1), Reading.SHARP, 50, 1, 0) == [1, 1, 50, 50]
    assert sizes(replace(QUIET, gamma_hess_f=1), Reading.SHARP, 50, 1, math.inf) == [1, 1, 1, 1]


@pytest.mark.parametrize(
    ("change", "term"),
    [
        ({}, None),
        ({"gamma_grad_c": 1}, "kappa_1"),
        ({"gamma_c": 1e4}, "kappa_2"),
        ({"gamma_hess_f": 1e4}, "kappa_3"),
    ],
)
def test_the_binding_term_is_named(change, term):
    assert minimal_p1(Condition.MORSE, replace(QUIET, **change), Reading.CORRECTED, 999, 50, 50).binds == term


@given(constants)
def test_the_printed_kappas_are_24_and_25(k):
    one = math.sqrt(k.gamma_grad_c) * k.kappa_grad_c / k.sigma_min
    two = math.hypot(2 * math.sqrt(k.kappa_grad_f) + one * k.kappa_grad_f, math.sqrt(k.gamma_c))
    mixed = (3 * k.kappa_hess_c * one + math.sqrt(k.gamma_hess_c)) * (
        5 * k.kappa_grad_f * one + k.gamma_grad_f**0.5
    )
    three = (
        3 * k.kappa_hess_f * one
        + math.sqrt(k.kappa_hess_f)
        + math.sqrt(k.m) * mixed / (2 * k.sigma_min * one)
    )
    found = readings.kappa_1(k), readings.kappa_2(k, Reading.PRINTED), readings.kappa_3(k, Reading.PRINTED, 0)
    assert found == pytest.approx((one, two, three))


@pytest.mark.parametrize("reading", [Reading.CORRECTED, Reading.SHARP])
def test_without_constraints_only_the_objectives_variances_count(reading):
    values = {"kappa_grad_f": 7, "kappa_hess_f": 5, "gamma_f": 3, "gamma_grad_f": 4, "gamma_hess_f": 9}
    k = Constants.of(values, m=0)
    assert (readings.kappa_1(k), readings.kappa_2(k, reading), readings.kappa_3(k, reading, 0.5)) == (0, 4, 3)
    least = {each: minimal_p1(each, k, reading, 1000, alpha=8, beta=100).size for each in Condition}
    # (26) comes to ξ ≤ 1, which is p ≥ N/2 when sharp, and else p ≥ N(√5 − 1)/2.
    assert least[Condition.MORSE] == (500 if reading == Reading.SHARP else 619)
    assert least[Condition.ACUTE] == least[Condition.MULTIPLIERS] == 1
