import numpy as np
import pytest

from solvers import Status, solve
from solvers.catalogue import SOLVERS
from solvers.newton.chebyshev import correction
from solvers.newton.model import Model
from solvers.schedule import scaled_tolerance
from solvers.units import Scaled
from theory.errors import InputError
from theory.geometry import Geometry
from verify.inputs.builders import from_formulas


def logistic(rows, objective_unit=1, constraint_unit=1, variable_unit=1):
    generator = np.random.default_rng(0)
    a, b = generator.normal(size=(2, rows))
    data = {"a": a, "b": b, "y": 1.0 * (1 + 2 * a - b + generator.logistic(size=rows) > 0)}
    return from_formulas(
        f"{objective_unit}*(softplus(s) - y*s)",
        [f"{constraint_unit}*(b*sigmoid(s) + 0.05)"],
        ["u", "v", "w"],
        data=data,
        definitions={"s": f"u + {variable_unit}*v*a + w*b"},
    )


def test_it_is_newtons_default_and_costs_less_than_one_shot_or_solving_each_stage():
    problem = logistic(20_000)
    run, one_shot = solve(problem), solve(problem, p1=problem.rows)
    exact = solve(problem, stage_tolerances=scaled_tolerance)
    assert [stage.status for stage in run.stages[:-1]] == [Status.WITHIN_NOISE] * 2
    assert [stage.status for stage in exact.stages] == [Status.CONVERGED] * 3
    assert run.x == pytest.approx(one_shot.x, rel=1e-7)
    assert run.counts.total < min(0.75 * one_shot.counts.total, exact.counts.total)
    # What a stage hands on is far closer to its sample's solution than that is to the full one.
    for early, solved in zip(run.stages[:-1], exact.stages, strict=False):
        assert np.linalg.norm(early.x - solved.x) < np.linalg.norm(solved.x - run.x)


def test_the_stages_are_the_same_in_any_units():
    plain, scaled = (solve(logistic(2000, *units), p1=100) for units in ((1, 1, 1), (2**-30, 2**20, 2**10)))
    for one, other in zip(plain.stages[:-1], scaled.stages, strict=False):
        assert (one.status, one.iterations) == (other.status, other.iterations)
        assert one.x == pytest.approx(other.x * [1, 2**10, 1], rel=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("p1", [20, (10, 40)])
def test_every_solver_takes_it_with_one_sample_size_or_two(noisy_line, nearest_point, solver, p1):
    run, exact = (
        solve(noisy_line, solver, p1=p1, stage_tolerances=rule) for rule in ("noise", scaled_tolerance)
    )
    assert run.converged
    assert run.x == pytest.approx(nearest_point(), abs=1e-5)
    assert Status.WITHIN_NOISE in [stage.status for stage in run.stages]
    assert run.iterations < exact.iterations


def test_a_first_order_stage_ends_at_the_first_residual_below_the_noise(make, noise):
    problem = make("((x1 - u)^2 + (x2 - v)^2)/20", ["x3"], [9, 9, 0], data=noise)
    run = solve(problem, "sqp", sizes=[50], stage_tolerances="noise")
    expected = np.sqrt((1 / 50 - 1 / 200) * (noise["u"][:50].var() + noise["v"][:50].var())) / 10
    before, last = (line.residual for line in run.trace[run.stages[0].iterations - 1 :][:2])
    assert last <= expected < before


def test_a_saddle_is_not_taken_for_a_solution_within_the_noise(make, noise):
    problem = make("(x1 - u)^2 + (x2^2 - 1)^2", ["x3"], [0, 0, 0], data=noise)
    assert abs(solve(problem, sizes=[50]).stages[0].x[1]) == pytest.approx(1, abs=0.2)


def test_chebyshevs_correction_raises_the_order_of_a_step(make):
    data = {"u": np.ones(10_000)}  # With equal rows the sample's third derivatives are exact.
    problem = make("u*(exp(x1) + x2^2 + x3^4 + x1*x3)", ["u*(sin(x1) + x2^3 + x3 - 2)"], [0, 1, 1], data=data)
    solution, errors = solve(problem, p1=problem.rows, tolerance=1e-13).x, []
    for distance in (1e-3, 1e-4):
        point = Scaled.unchanged(Geometry(problem, solution + distance * np.array([1, -2, 1.5])))
        model = Model(point)
        step = model.newton_step(point.grad_lagrangian, point.c)
        errors.append(np.linalg.norm(point.x + step + correction(model, step) - solution))
    assert np.log10(errors[0] / errors[1]) == pytest.approx(3, abs=0.2)


def test_any_rising_list_of_sizes(noisy_line):
    for sizes in ([7, 8, 150], [7, 8, 150, 200]):
        assert [stage.size for stage in solve(noisy_line, sizes=sizes).stages] == [7, 8, 150, 200]
    assert len(solve(noisy_line, sizes=[200]).stages) == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sizes": [50, 50]}, "must rise"),
        ({"sizes": [50, 201]}, "more than the problem's 200 rows"),
        ({"sizes": [0]}, "whole number"),
        ({"sizes": []}, "empty"),
        ({"sizes": [50], "p1": 10}, "not both"),
        ({"stage_tolerances": "loud"}, "'loud'"),
    ],
)
def test_a_bad_schedule_is_refused(noisy_line, settings, message):
    with pytest.raises(InputError, match=message):
        solve(noisy_line, **settings)
