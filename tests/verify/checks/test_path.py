"""`p1.path`: what is claimed for each kind of problem, why a proof stops, and how the report says so."""

import numpy as np
import pytest

import morsecheck
from reports.figures.path import draw
from reports.sections.path import section
from verify import solve
from verify.checks import path as check
from verify.loading import load
from verify.runtime.budget import Budget
from verify.runtime.options import Options
from verify.study import Study

ROWS = 512
NOISE = np.random.default_rng(0).normal(size=(8, ROWS))


def studied(objective, constraints=(), variables=("x",), data=None, options=None, **keys):
    problem = morsecheck.from_formulas(objective, list(constraints), list(variables), data, **keys)
    return Study(problem, Options(order="file", quiet=True, jobs=1, **(options or {})))


def sorted_rows(first, rest, count=64):
    return {"a": np.append(np.full(count, first), np.full(ROWS - count, rest))}


def test_the_track_of_a_mean_is_the_prefixes_means_in_standard_errors(validated):
    study = studied("(x - a)^2", data={"a": NOISE[0]})
    solve.compute(study)
    path = check.add_path(study)
    assert (path["proved"], path["sizes"], path["reason"]) == (True, [64, 512], None)
    shift = (NOISE[0, :64].mean() - NOISE[0].mean()) / NOISE[0].std() * ROWS**0.5
    assert path["track"]["sizes"][-1] == pytest.approx(64)
    assert path["track"]["shifts"][0][-1] == pytest.approx(shift, abs=1e-3)
    assert "64" in str(section(validated(study.record)).blocks[0])
    (line,) = [each for each in draw((path, ["$x$"])).axes[0].lines if each.get_marker() == "o"]
    assert list(line.get_ydata()) == path["track"]["shifts"][0]


def test_the_path_covers_the_plans_stages_and_goes_on_below_them():
    study = studied("(x - a)^2", data={"a": NOISE[0]})
    study.record["p1"] = {"rows": ROWS, "plan": {"sizes": [300, 400, ROWS]}}
    assert check.add_path(study)["sizes"] == [64, 139, 300, 400, ROWS]
    assert "plan" in study.record["p1"]


def test_a_change_of_units_changes_no_piece():
    def pieces(factor, unit):
        data = {"t": np.abs(NOISE[0]), "v": 2 * np.exp(-np.abs(NOISE[0])) + NOISE[1] / 3}
        residual = f"(a*exp(-k*{unit}*t) - v)"
        formulas = f"{factor}*{residual}^2", [f"{unit}*(t > 1)*{residual}"]
        return check.add_path(studied(*formulas, ["a", "k"], data, start=[1, 1 / unit]))

    plain, scaled = pieces(1, 1), pieces(1e-6, 1000)
    assert plain["proved"] and plain["pieces"] == scaled["pieces"] > 1
    assert np.allclose(plain["track"]["shifts"], scaled["track"]["shifts"], atol=0.01)


def test_a_linear_model_with_an_active_and_an_idle_inequality():
    data = {f"t{j}": NOISE[j] for j in range(4)} | {"v": 1.0 * (NOISE[0] + NOISE[4] > 0)}
    study = studied(
        "softplus(dot(w, X)) - v*dot(w, X)",
        ["w[t0] <= 0.5", "dot(w, w) <= 9"],
        ["w[X]"],
        data,
        matrices={"X": {"columns": ["t*"], "intercept": True}},
    )
    solve.compute(study)
    path = check.add_path(study)
    assert (study.record["solve"]["active"], path["proved"], path["sizes"]) == (
        [True, False],
        True,
        [128, 512],
    )
    assert path["track"]["variables"] == [0, 2, 3, 4], "a pinned variable has no standard error"


def test_the_sign_of_a_slack_does_not_matter_at_the_start():
    study = studied("(x - a)^2", ["x <= 4"], data={"a": NOISE[0]})
    solve.compute(study)
    study.record["solve"]["x"][1] *= -1
    assert check.add_path(study)["proved"]


def test_two_separate_samples_are_each_cut_to_the_size():
    samples = {"objective_data": {"a": NOISE[0]}, "constraint_data": {"b": NOISE[1, :200]}}
    study = studied("(x - a)^2 + z^2", ["z - b"], ["x", "z"], **samples)
    path = check.add_path(study)
    shift = (NOISE[1, :64].mean() - NOISE[1, :200].mean()) / NOISE[1, :200].std() * 200**0.5
    assert path["proved"] and path["track"]["shifts"][1][-1] == pytest.approx(shift, abs=1e-3)


