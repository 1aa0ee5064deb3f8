"""The statements of the lemmas, on problems small enough to work out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from theory.comparison import Measured
from theory.constants import KEYS, Constants
from theory.convexity import strongly_convex
from theory.geometry import Geometry
from theory.lemmas import LEMMAS, Inequality, Premises, Promise, Relation
from theory.readings import Reading
from verify.checks.lemmas.adversary import Order
from verify.checks.lemmas.probe import Probe
from verify.examples.generated import circle, sphere
from verify.inputs.builders import from_formulas

NOISELESS = replace(Constants(**dict.fromkeys(KEYS, 0.0)), sigma_min=1.0, kappa_grad_c=1.0, kappa_hess_f=2.0)


def two_rows(objective, constraint):
    return from_formulas(objective, [constraint], ["x", "y"], {"w": np.array([1.0, -1.0])})


def ratios(lemma, problem, x, premises, reading=Reading.SHARP):
    """For the first row alone."""
    rows, sizes = np.arange(problem.rows), np.array([1, problem.rows])
    with np.errstate(all="ignore"):
        seen = Probe(problem, np.array(x, dtype=float)).compare([Order(rows, rows)], sizes)
        inequalities = LEMMAS[lemma](seen, Promise(premises, reading, sizes))
    return {each.part: each.ratio.flat[0] for each in inequalities}


def test_a_ratio_grants_the_rounding_error_and_no_more():
    def ratio(value, bound, relation=Relation.AT_MOST):
        return Inequality("", Measured(np.array(value), 1e-12), bound, relation=relation).ratio

    assert ratio(1 + 0.5e-12, 1.0) < 1 < ratio(1 + 2e-12, 1.0)
    assert ratio(1 - 0.5e-12, 1.0, Relation.AT_LEAST) < 1 < ratio(1 - 2e-12, 1.0, Relation.AT_LEAST)
    assert ratio(1.0, 1.0, Relation.BELOW) > 1
    assert ratio(0.0, 0.0) == 0
    assert 1 < ratio(1.0, 0.0) < np.inf
    assert 1 < ratio(-1.0, 1.0, Relation.AT_LEAST) < np.inf


def test_the_left_sides_agree_with_plain_linear_algebra_on_the_sample():
    problem, x, rows = sphere(rows=20), np.array([0.8, 0.1, 0.5]), np.random.default_rng(0).permutation(20)
    seen = Probe(problem, x).compare([Order(rows, rows)], np.array([3, 20]))
    full, sample = Geometry(problem, x), Geometry(problem.sample(rows[:3]), x)
    y, y_sample = (np.linalg.lstsq(at.jacobian.T, -at.grad_f)[0] for at in (full, sample))
    d = np.cross(*sample.jacobian) / np.linalg.norm(np.cross(*sample.jacobian))
    leak = np.linalg.norm(np.linalg.pinv(full.jacobian) @ full.jacobian @ d)
    expected = [
        (seen.multiplier_shift, np.linalg.norm(y - y_sample)),
        (seen.leak, leak),
        (seen.angle, np.degrees(np.arcsin(leak))),
        (seen.least_curvature, d @ (sample.hess_f + np.tensordot(y_sample, sample.hess_c, 1)) @ d),
        (seen.deviations["10f"], max(np.linalg.norm(each, 2) for each in sample.hess_c - full.hess_c)),
    ]
    for measured, value in expected:
        assert measured.value[0, 0] == pytest.approx(value, rel=1e-10)
        assert np.max(measured.error) < 1e-10


def test_lemma_3_1_is_attained_and_fails_for_a_false_sigma():
    problem, k = two_rows("x^2 + 3*y", "y + 0*w"), replace(NOISELESS, kappa_grad_f=3.0)
    assert list(ratios("lemma-3.1", problem, [0, 0], Premises(k, 1, 2, 2)).values()) == pytest.approx([1] * 3)
    assert ratios("lemma-3.1", problem, [0, 0], Premises(replace(k, sigma_min=2.0), 1, 2, 2))["8a"] > 1.99


def test_two_valued_data_attain_the_sharp_lemma_3_2():
    problem = two_rows("w*(1 + 2*x + 3*x^2/2)", "y + w*(4 + 5*x + 6*x^2/2)")
    variances = {"f": 1, "grad_f": 4, "hess_f": 9, "c": 16, "grad_c": 25, "hess_c": 36}
    premises = Premises(replace(NOISELESS, **{f"gamma_{key}": v for key, v in variances.items()}), 1, 1, 2)
    assert list(ratios("lemma-3.2", problem, [0, 0], premises).values()) == pytest.approx([1] * 6, abs=1e-12)
    printed = ratios("lemma-3.2", problem, [0, 0], premises, Reading.PRINTED)
    assert list(printed.values()) == pytest.approx([0.5**0.5] * 6)


@pytest.mark.parametrize("constraint", ["y*(1 - w)", "y*(1 - w) + w*x"])
def test_lemma_3_3_sees_a_lost_rank_and_a_right_angle(constraint):
    problem = two_rows("x^2", constraint)
    assert min(ratios("lemma-3.3", problem, [0, 0], Premises(NOISELESS, 1, 2, 2)).values()) > 1
    true = Premises(replace(NOISELESS, gamma_grad_c=2.0), 1, 2, 2)
    assert np.isnan(list(ratios("lemma-3.3", problem, [0, 0], true).values())).all()


def test_lemmas_3_4_and_3_5_by_hand():
    # The sample's gradient of c is (0.1, 1), so y goes from -1 to -1/1.01 and the sine is 0.1/√1.01.
    problem, k = two_rows("x^2 + y", "y + w*x/10"), replace(NOISELESS, kappa_grad_f=1.0, gamma_grad_c=0.01)
    shift = ratios("lemma-3.4", problem, [0, 0], Premises(k, 1, 2, 2))["multipliers"]
    assert shift == pytest.approx((1 - 1 / 1.01) / 0.45)
    assert ratios("lemma-3.5", problem, [0, 0], Premises(k, 1, 2, 2))["projection"] == pytest.approx(
        1.01**-0.5
    )


def test_lemma_3_6_is_attained_and_fails_for_a_false_variance():
    problem = two_rows("(1 - w/4)*x^2", "y")
    true, false = (Premises(replace(NOISELESS, gamma_hess_f=gamma), 1, 2, 2) for gamma in (0.25, 0.0625))
    assert ratios("lemma-3.6", problem, [0.1, 0], true)["beta"] == pytest.approx(1)
    assert ratios("lemma-3.6", problem, [0.1, 0], false) == pytest.approx(
        {"beta": 1.75 / 1.5, "alpha": 1 / 0.15}
    )
    assert np.isnan(ratios("lemma-3.6", problem, [0.9, 0], false)["beta"])


def test_lemma_a1_speaks_only_of_points_that_meet_both_halves_of_6():
    k = replace(NOISELESS, gamma_c=0.01)
    at_minimum = ratios("lemma-A.1", two_rows("x^2", "y - w/10"), [0, 0.15], Premises(k, 1, 2, 2))
    assert at_minimum == pytest.approx({"residual": 0.5, "radius": 0.3, "curvature": 1})
    for objective, x in (("-x^2", [0, 0.15]), ("x^2", [0, 0.25])):
        elsewhere = ratios("lemma-A.1", two_rows(objective, "y - w/10"), x, Premises(k, 1, 2, 2))
        assert np.isnan(list(elsewhere.values())).all()


def test_lemma_a3_holds_near_the_minimiser_and_says_nothing_elsewhere():
    def conclusions(x):
        probe = Probe(circle(rows=8), np.array(x))
        return strongly_convex(probe.full, probe.errors, radius=0.5)[Reading.CORRECTED]

    near = {each.part: each.ratio.max() for each in conclusions([-1.001, 0.001])}
    assert set(near) == {"gradient", "convexity"}
    assert near["convexity"] == pytest.approx(0.5, abs=0.01)  # Along the circle, ∇²F is about β.
    assert max(near.values()) < 1
    assert conclusions([1.001, 0.0]) == conclusions([-1.2, 0.0]) == []
