"""The plan has been run, is repeated by its own arguments, and is one shot where sampling does not pay."""

import json
import shlex

import numpy as np
import pytest

from reports.compose import compose
from reports.plain import plain
from solvers import SQP, solve
from verify import p1, parts
from verify import solve as solve_command
from verify.checks.baseline import Baseline
from verify.checks.plan import add_plan
from verify.checks.practical import runs
from verify.inputs.builders import from_formulas
from verify.runtime.options import Options
from verify.runtime.scheduler import run_parts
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


def planned(objective, a, start, **keys):
    problem = from_formulas(objective, [], ["x", "y"], {"a": np.array(a)}, start=start, **keys)
    baseline = Baseline(Study(problem, Options(order="file", jobs=1)))
    runs.add_runs(baseline)
    plan = add_plan(baseline)
    return problem, plan, compose(baseline.study.record).verdicts


def test_the_command_on_the_first_screen_repeats_the_plan(tmp_path, monkeypatch, validated):
    monkeypatch.chdir(tmp_path)
    generator = np.random.default_rng(0)
    rows = np.column_stack([generator.uniform(1, 2, 512), generator.normal(size=512) / 10])
    np.savetxt("rows.csv", rows, delimiter=",", header="a,b", comments="")
    (tmp_path / "my fit.toml").write_text(FILE)
    record = validated(p1.run("my fit.toml", theta=8, method="estimate", seed=3, jobs=1).record)
    plan = record["p1"]["plan"]
    assert record["p1"]["runs"]["p1"] <= plan["sizes"][0] < plan["sizes"][-1] == 512
    assert (plan["same_solution"], plan["covered"], plan["reason"]) == (True, True, None)

    def cost(*arguments):
        assert solve_command.main([*arguments, "--quiet", "--method", "estimate"]) == 0
        counts = json.loads((tmp_path / "out" / "result.json").read_text())["solve"]["counts"]
        return sum(counts["objective"].values()) + sum(counts["constraints"].values())

    program, command, *arguments = shlex.split(compose(record).verdicts[0].shown.line)
    assert (program, command, arguments) == ("morsecheck", "solve", ["my fit.toml", *plan["arguments"]])
    assert cost(*arguments) / cost("my fit.toml", "--p1", "512") == pytest.approx(plan["cost_ratio"])
    assert plan["cost_ratio"] < 0.6

    [theory] = [plain(each.content) for each in compose(record).verdicts if each.topic == "In theory"]
    assert "seem to resemble" in theory
    assert f"holds {plan['in_region']['inside']} of the planned" in plain(compose(record).subtitle)


def test_a_start_next_to_the_solution_gets_one_shot():
    _, plan, (what, which) = planned("(x - a)^2 + y^2", np.linspace(0, 1, 64), [1.5, 0.5])
    assert (plan["sizes"], plan["cost_ratio"], what.mark.label) == ([64], 1, "one shot")
    assert "The start is only 1 step from the solution" in plain(what.content)
    assert "nor on more rows" in plain(what.content) and plain(which.content).startswith("Use all 64 rows.")


@pytest.mark.parametrize("start", [3.0, 6.0, 15.0])
def test_the_plan_is_never_dearer_than_solve_with_no_options(start):
    problem, plan, _ = planned(
        "exp(a*x) - x + y^2", np.random.default_rng(0).uniform(1, 2, 4096), [start, 0.5]
    )
    assert solve(problem, sizes=plan["sizes"]).counts.total == plan["cost"] <= solve(problem).counts.total


def test_a_moments_work_is_not_worth_sampling_and_the_region_is_counted():
    a, region = np.random.default_rng(0).uniform(1, 2, 4096), {"x": [-1, 1], "y": [-1, 1]}
    problem, plan, (what, _) = planned("exp(a*x) - x + y^2", a, [9, 0.5], region=region)
    assert f"not worth the trouble here. It could be from about {plan['worth_from']:,} rows" in plain(
        what.content
    )
    seen = set()
    solve(problem, sizes=plan["sizes"], callback=lambda _, x: seen.add(tuple(x)))
    assert plan["in_region"] == {"iterates": len(seen), "inside": sum(max(map(abs, x)) <= 1 for x in seen)}
    assert 0 < plan["in_region"]["inside"] < len(seen)


def test_a_cheaper_run_that_ends_at_another_solution_is_not_planned():
    # The first rows tilt the start into the left well, and all rows into the right one.
    data = {"a": np.repeat([0.5, -0.5], [64, 448])}
    problem = from_formulas("(x^2 - 1)^2 + a*x + exp(y) - y", [], ["x", "y"], data, start=[0, 15])
    plan = add_plan(Baseline(Study(problem, Options(order="file"))))
    assert plan["default"]["cost_ratio"] < 0.9
    assert solve(problem).x[0] < 0 < solve(problem, p1=512).x[0]
    assert (plan["sizes"], plan["reason"]) == ([512], "No sampled run reached the same solution.")


@pytest.mark.parametrize("solver", ["sqp", SQP(eta=0.1)])
def test_the_runs_and_the_plan_are_those_of_the_studys_solver(solver):
    problem = from_formulas("(x - a)^2/2 + y^2/4", [], ["x", "y"], {"a": np.arange(128) / 128}, start=[3, 1])
    study = Study(problem, Options(jobs=1))
    study.solver = solver
    baseline = Baseline(study)
    found, plan = runs.add_runs(baseline, theta=8), add_plan(baseline)
    assert (found["solver"], found["p1"]) == ("sqp", 8)
    assert plan["cost"] == solve(study.problem, solver, sizes=plan["sizes"]).counts.total
    assert ("--solver sqp" in " ".join(plan["arguments"])) == (solver == "sqp")


def test_without_a_region_there_are_still_the_runs_and_the_plan(validated):
    # The solutions form a line, so no region has any curvature to keep.
    problem = from_formulas("(x + y - a)^2", [], ["x", "y"], {"a": np.linspace(1, 2, 16)}, start=[3, 3])
    result = p1.run(problem, jobs=1)
    assert (result.basis, result.runs["p1"], result.plan["same_solution"]) == ("none", 2, True)
    assert [plain(each.topic) for each in compose(validated(result.record)).verdicts[:2]] == [
        "What to run",
        "Which p₁",
    ]


def test_a_better_solution_that_a_shuffle_meets_is_shown_and_planned():
    # All rows roll the start into the shallow well on the right. Some samples roll it into the deep one.
    data = {"a": np.tile([1.0, -1.1], 32)}
    problem = from_formulas("3*x^4 + 4*x^3 - 12*x^2 + a*x", [], ["x"], data, start=[0.0])
    assert solve(problem, p1=64).x[0] > 0
    with Study(problem, Options(jobs=1)) as study:
        run_parts(study, [parts.SOLUTION, parts.PLAN])
    [better] = study.record["solve"]["x"]
    assert better == pytest.approx(min(np.roots([12, 12, -24, -0.05])))
    assert float(study.record["p1"]["plan"]["arguments"][-1].removeprefix("--start=")) == pytest.approx(
        better
    )
