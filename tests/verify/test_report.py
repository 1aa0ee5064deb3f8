import json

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


def test_a_problem_file_becomes_a_report(folder, capsys):
    (folder / "line.toml").write_text(PROBLEM + REGION)
    assert cli.main(["line.toml", "--jobs", "1"]) == 0
    record = json.loads((folder / "out" / "result.json").read_text(), parse_constant=pytest.fail)
    assert {"constants", "morse", "landscape", "p1", "checks", "solve", "complexity", "errata"} <= set(record)
    assert record["p1"]["basis"] == "certified"
    assert record["morse"]["beta"]["lower"] <= 2 <= record["morse"]["beta"]["upper"]
    assert record["solve"]["x"] == pytest.approx([0.625, 0.375])
    assert record["solve"]["stages"][0]["size"] == record["p1"]["recommended"]["p1"]
    assert "A line <b>&" in PdfReader(folder / "out" / "report.pdf").pages[0].extract_text()
    assert "report.html" in capsys.readouterr().out


def test_without_a_region_the_problem_is_only_solved(folder):
    (folder / "line.toml").write_text(PROBLEM)
    result = verify.report.run("line.toml")
    assert result.solve.solution.converged
    assert result.region is None
    assert result.record["skipped"][0]["reason"] == "the problem has no region"


def test_a_spent_budget_is_owned_up_to_and_proves_nothing(folder):
    (folder / "line.toml").write_text(PROBLEM + REGION)
    result = verify.report.run("line.toml", budget=1e-3)
    assert "the proof of the constants" in result.record["budget"]["cut_short"]
    assert result.p1.basis == "estimated"
    assert not any(check["status"] == "holds" and check["proved"] for check in result.record["checks"])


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
