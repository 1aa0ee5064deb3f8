import cloudpickle
import numpy as np
import pandas as pd
import pytest

from theory.errors import InputError
from verify.inputs.builders import from_callables, from_formulas

ROWS = np.random.default_rng(0).normal(size=(40, 2))
POINTS = np.array([[0.3, -0.7], [1.5, 0.2]])


def loss(x, a):
    return np.sin(a @ x)


def gradient(x, a):
    return np.cos(a @ x)[:, None] * a


def hessian(x, a):
    return -np.sin(a @ x)[:, None, None] * a[:, :, None] * a[:, None, :]


def constraints(x, a):
    return np.array([a[:, 0] * x[0] ** 3 + x[1], np.exp(x[0] * x[1]) + a[:, 1]])  # the rows come last


def jacobian(x, a):
    one, e = np.ones(len(a)), np.exp(x[0] * x[1])
    return np.array([[3 * a[:, 0] * x[0] ** 2, one], [x[1] * e * one, x[0] * e * one]])


@pytest.fixture(scope="module")
def exact():
    return from_formulas("sin(a1*u + a2*v)", ["a1*u^3 + v", "exp(u*v) + a2"], ["u", "v"], {"a": ROWS})


@pytest.mark.parametrize(
    ("given", "tolerances"),
    [
        ({}, [1e-14, 1e-8, 1e-6, 1e-4]),
        ({"gradient": gradient, "hessian": hessian, "jacobian": jacobian}, [1e-14, 1e-14, 1e-8, 1e-6]),
    ],
)
def test_omitted_derivatives_match_the_symbolic_ones(exact, given, tolerances):
    problem = from_callables(loss, constraints, ["u", "v"], ROWS, **given)
    for order, tolerance in enumerate(tolerances):
        for part in ("objective", "constraints"):
            ours, theirs = (getattr(p, part).per_row(POINTS, order) for p in (problem, exact))
            np.testing.assert_allclose(ours, theirs, atol=tolerance, rtol=tolerance)


@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_sample_with_as_many_rows_as_variables_is_not_transposed(exact, size):
    problem = from_callables(loss, constraints, 2, ROWS, gradient=gradient, jacobian=jacobian)
    sample = cloudpickle.loads(cloudpickle.dumps(problem)).shuffled(1).prefix(size)
    expected = exact.shuffled(1).prefix(size).constraints
    np.testing.assert_allclose(sample.constraints.mean(POINTS, 1), expected.mean(POINTS, 1))
    np.testing.assert_allclose(sample.constraints.variance(POINTS), expected.variance(POINTS), atol=1e-20)


def test_a_result_that_is_the_same_in_every_row_needs_no_axis_for_them():
    frame = pd.DataFrame({"b": [1.0, 2.0], "group": ["x", "y"]})
    problem = from_callables(
        lambda x, d: x @ x,
        lambda x, d: x[0] - d["b"] * (d["group"] == "y"),
        2,
        frame,
        gradient=lambda x, d: 2 * x,
    )
    assert problem.objective.per_row([1, 2], 1).tolist() == [[[2, 4]], [[2, 4]]]
    assert problem.constraints.mean([3, 0]).tolist() == [2]


def test_two_samples_and_no_sample():
    problem = from_callables(lambda x: x @ x, lambda x, b: x[0] - b, 2, constraint_data=[1, 2, 6])
    assert (problem.objective.rows, problem.constraints.rows, problem.paired) == (1, 3, False)
    assert problem.constraints.mean([0, 0]).tolist() == [-3]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"gradient": lambda x, a: gradient(x, a) * [1, 1.001]},
            "gradient is not the derivative of objective.* v is",
        ),
        ({"gradient": lambda x, a: gradient(x, a) * np.nan}, "gradient is not the derivative"),
        (
            {"gradient": gradient, "hessian": lambda x, a: -hessian(x, a)},
            "hessian is not the derivative of gradient",
        ),
        ({"jacobian": lambda x, a: jacobian(x, a).swapaxes(0, 1)}, "jacobian is not the derivative"),
        ({"hessian": hessian}, "hessian is given without gradient"),
        ({"gradient": loss}, r"must return the shape \(rows, 2\)"),
        ({"objective": lambda x, a: loss(x, a).mean()}, "depends on the other rows"),
        ({"objective": lambda x, a: (a - a.mean(axis=0)) @ x}, "depends on the other rows"),
        ({"objective": lambda x, a: a * x}, "one number a row"),
        (
            {"objective": lambda x, a: a["height"]},
            r"data\) failed at test_callables.py, line \d+: IndexError",
        ),
        ({"objective": lambda x, a: None}, "must return real numbers"),
        ({"constraints": [loss]}, "must be one function"),
        ({"data": np.vstack([ROWS, [[np.nan, 1]]])}, "not finite in row 41"),
        ({"data": {"a": [1, 2], "b": [1]}}, "the same rows"),
        ({"strat": [0, 0]}, "did you mean 'start'"),
    ],
)
def test_faults_are_named(changes, message):
    arguments = {"objective": loss, "constraints": constraints, "variables": ["u", "v"], "data": ROWS}
    with pytest.raises(InputError, match=message):
        from_callables(**arguments | changes)


def test_right_derivatives_pass_at_awkward_scales():
    problem = from_callables(
        lambda x: 1e9 + x[0] ** 3,
        lambda x: np.sin(1e4 * x[0]) + 1e-9 * x[1],
        2,
        gradient=lambda x: [3 * x[0] ** 2, 0],
        jacobian=lambda x: [1e4 * np.cos(1e4 * x[0]), 1e-9],
    )
    assert problem.objective.mean([2, 0], 2)[0, 0, 0] == pytest.approx(12)
