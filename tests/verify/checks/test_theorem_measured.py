"""The measured reading of Theorem A.1: runs whose counts are known, and bounds that break."""

import math
from dataclasses import replace

import numpy as np
import pytest

from reports.compose import compose
from reports.plain import plain
from reports.sections.complexity import section
from reports.write import outputs
from theory.contraction import Prediction
from theory.geometry import Geometry
from verify import complexity, lemmas
from verify.checks.theorem.measured.descent import Fault, Trajectory, descend
from verify.checks.theorem.measured.lemmas import check_stages
from verify.checks.theorem.measured.stages import LaterStage
from verify.inputs.builders import from_formulas
from verify.runtime.budget import Budget
from verify.runtime.command import exit_code
from verify.runtime.options import Options
from verify.study import Study

NOISE = np.random.default_rng(0).normal(size=(2, 2048))


def bowl(constraints=("z",), flat="0.1", **keys):
    """F has the curvatures 1 and `flat` in x and y, and each sample's solution is the mean of its rows."""
    objective = f"(x - u)^2/2 + {flat}*(y - v)^2/2 + z^2/2"
    return from_formulas(
        objective, list(constraints), ["x", "y", "z"], {"u": NOISE[0], "v": NOISE[1]}, **keys
    )


def record_of(problem, region=False, **settings):
    study = Study(problem, Options(order="file", method="estimate", quiet=True))
    study.no_region = None if region else "none is wanted"
    return complexity.compute(study, **settings).record


@pytest.fixture(scope="module")
def record():
    return record_of(bowl(region=[(-1, 1)] * 3, alpha=0.1), region=True, p1=128)


def test_without_constraints_or_a_region_the_count_is_that_of_the_closed_form(validated):
    record = record_of(bowl(constraints=()), p1=1024)
    (stage,) = record["complexity"]["measured"]["stages"]
    # One step of length 1 settles x, and each leaves 0.9 of the gradient in y.
    gap = NOISE[:, :1024].mean(axis=1) - NOISE.mean(axis=1)
    assert (stage["mu"], stage["L"], stage["C"]) == pytest.approx((0.1, 1, 1))
    assert stage["iterations"] == math.ceil(math.log(1e-6 / abs(0.1 * gap[1]), 0.9))
    assert stage["bound"] == math.ceil(math.log(1e-6 / math.hypot(gap[0], 0.1 * gap[1]), 0.9))
    assert (stage["status"], stage["worst_contraction"]) == ("kept", pytest.approx(0.9))
    assert stage["noise"] == pytest.approx(math.sqrt(1.01 / 2048), rel=0.1)
    assert validated(record) == record
    assert "ρ" not in " ".join(plain(getattr(block, "columns", "")) for block in compose(record).blocks())


def test_the_totals_are_sums_and_each_middle_stage_stops_at_a_quarter_of_its_noise(record, validated):
    measured = record["complexity"]["measured"]
    stages = measured["stages"]
    assert [stage["size"] for stage in stages] == [256, 512, 1024, 2048]
    assert [4 * stage["epsilon"] for stage in stages[:-1]] == [stage["noise"] for stage in stages[1:]]
    assert measured["cost"] == sum(stage["size"] * stage["iterations"] for stage in stages)
    assert measured["bound"] == sum(stage["size"] * stage["bound"] for stage in stages)
    assert {(each["status"], each["least_size"]) for each in measured["lemmas"]} == {("holds", 256)}
    assert validated(record) == record


def test_the_one_shot_run_starts_from_the_first_samples_solution(record):
    measured = record["complexity"]["measured"]
    least, *_, whole = measured["growth"]
    gap, last = abs(NOISE[1, :128].mean() - NOISE[1].mean()), measured["stages"][-1]
    assert measured["one_shot"] == 2048 * math.ceil(math.log(1e-6 / (0.1 * gap), 1 - 0.1 / last["L"]))
    assert [whole["at_tolerance"][key] for key in ("cost", "bound")] == [measured["cost"], measured["bound"]]
    assert whole["at_noise"]["epsilon"] == pytest.approx(math.sqrt(1.01 / 2048) / 4, rel=0.1)
    assert least["at_tolerance"]["cost"] == least["at_tolerance"]["one_shot"] > 0


def test_the_losses_multiply_to_the_ratio_of_the_two_bounds(record):
    measured = record["complexity"]["measured"]
    losses = measured["losses"]
    ratio = losses["bound"]["corrected"] / measured["stages"][-1]["bound"]
    assert math.prod(each["factor"] for each in losses["factors"]) == pytest.approx(ratio, rel=0.02)
    assert losses["factors"][0]["paper"] == record["complexity"]["constants"]["samples"][-1]["rho"]


