import json
import math
from dataclasses import replace

import numpy as np
import pytest

from reports.sections import complexity_paper
from solvers import solve
from theory import complexity as formulas
from theory import descent
from theory.errors import InputError
from theory.region import Ball
from verify import complexity
from verify.checks.theorem import method, steps
from verify.checks.theorem.scaling import fitted_slope
from verify.examples.generated import circle
from verify.inputs.builders import from_formulas
from verify.runtime.budget import Budget
from verify.runtime.command import exit_code
from verify.runtime.options import Options
from verify.study import Study


def statuses(result):
    return {name: each.status for name, each in result.hypotheses.items()}


def verdict(result):
    return complexity_paper.verdict(result.record["complexity"]).mark.label


def square(**keys):
    """Two linear equations with faint noise. F is quadratic, so the theorem's runs are short."""
    noise = {"u": np.random.default_rng(0).uniform(-1e-9, 1e-9, 16)}
    keys = {"start": [0.3, 0.1], "region": [(-1, 1)] * 2, "alpha": 1, "data": noise} | keys
    return from_formulas("0", ["x1 - u", "2*x2 + u*x1"], ["x1", "x2"], **keys)


@pytest.fixture(scope="module")
def on_the_circle():
    return complexity.run(
        circle(), p1=64, tolerance=1e-13, reading="corrected", order="file", method="estimate", points=1
    )


def test_the_circles_constants(on_the_circle):
    constants = on_the_circle.record["complexity"]["constants"]
    found = [constants[name] for name in ("rho", "omega", "lipschitz", "hessian_norm")]
    assert found == pytest.approx([7.2, 44.6, 213, 101], rel=0.005)


def test_the_circle_exceeds_the_printed_bound_and_keeps_the_corrected_one(on_the_circle):
    last = on_the_circle.stages[-1]
    assert (last.bound.printed, last.bound.corrected) == (23, pytest.approx(10_800, rel=0.005))
    assert 100 < last.iterations < last.bound.corrected
    assert (on_the_circle.applies, on_the_circle.violated) == (True, False)
    assert on_the_circle.record["complexity"]["exceeded"] == {"printed": True, "corrected": False}
    assert exit_code(on_the_circle.record) == 0


def test_totals_are_sums_over_the_stages(on_the_circle):
    totals, stages = on_the_circle.record["complexity"]["totals"], on_the_circle.stages
    assert totals["measured"] == sum(stage.size * stage.iterations for stage in stages)
    assert totals["later"]["bound"]["corrected"] == sum(
        each.size * each.bound.corrected for each in stages[1:]
    )
    assert totals["corollary"]["bound"]["printed"] == 2 * totals["bound"]["printed"]


def test_what_a_search_found_is_not_called_proved(on_the_circle):
    proved = {name for name, each in on_the_circle.hypotheses.items() if each.proved}
    assert proved == {"start", "tolerances", "iterates"}


def test_certification_proves_all_but_93():
    result = complexity.run(square(), p1=8, tolerance=1e-12, method="certify", points=1)
    assert result.applies
    assert [name for name, each in result.hypotheses.items() if not each.proved] == ["93"]
    assert result.record["complexity"]["constants"]["proved"] == {
        "kappa": True,
        "hessian_norm": True,
        "lipschitz": False,
    }


def test_a_bound_made_too_small_is_violated(monkeypatch):
    monkeypatch.setattr(formulas, "corrected_iterations", lambda *_: 1)
    result = complexity.run(square(), p1=8, tolerance=1e-12, method="estimate", points=1)
    assert (result.violated, verdict(result), exit_code(result.record)) == (True, "violated", 1)


def test_the_steps_of_lemma_a4_hold_along_the_circles_run(on_the_circle):
    check = on_the_circle.record["complexity"]["descent"]
    assert (check["id"], check["status"], check["proved"]) == ("lemma-A.4", "holds", False)
    assert {part.split(",")[0] for part in check["parts"]} == {"94", "97", "98", "105"}
    assert check["cases"] > 20


def test_a_contraction_made_too_fast_fails_lemma_a4_in_the_records_checks(monkeypatch):
    study = Study(square(), Options(method="estimate"))
    steps.check_at_points(study, Budget())
    assert [each["status"] for each in study.record["checks"]] == ["holds"] * 3 + ["not_applicable"]
    monkeypatch.setattr(descent, "contraction_rate", lambda *_: 0.5)
    result = complexity.compute(study, p1=8, tolerance=1e-12, points=1)
    papers = [each for each in study.record["checks"] if each["reading"] != "measured"]
    assert [each["status"] for each in papers] == ["holds"] * 3 + ["violated"]
    assert (verdict(result), exit_code(result.record)) == ("violated", 1)


