import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from reports.files import read_record
from theory import readings
from theory.errors import InputError
from theory.geometry import Geometry
from verify import lemmas
from verify.checks.errata.assumptions import RIPPLED, STEEP, outlier_problem
from verify.checks.lemmas import check, judge
from verify.checks.symbolic import catalogue
from verify.examples.generated import circle, saddle, sphere
from verify.inputs.builders import from_callables, from_formulas
from verify.runtime.budget import Budget
from verify.runtime.command import exit_code
from verify.runtime.options import Options
from verify.study import Study

SAMPLE = Path(__file__).parents[1] / "samples" / "lemmas-format-1.json"
NOISE = np.random.default_rng(0).uniform(-0.01, 0.01, 40)


@pytest.fixture(autouse=True)
def one_symbolic_check(monkeypatch):
    """The others have tests of their own, and are the same for every problem."""
    monkeypatch.setattr(catalogue, "CLAIMS", {"kappa-3": catalogue.CLAIMS["kappa-3"]})


def plane(objective="x^2 + y + w*x", constraints=("y - w*x",), data=NOISE, **keys):
    keys = {"region": [(-1, 1)] * 2, "alpha": 0.5} | keys
    return from_formulas(
        objective, list(constraints), ["x", "y"], None if data is None else {"w": data}, **keys
    )


def checked(problem, points=16, **options):
    """The result, once every witness has been replayed from strict JSON."""
    result = lemmas.run(problem, points=points, quiet=True, **options)
    record = json.loads(json.dumps(result.record, allow_nan=False))
    for each in result.checks:
        assert not each.proved
        assert (each.witness is not None) == (each.status in ("holds", "violated")) == (each.cases > 0)
        if each.witness and each.reading != "corrected":
            again = lemmas.replay(problem, record, each.id, each.reading)
            assert again.ratio == pytest.approx(each.worst_ratio, rel=1e-6, abs=1e-9)
    return result


def with_status(result, status, reading="corrected"):
    return {each.id[6:] for each in result.checks if (each.status, each.reading) == (status, reading)}


def test_every_lemma_applies_and_holds_on_the_circle():
    result = checked(circle(), points=40)
    assert [(each.status, each.reason) for each in result.checks[:-1]] == [("holds", None)] * 29
    assert (result.checks[-1].id, result.checks[-1].status) == ("lemma-A.4", "not_applicable")
    assert result.check("lemma-3.2", "corrected").worst_ratio < result.check("lemma-3.2", "sharp").worst_ratio
    assert result.record["lemmas"]["refuted_estimates"] == []


def test_a_witness_names_rows_of_the_file_and_adversaries_beat_chance():
    problem = sphere(rows=100)
    result = checked(problem)
    witness = result.check("lemma-3.4").witness
    full, sample = (
        Geometry(each, witness.point) for each in (problem, problem.sample(*witness.subset.rows(problem)))
    )
    assert np.linalg.norm(full.y - sample.y) == pytest.approx(witness.measured)

    details = result.record["lemmas"]
    measured, half = (
        next(c for c in details["curves"] if c["part"] == "10a")["measured"],
        details["sizes"].index(50),
    )
    assert measured["adversarial"][half] > 2 * max(measured["random"][half], measured["run"][half])


def test_the_runs_order_is_the_one_that_the_solver_takes():
    study, x = Study(sphere(rows=30), Options(seed=5)), np.ones(3)
    prefix = study.source.sample(*check.run_order(study).prefix(7))
    assert prefix.objective.mean(x) == pytest.approx(study.problem.prefix(7).objective.mean(x))


@pytest.mark.parametrize("h", [STEEP, RIPPLED])
def test_e2_violates_the_printed_reading_only_and_exits_0(h):
    result = checked(outlier_problem(h), points=30)
    violated = result.check("lemma-3.6", "printed")
    assert (violated.status, violated.worst_ratio > 1) == ("violated", True)
    assert with_status(result, "violated") == with_status(result, "violated", "sharp") == set()
    assert exit_code(result.record) == 0


