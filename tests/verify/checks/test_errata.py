from pathlib import Path

import pytest

from theory import complexity, readings
from verify.checks import errata
from verify.checks.errata import assumptions, counts, experiments
from verify.examples.generated import circle
from verify.runtime.budget import Budget
from verify.runtime.options import Options
from verify.study import Study


@pytest.fixture(scope="module")
def study():
    study = Study(circle(rows=4), Options(quiet=True))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(experiments, "DRAWS", 24)
        errata.compute(study)
    return study


@pytest.fixture(scope="module")
def values(study):
    return {each["id"]: each["values"] for each in study.record["errata"]}


def test_every_erratum_is_reproduced_and_documented(study):
    found = study.record["errata"]
    assert [(each["id"], each["reproduced"]) for each in found] == [(f"E{i}", True) for i in range(1, 14)]
    page = (Path(__file__).parents[3] / "docs" / "errata.md").read_text(encoding="utf-8")
    assert [each["id"] for each in found if f"## {each['id']}. {each['title']}\n" not in page] == []
    assert study.record["budget"]["cut_short"] == []


def test_the_counts_agree_with_arithmetic_by_hand(values):
    assert values["E1"] == {"stages": 5, "last_size": 1024, "one_shot_stages": 0}
    assert values["E5"]["actual"] == {"125": 250 + 500, "60": 120 + 240 + 480 + 960, "600": 0}
    assert values["E5"]["printed"] == {"125": 750, "60": 880, "600": -200}
    assert values["E11"]["dearer_cells"] == 42


def test_e2_agrees_with_the_closed_form(values):
    # The sample is stationary where x/√(1 + x²) = −0.9, and there f″ = (1 − 0.81)^(3/2).
    steep, rippled = values["E2"]["gradient"], values["E2"]["hessian"]
    assert steep["promised"] == pytest.approx(0.75**1.5 - 20 / 399, rel=1e-4)
    assert steep["x1"] == pytest.approx(-0.9 / 0.19**0.5, rel=1e-4)
    assert steep["curvature"] == pytest.approx(0.19**1.5, rel=1e-3)
    assert rippled["curvature"] == pytest.approx(0, abs=1e-3)


def test_e3_exceeds_the_printed_bound_and_not_the_corrected_one(values):
    linear, curved = values["E3"]["linear"], values["E3"]["circle"]
    # The residual falls from 5.85e-10 to 2e-10 by 1% an iteration.
    assert (linear["iterations"], linear["printed"]) == (107, 17)
    assert curved["printed"] == 23
    assert 100 < curved["iterations"] < curved["corrected"] == pytest.approx(10_800, rel=0.05)


def test_e10_fails_for_most_small_draws_and_few_full_ones(values):
    found = values["E10"]
    assert found["beta"] == pytest.approx({"2048": 0.8205, "64": 0.7178}, abs=1e-3)
    assert found["failures"]["2048"] < found["draws"] / 6
    assert found["failures"]["64"] > found["draws"] / 2


def test_an_erratum_is_not_reproduced_when_the_formula_is_right(monkeypatch):
    true = readings.kappa_3
    monkeypatch.setattr(readings, "kappa_3", lambda k, reading, xi: true(k, readings.Reading.CORRECTED, xi))
    monkeypatch.setattr(complexity, "printed_iterations", lambda q: 10**9)
    monkeypatch.setattr(complexity, "printed_middle_rows", lambda rows, p1, theta: 2 * rows)
    for erratum in (assumptions.kappa_for_gamma, counts.contraction_is_not_a_half, counts.middle_sum):
        assert not erratum(Budget(0)).reproduced


def test_without_time_the_slow_witnesses_are_cut_short_and_say_so():
    study = Study(circle(rows=4), Options(quiet=True))
    found = {each.id: each for each in errata.compute(study, Budget(0))}
    assert all(each.reproduced for each in found.values())
    assert (found["E3"].values["circle"], found["E10"].values["draws"]) == (None, 0)
    assert "draws" not in found["E10"].fails
    assert study.record["budget"]["cut_short"] == ["erratum E3", "erratum E10"]
