"""The order of the parts, their shares, and what the record says of those that are left out."""

import os
import time

import numpy as np
import pytest

import morsecheck
from theory.errors import InputError
from verify.runtime import scheduler
from verify.runtime.context import Context
from verify.runtime.options import Options
from verify.runtime.scheduler import Part, run_parts
from verify.runtime.workers.process import Worker


def test_each_part_runs_once_after_its_needs_on_its_share_of_the_time_left():
    seen = []
    first = Part(
        "first", lambda context, word="plain": seen.append((word, context.budget.seconds)), share=0.25
    )
    second = Part("second", lambda context: seen.append(("second", context.budget.seconds)) or 7, (first,))
    context = Context(Options(budget=1e6))
    run_parts(context, [second, first.given(word="given")])
    run_parts(context, [second])
    assert seen == [("given", pytest.approx(2.5e5, 1e-3)), ("second", pytest.approx(1e6, 1e-3))]
    assert second.result(context) == 7 and context.budget is context.whole_budget


@pytest.mark.parametrize("reason", ["the time ran out", "it does not apply"])
def test_a_part_that_is_left_out_takes_only_its_dependants_with_it(monkeypatch, reason):
    monkeypatch.setattr(scheduler, "LEAST_SECONDS", 0.5)
    obstacle = None if "time" in reason else lambda _: reason
    stuck = Part("the algebra", lambda _: time.sleep(600), share=0.5, obstacle=obstacle)
    context = Context(Options(budget=0.01))
    run_parts(context, [Part("later", pytest.fail, (stuck,)), Part("other", lambda _: 1)], abandon=True)
    assert context.results == {"other": 1}
    assert context.record["skipped"] == [{"part": "the algebra and all that rests on it", "reason": reason}]
    assert context.record["budget"]["cut_short"] == ([] if obstacle else ["the algebra"])


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_keys_and_notes_of_both_sides_reach_the_record(tmp_path, jobs):
    def theirs(context):
        (tmp_path / "begun").touch()
        context.add(checks=[1], p1={**context.record["p1"], "path": 3})
        context.cut_short("theirs")
        context.skip("theirs", "no time")
        return os.getpid()

    def ours(context):
        context.add(errata=[2], p1={"rows": 2})
        context.cut_short("ours")
        while jobs > 1 and not (tmp_path / "begun").exists():
            time.sleep(0.02)

    with Context(Options(jobs=jobs)) as context:
        context.skip("earlier", "no need")
        context.add(p1={"rows": 1})
        context.pool.start()
        run_parts(context, [Part("theirs", theirs, beside=True), Part("ours", ours)])
    record = context.record
    assert (context.results["theirs"] == os.getpid()) == (jobs == 1)
    assert (record["checks"], record["errata"], record["p1"]) == ([1], [2], {"rows": 2, "path": 3})
    assert record["budget"]["cut_short"] == ["ours", "theirs"]
    assert [each["part"] for each in record["skipped"]] == ["earlier", "theirs"]


def test_an_error_in_a_part_beside_the_others_is_raised():
    def refuse(_):
        raise InputError("bad input")

    with pytest.raises(InputError):
        run_parts(Context(Options(jobs=1)), [Part("theirs", refuse, beside=True)])


def without_seconds(value):
    if isinstance(value, dict):
        return {key: without_seconds(each) for key, each in value.items() if "seconds" not in key}
    return [without_seconds(each) for each in value] if isinstance(value, list) else value


def test_the_whole_report_is_the_same_with_and_without_a_worker(monkeypatch):
    generator, names = np.random.default_rng(0), [f"x{j}" for j in range(9)]
    data = {name: generator.normal(size=300) for name in ("b", *(f"a{j}" for j in range(9)))}
    score = " + ".join(f"a{j}*x{j}" for j in range(9))
    problem = morsecheck.from_formulas(f"({score} - b)^2", ["x0 + x1 - 1"], names, data, radius=0.2)
    answers, apply = [], Worker.apply
    monkeypatch.setattr(Worker, "apply", lambda *given: answers.append(apply(*given)) or answers[-1])
    alone, shared = (morsecheck.report.run(problem, jobs=jobs, budget=1e4).record for jobs in (1, 2))
    assert answers and {"lemmas", "complexity", "p1"} <= alone.keys()
    assert without_seconds(shared) == without_seconds(alone)
