"""What the commands find on a streamed table, against the same rows in memory."""

import numpy as np
import pytest

from reports.compose import compose
from reports.plain import plain
from theory.constants import Bound, Cause, Morse
from theory.errors import InputError
from verify import complexity, p1, region, report, solve, sweep
from verify.estimation.all_rows import on_all_rows
from verify.inputs.builders import from_formulas
from verify.intervals.keys import MINIMA
from verify.smoothness.check import check_on_region

DECAY = {"objective": "(top*exp(-rate*abs(a)) + base - level)^2", "variables": ["top", "rate", "base"]}


def bounds(record):
    return record["constants"] | {"beta": record["morse"]["beta"]}


@pytest.mark.parametrize("kind", ["logistic", "decay", "capped"])
def test_solve_proves_the_same_minimiser_with_the_same_errors_in_few_passes(
    frame, save, logistic, kind, validated
):
    keys = {
        "logistic": logistic,
        "decay": DECAY | {"start": [1, 1, 0]},
        "capped": logistic | {"constraints": ["y*sigmoid(score) <= 0.2", "w[b] <= 5"]},
    }[kind]
    ours = solve.run(from_formulas(**keys, data=save(frame)), jobs=1)
    theirs = solve.run(from_formulas(**keys, data=frame), jobs=1)
    assert ours.minimiser.proved and theirs.minimiser.proved
    distance = np.abs(np.abs(ours.solution.x) - np.abs(theirs.solution.x))
    assert (distance <= ours.minimiser.radii + theirs.minimiser.radii).all()
    assert ours.standard_errors == pytest.approx(theirs.standard_errors, rel=1e-6)
    record = validated(ours.record)
    assert [stage.size for stage in ours.solution.stages[-2:]] == [1024, 6000]
    assert record["problem"]["passes"] <= record["solve"]["passes"] + 5 <= 11
    assert "passes" not in theirs.record["problem"]


@pytest.mark.parametrize("errors", ["least-squares", "likelihood"])
def test_the_other_kinds_of_errors(frame, save, errors):
    ours, theirs = (
        solve.run(from_formulas(**DECAY, data=data), start=[2, 1, 0], errors=errors, jobs=1)
        for data in (save(frame), frame)
    )
    assert ours.standard_errors == pytest.approx(theirs.standard_errors, rel=1e-6)


def test_any_seed_and_the_files_own_order_need_no_pass_for_their_samples(frame, save, tmp_path):
    save(frame)
    (tmp_path / "mean.toml").write_text('variables = ["u"]\nobjective = "(u - b)^2"\ndata = "rows"')
    for options in ({"seed": 4}, {"order": "file"}):
        found = solve.run(tmp_path / "mean.toml", method="estimate", jobs=1, **options)
        assert found.params["u"] == pytest.approx(frame.b.mean())
        assert found.record["problem"]["passes"] == found.record["solve"]["passes"] + 2


def test_each_command_counts_its_own_passes(frame, save):
    problem = from_formulas("(u - b)^2", None, "u", save(frame))
    first, second = (solve.run(problem, jobs=1).record["problem"]["passes"] for _ in range(2))
    assert first == second > 2


def test_the_whole_report_proves_every_constant_in_few_passes_and_says_what_ran_on_a_sample(
    frame, save, logistic, validated
):
    keys = logistic | {"radius": 0.02, "alpha": 0.01}
    record = validated(report.run(from_formulas(**keys, data=save(frame)), jobs=1).record)
    in_memory = bounds(region.run(from_formulas(**keys, data=frame), jobs=1).record)
    for key, bound in bounds(record).items():
        assert bound["certified"] and bound["lower"] <= bound["estimate"] <= bound["upper"]
        safe = "lower" if key in MINIMA else "upper"
        assert bound[safe] == pytest.approx(in_memory[key][safe], rel=0.02)
        assert bound["estimate"] == pytest.approx(in_memory[key]["estimate"], rel=0.02)
    # One pass fetches the rows for the lemmas, which a held sample of the usual size has already.
    assert record["problem"]["passes"] <= 14 + 1 and not record["budget"]["cut_short"]

    sizes, plan = record["p1"], record["p1"]["plan"]
    assert sizes["rows"] == 6000 and sizes["runs"]["sample_rows"] == sizes["practical"]["sample_rows"] == 1024
    assert sizes["recommended"]["evidence"] not in ("certified", "theorem") and not sizes["random_proved"]
    assert [each["part"] for each in record["skipped"]] == ["the proof of the path"]
    one_shot = solve.run(from_formulas(**keys, data=save(frame)), sizes=[6000], jobs=1).record["solve"]
    assert abs(plan["one_shot"]["passes"] - one_shot["passes"]) <= 1
    first_screen = " ".join(plain(verdict.content) for verdict in compose(record).verdicts)
    assert f"That took {plan['passes']} passes" in first_screen
    assert "other shuffles of a sample of 1,024 rows" in first_screen


@pytest.mark.parametrize(("beta", "status"), [(0.001, "holds"), (1.0, "violated")])
def test_a_claim_is_judged_on_all_rows_and_on_a_long_prefix(frame, save, logistic, beta, status):
    problem = from_formulas(**logistic, data=save(frame), radius=0.02, alpha=0.05)
    morse = region.run(problem, sizes=[5000], claim=(0.05, beta), grid=5, jobs=1).record["morse"]
    assert [(each["size"], each["status"], each["proved"]) for each in morse["claims"]] == [
        (6000, status, True),
        (5000, status, True),
    ]


