"""The run from the recommended size against the one-shot run."""

import numpy as np
import pytest

from solvers import solve
from verify.checks.practical import compute
from verify.inputs.builders import from_formulas
from verify.runtime.options import Options
from verify.study import Study


def run(objective, a, start, region=(-2, 2), theta=2.0):
    keys = {"region": {"x": region, "y": [-1, 1]}, "alpha": 0.2, "start": [start, 0.5]}
    problem = from_formulas(objective, ["y"], ["x", "y"], {"a": np.array(a)}, **keys)
    study = Study.open(problem, Options(method="estimate", order="file", jobs=1))
    compute(study, theta)
    return problem, study.record["p1"]["recommended"], study.record["p1"]["practical"]["payoff"]


def test_the_ratio_is_that_of_the_two_runs_counts():
    problem, recommended, payoff = run("a*(exp(x) - x)", np.linspace(1, 2, 64), 9.0, (-1, 1), theta=4)
    runs = [solve(problem, p1=first, theta=4) for first in (recommended["p1"], 64)]
    assert recommended["cost_ratio"] == pytest.approx(runs[0].counts.total / runs[1].counts.total)
    assert recommended["same_solution"] and recommended["cost_ratio"] < 0.5
    assert payoff["run"]["outside"] > 0


def test_a_run_that_costs_more_is_said_to():
    _, recommended, payoff = run("(x - a)^2", np.linspace(0, 1, 64), 1.5)
    assert recommended["cost_ratio"] > 1.5 and payoff["run"]["outside"] == 0


def test_a_size_that_leads_to_another_solution_is_raised():
    # Every prefix has both wells. Up to four rows the tilt sends the start to the left one, and later right.
    _, recommended, payoff = run("(x^2 - 1)^2 + a*x", [0.1] * 3 + [-0.1] * 13, 0.0)
    assert (recommended["p1"], recommended["same_solution"]) == (8, True)
    assert [each["p1"] for each in payoff["rejected"]] == [1, 2, 4]
    assert recommended["reason"].endswith(
        "reached a worse solution than the one-shot run, so the size was raised."
    )
