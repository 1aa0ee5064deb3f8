"""Each inequality in a case where it is attained, so that a bound can be neither too low nor too high."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from theory.region import Ball, Region
from verify.inputs.builders import from_formulas
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.claims import GoodSamples
from verify.intervals.linear.bounds import RegionBounds
from verify.intervals.linear.constants import LinearProof
from verify.intervals.linear.curvature import lowest
from verify.intervals.linear.gradients import Gradient
from verify.intervals.linear.region import EnclosedRegion, Quadratic
from verify.intervals.linear.rows import RowTable, chosen, split_laplacian, split_symmetric
from verify.runtime.budget import Budget

METER = Meter(Budget(None))
LINE = EnclosedRegion.of(Ball.about(np.zeros(1), 0.5))
BOX = EnclosedRegion.of(Region(np.array([-3.0, -4.0]), np.array([3.0, 4.0])))
DISC = EnclosedRegion.of(Ball.about(np.zeros(2), 3.0))


def test_forms_on_a_box_and_a_disc():
    slopes, matrix = Interval([3.0, -4.0]), Interval([[-1.0, 5.0], [-1.0, 2.0]])
    assert [each.most_linear(slopes) for each in (BOX, DISC)] == pytest.approx([25, 15])
    assert DISC.most_quadratic(matrix) == pytest.approx(27)
    assert BOX.most_quadratic(Interval([[1.0, 5.0], [-1.0, 2.0]])) == pytest.approx(9 + 48 + 32)
    assert BOX.most_quadratic(Interval(-np.eye(2))) == pytest.approx(0)
    assert BOX.most_quadratic(Interval(np.diag([-1.0, -0.2]), np.diag([0.1, -0.1]))) == pytest.approx(0.9)
    assert BOX.envelope(Interval([[4.0, 3.0]])).upper.item() == pytest.approx(24**2)
    assert DISC.above(np.array([[[3.0, 0], [0, 0]], [[4.0, 0], [0, -2]]])).upper == pytest.approx(
        np.diag([15, 6]), abs=1e-5
    )


@pytest.mark.parametrize("quick", [False, True])
def test_a_quadratic_and_a_quotient_on_a_line(quick):
    def form(constant, linear, quadratic):
        return Quadratic(
            Interval(constant), Interval([linear]), Interval([[quadratic]]), replace(LINE, quick=quick)
        )

    assert float(form(1.0, -6.0, 8.0).range.upper) == pytest.approx(6)
    assert float(form(1.0, -6.0, -8.0).range.lower) == pytest.approx(-4)
    divisor = form(4.0, 1.0, 0.4)
    assert 7 / 4.6 <= form(3.0, 6.0, 4.0).highest_over(divisor, divisor.range) < 1.07 * 7 / 4.6
    assert form(0.3, 0.0, 8.0).highest_over(form(0.4, 0.0, -1.2), Interval(0.1, 0.4)) == pytest.approx(23)
    assert 23 / 7 <= form(0.3, 0.0, 8.0).highest_over(form(0.4, 0.0, 1.2), Interval(0.4, 0.7)) < 4.5
    assert (-divisor).highest_over(divisor, Interval(-1.0, 1.0)) == np.inf


def test_the_product_of_two_gradients_on_a_line():
    """At d = 1/2 every part has its greatest value: centre + hessian·d + third·d²/2 + spread·d."""

    def gradient(*parts):
        return Gradient(
            *(Interval(np.full((1,) * rank, part)) for rank, part in zip((1, 2, 3, 2), parts, strict=True)),
            LINE,
        )

    first, second = gradient(7.0, 3.0, 2.0, 0.6), gradient(5.0, 1.0, 4.0, 1.4)
    assert first.dot(second).highest == pytest.approx(9.05 * 6.7)
    assert first.norm.upper == pytest.approx(9.05)
    assert gradient(7.0, 3.0, -2.0, 0.6).norm.lower == pytest.approx(4.95)
    assert first.envelope.upper.item() == pytest.approx(2.05**2)


def test_what_is_known_only_roughly_of_a_gradient_is_taken_at_its_worst():
    gradient = Gradient(Interval([7.0]), Interval([[3.0]]), None, Interval([[0.2]], [[0.6]]), LINE)
    assert gradient.norm.upper == pytest.approx(8.8)
    third = np.zeros((2, 2, 2))
    third[0, 0, 0] = 2.0  # The gradient's first entry changes by d₀², which is up to 9.
    none = Interval(np.zeros((2, 2)))
    envelope = Gradient(Interval([1.0, 0.0]), none, Interval(third), none, BOX).envelope
    assert 81 <= envelope.upper[0, 0] <= 4.01 * 81


@pytest.mark.parametrize("region", [BOX, DISC])
def test_the_least_eigenvalue_under_a_third_derivative(region):
    base, third = Interval(np.diag([20.0, 50.0])), Interval([np.diag([2.0, 0]), np.diag([-1.5, 0])])
    assert lowest(base, third, region, 0, METER) == pytest.approx(8 if region is BOX else 12.5, rel=1e-5)
    assert (
        lowest(base, third * 1e200, region, 0, METER)
        == lowest(base * 1e200, None, region, 0, METER)
        == -np.inf
    )
    assert lowest(base, third, region, 1, METER) == pytest.approx(50, rel=1e-4)


@pytest.mark.parametrize(("averaged", "second_order"), [(False, False), (True, False), (False, True)])
def test_a_rows_hessian_from_its_taylor_terms(averaged, second_order):
    """It is (10 ± 0.5) + (6 ± 1)τ₀ + (2.7 ± 0.3)τ₀² − (2.4 ± 0.6)τ₀τ₁ + (−0.7 ± 1.3)τ₁²."""
    parts = {
        (): (10, 0.5),
        (0,): (6, 1),
        (0, 0): (2.7, 0.3),
        (0, 1): (-2.4, 0.6),
        (1, 1): (-0.7, 1.3),
        None: (0, 99),
    }
    places = {((0, 0), steps): place for place, steps in enumerate(parts)}
    table = RowTable([0], places, np.reshape(list(parts.values()), (-1, 2, 1, 1)), np.ones((2, 1)), False)
    middle, spread = (each[0, 0] for each in table.hessians(Interval([1.0]), averaged, second_order))
    tau = np.linspace(-1, 1, 201)
    steps = (1, 1 / 2, 1 / 3) if averaged else (1, 0 if second_order else 1, 1)
    least = (9.5 - 7 * steps[1] * tau + steps[2] * (2.4 * tau**2 - 3 - 2)).min()
    most = (10.5 + 7 * steps[1] * tau + steps[2] * (3 * tau**2 + 3 + 0.6)).max()
    assert (middle - spread).lower == pytest.approx(least)
    assert (middle + spread).upper == pytest.approx(most)


@pytest.mark.parametrize("bend", [-20.0, 20.0])
def test_a_rows_hessian_whose_extremum_lies_inside_its_reach(bend):
    """6τ + 20τ² is least at τ = −0.15. The bound gives away at most half the slope."""
    parts, tau = {(): (0, 0), (0,): (6, 0), (0, 0): (bend, 0), None: (0, 99)}, np.linspace(-1, 1, 41)
    places = {((0, 0), steps): place for place, steps in enumerate(parts)}
    table = RowTable([0], places, np.reshape(list(parts.values()), (-1, 2, 1, 1)), np.ones((1, 1)), False)
    middle, spread = (each[0, 0] for each in table.hessians(Interval([1.0]), False, False))
    values = 6 * tau + bend * tau**2
    assert values.min() - 3 <= (middle - spread).lower <= values.min()
    assert values.max() <= (middle + spread).upper <= values.max() + 3


def test_each_row_keeps_both_ends_of_the_enclosure_chosen_for_it():
    both = chosen(np.array([True, False]), Interval(1.0, 2.0), Interval(3.0, 4.0))
    assert (both.lower.tolist(), both.upper.tolist()) == ([1, 3], [2, 4])


def test_an_interval_matrix_lies_between_its_middle_less_and_plus_its_spread():
    entries = {(0, 0): Interval(1.0, 5.0), (0, 1): Interval(-4.0, -1.0), (1, 1): Interval(2.0, 3.0)}
    for split, middle, spread in (
        (split_symmetric, [3, -2.5, 2.5], [3.5, 0, 2]),
        (split_laplacian, [2.5, -2.5, 2.5], [1.5, -1.5, 1.5]),
    ):
        found = [
            float(part[axes].upper) if axes in part else 0 for part in split(entries) for axes in entries
        ]
        assert found == pytest.approx(middle + spread)


@cache
def bowl(**keys):
    """On the first row the least curvature is 2, and the centre's residual is ‖(0.4, 0.3)‖."""
    data = {"a": [1.0, 3.0], "b": [0.4, -0.4], "e": [0.3, -0.3]}
    return from_formulas(
        "2*dot(w, w) + (a - 2)*w[3]^2 + b*w[2] + 5*w[1]",
        ["3*w[1] + e"],
        ["w[12]"],
        data,
        centre=[0.0] * 12,
        **keys,
    )


