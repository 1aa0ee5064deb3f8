"""The routes are those of the table in docs/architecture.md."""

import numpy as np
import pytest

from verify.inputs.builders import from_formulas
from verify.routing import Search, route_of

BOX, BALL = {"region": {"w": [-1, 1]}}, {"radius": 1.0, "centre": {"w": 0}}
SQUARES, LOGISTIC = "dot(w, X)^2", "softplus(dot(w, X))"


def route(objective, n, rows, region):
    data = {f"u{j:02}": column for j, column in enumerate(np.random.default_rng(0).normal(size=(n, rows)))}
    matrices = {"X": {"columns": ["u*"]}}
    return route_of(from_formulas(objective, ["sum(w)"], ["w[X]"], data, matrices=matrices, **region))


def test_few_variables_are_scanned_and_pooled():
    few = route(SQUARES, 4, 10, BOX)
    assert few.search is Search.SCAN and few.small and few.pools and not few.linear_bounds_first


@pytest.mark.parametrize(
    ("objective", "n", "rows", "region", "always", "may"),
    [
        (LOGISTIC, 8, 10, BALL, True, True),
        (LOGISTIC, 9, 10, BALL, False, False),
        (LOGISTIC, 10, 10_000, BOX, False, True),
        (LOGISTIC, 10, 10_001, BOX, False, False),
        (SQUARES, 24, 10_001, BOX, False, True),
        (SQUARES, 25, 10, BOX, False, False),
    ],
)
def test_when_a_linear_model_is_branched(objective, n, rows, region, always, may):
    linear = route(objective, n, rows, region)
    assert linear.by_gradients and linear.linear_bounds_first and not linear.pools
    assert (linear.always_branches, linear.may_branch) == (always, may)
