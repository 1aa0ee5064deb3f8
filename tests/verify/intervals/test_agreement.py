"""A proof and floating point must tell the same story, whatever the columns are called."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from solvers import solve
from theory.constants import Bound, Morse
from theory.pointwise import POINTWISE
from verify.checks.minimiser import prove_minimiser
from verify.inputs.builders import from_formulas
from verify.intervals import claims
from verify.intervals.agreement import confirmed_constants
from verify.intervals.appendix import AppendixProver
from verify.intervals.branching.schedule import Schedule
from verify.intervals.certify import certify_all, certify_morse
from verify.loading import load
from verify.runtime.budget import Budget

FAULTS = Path(__file__).parent / "faults"
FREE, UNKNOWN = Budget(None), Bound(None, None)
BOWL = from_formulas("x^2 + y^2", ["y"], ["x", "y"], region=[(-1, 1)] * 2)  # κ_∇f = √8 and β = 2
WIDE = from_formulas("dot(w, w)", ["w[1]"], ["w[12]"], radius=1, centre=[0] * 12)  # κ_∇f = β = 2


def certified(problem, **estimates):
    return certify_all(problem, estimates, Morse(1e-9, UNKNOWN, None, True), Schedule(FREE), 0.3)[0]


@pytest.mark.parametrize(("problem", "at"), [(BOWL, (1.0, 1.0)), (WIDE, (1.0,) + (0.0,) * 11)])
def test_an_estimate_beyond_the_proof_is_held_only_if_rounding_explains_it(problem, at):
    upper = certified(problem, kappa_grad_f=Bound(None, at))["kappa_grad_f"].upper
    rounded, wrong = (Bound(upper * (1 + excess), at) for excess in (1e-9, 1e-4))
    assert certified(problem, kappa_grad_f=rounded)["kappa_grad_f"].upper == rounded.estimate
    withdrawn = certified(problem, kappa_grad_f=wrong)["kappa_grad_f"]
    assert replace(withdrawn, note=None) == wrong
    assert "withdrawn" in withdrawn.note


def test_a_higher_value_that_floating_point_does_not_find_at_the_same_point_is_withdrawn(monkeypatch):
    low = Bound(2.0, (1.0, 0.0))
    assert certified(BOWL, kappa_grad_f=low)["kappa_grad_f"].lower == pytest.approx(np.sqrt(8))
    monkeypatch.setitem(POINTWISE, "kappa_grad_f", lambda local: 2.0)
    assert replace(certified(BOWL, kappa_grad_f=low)["kappa_grad_f"], note=None) == low


@pytest.mark.parametrize("problem", [BOWL, WIDE])
def test_a_proved_zero_overrules_only_noise(problem):
    at = (0.25,) * problem.n
    assert certified(problem, gamma_grad_f=Bound(1e-30, at))["gamma_grad_f"] == Bound(0.0, at, 0.0, 0.0)
    for key in ("gamma_grad_f", "kappa_hess_c"):
        bound = certified(problem, **{key: Bound(1e-9, at)})[key]
        assert (bound.estimate, bound.lower, bound.upper) == (1e-9, None, None)


@pytest.mark.parametrize("problem", [BOWL, WIDE])
def test_definiteness_is_withdrawn_with_beta(problem):
    at = (0.0,) * problem.n
    assert certify_morse(problem, Morse(0.5, Bound(2.0, at), True, False), FREE).definite_proved
    morse = certify_morse(problem, Morse(0.5, Bound(1.9, at), True, False), FREE)
    assert (morse.beta.estimate, morse.beta.lower, morse.definite_proved) == (1.9, None, False)
    assert not certify_morse(problem, Morse(0.5, Bound(2.0, at), False, False), FREE).definite_proved


def test_a_set_in_which_the_search_found_a_point_is_not_proved_empty():
    problem = from_formulas("(x - 1.5)^2", ["y"], ["x", "y"], region=[(-1, 1)] * 2)  # ‖∇L‖ ≥ 1
    beta = certify_morse(problem, Morse(0.5, Bound(2.0, (1.0, 0.0)), True, False), FREE).beta
    assert beta.lower is None
    assert "withdrawn" in beta.note


def test_claims_and_the_constants_of_the_appendix_are_withdrawn_too(monkeypatch):
    assert AppendixProver(BOWL, FREE).extremum("violation", Bound(1.1, (0.0, 1.0))).upper is None
    monkeypatch.setattr(claims, "estimate_morse", lambda *_: Morse(1, Bound(1.0, (0.0,) * 12), True, False))
    assert "withdrawn" in claims.prove_morse(WIDE, 1.0, 1.5, FREE).detail


@pytest.mark.parametrize("name", ["index_name", "index_name_columns"])
def test_a_column_called_index_1_does_not_move_the_minimiser(name):
    problem = load(FAULTS / f"{name}.toml")
    x = solve(problem, p1=problem.rows).x
    assert x == pytest.approx([-2.657, -1.229, 0.2, 1.629, 3.057], abs=1e-3)
    assert prove_minimiser(problem, x).proved
    assert not prove_minimiser(problem, np.full(5, 0.2)).proved


def test_a_column_called_index_1_does_not_move_the_constants():
    bounds = certified(load(FAULTS / "index_name_small.toml"), kappa_grad_f=UNKNOWN, gamma_grad_f=UNKNOWN)
    for key, value in (("kappa_grad_f", 3.3833), ("gamma_grad_f", 0.3963)):
        assert bounds[key].lower - 1e-4 <= value <= bounds[key].upper + 1e-4 <= 1.02 * value


def test_noise_is_measured_against_the_size_of_the_terms():
    problem = from_formulas("1e6*x", ["1e6*y"], ["x", "y"], region=[(-1, 1)] * 2)
    zero, at = Bound(None, None, 0.0, 0.0), (1.0, 1.0)
    for key, noise in (("gamma_grad_f", 1e-6), ("gamma_grad_c", 1e-18), ("kappa_hess_f", 0.0)):
        below, above = (
            confirmed_constants(problem, {key: Bound(value, at)}, {key: replace(zero, estimate=value)})[key]
            for value in (0.9 * noise, 1.1 * noise + 1e-99)
        )
        assert (below.estimate, below.upper, above.upper) == (0, 0, None)


@pytest.mark.parametrize(
    ("objective", "definite"),
    [("-dot(w, w)/9", True), ("dot(w, w) - 2*w[2]^2", False), ("(dot(w, w) + w[2]^3)/9", None)],
)
def test_definiteness_is_proved_only_with_a_positive_beta(objective, definite):
    problem = from_formulas(objective, ["w[1]"], ["w[12]"], radius=1, centre=[0] * 12)
    morse = certify_morse(problem, Morse(9.0, UNKNOWN, None, True), FREE)
    assert (morse.empty, morse.definite, morse.definite_proved) == (False, definite, definite is not None)


def test_a_beta_below_its_estimate_is_confirmed_at_its_point():
    problem = from_formulas("x^2 + 3*y^2", ["z"], ["x", "y", "z"], region=[(-1, 1)] * 3)
    morse = certify_morse(problem, Morse(0.5, Bound(5.0, (0.0,) * 3), True, False), FREE)
    assert morse.beta.lower <= 2 <= morse.beta.upper < 2.1
