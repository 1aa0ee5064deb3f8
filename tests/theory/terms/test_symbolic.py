import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp

from theory.errors import InputError
from theory.terms.functions import Softplus, softplus
from theory.terms.symbolic import SymbolicTerms

x, y, a, b = sp.symbols("x y a b", real=True)
DATA = dict(zip((a, b), np.random.default_rng(1).uniform(0.5, 2, (2, 37)), strict=True))
POINTS = np.random.default_rng(2).uniform(0.2, 1, (3, 2))

SEPARABLE = [
    x,
    a * b,
    (a * x + b * y - 1) ** 3,
    x - y**2 + sp.sin(100 * x + a) / 10**4 + sp.cos(100 * y + b) / 10**4,
    sp.exp(x * y - 2 * a) * (b + y),
    2 ** (x + a),
    sp.cos(2 * (y + b)) * sp.sin(x - a),
]
MIXED = [
    Softplus(a * x + b * y, 0) - a * x,
    sp.sin(a * x) * (y + b) ** 2,
    sp.Abs(sp.log(x * a + 1)) + sp.erf(y * b),
    (a * x + y) ** 12,
    sp.Min(-((3 - y) ** 2) * x, sp.cos(sp.Abs(a)) ** 3 - 5),
]


@pytest.mark.parametrize("expression", SEPARABLE + MIXED, ids=str)
def test_means_and_variances_match_sums_over_the_rows(expression):
    terms = SymbolicTerms([expression, x * y * a], [x, y], DATA)
    for order in range(4):
        assert terms.has_moment_form(order) == (expression in SEPARABLE)
        rows = terms.per_row(POINTS, order)
        assert rows.shape == (3, 37, 2) + (2,) * order
        scale = np.abs(rows).max() + 1
        np.testing.assert_allclose(terms.mean(POINTS, order), rows.mean(axis=1), atol=1e-13 * scale)
        variance = rows.var(axis=1).reshape(3, 2, -1).sum(axis=-1)
        np.testing.assert_allclose(terms.variance(POINTS, order), variance, rtol=1e-8, atol=1e-25)


@pytest.mark.parametrize("expression", SEPARABLE + MIXED, ids=str)
def test_each_derivative_is_the_slope_of_the_one_below(expression):
    terms = SymbolicTerms([expression], [x, y], DATA)
    step = 1e-6 * np.array([0.6, -0.8])
    for order in range(3):
        change = (terms.per_row(POINTS + step, order) - terms.per_row(POINTS - step, order)) / 2
        slope = terms.per_row(POINTS, order + 1) @ step
        np.testing.assert_allclose(change, slope, atol=1e-6 * np.abs(slope).max() + 1e-15)


@pytest.mark.parametrize("tile", [7, 2**17])
def test_spectral_variances_match_numpy_whatever_the_chunks(tile, monkeypatch):
    monkeypatch.setattr("theory.terms.base.spans.__defaults__", (tile,))
    terms = SymbolicTerms([SEPARABLE[2], MIXED[0]], [x, y], DATA)
    for order, found in [(1, terms.jacobian_variance(POINTS)), (2, terms.hessian_variance(POINTS))]:
        rows = terms.per_row(POINTS, order)
        norms = np.linalg.norm(rows - rows.mean(axis=1, keepdims=True), 2, axis=(-2, -1))
        np.testing.assert_allclose(found, (norms**2).mean(axis=1), rtol=1e-11)


def test_a_variance_far_below_the_rounding_of_the_values_is_exact():
    terms = SymbolicTerms([x**2 + a * x / 10**20], [x], DATA)
    assert terms.variance([3.0])[0] == pytest.approx(9e-40 * DATA[a].var(), rel=1e-13, abs=0)


def test_data_far_from_zero_do_not_cancel():
    column = 1e8 + np.arange(10.0)
    square = SymbolicTerms([(x - a) ** 2], [x], {a: column})
    assert square.has_moment_form(0)
    assert square.mean([1e8])[0] == pytest.approx(28.5, rel=1e-14)
    assert square.variance([1e8])[0] == pytest.approx((np.arange(10.0) ** 2).var(), rel=1e-13)
    growth = SymbolicTerms([sp.exp(x - a)], [x], {a: column})
    assert growth.mean([1e8])[0] == pytest.approx(np.exp(-np.arange(10.0)).mean(), rel=1e-7)


def test_an_exponential_whose_factors_would_overflow_stays_whole():
    terms = SymbolicTerms([sp.exp(x + a)], [x], {a: np.array([-800.0, 800.0])})
    assert terms.mean([-800.0])[0] == 0.5


def test_a_sample_survives_pickling_and_reads_its_own_rows():
    terms = SymbolicTerms([MIXED[0]], [x, y], DATA)
    expected = terms.per_row(POINTS, 1)[:, [5, 2, 30]].mean(axis=1)
    terms.mean(POINTS, 1)
    sample = pickle.loads(pickle.dumps(terms.take(np.array([5, 2, 30]))))
    np.testing.assert_allclose(sample.mean(POINTS, 1), expected)


def test_a_symbol_without_a_value_is_refused():
    with pytest.raises(InputError, match="b is neither"):
        SymbolicTerms([x * b], [x], {a: DATA[a]})


@pytest.mark.parametrize("k", range(6))
def test_softplus_matches_mpmath_in_both_tails(k):
    for u in (-700, -30, -1.5, 0.25, 30):
        with mpmath.workdps(400):
            expected = float(mpmath.diff(lambda t: mpmath.log1p(mpmath.exp(t)), u, k))
        assert softplus(u, k) == pytest.approx(expected, rel=1e-13, abs=0)
    assert softplus(800, k) == [800, 1, 0, 0, 0, 0][k]
