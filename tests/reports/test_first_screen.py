"""The first screen says what is proved, and never says it of an estimate."""

import re

import pytest

from reports.compose import compose
from reports.document import Table
from reports.plain import plain
from reports.text import Tone


def answers(record):
    return {
        plain(verdict.topic): (verdict.mark, plain(verdict.content)) for verdict in compose(record).verdicts
    }


def table(record, name):
    (found,) = (
        block for block in compose(record).blocks() if isinstance(block, Table) and block.name == name
    )
    return [[plain(cell) for cell in row] for row in (found.columns, *found.rows)]


def bounds(record):
    morse = record["morse"]
    return [*record["constants"].values(), morse["beta"], *(sample["beta"] for sample in morse["samples"])]


def with_proofs(record, proved):
    for bound in bounds(record):
        ends = (0.999 * bound["estimate"], 1.001 * bound["estimate"]) if proved else (None, None)
        bound.update(lower=ends[0], upper=ends[1], certified=proved, note=None)
    for assumption in record["assumptions"]:
        assumption["proved"] = proved
    record["morse"].update(definite_proved=proved, claims=[])
    record["p1"]["basis"] = "certified" if proved else "estimated"
    record["p1"] = {
        key: record["p1"][key] for key in ("basis", "rows", "alpha", "beta", "printed", "corrected", "sharp")
    }
    return record


def test_with_every_bound_proved_all_three_answers_are_green(record):
    given = answers(with_proofs(record, True))
    assert list(given) == ["Assumptions", "Which p₁", "Constants"]
    assert {mark.tone for mark, _ in given.values()} == {Tone.PROVED}
    assert f"{record['p1']['sharp']['47']} rows" in given["Which p₁"][1]


def test_with_nothing_proved_no_answer_reads_as_a_guarantee(record):
    for mark, sentence in answers(with_proofs(record, False)).values():
        assert mark.tone is Tone.ESTIMATED
        denials = re.sub(r"(not|none is) proved|(no|not a) guarantee", "", f"{mark.label} {sentence}".lower())
        assert "proved" not in denials
        assert "guarantee" not in denials
    assert table(record, "constants")[0] == ["Constant", "Estimate, not proved"]


@pytest.mark.parametrize(
    ("key", "side", "symbol"), [("sigma_min", "lower", "σ_min"), ("gamma_c", "upper", "γ_c")]
)
def test_a_constant_that_lacks_its_safe_side_is_named(record, key, side, symbol):
    with_proofs(record, True)["constants"][key][side] = None
    mark, sentence = answers(record)["Constants"]
    assert mark.tone is Tone.ESTIMATED
    assert f"Only estimated: {symbol}." in sentence
    assert [row[0] for row in table(record, "constants") if row[-1] == "not proved"] == [symbol]


def test_an_enclosure_is_rounded_outward_and_a_wide_one_is_named(record):
    with_proofs(record, True)["constants"]["kappa_grad_f"].update(
        estimate=1.99999, lower=1.99999, upper=4.00001
    )
    assert ["κ_∇f", "2.000", "1.999", "4.001", ">100%"] in table(record, "constants")
    assert "κ_∇f" in answers(record)["Constants"][1]


def test_a_failed_assumption_voids_the_theory(record):
    with_proofs(record, True)["assumptions"][0].update(status="violated", proved=False)
    record["findings"] = [{"id": "rank-loss", "message": "The Jacobian loses rank.", "at": [0.0, 0.0]}]
    given = answers(record)
    assert given["Assumptions"][0].tone is given["Which p₁"][0].tone is Tone.FAILED
    assert "Found to fail: a Jacobian of full rank." in given["Assumptions"][1]
    assert "The Jacobian loses rank." in given["Assumptions"][1]


def test_an_undecided_assumption_is_not_green(record):
    with_proofs(record, True)["assumptions"][1].update(status="undecided", proved=False)
    given = answers(record)
    assert given["Assumptions"][0].tone is given["Which p₁"][0].tone is Tone.NEUTRAL


def test_a_region_with_no_solution_is_not_green(record):
    with_proofs(record, True)["morse"].update(empty=True, definite=None)
    record["morse"]["beta"].update(estimate=None, at=None, lower=None, upper=None)
    record["assumptions"][1].update(status="not_applicable", proved=False)
    given = answers(record)
    assert given["Assumptions"][0].tone is given["Which p₁"][0].tone is Tone.NEUTRAL


@pytest.mark.parametrize(
    ("evidence", "tone"),
    [
        ("certified", Tone.PROVED),
        ("sampled", Tone.ESTIMATED),
        ("estimated", Tone.ESTIMATED),
        ("one_shot", Tone.NEUTRAL),
    ],
)
def test_the_recommendation_carries_its_own_evidence(record, evidence, tone):
    with_proofs(record, True)["p1"]["recommended"] = {"p1": 32, "evidence": evidence, "reason": "Because."}
    mark, sentence = answers(record)["Which p₁"]
    assert mark.tone is tone
    assert sentence.startswith("The least first sample to rely on is 32 rows. Because.")


def test_what_the_budget_ended_and_what_was_left_out_are_said(record):
    assert not {"Time budget", "Left out"} & set(answers(record))
    record["budget"] = {"seconds": 5.0, "cut_short": ["the lemma checks"]}
    record["skipped"] = [{"part": "Theorem A.1", "reason": "the problem is too large"}]
    assert "the lemma checks" in answers(record)["Time budget"][1]
    assert "Theorem A.1" in answers(record)["Left out"][1]
