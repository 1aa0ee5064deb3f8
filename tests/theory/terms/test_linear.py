"""Terms on the graph against the written-out ones, which differentiate in x and share none of their code."""

import pickle
from functools import reduce

import numpy as np
import pytest
import sympy

from theory.errors import InputError
from theory.terms.linear import GraphTerms, LinearTerms, on_graph, terms_of
from theory.terms.linear.secular import norms_of_differences
from theory.terms.linear.vectors import Vectors
from theory.terms.symbolic import SymbolicTerms

N = 5
X = sympy.symbols(f"x:{N}", real=True)
A = sympy.symbols(f"a:{N}", real=True)
Y = sympy.Symbol("y", real=True)
RANDOM = np.random.default_rng(0)
DATA = {symbol: RANDOM.standard_normal(40) for symbol in (*A, Y)}
POINTS = RANDOM.uniform(0.1, 0.5, (3, N))
SCORE = X[0] + sum(x * (a - 1) / 3 for x, a in zip(X[1:], A, strict=False))
OTHER = X[3] * A[4] + X[4] * Y**2
SIZE = sum(x**2 for x in X)

MODELS = {
    "logistic": ([sympy.log(1 + sympy.exp(SCORE)) - Y * SCORE + SIZE / 200, Y * sympy.sin(SCORE)], 1),
    "multiplied out": ([sympy.exp(-2 * SCORE) + 3 * SCORE, (SCORE - Y) ** 2], 1),
    "beside a variable": ([sympy.exp(SCORE) + X[2], X[1] + SCORE / 50], 1),
    "two indices": ([(SCORE - Y) ** 2 * sympy.exp(OTHER / 4), sympy.cos(OTHER)], 2),
    "no data": ([sympy.sqrt(SIZE) * sum(X) + X[0] * X[1] ** 3 + 2, SIZE - 1], 0),
    "lone variables": (
        [(X[0] * sympy.exp(-(((Y - 2 * X[1]) / X[2]) ** 2)) + OTHER) ** 2, X[1] / X[2] ** 3],
        4,
    ),
    "a sum without data": ([sympy.sin(X[0] + X[1] + Y) * sympy.exp(X[1] * OTHER), X[2] * X[0] * Y], 5),
    "more sums than variables": ([sum(sympy.cos(X[1] + a * X[0]) for a in A), sympy.exp(OTHER)], 5),
}


@pytest.fixture(scope="module", params=MODELS)
def pair(request):
    expressions, indices = MODELS[request.param]
    [linear] = on_graph(terms_of([expressions], X, DATA, 40))
    assert isinstance(linear, LinearTerms) == (indices <= 2)
    assert len(linear.shape.indices) == indices
    return linear, SymbolicTerms(expressions, X, DATA, 40)


@pytest.mark.parametrize("order", range(4))
def test_means_rows_and_variances_agree(pair, order):
    linear, general = (terms.take(np.arange(3, 36, 2)) for terms in pair)
    rows = general.per_row(POINTS, order)
    assert linear.per_row(POINTS, order) == pytest.approx(rows)
    assert linear.mean(POINTS[0], order) == pytest.approx(rows[0].mean(axis=0))
    assert linear.variance(POINTS, order) == pytest.approx(rows.var(axis=1).reshape(3, 2, -1).sum(axis=-1))
    assert linear.mean(POINTS[:0], order).shape == (0, *rows.shape[2:])


def test_spectral_variances_agree(pair):
    linear, general = pair
    assert linear.hessian_variance(POINTS) == pytest.approx(general.hessian_variance(POINTS), rel=1e-7)
    assert linear.jacobian_variance(POINTS) == pytest.approx(general.jacobian_variance(POINTS))


def test_derivatives_along_directions_agree(pair):
    linear, general = pair
    third, v = general.mean(POINTS, 3), POINTS[::-1] - 0.3
    for terms in pair:
        assert terms.along(POINTS, 3, v) == pytest.approx(np.einsum("pjabc,pc->pjab", third, v))
        assert terms.along(POINTS, 3, v, POINTS) == pytest.approx(
            np.einsum("pjabc,pc,pb->pja", third, v, POINTS)
        )
    assert linear.hessian_vector(v[0], [1, 2], v[1]) == pytest.approx(
        general.hessian_vector(v[0], [1, 2], v[1])
    )


@pytest.mark.parametrize("order", range(3))
def test_the_gradient_of_a_variance_is_its_difference_quotient(pair, order):
    linear, x, steps = pair[0], POINTS[0], 1e-6 * np.eye(N)
    quotients = (linear.variance(x + steps, order) - linear.variance(x - steps, order)) / 2e-6
    assert linear.variance_gradient(x, order) == pytest.approx(quotients.T, rel=1e-5, abs=1e-6)


