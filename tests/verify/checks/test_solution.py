"""What the first screen says of a solution."""

import numpy as np
import pytest
from scipy.optimize import curve_fit, nnls

from reports.plain import plain
from reports.sections import solve as section
from reports.sections.solution import solution_verdict
from theory.errors import InputError
from verify import solve
from verify.checks.minimiser import prove_minimiser
from verify.checks.solution import carried_over
from verify.inputs.builders import from_callables, from_formulas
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


def test_dependent_columns_have_no_standard_errors_where_no_proof_is_tried():
    formulas = from_formulas("(u*age + v*2.3*age + b - y)^2", [], ["u", "v", "b"], DATA)
    function = from_callables(
        lambda w, d: ((w[0] + 2.3 * w[1]) * d["age"] + w[2] - d["y"]) ** 2, None, 3, DATA
    )
    for fit in (solve.run(formulas, method="estimate"), solve.run(function, tolerance=1e-5)):
        assert fit.solution.converged
        assert fit.covariance is None
        assert np.isnan(list(fit.standard_errors.values())).all()
    regular = from_formulas("(u*age + b - y)^2", [], ["u", "b"], DATA)
    assert solve.run(regular, method="estimate").covariance == pytest.approx(solve.run(regular).covariance)


STANDARDISED = {
    "X": {"columns": ["pay"], "standardise": True, "intercept": True},
    "Z": {"columns": ["age"], "standardise": True},
}


@pytest.mark.parametrize(
    ("model", "sign"), [("dot(w, X) + dot(v, Z)", 1), ("dot(X, w) - second", -1), ("sum(w*X) + second", 1)]
)
def test_the_means_of_two_matrices_go_into_their_one_intercept(model, sign):
    keys = {"matrices": STANDARDISED, "definitions": {"second": "dot(v, Z)"}}
    record = solve.run(from_formulas(f"({model} - y)^2", [], ["w[X]", "v[Z]"], DATA, **keys)).record
    raw = np.column_stack([np.ones(300), DATA["pay"], sign * DATA["age"]])
    assert record["solve"]["data_units"]["x"] == pytest.approx(np.linalg.lstsq(raw, DATA["y"])[0])


def test_a_centroid_is_not_converted_as_if_it_were_weights(validated):
    centroid = from_formulas("sum((Z - mu)^2)", [], ["mu[Z]"], DATA, matrices={"Z": STANDARDISED["Z"]})
    assert validated(solve.run(centroid).record)["solve"]["data_units"] is None


@pytest.mark.parametrize(
    ("objective", "start", "tolerance", "is_active"),
    [("(x + 1)^2", 1e-5, 1e-3, True), ("x^2", 1, 1e-9, True), ("(x - 1)^2", 1e9, None, False)],
)
def test_whether_a_bound_is_active_does_not_depend_on_the_start(objective, start, tolerance, is_active):
    problem = from_formulas(objective, ["x >= 0"], ["x"], start=[start])
    assert solve.run(problem, tolerance=tolerance).record["solve"]["active"] == [is_active]


def test_a_convex_fit_that_runs_off_is_no_saddle_and_no_solution():
    columns = {f"x_{j}": each for j, each in enumerate(np.random.default_rng(0).normal(size=(7, 200))[2:])}
    matrices = {"X": {"columns": ["x_*"]}}
    probit = from_formulas("-lognormcdf(sign(x_0)*dot(w, X))", [], ["w[X]"], columns, matrices=matrices)
    fit = solve.run(probit)
    assert (fit.solution.status, fit.minimiser.obstacle) == ("valley", "flat")
    underflowing = np.array([3531.87096646, 94.01530608, 20.83782504, -92.5602349, 100.38989228])
    assert prove_minimiser(probit, underflowing).obstacle == "flat"


def test_bounds_on_many_weights_never_form_all_their_hessians(monkeypatch):
    """Several groups have the mean 0, so their bounds are active with no multiplier."""
    monkeypatch.setattr("theory.terms.linear.terms.LEAST_SPARSE_ENTRIES", 0)
    monkeypatch.setattr("theory.geometry.Geometry.hess_c", None)
    groups, y = np.arange(400) % 40, (np.arange(400) * 37 % 101 - 50) / 25
    matrices = {"X": {"columns": ["C(g)"], "intercept": True}}
    constraints = ["w >= 0", "dot(w, X)^2 <= 9"]
    problem = from_formulas(
        "(dot(w, X) - y)^2 + dot(w, w)/100", constraints, ["w[X]"], {"g": groups, "y": y}, matrices=matrices
    )
    fit = solve.run(problem, method="estimate")
    design = np.column_stack([np.ones(400), np.eye(40)[groups, 1:]])
    expected = nnls(np.vstack([design, 2 * np.eye(40)]), np.append(y, np.zeros(40)))[0]
    assert fit.solution.converged
    assert list(fit.params.values()) == pytest.approx(expected, abs=1e-7)
    assert fit.record["solve"]["active"] == [*(expected < 1e-9), False]


