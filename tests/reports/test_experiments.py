"""A saved record with the sweep's and the experiments' parts, and what the headline says of its runs."""

import pytest

from reports.__main__ import main
from reports.document import Note
from reports.files import read_record
from reports.plain import plain
from reports.sections import network_headline, network_table1, network_table2


@pytest.fixture
def path(sample_path):
    return sample_path.with_name("experiments-format-1.json")


@pytest.fixture
def record(path):
    return read_record(path)


def method(record, name):
    return next(each for each in record["headline"]["methods"] if each["name"] == name)


def said(record):
    """The headline's mark, and its verdict and notes as one text."""
    section = network_headline.section(record)
    [verdict] = section.verdicts
    notes = [block.content for block in section.blocks if isinstance(block, Note)]
    return verdict.mark.label, plain([verdict.content, *notes])


def test_every_part_is_drawn(path, tmp_path, pdf_text):
    assert main([str(path), "--out", str(tmp_path), "--quiet"]) == 0
    figures = {each.stem for each in tmp_path.glob("*.png")}
    assert figures >= {"sweep", "figure2", "figure3", "network", "table1", "table2"}
    rows = [line.split(",") for line in (tmp_path / "tables" / "headline.csv").read_text().splitlines()]
    assert len(rows) == 6 and "Stages to the final tolerance" in pdf_text(
        (tmp_path / "report.pdf").read_bytes()
    )


def test_the_tables_name_their_rule_and_an_older_record_had_43(record):
    assert "at the final tolerance" in plain(network_table2.section(record).verdicts[0].content)
    del record["table1"]["rule"]
    assert "at the tolerance (43)" in plain(network_table1.section(record).verdicts[0].content)


def test_the_headline_gives_median_and_range_and_owns_up_to_a_small_scale(record):
    method(record, "rule_43")["ratio"] = {"median": 0.5, "least": 0.25, "most": 0.75}
    mark, words = said(record)
    assert mark == "measured" and "(43), Algorithm 1 costs a median 50% of one shot (25% to 75%" in words
    assert "reports 35%" in words and "under 10,000,000" in words and "paper's scale" in words

    record["headline"]["width"] = 128
    for run in method(record, "one_shot")["runs"]:
        run["accesses"] = 10_000_000
    assert "under 10,000,000" not in said(record)[1] and "paper's scale" not in said(record)[1]


def test_capped_and_missing_runs_give_no_median(record):
    method(record, "rule_43")["runs"][0]["outcome"] = "capped"
    method(record, "rule_final")["runs"] = [{"outcome": "not_run"}] * 2
    for name in ("rule_43", "rule_final"):
        method(record, name).update(dict.fromkeys(("ratio", "accesses", "objective", "curve_error")))
    mark, words = said(record)
    assert mark == "undecided" and "finished for 1 of 2 seeds" in words and "costs" not in words
    assert "Capped, at 2 times the one-shot cost: 1 run" in words and "no time for 2 runs" in words


def test_a_run_on_a_plateau_is_no_saving(record):
    method(record, "rule_43")["runs"][1]["objective"] = 100.0
    assert "(43), Algorithm 1 stopped on a plateau for 1 of 2 seeds" in said(record)[1]