def test_the_other_commands_take_a_streamed_table(frame, save, logistic, validated):
    problem = from_formulas(**logistic, data=save(frame), radius=0.02, alpha=0.01)
    options = {"method": "estimate", "jobs": 1}
    found = p1.run(problem, sizes=[100, 3000], order="file", **options)
    assert validated(found.record)["p1"]["runs"]["vetted"]["sizes"] == [100, 1024] and found.ordering is None
    assert complexity.run(problem, p1=256, points=1, **options).record["complexity"]["sample_of"] == 6000
    runs = sweep.run(problem, p1=[64], theta=[8], seeds=2, solver="newton", jobs=1).record["sweep"]["runs"]
    assert len(runs) == 4 and {run["status"] for run in runs} == {"converged"}


def test_a_taylor_model_proves_a_nonlinear_fit_on_an_ellipsoid(frame, save):
    ours, theirs = (
        region.run(from_formulas(**DECAY, data=data, start=[2, 1, 0], alpha=1e-3), jobs=1).record
        for data in (save(frame), frame)
    )
    assert "axes" in ours["problem"]["region"]
    for key, bound in bounds(ours).items():
        assert bound["certified"]
        assert bound["estimate"] == pytest.approx(bounds(theirs)[key]["estimate"], rel=0.2)


def test_one_heavy_row_outside_the_sample_enters_the_bounds(frame, save):
    outside = np.random.default_rng(0).permutation(len(frame))[-1]
    frame.loc[outside, "a"] = 400
    keys = {"objective": "(u*a + v - b)^2", "variables": ["u", "v"], "radius": 0.1, "alpha": 1}
    bound = region.run(from_formulas(**keys, data=save(frame)), jobs=1).record["constants"]["kappa_hess_f"]
    rows = np.column_stack([frame.a, np.ones(len(frame))])
    largest = np.linalg.eigvalsh(2 * rows.T @ rows / len(rows))[-1]
    assert bound["lower"] <= largest <= bound["upper"] and bound["estimate"] == pytest.approx(largest)


def test_a_pole_in_one_row_outside_the_sample_is_found(frame, save):
    outside = np.random.default_rng(0).permutation(len(frame))[-1]
    frame["c"] = 5.0
    keys = {"objective": "log(u + c) + u^2", "variables": "u", "region": {"u": [-1, 1]}}
    assert check_on_region(from_formulas(**keys, data=save(frame))).cleared
    frame.loc[outside, "c"] = 0.5
    with pytest.raises(InputError, match=r"its argument is not positive .* in the row with c = 0\.5"):
        check_on_region(from_formulas(**keys, data=save(frame)))
    limited = from_formulas(**keys, constraints="u - 0.9", max_violation=0.1, data=save(frame))
    assert "it is not told whether" in check_on_region(limited).reason


def test_a_run_that_fails_in_one_row_outside_the_sample_names_it(frame, save):
    outside = np.random.default_rng(0).permutation(len(frame))[-1]
    frame["c"] = 5.0
    frame.loc[outside, "c"] = -100
    found = solve.run(from_formulas("(log(u + c) - 2)^2", None, "u", save(frame), start=[1]), jobs=1)
    assert not found.solution.converged and f"in row {outside + 1} of the data" in found.solution.detail


@pytest.mark.parametrize(("gradient", "is_lost"), [("u*(u + 0.5)", True), ("u*(u + 9)", False)])
def test_a_loss_of_rank_that_the_pilot_suggests_is_decided_on_all_rows(frame, save, gradient, is_lost):
    problem = from_formulas("(u - b)^2", f"{gradient}*(1 + y) - 1", "u", save(frame), region={"u": [-1, 1]})
    suggested = {"sigma_min": Bound(0.0, (-0.24,)).because(Cause.RANK_LOSS)}
    measured, _ = on_all_rows(problem, suggested, Morse(1.0, Bound(None, None), None, False), np.zeros(1))
    assert (measured["sigma_min"].cause is Cause.RANK_LOSS) == is_lost


def test_a_point_of_the_pilots_edge_is_drawn_inside_that_of_all_rows(frame, save):
    problem = from_formulas("(u - a)^4", None, "u", save(frame), region={"u": [-1, 1]})
    _, morse = on_all_rows(problem, {}, Morse(1.0, Bound(1.0, (0.1,)), True, False), np.zeros(1))
    (u,) = morse.beta.at
    assert abs(4 * np.mean((0.1 - frame.a) ** 3)) > 1 >= abs(4 * np.mean((u - frame.a) ** 3))
    assert morse.beta.estimate == pytest.approx(12 * np.mean((u - frame.a) ** 2))


def test_a_better_solution_that_the_sample_shows_is_followed_on_all_rows(frame, save, monkeypatch):
    from verify.checks import streamed

    problem = from_formulas("(u^2 - 1)^2 + 0.3*u*(1 + a)", None, "u", save(frame), start=[1.0])
    monkeypatch.setattr(streamed, "add_sample_runs", lambda study, *_: _meet(streamed.sample_baseline(study)))
    record = report.run(problem, method="estimate", jobs=1).record
    assert record["solve"]["x"][0] < -1 and record["p1"]["plan"]["cause"] == "better_solution"
    assert record["p1"]["plan"]["arguments"][-1].startswith("--start=-1.0")


def _meet(baseline):
    baseline.judge(baseline.starting_at(np.array([-1.0])).one_shot.solution)
