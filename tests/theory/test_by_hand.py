"""Formulas at values where no factor is 0 or 1, so that each one counts."""

import math
from dataclasses import replace

import numpy as np
import pytest

from theory import appendix, comparison, complexity, readings
from theory.comparison import Errors, Means
from theory.constants import KEYS, Bound, Constants
from theory.convexity import basin_at, strongly_convex
from theory.descent import Descent, descent_steps, tolerances_carry_over
from theory.fletcher import Fletcher
from theory.geometry import Geometry, principal_angle
from theory.lemmas import LEMMAS, Inequality, Premises, Promise
from theory.numerics.linalg import EPSILON
from theory.pointwise import POINTWISE, resolved_curvatures
from theory.readings import Reading
from theory.thresholds import Condition, minimal_p1
from verify.inputs.builders import from_formulas

ERRORS = Errors(f=2e-9, grad_f=3e-9, hess_f=5e-9, c=7e-9, jacobian=11e-9, hess_c=13e-9)
QUIET = Constants(1.0, 1.0, 1.0, *[0.0] * 8)


def at(objective, constraints, x, **data):
    return Geometry(from_formulas(objective, constraints, ["x", "y", "z"][: len(x)], data or None), x)


@pytest.fixture(scope="module")
def bent():
    """∇f = (0, 6), ∇c = (0, 2) and y = −3, so the Lagrangian's Hessian is diag(19 − 3·5, 0)."""
    return at("19*x^2/2 + 6*y", ["2*y + 5*x^2/2"], [0.0, 0.0])


def comparison_of(full, *samples):
    def stacked(name):
        return [
            np.array([[getattr(each.problem, name).mean(each.x, k) for each in samples]]) for k in range(3)
        ]

    return comparison.Comparison(
        full, Means(full.problem, full.x, stacked("objective"), stacked("constraints")), ERRORS
    )


def test_rounding_errors_are_carried_to_first_order(bent):
    turn, multiplier = 11 / 2, (3 + 2 * (11 / 2) * 6) / 2
    curvature = 5 + 13 * 3 + 5 * multiplier + 2 * 4 * turn
    seen = comparison_of(bent, bent)
    expected = [
        (seen.full_norms["8a"], 11 / 4),
        (seen.full_norms["8b"], multiplier),
        (seen.full_norms["8c"], curvature),
        (seen.deviations["10d"], 11 / 2),
        (seen.rank_gap, turn),
        (seen.angle, math.degrees(2 * turn)),
        (seen.multiplier_shift, 2 * multiplier),
        (seen.residual, 3 + turn * 6 + 7),
    ]
    assert [1e9 * np.max(each.error) for each, _ in expected] == pytest.approx(
        [error for _, error in expected]
    )


def test_deviations_are_differences_and_the_rank_gap_takes_the_least_singular_value():
    full = at("1 + 2*x + 3*x^2/2", ["2*y + 4", "2*z + 3*x^2/2"], [0.0] * 3)
    sample = at("3 + 5*x + 7*x^2/2", ["y/2 + 9", "2*z + 9*x^2/2"], [0.0] * 3)
    seen = comparison_of(full, sample)
    assert [each.value.item() for each in seen.deviations.values()] == pytest.approx([2, 5, 3, 0.75, 4, 6])
    assert seen.rank_gap.value.item() == pytest.approx(0.75)


def test_each_constant_at_a_point():
    point = at(
        "(3 + w)*x^2 + 2*w*y",
        ["(2 + w)*y + 5*w*x^2 + 3*w", "z/4 + (7 + w)*x^2 + w"],
        [0.0] * 3,
        w=[1.0, -1.0],
    )
    expected = [0.25, 0, 2, 6, 14, 0, 10, 4, 0.25, 4, 100]
    assert [POINTWISE[key](point) for key in KEYS] == pytest.approx(expected)
    assert POINTWISE["gamma_grad_c"](at("x", ["x^2"], [0.0])) == 0
    assert at("x", ["x/4"], [0.0]).jacobian_norm == 0.25


@pytest.mark.parametrize(("share", "lost"), [(0.9, True), (1.1, False)])
def test_what_is_lost_in_rounding_counts_as_zero(share, lost):
    sigma = share * 3 * EPSILON * 100
    point = at("x", ["100*x", f"{sigma!r}*y"], [0.0] * 3)
    assert POINTWISE["sigma_min"](point) == (0 if lost else sigma)
    assert principal_angle(point.jacobian, point.jacobian) == pytest.approx(np.pi / 2 if lost else 0)
    curvature = share * 4 * 2 * EPSILON * (2 + 3 * 4)
    flat = at(f"{curvature!r}*x^2/2 + y^2 + 3*y", ["y + 2*y^2"], [0.0, 0.0])
    assert resolved_curvatures(flat).tolist() == pytest.approx([0 if lost else curvature], rel=1e-9, abs=0)