ENZYME = {"S": np.array([0, 0.5, 1, 2, 4, 8, 16]), "v": np.array([0, 1.6, 3.1, 4.7, 7.1, 8.6, 10.2])}
ENZYME["sd"] = 0.1 + ENZYME["v"] / 20


def saturation(weight="1", **keys):
    return from_formulas(f"((top*S/(half + S) - v)/{weight})^2/2", [], ["top", "half"], ENZYME, **keys)


@pytest.mark.parametrize(("weight", "sigma"), [("1", None), ("sd", ENZYME["sd"])])
def test_least_squares_errors_are_curve_fits(weight, sigma):
    def slopes(S, top, half):
        return np.column_stack([S / (half + S), -top * S / (half + S) ** 2])

    tight = {"jac": slopes, "sigma": sigma, "xtol": 1e-14, "ftol": 1e-14}
    x, covariance = curve_fit(lambda S, top, half: top * S / (half + S), ENZYME["S"], ENZYME["v"], **tight)
    fit = solve.run(saturation(weight), errors="least-squares")
    assert fit.params == pytest.approx({"top": x[0], "half": x[1]}, rel=1e-7)
    assert fit.covariance == pytest.approx(covariance, rel=1e-7)
    (pair,) = fit.record["solve"]["correlations"] or [{"value": None}]
    expected = covariance[0, 1] / np.sqrt(covariance.diagonal().prod())
    assert pair["value"] == (pytest.approx(expected) if expected > 0.9 else None)


def test_the_classical_kinds_are_statsmodels():
    statsmodels = pytest.importorskip("statsmodels.api")
    # The one row with an indicator of its own is fitted exactly, and still counts.
    data = DATA | {"own": np.arange(300) == 7, "z": DATA["y"] > 3}
    raw = np.column_stack([np.ones(300), DATA["age"], data["own"]])
    line = solve.run(
        from_formulas("(a + b*age + c*own - y)^2", [], ["a", "b", "c"], data), errors="least-squares"
    )
    assert line.covariance == pytest.approx(statsmodels.OLS(DATA["y"], raw).fit().cov_params(), rel=1e-7)
    logit = from_formulas("softplus(a + b*age) - z*(a + b*age)", [], ["a", "b"], data)
    expected = statsmodels.Logit(data["z"], raw[:, :2]).fit(disp=False).bse
    assert list(solve.run(logit, errors="likelihood").standard_errors.values()) == pytest.approx(
        expected, rel=1e-7
    )


@pytest.mark.parametrize(
    ("objective", "constraints", "kind", "cause"),
    [
        ("(a - y)^2", [], "hc3", "must be one of"),
        ("(a - y)^2 + a^2", [], "least-squares", "one square"),
        ("(a - y)^2", ["a - age"], "likelihood", "these hold data"),
    ],
)
def test_a_kind_of_errors_that_would_mean_nothing_is_refused(objective, constraints, kind, cause):
    with pytest.raises(InputError, match=cause):
        solve.run(from_formulas(objective, constraints, ["a"], DATA), errors=kind)


def test_the_kind_is_named_and_too_few_rows_are_pointed_out(validated):
    few, classical = (
        solve.run(saturation(start=[10, 1]), errors=kind) for kind in ("robust", "least-squares")
    )
    tables = [
        solution_verdict(validated(each)).shown
        for each in (few.record, classical.record, regression(["age"]))
    ]
    assert [table.columns[2] for table in tables[:2]] == [
        "Standard error (robust)",
        "Standard error (least-squares)",
    ]
    assert ["too few rows" in plain(table.caption) for table in tables] == [True, False, False]


@pytest.mark.parametrize("residual", ["a*exp(-age/k) - y", "y - a*exp(-age/k)"])
def test_the_picture_has_the_data_and_the_curve_whichever_way_they_were_subtracted(residual):
    fit = solve.run(from_formulas(f"({residual})^2 + a^2/1000", [], ["a", "k"], DATA, start=[1, -50]))
    (a, k), shown = fit.params.values(), fit.record["solve"]["fitted"]
    assert (shown["name"], shown["observed"]) == ("y", DATA["y"].tolist())
    assert shown["fitted"] == pytest.approx(a * np.exp(-DATA["age"] / k))
    assert shown["against"]["curve"][-1] == pytest.approx(a * np.exp(-DATA["age"].max() / k))
    assert "fit" in [getattr(block, "name", "") for block in section.section(fit.record).blocks]


def test_named_numbers_come_before_the_largest_of_many_weights():
    record = solve.run(
        from_formulas("sum((w - 5)^2) + (w[7] - 9)^2 + (rate - 0.1)^2", [], ["w[30]", "rate"])
    ).record
    assert [plain(row[0]) for row in solution_verdict(record).shown.rows][:2] == ["rate", "w[7]"]
