"""The interval kernel against the IEEE 1788 vectors, Arb, and inputs that other libraries get wrong."""

import math
import operator
import re
from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import arb, ctx
from hypothesis import given
from hypothesis import strategies as st

from theory.terms.functions import NUMPY_FUNCTIONS, Enclosed, LogSumExp, Softplus
from verify.intervals.arithmetic import elementary
from verify.intervals.arithmetic.expressions import enclose
from verify.intervals.arithmetic.interval import Interval

INF = math.inf
X, Y = sympy.symbols("x y", real=True)


@pytest.fixture(autouse=True)
def precision(monkeypatch):
    monkeypatch.setattr(ctx, "prec", 300)


def holds(interval, value):
    """False only if Arb shows that the value is outside."""
    return not (value < arb(float(interval.lower)) or value > arb(float(interval.upper)))


def ends(interval):
    return float(interval.lower), float(interval.upper)


def test_inputs_that_trip_similar_tools():
    assert ends(elementary.cos(Interval(-0.2, 0.2)))[1] == 1
    assert ends(Interval(-1, 1).square()) == (0, pytest.approx(1, rel=1e-15))
    assert ends(enclose(X ** sympy.Float(2.0), {X: Interval(-1, -0.5)})) == pytest.approx(
        (0.25, 1), rel=1e-15
    )
    assert ends(elementary.sin(Interval(-1.5707963267948966, 4.71238898038469))) == (-1, 1)
    assert ends(Interval(0, INF) * Interval(-1, INF)) == (-INF, INF)
    assert 31.76928682610393 <= elementary.exp(Interval(3.4585)).upper < 31.7692868262
    assert ends(elementary.softplus(Interval(800.0), 0)) == pytest.approx((800, 800))
    assert ends(elementary.softplus(Interval(800.0), 1)) == pytest.approx((1, 1))


def test_exact_zeros_stay_exact_and_underflows_do_not():
    zero, tiny = Interval(0.0), Interval(1e-200)
    for result in (
        zero * Interval(-INF, INF),
        zero + zero,
        zero.square(),
        zero.sqrt(),
        zero / Interval(2, 3),
    ):
        assert ends(result) == (0, 0)
    assert ends(Interval(np.zeros(9)).sum()) == (0, 0)
    assert (tiny * tiny).lower == 0 < (tiny * tiny).upper
    assert (tiny * -tiny).lower < 0 == (tiny * -tiny).upper


def test_subnormal_numbers_that_cancel_are_not_an_exact_zero():
    rows = Interval([1e-310, -1e-310])
    assert rows.sum().magnitude > 0
    assert rows.scatter(np.zeros(2, int), (1,)).magnitude > 0


def nearest_to_quarter_turns():
    """For each binade up to 2¹⁰²³, doubles very near a multiple of π/2, from continued fractions."""
    ctx.prec = 1400
    half_pi = Fraction(int((arb.pi() * 2**1300).mid().floor().unique_fmpz()), 2**1301)
    for exponent in [*range(-50, 60), *range(60, 971, 13), 797]:
        turns = Fraction(2) ** exponent / half_pi
        for most in (2**53, 2**50):
            yield math.ldexp((turns % 1).limit_denominator(most).denominator, exponent)


@pytest.mark.parametrize("name", ["sin", "cos", "tan"])
def test_large_arguments_near_a_multiple_of_half_pi(name):
    x = np.array([205097628711448.4, 6381956970095103 * 2.0**797, *nearest_to_quarter_turns()])
    result = UNARY[name](Interval(x))
    values = [getattr(arb(each), name)() for each in x]
    assert min(abs(float(value)) for value in values) < 1e-17
    assert all(holds(result[index], value) for index, value in enumerate(values))


def test_a_zero_base_gives_zero_for_a_positive_exponent():
    assert ends(enclose(X**Y, {X: Interval(0.0), Y: Interval(0.1, 3)})) == (0, pytest.approx(0, abs=1e-290))
    assert ends(enclose(X**Y, {X: Interval(0.0), Y: Interval(0, 3)}))[1] >= 1


def test_a_base_that_may_be_negative_keeps_its_whole_powers():
    cubes = enclose(X**Y, {X: Interval([-2.0, 2.0], [1.0, 2.0]), Y: Interval(3.0)})
    assert holds(cubes[0], arb(-8))
    assert ends(cubes[1]) == pytest.approx((8, 8))


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (sympy.E, (math.e, math.e)),
        (Enclosed("mean", 2, 1, 3), (1, 3)),
        (sympy.Max(X, 0), (0, 0.5)),
        (LogSumExp(X, 0), np.logaddexp([-0.5, 0.5], 0)),
        (sympy.Heaviside(X), (0, 1)),
        (sympy.Heaviside(X - 0.75), (0, 0)),
        (sympy.Heaviside(X + 0.75), (1, 1)),
    ],
)
def test_ranges_on_the_unit_interval_about_zero(expression, expected):
    assert ends(enclose(expression, {X: Interval(-0.5, 0.5)})) == pytest.approx(tuple(expected))


def test_a_decimal_literal_is_not_its_double():
    tenth = enclose(sympy.Rational("0.1"), {})
    assert Fraction(float(tenth.lower)) < Fraction(1, 10) < Fraction(float(tenth.upper))
    assert ends(enclose(sympy.Rational(3, 8), {})) == (0.375, 0.375)
    assert ends(enclose(sympy.Integer(10) ** 400, {})) == (np.finfo(float).max, INF)
    assert holds(elementary.PI, arb.pi())


