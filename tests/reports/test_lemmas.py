from pathlib import Path

import pytest

from reports.figures.lemmas import draw
from reports.files import read_record
from reports.sections import errata, lemmas, randomised, symbolic
from reports.terminal import show
from reports.text import Tone


@pytest.fixture
def record():
    """The lemma checks of erratum E2's problem, with randomised tests and the errata."""
    return read_record(Path(__file__).parents[1] / "samples" / "lemmas-format-1.json")


def shown(record, capsys):
    show(record)
    return " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize("module", [lemmas, randomised, symbolic, errata])
def test_a_record_without_the_part_has_no_section(module, record):
    assert module.section({"format": 1}) is None
    assert module.section(record).blocks


def test_a_printed_violation_is_a_finding_and_nothing_sampled_reads_as_proved(record, capsys):
    (verdict,) = lemmas.section(record).verdicts
    assert verdict.mark.tone is Tone.ESTIMATED
    terminal = shown(record, capsys)
    assert "As printed, Lemma" in terminal
    assert "full sample only" in terminal


def test_failures_reach_the_first_screen(record):
    record["checks"][1]["status"] = record["symbolic"][0]["status"] = "violated"
    record["randomised"]["checks"][2]["violated"] = 1
    record["errata"][0]["reproduced"] = False
    for module in (lemmas, randomised, symbolic, errata):
        assert [verdict.mark.tone for verdict in module.section(record).verdicts] == [Tone.FAILED]


def test_a_refuted_estimate_is_blamed_on_the_constant(record, capsys):
    record["lemmas"]["refuted_estimates"] = [{"constant": "gamma_c", "assumed": 1, "value": 2, "at": [0, 0]}]
    assert lemmas.section(record).verdicts[0].mark.label == "a constant is wrong"
    assert "not a lemma" in shown(record, capsys)


def test_the_figure_marks_the_threshold_and_draws_the_bound_from_there(record):
    details = record["lemmas"]
    (axes,) = [axes for axes in draw(details).axes if "3.6" in axes.get_title()]
    threshold = details["thresholds"]["printed"]["26"] / details["premises"]["rows"]
    printed, marked = axes.lines[0], axes.lines[-1]
    assert list(marked.get_xdata()) == [threshold] * 2
    assert printed.get_xdata()[printed.get_ydata() > 0].min() == threshold
