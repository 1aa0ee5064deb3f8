"""The run from the recommended size against the one-shot run, and what the first screen says of it."""

import numpy as np
import pytest

from reports.compose import compose
from reports.plain import plain
from solvers import solve
from verify import p1
from verify.inputs.builders import from_formulas


def run(objective, a, start, region=(-2, 2), **options):
    keys = {"region": {"x": region, "y": [-1, 1]}, "alpha": 0.2, "start": [start, 0.5]}
    problem = from_formulas(objective, ["y"], ["x", "y"], {"a": np.array(a)}, **keys)
    result = p1.run(problem, method="estimate", order="file", jobs=1, **options)
    verdicts = {plain(each.topic): each for each in compose(result.record).verdicts}
    return problem, result, verdicts["Does it pay?"]


def test_the_ratio_is_that_of_the_two_runs_counts():
    problem, result, verdict = run("a*(exp(x) - x)", np.linspace(1, 2, 64), 9.0, (-1, 1), theta=4)
    runs = [solve(problem, p1=first, theta=4) for first in (result.recommended, 64)]
    assert result.cost_ratio == pytest.approx(runs[0].counts.total / runs[1].counts.total)
    assert result.same_solution and result.cost_ratio < 0.5 and verdict.mark.label.startswith("saves")
    assert "lay outside the region" in plain(verdict.content)


def test_a_run_that_costs_more_is_said_to():
    _, result, verdict = run("(x - a)^2", np.linspace(0, 1, 64), 1.5)
    assert result.cost_ratio > 1.5 and verdict.mark.label == "costs more"
    assert "outside" not in plain(verdict.content)


def test_a_size_that_leads_to_another_solution_is_raised():
    # Every prefix has both wells. Up to four rows the tilt sends the start to the left one, and later right.
    _, result, _ = run("(x^2 - 1)^2 + a*x", [0.1] * 3 + [-0.1] * 13, 0.0)
    assert (result.ordering, result.recommended, result.same_solution) == (1, 8, True)
    assert [each["p1"] for each in result.record["p1"]["practical"]["payoff"]["rejected"]] == [1, 2, 4]
    assert "the size was raised" in result.record["p1"]["recommended"]["reason"]


def test_a_cheaper_start_without_evidence_is_mentioned_and_not_recommended():
    # Half the rows have too little curvature, but the same solution.
    _, result, verdict = run("a*(exp(x) - x)", [0.1] * 32 + [2.0] * 32, 15.0, (-1, 1))
    assert (result.recommended, result.cost_ratio) == (64, 1)
    assert "unproved, was cheaper" in plain(verdict.content)
