"""Each step that sets a box or a row aside, against cases in which it must not."""

from dataclasses import replace

import numpy as np
import pytest

from theory.errors import InputError
from theory.region import Ball, Region
from verify.inputs.builders import from_formulas
from verify.intervals.arithmetic.boxes import Boxes, Meter
from verify.runtime.budget import Budget
from verify.smoothness import bisection, check
from verify.smoothness.check import check_on_box, check_on_region
from verify.smoothness.outside import Outside

SQUARE = {"x": [-1, 1], "y": [-1, 1]}


def problem(objective, constraint="y", data=None, region=SQUARE, **keys):
    return from_formulas(objective, [constraint], ["x", "y"], data, region=region, **keys)


def cleared(objective, lower=-1.0, upper=1.0, **data):
    """By intervals alone, so that no probe can make up for them."""
    terms = problem(objective, data={name: np.array(cells, float) for name, cells in data.items()} or None)
    return check_on_box(terms, np.full(2, lower), np.full(2, upper)).cleared


def boxes(*ranges):
    lower, upper = np.array(ranges, dtype=float).T
    return Boxes(lower[None], upper[None], Meter(Budget()))


def test_no_region_clears_nothing():
    verdict = check_on_region(replace(problem("x^2"), region=None))
    assert not verdict.cleared and verdict.probed


@pytest.mark.parametrize(
    ("objective", "lower", "expected"),
    [
        ("x^2.5", 0.0, True),
        ("x^2.5", -0.001, False),
        ("x^1.5", 0.0, False),
        ("(x^2 + y^2)^1.5", -1.0, True),
        ("(x^2 + y^2)^0.75", -1.0, False),
        ("(x^2 - y^2)^1.5", -1.0, False),
        ("(x^2 + y^4 + x)^1.5", -1.0, False),
        ("(x^2 + y)^1.5", 0.0, False),
        ("x*abs(x)", -1.0, False),
        ("y^2*abs(x)", -1.0, False),
        ("(x + 2*y)^2*abs(x + y)", -1.0, False),
        ("max(x, 0.5)^3", -1.0, False),
        ("max(x, y, 0)^3", -1.0, False),
        ("log(exp(x) + y)", -1.0, False),
        ("log(x^2*exp(y))", -1.0, False),
        ("log(x^3 + exp(y))", -1.0, False),
        ("log(x^2 + y^2)", -1.0, False),
        ("log(exp(y) + min(x, 2))", -1.0, False),
        ("asin(x/2 + 0.6)", -1.0, False),
        ("asin(x/2 - 0.6)", -1.0, False),
        ("asin(x/2)", -1.0, True),
        ("acosh(x + 1.5)", -1.0, False),
        ("acosh(x + 2.5)", -1.0, True),
    ],
)
def test_the_form_of_a_part_clears_no_more_than_it_may(objective, lower, expected):
    assert cleared(objective, lower) == expected


def test_a_zero_base_needs_a_positive_exponent_in_its_own_row_only():
    assert not cleared("a^x", a=[2, 0]) and cleared("a^x", a=[2, 3]) and cleared("a^x", 0.5, a=[2, 0])


def test_work_that_runs_out_clears_nothing(monkeypatch):
    # Only bisection shows that the divisor stays above 0.01.
    divisor = "1/(x^2 - 2*x*y + y^2 + a)"
    assert cleared(divisor, a=[0.01])
    monkeypatch.setattr(check, "WORK", -1.0)
    assert not cleared(divisor, a=[0.01])


def test_rows_that_were_never_reached_are_not_cleared(monkeypatch):
    reached = []
    monkeypatch.setattr(check, "WORK", -1.0)
    monkeypatch.setattr(bisection, "ROWS_AT_ONCE", 1)
    monkeypatch.setattr(bisection.Bisection, "_bisected", lambda _, rows: reached.append(rows))
    assert not cleared("1/(x^2 - 2*x*y + y^2 + a)", a=[0.01, 0.02]) and len(reached) == 1


def test_a_box_is_outside_a_ball_only_if_all_of_it_is():
    outside = Outside(Ball.about([3, 0], 1.0), problem("x").constraints)
    found = outside.holds(boxes([2.5, 3.5], [3.9, 5], [4.1, 5], [-3.5, -2.5]), [0])
    assert found.tolist() == [False, False, True, True]


def test_a_box_is_infeasible_only_if_it_is_for_every_value_of_the_other_variables():
    # |x + y| ≤ 0.1 can be met, with y in [−1, 1], just where |x| ≤ 1.1.
    outside = Outside(Region([-3, -1], [3, 1], 0.1), problem("x", "x + y").constraints)
    found = outside.holds(boxes([0.9, 1], [-1, -0.9], [1.2, 3], [-3, -1.2]), [0])
    assert found.tolist() == [False, False, True, True]


def test_a_pole_on_a_ball_off_the_origin_is_found():
    with pytest.raises(InputError, match="divides by zero"):
        check_on_region(problem("1/(x + y - 5.3)", region=None, radius=1.0, centre=[3, 1]))
    assert check_on_region(problem("1/(x + y - 5.5)", region=None, radius=1.0, centre=[3, 1])).cleared


def test_a_linear_form_is_narrowed_to_its_exact_range_on_the_ball():
    box = Boxes(np.array([[2.0], [-1.0]]), np.array([[6.0], [5.0]]), Meter(Budget()))
    outside = Outside(Ball.about([3.5, 1], 0.5), problem("x").constraints)
    narrowed = outside.narrowed(3.0 * box.x[0] + 4.0 * box.x[1], box, [0, 1])
    assert (narrowed.lower[0], narrowed.upper[0]) == pytest.approx((14.5 - 2.5, 14.5 + 2.5))


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        ("x - a", [True, False, True]),  # The mean is x, though no row's own term is small near 0.
        ("sqrt(x + 0.5) - 0.7", [True, False, True]),  # It is undefined on the first box.
        ("0.01/(x - 5)", [False, False, False]),  # A negative divisor is no end of its domain.
        ("0.01*(x - 5)^(a + 3)/1e9", [False, False, False]),  # Nor is a negative base, for whole exponents.
    ],
)
def test_a_box_is_infeasible_only_where_the_mean_of_all_rows_is(constraint, expected):
    constraints = problem("x", constraint, {"a": np.array([-2.0, 2.0])}, start=[0, 0]).constraints
    outside = Outside(Region([-3, -1], [3, 1], 0.1), constraints)
    assert outside.holds(boxes([-1.5, -1], [-0.05, 0.05], [1, 1.5]), [0]).tolist() == expected
