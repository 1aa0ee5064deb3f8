import copy
import json

import numpy as np
import pytest

from reports.sections import network as network_section
from reports.sections import network_table1, network_table2
from reports.terminal import show
from reports.write import write_outputs
from solvers.progressive import solve
from theory.errors import InputError
from verify import paper
from verify.examples import network_published as published
from verify.examples.network import exact_height, network
from verify.experiments import network_headline, network_tables, network_training
from verify.experiments.network_runs import SOLVER
from verify.runtime.budget import Budget
from verify.runtime.options import Options
from verify.study import Study

pytest.importorskip("jax")

TOLERANCE = 0.5


@pytest.fixture(scope="module")
def tiny():
    return network(width=4, rows=8)


def study_of(problem, jobs=1):
    return Study(problem, Options(jobs=jobs, quiet=True))


def table(problem, name, **settings):
    return network_tables.compute(study_of(problem), name, tolerance=TOLERANCE, **settings)


def accesses(problem, sizes, **rule):
    return solve(
        problem, SOLVER, p1=sizes, tolerance=TOLERANCE, check_curvature=False, **rule
    ).counts.gradients


def test_the_published_table_is_oriented_as_the_papers_text_says():
    assert min(published.TABLE_1, key=published.TABLE_1.get) == (16, 32)
    assert published.TABLE_1[16, 32] / published.ONE_SHOT == pytest.approx(0.35, abs=0.005)
    assert min(published.TABLE_2.values()) > published.TABLE_1[16, 32]


def test_each_cell_of_table_1_costs_what_its_own_run_does(tiny):
    cells, problem = table(tiny, "table1", cap=50)["cells"], study_of(tiny).problem
    assert len(cells) == 16 > len({tuple(cell["first_step"]) for cell in cells}) > 1
    for cell in cells:
        sizes = cell["objective_size"], cell["constraint_size"]
        solution = solve(problem, SOLVER, p1=sizes, tolerance=TOLERANCE, check_curvature=False)
        counted = sum((s.objective_size + s.constraint_size) * (s.iterations + 1) for s in solution.stages)
        assert (cell["outcome"], cell["accesses"], cell["published"]) == ("reached", counted, None)
        assert cell["residual"] <= TOLERANCE


def test_a_capped_cell_is_shown_as_capped_and_never_wins(tiny, capsys):
    study = study_of(tiny)
    part = network_tables.compute(study, "table1", tolerance=TOLERANCE, cap=1)
    capped = [cell for cell in part["cells"] if cell["outcome"] == "capped"]
    assert capped and all(cell["ratio"] >= 1 for cell in capped)
    show(study.record)
    assert capsys.readouterr().out.count("capped") >= len(capped)

    for cell in part["cells"]:
        cell["outcome"] = "capped"
    assert network_table1.section(study.record).verdicts[0].mark.label == "undecided"


def test_a_cell_that_stops_on_a_plateau_is_starred_and_never_wins(tiny, capsys):
    study = study_of(tiny)
    part = network_tables.compute(study, "table1", tolerance=TOLERANCE)
    part["cells"][0] |= {"ratio": 0.01, "objective": 10 * part["one_shot"]["objective"]}
    show(study.record)
    printed = " ".join(capsys.readouterr().out.split())
    assert "0.01*" in printed and "plateau" in printed and "costs 1% of" not in printed


def test_a_table_resumes_and_never_mixes_tolerances(tiny, tmp_path, monkeypatch):
    study = study_of(tiny)
    study.budget = Budget(0)
    cut = network_tables.compute(study, "table1", tolerance=TOLERANCE, cells=tmp_path)
    assert {cell["outcome"] for cell in cut["cells"]} == {"not_run", "reached"}
    assert study.record["budget"]["cut_short"] == ["Table 1"]
    whole = table(tiny, "table1", cells=tmp_path)

    monkeypatch.setattr(network_tables, "measure", lambda *_: pytest.fail("a run was repeated"))
    assert table(tiny, "table1", cells=tmp_path) == whole
    with pytest.raises(pytest.fail.Exception):
        network_tables.compute(study_of(tiny), "table1", tolerance=0.2, cells=tmp_path)


def test_workers_give_the_same_table(tiny):
    assert network_tables.compute(study_of(tiny, jobs=2), "table1", tolerance=TOLERANCE) == table(
        tiny, "table1"
    )


