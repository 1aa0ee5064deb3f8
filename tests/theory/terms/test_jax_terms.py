import cloudpickle
import numpy as np
import pytest

from theory.geometry import Geometry
from verify.inputs.builders import from_formulas
from verify.inputs.python.jax_model import from_jax

jnp = pytest.importorskip("jax.numpy")

DATA = dict(zip("ab", np.random.default_rng(0).standard_normal((2, 40)), strict=True))
POINTS = np.random.default_rng(1).uniform(-1, 1, (2, 3, 3))
TRACED = []


def objective(x, row):
    TRACED.append(1)
    return jnp.sin(x[0] * row["a"] + x[1]) * x[2]


def constraints(x, row):
    return [x[0] ** 2 * x[1] - row["b"], jnp.exp(x[2] * row["b"])]


@pytest.fixture(scope="module")
def problem():
    return from_jax(objective, constraints, np.zeros(3), DATA)


@pytest.fixture(scope="module")
def symbolic():
    return from_formulas("sin(x*a + y)*z", ["x^2*y - b", "exp(z*b)"], ["x", "y", "z"], DATA)


@pytest.mark.parametrize("order", range(4))
def test_derivatives_agree_with_sympy(problem, symbolic, order):
    ours, theirs = problem.constraints, symbolic.constraints
    np.testing.assert_allclose(ours.per_row(POINTS, order), theirs.per_row(POINTS, order), atol=1e-12)
    np.testing.assert_allclose(ours.mean(POINTS, order), theirs.mean(POINTS, order), atol=1e-12)


@pytest.mark.parametrize("rows", [(slice(0, 7), None), (np.array([5, 5, 30]), slice(3, 20))])
def test_padding_and_sharing_leave_the_means_of_a_sample_exact(problem, symbolic, rows):
    ours, theirs = problem.sample(*rows), symbolic.sample(*rows)
    for x in POINTS[0]:
        for name in ("c", "f", "grad_f", "jacobian"):
            expected = getattr(Geometry(theirs, x), name)
            np.testing.assert_allclose(getattr(Geometry(ours, x), name), expected, atol=1e-13)


def test_a_remembered_mean_survives_the_callers_changes(problem, symbolic):
    ours, theirs, x = problem.prefix(9), symbolic.prefix(9), np.full(3, 0.5)
    ours.objective.mean(x)[:] = 99
    assert ours.objective.mean(x) == pytest.approx(theirs.objective.mean(x))
    x += 0.25
    assert ours.constraints.mean(x) == pytest.approx(theirs.constraints.mean(x))


def test_hessian_vector_agrees_with_the_dense_hessians(problem, symbolic):
    x, v, weights = POINTS[0, 0], POINTS[0, 1], np.array([0.5, -2.0])
    expected = np.tensordot(weights, symbolic.constraints.mean(x, 2), 1) @ v
    np.testing.assert_allclose(problem.constraints.hessian_vector(x, weights, v), expected)


def test_neither_a_new_size_nor_a_pickled_copy_compiles_again(problem):
    x = POINTS[0, 0]
    expected = problem.prefix(10).objective.mean(x)
    pickled = cloudpickle.dumps(problem)
    TRACED.clear()
    assert len({problem.prefix(size).objective.mean(x)[0] for size in range(1, 33)}) == 32
    assert cloudpickle.loads(pickled).prefix(10).objective.mean(x) == expected
    assert not TRACED


def test_more_rows_than_one_call_takes():
    values = np.arange(10_000.0)
    terms = from_jax(lambda x, row: x * row, lambda x, row: x, 1.0, values).objective
    assert terms.mean([2.0]) == pytest.approx(2 * values.mean())
    np.testing.assert_array_equal(terms.per_row([2.0])[:, 0], 2 * values)


def test_a_matrix_free_problem_gives_gradients_but_no_hessian(symbolic):
    terms = from_jax(objective, constraints, np.zeros(3), DATA, matrix_free=True).objective
    np.testing.assert_allclose(terms.per_row(POINTS, 1), symbolic.objective.per_row(POINTS, 1), atol=1e-13)
    with pytest.raises(ValueError, match="no Hessian"):
        terms.per_row(POINTS[0, 0], 2)
