"""Each number reaches the interval arithmetic unrounded. The right values come from mpmath and fractions."""

import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from theory.errors import InputError
from theory.terms.functions import Enclosed
from verify import region
from verify.inputs.builders import from_formulas
from verify.intervals.arithmetic.expressions import enclose
from verify.intervals.arithmetic.interval import Interval


def terms(formula, **data):
    return from_formulas(formula, "x", "x", data or None).objective


def first_row(of, x):
    cells = {column: Interval(values[0]) for column, values in of.data.items()}
    return enclose(of.expressions[0], cells | {of.variables[0]: Interval(x)})


def proved(objective, **data):
    keys = {"region": [[-1, 1]] * 2, "alpha": 0.5}
    return region.run(from_formulas(objective, "y", ["x", "y"], data or None, **keys), jobs=1, budget=600)


A = [0.9, 1e9 + 0.1, 3.0]


def exact(statistic, of):
    values = [of(mpmath.mpf(a)) for a in A]
    mean = sum(values) / 3
    return mean if statistic == "mean" else mpmath.sqrt(sum((v - mean) ** 2 for v in values) / 3)


CONSTANTS = {
    "sqrt(2)": lambda: mpmath.sqrt(2),
    "sqrt(2*pi)": lambda: mpmath.sqrt(2 * mpmath.pi),
    "12^0.7234567891": lambda: 12 ** mpmath.mpf("0.7234567891"),
    "1.0001^1000": lambda: mpmath.mpf("1.0001") ** 1000,
    "2^sqrt(3)": lambda: 2 ** mpmath.sqrt(3),
    "log10(7)": lambda: mpmath.log10(7),
    "softplus(2)": lambda: mpmath.log(1 + mpmath.exp(2)),
    "log(3 + 5*exp(x))": lambda: mpmath.log(8),
    "gamma(2.5)": lambda: mpmath.gamma(2.5),
    "lgamma(1e9)": lambda: mpmath.loggamma(10**9),
    "abs(a/3 - 0.3)": lambda: abs(mpmath.mpf(0.9) / 3 - mpmath.mpf("0.3")),
    "max(a/7, 0.1)": lambda: mpmath.mpf(0.9) / 7,
    "(a - 3)^(a > 0)": lambda: mpmath.mpf(0.9) - 3,
    "mean(a)": lambda: exact("mean", lambda a: a),
    "std(1 - a/3)": lambda: exact("std", lambda a: a / 3),
    "mean(log(a))": lambda: exact("mean", mpmath.log),
    "std(a^2)": lambda: exact("std", lambda a: a**2),
    "log(std(a))": lambda: mpmath.log(exact("std", lambda a: a)),
    "mean(a^2) - mean(a)^2": lambda: exact("std", lambda a: a) ** 2,
}


@pytest.mark.parametrize("formula", CONSTANTS)
def test_a_number_less_its_first_60_digits_is_still_enclosed(formula):
    with mpmath.workdps(120):
        value = CONSTANTS[formula]()
        digits = mpmath.nstr(value, 60)
        rest = value - mpmath.mpf(digits)
    found = first_row(pickle.loads(pickle.dumps(terms(f"{formula} - ({digits})", a=A))), 0.0)
    assert float(found.lower) <= rest <= float(found.upper)
    assert found.upper - found.lower < 1e-12 * max(abs(value), 1)
    assert terms(formula, a=A).per_row([0])[0, 0] == pytest.approx(float(value), rel=1e-13, abs=1e-16)


def test_a_root_that_cancels_leaves_no_curvature():
    beta = proved("(x/sqrt(2))^2 - x^2/2 + y").morse.beta
    assert beta.estimate == beta.safe_lower == 0


def test_a_constant_that_underflows_is_not_zero():
    bound = proved("exp(-800)*exp(800*x) + y").constants["kappa_hess_f"]
    assert 630_000 < bound.lower <= 640_000 <= bound.upper
    assert first_row(terms("erfc(30)*x"), 1.0).upper > 0
    with pytest.raises(InputError, match="too large"):
        terms("x/exp(-800)")


def test_a_mean_does_not_go_through_its_decimal():
    t = 1e9 + 0.000352
    bound = proved("(mean(t) - 1e9)*x^2 + y", t=[t, t]).constants["kappa_hess_f"]
    assert bound.lower <= 2 * (Fraction(t) - 10**9) <= bound.upper < 7.0406e-4


def test_numbers_that_round_alike_do_not_cancel():
    found = first_row(terms("x*(mean(sin(a + 1e-30)) - mean(sin(a)))", a=[1.0]), 1.0)
    assert found.lower <= 5.4e-31 <= found.upper