def test_thresholds_take_the_safe_side_of_each_bound():
    proved, half = Bound(2.0, None, lower=1.0, upper=3.0), Bound(2.0, None, lower=1.0)
    k = Constants.safe_sides(dict.fromkeys(KEYS, proved), 1)
    assert (k.sigma_min, k.kappa_grad_f, k.gamma_hess_c) == (1, 3, 3)
    assert (proved.certified, half.certified, Bound(2.0, None, upper=3.0).certified) == (True, False, False)
    assert (half.safe_lower, half.safe_upper, Bound(2.0, None, upper=3.0).safe_lower) == (1, 2, 2)


def test_27_and_the_term_that_binds():
    k = replace(QUIET, kappa_grad_f=0.0, gamma_grad_c=0.09, gamma_c=0.25)
    assert readings.alpha_sample(k, Reading.SHARP, 0.4, alpha=2) == pytest.approx(1.8)
    assert readings.beta_sample(k, Reading.SHARP, 0.4, beta=5) == pytest.approx(5 * (1 - 0.04))
    # On one row of two, κ₁ fails by a factor of 3 and κ₂ by 10.
    assert (
        minimal_p1(Condition.MORSE, replace(k, gamma_grad_c=1.0), Reading.SHARP, 2, 0.1, 1).binds == "kappa_2"
    )


def test_what_each_assumption_is_needed_for():
    def met(k=QUIET, reading=Reading.SHARP, beta=0.5, **definite):
        promise = Promise(Premises(k, 1, beta, 4, **definite), reading, [1])
        return [bool(promise.meets(condition)[0]) for condition in Condition]

    assert (
        met()
        == met(definite=False)
        == met(reading=Reading.PRINTED, k=replace(QUIET, kappa_grad_f=0.0))
        == [True] * 4
    )
    assert (
        met(beta=0)
        == met(replace(QUIET, kappa_grad_f=0.0), Reading.PRINTED, definite=False)
        == [True, True, False, False]
    )
    lost = replace(QUIET, sigma_min=0.0)
    assert met(lost) == [False] * 4
    assert set(Premises(lost, 1, 1, 4).least_sizes(Reading.SHARP).values()) == {4}


def ratios(lemma, full, sample, k=QUIET, reading=Reading.SHARP, alpha=1.0, beta=1.0):
    promise = Promise(Premises(k, alpha, beta, 2), reading, [1, 2])
    return {each.part: each.ratio[0] for each in LEMMAS[lemma](comparison_of(full, sample, full), promise)}


def test_lemma_3_3_is_not_claimed_within_rounding_of_its_condition(bent):
    def claimed(margin):
        k = replace(QUIET, gamma_grad_c=(1 - margin * math.sqrt(5.5e-9)) ** 2)
        return not np.isnan(ratios("lemma-3.3", bent, bent, k)["rank"][0])

    assert (claimed(1.9), claimed(2.1)) == (False, True)


def test_lemma_3_6_as_printed_finds_no_curvature_at_a_saddle():
    saddle, k = at("x^2 - y^2", ["z"], [0.0] * 3), replace(QUIET, kappa_grad_f=0.0)
    assert ratios("lemma-3.6", saddle, saddle, k, Reading.PRINTED)["beta"][0] > 1e6
    for point in (at("x^2 + y^2", ["z"], [0.0] * 3), at("-x^2 - y^2", ["z"], [0.0] * 3)):
        assert ratios("lemma-3.6", point, point, k, Reading.PRINTED)["beta"][0] == pytest.approx(0.5)
    found = ratios("lemma-3.6", saddle, saddle)["beta"]
    assert found[0] == pytest.approx(0.5) and np.isnan(found[1])


def test_a_premise_must_hold_with_the_rounding_error_counted_against_it():
    edge = at("x^2/2", ["y"], [0.0, 0.25])
    assert np.isnan([ratio[0] for ratio in ratios("lemma-3.6", edge, edge, alpha=0.25).values()]).all()
    assert np.isnan(ratios("lemma-A.1", edge, edge, replace(QUIET, gamma_c=1 / 16), alpha=2)["residual"][0])
    flat = at("x^4", ["y"], [0.0, 0.0])
    assert np.isnan(ratios("lemma-A.1", flat, flat, replace(QUIET, gamma_c=1 / 16), alpha=2)["residual"][0])


