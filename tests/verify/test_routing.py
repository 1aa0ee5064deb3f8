"""Each problem gets the methods that its size and shape call for."""

import numpy as np
import pytest

from verify.inputs.builders import from_formulas
from verify.routing import Prover, Search, Takes, Turn, is_nonlinear_fit, route_of

BOX, BALL = {"region": {"w": [-1, 1]}}, {"radius": 1.0, "centre": {"w": 0}}
SQUARES, LOGISTIC = "dot(w, X)^2", "softplus(dot(w, X))"


def problem(objective, n, rows, region):
    data = {f"u{j:02}": column for j, column in enumerate(np.random.default_rng(0).normal(size=(n, rows)))}
    matrices = {"X": {"columns": ["u*"]}}
    return from_formulas(objective, ["sum(w)"], ["w[X]"], data, matrices=matrices, **region)


def route(*arguments):
    return route_of(problem(*arguments))


def test_few_variables_are_scanned_and_pooled():
    few = route(SQUARES, 4, 10, BOX)
    assert few.search is Search.SCAN and few.begins_with(Prover.BRANCHING)
    assert few.sample_provers == (Prover.POOLS, Prover.LINEAR, Prover.BRANCHING)


@pytest.mark.parametrize(
    ("objective", "n", "rows", "region", "takes"),
    [
        (LOGISTIC, 8, 10, BALL, Takes.GAPS),
        (LOGISTIC, 9, 10, BALL, Takes.UNTRIED),
        (LOGISTIC, 10, 10_000, BOX, Takes.GAPS),
        (LOGISTIC, 10, 10_001, BOX, Takes.UNTRIED),
        (SQUARES, 24, 10_001, BOX, Takes.GAPS),
        (SQUARES, 25, 10, BOX, Takes.UNTRIED),
    ],
)
def test_when_a_linear_model_is_branched(objective, n, rows, region, takes):
    linear = route(objective, n, rows, region)
    assert linear.by_gradients and linear.provers[:2] == (Turn(Prover.LINEAR), Turn(Prover.BRANCHING, takes))
    assert (Prover.BRANCHING in linear.sample_provers) == (n <= 8)
    assert Prover.POOLS not in linear.sample_provers


@pytest.mark.parametrize(
    ("objective", "n", "is_fit"),
    [(LOGISTIC, 3, False), (LOGISTIC, 6, False), (SQUARES, 3, False), (f"{LOGISTIC}*exp(w[u00])", 6, True)],
)
def test_a_lone_variable_beside_a_sum_makes_a_nonlinear_fit(objective, n, is_fit):
    assert is_nonlinear_fit(problem(objective, n, 10, {})) == is_fit


def test_a_few_variables_are_scanned_only_in_a_region_that_is_given():
    assert [route(LOGISTIC, 3, 10, each).by_gradients for each in (BOX, BALL, {})] == [False, False, True]