def test_sums_and_products_hold_what_floats_lose():
    values = np.array([1e16, 1.0, -1e16, 1e-3] * 50)
    exact, rows = sum(map(Fraction, values)), Interval(values)
    assert values.sum() != exact
    scattered = rows.scatter(np.zeros(len(values), int), (1,))[0]
    for total in (rows.sum(), rows.contract(np.dot, Interval(np.ones(len(values))), len(values)), scattered):
        assert float(total.lower) <= exact <= float(total.upper)


UNARY = {
    name: getattr(elementary, name)
    for name in ("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
} | {"asinh": elementary.asinh, "acosh": elementary.acosh, "atanh": elementary.atanh, "sqrt": Interval.sqrt}
BINARY = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv}
VECTOR_OPERATIONS = UNARY | BINARY
VECTOR_OPERATIONS |= {"neg": operator.neg, "abs": abs, "recip": Interval.reciprocal, "sqr": Interval.square}
VECTOR_OPERATIONS |= {"sign": elementary.sign, "floor": elementary.floor, "ceil": elementary.ceiling}
VECTOR_OPERATIONS |= {"max": elementary.maximum, "pown": elementary.power}
VECTOR_OPERATIONS |= {"pow": lambda x, y: enclose(X**Y, {X: x, Y: y})}


def operand(text):
    if not text.startswith("["):
        return Fraction(text)
    parts = ["-inf", "inf"] if text == "[entire]" else text[1:-1].split(",")
    return Interval(*(float.fromhex(part) if "x" in part.lower() else float(part) for part in parts))


@pytest.mark.parametrize("name", VECTOR_OPERATIONS)
def test_ieee_1788_vectors(name, shared):
    text = (shared / "itf1788" / "libieeep1788_elem.itl").read_text()
    block = re.search(rf"testcase minimal_{name}_test {{(.*?)}}", text, re.DOTALL)[1]
    lines = [line for line in re.findall(rf"^\s*{name} (.*);", block, re.MULTILINE) if "empty" not in line]
    tight = 0
    for line in lines:
        *arguments, expected = map(operand, re.findall(r"\[.*?\]|-?\d+", line))
        lower, upper = ends(VECTOR_OPERATIONS[name](*arguments))
        assert lower <= expected.lower, line
        assert upper >= expected.upper, line
        tight += (lower, upper) == pytest.approx(ends(expected), rel=1e-12, abs=1e-290)
    assert len(lines) >= 5
    assert tight >= (0.3 if name == "pow" else 0.8) * len(lines)


finite = st.floats(allow_nan=False, allow_infinity=False)
numbers = finite | st.floats(-10, 10) | st.integers(-99, 99).map(lambda k: k * math.pi / 2)
triples = st.lists(numbers, min_size=3, max_size=3).map(sorted)
batches = st.lists(triples, min_size=8, max_size=8)


@given(batches)
def test_functions_hold_arbs_values(batch):
    lower, _, upper = np.array(batch).T
    for name, function in (UNARY | {"erf": elementary.erf, "erfc": elementary.erfc}).items():
        result = function(Interval(lower, upper))
        assert not np.isnan([result.lower, result.upper]).any()
        for index, triple in enumerate(batch):
            assert all(holds(result[index], getattr(arb(x), name)()) for x in triple), name


@given(triples, triples)
def test_arithmetic_holds_the_exact_result(left, right):
    for name, operation in BINARY.items():
        lower, upper = ends(operation(Interval(left[0], left[2]), Interval(right[0], right[2])))
        for x in left:
            for y in right:
                assert (name == "div" and y == 0) or lower <= operation(Fraction(x), Fraction(y)) <= upper


@given(triples, st.fractions(-6, 6, max_denominator=3))
def test_powers_hold_arbs_values(triple, exponent):
    result = elementary.power(Interval(triple[0], triple[2]), exponent)
    assert all(holds(result, arb(x) ** (arb(exponent.numerator) / exponent.denominator)) for x in triple)


@pytest.mark.parametrize("k", range(7))
def test_softplus_derivatives_hold_sympys_values(k):
    function = sympy.lambdify(X, Softplus(X, k).rewrite(sympy.exp), [{"exp": arb.exp, "log": arb.log}])
    for lower, width in np.random.default_rng(k).uniform([-40, 0], [40, 1], (40, 2)) ** [1, 8]:
        result = elementary.softplus(Interval(lower, lower + width), k)
        assert all(holds(result, function(arb(x))) for x in (lower, lower + width / 3, lower + width))
        assert result.upper - result.lower < 4 * width + 1e-11


LIBRARY = {name: getattr(np, name) for name in (*UNARY, "log1p")} | {"erf": NUMPY_FUNCTIONS["erf"]}


@pytest.mark.parametrize("name", LIBRARY)
def test_the_library_is_as_accurate_as_assumed(name):
    generator = np.random.default_rng(0)
    spread = generator.choice([-1, 1], 600) * 10 ** generator.uniform(-12, 22, 600)
    near_zeros = np.arange(1, 200) * (math.pi / 2), 1 + generator.normal(0, 1e-6, 200)
    x = np.concatenate(
        [spread, *near_zeros, generator.uniform(-1, 1, 400), generator.uniform(-700, 700, 400)]
    )
    with np.errstate(all="ignore"):
        values = LIBRARY[name](x)
    ulps = [
        float(abs(getattr(arb(argument), name)() - value)) / math.ulp(value)
        for argument, value in zip(x.tolist(), values.tolist(), strict=True)
        if 1e-300 < abs(value) < INF
    ]
    assert len(ulps) > 400
    assert max(ulps) <= elementary.LIBRARY_ULPS