def test_the_appendixs_constants(bent):
    # y = −3/(1 + 25x²/4) − (95/4)x²/(…), whose second derivative at 0 is 75/2 − 95/2.
    fletcher = Fletcher(bent, 0.0)
    assert appendix.tau_at(fletcher) == pytest.approx(10 + 2 * 5 / 2)
    two = appendix.kappa_terms(Fletcher(at("y + z", ["y + x^2/4", "z + x^2/8"], [0.0] * 3), 0.0))
    assert (two["hess_c"], two["hess_y"]) == pytest.approx((0.5, 0.75))
    assert appendix.descent_step(2, 3, 5, 7, hessian_norm=11) == pytest.approx(2 / (9 * 3 * 5 * 7))
    assert appendix.descent_step(20, 3, 0, 7, hessian_norm=1) == pytest.approx(3 / 20)
    assert appendix.tolerance_limits(1, 7, 3, 1, 1, m=4, reading=Reading.PRINTED)["omega"] == 7 / (18 * 9)
    assert appendix.Basin(kappa=0.5, sigma=2, beta=3).delta(9, beta=0.1) == pytest.approx(0.05 / (2 + 1.5))


def test_the_first_stages_constants():
    stage = complexity.FirstStage(gap=7, a_1=0.2, a_2=0.3, a_2_slope=0.5, c_1=0.1, c_2=0.4, tau_sample=1e-9)
    assert stage.u == pytest.approx(
        (5 * 7 / 0.02, 7 / (0.4 * 0.25) / 0.99**3 * max(1, 0.99**2 * 0.25 / 0.09))
    )
    assert replace(stage, a_2=9).u[1] == pytest.approx(7 / (0.4 * 0.25) / 0.99**3)
    assert replace(stage, tau_sample=3).u[1] == pytest.approx(300**2 * 7 / 0.02)
    assert stage.iterations(0.013, 0.9) == math.ceil(7 / (0.02 * 0.013**2 / 5))
    assert stage.iterations(9, 0.2) == math.ceil(7 / (0.4 * (0.5 * 0.198) ** 2 * 0.198))
    assert complexity.first_stage_iterations((1, 1), 0.3, 9) == 12
    assert complexity.reduction(2, 3, 5) == pytest.approx(3 * 5**0.5 * 2 * 3 / 5)
    assert complexity.generic_order([10], [9], 0.2) == pytest.approx(1250)
    assert complexity.printed_iterations(0.1) == complexity.corrected_iterations(0.1, 1, 1) == 0


def test_each_term_of_the_guarded_step_and_of_the_least_penalty_can_bind():
    def t_1(rho, slope):
        return complexity.guarded_steps(
            0.7, rho, 3, jacobian_norm=4, multiplier_slope=slope, bend=5, gradient_norm=60
        )[0]

    assert t_1(2, 6) == pytest.approx((2 * 2 * 9 - 4 * 6) * 0.7 / (2 * 5 * 3600))
    assert complexity.guarded_steps(0.7, 2, 30, 4, 6, 5, 60)[0] == pytest.approx(0.07**0.5 / 60)
    least = [complexity.least_penalty(3, norm, slope) for norm, slope in ((10, 5), (4, 5), (4, 0.5))]
    assert least == pytest.approx([50 / 18, 5 / 3, 1 / 3])


def test_lemma_a3_takes_its_constants_at_the_point(bent):
    assert vars(basin_at(Fletcher(bent, 0.0), Reading.CORRECTED)) == pytest.approx(
        {"kappa": 19, "sigma": 2, "beta": 4, "m": 1}
    )
    assert basin_at(Fletcher(at("x", ["x"], [0.0]), 0.0), Reading.CORRECTED).beta == 1
    basin, epsilon = appendix.Basin(19, 2, 4), 43e-9
    omega = basin.omega(np.array([basin.rho_lower(epsilon), basin.rho_upper(epsilon)]))
    gradient, convexity = strongly_convex(bent, ERRORS, radius=1)[Reading.CORRECTED]
    assert np.array([gradient.bound, gradient.measured.error]) == pytest.approx(
        np.array([omega * epsilon] * 2)
    )
    assert convexity.measured.error == pytest.approx(3 * 260.5e-9 + 2 * omega * 18e-9)
    assert strongly_convex(at("x^4", ["y"], [0.0, 0.0]), ERRORS, 1)[Reading.CORRECTED] == []


