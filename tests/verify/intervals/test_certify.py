"""Certificates of whole problems: against independent values, and where an estimate goes wrong."""

import json
import math
from dataclasses import replace

import pytest
import sympy

from theory.constants import KEYS, Bound, Cause, Morse
from theory.terms.symbolic import SymbolicTerms
from verify.estimation.constants import estimate_constants
from verify.estimation.morse import BRIEF, estimate_morse
from verify.examples.generated import circle, saddle, sphere, wavy
from verify.inputs.builders import from_formulas, from_sympy
from verify.intervals.appendix import AppendixProver
from verify.intervals.branching.schedule import Schedule
from verify.intervals.certify import certify_all, certify_morse
from verify.intervals.goals import relative_gap
from verify.loading import load
from verify.runtime.budget import Budget
from verify.runtime.options import Options
from verify.study import Study

UNKNOWN = Bound(None, None)
SQUARE = {"x": (-1, 1), "y": (-1, 1)}


def certified(problem, keys=KEYS, estimates=None, work=4.0):
    """Unless estimates are given, the proofs start from nothing."""
    morse = Morse(
        problem.alpha or 0.1,
        UNKNOWN if "beta" in keys else Bound(None, None, cause=Cause.SINGULAR),
        None,
        False,
    )
    constants = {key: (estimates or {}).get(key, UNKNOWN) for key in keys if key != "beta"}
    bounds, morse = certify_all(problem, constants, morse, Schedule(Budget(None)), work)
    return bounds | {"beta": morse.beta}, morse


@pytest.mark.parametrize("name", ["wavy", "circle", "logistic", "penguins"])
def test_no_reference_value_is_excluded_and_every_gap_closes(name, cases):
    reference = json.loads((cases / "expected.json").read_text())[name]["constants"]
    bounds, morse = certified(load(cases / f"{name}.toml"), (*KEYS, "beta"))
    assert morse.definite
    assert morse.definite_proved
    for key, bound in bounds.items():
        value = reference[key]["value"]
        assert bound.lower <= bound.estimate <= bound.upper
        if key in ("sigma_min", "beta"):
            assert bound.lower <= value * (1 + 1e-6)
        else:
            assert bound.upper >= value * (1 - 1e-6)
        if value == 0:
            assert bound.upper == 0
        elif (name, key) in (("wavy", "gamma_hess_c"), ("logistic", "gamma_hess_f")):
            assert "Frobenius" in bound.note
        else:
            assert relative_gap(bound) <= 0.01
            assert bound.estimate == pytest.approx(value, rel=0.011)
            assert bound.note is None


def test_a_bump_of_width_1e_4_escapes_the_estimate_and_not_the_certificate():
    bump = "exp(-((x - 0.31416)^2 + (y + 0.27183)^2) / 1e-4^2)"
    problem = from_formulas(f"x + 1e-3*{bump}", ["y - x^2/4"], ["x", "y"], region=SQUARE)
    estimates = estimate_constants(problem)
    assert estimates["kappa_grad_f"].estimate == pytest.approx(1)
    bound = certified(problem, ["kappa_grad_f"], estimates)[0]["kappa_grad_f"]
    steepest = 1 + 10 * math.sqrt(2 / math.e)
    assert bound.lower <= steepest <= bound.upper <= 1.01 * bound.lower
    assert bound.estimate == pytest.approx(steepest, rel=0.01)
    assert bound.at == pytest.approx((0.31416 - 1e-4 / math.sqrt(2), -0.27183), abs=2e-5)


def test_a_rank_loss_that_the_estimate_missed_is_found_and_never_certified():
    problem = from_formulas("y", ["x - 1e-3*tanh((x - 0.31416)/1e-4)"], ["x", "y"], region=SQUARE)
    sigma = certified(problem, ["sigma_min"], {"sigma_min": Bound(1.0, (0.0, 0.0))}, work=0.5)[0]["sigma_min"]
    assert (sigma.lower, sigma.note) == (None, Cause.RANK_LOSS.note)
    assert sigma.at[0] == pytest.approx(0.31416, abs=3e-4)


def test_a_singular_hessian_that_the_estimate_missed_is_found():
    problem = from_formulas("x^2 + 1e-7*exp(-((x - 0.03)/1e-4)^2)", ["y"], ["x", "y"], region=SQUARE)
    wrong = Morse(0.2, Bound(2.0, (0.0, 0.0)), True, False)
    morse = certify_all(problem, {}, wrong, Schedule(Budget(None)), 0.5)[1]
    assert (morse.beta.lower, morse.beta.note, morse.definite, morse.definite_proved) == (
        None,
        Cause.SINGULAR.note,
        False,
        False,
    )


