"""Estimates, the chosen ball, Figure 1 and the lemmas, on linear models of many variables."""

import json
from dataclasses import replace

import numpy as np
import pytest

import verify
from theory.geometry import Geometry
from theory.measured import MEASURED
from verify.checks.lemmas.check import check_lemmas, premises_of, run_order
from verify.checks.lemmas.deviations import Deviations, deviations_of
from verify.checks.lemmas.judge import judge
from verify.checks.lemmas.probe import Probe
from verify.estimation import landscape
from verify.estimation.region import NoRegion, region_about_solution
from verify.runtime.budget import Budget
from verify.runtime.options import Options
from verify.study import Study

N, ROWS = 12, 2000


def model(objective, constraint, rows=ROWS, **keys):
    generator = np.random.default_rng(0)
    data = {f"a{j}": generator.standard_normal(rows) for j in range(N)}
    data["label"] = (data["a0"] + generator.standard_normal(rows) > 0) * 1.0
    names = [f"w{j}" for j in range(N)]
    definitions = {"t": "+".join(f"w{j}*a{j}" for j in range(N)), "size": "+".join(f"{w}^2" for w in names)}
    return verify.from_formulas(
        objective, [constraint], names, data=data, definitions=definitions, **keys
    ), data


def chosen(problem, is_smooth=lambda _: True, provable=lambda _, region: region):
    return region_about_solution(problem, is_smooth, provable, Budget())


@pytest.fixture(scope="module")
def study():
    problem, _ = model("softplus(t) - label*t + size/20", "(1 + a1)*sigmoid(t) - 0.5")
    study = Study.open(replace(problem, alpha=0.5), Options(method="estimate", quiet=True))
    _ = study.constants
    return study


def test_a_principal_component_has_its_constants_in_closed_form():
    problem, data = model("-t^2", "size - 1", start=[0.3] * N)
    found = Study.open(replace(problem, radius=0.1, alpha=10.0), Options(method="estimate"))
    table = np.array([data[f"a{j}"] for j in range(N)])
    top = np.linalg.eigvalsh(table @ table.T / ROWS)[-1]
    expected = {"sigma_min": 1.8, "kappa_grad_c": 2.2, "kappa_grad_f": 2.2 * top, "kappa_hess_f": 2 * top}
    assert {key: found.constants[key].estimate for key in expected} == pytest.approx(expected, rel=2e-3)


def test_a_chosen_ball_keeps_about_half_and_is_then_shrunk_for_proofs(study):
    found = chosen(replace(study.source, region=None))
    wide = Study(replace(study.source, region=found, alpha=100.0), study.options)
    centre = Geometry(study.problem, found.centre)
    shares = (
        wide.morse.beta.estimate / centre.min_curvature,
        wide.constants["sigma_min"].estimate / centre.sigma,
    )
    assert centre.residual < 1e-5
    assert 0.48 < min(shares) < 0.6
    assert study.problem.region.chosen and study.problem.region.radius < found.radius


def test_no_scattered_point_beats_an_ascent(study):
    region = study.problem.region
    edge = Geometry(study.problem, region.farthest(np.random.default_rng(1).standard_normal((200, N))))
    assert edge.min_curvature.min() > study.morse.beta.estimate
    assert np.linalg.norm(edge.hess_f, 2, axis=(1, 2)).max() < study.constants["kappa_hess_f"].estimate


def test_a_ball_shrinks_from_a_pole_and_none_serves_a_flat_solution():
    near_a_pole = verify.from_formulas("x^2 + y", ["y"], ["x", "y"])
    ball = chosen(near_a_pole, is_smooth=lambda placed: placed.region.radius < 0.01)
    assert 0.008 < ball.radius < 0.01
    with pytest.raises(NoRegion, match="flat"):
        chosen(verify.from_formulas("y + 0*x", ["y"], ["x", "y"]))