def test_a_kept_record_still_replays():
    assert lemmas.replay(outlier_problem(STEEP), SAMPLE, "lemma-3.6", "printed").ratio > 1
    with pytest.raises(InputError, match="no witness"):
        lemmas.replay(outlier_problem(STEEP), SAMPLE, "lemma-A.3")
    with pytest.raises(InputError, match="other data"):
        lemmas.replay(plane(), read_record(SAMPLE), "lemma-3.6", "printed")


def test_a_false_corrected_bound_exits_1(monkeypatch, request, tmp_path):
    true = readings.kappa_y
    monkeypatch.setattr(readings, "kappa_y", lambda k: true(k) / 100)
    monkeypatch.setattr(catalogue, "CLAIMS", {})
    monkeypatch.setattr("reports.write.outputs", lambda *arguments: {})
    judge.promise_for.cache_clear()
    request.addfinalizer(judge.promise_for.cache_clear)
    monkeypatch.setattr("verify.study.load", lambda name: plane())
    assert lemmas.main(["--points", "12", "--quiet", "--out", str(tmp_path)]) == 1
    checks = read_record(tmp_path / "result.json")["checks"]
    assert {each["id"] for each in checks if each["status"] == "violated"} == {"lemma-3.4"}


@pytest.mark.parametrize(("key", "factor"), [("gamma_grad_f", 0.1), ("sigma_min", 2), ("beta", 1.5)])
def test_a_missed_extremum_refutes_the_estimate_and_not_the_lemma(monkeypatch, key, factor):
    def misestimated(study, true=check.premises_of):
        premises = true(study)
        if key == "beta":
            return replace(premises, beta=factor * premises.beta)
        wrong = {key: factor * getattr(premises.constants, key)}
        return replace(premises, constants=replace(premises.constants, **wrong))

    monkeypatch.setattr(check, "premises_of", misestimated)
    result = checked(plane())
    (refuted,) = result.record["lemmas"]["refuted_estimates"]
    assert refuted["constant"] == key
    assert refuted["assumed"] / refuted["value"] == pytest.approx(factor, rel=0.01)
    assert exit_code(result.record) == 0


def test_a_few_rows_are_enumerated_and_two_values_attain_the_sharp_bound():
    result = checked(plane(data=np.array([0, 0, 0.01, 0, 0.01, 0])), points=6)
    assert result.record["lemmas"]["exhaustive"]
    assert result.check("lemma-3.2", "sharp").worst_ratio == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    ("problem", "not_applicable", "reason"),
    [
        (lambda: plane(constraints=["x - w", "y + w*x"]), {"3.5", "3.6", "A.3"}, "m = n"),
        (lambda: plane("x^2 + y", ["y"], None, max_violation=1), {"A.1"}, "Only the full sample"),
        (lambda: plane("x^2 + y + 0*w", ["y"]), {"A.1", "A.3"}, "premise"),
        (
            lambda: plane("x", ["x^2 + y^2 + w*x - 1"]),
            {"3.1", "3.3", "3.4", "3.5", "3.6", "A.1", "A.3"},
            "rank",
        ),
        (lambda: plane("x + w*y"), {"3.6", "A.1", "A.3"}, "‖∇L‖ ≤ α"),
        (lambda: plane("x^3 + y"), {"3.6", "A.1", "A.3"}, "no positive β"),
    ],
    ids=["m = n", "one row", "no variance", "rank loss", "empty set", "not Morse"],
)
def test_a_lemma_whose_hypothesis_is_unmet_is_not_applicable(problem, not_applicable, reason):
    result = checked(problem())
    assert with_status(result, "not_applicable") == not_applicable
    assert len(with_status(result, "holds")) == 9 - len(not_applicable)
    assert any(reason in (each.reason or "") for each in result.checks)