def test_the_report_has_one_figure_and_keeps_the_papers_tables_as_files(record):
    assert section(record).verdicts[0].mark.label == "within the measured bound"
    assert "uninformative" not in str(section(record).blocks)
    assert {"complexity.png", "tables/complexity-stages.csv"} <= set(
        outputs({key: record[key] for key in ("format", "problem", "complexity")}, False)
    )


def test_a_flat_stretch_between_the_two_points_breaks_the_bound_and_refutes_nothing():
    # The first half's solution is near 3 and the whole's near 0. Between them the curvature is almost 0.
    hollow = "sqrt(1 + 100*x^2)/100 + sqrt(1 + 100*(x - 3)^2)/100 + (0.1 - u)*x + x^2/2000"
    record = record_of(from_formulas(hollow, [], ["x"], {"u": np.repeat([0.2, -0.2], 4)}), p1=4)
    (stage,) = record["complexity"]["measured"]["stages"]
    assert (stage["status"], stage["fault"]) == ("broken", "slow")
    assert stage["iterations"] > stage["bound"]
    contraction = record["complexity"]["measured"]["lemmas"][-1]
    assert (contraction["status"], exit_code(record)) == ("undecided", 0)
    assert section(record).verdicts[0].mark.label == "measured bound broken"
    assert "more slowly than predicted" in " ".join(
        plain(getattr(each, "content", "")) for each in section(record).blocks
    )


def test_a_start_where_f_is_concave_has_no_bound():
    well = from_formulas(
        "log(1 + (x - u)^2) + (1 - w)*9*log(1 + x^2)",
        [],
        ["x"],
        {"u": [2.0, 2, 0, 0], "w": [1, 1, 0, 0]},
        start=[2],
    )
    record = record_of(well, p1=2)
    measured = record["complexity"]["measured"]
    (stage,) = measured["stages"]
    assert (stage["status"], stage["bound"], stage["mu"] < 0) == ("outside_basin", None, True)
    assert (measured["cost"], measured["basin_from"], measured["one_shot"]) == (0, None, None)
    assert section(record).verdicts[0].mark.label == "no bound"


def test_a_middle_stage_outside_the_basin_counts_against_lemma_a3():
    generator = np.random.default_rng(0)
    t = np.r_[generator.normal(0, 0.1, 4), generator.normal(1.8, 0.1, 252)]
    problem = from_formulas("log(1 + (x - t)^2) + (y - t)^2", [], ["x", "y"], {"t": t})
    record = record_of(problem, p1=4, theta=16)
    measured = record["complexity"]["measured"]
    assert [stage["status"] for stage in measured["stages"]] == ["outside_basin", "kept"]
    assert [(each["status"], each["cause"]) for each in measured["lemmas"]] == [
        ("undecided", "values_refuted"),
        ("undecided", "outside_basin"),
        ("holds", None),
    ]
    assert measured["lemmas"][1]["witness"]["origin"] == "run on 64 rows"
    assert "On 64 rows, the stage did not begin" in plain(section(record).verdicts[0].content)


def test_a_bound_made_loose_by_a_flat_direction_names_mu(validated):
    # No row moves y, so the gradient has no part along its curvature of 0.01. In x a step leaves a half.
    problem = from_formulas("(x - u)^2/4 + y^2/200 + z^2/2", [], ["x", "y", "z"], {"u": NOISE[0]})
    record = record_of(problem, p1=1024)
    (stage,) = record["complexity"]["measured"]["stages"]
    factor = pytest.approx(math.log(0.5) / math.log(0.99), rel=0.05)
    assert stage["looseness"] == {"cause": "mu", "factor": factor, "effective": pytest.approx(0.5)}
    said = " ".join(plain(getattr(each, "content", "")) for each in section(record).blocks)
    assert "The main cause is μ, by a factor of 66" in said and validated(record) == record


@pytest.mark.parametrize(("C", "cause"), [(1, None), (16, None), (17, "C")])
def test_a_bound_over_three_times_the_count_can_be_the_fault_of_c(C, cause):
    halving = Prediction(rho=0, mu_at_start=1, mu_at_solution=1, L=2, C=C, gradient=1, rounding=0)
    falling = np.array([1, 0.5, 0.25])
    found = Trajectory(halving, falling, falling, np.zeros(1)).looseness(0.2501)
    assert found == (cause and {"cause": cause, "factor": pytest.approx(3.5), "effective": 1})