def test_the_final_rule_holds_every_stage_to_the_final_tolerance(tiny, capsys):
    study = study_of(tiny)
    part = network_tables.compute(study, "table1", tolerance=TOLERANCE, cap=50, rule="final")
    for cell in part["cells"][::5]:
        sizes = cell["objective_size"], cell["constraint_size"]
        assert cell["accesses"] == accesses(study.problem, sizes, stage_tolerances=lambda _, final: final)
    assert part["cells"][0]["accesses"] != accesses(study.problem, (1, 1))
    show(study.record)
    assert "ending at the final tolerance" in " ".join(capsys.readouterr().out.split())


def test_the_headline_command_measures_each_seed_and_resumes(tiny, tmp_path, monkeypatch):
    monkeypatch.setattr(network_tables, "problem_for", lambda *_: tiny)
    # Each new network would be compiled afresh, so the seeds share one and differ in their row order.
    monkeypatch.setattr(network_headline, "network", lambda *_: tiny)

    def headline(*flags):
        fixed = ["--tolerance", str(TOLERANCE), "--seeds", "2", "--cap", "50", "--jobs", "1", "--quiet"]
        assert paper.main(["headline", *fixed, *flags, "--out", str(tmp_path)]) == 0
        part = json.loads((tmp_path / "result.json").read_text())["headline"]
        return {method["name"]: method for method in part["methods"]}

    cut = headline("--budget", "1e-9")
    assert cut["one_shot"]["ratio"] and cut["rule_43"]["ratio"] is None
    whole = headline()
    for name, rule in (("rule_43", {}), ("rule_final", {"stage_tolerances": lambda _, final: final})):
        orders = [tiny.shuffled(seed) for seed in range(2)]
        ratios = sorted(accesses(each, (1, 1), **rule) / accesses(each, (8, 8)) for each in orders)
        assert whole[name]["ratio"] == {"least": ratios[0], "median": sum(ratios) / 2, "most": ratios[1]}
    assert (tmp_path / "tables" / "headline.csv").exists()

    monkeypatch.setattr(network_headline, "measure", lambda *_: pytest.fail("a run was repeated"))
    assert headline() == whole


def test_the_rule_is_a_flag_of_the_tables_alone(tiny, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(network_tables, "problem_for", lambda *_: tiny)
    monkeypatch.setattr("reports.write.outputs", lambda *_: {})
    flags = [
        "--quick",
        "--rule",
        "final",
        "--tolerance",
        str(TOLERANCE),
        "--jobs",
        "1",
        "--out",
        str(tmp_path),
    ]
    assert paper.main(["table2", *flags]) == 0
    assert json.loads((tmp_path / "result.json").read_text())["table2"]["rule"] == "final"
    assert paper.main(["headline", *flags]) == 2 and "--rule does not apply" in capsys.readouterr().err


def test_training_and_both_tables_are_drawn(tiny, tmp_path):
    study = study_of(tiny)
    trained = network_training.compute(study, tolerance=TOLERANCE)
    curve = {key: np.array(values) for key, values in trained["curve"].items()}
    assert (
        trained["outcome"] == "reached" and abs(curve["learned"][0] - 1) <= trained["residual"] <= TOLERANCE
    )
    assert trained["largest_error"] == np.abs(curve["learned"] - exact_height(curve["time"])).max()
    assert 0 < trained["sigma_min"]["run"] <= trained["sigma_min"]["trained"]

    for name in ("table1", "table2"):
        for cell in network_tables.compute(study, name, tolerance=TOLERANCE, quick=name == "table2")["cells"]:
            cell["published"] = 1e7
    written = {path.name for path in write_outputs(study.record, tmp_path, documents=False)}
    assert {"network.png", "table1.png", "table2.png", "table1.csv", "table2.csv"} <= written
    for section in (network_table1.section, network_table2.section):
        assert section(study.record).verdicts[0].mark.label == "measured"

    record = copy.deepcopy(study.record)
    for singular, label in ((True, "not strongly Morse"), (False, "undecided")):
        record["network"]["curvatures"]["singular"] = singular
        assert network_section.section(record).verdicts[0].mark.label == label


@pytest.mark.parametrize("flag", ["--tolerance=0", "--cap=0.5", "--cap=inf", "--width=0"])
def test_bad_settings_exit_2(flag, tmp_path, capsys):
    assert paper.main(["table1", "--quick", flag, "--out", str(tmp_path)]) == 2
    assert flag[2:].partition("=")[0] in capsys.readouterr().err


def test_a_one_shot_run_that_fails_gives_no_table(tiny, monkeypatch):
    failed = {"outcome": "failed", "accesses": 16, "iterations": 0, "residual": 1.0}
    monkeypatch.setattr(network_tables, "measure", lambda *_: failed)
    with pytest.raises(InputError, match="no cost to compare with"):
        table(tiny, "table1")
