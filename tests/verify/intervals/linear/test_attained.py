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
from verify.intervals.linear.rows import RowTable, split_laplacian, split_symmetric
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
    assert divisor.highest_over(divisor, Interval(0.0, 1.0)) == np.inf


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


@pytest.mark.parametrize("region", [BOX, DISC])
def test_the_least_eigenvalue_under_a_third_derivative(region):
    base, third = Interval(np.diag([20.0, 50.0])), Interval([np.diag([2.0, 0]), np.diag([-1.5, 0])])
    assert lowest(base, third, region, 0, METER) == pytest.approx(8 if region is BOX else 12.5, rel=1e-5)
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
    """On the first row the least curvature is 2, and the centre's residual is ‖(0.3, 0.4)‖."""
    data = {"a": [1.0, 3.0], "b": [0.3, -0.3], "e": [0.4, -0.4]}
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
        ({"radius": 1.0}, 0.01, 1.99, "good"),
        ({"radius": 1.0, "max_violation": 0.41}, 0.01, 1.99, "good"),
        ({"radius": 1.0, "max_violation": 0.38}, 0.01, 1.99, "nonempty"),
    ],
)
def test_a_sample_is_good_just_up_to_its_own_alpha_and_beta(keys, alpha, beta, claim):
    assert GoodSamples(bowl(**keys), alpha, beta).prove(slice(0, 1), None, Budget(None)).claim == claim


@pytest.mark.parametrize("quick", [False, True])
def test_the_multipliers_and_the_curvature_of_a_parabola(quick):
    """On this thin box the multiplier is −3/2, so that ∇²L = diag(0, 8, 7)."""
    region = [(-1, 1), (-1, 1), (-1e-4, 1e-4)]
    problem = from_formulas("3*x + 4*y^2 + 5*z^2", ["2*x + z^2"], ["x", "y", "z"], region=region)
    bounds = RegionBounds(LinearProof.of(problem, METER).sums, second_order=False, quick=quick)
    assert 1.999 < bounds.singular_values.lower <= 2 <= bounds.singular_values.upper < 2.001
    assert 6.9 < min(bounds.curvatures(0)) <= 7
    assert min(bounds.curvatures(1)) < 0
    assert bounds.hessian_norm(0) == pytest.approx(10)
