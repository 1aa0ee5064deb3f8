"""Constants and data at the edge of floating point: each value is known in closed form."""

import json
from fractions import Fraction

import pytest

from verify.checks import thresholds
from verify.inputs.builders import from_formulas
from verify.intervals import certify
from verify.runtime.options import Options
from verify.study import Study


@pytest.fixture(autouse=True)
def short_proofs(monkeypatch):
    monkeypatch.setattr(certify, "USUAL_WORK", 0.05)


def studied(objective, constraint="y", **data):
    problem = from_formulas(objective, constraint, ["x", "y"], data or None, region=[(-1, 1)] * 2, alpha=0.5)
    study = Study(problem, Options(jobs=1, quiet=True))
    thresholds.compute(study)
    json.dumps(study.record, allow_nan=False)
    return study


def holds(bound, value):
    return (bound.lower is None or bound.lower <= value) and (bound.upper is None or value <= bound.upper)


def test_an_irrational_constant_cancels_exactly():
    assert not studied("(x/sqrt(2))^2 - x^2/2 + y").morse.beta.lower


def test_a_constant_that_underflows_is_not_zero():
    bound = studied("exp(-800)*exp(800*x) + y").constants["kappa_hess_f"]
    assert bound.certified and holds(bound, 640_000)


def test_a_cosine_near_a_distant_zero():
    bound = studied("cos(t)*x^2 + y", t=[205097628711448.4]).constants["kappa_hess_f"]
    assert bound.lower < 3.8354547616433e-17 and 3.8354547616435e-17 < bound.upper < 3.84e-17


def test_a_mean_keeps_every_digit():
    t = 1e9 + 0.000352
    bound = studied("(mean(t) - 1e9)*x^2 + y", t=[t]).constants["kappa_hess_f"]
    assert bound.certified and holds(bound, 2 * (Fraction(t) - 10**9))


def test_subnormal_data_that_cancel_still_vary():
    bound = studied("x^2 + y^2 + 1e300*a*x", a=[1e-310, -1e-310]).constants["gamma_grad_f"]
    assert bound.estimate == pytest.approx(1e-20, rel=1e-9, abs=0)
    assert holds(bound, (Fraction(1e-310) * 10**300) ** 2)


def test_an_overflowing_square_leaves_the_rest_proved():
    study = studied("a*exp(400*x) + y", a=[1, 2, 3])
    assert holds(study.constants["kappa_hess_f"], 2 * 400**2 * 5.221469689764144e173)
    assert study.constants["gamma_f"].upper is None
    variances = next(each for each in study.record["assumptions"] if each["id"] == "3.3")
    assert variances["status"] == "undecided" and "overflows" in variances["detail"]
    assert study.record["p1"]["corrected"]["26"] == 3


def test_an_overflowing_kappa_asks_for_every_row():
    study = studied("1e150*x^2 + y^2", "a*y", a=[-1e5, 1e5, 1])
    assert holds(study.constants["kappa_hess_f"], 2 * 10**150)
    assert study.record["p1"]["corrected"]["26"] == 3
