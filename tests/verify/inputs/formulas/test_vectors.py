import numpy as np
import pytest

from theory.errors import InputError
from theory.region import Ball
from verify.inputs import assembly
from verify.inputs.builders import from_callables, from_formulas
from verify.inputs.formulas import matrices

DATA = {
    "age": [20.0, 30.0, 70.0, 40.0],
    "job": ["nurse", "clerk", "smith", "nurse"],
    "pay_1": [1.0, 2.0, 3.0, 5.0],
    "flat": [7.0] * 4,
    "pay_2": [0.0, 1.0, 0.0, 1.0],
    "Height (cm)": [150.0, 160.0, 170.0, 180.0],
}
AGE, PAY = np.array(DATA["age"]), np.array(DATA["pay_1"])


def build(objective="dot(w, X)", columns=("age", "job"), matrix=(), **keys):
    keys = {"variables": "w[X]", "constraints": "sum(w)", "data": DATA} | keys
    return from_formulas(objective, matrices={"X": {"columns": columns, **dict(matrix)}}, **keys)


def features(problem):
    return problem.objective.per_row(np.zeros(problem.n), 1)[:, 0].T


def test_columns_come_from_names_text_patterns_and_formulas():
    columns = ["job", "pay_1", "PAY*", "log(age)", "age*pay_1", "Height (cm)", "decade"]
    problem = build(columns=columns, matrix={"intercept": True}, definitions={"decade": "age/10"})
    expected = {
        "intercept": [1, 1, 1, 1],
        "job=nurse": [1, 0, 0, 1],
        "job=smith": [0, 0, 1, 0],
        "pay_1": PAY,
        "pay_2": DATA["pay_2"],
        "log(age)": np.log(AGE),
        "age*pay_1": AGE * PAY,
        "Height (cm)": DATA["Height (cm)"],
        "decade": AGE / 10,
    }
    assert problem.variables == tuple(f"w[{name}]" for name in expected)
    np.testing.assert_allclose(features(problem), [*expected.values()], rtol=1e-15)
    assert problem.details["matrices"]["X"]["names"] == [*expected]
    assert (problem.details["declared"], problem.details["notes"]) == (["w[X]"], [])


def test_standardising_zeroes_a_constant_and_leaves_indicators():
    columns = ["age", "log(age)", "pay_2", "flat", "job", "age > 35"]
    found = features(build(columns=columns, matrix={"standardise": True}))
    numeric = [(v - v.mean()) / v.std() for v in (AGE, np.log(AGE), np.array(DATA["pay_2"]))]
    np.testing.assert_allclose(found[:3], numeric, atol=1e-14)
    assert found[3:].tolist() == [[0, 0, 0, 0], [1, 0, 0, 1], [0, 0, 1, 0], [0, 0, 1, 1]]


def test_a_dropped_row_takes_its_level_and_its_share_of_the_mean_along():
    data = DATA | {"age": [20, 30, np.nan, 40]}
    problem = build(data=data, missing="drop", matrix={"standardise": True})
    assert problem.variables == ("w[age]", "w[job=nurse]")
    assert features(problem)[0] == pytest.approx([-(1.5**0.5), 0, 1.5**0.5])


def test_a_second_sample_is_scaled_and_coded_as_the_first():
    keys = {"data": None, "objective_data": DATA, "constraints": "dot(X, w)", "matrix": {"standardise": True}}
    problem = build(constraint_data={"age": [50], "job": ["smith"]}, **keys)
    assert problem.constraints.mean([0, 0, 0], 1)[0] == pytest.approx([10 / AGE.std(), 0, 1])
    with pytest.raises(InputError, match="'job' has 'pilot' in constraint_data, but not"):
        build(constraint_data={"age": [50], "job": ["pilot"]}, **keys)


@pytest.mark.parametrize("length", [3, 12])
def test_sums_and_entries_agree_with_numpy(length):
    formula = "dot(u, v)^2 + log(1 + exp(sum(u))) + sum(softplus(2*v - b)) + dot(u - v, u - v)*u[2] + v[3]"
    problem = from_formulas(formula, "b", [f"u[{length}]", "b", f"v[{length}]"])
    x = np.random.default_rng(0).standard_normal(2 * length + 1)
    u, b, v = x[:length], x[length], x[length + 1 :]
    softplus = np.logaddexp(0, [u.sum(), *(2 * v - b)]).sum()
    assert problem.objective.mean(x).item() == pytest.approx(
        (u @ v) ** 2 + softplus + (u - v) @ (u - v) * u[1] + v[2]
    )


def test_an_entry_by_label_or_position():
    formula = """w[age] + 10*w[ job = smith ] + 100*w[2] + 1000*w["job=nurse"] + X[age]"""
    assert build(formula).objective.per_row([1, 2, 3])[:, 0].tolist() == (2231 + AGE).tolist()


def test_brackets_in_a_quoted_name_make_no_vector():
    problem = from_formulas("`x[1]` * `x[2]`", "`x[1]`", ["x[1]", "x[2]"])
    assert problem.objective.mean([2, 3]).item() == 6 and "declared" not in problem.details