@given(st.lists(st.floats(-1e100, 1e100), min_size=1, max_size=6))
def test_mean_and_std_of_any_doubles(values):
    mean = sum(map(Fraction, values)) / len(values)
    variance = sum((Fraction(value) - mean) ** 2 for value in values) / len(values)
    found, deviation = from_formulas(
        "x", ["mean(a)", "std(a)"], ["x", "y"], {"a": values}
    ).constraints.expressions
    assert found == sympy.Rational(mean)
    if isinstance(deviation, Enclosed):
        assert Fraction(deviation.lower) ** 2 < variance < Fraction(deviation.upper) ** 2
    else:
        assert deviation**2 == sympy.Rational(variance)


def test_a_standardised_column_has_mean_0_and_deviation_1_exactly():
    z = "(a - mean(a))/std(a)"
    assert terms(f"x*mean({z}) + std({z})", a=A).expressions == (1,)


@pytest.mark.parametrize(
    ("formula", "a", "expected"),
    [
        ("a == 0.1", [0.1, 0.2], [1, 0]),
        ("a >= -0.1", [-0.1, -0.2], [1, 0]),
        ("a + 0.2 == 0.3", [0.1, 0.2], [1, 0]),
        ("floor(100*a)", [0.57, 0.29, -0.005], [57, 29, -1]),
        ("ceil(100*a)", [0.07, 0.071], [7, 8]),
        ("floor(log10(a))", [999.0, 1000.0, 0.001], [2, 3, -3]),
        ("a >= 1 + 1e-20", [1.0, 2.0], [0, 1]),
        ("sign(a + 1e-30 - 1)", [1.0, 0.0], [1, -1]),
        ("a < mean(a)", [1.0, 1 + 2**-52], [1, 0]),
        ("a >= mean(a)", [0.1, 0.1, 0.1], [1, 1, 1]),
        ("(a - mean(a))/std(a) > 0", [1.0, 2.0, 3.0], [0, 0, 1]),
        ("sigmoid(a) > 0.5", [0.0, 1e-20, -900.0], [0, 1, 0]),
        ("lgamma(a) > 1", [3.0, 1e9], [0, 1]),
        ("a*(0.1 + 0.2 == 0.3) + floor(pi)", [1.0], [4]),
        ("a^(a + 3)", [-1.0, 0.0, -2.0], [1, 0, -2]),
    ],
)
def test_steps_of_data_are_decided_exactly(formula, a, expected):
    assert terms(formula, a=a).per_row([0]).ravel().tolist() == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize("formula", ["log(a) > mean(log(a))", "floor(1e20*a/3)"])
def test_a_step_that_cannot_be_decided_is_refused(formula):
    with pytest.raises(InputError, match="too close to call in row 2 of data, where a = 2"):
        terms(formula, a=[1.0, 2.0, 4.0] if "log" in formula else [0.0, 2.0])


def test_an_end_of_the_region_is_rounded_outward_where_that_matters():
    ends = [["1000000000.1", "1000000000.3"], ["0.1", "0.3"]]
    box = from_formulas("x", "y", ["x", "y"], region=ends).region
    assert Fraction(box.lower[0]) <= Fraction(ends[0][0]) and Fraction(ends[0][1]) <= Fraction(box.upper[0])
    assert np.isclose(box.width[0], 0.2, rtol=1e-5) and (box.lower[1], box.upper[1]) == (0.1, 0.3)


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("acosh(1.000001)", lambda: mpmath.acosh(mpmath.mpf("1.000001"))),
        ("acos(0.9999999)", lambda: mpmath.acos(mpmath.mpf("0.9999999"))),
        ("acos(tanh(10))", lambda: mpmath.acos(mpmath.tanh(10))),
    ],
)
def test_a_small_value_of_a_steep_function_is_not_taken_for_zero(text, truth):
    with mpmath.workdps(60):
        for formula, expected in ((f"sin({text}*x)", mpmath.sin(truth())), (f"abs({text})*x", truth())):
            value = first_row(terms(formula), 1.0)
            assert 0 < float(value.lower) <= expected <= float(value.upper)


def test_a_small_value_of_lgamma_is_not_taken_for_zero():
    value = terms("sin(lgamma(1 + 1e-9*pi)*x)").mean(np.ones(1))
    assert value == pytest.approx([-np.euler_gamma * np.pi * 1e-9], rel=1e-6)


def test_a_maximum_that_cannot_be_settled_is_refused():
    with pytest.raises(InputError, match="cannot be compared"):
        terms("x*max(1 - tanh(200), 0)")