def test_a_pickled_sample_gives_the_same_numbers(pair):
    sample = pair[0].take(slice(0, 9))
    assert (pickle.loads(pickle.dumps(sample)).mean(POINTS, 2) == sample.mean(POINTS, 2)).all()


def test_a_small_variance_does_not_drown_in_a_large_mean():
    [terms] = terms_of([[sum(X) ** 2 * (1 + Y / 10**9)]], X, DATA, 40)
    assert terms.variance(np.ones(N)) == pytest.approx([625e-18 * DATA[Y].var()], rel=1e-5, abs=0)


def test_the_objective_and_the_constraints_share_their_matrix_in_every_sample():
    objective, constraints = terms_of([[sympy.exp(SCORE)], [Y * SCORE]], X, DATA, 40)
    rows = np.arange(5)
    first = objective.take(rows)
    assert constraints.take(rows).design is first.design
    rows += 1
    assert constraints.take(rows).design is not first.design


def test_a_moment_form_is_kept_beside_terms_that_have_none():
    waves, peaks = (sum(f(x + a) for x, a in zip(X, A, strict=True)) for f in (sympy.sin, sympy.tanh))
    both = terms_of([[waves], [peaks]], X, DATA, 40)
    assert [type(each) for each in both] == [SymbolicTerms, GraphTerms]
    assert [each.has_moment_form(2) for each in both] == [True, False]
    first, second = on_graph(both)
    assert first.design is second.design
    assert first.mean(POINTS, 2) == pytest.approx(both[0].mean(POINTS, 2))


def test_derivatives_with_too_many_steps_are_refused(monkeypatch):
    monkeypatch.setattr("theory.terms.linear.graph.MAX_STEPS", 60)
    [terms] = terms_of([[sympy.tanh(Y + sympy.prod(X))]], X, DATA, 40)
    assert np.isfinite(terms.mean(POINTS, 1)).all()
    with pytest.raises(InputError, match="over 60 steps"):
        terms.mean(POINTS, 2)


def test_counted_work_grows_with_the_formula():
    def work(depth):
        nested = reduce(lambda inner, _: sympy.tanh(X[0] * inner + Y), range(depth), X[1])
        return terms_of([[nested]], X[:2], DATA, 40)[0].work(2)

    assert 3 * work(2) < work(8) < 8 * work(2)


@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("spectrum", [[-2, -1, 0, 0, 3, 3], [0] * 6, [1, 1, 1, 1, 1, 4]])
def test_the_secular_norms_are_those_of_lapack(k, spectrum):
    generator = np.random.default_rng(k)
    vectors = generator.standard_normal((200, k, 6)) * generator.integers(2, size=(200, k, 6))
    halves = generator.standard_normal((200, k, k)) * generator.choice([0, 0.01, 1, 100], (200, 1, 1))
    middles, spectrum = halves + halves.mT, np.array(spectrum, dtype=float)
    expected = np.linalg.norm(vectors.mT @ middles @ vectors - np.diag(spectrum), 2, axis=(1, 2))
    assert norms_of_differences(vectors, middles, spectrum) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("order", range(4))
def test_terms_may_have_no_outputs(order):
    for terms in (terms_of([[sympy.exp(SCORE)], []], X, DATA, 40)[1], SymbolicTerms([], X, DATA, 40)):
        for x in (POINTS, POINTS[0]):
            batch, entries = x.shape[:-1], (0,) + (N,) * order
            assert terms.take(slice(0, 7)).mean(x, order).shape == batch + entries
            assert terms.per_row(x, order).shape == (*batch, 40, *entries)
            assert terms.variance(x, order).shape == terms.hessian_variance(x).shape == (*batch, 0)
        assert not terms.hessian_vector(POINTS[0], [], POINTS[1]).any()


@pytest.mark.parametrize("name", ["index 1", "slot 0", "x0_", "_0"])
def test_a_column_may_have_the_name_of_one_of_our_symbols(name):
    y = sympy.Symbol(name, real=True)
    [terms] = terms_of([[(SCORE - y) ** 2]], X, DATA | {y: DATA[Y]}, 40)
    general = SymbolicTerms([(SCORE - Y) ** 2], X, DATA, 40)
    assert pickle.loads(pickle.dumps(terms)).mean(POINTS, 1) == pytest.approx(general.mean(POINTS, 1))


@pytest.mark.parametrize("count", [1, 7])
def test_outer_sums_one_by_one_and_together_are_the_plain_sums(count):
    generator = np.random.default_rng(count)
    ours, theirs = (Vectors(generator.normal(size=(size, 50))) for size in (5, 3))
    weights = generator.normal(size=(count, 50))
    for other in (ours, theirs):
        expected = np.einsum("wi,ai,bi->wab", weights, ours.dense, other.dense)
        assert np.allclose(ours.outer_sums(list(weights), other), expected)