@pytest.mark.parametrize(
    ("gradients", "residuals", "fault"),
    [
        ([1, 0.5, 0.2], [1, 0.5, 0.2], None),
        ([1, 0.9], [1, 0.9], None),
        ([1, 0.5, 0.3, 0.2], [1, 0.5, 0.3, 0.2], Fault.SLOW),
        ([1, 0.5, 0.3], [1, 0.5, 0.3], Fault.SLOW),
        ([1, 0.5, 0.6], [1, 0.5, 0.6], Fault.GREW),
        ([1, np.nan], [1, np.nan], Fault.DIVERGED),
        ([1, 0.5, 0.2], [1, 0.5, 0.3], Fault.RESIDUAL),
        ([1, 0.5, 1e-17], [1, 0.5, 0.3], Fault.ROUNDING),
    ],
)
def test_a_broken_bound_has_its_reason(gradients, residuals, fault):
    halving = Prediction(rho=1, mu_at_start=1, mu_at_solution=1, L=2, C=1, gradient=1, rounding=1e-16)
    assert halving.bound(0.26) == 2
    assert Trajectory(halving, np.array(gradients), np.array(residuals), np.zeros(1)).fault(0.26) == fault


def test_a_descent_stops_at_the_cap_and_its_count_is_that_of_the_first_iterate_within_the_tolerance():
    problem = from_formulas("x^2/2", [], ["x"])
    halving = Prediction(rho=0, mu_at_start=1, mu_at_solution=1, L=2, C=1, gradient=1, rounding=0)
    path = descend(Geometry(problem, [1.0]), halving, 1e-9, cap=3, budget=Budget())
    assert (path.steps, path.fault(1e-9), path.iterations(1e-9), path.iterations(0.3)) == (3, None, None, 2)
    assert path.promised.tolist() == path.gradients.tolist() == [1, 0.5, 0.25, 0.125]


def test_the_three_lemmas_by_hand():
    def checks(gradients):
        halving = Prediction(rho=0, mu_at_start=1, mu_at_solution=4, L=2, C=1, gradient=1, rounding=0)
        path = Trajectory(halving, np.array(gradients), np.array(gradients), np.zeros(1))
        start = Geometry(from_formulas("x^2/2", [], ["x"]), [0.3])
        probed, run = (LaterStage(start, 0.4, 0.1, start, halving, 0.1, each) for each in (None, path))
        return check_stages([probed, run])

    assert [check.worst_ratio for check in checks([1, 0.2])] == pytest.approx([0.3 / 1.2, 3 / 4, 0.4])
    with np.errstate(over="ignore"):
        assert [check.status for check in checks([1, 0.2, np.nan])] == ["holds", "holds", "undecided"]


def test_a_badly_conditioned_problem_stops_at_a_looser_tolerance_and_says_so(monkeypatch):
    monkeypatch.setattr(complexity, "REPORT_WORK", 0.9)
    record = record_of(bowl(constraints=(), flat="0.01"), p1=1024)
    measured = record["complexity"]["measured"]
    (stage,) = measured["stages"]
    assert (stage["status"], stage["epsilon"] > 1e-6, stage["bound"] < measured["iteration_cap"]) == (
        "kept",
        True,
        True,
    )
    assert "The last stage stops at" in " ".join(
        plain(getattr(each, "content", "")) for each in section(record).blocks
    )


def test_many_rows_are_tested_on_a_sample_with_constants_of_its_own(validated):
    # One heavy row, which the sample lacks, sets the variances of the whole.
    u = np.append(NOISE[0, :-1], 1e3)
    problem = from_formulas("(x - u/100)^2 + y^2", ["y + x*v/10"], ["x", "y"], {"u": u, "v": NOISE[1]})
    study = Study(replace(problem, radius=0.5, alpha=0.1), Options(method="estimate", quiet=True))
    study.place()
    checks = lemmas.compute(study, rows=128, algebra=False).checks
    record = complexity.compute(study, rows=128, points=1).record
    details, part = record["lemmas"], record["complexity"]
    assert (details["premises"]["rows"], details["sample_of"], part["rows"], part["sample_of"]) == (
        128,
        2048,
    ) * 2
    rows = np.sort(problem.permutations(0)[0][:128])
    assert details["premises"]["constants"]["gamma_grad_f"] == pytest.approx(np.var(u[rows] / 50))
    assert record["constants"]["gamma_grad_f"]["estimate"] == pytest.approx(np.var(u / 50))
    assert not any(check.status == "violated" for check in checks)
    for check in checks:
        if check.witness and check.witness.subset:
            assert set(check.witness.subset.kept) <= set(rows)
            again = lemmas.replay(study.source, record, check.id, check.reading)
            assert again.ratio == pytest.approx(check.worst_ratio)
    said = " ".join(plain(getattr(each, "content", "")) for each in compose(record).blocks())
    assert said.count("random sample of 128 of the 2048 rows") == 2
    assert validated(record) == record
