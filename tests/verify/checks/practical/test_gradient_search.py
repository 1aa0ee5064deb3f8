"""The search by gradients, on linear models whose faults are known in closed form."""

import numpy as np
import pytest
from scipy.optimize import minimize

from theory.geometry import Geometry
from verify.checks.practical.good import Failure, Standard
from verify.checks.practical.local_search.gradients import search_sample
from verify.inputs.builders import from_formulas
from verify.routing import route_of
from verify.search.domain import Domain

N = 30
BALL, BOX = {"radius": 0.5, "centre": {"w": 0}}, {"region": {"w": [-0.1, 0.1]}}


def model(objective, constraint, features, keys=BALL, **columns):
    data = {f"u{index:02}": column for index, column in enumerate(features.T)} | columns
    matrices = {"X": {"columns": ["u*"]}}
    problem = from_formulas(objective, [constraint], ["w[X]"], data, matrices=matrices, **keys)
    assert route_of(problem).by_gradients
    return problem


def first_rows(problem, size, alpha, beta):
    standard = Standard(problem, Domain.of(problem), alpha, beta, np.zeros((1, N)))
    return search_sample(problem.prefix(size), standard, walkers=1, rounds=4)


@pytest.fixture(scope="module")
def features():
    return np.random.default_rng(0).standard_normal((200, N)) * np.geomspace(1, 0.05, N)


@pytest.mark.parametrize("keys", [BALL, BOX])
def test_the_set_is_empty_just_when_the_least_residual_is_too_large(features, keys):
    targets = np.random.default_rng(1).standard_normal(200) * 3
    problem = model("(dot(w, X) - t)^2", "sum(w)", features, keys, t=targets)
    sample = problem.prefix(60)
    within = {"bounds": [(-0.1, 0.1)] * N}
    if keys is BALL:
        within = {"constraints": {"type": "ineq", "fun": lambda w: 0.25 - w @ w, "jac": lambda w: -2 * w}}
    squared = minimize(lambda w: Geometry(sample, w).residual ** 2, np.zeros(N), method="SLSQP", **within)
    least = np.sqrt(squared.fun)
    assert first_rows(problem, 60, 0.98 * least, 1e-9).failures == (Failure.NONEMPTY,)
    assert first_rows(problem, 60, 1.02 * least, 1e-9).good


def test_the_least_curvature_is_found_far_from_every_anchor():
    # The first row's curvature along its own direction is 1 − 0.4·exp(dot(w, X)), least at the ball's edge.
    features = np.tile(np.resize([1.0, -1.0], N) / np.sqrt(N), (2, 1))
    problem = model("dot(w, w)/2 + s*exp(dot(w, X))", "sum(w)", features, s=np.array([-0.4, 0.4]))
    found = first_rows(problem, 1, 10.0, 0.5)
    assert found.failures == (Failure.MORSE,) and found.beta == pytest.approx(1 - 0.4 * np.exp(0.5), rel=1e-3)


def test_a_flipped_curvature_is_found():
    features = np.tile(np.resize([1.0, -1.0], N) / np.sqrt(N), (2, 1))
    problem = model("dot(w, w) + s*dot(w, X)^2", "sum(w)", features, s=np.array([-2.0, 2.0]))
    assert first_rows(problem, 1, 0.1, 1.0).failures == (Failure.INERTIA,)


@pytest.mark.parametrize(("bend", "acute"), [(1.9, True), (2.1, False)])
def test_a_right_angle_in_one_direction_of_thirty_is_found(bend, acute):
    # The first row's Jacobian is (1 + bend·dot(w, X))·X, which vanishes in the ball if bend ≥ 2.
    features = np.full((2, N), 1 / np.sqrt(N))
    problem = model("dot(w, w)", "dot(w, X) + s*dot(w, X)^2/2", features, s=np.array([bend, -bend]))
    assert (Failure.ACUTE not in first_rows(problem, 1, 0.1, 0.1).failures) == acute