def test_the_sides_of_lemma_a2():
    # τ = 0 + 2·(1/2)/2, ρ = 1/σ and its multiples, and ‖∇F‖ = 2ρ‖∇c‖c.
    point = at("0*x", ["2*y + x^2/4"], [0.0, 1e-4])
    first, second, lost = tolerances_carry_over(point)[Reading.CORRECTED]
    gradient = 2 * np.array([0.5, 5, 500]) * 2 * 2e-4
    assert first.bound == pytest.approx(5**0.5 * gradient)
    assert second.bound == pytest.approx(100 * 0.5 * gradient)
    assert second.premise.tolist() == [True, True, False]
    assert lost.bound == pytest.approx(0.5 * gradient)
    assert first.measured.error / EPSILON == pytest.approx(32 * gradient)
    assert second.measured.error / EPSILON == pytest.approx(
        32 * (8 * np.array([0.5, 5, 500]) + 0.5 * gradient)
    )


def test_the_sides_of_lemma_a4():
    path = at("3*x^2/2", ["2*y", "4*z"], [0.0] * 3)
    path = Fletcher(Geometry(path.problem, [[1e-3, 0, 0], [5e-4, 0, 0]]), 0.5)
    stage = Descent(
        appendix.Basin(kappa=7, sigma=4, beta=3, m=2), omega=5, radius=1, step=0.1, previous_epsilon=2e-3
    )
    found = {each.part: each for each in descent_steps(path, np.arange(2), stage)}
    promised, rounding = 3e-3 * np.array([1, 0.95]), 16 * 3 * 2
    expected = {
        "94, convexity": 1.5,
        "98": 1,
        "105, gradient": 2 * promised,
        "105, curvature": 1 - 2**0.5 * 1.5 * 7 * promised,
    }
    for part, bound in expected.items():
        assert found[part].bound == pytest.approx(bound)
    assert np.isnan(found["98"].ratio).tolist() == [True, False]
    assert found["98"].measured.error / EPSILON == pytest.approx(rounding * 16)
    assert found["97, contraction"].measured.error[0] / EPSILON == pytest.approx(rounding * (3e-3 + 26e-3))
    assert descent_steps(path, np.arange(2), replace(stage, basin=replace(stage.basin, beta=3.01))) == []


def test_an_overflow_refutes_nothing():
    for value, bound in ((np.inf, 1.0), (1.0, np.inf)):
        assert np.isnan(Inequality("", comparison.Measured(np.array(value), 0.0), bound).ratio)


def test_lemma_3_6_needs_26_and_a_curvature_to_bound():
    point = at("x^2/4 + y^2/4", ["z"], [0.0] * 3)
    k = replace(QUIET, kappa_grad_f=0.0)
    assert ratios("lemma-3.6", point, point, k, Reading.PRINTED, beta=0.25)["beta"][0] == pytest.approx(0.5)
    assert np.isnan(ratios("lemma-3.6", point, point, replace(k, gamma_c=0.36))["beta"][0])
    square = at("x", ["x"], [0.0])
    assert ratios("lemma-3.6", square, square) == {}


def test_lemma_a1_lets_the_curvature_be_as_low_as_minus_zeta():
    k = replace(QUIET, kappa_grad_f=0.0, kappa_hess_f=0.1, gamma_grad_c=0.01, gamma_c=0.01)  # ζ = 0.01
    within, beyond = (at(f"-{each}*x^2/2", ["y"], [0.0, 0.0]) for each in (0.009, 0.011))
    assert not np.isnan(ratios("lemma-A.1", within, within, k)["residual"][0])
    assert np.isnan(ratios("lemma-A.1", beyond, beyond, k)["residual"][0])


def test_108s_middle_stages():
    def iterations(omega):
        return complexity.printed_middle_iterations(rows=9, theta=3, omega=omega)

    edge = 2**10 / (45 * 9 * 7) ** 0.5
    assert (iterations(0.999 * edge), iterations(1.001 * edge)) == (10, 11)
    assert complexity.first_stage_iterations((4, 1), 0.5, 9) == 16


def test_without_constraints_there_is_no_angle():
    assert principal_angle(np.zeros((5, 0, 3)), np.zeros((5, 0, 3))).tolist() == [0] * 5


def test_lemma_a3_grants_rounding_for_each_constraint():
    seen = strongly_convex(at("x^2", ["y", "z"], [0.0] * 3), ERRORS, 1)
    gradient, convexity = seen[Reading.CORRECTED]
    omega = gradient.measured.error / 10e-9
    assert convexity.measured.error == pytest.approx(3 * 49e-9 + 2 * 2 * omega * 18e-9)