@pytest.mark.parametrize(
    ("keys", "alpha", "beta", "claim"),
    [
        ({"radius": 1e-6}, 0.501, 1.99, "good"),
        ({"radius": 1e-6}, 0.501, 2.01, "morse"),
        ({"radius": 1e-6}, 0.499, 1.99, "nonempty"),
        ({"radius": 1e-6}, 0.45, 1.99, "nonempty"),
        ({"radius": 0.1}, 0.35, 1.99, "good"),  # The point lies on the edge.
        ({"radius": 1.0}, 0.01, 1.99, "good"),
        ({"radius": 1.0}, 0.01, 2.01, "morse"),
        ({"radius": 1.0, "max_violation": 0.31}, 0.01, 1.99, "good"),
        ({"radius": 1.0, "max_violation": 0.28}, 0.01, 1.99, "nonempty"),
    ],
)
def test_a_sample_is_good_just_up_to_its_own_alpha_and_beta(keys, alpha, beta, claim):
    assert GoodSamples(bowl(**keys), alpha, beta).prove(slice(0, 1), None, Budget(None)).claim == claim


@cache
def sums_of(objective, *constraints):
    region = [(-1, 1), (-1e-4, 1e-4), (-1e-4, 1e-4), (-1, 1)]
    return LinearProof.of(from_formulas(objective, constraints, list("xyzu"), region=region), METER).sums