@pytest.mark.parametrize(
    ("objective", "constraints", "data", "cause"),
    [
        ("(x^2 - 1)^2 + a*x", [], sorted_rows(3.0, -1.0), "fold"),
        ("softplus(x) - a*x", [], sorted_rows(1.0, 0.5), "flat"),
        ("a*(x - 1)^2 + (1e-18 - a)*x^2/2", [], sorted_rows(0.0, 1.0), "flat"),
        ("(x - a)^2", ["x <= 1"], sorted_rows(2.0, 0.0), "switch"),
        ("(x - a)^2", ["x <= 1"], sorted_rows(0.0, 2.0), "switch"),
        ("(x - a)^2 + abs(x - 1)/100", [], sorted_rows(2.0, 0.0), "stalled"),
        ("huber(x - a, 0.5)", [], {"a": np.sort(NOISE[0]) / 4 + NOISE[1]}, "stalled"),
    ],
)
def test_a_sorted_table_gets_no_path_and_is_told_why(objective, constraints, data, cause):
    study = studied(objective, constraints, data=data, start=[0.9])
    path = check.add_path(study)
    assert (path["proved"], path["sizes"], path["cause"], path["missed"]) == (False, [ROWS], cause, 64)
    assert path["reason"].startswith("Between 512 and 64 rows")
    assert section(study.record) is None


def test_a_first_sample_that_the_solver_takes_to_another_valley_is_left_out():
    """Both valleys exist on every blend, so only the check of the start can tell."""
    path = check.add_path(studied("(x^2 - 1)^2 + a*x", data=sorted_rows(0.5, -0.5), start=[0.0]))
    assert (path["proved"], path["sizes"], path["elsewhere"], path["cause"]) == (False, [ROWS], [64], None)


def test_the_branch_is_that_of_the_solution_in_the_record():
    study = studied("(x^2 - 1)^2 + a*x", data={"a": NOISE[0] / 10}, start=[0.9])
    solve.compute(study, start=[-0.9])
    assert check.add_path(study)["elsewhere"] == [64]


def test_a_skipped_size_is_not_named_and_a_stage_there_gets_no_path():
    """The first 480 rows have the curvature −1."""
    data = {"a": np.repeat([1.0, -2.0, 30.0], [240, 240, 32])}
    study = studied("a*x^2", data=data, start=[0.5])
    path = check.add_path(study)
    assert (path["proved"], path["sizes"]) == (True, [64, 512])
    assert "nothing of other sizes" in str(section(study.record).blocks[0])
    study.record["p1"]["plan"] = {"sizes": [64, 480, 500, ROWS]}
    path = check.add_path(study)
    assert (path["proved"], path["sizes"], path["cause"]) == (False, [500, ROWS], "fold")


def test_a_fold_below_the_runs_first_stage_leaves_the_path_proved():
    study = studied("(x^2 - 1)^2 + a*x", data=sorted_rows(3.0, -3.0), start=[0.9])
    study.record["p1"] = {"rows": ROWS, "plan": {"sizes": [192, ROWS]}}
    path = check.add_path(study)
    assert (path["proved"], path["sizes"], path["cause"]) == (True, [192, ROWS], "fold")


def test_a_fold_among_a_few_dozen_rows_leaves_the_path_proved():
    study = studied("(x^2 - 1)^2 + a*x", data=sorted_rows(3.0, -3.0, count=16), start=[0.9])
    study.record["p1"] = {"rows": ROWS, "plan": {"sizes": [16, ROWS]}}
    path = check.add_path(study)
    assert (path["proved"], path["sizes"][0], path["cause"], path["missed"]) == (True, 32, "fold", 16)


def test_work_that_runs_out_leaves_the_upper_legs(monkeypatch):
    monkeypatch.setattr(check, "_work", lambda _: 0.1)
    study = studied("exp(x) - a*x", data=sorted_rows(1e-3, 1.0))
    study.record["p1"] = {"rows": ROWS, "plan": {"sizes": [64, 192, ROWS]}}
    path = check.add_path(study)
    assert (path["proved"], path["sizes"], path["cause"]) == (True, [192, ROWS], "out_of_work")
    assert study.record["budget"]["cut_short"] == []


def test_the_clock_is_named_if_it_ends_the_proof():
    study = studied("(x - a)^2", data={"a": NOISE[0]})
    study.budget = Budget(0)
    assert check.add_path(study)["cause"] == "out_of_time"
    assert "the proof of the path" in study.record["budget"]["cut_short"]


def test_why_it_is_not_tried():
    functions = morsecheck.from_callables(lambda x, a: (x[0] - a) ** 2, None, ["x"], NOISE[0])
    studies = {
        "skipped": studied("(x - a)^2", data={"a": NOISE[0]}, options={"method": "estimate"}),
        "few_rows": studied("(x - a)^2", data={"a": NOISE[0, :100]}),
        "unsolved": studied("(2 + a)*x", data={"a": NOISE[0]}),
        "no_formulas": Study(functions, Options(quiet=True)),
    }
    for cause, study in studies.items():
        path = check.add_path(study)
        assert (path["cause"], path["proved"], path["pieces"]) == (cause, False, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "size"), [("fits/power", 512), ("large/visits", 2048), ("large/census", 2048)]
)
def test_real_data_is_proved_from_a_small_sample(cases, name, size):
    path = check.add_path(Study(load(cases / f"{name}.toml"), Options(quiet=True, budget=600)))
    assert path["proved"] and path["sizes"][0] <= size


@pytest.mark.slow
def test_doctors_is_proved_from_a_few_hundred_rows():
    pytest.importorskip("statsmodels")
    path = check.add_path(Study(load("doctors"), Options(quiet=True, budget=600)))
    assert path["proved"] and path["sizes"][0] <= 512
