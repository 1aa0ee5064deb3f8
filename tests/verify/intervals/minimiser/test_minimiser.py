import json
from fractions import Fraction

import numpy as np
import pytest

from benchmarks import nist
from solvers import solve
from verify import solve as command
from verify.checks.minimiser import prove_minimiser
from verify.inputs.builders import from_formulas
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.minimiser import conditions
from verify.intervals.minimiser.conditions import Conditions
from verify.intervals.minimiser.krawczyk import enclose_zero, negative_eigenvalues
from verify.loading import load
from verify.runtime.budget import Budget

CIRCLE = ["x1^2 + x2^2 - 1"]


def make(objective, constraints, start, **keys):
    """A problem in x1, x2, ... from formulas and a start."""
    variables = [f"x{index + 1}" for index in range(len(start))]
    return from_formulas(objective, constraints, variables, start=start, **keys)


@pytest.mark.parametrize(("f", "c", "x"), [(1, 1, 1), (1e-9, 1e9, 1e9), (1e9, 1e-9, 1e-9)])
@pytest.mark.parametrize("error", [0, 1e-3])
def test_the_radii_hold_the_exact_minimiser_in_any_units(f, c, x, error):
    problem = make(f"{f}*(3*x1/{x} + 4*x2)", [f"{c}*((x1/{x})^2 + x2^2 - 1)"], [x, 1])
    point = np.array([-0.6 * x, -0.8 + error])
    minimiser = prove_minimiser(problem, point)
    exact = [Fraction(-3, 5) * Fraction(str(x)), Fraction(-4, 5)]
    for found, true, radius in zip(point, exact, minimiser.radii, strict=True):
        assert abs(Fraction(found) - true) <= radius <= 1.01 * error + 1e-13 * abs(true) + error * x


@pytest.mark.parametrize(
    ("objective", "constraints", "x", "obstacle", "named"),
    [
        ("x2", CIRCLE, [0, 1], "saddle", "down along x1"),
        ("x1^2 - 1e-6*x2^2", ["x3"], [0, 0, 0], "saddle", "down along x2"),
        ("x2 + x1^2", ["x2 + 2*x1^2"], [0, 0], "saddle", "down along x1"),
        ("x1^3 + x2^2", ["x3"], [0, 0, 0], "flat", "along x1"),
        ("x1^3 + x2^2", ["x3"], [1e-9, 0, 0], "none_nearby", "along x1"),
        ("x1^3 + 1e-30*x1 + 1", ["x2"], [1e-12, 0], "rounding", "curvature is too small"),
        ("(x1 + x2 - 1)^2 + x3^2", ["x3"], [0.5, 0.5, 0], "flat", "a combination of x1 and x2"),
        ("exp(-x1)", ["x2"], [30, 0], "none_nearby", "along x1"),
        ("(x1 - 5)^2", ["x2"], [1, 0], "none_nearby", "along x1"),
        ("x2^2", ["x1^2"], [0, 0], "flat", "gradient is zero"),
        ("x1^2 - abs(x1)/1e30", ["x2"], [0, 0], "not_smooth", "smooth"),
        ("x1^2 + gamma(x2 + 1)", ["x2"], [0, 0], "unsupported", "no interval version"),
    ],
)
def test_what_is_not_proved_is_explained(objective, constraints, x, obstacle, named):
    minimiser = prove_minimiser(make(objective, constraints, x), np.array(x, dtype=float))
    assert (minimiser.proved, minimiser.radius, minimiser.obstacle) == (False, None, obstacle)
    assert named in minimiser.reason


def test_krawczyks_test_fails_where_there_is_no_zero():
    enclosed = Conditions(make("x1^3/3 + 1e-20*x1", ["x2"], [0, 0]), Meter(Budget(None)))
    centre = np.array([1e-9, 0, 0])
    inverse = np.linalg.inv(enclosed.jacobian(Interval(centre)).ball[0])
    assert enclose_zero(enclosed, centre, inverse, np.ones(3)) is None


def test_an_inertia_is_only_given_where_the_basis_shows_it():
    matrix = np.array([[1.0, 2.0], [2.0, 1.0]])  # Its eigenvalues are −1 and 3, and its diagonal is positive.
    regular = Interval(matrix - 0.3, matrix + 0.3)
    assert negative_eigenvalues(regular, np.eye(2)) is None
    assert negative_eigenvalues(regular, np.array([[1.0, 1.0], [1.0, -1.0]])) == 1


