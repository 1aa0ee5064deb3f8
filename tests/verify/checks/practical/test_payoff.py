"""The run from the recommended size against the one-shot run."""

import numpy as np
import pytest

from reports.sections.payoff import section
from solvers import solve
from verify import p1
from verify.inputs.builders import from_formulas


def run(objective, a, start, region=(-2, 2), **options):
    keys = {"region": {"x": region, "y": [-1, 1]}, "alpha": 0.2, "start": [start, 0.5]}
    problem = from_formulas(objective, ["y"], ["x", "y"], {"a": np.array(a)}, **keys)
    result = p1.run(problem, method="estimate", order="file", jobs=1, **options)
    return problem, result, repr(section(result.record).blocks)


def test_the_ratio_is_that_of_the_two_runs_counts():
    problem, result, shown = run("a*(exp(x) - x)", np.linspace(1, 2, 64), 9.0, (-1, 1), theta=4)
    runs = [solve(problem, p1=first, theta=4) for first in (result.recommended, 64)]
    assert result.cost_ratio == pytest.approx(runs[0].counts.total / runs[1].counts.total)
    assert result.same_solution and result.cost_ratio < 0.5
    assert "lay outside the region" in shown


def test_a_run_that_costs_more_is_said_to():
    _, result, shown = run("(x - a)^2", np.linspace(0, 1, 64), 1.5)
    assert result.cost_ratio > 1.5
    assert "outside" not in shown


def test_a_size_that_leads_to_another_solution_is_raised():
    # Every prefix has both wells. Up to four rows the tilt sends the start to the left one, and later right.
    _, result, _ = run("(x^2 - 1)^2 + a*x", [0.1] * 3 + [-0.1] * 13, 0.0)
    assert (result.ordering, result.recommended, result.same_solution) == (1, 8, True)
    assert [each["p1"] for each in result.record["p1"]["practical"]["payoff"]["rejected"]] == [1, 2, 4]
    assert "the size was raised" in result.record["p1"]["recommended"]["reason"]
