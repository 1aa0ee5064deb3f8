"""A user's own inequality, against brute force over every subset."""

from itertools import combinations

import numpy as np
import pytest

import morsecheck
from reports.terminal import answers
from theory.comparison import Measured
from theory.lemmas import Inequality, Relation
from verify import cli

A = np.array([0.0, 0.1, 0.2, 0.4, 0.5, 3.0])
KEYS = {"points": 2, "jobs": 1}
FILE = """
from theory.lemmas import Inequality

def broken(seen, promise):
    return [Inequality("f", seen.measured(seen.sample.g), 1.0)]
"""


@pytest.fixture(scope="module")
def problem():
    return morsecheck.from_formulas("x^2 + a", [], ["x"], {"a": A}, region=[(-1, 1)], alpha=0.5)


@pytest.fixture(autouse=True)
def no_algebra(monkeypatch):
    monkeypatch.setattr("verify.checks.symbolic.catalogue.compute", lambda *_: [])


def one_standard_error(seen, promise):
    gap = seen.measured(abs(seen.sample.f - seen.full.f))
    return [Inequality("f", gap, np.sqrt(promise.constants.gamma_f / promise.sizes))]


def attained(seen, promise):
    gap = seen.measured(abs(seen.sample.f - seen.full.f))
    return [Inequality("f", gap, np.sqrt(promise.constants.gamma_f) * promise.xi)]


def never_claimed(seen, promise):
    return [Inequality("f", seen.measured(1.0), 0.0, hypothesis=promise.sizes > promise.rows)]


def test_a_false_one_is_refuted_by_its_worst_subset_and_a_true_one_holds(problem, validated):
    result = morsecheck.lemmas.run(
        problem, inequalities=[one_standard_error, attained, never_claimed], **KEYS
    )
    subsets = [list(rows) for size in range(1, 7) for rows in combinations(range(6), size)]
    worst = max(abs(A[rows].mean() - A.mean()) * np.sqrt(len(rows)) / A.std() for rows in subsets)
    false = result.check("one_standard_error", "own")
    assert (false.status, false.worst_ratio, false.witness.subset.kept) == (
        "violated",
        pytest.approx(worst),
        [5],
    )
    assert result.check("attained", "own").status == "holds"
    assert result.check("never_claimed", "own").status == "not_applicable"
    assert morsecheck.lemmas.replay(problem, result.record, one_standard_error).ratio == pytest.approx(worst)
    marks = {each["topic"]: each["mark"] for each in answers(validated(result.record))}
    assert (marks["Your bounds"], marks["Lemmas"]) == ("violated", "hold where tested")


@pytest.mark.parametrize(
    ("value", "bound", "holds"), [(-1, -2, False), (-2, -1, True), (0, -1, False), (-1, 0, True)]
)
def test_negative_sides_are_compared_by_their_order(value, bound, holds):
    measured = Measured(np.array(float(value)), 0.0)
    assert (Inequality("", measured, bound).ratio <= 1) == holds
    assert (Inequality("", measured, bound, relation=Relation.AT_LEAST).ratio <= 1) != holds


@pytest.mark.parametrize(
    ("lemma", "message"),
    [
        (lambda seen, _: 1.0, "must return a list of Inequality"),
        (lambda seen, _: [Inequality("f", seen.sample.f, 1.0)], r"seen.measured\(value\)"),
        (lambda seen, _: [Inequality("f", seen.measured(seen.sample.grad_f), 1.0)], "has the shape"),
        (3, "must be a function"),
    ],
)
def test_a_wrong_one_gets_one_message(problem, lemma, message):
    with pytest.raises(morsecheck.InputError, match=message):
        morsecheck.lemmas.run(problem, inequalities=[lemma], **KEYS)


def test_an_error_in_it_is_reported_with_its_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(FILE)
    assert cli.main(["lemmas", "saddle", "--inequality", "mine.py:broken", "--jobs", "1"]) == 2
    assert "your inequality broken failed at mine.py, line 5: AttributeError" in capsys.readouterr().err
