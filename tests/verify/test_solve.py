import json

import pytest

from verify import solve


def recorded(folder):
    return json.loads((folder / "result.json").read_text())["solve"]


def test_the_command_records_stages_and_counts(tmp_path, capsys):
    flags = "--solver sqp --solver-options eta=1e-4 --p1 2048,300 --theta 2.5 --start 0.2,0.1"
    assert solve.main(["wavy", *flags.split(), "--out", str(tmp_path)]) == 0
    part = recorded(tmp_path)
    assert (part["status"], part["solver_options"]["eta"]) == ("converged", 1e-4)
    assert [stage["constraint_size"] for stage in part["stages"]] == [300, 750, 1875, 2048]
    assert part["counts"]["constraints"]["gradients"] == part["trace"]["constraint_gradients"][-1]
    assert part["x"] == pytest.approx([0, 0], abs=1e-3)
    assert "[proved] The objective is" in capsys.readouterr().out
    assert (tmp_path / "solve.png").exists()


def test_no_convergence_is_exit_1_with_the_cause(tmp_path, capsys):
    assert solve.main(["wavy", "--max-iterations", "0", "--out", str(tmp_path)]) == 1
    assert (recorded(tmp_path)["status"], recorded(tmp_path)["limit"]) == ("budget", "iterations")
    assert "--max-iterations" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--p1 1,2,3", "one number, or two"),
        ("--p1 many", "whole numbers"),
        ("--theta 1", "theta"),
        ("--tolerance nan", "tolerance"),
        ("--solver-options rho=1", "no option 'rho'"),
        ("--solver-options radius", "name=number"),
    ],
)
def test_bad_flags_are_exit_2(tmp_path, capsys, flags, cause):
    assert solve.main(["wavy", *flags.split(), "--out", str(tmp_path)]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(("asked", "xi"), [({}, 1), ({"reading": "corrected"}, 2**0.5)])
def test_the_rule_46_uses_the_problems_constants_in_a_named_reading(asked, xi):
    result = solve.run("circle", p1=1024, rule="46", tolerance=1e-12, method="estimate", **asked)
    assert result.solution.converged
    assert result.solution.stages[0].tolerance.epsilon == pytest.approx(1.38e-9 * xi, rel=0.02)
    assert result.record["solve"]["reading"] == asked.get("reading", "sharp")


def test_the_first_tolerance_from_a_sharp_p1_is_the_sharp_one(cases):
    result = solve.run(cases / "faults" / "p1" / "sharp.toml", p1=1, rule="46", method="estimate")
    assert result.solution.stages[0].tolerance.epsilon == pytest.approx(0.0452, abs=1e-4)


def test_a_long_trace_is_thinned_in_the_record_only(monkeypatch):
    monkeypatch.setattr("verify.runtime.solution_entry.TRACE_LINES", 5)
    result = solve.run("wavy", solver="sqp", solver_options={"alpha": 0.2}, p1=2048)
    kept = result.record["solve"]["trace"]["iteration"]
    assert len(kept) <= 6 < len(result.solution.trace)
    assert (kept[0], kept[-1]) == (0, result.solution.iterations)


def test_a_run_that_the_clock_ends_says_so():
    result = solve.run("wavy", budget=1e-9)
    assert result.record["solve"]["status"] == "budget"
    assert result.record["budget"]["cut_short"] == ["the solver"]
