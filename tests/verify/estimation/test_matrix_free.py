from dataclasses import replace

import numpy as np
import pytest

from theory.constants import KEYS
from theory.errors import InputError
from theory.geometry import Geometry
from theory.problem import Problem
from theory.terms import Terms
from verify import p1, region
from verify.estimation.matrix_free.constants import constants_at
from verify.estimation.matrix_free.curvature import curvatures_at
from verify.estimation.matrix_free.points import waypoint_keeper
from verify.loading import load


class Quadratics(Terms):
    """One output, ½ Σ dᵢxᵢ² + aᵀx + b, with a diagonal d for each row. Asking for a Hessian fails."""

    matrix_free, outputs = True, 1

    def __init__(self, diagonals, linear=0.0, constant=0.0):
        self.diagonals, self.linear, self.constant = np.atleast_2d(diagonals), linear, constant
        self.rows, self.n = self.diagonals.shape

    def per_row(self, x, order=0):
        x = np.asarray(x)[..., None, None, :]
        bent = self.diagonals[:, None] * x
        return [((bent / 2 + self.linear) * x).sum(-1) + self.constant, bent + self.linear][order]

    def take(self, rows):
        return Quadratics(self.diagonals[rows], self.linear, self.constant)

    def hessian_vector(self, x, weights, v):
        return weights[0] * self.diagonals.mean(0) * v


def on_a_plane(diagonals, **settings):
    """The constraint is x₁ = 0, so the reduced Hessian is the mean diagonal without its first entry."""
    objective = Quadratics(diagonals)
    plane = Quadratics(np.zeros((objective.rows, objective.n)), np.eye(1, objective.n)[0])
    return Problem(objective, plane, **settings)


def statuses(result):
    return {key: assumption.status for key, assumption in result.assumptions.items()}


def test_at_a_point_the_constants_are_those_of_the_dense_derivatives():
    problem = load("sphere").prefix(12)
    x = np.linspace(0.3, 0.8, problem.n)
    f, c = (
        [terms.per_row(x, order) for order in range(3)] for terms in (problem.objective, problem.constraints)
    )

    def norms(arrays):
        return np.linalg.norm(arrays, 2, axis=(-2, -1))

    expected = {
        "sigma_min": np.linalg.svd(c[1].mean(0))[1][-1],
        "kappa_grad_f": norms(f[1].mean(0)),
        "kappa_grad_c": norms(c[1].mean(0)),
        "kappa_hess_f": norms(f[2].mean(0)).max(),
        "kappa_hess_c": norms(c[2].mean(0)).max(),
        "gamma_f": f[0].var(0).sum(),
        "gamma_c": c[0].var(0).sum(),
        "gamma_grad_f": f[1].var(0).sum(),
        "gamma_grad_c": np.mean(norms(c[1] - c[1].mean(0)) ** 2) / norms(c[1].mean(0)) ** 2,
        "gamma_hess_f": np.mean(norms(f[2] - f[2].mean(0)) ** 2),
        "gamma_hess_c": np.mean(norms(c[2] - c[2].mean(0)) ** 2, axis=0).max(),
    }
    assert constants_at(Geometry(problem, x)) == pytest.approx(expected, rel=1e-6)


def test_on_a_ball_the_search_climbs_to_extremes_that_random_points_miss():
    diagonal = np.r_[1.0, 10.0, np.linspace(1, 2, 298)]
    result = region.run(on_a_plane([0.5 * diagonal, 1.5 * diagonal], radius=3.0), quiet=True)
    found = {key: bound.estimate for key, bound in result.constants.items()}
    expected = dict.fromkeys(KEYS, 0.0) | {"sigma_min": 1, "kappa_grad_c": 1, "kappa_grad_f": 30}
    expected |= {"kappa_hess_f": 10, "gamma_f": 22.5**2, "gamma_grad_f": 15**2, "gamma_hess_f": 5**2}
    assert found == pytest.approx(expected, rel=1e-3)
    assert result.morse.beta.estimate == pytest.approx(1, rel=1e-2) and result.morse.definite
    assert set(statuses(result).values()) == {"holds"}
    assert not any(bound.certified for bound in result.constants.values())


@pytest.mark.parametrize(("radius", "sigma", "status"), [(0.25, 1.5, "holds"), (2.0, 0.0, "violated")])
def test_a_ball_that_reaches_the_centre_of_a_sphere_loses_rank(radius, sigma, status):
    start = np.full(100, 0.1)
    sphere = Quadratics(np.full(100, 2.0), constant=-1)
    problem = Problem(Quadratics(np.zeros(100), -start), sphere, start=start, radius=radius)
    result = region.run(problem, quiet=True)
    assert result.constants["sigma_min"].estimate == pytest.approx(sigma, abs=1e-12)
    assert statuses(result)["3.1a"] == status


def test_along_a_run_the_start_and_the_solution_are_both_measured():
    diagonals = np.linspace(0.5, 1, 60) * np.linspace(0.9, 1.1, 20)[:, None]
    problem = on_a_plane(diagonals, start=np.ones(60))
    record = p1.run(problem, quiet=True).record
    assert record["constants"]["kappa_grad_f"]["estimate"] == pytest.approx(np.linalg.norm(diagonals.mean(0)))
    assert "random rows" in record["constants"]["gamma_hess_f"]["note"]
    assert record["morse"]["beta"]["estimate"] == pytest.approx(diagonals.mean(0)[1], rel=1e-2)
    assert record["p1"]["basis"] == "estimated"


@pytest.mark.parametrize(
    ("free", "status"),
    [
        (np.r_[-1.0, np.linspace(2, 3, 400)], "holds"),
        (np.r_[0.0, np.linspace(2, 3, 400)], "violated"),
        (np.r_[0.0, np.geomspace(1e-9, 1, 1000)], "undecided"),
    ],
    ids=["saddle", "singular", "singular-within-a-cluster"],
)
def test_strongly_morse_is_said_only_of_a_resolved_eigenvalue(free, status):
    result = region.run(on_a_plane(np.r_[1.0, free], radius=1.0), quiet=True)
    assert statuses(result)["3.1c"] == status
    assert result.morse.beta.estimate >= np.abs(free).min() - 1e-12


def test_a_wrong_guess_of_a_flat_direction_changes_nothing():
    point = Geometry(on_a_plane([0.0, 1, 2, 3]), np.zeros(4))
    for guess in np.eye(4)[[0, 3]]:  # flat but not tangent; tangent but not flat
        assert curvatures_at(point, guess) == curvatures_at(point)
    assert curvatures_at(point).nearest_zero == pytest.approx(1)


def test_no_point_near_stationary_and_a_ball_that_overflows():
    problem = on_a_plane(np.ones(40), start=np.ones(40), alpha=0.1, radius=0.1)
    assert region.run(problem, quiet=True).morse.empty
    with pytest.raises(InputError, match="not finite on the ball"), np.errstate(all="ignore"):
        region.run(replace(problem, radius=1e308), quiet=True)


@pytest.mark.parametrize(("count", "kept"), [(1, [0]), (17, [0, 4, 16]), (71, [0, 4, 16, 64, 70])])
def test_waypoints_thin_out_and_end_at_the_last_iterate(count, kept):
    waypoints = []
    keep = waypoint_keeper(waypoints)
    for k in range(count):
        keep(None, k)
    assert waypoints == kept