def test_bounds_beyond_the_cap_are_not_said_to_be_kept(monkeypatch):
    monkeypatch.setattr(formulas, "corrected_iterations", lambda *_: method.MAX_ITERATIONS)
    result = complexity.run(square(), p1=8, tolerance=1e-12, method="estimate", points=1)
    assert (result.applies, verdict(result)) == (True, "uninformative")


@pytest.mark.parametrize(("reading", "xi"), [("sharp", 7**0.5), ("corrected", 56**0.5)])
def test_one_reading_gives_46_47_and_93(reading, xi):
    u = np.tile([-1e-3, 1e-3], 8)  # κ₂ is then their deviation
    line = from_formulas("x1^2", ["x2 - u"], ["x1", "x2"], {"u": u}, region=[(-1, 1)] * 2, alpha=1)
    result = complexity.run(line, p1=2, reading=reading, settings="theorem", method="estimate", points=1)
    assert result.record["complexity"]["reading"] == reading
    assert result.hypotheses["47"].left == pytest.approx(xi)
    assert (result.stages[0].epsilon, result.hypotheses["93"].left) == pytest.approx((xi / 1000, xi / 1000))


def test_corollary_3_1_counts_a_run_that_samples_the_objective_too():
    u = np.random.default_rng(0).normal(size=32)
    line = from_formulas(
        "(x1 - u)^2", ["x2"], ["x1", "x2"], {"u": u}, region=[(-2, 2)] * 2, alpha=1, start=[1, 0]
    )
    options = {"settings": "practical", "order": "file", "method": "estimate", "points": 1}
    part = complexity.run(line, p1=4, **options).record["complexity"]
    both = solve(line, part["solver"], p1=4, theta=2, tolerance=1e-6)
    assert all(stage.iterations for stage in both.stages)
    assert part["totals"]["corollary"]["measured"] == both.counts.gradients


@pytest.mark.parametrize(("power", "status"), [(3.5, "violated"), (4.5, "undecided"), (4, "holds")])
def test_assumption_a1_fails_where_the_fourth_derivative_is_unbounded(power, status):
    region = [(-1, 1.1), (-1, 1)]
    problem = from_formulas(f"y^2 + abs(x - 1/2)^{power}", ["x"], ["x", "y"], region=region, alpha=0.2)
    found = complexity.run(problem, method="estimate", settings="practical", points=1).hypotheses["A.1"]
    assert found.status == status
    assert found.at is None or found.at[0] == pytest.approx(0.5, abs=1e-4)


def test_a_linear_model_on_a_ball_has_the_constants_of_the_closed_form():
    # With unit variances along the axes and c = ‖w‖² − 1, the penalty's terms rule F's derivatives.
    n, radius = 12, 0.1
    columns = np.diag(np.sqrt(n * np.array([2.0] + [1.0] * (n - 1))))
    names = [f"w{i}" for i in range(n)]
    score, size = (" + ".join(term.format(i=i) for i in range(n)) for term in ("w{i}*a{i}", "w{i}^2"))
    problem = from_formulas(f"-({score})^2", [f"{size} - 1"], names, {f"a{i}": columns[i] for i in range(n)})
    problem = replace(problem, region=Ball.about(np.eye(n)[0], radius), alpha=1)
    result = complexity.run(problem, method="estimate", points=1)
    constants, outer = result.record["complexity"]["constants"], 1 + radius
    assert constants["coarse"]
    assert (constants["sigma"], constants["kappa"]) == pytest.approx((2 * (1 - radius), 4 * outer), rel=0.01)
    rho = constants["rho"]
    assert constants["hessian_norm"] == pytest.approx(rho * (12 * outer**2 - 4), rel=0.03)
    assert constants["lipschitz"] == pytest.approx(24 * rho * outer, rel=0.03)
    # The sphere runs through the ball's edge, and without a start the run does not begin at the centre.
    edge = result.hypotheses["sublevel"]
    assert edge.status == "violated"
    assert np.linalg.norm([edge.at, edge.at - np.eye(n)[0]], axis=1) == pytest.approx([1, radius])
    assert result.stages[0].iterations > 0