@pytest.mark.parametrize("estimated_definite", [False, True])
def test_a_saddle_is_proved_indefinite_whatever_the_estimate_said(estimated_definite):
    estimate = estimate_morse(saddle(64), 0.3, effort=BRIEF)
    morse = certify_morse(saddle(64), replace(estimate, definite=estimated_definite), Budget(None))
    assert (morse.definite, morse.definite_proved) == (False, True)
    assert morse.beta.lower <= estimate.beta.estimate <= 1.01 * morse.beta.lower


def test_an_empty_set_is_proved_empty_and_a_missed_one_is_found():
    problem = from_formulas("(x - 1.5)^2", ["y"], ["x", "y"], region=SQUARE)  # ‖∇L‖ ≥ 1
    empty, missed = (
        certify_morse(problem, Morse(alpha, UNKNOWN, None, True), Budget(None)) for alpha in (0.99, 1.01)
    )
    assert (empty.empty, empty.beta.lower) == (True, math.inf)
    assert (missed.empty, missed.definite) == (False, True)
    assert missed.beta.lower <= 2 <= missed.beta.upper


def test_two_constraints_use_the_spectral_norm_throughout():
    problem = sphere(32)
    estimates = estimate_constants(problem)
    for key, bound in certified(problem, estimates=estimates)[0].items():
        if key != "beta":
            assert relative_gap(bound) <= 0.01
            assert bound.estimate == pytest.approx(estimates[key].estimate, rel=1e-3)


def test_an_unsupported_function_leaves_only_its_own_constants_estimated():
    x, y = sympy.symbols("x y", real=True)
    problem = replace(
        from_sympy(x, [y - x**2], [x, y], region=SQUARE),
        objective=SymbolicTerms([sympy.gamma(x + 3)], [x, y]),
    )
    estimate = Bound(7.5, (1.0, 0.0))
    bounds, _ = certified(problem, ["kappa_grad_f", "kappa_grad_c", "beta"], {"kappa_grad_f": estimate})
    assert replace(bounds["kappa_grad_f"], note=None) == estimate
    assert all("gamma has no interval version" in bounds[key].note for key in ("kappa_grad_f", "beta"))
    assert bounds["kappa_grad_c"].lower <= math.sqrt(5) <= bounds["kappa_grad_c"].upper


def test_a_study_is_certified_by_default_and_says_when_its_budget_cut_the_proof_short():
    study = Study(circle(64), Options(quiet=True))
    assert study.basis == "certified"
    assert study.record["budget"]["cut_short"] == []
    hurried = Study(circle(64), Options(quiet=True, budget=1e-9))
    assert hurried.basis == "estimated"
    assert "the proof of the constants" in hurried.record["budget"]["cut_short"]
    assert "cut short" in hurried.constants["sigma_min"].note


def test_the_appendix_constants_of_the_circle():
    """With f = x₁ and c = ‖x‖² − 1 on ‖c‖ ≤ 1/2: y = −x₁/(2‖x‖²), so ‖∇y‖ = 1/(2‖x‖²) and ‖∇²y‖ = 1/‖x‖³."""
    prover = AppendixProver(circle(16), Budget(None))
    known = {
        "sigma": math.sqrt(2),
        "multiplier_slope": 1.0,
        "kappa": math.sqrt(8),
        "value": -1.0,
        "violation": 0.5,
    }
    for name, value in known.items():
        bound = prover.extremum(name, UNKNOWN, rho=7.2)
        assert bound.lower - 1e-8 <= value <= bound.upper + 1e-8
        assert relative_gap(bound) <= 0.01
    assert prover.extremum("hessian_norm", UNKNOWN, rho=7.2).upper == pytest.approx(101.34, rel=0.01)
    assert prover.least_on_boundary(UNKNOWN).lower == pytest.approx(1.25)
    assert prover.extremum("lipschitz", Bound(213.0, (1.0, 0.0))).upper is None
    assert AppendixProver(wavy(16), Budget(None)).least_on_boundary(UNKNOWN).lower is None


@pytest.mark.slow
def test_health_holds_its_estimates(cases):
    study = Study.open(cases / "health.toml", Options(method="estimate"))
    bounds, _ = certified(study.problem, estimates=study.constants)
    for key in KEYS:
        assert bounds[key].estimate == pytest.approx(study.constants[key].estimate, rel=0.01)
        assert "withdrawn" not in (bounds[key].note or "")
    assert relative_gap(bounds["sigma_min"]) <= 0.01
