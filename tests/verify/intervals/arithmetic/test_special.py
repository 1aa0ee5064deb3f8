"""log Γ, log Φ, their derivatives and log Σ exp against Arb, in floats and on intervals."""

import math

import numpy as np
import pytest
import sympy
from flint import arb, arb_series, ctx

from theory.terms import normal
from theory.terms.functions import LogNormCdf, LogSumExp, approximate, compiled
from verify.intervals.arithmetic import special
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.expressions import enclose, require_supported
from verify.intervals.arithmetic.interval import Interval

X, Y, Z = sympy.symbols("x y z", real=True)
ORDERS = range(7)
GENERATOR = np.random.default_rng(0)
ON_THE_LINE = np.sort([*GENERATOR.uniform(-6, 8, 120), *-np.geomspace(2, 1e9, 30), -2, 0, 12, 29.9, 31])
POSITIVE = np.sort([*GENERATOR.uniform(0, 4, 60), *np.geomspace(1e-20, 1e20, 41), 1, 2, 1.4616321449683623])


@pytest.fixture(autouse=True)
def precision(monkeypatch):
    monkeypatch.setattr(ctx, "prec", 1500)


def log_normal_cdf(u, k):
    density = (-(arb_series([u, 1], prec=k + 1) ** 2) / 2).exp() / (2 * arb.pi()).sqrt()
    # Far to the left, Arb's erfc gives no digits, but its confluent hypergeometric function does.
    half = arb(0.5)
    far = density[0] * half.sqrt() * (arb(u) ** 2 / 2).hypgeom_u(half, half)
    series = (density.integral() + (far if u < -100 else (-arb(u) * half.sqrt()).erfc() / 2)).log()
    return series[k] * math.factorial(k)


def log_gamma(u, k):
    return arb_series([u, 1], prec=k + 1).lgamma()[k] * math.factorial(k)


FAMILIES = {
    "normal": (LogNormCdf(X, 0), log_normal_cdf, ON_THE_LINE),
    "gamma": (sympy.loggamma(X), log_gamma, POSITIVE),
}


def holds(interval, value):
    """Whether Arb proves that the value is inside."""
    return arb(float(interval.lower)) <= value <= arb(float(interval.upper))


@pytest.mark.parametrize("k", ORDERS)
@pytest.mark.parametrize("family", FAMILIES)
def test_each_derivative_at_points_and_between_them(family, k):
    function, truth, points = FAMILIES[family]
    derivative, exact = function.diff(X, k), [truth(u, k) for u in points]
    require_supported([derivative])
    nearest = np.array([float(value) for value in exact])
    np.testing.assert_allclose(
        compiled((X,), (derivative,))(points)[0], nearest, rtol=1e-7 if k > 3 else 1e-10
    )
    thin = enclose(derivative, {X: Interval(points)})
    assert all(holds(thin[index], value) for index, value in enumerate(exact))
    assert (thin.upper - thin.lower < 1e-11 * 10**k * np.maximum(np.abs(nearest), 1)).all()
    first, last = np.sort(np.random.default_rng(k).integers(len(points), size=(2, 40)), axis=0)
    wide = enclose(derivative, {X: Interval(points[first], points[last])})
    for index, (a, b) in enumerate(zip(first, last + 1, strict=True)):
        assert all(holds(wide[index], value) for value in exact[a:b])
        assert wide.magnitude[index] <= 1.1 * np.abs(nearest[a:b]).max() + 1e-6


@pytest.mark.parametrize("k", [0, 1, 2])
def test_series_that_are_cut_early_still_hold_the_values(k, monkeypatch):
    """At their usual lengths the remainders are below the rounding, where no error in them would show."""
    monkeypatch.setattr(special, "_SHIFT", 1)
    monkeypatch.setattr(normal, "DEPTH", 3)
    for u in (0.25, 1.0, 6.0):
        assert holds(special.log_gamma(Interval(u), k), log_gamma(u, k))
        assert holds(special.log_normal_cdf(Interval(-2 - u), k), log_normal_cdf(-2 - u, k))