def test_a_start_outside_a_ball_is_moved_to_its_edge():
    problem = replace(square(start=[3, 4]), region=Ball.about([0, 0], 1.0))
    part = complexity.run(problem, p1=8, settings="practical", method="estimate", points=1).record[
        "complexity"
    ]
    assert (part["start"], part["start_moved"]) == (pytest.approx([0.6, 0.8]), True)


def test_a_ball_around_the_whole_sublevel_set_meets_that_hypothesis():
    problem = replace(square(), region=Ball.about([0, 0], 1.0))
    result = complexity.run(problem, p1=8, tolerance=1e-12, method="estimate", points=1)
    assert result.hypotheses["sublevel"].right == pytest.approx(1, rel=1e-3)
    assert result.applies


def test_slopes_against_tolerance_and_rows():
    scaling = complexity.run(square(), p1=2, tolerance=1e-13, method="estimate", points=3).record[
        "complexity"
    ]["scaling"]
    assert scaling["tolerance"]["values"] == [1e-11, 1e-12, 1e-13]
    assert scaling["rows"]["values"] == [4, 8, 16]
    assert scaling["tolerance"]["slopes"]["one_shot_bound"] == pytest.approx(3)
    assert 0 < scaling["tolerance"]["slopes"]["one_shot"] < 0.2
    assert scaling["rows"]["slopes"]["one_shot"] == pytest.approx(1, abs=0.1)
    assert fitted_slope([1, 10, 100], [0, None, 5]) is None


def test_wavy_is_outside_the_theorem_and_is_still_compared(tmp_path, capsys):
    assert (
        complexity.main(
            ["wavy", "--p1", "512", "--points", "3", "--method", "estimate", "--out", str(tmp_path)]
        )
        == 0
    )
    part = json.loads((tmp_path / "result.json").read_text())["complexity"]
    failed = {each["id"]: each for each in part["hypotheses"] if each["status"] == "violated"}
    assert set(failed) == {"47", "93", "sublevel"}
    assert failed["47"]["least_p1"] == 2003
    assert failed["47"]["left"] == pytest.approx(math.sqrt(3))
    assert (part["settings"], part["status"], part["applies"]) == ("practical", "converged", False)
    assert all(stage["iterations"] is not None and stage["bound"]["corrected"] for stage in part["stages"])
    assert [stage["informative"] for stage in part["stages"]] == [
        {"printed": later, "corrected": False} for later in (False, True, True)
    ]
    assert (part["reading"], part["descent"]["status"]) == ("sharp", "not_applicable")
    assert "Outside the theorem" in capsys.readouterr().out
    assert (tmp_path / "complexity.png").exists()


def test_a_start_at_the_solution_is_no_violation():
    # F(x₀) − min F is then below the rounding of F, yet iterations remain to be made.
    near = replace(circle(64), start=[-1.0, 0.0])
    result = complexity.run(near, p1=64, tolerance=1e-11, method="estimate", points=1)
    assert result.stages[0].iterations > 0
    assert (result.applies, result.violated) == (True, False)


def test_a_start_outside_the_box_fails_its_hypotheses():
    result = complexity.run(square(start=[1.5, 0]), p1=8, method="estimate", points=1)
    assert (statuses(result)["start"], statuses(result)["iterates"]) == ("violated", "violated")
    assert verdict(result) == "outside the theorem"


def test_a_loss_of_rank_leaves_counts_without_bounds():
    disc = from_formulas(
        "x1",
        ["(x1 - 0.123)^2 + (x2 - 0.2)^2 - 1 + u*x1/100"],
        data={"u": np.linspace(-1, 1, 8)},
        variables=["x1", "x2"],
        start=[0, 1],
        region=[(-2, 2)] * 2,
        alpha=0.3,
        max_violation=1.5,
    )
    result = complexity.run(disc, method="estimate", points=1)
    assert (statuses(result)["rank"], statuses(result)["93"]) == ("violated", "undecided")
    assert result.stages[0].iterations > 0
    assert result.stages[0].bound.corrected is None
    assert verdict(result) == "outside the theorem"
    with pytest.raises(InputError, match="above zero"):
        complexity.run(disc, method="estimate", settings="theorem")


def test_without_time_the_part_is_skipped():
    result = complexity.compute(Study(square(), Options(method="estimate"), Budget(0)))
    assert "complexity" not in result.record
    assert result.record["skipped"][0]["part"] == "Theorem A.1"
    assert not result.applies