def test_many_bounds_are_proved_without_a_hessian_for_each(monkeypatch):
    """Each w is its target cut off at 0."""
    targets, jets, plain_jet = np.linspace(-1, 1, 40), [], conditions.plain_jet
    monkeypatch.setattr(conditions, "plain_jet", lambda *given: jets.append(given) or plain_jet(*given))
    objective = " + ".join(f"(x{j} - {target})^2" for j, target in enumerate(targets, 1))
    problem = make(objective, [f"x{j} >= 0" for j in range(1, 41)], np.ones(40))
    x = solve(problem).x
    minimiser = prove_minimiser(problem, x, problem.start)
    assert (np.abs(x[:40] - targets.clip(0)) <= minimiser.radii[:40] + 1e-16).all()
    assert minimiser.radius < 1e-4 and len(jets) <= 5


def test_as_many_ill_conditioned_constraints_as_variables_have_a_proved_solution(cases):
    problem = load(cases / "models" / "balance.toml")
    assert prove_minimiser(problem, solve(problem, p1=problem.rows).x).radius < 1e-6


def test_a_linear_model_is_proved_at_its_closed_form():
    generator = np.random.default_rng(0)
    table, target = generator.normal(size=(300, 30)) * np.logspace(-3, 3, 30), generator.normal(size=300)
    data = {f"a{j}": column for j, column in enumerate(table.T)} | {"t": target}
    problem = from_formulas(
        "(dot(w, X) - t)^2", ["w[1]"], ["w[X]"], data=data, matrices={"X": {"columns": ["a*"]}}
    )
    result = command.run(problem)
    exact = np.append(0, np.linalg.lstsq(table[:, 1:] / table[0, 1:], target)[0] / table[0, 1:])
    assert (np.abs(result.solution.x - exact) <= result.minimiser.radii).all()
    assert result.minimiser.radius < 1e-6


def test_the_proof_is_left_out_on_request_and_when_time_is_up():
    noisy_line = make("(x1 - u)^2 + x2^2", ["x1 + x2 - 1"], [1, 1], data={"u": np.linspace(-1, 1, 200)})
    skipped = command.run(noisy_line, method="estimate").record["solve"]["minimiser"]
    assert (skipped["proved"], skipped["radius"], skipped["obstacle"]) == (False, None, "skipped")
    assert prove_minimiser(noisy_line, solve(noisy_line).x, budget=Budget(0)).obstacle == "out_of_time"


@pytest.mark.parametrize("name", ["Misra1a", "BoxBOD", "Eckerle4"])
def test_nist_fits_from_the_far_start_are_right_and_their_proofs_true(cases, name):
    (case,) = (each for each in json.loads((cases / "nist.json").read_text()) if each["name"] == name)
    fit = nist.Fit(case)
    digits, proved, false = nist.run(fit, "1e-6", case["starts"][0])
    assert (digits > 6, proved, false) == (True, True, False)
    assert not fit.has_minimiser("1", 1.0001 * fit.certified, 1e-6 * fit.certified)


def test_the_conditions_on_a_box_hold_their_values_at_its_ends():
    """f = x³/3 and c = x²/2 give F = (x² + xy, x²/2), and each entry of F and F′ rises with x and y."""
    enclosed, box = (
        Conditions(make("x1^3/3", ["x1^2/2"], [1]), Meter(Budget(None))),
        Interval([1.0, 1.0], [2.0, 3.0]),
    )
    values, jacobian = enclosed.values(box), enclosed.jacobian(box)
    assert [*values.lower, *values.upper] == pytest.approx([2, 0.5, 10, 2])
    assert [*jacobian.lower.flat, *jacobian.upper.flat] == pytest.approx([3, 1, 1, 0, 7, 2, 2, 0])


@pytest.mark.parametrize("factor", ["1", "b"])
def test_the_conditions_join_the_links_and_the_parts_without_data(factor):
    """At (2, 1) with y = (3, 5), where L = e^(x₁ − 2) + x₂² + y₁(x₁ + x₂²) + y₂(x₁x₂ + e^(x₂ − 1))."""
    data = {"a": [0.5, 1.5], "b": [2.0, 0.0]}
    second = f"x1*x2 + {factor}*exp(x2 - 1)"
    enclosed = Conditions(
        make("a*exp(x1 - 2) + x2^2", ["x1 + x2^2", second], [1, 1], data=data), Meter(Budget(None))
    )
    z = Interval([2.0, 1.0, 3.0, 5.0])
    assert enclosed.values(z).upper == pytest.approx([9, 23, 3, 3])
    exact = [[1, 5, 1, 1], [5, 13, 2, 3], [1, 2, 0, 0], [1, 3, 0, 0]]
    assert enclosed.jacobian(z).lower == pytest.approx(np.array(exact), abs=1e-9)
