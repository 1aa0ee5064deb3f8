"""The sections on the practical p1, the sweep and Figures 2 and 3, from real records."""

import numpy as np

from reports.document import Figure
from reports.figures import progressive as progressive_figure
from reports.figures import sweep as sweep_figure
from reports.sections import practical, progressive, sweep
from reports.text import Mark, Strong, Tone, spans
from verify import paper
from verify import sweep as sweep_command
from verify.checks.practical import compute
from verify.inputs.builders import from_formulas
from verify.runtime.options import Options
from verify.study import Study


def bowl():
    region = {"x": [-1, 1], "y": [-1, 1]}
    data = {"a": np.r_[np.full(8, 0.1), np.full(24, 1.0)]}
    return from_formulas("a*x^2", ["y"], ["x", "y"], data, region=region, alpha=0.2, start=[0.5, 0.5])


def first(section, kind):
    return next(block for block in section.blocks if isinstance(block, kind))


def words(content):
    return "".join(words(span.content) if isinstance(span, Strong) else str(span) for span in spans(content))


def lines(axes, label):
    return [line for line in axes.lines if line.get_label() == label]


def test_a_search_is_never_shown_as_a_proof():
    study = Study.open(bowl(), Options(method="estimate", order="file", jobs=1))
    compute(study)
    section = practical.section(study.record)
    marks = [row[1] for row in section.exports[0].rows]
    assert marks[1:3] == [Mark("seems good", Tone.ESTIMATED), Mark("too flat", Tone.FAILED)]
    assert "good from 16 rows on. That rests on a search" in words(section.blocks[1].items[0])


def test_the_sweep_marks_the_thresholds_and_the_cheapest():
    result = sweep_command.run(bowl(), p1=[2, 8], theta=[4], seeds=2, jobs=1)
    section = sweep.section(result.record)
    [axes] = sweep_figure.draw(first(section, Figure).data).axes
    marked = {line.get_xdata()[0] for line in axes.lines if line.get_linestyle() == ":"}
    assert marked == set(result.record["p1"]["corrected"].values())
    assert lines(axes, "cheapest")[0].get_xydata().tolist() == [
        [result.cheapest.p1, result.cheapest.cost.median]
    ]
    assert f"{result.cheapest.p1} with" in words(section.verdicts[0].content)


def test_figure_3_shows_the_trace_and_the_median():
    result = paper.run("figure3", seeds=2, jobs=1)
    left, right = progressive_figure.draw(first(progressive.section(result.record), Figure).data).axes
    assert (
        lines(left, "one shot")[0].get_xdata()[0] == 2048
        and lines(left, "progressive")[0].get_xdata()[0] == 64
    )
    assert list(lines(right, "median")[0].get_ydata()) == [each.ratio.median for each in result.value]


def test_runs_that_had_no_time_say_so():
    swept = sweep.section(sweep_command.run(bowl(), budget=1e-9, thresholds=False).record)
    compared = progressive.section(paper.run("figure2", budget=1e-9).record)
    assert "Time ran out" in words(swept.verdicts[0].content)
    assert "No pair" in words(compared.verdicts[0].content)