def test_the_continued_fraction_allows_for_its_rounding():
    points = -np.geomspace(2.5, 50, 12)
    (ratio,) = special._ratios(points, 1)
    assert all(holds(ratio[index], log_normal_cdf(u, 1) + u) for index, u in enumerate(points))


@pytest.mark.parametrize(("piece", "ends"), [(special._left, (-4.0, -3.0)), (special._right, (0.0, 1.0))])
def test_each_piece_of_the_normal_tail_holds_on_a_wide_interval(piece, ends):
    for k in range(3):
        assert all(holds(piece(Interval(*ends), k), log_normal_cdf(u, k)) for u in ends)


def test_the_turning_points_of_the_normal_tail_are_held_to_the_last_digit():
    for k, u in ((3, 1.0), (4, 0.0), (4, 2.0)):
        for _ in range(8):  # Newton's method
            u -= float(log_normal_cdf(u, k + 1) / log_normal_cdf(u, k + 2))
        assert holds(special.log_normal_cdf(Interval(u - 0.1, u + 0.1), k), log_normal_cdf(u, k))


@pytest.mark.parametrize("k", [0, 1, 3])
def test_the_normal_tail_of_a_constant(k):
    for u in (-(10**9), -(10**5), -3, 0, 20):
        assert approximate(LogNormCdf(u, k)) == pytest.approx(float(log_normal_cdf(u, k)), rel=1e-15, abs=0)


def test_unbounded_arguments_and_poles():
    line = Interval(-np.inf, np.inf)
    ends = [
        (float(each.lower), float(each.upper)) for each in (special.log_normal_cdf(line, k) for k in range(3))
    ]
    assert np.allclose(ends, [(-np.inf, 0), (0, np.inf), (-1, 0)])
    assert special.log_gamma(Interval(1.0, np.inf)).upper == np.inf
    for k in range(3):
        across = special.log_gamma(Interval(-1.5, 0.5), k)
        assert (across.lower, across.upper) == (-np.inf, np.inf)
    total = special.log_sum_exp([line, Interval(-np.inf, 0.0)])
    assert (total.lower, total.upper) == (-np.inf, np.inf)


def test_erfc_keeps_its_digits_far_in_the_tail():
    points = np.array([-3, 0.5, 2.5, 9, 25])
    values = enclose(sympy.erfc(X), {X: Interval(points)})
    assert all(holds(values[index], arb(u).erfc()) for index, u in enumerate(points))
    assert (values.upper < values.lower * (1 + 1e-10)).all()


@pytest.mark.parametrize("scale", [1e-3, 1, 800, 1e15])
def test_log_sum_exp_and_its_gradient(scale):
    total = LogSumExp(X, Y, Z)
    points = scale * np.random.default_rng(1).normal(size=(3, 30))
    value, share = compiled((X, Y, Z), (total, total.diff(Y)))(*points)
    thin = enclose(total, dict(zip((X, Y, Z), map(Interval, points), strict=True)))
    for index, point in enumerate(points.T):
        exact = sum(arb(u).exp() for u in point).log()
        assert holds(thin[index], exact)
        assert value[index] == pytest.approx(float(exact), rel=1e-14)
        assert share[index] == pytest.approx(float((point[1] - exact).exp()), abs=1e-12)


def test_affine_forms_hold_the_values():
    expression = LogSumExp(X, -X, X * X) + LogNormCdf(3 * X, 1) + sympy.loggamma(X + 2).diff(X)
    centres = np.linspace(-1.5, 2, 15)
    form = Affine.rounded(
        centres, np.full((1, 15), 0.1), np.zeros(15), Interval.around(centres, 0.1), abs(centres) + 0.1
    )
    result = enclose(expression, {X: form})
    for step in (-1, -0.3, 0.5, 1):
        exact = compiled((X,), (expression,))(centres + 0.1 * step)[0]
        assert (np.abs(exact - result.centre - step * result.slopes[0]) <= result.radius + 1e-12).all()
    assert result.radius.max() < 0.2
