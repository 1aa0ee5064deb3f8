"""Categories, matrices of variables, and the forms that likelihoods need."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

from theory.errors import InputError
from verify import from_formulas, solve
from verify.inputs.formulas.culprit import non_finite_part
from verify.smoothness.check import check_on_region

TABLE = pd.DataFrame(
    {"age": [20.0, 30, 70, 40, 55], "site": list("bacab"), "year": [9, 10, 10, 100, 9], "y": [0, 1, 1, 0, 2]}
)
AGE, Y = TABLE["age"].to_numpy(), TABLE["y"].to_numpy()


def design(columns, data=TABLE, **keys):
    problem = from_formulas("dot(w, X)", [], "w[X]", data, matrices={"X": {"columns": columns, **keys}})
    values = problem.objective.per_row(np.zeros(problem.n), 1)[:, 0].T
    return dict(zip(problem.details["matrices"]["X"]["names"], values.tolist(), strict=True))


def test_numbers_as_labels_come_in_their_own_order(tmp_path):
    expected = {"year=10": [0, 1, 1, 0, 0], "year=100": [0, 0, 0, 1, 0]}
    categorical = TABLE.astype({"year": "category"})
    categorical.to_parquet(tmp_path / "t.parquet")
    assert design("C(year)") == design("C(year)", standardise=True) == expected
    assert design("year", categorical) == design("year", tmp_path / "t.parquet") == expected
    assert [*design("C(floor(age/30))", all_levels=True)] == [f"floor(age/30)={k}" for k in range(3)]


def test_a_category_is_still_its_numbers_in_a_formula():
    found = design(["year", "log(year)"], TABLE.astype({"year": "category"}))
    assert [*found] == ["year=10", "year=100", "log(year)"]
    assert found["log(year)"] == pytest.approx(np.log(TABLE["year"]))


def test_products_with_categories():
    assert design(["age*site", "site*(age > 25)/y2"], TABLE.assign(y2=2)) == {
        "age*site=b": [20, 0, 0, 0, 55],
        "age*site=c": [0, 0, 70, 0, 0],
        "site=b*(age > 25)/y2": [0, 0, 0, 0, 0.5],
        "site=c*(age > 25)/y2": [0, 0, 0.5, 0, 0],
    }
    pairs = design("site*C(year)", standardise=True)
    assert len(pairs) == 4 and pairs["site=c*year=10"] == [0, 0, 1, 0, 0]
    raw = np.array([20, 0, 0, 0, 55])
    assert design("age*site", standardise=True)["age*site=b"] == pytest.approx((raw - 15) / raw.std())


def test_a_first_level_is_kept_on_request_and_missed_aloud():
    assert [*design("site", all_levels=True)] == ["site=a", "site=b", "site=c"]
    problem = from_formulas("dot(w, X)", [], "w[X]", TABLE, matrices={"X": {"columns": "site"}})
    assert "no column for 'site=a'; all_levels = true" in problem.details["notes"][0]


@pytest.mark.parametrize(
    ("column", "words"),
    [
        ("bs(age, df=4)", "unknown function 'bs'.*add those columns to the table"),
        ("bs(age, df=4)*site", "unknown function 'bs'"),
        ("poly(age, 2)", "unknown function 'poly'.*add those columns"),
        ("factor(year)", r"write C\(\.\.\.\)"),
        ("1 + C(year)", r"C\(\) belongs in the columns of a matrix"),
        ("age/site", "the column holds text"),
        ("age/C(year)", r"C\(\) belongs"),
        ("C(year*1e16)", "too long to tell apart"),
    ],
)
def test_columns_that_cannot_be_made(column, words):
    with pytest.raises(InputError, match=words):
        design(column)


def test_standardised_weights_map_back_to_the_units_of_the_data():
    matrices = {"X": {"columns": ["age", "site", "age*year"], "intercept": True, "standardise": True}}
    problem = from_formulas("b*dot(X, W)[2]", [], ["b", "W[X, 2]"], TABLE, matrices=matrices)
    entry, x = problem.details["standardised"][1], np.arange(1.0, 12)
    assert (entry["entries"], entry["intercept"]) == ([2, 4, 6, 8, 10], 2)
    weights = x[entry["entries"]] / entry["deviations"]
    raw = np.transpose([*design(**matrices["X"] | {"standardise": False}).values()])
    assert problem.objective.per_row(x)[:, 0] == pytest.approx(raw @ weights - weights @ entry["means"])


def softmax(objective, **keys):
    matrices = {"X": {"columns": "age", "intercept": True}, "Y": {"columns": "site", "all_levels": True}}
    keys = {"variables": "W[X, Y]", "definitions": {"scores": "dot(X, W)"}} | keys
    return from_formulas(objective, data=TABLE, matrices=matrices, **keys)


@pytest.mark.parametrize("total", ["logsumexp(scores)", "log(sum(exp(dot(W, X))))"])
@pytest.mark.parametrize("scale", [0.01, 100])
def test_softmax_agrees_with_scipy(total, scale):
    problem = softmax(f"{total} - dot(scores, Y) + sum(W^2)")
    assert problem.variables[1:4] == ("W[intercept, site=b]", "W[intercept, site=c]", "W[age, site=a]")
    W, X = scale * np.random.default_rng(0).normal(size=(2, 3)), np.column_stack([np.ones(5), AGE])
    labels = pd.get_dummies(TABLE["site"]).to_numpy()
    loss = -(special.log_softmax(X @ W, axis=1) * labels).sum() / 5 + (W**2).sum()
    gradient = X.T @ (special.softmax(X @ W, axis=1) - labels) / 5 + 2 * W
    assert problem.objective.mean(W.ravel()).item() == pytest.approx(loss)
    assert problem.objective.mean(W.ravel(), 1)[0] == pytest.approx(gradient.ravel())


def test_a_long_logsumexp_of_variables():
    x = 300 * np.random.default_rng(0).normal(size=40)
    objective = from_formulas("logsumexp(v)", [], "v[40]").objective
    assert objective.mean(x).item() == pytest.approx(special.logsumexp(x))
    assert objective.mean(x, 1)[0] == pytest.approx(special.softmax(x))


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("sum(W[age])", 15),
        ("W[age, site=b] + W[1, 3]", 8),
        ("W[2][1]", 4),
        ("scores[site=c]", 3 + 6 * 20),
        ("dot(W, Y)[age]", 5),
        ("dot(W, 2*W)", 182),
    ],
)
def test_rows_entries_and_products_of_a_matrix(formula, value):
    assert softmax(formula).objective.per_row(np.arange(1.0, 7))[0, 0] == value


def test_a_start_for_a_matrix_may_come_row_by_row():
    for start in ({"W": [[1, 2, 3], [4, 5, 6]]}, {"W": [1, 2, 3, 4, 5, 6]}):
        assert softmax("sum(W)", start=start).start.tolist() == [1, 2, 3, 4, 5, 6]
    assert softmax("sum(W)", start={"W": 0, "W[age, site=a]": 1}).start.tolist() == [0, 0, 0, 1, 0, 0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"objective": "2*W"}, "'W' is a matrix of 2 × 3, where a number belongs"),
        ({"objective": "exp(scores)"}, "'scores' is a vector of 3"),
        ({"objective": "sum(W*X)"}, "shapes do not fit: 'W' has 2 × 3 entries and 'X' has 2"),
        ({"objective": "sum(dot(X, W))", "variables": "W[4, 5]"}, "shapes do not fit"),
        ({"objective": "W[age, site=d]"}, "no entry 'age, site=d'"),
        ({"objective": "logsumexp(age)"}, "needs a vector"),
        ({"objective": "sum(W)", "variables": "W[2, 2, 2]"}, "has 3 sizes"),
        ({"objective": "sum(W)", "variables": "W[2000, 2000]"}, "over the limit"),
        ({"objective": "sum(W)", "start": {"W": [[1, 2], [3, 4], [5, 6]]}}, "2 × 3 entries, not 3"),
    ],
)
def test_faults_with_matrices(keys, words):
    with pytest.raises(InputError, match=words):
        softmax(**keys)


@pytest.mark.parametrize(
    "formula", ["lognormcdf(x)", "log(normcdf(x))", "log(1 - normcdf(-x))", "log((1 + erf(x/sqrt(2)))/2)"]
)
def test_the_logarithm_of_a_normal_tail(formula):
    objective = from_formulas(formula, [], "x").objective
    assert objective.mean([-1e4]).item() == pytest.approx(special.log_ndtr(-1e4), rel=1e-14)
    assert [objective.mean([-1e4], k).item() for k in (1, 2, 3)] == pytest.approx([1e4, -1, 2e-12], rel=1e-6)


SWITCHED = {"a": [-3.0, 0.0, 2.0, 4.0], "on": [0, 0, 1, 1]}


@pytest.mark.parametrize(
    ("switch", "branch"),
    [
        ("(a > 0)", "log(a*x)"),
        ("on", "x*log(a)"),
        ("(1 - off)", "sqrt(a + x)"),
        ("third", "x/a"),
        ("on*a", "lgamma(a + x) + 1/(a + 3*x)"),
        ("max(a, 0)", "log(a/x)"),
        ("on", "a^x + asin(x/(a - 0.1))"),
        ("on", "log(log(a + x))"),
    ],
)
def test_a_branch_that_is_switched_off_is_zero_with_all_its_derivatives(switch, branch):
    def terms(data):
        keys = {"definitions": {"off": "1 - on", "third": "(1 - off)/3"}, "region": [[0.5, 1.5]]}
        return from_formulas(f"{switch}*({branch})", "x - 1", "x", data, **keys)

    whole, kept = terms(SWITCHED), terms({name: column[2:] for name, column in SWITCHED.items()})
    for order in range(4):
        rows = whole.objective.per_row([1.0], order).ravel()
        assert rows == pytest.approx([0, 0, *kept.objective.per_row([1.0], order).ravel()], rel=1e-12)
    assert check_on_region(whole).cleared


@pytest.mark.parametrize(
    "formula",
    ["(a >= 0)*log(a)*x", "on*log(a)*x + log(a)", "x*a/(2*a + 0*on + a^2)", "on*x + exp(x + log(a))"],
)
def test_a_branch_that_is_on_must_be_finite(formula):
    with pytest.raises(InputError, match="not finite in row"):
        from_formulas(formula, [], "x", SWITCHED)


def test_a_switch_works_inside_a_statistic_and_a_matrix():
    assert design("(y > 0)*log(y)") == {"(y > 0)*log(y)": [0, 0, 0, 0, np.log(2)]}
    assert design("mean(y*log(y))")["mean(y*log(y))"] == pytest.approx([0.4 * np.log(2)] * 5)


def test_a_pole_in_a_row_that_is_on_is_still_found():
    with pytest.raises(InputError, match="not finite"):
        check_on_region(from_formulas("on*log(a - x)", "x", "x", SWITCHED, region=[[0, 3]]))


def test_a_minimiser_is_proved_with_a_switch_and_the_special_functions():
    formula = "lgamma(x + y + 1) - (y > 0)*log(x*y) - (y == 0)*lognormcdf(age/50 - x)"
    result = solve.run(from_formulas(formula, "z", ["x", "z"], TABLE, start=[1, 0]))
    grid = np.linspace(0.1, 2, 20_001)[:, None]
    rows = special.gammaln(grid + Y + 1) - np.where(
        Y > 0, np.log(grid * np.maximum(Y, 1)), special.log_ndtr(AGE / 50 - grid)
    )
    assert result.solution.x[0] == pytest.approx(grid[rows.mean(axis=1).argmin(), 0], abs=1e-4)
    assert result.record["solve"]["minimiser"]["proved"], result.record["solve"]["minimiser"]["reason"]


@pytest.mark.parametrize(
    ("objective", "constraint", "words"),
    [
        ("x^2 + y*exp(log(x) + 1/z)", "z", "1/z in the objective is not finite, with the base 0"),
        (
            "x^2",
            "log(30 - age + x)",
            "log(-age + x + 30) in constraint 1 is not finite, with the argument 0 in row 2",
        ),
        ("sqrt(x) + z", "z", "sqrt(x) in the objective has no finite derivative"),
        ("x^2", "z", ""),
    ],
)
def test_the_part_that_is_not_finite_is_named(objective, constraint, words):
    found = non_finite_part(from_formulas(objective, constraint, ["x", "z"], TABLE), [0, 0])
    assert found.startswith(words) and bool(found) == bool(words)
