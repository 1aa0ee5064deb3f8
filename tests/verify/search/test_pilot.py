"""A pilot against all the rows that it stands in for."""

import numpy as np
import pytest

from theory.geometry import Geometry
from verify.estimation.constants import estimate_constant
from verify.inputs.builders import from_formulas
from verify.routing import route_of
from verify.search.climb import USUAL
from verify.search.domain import Domain
from verify.search.pilot import pilot_of

ROWS, N = 40_000, 5


def model(features, objective="softplus(dot(w, X))", radius=0.3):
    data = {f"u{j}": column for j, column in enumerate(features.T)}
    keys = {"matrices": {"X": {"columns": ["u*"]}}, "radius": radius, "centre": {"w": 0}}
    return from_formulas(objective, ["sigmoid(dot(w, X)) - 0.5"], ["w[X]"], data, **keys)


@pytest.fixture
def features():
    return np.random.default_rng(0).normal(0.3, 1, (ROWS, N))


def test_few_rows_are_their_own_pilot(features):
    problem = model(features[:1000])
    assert pilot_of(problem) is problem


def test_a_pilot_is_exact_at_the_centre_and_close_at_the_edge_even_for_a_rare_group(features):
    features[:, 4] = np.arange(ROWS) == 17
    problem = model(features)
    pilot = pilot_of(problem)
    assert pilot.rows < ROWS / 5 and route_of(pilot).by_gradients and not route_of(pilot).provers
    points = np.vstack([np.zeros(N), problem.region.farthest(np.eye(N))])
    for order in range(3):
        exact, rough = (each.objective.mean(points, order) for each in (problem, pilot))
        assert rough[0] == pytest.approx(exact[0], abs=1e-14) and rough == pytest.approx(exact, abs=1e-3)
    assert Geometry(pilot, points).min_curvature == pytest.approx(
        Geometry(problem, points).min_curvature, rel=0.01
    )
    along = pilot.objective.along(points, 2, points)
    assert along == pytest.approx(np.einsum("bjac,bc->bja", pilot.objective.mean(points, 2), points))


def test_three_heavy_rows_set_a_variance_and_its_worst_point(features, monkeypatch):
    # They pull the other way from the rest. No work is allowed for a climb on all rows, as on a million.
    monkeypatch.setattr("verify.search.staged.FINISHING_WORK", 0)
    features[:3] = [-15, 0, 0, 0, 0]
    problem = model(features, "exp(dot(w, X))")
    found = estimate_constant("gamma_f", problem, Domain.of, USUAL, 0)

    def variance(x):
        return np.exp(features @ x).var()

    assert found.estimate == pytest.approx(variance(found.at), rel=1e-9)
    assert found.estimate >= 0.999 * variance([-0.3, 0, 0, 0, 0]) > 2 * variance(np.full(N, 0.3 / N**0.5))
    assert pilot_of(problem).objective.variance(found.at) == pytest.approx(found.estimate, rel=0.03)


def test_a_wide_region_gets_no_correction_that_would_grow_across_it():
    a = np.random.default_rng(0).uniform(0, 6, ROWS)
    region = {"x": [-20, 20], "y": [-1, 1]}
    problem = from_formulas("sin(a*x + a^2)", ["y"], ["x", "y"], {"a": a}, region=region)
    assert pilot_of(problem).objective.mean([20, 0]) == pytest.approx(np.sin(20 * a + a**2).mean(), abs=0.03)


def test_the_shorter_of_two_samples_is_kept_whole():
    generator = np.random.default_rng(0)
    a, g = generator.normal(size=ROWS), generator.normal(size=50)
    keys = {"objective_data": {"a": a}, "constraint_data": {"g": g}, "region": {"x": [-1, 1], "y": [-1, 1]}}
    pilot = pilot_of(from_formulas("exp(a*x)", ["exp(g*y) - 1"], ["x", "y"], **keys))
    assert pilot.constraints.variance([0, 1.0]) == pytest.approx(np.exp(g).var())
    assert pilot.objective.mean([0.5, 0]) == pytest.approx(np.exp(a / 2).mean(), rel=5e-3)
