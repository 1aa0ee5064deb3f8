"""Whenever one shot converges, Algorithm 1 does too, from any first size and at a bounded extra cost."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers import Status, solve
from solvers.warm_start import WarmStart
from verify.inputs.builders import from_formulas

ROWS = 1200


@cache
def awkward(kind):
    generator = np.random.default_rng(1)
    a, b = generator.normal(size=(2, ROWS))
    keys = {"variables": ["u", "v", "w"], "definitions": {"s": "u + v*a + w*b"}}
    if kind == "rare group":  # Weights that match the others to a group of about 2%.
        data = {"a": a, "b": b, "y": 1.0 * (generator.uniform(size=ROWS) < 0.012 * np.exp(a))}
        balance = [f"((1 - y)*exp(s) - y)*{column}" for column in ("1", "a", "b")]
        return from_formulas("(1 - y)*exp(s)*(s - 1)", balance, data=data, **keys)
    y = 1.0 * (a + b / 2 + generator.logistic(size=ROWS) / 2 > 0)
    # The rows furthest from the boundary come first, or those of one class do.
    order = np.argsort(-(2 * y - 1) * a if kind == "separable prefix" else y, kind="stable")
    data = {"a": a[order], "b": b[order], "y": y[order]}
    return from_formulas("softplus(s) - y*s", ["b*sigmoid(s) - 0.05"], data=data, **keys)


@cache
def in_one_shot(kind, tolerance):
    return solve(awkward(kind), p1=ROWS, tolerance=tolerance)


@given(
    st.sampled_from(["rare group", "separable prefix", "sorted"]),
    st.sampled_from([1, 2, 5, 16, 60, 200, 500]),
    st.sampled_from([2, 4, 8]),
    st.sampled_from([None, 1e-8]),
)
def test_a_bad_sample_does_no_harm(kind, p1, theta, tolerance):
    one_shot, run = (
        in_one_shot(kind, tolerance),
        solve(awkward(kind), p1=p1, theta=theta, tolerance=tolerance),
    )
    assert one_shot.converged
    assert run.converged
    assert run.x == pytest.approx(one_shot.x, abs=1e-5)
    assert run.counts.total < (4 if tolerance is None else 7) * one_shot.counts.total


@pytest.mark.parametrize("tolerance", [None, 1e-30])
def test_a_sample_with_no_solution_is_left_within_a_few_steps(make, tolerance):
    a = np.random.default_rng(0).normal(size=400)
    y = np.concatenate([a[:40] > 0, np.random.default_rng(1).uniform(size=360) > 0.5])
    problem = make("softplus(x1*a) - y*x1*a", ["x2"], [0, 0], data={"a": a, "y": 1.0 * y})
    first = solve(problem, sizes=[40], tolerance=tolerance, fall_back=False).stages[0]
    assert first.status is Status.WITHIN_NOISE
    assert first.iterations <= 10


def test_a_stage_starts_from_an_earlier_point_that_is_better_on_its_sample(make):
    # The first row alone puts x1 at 60, where the second row's term is 1e26.
    problem = make("(1 - u)*(x1 - 60)^2 + u*exp(x1)", ["x2"], [4, 0], data={"u": [0, 1]})
    first, last = solve(problem, p1=1).stages
    assert (first.x[0], last.start[0]) == (pytest.approx(60), 4)
    assert last.x[0] == pytest.approx(4.7058, abs=1e-3)  # 2(60 − x) = eˣ


def test_a_violation_that_chance_explains_does_not_count_against_the_result(make, noise):
    problem = make("x1^2/100 + x2", ["x2 - u"], [0, 0], data=noise)
    result, earlier = np.array([0, noise["u"].mean() + 0.1]), np.array([1, noise["u"].mean()])
    # The standard error of c is 0.14 after 50 rows, and the violation 0.1. Fifty times as much is no chance.
    assert WarmStart(result, [earlier], rows=50).best_on(problem).x[0] == 0
    assert WarmStart(result + np.array([0, 5]), [earlier], rows=50).best_on(problem).x[0] == 1


def test_one_heavy_row_of_a_large_sample_is_not_overlooked(make):
    u = np.zeros(50_000)
    problem = make("(x1 - 60)^2 + u*exp(x1)", ["x2"], [4, 0], data={"u": u})
    assert WarmStart(np.array([60.0, 0]), [problem.x0]).best_on(problem).x[0] == 60
    u[12_345] = 1
    problem = make("(x1 - 60)^2 + u*exp(x1)", ["x2"], [4, 0], data={"u": u})
    assert WarmStart(np.array([60.0, 0]), [problem.x0]).best_on(problem).x[0] == 4


def test_a_run_that_the_samples_lead_to_a_dead_end_begins_again_on_all_rows(make):
    # The first row is met at x1 = 3. On both rows, c has a positive local minimum there and a root at −1.
    constraint = "(1 - u)*(x1 - 3) + u*((x1 + 1)*((x1 - 3)^2 + 0.5)/8 - (x1 - 3))"
    problem = make("x2^2", [constraint], [0, 0], data={"u": [0, 1]})
    assert not solve(problem, p1=1, fall_back=False).converged
    run = solve(problem, p1=1)
    assert (run.converged, run.x[0]) == (True, pytest.approx(-1))
    assert [stage.size for stage in run.stages] == [2]
    assert "began again on all rows" in run.message


@pytest.mark.parametrize("p1", [8, 64])
def test_entropy_weights_for_a_rare_group(cases, p1):
    from verify.loading import load

    problem = load(cases / "faults" / "models" / "balance-rare-group.toml").shuffled(0)
    run = solve(problem, p1=p1)
    assert run.x == pytest.approx([-6.00908, 1.7191, -4.66306, -0.386328, 2.94611, 1.02145], rel=1e-5)
    assert run.counts.total < 3 * solve(problem, p1=problem.rows).counts.total
