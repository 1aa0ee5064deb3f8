import json
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.hock_schittkowski import problems
from solvers import Limits, Newton, solve
from solvers.newton.model import Model
from solvers.newton.trust_region import minimise_in_ball
from solvers.units import Scaled
from theory.geometry import Geometry
from theory.hessians import Hessians
from verify.checks.minimiser import prove_minimiser
from verify.loading import load


@pytest.mark.parametrize("by_cholesky", [False, True])
def test_every_hock_schittkowski_problem(by_cholesky, monkeypatch):
    if by_cholesky:  # as a large problem is solved
        monkeypatch.setattr("solvers.newton.model._LEAST_FACTORED", 1)
    missed = []
    for problem, optimum in problems():
        solution = solve(problem, tolerance=1e-8)
        if not (solution.converged and solution.objective == pytest.approx(optimum, abs=1e-7)):
            missed.append((problem.name, solution.status, solution.objective))
    assert not missed


def test_the_default_run_solves_them_too_and_proves_all_but_the_degenerate_ones():
    unproved = {}
    for problem, optimum in problems():
        solution = solve(problem)
        assert (solution.converged, solution.objective) == (True, pytest.approx(optimum, abs=1e-7))
        minimiser = prove_minimiser(problem, solution.x, solution.start)
        if not minimiser.proved:
            unproved[problem.name] = minimiser.obstacle
    assert unproved == {"HS26": "flat", "HS46": "flat", "HS49": "flat"}


def test_the_listed_problems_are_those_of_the_reference(cases):
    reference = json.loads((cases / "hock_schittkowski.json").read_text())
    assert [(each["name"], each["start"], each["optimum"]) for each in reference] == [
        (problem.name, problem.start.tolist(), optimum) for problem, optimum in problems()
    ]


@pytest.mark.parametrize("name", ["wavy", "circle", "logistic", "penguins", "health"])
def test_the_reference_solutions(cases, name):
    expected = json.loads((cases / "expected.json").read_text())[name]["solution"]
    problem = load(cases / f"{name}.toml")
    for ordered, p1 in ((problem, None), (problem, 8), (problem.shuffled(0), 64)):
        solution = solve(ordered, p1=p1, tolerance=1e-9, limits=Limits(iterations=1000))
        assert solution.converged
        assert solution.x == pytest.approx(expected["x"], abs=1e-6)


@pytest.mark.parametrize("objective", ["x2", "0"])
def test_a_start_where_the_jacobian_is_zero(make, objective):
    solution = solve(make(objective, ["x1^2 + x2^2 - 1"], [0, 0]))
    assert solution.converged
    assert np.linalg.norm(solution.x) == pytest.approx(1)


def test_a_saddle_is_left_though_the_gradient_leads_into_it(make):
    solution = solve(make("x1^2 - x2^2 + x2^4", ["x3"], [1, 0, 1]))
    assert np.abs(solution.x) == pytest.approx([0, 0.5**0.5, 0], abs=1e-6)


@pytest.mark.parametrize("misleading", [False, True])
def test_hessians_of_the_first_rows_are_used_only_while_they_help(make, misleading):
    weights = np.random.default_rng(0).uniform(0.9, 1.1, 1000)
    weights[:50] *= 100 if misleading else 1
    problem = make("w*(x1^2 + x1^4 + x2^2)", ["x1 + x2 - 1"], [0.4, 0.6], data={"w": weights})
    exact, cheap = (solve(problem, Newton(hessian_rows=rows), p1=1000) for rows in (None, 50))
    assert cheap.converged
    assert cheap.x == pytest.approx(exact.x, abs=1e-6)
    assert (cheap.counts.objective.hessians < exact.counts.objective.hessians) != misleading


entries = st.sampled_from([0.0, 1e-9, -1e-9, 0.3, -0.3, 1.0, -1.0, 50.0, -50.0])


@given(st.tuples(entries, entries), st.tuples(entries, entries), st.sampled_from([1e-3, 1.0, 20.0]))
def test_no_point_of_the_ball_beats_the_trust_region_step(gradient, curvatures, radius):
    gradient, curvatures = np.array(gradient), np.array(curvatures)
    with np.errstate(divide="ignore"):
        step = minimise_in_ball(gradient, curvatures, np.eye(2), radius)
    circle = np.exp(2j * np.pi * np.arange(200) / 200) * np.linspace(0, radius, 50)[:, None]
    points = np.vstack([step, np.column_stack([circle.real.ravel(), circle.imag.ravel()])])
    values = points @ gradient + points**2 @ curvatures / 2
    assert np.linalg.norm(step) <= radius * (1 + 1e-6)
    assert values[0] <= values.min() + 1e-6 * np.abs(values).max()


@pytest.mark.parametrize("scale", [1e-250, 1e250])
def test_the_trust_region_step_does_not_depend_on_the_models_scale(scale):
    gradient, curvatures = np.array([3.0, 1.0]), np.array([1.0, -2.0])
    expected = minimise_in_ball(gradient, curvatures, np.eye(2), 0.5)
    assert minimise_in_ball(scale * gradient, scale * curvatures, np.eye(2), 0.5) == pytest.approx(expected)


@pytest.mark.parametrize("convex", [True, False])
def test_a_large_models_step_is_the_solution_of_the_kkt_system(convex):
    generator, n = np.random.default_rng(0), 200
    root, jacobian = generator.normal(size=(2 * n, n)), generator.normal(size=(2, n))
    # The Hessian curves down across the constraints, which does not matter, and perhaps along them too.
    hessian = root.T @ root / n - jacobian.T @ jacobian - (0 if convex else np.eye(n))
    point = Geometry(SimpleNamespace(n=n, m=2), np.zeros(n))
    vars(point).update(hess_f=hessian, bends=Hessians.of(np.zeros((2, n, n))), jacobian=jacobian)
    vars(point).update(grad_f=generator.normal(size=n), c=np.array([1.0, -2.0]), f=np.zeros(()))
    kkt = np.block([[hessian, jacobian.T], [jacobian, np.zeros((2, 2))]])
    expected = np.linalg.solve(kkt, -np.concatenate([point.grad_f, point.c]))[:n]
    model = Model(Scaled.unchanged(point))
    assert model.is_convex(1e-9) == convex
    assert (model.step(1e4) == pytest.approx(expected)) == convex
    assert ("_spectrum" in vars(model)) != convex


@pytest.mark.parametrize("bowl", ["1 - cos(x1)", "log(1 + x1^2)", "sqrt(1 + x1^2) - 1"])
def test_a_minimum_at_the_origin_is_reached_where_the_objective_rounds_to_zero(bowl, make):
    for start in np.random.default_rng(0).uniform(-1.5, 1.5, (4, 2)):
        solution = solve(make(bowl, ["x2"], start))
        assert solution.converged and solution.x == pytest.approx([0, 0], abs=1e-15)