@pytest.mark.parametrize(
    "given",
    [
        {"w": [1, 1, 2], "b": 3},
        {"w": 1, "w[job=smith]": 2, "b": 3},
        {"w": {"age": 1, "job=nurse": 1, "job=smith": 2}, "b": 3},
        [[1, 1, 2], 3],
        np.array([1, 1, 2, 3]),
    ],
)
def test_the_ways_to_give_a_point(given):
    problem = build(variables=["w[X]", "b"], start=given, centre=given, radius="1/2", max_violation=2)
    assert problem.start.tolist() == problem.region.centre.tolist() == [1, 1, 2, 3]
    assert (problem.region.radius, problem.region.max_violation, problem.radius) == (0.5, 2, None)


def test_one_range_stands_for_a_whole_vector():
    region = build(variables=["w[X]", "v[2]"], region={"w": [0, 1], "v": [[2, 3], [4, 5]]}).region
    assert (region.lower.tolist(), region.upper.tolist()) == ([0, 0, 0, 2, 4], [1, 1, 1, 3, 5])


def test_a_ball_without_a_centre_is_left_to_be_placed():
    problem = build(radius=0.1, max_violation=2)
    assert (problem.region, problem.radius, problem.max_violation) == (None, 0.1, 2)
    assert from_callables(lambda x: x @ x, lambda x: x[0], 2, radius=3).radius == 3
    assert build(region=Ball.about([0, 0, 0], 4), max_violation=2).region.radius == 4


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"columns": ["wage_*"]}, r"pattern 'wage_\*' matches no column"),
        ({"columns": ["q*z"]}, "matches no column"),
        ({"columns": ["age*pya_1"]}, "did you mean 'pay_1'"),
        ({"columns": ["aeg"]}, "matrix 'X': unknown name 'aeg'"),
        ({"columns": []}, "'columns': there must be at least one"),
        ({"columns": ["w[1]*age"]}, "data alone, not 'w'"),
        ({"columns": ["sum(X)"]}, "data alone, not 'X'"),
        ({"columns": ["log(pay_2)"]}, "not finite in row 1"),
        ({"columns": ["job^2"]}, "column 'job'"),
        ({"columns": "id", "data": {"id": [f"p{i}" for i in range(3000)]}}, "3,000 different values"),
        ({"columns": "g", "data": {"g": ["a", "a"]}}, "has no columns"),
        ({"columns": "a", "data": {"a": ["1", "2", "3", "4x"]}}, "row 4, column 'a'"),
        ({"matrix": {"standardised": True}}, "did you mean 'standardise'"),
        ({"matrix": {"alpha": 1}}, "alpha belongs above the first"),
        ({"matrix": {"intercept": "perhaps"}}, "'intercept': must be a boolean"),
        ({"data": None}, "the key data is missing"),
        ({"variables": "w[Y]"}, "neither a matrix nor a length"),
        ({"variables": "w[0]"}, "neither a matrix nor a length"),
        ({"variables": ["w[X]", "w"]}, "'w' is declared twice"),
        ({"variables": ["w[X]", "X"]}, "'X' is declared twice"),
        ({"variables": "w[2]"}, "differ in length: 'w' has 2 entries and 'X' has 3"),
        ({"variables": "w"}, "needs a vector, and 'w' is a number"),
        ({"objective": "age + 2*w"}, "'w' is a vector of 3, where a number belongs"),
        ({"objective": "exp(X)*w[1]"}, "'X' is a vector of 3"),
        ({"objective": "sum(age)"}, "the rows are averaged"),
        ({"objective": "dot(w)"}, "takes two arguments"),
        ({"objective": "mean(w)"}, "data alone"),
        ({"objective": "w[0]"}, "counted from 1 to 3"),
        ({"objective": "w[job=clerk]"}, "no entry 'job=clerk'"),
        ({"objective": "age[1]"}, "takes no index"),
        ({"objective": "w[1"}, "never closed"),
        ({"objective": "2*[w[1] + 1]"}, "only round brackets group"),
        ({"radius": 1, "region": {"w": [0, 1]}}, "but not both"),
        ({"centre": 0}, "there is no radius"),
        ({"radius": -1}, "radius must be a positive"),
        ({"radius": 1, "centre": [1, 2]}, "one item for each .* their 3 entries"),
        ({"start": {"w": [1, 2]}}, "'w' has 3 entries, not 2"),
        ({"start": {"w": {"age": 1}}}, r"nothing for 'w\[job=nurse\]'"),
        ({"region": {"w": [0, 1, 2]}}, "must be two numbers"),
    ],
)
def test_bad_input_is_one_message(keys, words):
    with pytest.raises(InputError, match=words):
        build(**keys)


def test_a_matrix_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(matrices, "MAX_MATRIX_CELLS", 11)
    with pytest.raises(InputError, match="rows times that of columns is 12, over the limit"):
        build()


def test_only_a_linear_model_may_pass_the_usual_number_of_variables(monkeypatch):
    monkeypatch.setattr(assembly, "MAX_VARIABLES", 5)
    assert build("exp(age*sum(w))", variables="w[6]").n == 6
    with pytest.raises(InputError, match=r"variables is 6, over the limit of 5\. A linear model"):
        build("sum(exp(age*w))", variables="w[6]")
