"""The batched search, against closed forms and against the estimator of β."""

import numpy as np
import pytest

from solvers.schedule import Tolerance, plan
from theory.geometry import Geometry
from verify.checks.practical.good import Failure, Standard, candidates
from verify.checks.practical.local_search.samples import FULL, Sampler
from verify.checks.practical.local_search.skeleton import Skeleton
from verify.checks.practical.search import THOROUGH, confirm, examine, screen
from verify.estimation.morse import estimate_morse
from verify.inputs.builders import from_formulas
from verify.loading import load
from verify.runtime.budget import Budget, OutOfTime
from verify.search.domain import Domain


def standard_for(problem, alpha, beta):
    return Standard(problem, Domain.of(problem), alpha, beta, problem.x0[None])


def on_square(objective, constraint, **columns):
    data = {name: np.array(column, dtype=float) for name, column in columns.items()}
    return from_formulas(objective, [constraint], ["x", "y"], data, region={"x": [-1, 1], "y": [-1, 1]})


def each_row(problem, standard):
    rows = [(np.array([row]),) * 2 for row in range(problem.rows)]
    return screen(Sampler(problem).samples(rows, Budget()), standard, seed=0)


@pytest.fixture(scope="module")
def logistic():
    problem = load("logistic")
    return problem, Sampler.compressed(problem, Domain.of(problem), Budget())


@pytest.mark.parametrize("theta", [1.1, 1.5, 2, 2.5, 8])
def test_a_run_from_a_candidate_visits_just_the_larger_ones(theta):
    tables = {"objective_data": {"a": np.ones(333)}, "constraint_data": {"g": np.ones(50)}}
    problem, sizes = from_formulas("a*x^2", ["g*y"], ["x", "y"], **tables), candidates(333, theta)
    assert sizes[0] == 333 and sizes[-1] == 1
    for first in sizes:
        stages = plan(problem, first, theta, Tolerance(1, 1))
        visited = [(stage.objective_size, stage.constraint_size) for stage in stages]
        assert visited == [(size, min(size, 50)) for size in reversed(sizes) if size >= first]


def test_each_failure_is_told_apart():
    # On one row the curvature is 2a, and the stationary point is (b, 0).
    problem = on_square("a*(x - b)^2", "g*y", a=[1, 0.2, 1, 1], b=[0, 0, 3, 0], g=[1, 1, 1, 0])
    good, flat, distant, degenerate = each_row(problem, standard_for(problem, 0.1, 0.8))
    assert good.good and good.beta == pytest.approx(2) and good.angle == pytest.approx(0)
    assert flat.failures == (Failure.MORSE,) and flat.beta == pytest.approx(0.4)
    assert distant.failures == (Failure.NONEMPTY,) and distant.at[0] == 1
    assert Failure.ACUTE in degenerate.failures and degenerate.angle == 90


def test_a_minimum_turned_into_a_maximum_or_a_saddle_is_not_good():
    data = {"a": np.array([-1.0, 1, 3]), "b": np.array([-1.0, -1, 5])}
    problem = from_formulas("a*x^2 + b*z^2", ["y"], ["x", "y", "z"], data, region=[(-1, 1)] * 3)
    found = each_row(problem, standard_for(problem, 0.1, 1.0))
    assert [each.failures for each in found] == [(Failure.INERTIA,), (Failure.INERTIA,), ()]


def test_a_ball_is_not_its_box():
    # The first row is stationary at (0.8, 0, 0.8): inside the box, and 0.13 outside the ball.
    data = {"a": np.array([0.8, 0.7, -1.5])}
    keys = {"radius": 1, "centre": [0, 0, 0]}
    problem = from_formulas("(x - a)^2 + 9*(z - a)^2", ["y"], ["x", "y", "z"], data, **keys)
    outside, inside, _ = each_row(problem, standard_for(problem, 0.1, 1.0))
    assert outside.failures == (Failure.NONEMPTY,) and np.linalg.norm(outside.at) <= 1
    assert inside.good and np.linalg.norm(inside.flat_at) <= 1