def test_an_overflow_is_not_a_violation():
    result = lemmas.run(plane("1e120*(x^2 + w*x)", ["(y - w*x^2)/1e100"], alpha=1e119), points=8)
    assert with_status(result, "violated") == set()


def test_a_saddle_is_outside_the_printed_assumption_only():
    result = checked(saddle(rows=400))
    assert "E4" in result.check("lemma-3.6", "printed").reason
    assert result.check("lemma-3.6").status == "holds"


def test_two_separate_samples_as_formulas_and_as_callables():
    keys = {"region": [(-1, 1)] * 2, "alpha": 0.5, "max_violation": 0.8}
    keys |= {"objective_data": {"v": NOISE[:9]}, "constraint_data": {"w": NOISE[9:]}}
    formulas = from_formulas("(1 + v)*x1^2 + x2", ["x2 - w*sin(x1) - w"], ["x1", "x2"], **keys)
    result = checked(formulas, points=30)
    assert len(with_status(result, "holds")) == 9
    assert result.check("lemma-3.4").witness.subset.constraints is not None

    callables = from_callables(
        lambda x, data: (1 + data["v"]) * x[0] ** 2 + x[1],
        lambda x, data: x[1] - data["w"] * np.sin(x[0]) - data["w"],
        2,
        **keys,
    )
    record = result.record | {"problem": {"data_hash": callables.details.get("data_hash")}}
    for lemma in ("lemma-3.4", "lemma-3.6", "lemma-A.3"):
        assert lemmas.replay(callables, record, lemma).ratio == pytest.approx(
            result.check(lemma).worst_ratio, rel=1e-3
        )


def test_the_same_seed_gives_the_same_checks_and_a_spent_budget_says_so():
    study = Study(plane(max_violation=0.5), Options(method="estimate", quiet=True))
    assert lemmas.compute(study, points=20).checks == lemmas.compute(study, points=20).checks
    study.budget = Budget(0)
    result = lemmas.compute(study)
    assert result.record["lemmas"]["points"] == 1
    assert result.check("lemma-A.3").status == "undecided"
    assert "the lemma checks" in result.record["budget"]["cut_short"]


def test_a_problem_too_large_to_hold_is_undecided(monkeypatch):
    monkeypatch.setattr(check, "MOST_NUMBERS", 10)
    assert {each.status for each in lemmas.run(plane()).checks} == {"undecided"}


@pytest.mark.parametrize("flags", [["--points", "0"], ["--examples", "-1"]])
def test_bad_options_exit_2(flags, capsys, tmp_path):
    assert lemmas.main([*flags, "--out", str(tmp_path)]) == 2
    assert flags[0] in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("name", ["wavy", "circle", "logistic", "penguins", "health"])
def test_no_lemma_fails_on_the_reference_problems(cases, name):
    result = checked(cases / f"{name}.toml", points=None)
    assert {each.status for each in result.checks} <= {"holds", "not_applicable"}


def test_without_constraints_only_the_lemmas_on_the_objective_apply(validated):
    u = np.random.default_rng(0).normal(size=8)
    problem = from_formulas(
        "(x - u/50)^2 + exp(y*u/9) + y^2", [], ["x", "y"], {"u": u}, region=[(-1, 1)] * 2, alpha=1
    )
    result = lemmas.run(problem, points=6, quiet=True)
    sharp = {check.id[-3:]: check for check in result.checks if check.reading == "sharp"}
    assert {name for name, check in sharp.items() if check.status == "holds"} == {"3.1", "3.2", "3.6", "A.1"}
    assert (set(sharp["3.1"].parts), set(sharp["3.2"].parts)) == ({"8c"}, {"10a", "10c", "10e"})
    assert sharp["3.4"].reason == "The problem has no constraints."
    assert "sigma_min" not in result.record["lemmas"]["premises"]["constants"]
    again = lemmas.replay(problem, result.record, "lemma-3.6", "measured")
    assert again.ratio == pytest.approx(result.check("lemma-3.6", "measured").worst_ratio)
    assert validated(result.record) == result.record
