"""The sweep, against runs of the solver made here."""

import json
from statistics import median

import numpy as np
import pytest

from solvers import SQP, GeometricIncrease, solve
from verify import sweep
from verify.inputs.builders import from_formulas
from verify.loading import load

SMALL = {"p1": [8, 64], "theta": [2, 16], "seeds": 3, "thresholds": False}


@pytest.fixture(scope="module")
def swept():
    return sweep.run("wavy", jobs=1, **SMALL)


def test_costs_are_those_of_direct_runs_and_the_least_is_named(swept):
    problem = load("wavy")
    costs = {
        (p1, theta): [
            solve(problem.shuffled(seed), p1=p1, theta=theta, tolerance=1e-6).counts.gradients
            for seed in range(3)
        ]
        for p1, theta in [(2048, None), (64, 2), (64, 16), (8, 2), (8, 16)]
    }
    assert {(each.p1, each.theta): each.cost.median for each in swept.settings} == {
        pair: median(each) for pair, each in costs.items()
    }
    best = min(costs, key=lambda pair: median(costs[pair]))
    assert (swept.cheapest.p1, swept.cheapest.theta) == best
    assert swept.cheapest.ratio.most == max(np.divide(costs[best], costs[2048, None]))


def test_workers_do_not_change_the_result(swept):
    assert sweep.run("wavy", jobs=2, **SMALL).record["sweep"] == swept.record["sweep"]


def test_a_larger_grid_reuses_runs_and_another_tolerance_does_not(swept, tmp_path):
    sweep.run("wavy", cells=tmp_path, **SMALL | {"seeds": 1})
    part = sweep.run("wavy", cells=tmp_path, **SMALL).record["sweep"]
    assert part["resumed"] == 5 and part["runs"] == swept.record["sweep"]["runs"]
    for change in ({"tolerance": 1e-3}, {"solver": "sqp"}, {"order": "file"}):
        assert (
            sweep.run("wavy", cells=tmp_path, **SMALL | {"seeds": 1}, **change).record["sweep"]["resumed"]
            == 0
        )


MODEL = """
import morsecheck

def objective(x, a):
    return (x[0] - a) ** 2 + {extra}

problem = morsecheck.from_callables(objective, lambda x, a: x[1], 2, [1.0, 3.0])
"""
TINY = {"p1": [1], "theta": [2], "seeds": 1, "jobs": 1}


def test_an_edited_function_reuses_nothing_and_a_doubtful_one_says_so(tmp_path):
    def swept_with(extra):
        (tmp_path / "model.py").write_text(MODEL.format(extra=extra))
        return sweep.run(tmp_path / "model.py", cells=tmp_path, **TINY).record

    assert [swept_with("0")["sweep"]["resumed"] for _ in range(2)] == [0, 2]
    edited = swept_with("100 * max(x[0] - 0.5, 0) ** 4")["sweep"]
    assert edited["resumed"] == 0 and edited["runs"][0]["objective"] > 2
    for _ in range(2):
        record = swept_with("eval('0')")
        assert record["sweep"]["resumed"] == 0 and "uses eval" in record["skipped"][0]["reason"]


def test_runs_of_a_users_solver_are_not_saved_even_inside_one_of_ours(tmp_path):
    class Mine(SQP):
        pass

    problem = from_formulas("(x - a)^2", ["y"], ["x", "y"], {"a": [1.0, 3.0]})
    for solver in (Mine(), GeometricIncrease(10, 1.0, Mine())):
        record = sweep.run(problem, solver=solver, cells=tmp_path, **TINY).record
        assert "your own solver" in record["skipped"][0]["reason"] and not list(tmp_path.iterdir())


def test_a_first_sample_that_leads_to_another_minimum_is_counted():
    # Two wells. The first rows tilt towards the left one, and the full sample towards the right.
    data = {"a": np.r_[np.full(4, 1.0), np.full(60, -0.3)]}
    problem = from_formulas("(x^2 - 1)^2 + a*x", ["y"], ["x", "y"], data, start=[0, 0])
    one_shot, small = sweep.run(problem, p1=[4], theta=[2], order="file").settings
    assert (one_shot.elsewhere, small.elsewhere, small.runs) == (0, 1, 1)


def test_when_nothing_converges_nothing_is_cheapest_and_the_command_fails(tmp_path):
    flags = ["--p1", "1024", "--theta", "2", "--seeds", "1", "--no-thresholds", "--out", str(tmp_path)]
    assert sweep.main([*flags, "--iterations", "1", "--quiet"]) == 1
    part = json.loads((tmp_path / "result.json").read_text())["sweep"]
    assert part["cheapest"] is None and part["settings"][0]["unsolved"] == {"budget": 1}


def test_a_run_that_the_budget_ends_is_not_kept(tmp_path):
    result = sweep.run("wavy", budget=1e-9, cells=tmp_path, **SMALL)
    assert result.settings == [] and result.record["budget"]["cut_short"] == ["the sweep"]
    assert not list(tmp_path.rglob("*.json"))


@pytest.mark.parametrize(
    ("flag", "value", "named"),
    [
        ("--p1", "0", "p1"),
        ("--p1", "4096", "2,048 rows"),
        ("--p1", ",", "at least one"),
        ("--theta", "1", "theta"),
        ("--theta", "two", "--theta"),
        ("--seeds", "0", "--seeds"),
        ("--seeds", "1000000", "limit"),
        ("--tolerance", "-1", "tolerance"),
        ("--solver", "simplex", "simplex"),
    ],
)
def test_bad_options_exit_2(tmp_path, capsys, flag, value, named):
    assert sweep.main([f"{flag}={value}", "--out", str(tmp_path)]) == 2
    assert named in capsys.readouterr().err