def test_a_ridge_does_not_hold_up_a_ball_on_which_nothing_can_be_proved():
    problem, _ = model("softplus(t) - label*t + size/20", "w0 - w1", rows=8)  # Fewer rows than variables.
    first, ball = chosen(problem), chosen(problem, provable=lambda *_: None)
    assert first.radius >= 8
    edge = ball.farthest(np.random.default_rng(0).standard_normal((100, N)))
    at_centre, at_edge = (problem.objective.mean(x, 2)[..., 0, :, :] for x in (ball.centre, edge))
    assert 0.2 < np.abs(np.linalg.eigvals(np.linalg.solve(at_centre, at_edge)) - 1).max() < 0.51


def test_an_interpolated_slice_is_the_true_one_and_runs_along_the_flattest_direction(study):
    problem, x = study.problem, study.lows[0]
    drawn = landscape.landscape([problem], study.alpha, x, None, grid=9, hurried=True)
    [panel], local = drawn.panels, Geometry(problem, x)
    flattest, normal = drawn.directions
    assert flattest @ local.hess_lagrangian @ flattest == pytest.approx(local.min_curvature)
    assert normal == pytest.approx(local.jacobian[0] / local.sigma)
    true = Geometry(problem, x + drawn.x[2] * flattest + drawn.y[5] * normal)
    assert panel.interpolated
    assert (panel.curvature[5, 2], panel.residual[5, 2]) == pytest.approx(
        (true.min_curvature, true.residual), rel=3e-3
    )


def test_a_ripple_is_not_interpolated():
    problem, _ = model("size + sin(300*t)/1e4", "w0 + w1 + a1*t", rows=10_000, region=[(-1, 1)] * N)
    assert not landscape.landscape([problem], 1.0, None, [0, 1], grid=3, hurried=True).panels[0].interpolated


def test_sample_hessians_by_matrix_products_are_those_by_rows(study):
    terms, x = study.problem.constraints.take(slice(0, 50)), study.lows[0]
    by_products, by_rows = deviations_of(terms, x), Deviations(terms, x)
    orders, sizes = [np.random.default_rng(0).permutation(50)], np.array([1, 7, 49, 50])
    assert type(by_products) is not Deviations
    assert by_products.prefix_means(2, orders, sizes) == pytest.approx(by_rows.prefix_means(2, orders, sizes))
    assert by_products.bending(x) == pytest.approx(by_rows.bending(x))


def test_the_measured_reading_tests_small_samples_and_fails_with_false_constants(study, monkeypatch):
    checks = {(check.id, check.reading): check for check in check_lemmas(study, 3, Budget())}
    for lemma in ("lemma-3.4", "lemma-3.6"):
        assert checks[lemma, MEASURED].status == "holds"
        assert checks[lemma, MEASURED].least_size < checks["lemma-3.4", "sharp"].least_size
    replayed = verify.lemmas.replay(study.source, study.record, "lemma-3.4", MEASURED)
    assert replayed.ratio == pytest.approx(checks["lemma-3.4", MEASURED].worst_ratio)

    true = premises_of(study)
    false = replace(true, constants=replace(true.constants, sigma_min=1e3 * true.constants.sigma_min))
    judged = judge(Probe(study.source, study.lows[0]), false, [("run", run_order(study))], np.array([100]))
    assert judged.inequalities["lemma-3.4", MEASURED][0].ratio > 1

    for name in ("kappa_2", "kappa_3"):
        monkeypatch.setattr(f"theory.readings.{name}", lambda *_: 1e-4)
    judged = judge(Probe(study.source, study.lows[0]), false, [("run", run_order(study))], np.array([100]))
    shift, loss = judged.inequalities["lemma-3.6", MEASURED]
    assert shift.ratio > 1 and loss.ratio > 1


@pytest.mark.parametrize("name", ["digits", "income", pytest.param("census", marks=pytest.mark.slow)])
def test_the_reference_constants_are_met(cases, name):
    expected = json.loads((cases / "large" / "expected.json").read_text())[name]["constants"]
    study = Study.open(cases / "large" / f"{name}.toml", Options(method="estimate"))
    found = {key: bound.estimate for key, bound in (study.constants | {"beta": study.morse.beta}).items()}
    assert found == pytest.approx(expected, rel=0.01)
