"""What the first screen says of a solution."""

import numpy as np
import pytest

from reports.plain import plain
from reports.sections.solution import solution_verdict
from verify import solve
from verify.checks.solution import carried_over
from verify.inputs.builders import from_formulas
from verify.intervals.minimiser import Minimiser

GENERATOR = np.random.default_rng(0)
DATA = {"age": GENERATOR.normal(40, 12, 300), "pay": GENERATOR.normal(3e4, 9e3, 300), "same": np.ones(300)}
DATA["y"] = 2 + DATA["age"] / 10 - DATA["pay"] / 1e4 + GENERATOR.normal(size=300) * DATA["age"] / 40


def regression(columns, objective="(dot(w, X) - y)^2"):
    matrix = {"columns": columns, "intercept": True, "standardise": True}
    return solve.run(from_formulas(objective, [], ["w[X]"], DATA, matrices={"X": matrix})).record


def test_weights_and_errors_in_the_datas_units_are_those_of_a_fit_to_the_raw_columns(validated):
    statsmodels = pytest.importorskip("statsmodels.api")
    record = validated(regression(["age", "pay"]))
    raw = np.column_stack([np.ones(300), DATA["age"], DATA["pay"]])
    fit = statsmodels.OLS(DATA["y"], raw).fit(cov_type="HC0")
    assert record["solve"]["data_units"] == {
        "x": pytest.approx(fit.params),
        "standard_errors": pytest.approx(fit.bse),
    }
    assert record["solve"]["standard_errors"][1:] == pytest.approx((fit.bse * raw.std(axis=0))[1:])
    assert [plain(row[0]) for row in solution_verdict(record).shown.rows] == [
        "w[intercept]",
        "w[age]",
        "w[pay]",
    ]


def test_a_flat_fit_and_a_problem_without_data_have_no_standard_errors():
    assert regression(["age", "same"])["solve"]["standard_errors"] is None
    assert solve.run(from_formulas("(x - 1)^2", [], ["x"])).record["solve"]["standard_errors"] is None


def test_the_active_inequalities_are_named_and_no_slack_is_shown():
    problem = from_formulas("(x - age)^2 + (z - y)^2", ["x <= 30", "z >= -5"], ["x", "z"], DATA)
    record = solve.run(problem).record
    assert record["solve"]["active"] == [True, False]
    assert record["solve"]["standard_errors"] == [
        pytest.approx(0, abs=1e-9),
        pytest.approx(DATA["y"].std() / 300**0.5),
        None,
        None,
    ]
    verdict = solution_verdict(record)
    assert "Of 2 inequalities, x <= 30 is active." in plain(verdict.content)
    assert [plain(row[0]) for row in verdict.shown.rows] == ["x", "z"]


def test_a_solution_outside_a_box_points_to_bounds():
    record = solve.run(from_formulas("(x + 1)^2", [], ["x"], region={"x": [0, 1]})).record
    said = plain(solution_verdict(record).content)
    assert "lies outside the region" in said
    assert "add constraints such as x >= 0." in said


def test_a_proof_that_serves_another_point_grows_by_the_distance():
    proof, x = Minimiser.within(np.array([1e-12, 1e-12])), np.array([1.0, 2.0])
    moved = carried_over(proof, x, x + np.array([2**-30, 0]))
    assert 1e-12 + 2**-30 <= moved.radii[0] == moved.radius < 1e-9
    assert carried_over(proof, x, x + 1e-3) is None
    assert carried_over(Minimiser(False), x, x) is None
