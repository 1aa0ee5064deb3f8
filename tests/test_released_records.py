"""Scripts read the records of earlier releases, so a fresh record must have every key that those have."""

from pathlib import Path

import pytest

from reports.compose import compose
from reports.files import read_record
from verify import lemmas, paper, report, sweep
from verify.examples.generated import absorption
from verify.loading import load
from verify.runtime.checkpoints import Checkpoints
from verify.runtime.workers import LocalPool

SAMPLES = Path(__file__).parent / "samples"
BALL = SAMPLES / "problem-1-ball.toml"
OWN_KEYS = {"parameters", "definitions", "parts"}
"""Mappings whose keys depend on the problem: the user's names, and the inequalities that had a case."""


def sample(name):
    return read_record(SAMPLES / f"{name}-format-1.json")


def missing(old, new, path=""):
    """The keys that some value among `old` has and none among `new`. A null or an empty list shows none."""
    old, new = list(mappings_in(old)), list(mappings_in(new))
    lost = []
    for key in dict.fromkeys(key for each in old for key in each) if new else ():
        was, now = ([each[key] for each in side if key in each] for side in (old, new))
        if not now:
            lost.append(path + key)
        elif key not in OWN_KEYS:
            lost += missing(was, now, f"{path}{key}.")
    return lost


def mappings_in(value):
    if isinstance(value, dict):
        yield value
    elif isinstance(value, list):
        for item in value:
            yield from mappings_in(item)


def test_a_lost_key_is_found_at_any_depth():
    old = {"a": [{"b": {"c": 1}}, {"b": None, "d": 2}], "e": {"f": 3}, "g": 4}
    assert missing(old, {"a": [{"b": {}}], "e": None}) == ["a.b.c", "a.d", "g"]


@pytest.fixture(scope="module")
def whole_report():
    return report.run(BALL, jobs=1, quiet=True, budget=1e4).record


@pytest.mark.parametrize("name", ["result", "ball", "errata"])
def test_the_whole_report_has_every_released_key(name, whole_report):
    assert not set(missing(sample(name), whole_report)) - {
        "morse.claims"
    }  # It is for Figure 1's claim alone.


def test_and_so_have_the_lemma_checks(whole_report):
    pytest.importorskip("hypothesis")
    generated = lemmas.run(BALL, points=1, examples=1, jobs=1, quiet=True, budget=3).record["randomised"]
    assert missing(sample("lemmas"), whole_report | {"randomised": generated}) == []


def test_and_a_streamed_table():
    pytest.importorskip("pyarrow")
    fresh = report.run(SAMPLES / "problem-1-streamed.toml", jobs=1, quiet=True).record
    assert missing(sample("streamed"), fresh) == []


@pytest.mark.slow
def test_and_a_nonlinear_fit_with_its_certificate():
    pytest.importorskip("flint")
    fresh = report.run(absorption(rows=400), certificate=True, jobs=1, quiet=True, budget=1e4).record
    assert missing(sample("fit"), fresh) == []


@pytest.mark.slow
def test_and_the_experiments():
    pytest.importorskip("jax")
    options = {"jobs": 1, "quiet": True}
    fresh = sweep.run(BALL, seeds=2, **options).record
    for item in ("figure2", "figure3"):
        fresh |= paper.run(item, seeds=2, **options).record
    for item in ("table1", "table2", "headline", "network"):
        fresh |= paper.run(item, quick=True, width=4, tolerance=0.5, **options).record
    assert missing(sample("experiments"), fresh) == []


@pytest.mark.parametrize("name", ["ball", "errata", "fit", "streamed"])
def test_a_released_record_still_has_a_report(name):
    assert compose(sample(name)).verdicts


def test_a_released_checkpoint_is_found_for_its_problem():
    saved = Checkpoints(SAMPLES / "cells", "demo", load(BALL), {"tolerance": 1e-6})
    assert list(saved.map(LocalPool(), None, [{"seed": 0}])) == [
        (0, {"status": "converged", "gradients": 4096})
    ]
