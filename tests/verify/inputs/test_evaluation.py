"""A formula on new rows takes its levels, statistics and first date from the rows of the fit."""

import numpy as np
import pandas as pd
import pytest

from theory.errors import InputError
from verify import from_formulas

OLD = {
    "age": [20.0, 30, 70, 40],
    "site": list("bacb"),
    "day": ["2024-01-03", "2024-01-01"] * 2,
    "y": [1, 2, 3, 6],
}
NEW, X = {"age": [50.0], "site": ["c"], "day": ["2024-01-11"]}, np.array([1.0, 2, 3])


def evaluator(data):
    definitions = {"fitted": 'mean(y) + dot(w, X) + days(day) + (site == "a")'}
    matrices = {"X": {"columns": ["age", "site"], "standardise": True}}
    return from_formulas(
        "(fitted - y)^2", [], "w[X]", data, definitions=definitions, matrices=matrices
    ).evaluator


def test_on_new_rows_and_on_the_old():
    evaluate, age = evaluator(OLD), np.array(OLD["age"])
    assert evaluate("fitted", X, NEW) == pytest.approx([3 + 10 / age.std() + 3 + 10])
    assert evaluate("age - max(age) + (w[1] > 0)", X, NEW).tolist() == [-19]
    assert evaluate("w*X", X, pd.DataFrame(NEW)) == pytest.approx(np.array([[10 / age.std(), 0, 3]]))
    assert evaluate("fitted - y", X, None) == pytest.approx((age - 40) / age.std() + [6, 2, 5, -1])


def test_rows_that_do_not_belong_are_refused():
    frame = pd.DataFrame(OLD)
    evaluate = evaluator(frame)
    with pytest.raises(InputError, match="'site' has 'z' in the new rows"):
        evaluate("fitted", X, NEW | {"site": ["z"]})
    frame["y"] += 1
    with pytest.raises(InputError, match="has changed"):
        evaluate("fitted", X, None)
