import json
import os
import re
import time
from contextlib import redirect_stdout

import numpy as np
import pytest
from pypdf import PdfReader

import verify
from verify import cli, region

PROBLEM = """
name = "A line <b>&"
variables = ["x", "y"]
objective = "(x - a)^2 + y^2"
constraints = ["x + y - 1"]
data = "rows.csv"
alpha = 0.5
"""
REGION = "[region]\nx = [-1, 2]\ny = [-1, 2]\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "rows.csv").write_text("a\n" + "\n".join(["0.1", "0.2", "0.3", "0.4"] * 8))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_problem_file_becomes_a_report(folder, capsys, validated):
    (folder / "line.toml").write_text(PROBLEM + REGION)
    assert cli.main(["line.toml", "--jobs", "1"]) == 0
    record = json.loads((folder / "out" / "result.json").read_text(), parse_constant=pytest.fail)
    assert {"constants", "morse", "landscape", "p1", "checks", "solve", "complexity", "errata"} <= set(record)
    assert validated(record) == record
    assert record["p1"]["basis"] == "certified"
    assert record["morse"]["beta"]["lower"] <= 2 <= record["morse"]["beta"]["upper"]
    assert record["solve"]["x"] == pytest.approx([0.625, 0.375])
    assert [stage["size"] for stage in record["solve"]["stages"]] == record["p1"]["plan"]["sizes"]
    assert "A line <b>&" in PdfReader(folder / "out" / "report.pdf").pages[0].extract_text()
    printed = capsys.readouterr().out
    assert "report.html" in printed and printed.count("Solution ") == 1
    assert not (folder / "out" / "unfinished.json").exists()


def test_without_a_region_a_ball_is_chosen_and_the_lines_that_fix_it_do(folder, capsys):
    (folder / "line.toml").write_text(PROBLEM.replace("alpha = 0.5", "").replace("y^2", "exp(3*y)"))
    assert cli.main(["region", "line.toml", "--method", "estimate", "--grid", "5"]) == 0
    chosen = json.loads((folder / "out" / "result.json").read_text())
    lines = re.findall(r"(?:radius|alpha) = [\d.e-]*\d", " ".join(capsys.readouterr().out.split()))
    (folder / "line.toml").write_text("\n".join(lines) + (folder / "line.toml").read_text())
    fixed = region.run("line.toml", method="estimate", grid=5).record
    assert chosen["problem"]["region"] == fixed["problem"]["region"] | {"chosen": True}
    assert (chosen["morse"]["alpha"], chosen["constants"]) == (fixed["morse"]["alpha"], fixed["constants"])


def test_a_problem_that_no_ball_serves_is_only_solved(folder):
    (folder / "flat.toml").write_text(PROBLEM.replace("(x - a)^2 + y^2", "(x + y - a)^2"))
    result = verify.report.run("flat.toml")
    assert result.solve.solution.x.sum() == pytest.approx(1)
    assert result.region is None
    assert result.record["skipped"][0]["reason"].startswith("the problem has no region, and ")


def test_work_that_cannot_watch_the_clock_is_abandoned_with_advice(monkeypatch):
    monkeypatch.setattr("verify.runtime.scheduler.LEAST_SECONDS", 1)
    problem = verify.from_callables(
        lambda x, a: (x**2).sum() + a, lambda x, a: x[0] + 0 * a, 5, np.arange(2.0)
    )
    monkeypatch.setattr("verify.study.region_about_solution", lambda *_: time.sleep(60))
    result = verify.report.run(problem, budget=0.01)
    assert result.region is None
    assert result.record["skipped"][0]["reason"] == "the time ran out"
    assert "given as functions" in result.record["budget"]["advice"]


def test_a_spent_budget_is_owned_up_to_and_proves_nothing(folder):
    (folder / "line.toml").write_text(PROBLEM + REGION)
    result = verify.report.run("line.toml", budget=1e-3)
    assert "the proof of the constants" in result.record["budget"]["cut_short"]
    assert result.p1.basis == "estimated"
    assert result.region.constants["kappa_grad_f"].upper is None
    assert not result.region.assumptions["3.2"].proved
    assert not result.record["p1"].get("random_proved")


@pytest.mark.parametrize("method", ["auto", "estimate"])
def test_the_papers_claim_is_true_in_full_and_false_on_64_rows(method):
    result = region.run("wavy", order="file", method=method, grid=5, claim=(0.6, 0.8))
    found = [(each["size"], each["status"], each["proved"]) for each in result.record["morse"]["claims"]]
    assert found == [(2048, "holds", method == "auto"), (64, "violated", method == "auto")]


def test_a_solver_that_stalls_on_a_kink_names_it():
    problem = verify.from_formulas("abs(x - 0.25) + y", ["y"], ["x", "y"], region=[(-1, 1.1), (-1, 1)])
    assert "not twice differentiable" in verify.solve.run(problem).solution.message


def test_a_misspelt_command_is_not_taken_for_a_problem(capsys):
    assert cli.main(["regoin", "wavy"]) == 2
    assert "did you mean 'region'?" in capsys.readouterr().err


def test_a_run_that_fails_keeps_its_finished_parts_and_the_earlier_results(folder, capsys, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    (folder / "line.toml").write_text(PROBLEM + REGION)
    (folder / "out").mkdir()
    (folder / "out" / "result.json").write_text("earlier")
    monkeypatch.setattr("verify.study.estimate_constants", exhausted)
    assert cli.main(["line.toml", "--jobs", "1"]) == 2
    printed, errors = capsys.readouterr()
    assert "0.625" in printed and errors.startswith("error: memory ran out") and errors.count("\n") == 1
    assert (folder / "out" / "result.json").read_text() == "earlier"
    assert json.loads((folder / "out" / "unfinished.json").read_text())["solve"]["x"] == pytest.approx(
        [0.625, 0.375]
    )


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_standard_output_is_one_message_and_loses_nothing(folder, capsys):
    (folder / "line.toml").write_text(PROBLEM)
    with open("/dev/full", "w") as full, redirect_stdout(full), pytest.raises(SystemExit, match="2"):
        cli.main(["solve", "line.toml"])
    assert capsys.readouterr().err == "error: cannot write to standard output: No space left on device\n"
    assert (folder / "out" / "result.json").exists()