def test_a_right_angle_on_a_mere_line_is_found():
    # The full Jacobian is (0, 1). The first row's is (y, x + 1/2), at a right angle to it where x = -1/2.
    problem = on_square("x^2", "y*(b + s*x)", b=[0.5, 1.5], s=[1, -1])
    crossing, clear = each_row(problem, standard_for(problem, 0.1, 0.5))
    assert Failure.ACUTE in crossing.failures and crossing.at[0] <= -0.5
    assert Failure.ACUTE not in clear.failures
    assert clear.angle == pytest.approx(np.degrees(np.arctan2(1, 0.5)))


def test_a_reversed_jacobian_is_still_acute():
    problem = on_square("x^2", "g*y", g=[-1, 3])
    assert all(finding.good for finding in each_row(problem, standard_for(problem, 0.1, 0.5)))


def test_a_flat_stationary_point_far_from_the_full_one_is_found():
    # The full objective is x². The first row adds a shelf, with slope and curvature 0 at x = 0.8.
    problem = on_square("x^2 + s*(-5/3*x^3 + 25/32*x^4)", "y", s=[1, -1])
    shelf, _ = each_row(problem, standard_for(problem, 0.01, 1.0))
    assert shelf.failures == (Failure.MORSE,) and shelf.at[0] == pytest.approx(0.8, abs=0.1)


def test_only_the_part_of_the_box_near_feasibility_counts():
    def found(**keys):
        data = {"s": np.array([2.0, -2.0])}
        problem = from_formulas(
            "x^2", ["y + s*y^2/2"], ["x", "y"], data, region={"x": [-1, 1], "y": [-1, 1]}, **keys
        )
        return each_row(problem, standard_for(problem, 0.05, 1.0))[0]

    assert Failure.ACUTE in found().failures  # The Jacobian vanishes at y = -1/2.
    assert found(max_violation=0.3).good


def test_least_curvature_agrees_with_the_estimator_of_beta(logistic):
    problem, sampler = logistic
    standard, sizes = standard_for(problem, problem.alpha / 2, 0.1), [500, 125, 63]
    subsets = [(slice(0, size),) * 2 for size in sizes]
    findings = examine(sampler.samples(subsets, Budget()), standard, THOROUGH, seed=0)
    for size, subset, rough in zip(sizes, subsets, findings, strict=True):
        [found] = confirm([subset], [rough], standard, Budget())
        assert found.beta == pytest.approx(
            estimate_morse(problem.prefix(size), standard.alpha).beta.estimate, rel=0.01
        )
        there = Geometry(problem.prefix(size), found.flat_at)
        assert there.residual <= standard.alpha * (1 + 1e-12)
        assert there.min_absolute_curvature == pytest.approx(found.beta)


def test_a_skeleton_gives_the_means_of_real_samples(logistic):
    problem, sampler = logistic
    assert sampler.objective.terms.rows < problem.rows / 8
    rows, x = np.random.default_rng(1).permutation(problem.rows)[:40], Domain.of(problem).points(20, seed=9)
    samples = sampler.samples([(rows, rows)], Budget())
    for number, real in ((0, problem.sample(rows)), (FULL, problem)):
        near, exact = samples.at(np.full(len(x), number), x), Geometry(real, x)
        for name in ("c", "grad_f", "jacobian", "hess_f", "hess_c"):
            np.testing.assert_allclose(getattr(near, name), getattr(exact, name), atol=1e-3)


def test_a_skeleton_keeps_one_odd_row_among_many():
    odd = np.zeros(50_000)
    odd[31_415] = 1
    problem = on_square("a*x^2 + odd*sin(3*x)", "y", a=np.linspace(1, 2, len(odd)), odd=odd)
    skeleton = Skeleton.of(problem.objective, (1, 2), Domain.of(problem), Budget())
    assert skeleton.terms.rows == 3
    gradient = skeleton.weights(np.array([31_415])) @ skeleton.terms.per_row(np.zeros(2), 1)[:, 0, 0]
    assert gradient == pytest.approx(3, rel=1e-5)


def test_rows_with_no_small_skeleton_get_none():
    problem = on_square("x^2 + sin(w*x)/w^2", "y", w=np.random.default_rng(0).uniform(1, 3000, 1500))
    assert Skeleton.of(problem.objective, (1, 2), Domain.of(problem), Budget()) is None


def test_an_expired_budget_gives_no_finding(logistic):
    problem, sampler = logistic
    with pytest.raises(OutOfTime):
        screen(sampler.samples([(slice(0, 9),) * 2], Budget(0)), standard_for(problem, 0.05, 0.1), seed=0)
