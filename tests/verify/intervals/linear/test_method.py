"""Whole certificates of linear models, and proofs about their samples."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

from theory.constants import KEYS, Bound, Morse, keys_for
from theory.geometry import Geometry
from theory.region import Ball
from verify.estimation.constants import estimate_constants
from verify.estimation.morse import BRIEF, estimate_morse
from verify.inputs.builders import from_formulas
from verify.intervals import claims
from verify.intervals.branching.schedule import Schedule
from verify.intervals.certify import certify_all
from verify.intervals.claims import GoodSamples, Outcome, prove_morse
from verify.intervals.radius import provable_region
from verify.runtime.budget import Budget
from verify.runtime.options import Options
from verify.study import Study

FREE, UNKNOWN = Budget(None), Bound(None, None)
WIDE = 12


def regression(objective="(u - a1)^2", constraint="b*w[1] + w[2]^2/10", a=1.0, b=1.0, **keys):
    """With too many variables for branching. `a` and `b` are columns that a test can spoil."""
    data = {f"a{j}": line for j, line in enumerate(np.random.default_rng(0).normal(size=(WIDE, 400)), 1)}
    data |= {"a": np.resize(a, 400), "b": np.resize(b, 400)}
    keys = {"radius": 0.2, "centre": [0.0] * WIDE, "matrices": {"X": {"columns": list(data)[:WIDE]}}} | keys
    return from_formulas(objective, [constraint], ["w[X]"], data, definitions={"u": "dot(w, X)"}, **keys)


def ratio(bound):
    return bound.upper / bound.lower if bound.upper else 1.0


@pytest.mark.parametrize("name", ["digits", "income", pytest.param("census", marks=pytest.mark.slow)])
def test_the_large_cases_are_proved_closely(name, cases):
    study = Study.open(cases / "large" / f"{name}.toml", Options(method="estimate", quiet=True, jobs=1))
    expected = json.loads((cases / "large" / "expected.json").read_text())[name]["constants"]
    unknown = Morse(study.alpha, UNKNOWN, None, False)
    bounds, morse = certify_all(study.problem, dict.fromkeys(KEYS, UNKNOWN), unknown, Schedule(FREE), 0.5)
    assert (morse.definite, morse.definite_proved) == (True, True)
    for key, bound in (bounds | {"beta": morse.beta}).items():
        assert bound.certified
        if not expected[key]:
            assert bound.upper == 0
        else:
            excess = (
                expected[key] / bound.lower if key in ("sigma_min", "beta") else bound.upper / expected[key]
            )
            assert 0.998 <= excess <= (1.7 if "hess" in key else 1.2), key


def test_a_certificate_brackets_the_estimates_at_points_that_count():
    problem = regression("softplus(u) - (a1 > 0)*u", "w[1] + sigmoid(u)/4 - 0.125", max_violation=0.1)
    estimates, estimate = estimate_constants(problem), estimate_morse(problem, 0.45, effort=BRIEF)
    bounds, morse = certify_all(problem, estimates, estimate, Schedule(FREE))
    assert Geometry(problem, np.array(morse.beta.at)).residual <= 0.45
    for key, bound in (bounds | {"beta": morse.beta}).items():
        assert bound.lower <= bound.estimate <= bound.upper <= 4 * bound.lower, key
        assert problem.region.contains(bound.at)
        assert abs(Geometry(problem, np.array(bound.at)).c) <= 0.1


@pytest.mark.parametrize(("passes", "is_proved"), [(1, True), (1e12, False)])
def test_a_proof_on_very_many_rows_is_begun_only_if_the_budget_pays_for_it(passes, is_proved, monkeypatch):
    monkeypatch.setattr("verify.routing.LEAST_PILOTED", 100)
    monkeypatch.setattr("verify.routing.LARGEST_TRIED", 100)
    monkeypatch.setattr("verify.intervals.certify.LEAST_PASSES", passes)
    study = Study(regression("softplus(u) - (a1 > 0)*u", alpha=0.5), Options(budget=600, jobs=1))
    assert (study.constants["kappa_grad_f"].upper is not None) == is_proved
    assert study.record["budget"]["cut_short"] == ([] if is_proved else ["the proof of the constants"])


def test_the_general_method_keeps_to_a_ball():
    problem = from_formulas("(x + y)^2/2", ["x + sin(9*y)/9"], ["x", "y"], radius=1, centre=[0, 0])
    keys = {"kappa_grad_f": UNKNOWN, "kappa_grad_c": UNKNOWN}
    bounds, _ = certify_all(problem, keys, Morse(1e-9, UNKNOWN, None, False), Schedule(FREE), 0.2)
    for key, value in (
        ("kappa_grad_f", 2),
        ("kappa_grad_c", np.sqrt(2)),
    ):  # The box would give √8 for the first.
        assert bounds[key].lower <= value <= bounds[key].upper <= 1.01 * value
        assert np.linalg.norm(bounds[key].at) <= 1


def test_a_large_model_with_a_kink_is_refused_with_a_reason():
    n = 60
    data = {f"a{j}": line for j, line in enumerate(np.random.default_rng(0).normal(size=(n, 5)))}
    keys = {"matrices": {"X": {"columns": ["a*"]}}, "radius": 1, "centre": [0.0] * n}

    def bound(kink):
        problem = from_formulas(f"abs(dot(w, X) - {kink})", ["w[1]"], ["w[X]"], data, **keys)
        morse = Morse(1, UNKNOWN, None, False)
        return certify_all(problem, {"kappa_grad_f": UNKNOWN}, morse, Schedule(FREE))[0]["kappa_grad_f"]

    inside = bound(1)
    assert inside.upper is None and "would take minutes" in inside.note
    assert bound(100).upper == pytest.approx(np.linalg.norm(np.mean(list(data.values()), axis=1)))


def test_a_claim_is_proved_or_refuted_on_either_side_of_beta():
    problem = regression()
    beta = estimate_morse(problem, 5.0, effort=BRIEF).beta.estimate
    assert prove_morse(problem, 5.0, 0.9 * beta, FREE).outcome == Outcome.PROVED
    refuted = prove_morse(problem, 5.0, 1.01 * beta, FREE)
    assert refuted.outcome == Outcome.REFUTED
    assert Geometry(problem, np.array(refuted.at)).min_curvature < 1.01 * beta


@pytest.mark.parametrize(
    ("spoiled", "claim"),
    [
        ({}, "good"),
        ({"objective": "a*(u - a1)^2", "a": [-1.0] * 100 + [3.0] * 300}, "morse"),  # a maximum
        ({"objective": "a*(u - a1)^2", "a": [0.01] * 100 + [1.0] * 300}, "morse"),
        ({"b": [0.0] * 100 + [1.0] * 300}, "acute"),
        ({"constraint": "w[1] - a", "a": [3.0] * 100 + [-1.0] * 300}, "nonempty"),
    ],
)
def test_a_sample_is_proved_good_only_if_it_is(spoiled, claim):
    samples = pickle.loads(pickle.dumps(GoodSamples(regression(**spoiled), 1.0, 0.3)))
    whole, first = samples.prove_prefixes(np.arange(400), None, [400, 100], FREE)
    assert (whole.claim, first.claim) == ("good", claim)
    assert (first.outcome == Outcome.PROVED) == (claim == "good")
    assert 0 < first.work < 0.1


def test_the_constraints_may_have_rows_of_their_own():
    samples = GoodSamples(regression(b=[0.0] * 100 + [1.0] * 300), 1.0, 0.3)
    assert samples.prove(slice(0, 100), slice(100, 200), FREE).claim == "good"
    assert samples.prove(slice(100, 200), slice(0, 100), FREE).claim == "acute"


def test_a_point_of_the_set_is_found_away_from_the_centre():
    problem = regression("(u - a2/10)^2")
    assert Geometry(problem, problem.region.centre).residual > 0.1
    assert GoodSamples(problem, 0.01, 0.3).prove(slice(0, 100), None, FREE).outcome == Outcome.PROVED


def test_a_ball_is_shrunk_until_it_can_be_proved():
    problem = regression("exp(u) - u", "w[1] + exp(u)/2 - 0.5")
    ball = provable_region(problem, Ball.about(np.zeros(WIDE), 1.0))
    assert ball.radius < 1
    assert provable_region(problem, ball) is ball
    least = Geometry(problem, ball.centre).min_curvature
    assert prove_morse(replace(problem, region=ball), 9.0, least / 2, FREE).outcome == Outcome.PROVED


@pytest.mark.parametrize("n", [2, WIDE])
def test_a_problem_without_constraints_is_proved_by_either_method(n):
    """∇²f is diag(2a, 2, …, 2), and the first half of the rows has a mean a of −1."""
    data = {"a": [-1.0] * 4 + [2.0] * 4}
    objective = "(a - 1)*w[1]^2 + dot(w, w)" if n == 2 else "(a - 1)*sin(w[1])^2 + dot(w, w)"
    problem = from_formulas(objective, [], [f"w[{n}]"], data, radius=0.01, centre=[0.0] * n)
    unknown = dict.fromkeys(keys_for(0), UNKNOWN)
    bounds, morse = certify_all(problem, unknown, Morse(1.0, UNKNOWN, None, False), Schedule(FREE))
    assert all(bound.certified for bound in bounds.values())
    assert 0.99 < morse.beta.lower <= 1 <= morse.beta.upper
    assert bounds["gamma_hess_f"].upper == pytest.approx(9, rel=0.01)
    samples = GoodSamples(problem, 0.5, 0.4)
    assert samples.prove(slice(2, 8), None, FREE).outcome == Outcome.PROVED
    assert samples.prove(slice(2, 8), slice(0, 3), FREE).outcome == Outcome.PROVED
    assert samples.prove(slice(0, 4), None, FREE).outcome != Outcome.PROVED


def test_carried_prefixes_get_the_verdicts_that_they_get_alone(monkeypatch):
    monkeypatch.setattr(claims, "LEAST_CARRIED", 50)
    samples = GoodSamples(regression("a*(u - a1)^2", a=[1.0] * 100 + [-2.0] * 100 + [3.0] * 200), 1.0, 0.3)
    verdicts = samples.prove_prefixes(np.arange(400), None, [400, 200, 100], FREE)
    assert [verdict.claim for verdict in verdicts] == ["good", "morse", "good"]
    assert samples.prove(slice(0, 400), None, FREE).claim == "good"
