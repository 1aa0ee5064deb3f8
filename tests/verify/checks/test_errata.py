import json
import re
from pathlib import Path

import pytest

from reports.compose import compose
from reports.plain import plain
from theory import complexity, readings
from verify.checks import errata
from verify.checks.errata import assumptions, counts, fletcher
from verify.runtime.budget import Budget
from verify.runtime.command import exit_code
from verify.runtime.context import Context
from verify.runtime.options import Options
from verify.runtime.record import to_json

DIGITS = re.compile(r"[\d⁰¹²³⁴⁵⁶⁷⁸⁹]+")


@pytest.fixture(scope="module")
def study():
    study = Context(Options(quiet=True))
    errata.compute(study, Budget())
    return study


@pytest.fixture(scope="module")
def values(study):
    return {each["id"]: each["values"] for each in study.record["errata"]}


def test_every_erratum_is_reproduced_and_documented(study):
    found = study.record["errata"]
    assert [(each["id"], each["reproduced"]) for each in found] == [(f"E{i}", True) for i in range(1, 15)]
    page = (Path(__file__).parents[3] / "docs" / "errata.md").read_text(encoding="utf-8")
    headings = [f"## {each['id']}. {each['title']} ({each['kind']})" for each in found]
    assert [line for line in page.splitlines() if line.startswith("## E")] == headings
    assert study.record["budget"]["cut_short"] == []


def test_the_counts_agree_with_arithmetic_by_hand(values):
    assert values["E1"] == {"stages": 5, "last_size": 1024, "one_shot_stages": 0}
    assert values["E5"]["actual"] == {"125": 250 + 500, "60": 120 + 240 + 480 + 960, "600": 0}
    assert values["E5"]["printed"] == {"125": 750, "60": 880, "600": -200}
    assert values["E5"]["with_printed_k"] == 120 + 240 + 480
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


def test_e13_agrees_with_the_closed_form(values):
    # For f = u^3.5 with u = x − 1/2, F″ = −f″ − xf‴ + 2ρ, and f‴ = 13.125√u rules its change.
    assert values["E13"]["lipschitz"][-1] == pytest.approx(13.125 / 2 * (2**0.5 - 1) / 1e-3, rel=1e-3)


def test_e14_agrees_with_the_closed_form(values):
    # At x = 0 the multiplier is 0 and its second derivative 0.2004, so F's curvature gains c(0.2004 + 2ρ).
    found = values["E14"]
    assert found["curvature"] == pytest.approx(-0.1002)
    assert found["convexity"] == pytest.approx(-0.1002 + 1.65e-5 * 20.2004)
    assert (found["gradient_norm"], found["tau"]) == pytest.approx((20 * 1.65e-5, 2.2004))


def leaves(value, path=()):
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {place: leaf for key, item in items for place, leaf in leaves(item, (*path, key)).items()}


def test_the_stored_witnesses_are_those_that_a_run_computes(study, tmp_path):
    keys = ("fails", "reproduced", "values")
    computed = {each["id"]: {key: each[key] for key in keys} for each in study.record["errata"]}
    (fresh := tmp_path / errata.STORED.name).write_text(to_json(computed) + "\n")

    stored, computed = leaves(json.loads(errata.STORED.read_bytes())), leaves(computed)
    advice = f"if the change is meant, store {fresh}"
    assert stored.keys() == computed.keys(), advice
    for key, value in stored.items():
        if isinstance(value, str):  # Last digits can differ between machines, so the values stand for them.
            assert DIGITS.sub("", value) == DIGITS.sub("", computed[key]), advice
        else:
            assert value == pytest.approx(computed[key], rel=0.05, abs=1e-6), advice


def test_a_report_on_a_problem_has_the_stored_witnesses_and_does_not_claim_to_have_run_them():
    context = Context(Options(quiet=True))
    errata.mention(context)
    for each in context.record["errata"]:
        assert each["stored"] and each["reproduced"] and each["fails"] and each["values"]
    assert {(each["status"], each["proved"]) for each in context.record["symbolic"]} == {("undecided", False)}
    document = compose(context.record)
    (paragraph,) = document.blocks()
    assert "6 errors, 6 slips and 2 remarks" in plain(paragraph.content)
    assert (document.verdicts, exit_code(context.record)) == ([], 0)


def test_an_erratum_is_not_reproduced_when_the_formula_is_right(monkeypatch):
    true = readings.kappa_3
    monkeypatch.setattr(readings, "kappa_3", lambda k, reading, xi: true(k, readings.Reading.CORRECTED, xi))
    monkeypatch.setattr(complexity, "printed_iterations", lambda q: 10**9)
    monkeypatch.setattr(complexity, "printed_middle_rows", lambda rows, p1, theta: 2 * rows)
    for erratum in (assumptions.kappa_for_gamma, counts.middle_sum):
        assert not erratum().reproduced
    assert not counts.contraction_is_not_a_half(Budget(0)).reproduced
    monkeypatch.setattr(
        fletcher, "fletcher_tolerances", lambda *given: complexity.fletcher_tolerances(*given[:3])
    )
    assert not fletcher.loose_curvature_tolerance().reproduced


def test_without_time_the_slow_witnesses_are_cut_short_and_say_so():
    study = Context(Options(quiet=True))
    found = {each.id: each for each in errata.compute(study, Budget(0))}
    assert all(each.reproduced for each in found.values())
    assert (found["E3"].values["circle"], found["E10"].values["draws"]) == (None, 0)
    assert "draws" not in found["E10"].fails
    assert study.record["budget"]["cut_short"] == ["the witness of E3", "the witness of E10"]
