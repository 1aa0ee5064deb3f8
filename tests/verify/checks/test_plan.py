"""The plan has been run, is repeated by its own arguments, and is one shot where sampling does not pay."""

import json
import shlex

import numpy as np
import pytest

from reports.compose import compose
from reports.plain import plain
from solvers import solve
from verify import p1, report
from verify import solve as solve_command
from verify.checks.baseline import Baseline
from verify.checks.plan import add_plan
from verify.inputs.builders import from_formulas
from verify.runtime.budget import Budget
from verify.runtime.options import Options
from verify.study import Study

FILE = """
variables = ["x", "y"]
objective = "a*(exp(x) - x) + b*x + y^2"
constraints = ["y"]
data = "rows.csv"
start = [12, 0.5]
alpha = 0.2
[region]
x = [-1, 1]
y = [-1, 1]
"""


def planned(objective, a, start, **options):
    keys = {"region": {"x": [-2, 2], "y": [-1, 1]}, "alpha": 0.2, "start": [start, 0.5]}
    problem = from_formulas(objective, ["y"], ["x", "y"], {"a": np.array(a)}, **keys)
    result = p1.run(problem, method="estimate", order="file", jobs=1, **options)
    [verdict] = [each for each in compose(result.record).verdicts if each.topic == "What to run"]
    return result, verdict


def test_the_command_on_the_first_screen_repeats_the_plan(tmp_path, monkeypatch, validated):
    monkeypatch.chdir(tmp_path)
    generator = np.random.default_rng(0)
    rows = np.column_stack([generator.uniform(1, 2, 512), generator.normal(size=512) / 10])
    np.savetxt("rows.csv", rows, delimiter=",", header="a,b", comments="")
    (tmp_path / "my fit.toml").write_text(FILE)
    record = validated(p1.run("my fit.toml", method="estimate", seed=3, jobs=1).record)
    plan = record["p1"]["plan"]
    assert record["p1"]["recommended"]["p1"] <= plan["sizes"][0] < plan["sizes"][-1] == 512
    assert (plan["same_solution"], plan["covered"], plan["reason"]) == (True, True, None)

    def cost(*arguments):
        assert solve_command.main([*arguments, "--quiet", "--method", "estimate"]) == 0
        counts = json.loads((tmp_path / "out" / "result.json").read_text())["solve"]["counts"]
        return sum(counts["objective"].values()) + sum(counts["constraints"].values())

    program, command, *arguments = shlex.split(compose(record).verdicts[0].shown.line)
    assert (program, command, arguments) == ("morsecheck", "solve", ["my fit.toml", *plan["arguments"]])
    assert cost(*arguments) / cost("my fit.toml", "--p1", "512") == pytest.approx(plan["cost_ratio"])
    assert plan["cost_ratio"] < 0.6


def test_a_start_next_to_the_solution_gets_one_shot():
    result, verdict = planned("(x - a)^2", np.linspace(0, 1, 64), 1.5)
    assert (result.plan["sizes"], result.plan["cost_ratio"], verdict.mark.label) == ([64], 1, "one shot")
    assert "The start is only 1 step from the solution" in plain(verdict.content)


def test_a_cheaper_run_without_evidence_is_mentioned_and_not_planned():
    # Half the rows have too little curvature, but the same solution.
    result, verdict = planned("a*(exp(x) - x)", [0.1] * 256 + [2.0] * 256, 15.0)
    assert (result.plan["sizes"], result.plan["reason"]) == ([512], "No smaller sample was shown to be good.")
    assert "starts from 64 rows, which the trials do not support" in plain(verdict.content)


def test_a_cheaper_run_that_ends_at_another_solution_is_not_planned():
    # The first rows tilt the start into the left well, and all rows into the right one.
    data = {"a": np.repeat([0.5, -0.5], [64, 448])}
    problem = from_formulas("(x^2 - 1)^2 + a*x + exp(y) - y", [], ["x", "y"], data, start=[0, 15])
    plan = add_plan(Baseline(Study(problem, Options(order="file")), Budget()), None)
    assert plan["default"]["cost_ratio"] < 0.9
    assert solve(problem).x[0] < 0 < solve(problem, p1=512).x[0]
    assert (plan["sizes"], plan["reason"]) == ((512,), "No sampled run reached the same solution.")


def test_a_report_without_time_for_the_constants_still_has_the_solution_and_a_plan(monkeypatch):
    from verify.runtime.deadline import Overtime

    def too_slow(*_):
        raise Overtime

    monkeypatch.setattr(report, "_constants", too_slow)
    data = {"a": np.random.default_rng(0).uniform(1, 2, 512)}
    record = report.run(from_formulas("a*exp(x) - x", [], ["x"], data, start=[12]), jobs=1).record
    solution, plan = compose(record).verdicts[:2]
    assert (solution.mark.label, plan.topic) == ("proved", "What to run")
    assert "rest on that run alone" in plain(plan.content)