@pytest.mark.parametrize("quick", [False, True])
@pytest.mark.parametrize("negatives", [0, 1])
@pytest.mark.parametrize(("sign", "beta"), [("+", 6), ("-", 12)])
def test_the_curvature_is_least_at_an_end_of_the_multipliers(sign, beta, negatives, quick):
    """The multiplier −(3 + x)/2 runs from −2 to −1, and the curvature along z is 10 ± twice that."""
    objective = f"3*x + x^2/2 + {-15 if negatives else 15}*y^2 + 5*z^2 + 20*u^2"
    bounds = RegionBounds(sums_of(objective, f"2*x {sign} z^2"), second_order=False, quick=quick)
    assert 1.999 < bounds.singular_values.lower <= 2 <= bounds.singular_values.upper < 2.001
    assert 0.99 * beta < min(bounds.curvatures(negatives)) <= beta
    assert min(bounds.curvatures(1 - negatives)) < 0
    assert bounds.hessian_norm(0) == pytest.approx(40)


@pytest.mark.parametrize("quick", [False, True])
@pytest.mark.parametrize("error", [0.0, 20.0, -20.0])
def test_the_box_of_two_multipliers_holds_them_from_any_guess(error, quick):
    """With a = 1 + x/4 the Jacobian in (x, u) is [[a, 1/4], [1/4, 1/2]], and the gradient is (3 + x, 1)."""
    sums = sums_of("3*x + x^2/2 + u", "x + x^2/8 + u/4", "x/4 + u/2")
    bounds, x = RegionBounds(sums, second_order=False, quick=quick), np.linspace(-1, 1, 21)
    bounds.multipliers = bounds.multipliers + np.array([error, -error / 2])
    jacobians = np.array([[[1 + each / 4, 1 / 4], [1 / 4, 1 / 2]] for each in x])
    y = -np.linalg.solve(jacobians, np.stack([3 + x, np.ones(21)], axis=1)[..., None])[..., 0]
    shifts, sizes = (y - bounds.multipliers) @ bounds.turn, np.linalg.svdvals(jacobians)[:, ::-1]
    assert ((bounds.shifts.lower <= shifts) & (shifts <= bounds.shifts.upper)).all()
    assert ((bounds.singular_values.lower <= sizes) & (sizes <= bounds.singular_values.upper)).all()
    variance = Quadratic(Interval(5.0), Interval(np.zeros(4)), Interval(np.zeros((4, 4))), bounds.region)
    assert 1 <= bounds.relative(variance) / (5 / sizes[:, 1].min() ** 2) < 1.5


def test_multipliers_that_do_not_vary_are_found_exactly_without_turning_the_rows():
    bounds = RegionBounds(sums_of("3*x + u", "x + u/4", "x/4 + u/2"), second_order=False)
    bounds.turn, bounds.multipliers = np.eye(2), np.zeros(2)
    for end in (bounds.shifts.lower, bounds.shifts.upper):
        assert end == pytest.approx([-20 / 7, -4 / 7])


def test_a_saddle_at_both_ends_of_the_multipliers_may_be_singular_between_them():
    bounds = RegionBounds(sums_of("x^2 + 9*u^2", "2*x + y^2 - z^2"), second_order=False)
    assert min(bounds.curvatures(1)) < 0


@pytest.mark.parametrize("sign", [1, -1])
def test_the_second_order_norm_of_a_hessian_keeps_what_cancels_among_the_rows(sign):
    """The mean Hessian is ±(2.5 + x/2), though each row's changes far more."""
    objective = f"{sign}*((a*x + 1)^3/6/a^2 + 3*x^2/4)"
    problem = from_formulas(objective, ["y"], ["x", "y"], {"a": [3.0, -2.0]}, region=[(-1, 1)] * 2)
    first, second = (tier.hessian_norm(0) for tier in LinearProof.of(problem, METER).tiers)
    assert (first, second) == pytest.approx((5, 3))


@pytest.mark.parametrize("constraints", [("x^2",), ("x + u", "2*x + 2*u"), ("x", "u^2")])
def test_no_curvature_is_proved_where_the_jacobian_loses_rank(constraints):
    bounds = RegionBounds(sums_of("x^2 + y^2 + z^2 + u^2", *constraints), second_order=False)
    assert min(bounds.curvatures(0)) == -np.inf


@pytest.mark.parametrize(("row", "claim"), [(0, "good"), (1, "morse"), (2, "morse")])
def test_a_sample_of_a_saddle_must_keep_the_curvatures_of_both_signs(row, claim):
    data = {"a": [1.0, -0.9, 2.9], "b": [-3.0, -4.9, -1.1]}
    objective = "dot(w, w) + a*w[2]^2 + b*w[3]^2"
    problem = from_formulas(objective, ["w[1]"], ["w[12]"], data, radius=1.0, centre=[0.0] * 12)
    assert GoodSamples(problem, 1.0, 1.0).prove(slice(row, row + 1), None, Budget(None)).claim == claim
