import re

import numpy as np
import pytest

from theory.errors import InputError
from verify.inputs.builders import from_callables, from_formulas
from verify.smoothness.check import check_on_region

SQUARE = [(-1, 1), (-1, 1)]
CIRCLE = "x^2 + y^2 - 1"


def check(objective, constraint="x + y", data=None, region=SQUARE, **keys):
    return check_on_region(from_formulas(objective, constraint, ["x", "y"], data, region=region, **keys))


def refusal(*arguments, **keys):
    with pytest.raises(InputError) as caught:
        check(*arguments, **keys)
    return str(caught.value)


def point(message):
    return [float(re.search(rf"\b{name} = ([-+.e\d]*\d)", message)[1]) for name in "xy"]


@pytest.mark.parametrize(
    ("objective", "words", "vanishes"),
    [
        ("abs(x)", "not twice differentiable", lambda x, y: x),
        ("abs(x - 0.123456)*y", "not twice differentiable", lambda x, y: x - 0.123456),
        ("abs(x + y - 1.9999)", "not twice differentiable", lambda x, y: x + y - 1.9999),
        ("max(x, 0.3)^2", "not twice differentiable", lambda x, y: x - 0.3),
        ("x*abs(x)", "not twice differentiable", lambda x, y: x),
        ("sqrt(x^2)", "not twice differentiable", lambda x, y: x),
        ("hypot(x - 0.31, y + 0.77)", "not twice differentiable", lambda x, y: np.hypot(x - 0.31, y + 0.77)),
        ("(x + 1)^1.5", "not twice differentiable", lambda x, y: x + 1),
        ("asin(x)", "not twice differentiable", lambda x, y: abs(x) - 1),
        ("1/(x - 0.123456)", "not finite", lambda x, y: x - 0.123456),
        ("1/(x^2 - 0.6*x + 0.09)", "not finite", lambda x, y: x - 0.3),
        ("1/(x^2 + y^4)", "not finite", lambda x, y: np.hypot(x, y)),
        ("log((x - 1/3)^2 + 1e6*(y - 1/7)^2)", "not finite", lambda x, y: np.hypot(x - 1 / 3, y - 1 / 7)),
        ("1/(1 - 2*exp(-1e12*(x - 0.3)^2))", "not finite", lambda x, y: x - 0.3),
        ("1/(1 + cos(5*x))", "not finite", lambda x, y: abs(x) - np.pi / 5),
        ("tan(2*x)", "not finite", lambda x, y: abs(x) - np.pi / 4),
        ("1/(gamma(x + 3) - 2.5)", "not finite", lambda x, y: x - 0.2304),
        ("exp(710 - 1e12*(x - 0.3)^2)", "overflows", lambda x, y: x - 0.3),
    ],
)
def test_a_pole_or_kink_is_found_wherever_it_lies(objective, words, vanishes):
    message = refusal(objective)
    assert message.startswith("objective:") and words in message
    assert abs(vanishes(*point(message))) < 1e-3


@pytest.mark.parametrize("objective", ["log(x)", "sqrt(x)", "x^2.5", "x^y", "(x + 9)^400", "acosh(x + 1.9)"])
def test_a_term_that_is_undefined_on_part_of_the_region_is_refused(objective):
    assert "not finite" in refusal(objective)


@pytest.mark.parametrize(
    "objective",
    [
        "abs(x + 1.001)",
        "abs(x - 0.2)^3 + max(y, 0)^3 + max(0, 1 - 2*x - y)^4",
        "(x + 1)^2.5",
        "1/(x^2 - 0.6*x + 0.0901)",
        "sqrt(x^2 + y^2 + 1e-12)",
        "log(x^2 - 2*x*y + y^2 + 1e-6)",
        "1/(1.0001 + cos(5*x))",
        "log(1 + exp(2000*x)) + log(cosh(900*y)) + 1/(1 + exp(-900*x))",
        "tan(1.5*x) + asin(y/1.01)",
    ],
)
def test_a_smooth_term_passes_however_near_its_singularity(objective):
    assert check(objective).cleared


def test_a_function_without_an_interval_version_is_neither_refused_nor_cleared():
    found = check("gamma(x + 2) + 1/gamma(y + 3)")
    assert not found.cleared and "no interval version" in found.reason


def test_one_bad_row_among_many_is_named():
    a = np.full(50_000, 3.0) + np.random.default_rng(0).random(50_000)
    assert check("log(a - x)", data={"a": a}).cleared
    a[31_234] = 0.987654
    message = refusal("x", "y + 1/(a - x)", data={"a": a})
    assert message.startswith("constraint 1:") and "a = 0.987654" in message


def test_a_kink_in_rows_that_do_not_count_is_harmless():
    data = {"used": [1, 0], "a": [5, 0.5], "b": [2, 0]}
    assert check("used*abs(x - a) + abs(b*x + 3*b)", data=data).cleared
    assert "a = 0.5" in refusal("(1 - used)*abs(x - a)", data=data)


def test_only_the_part_within_max_violation_counts():
    keys = {"region": [(-2, 2), (-2, 2)], "max_violation": 1e-3}
    assert check("1/(x^2 + y^2) + abs(x - 1.5)", CIRCLE, **keys).cleared
    assert check("x", "log(x) + y", **keys).cleared
    x, y = point(refusal("abs(x - 0.6)", CIRCLE, **keys))
    assert x == pytest.approx(0.6) and abs(y) == pytest.approx(0.8, abs=1e-3)
    assert point(refusal("x", "sqrt(x - 0.3) + y", **keys))[0] == pytest.approx(0.3)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: np.abs(x[0] - 0.123) + np.sin(3 * x[1]),
        lambda x: 1 / (x[0] - 0.123),
        lambda x: x[1] + (x[0] > 0.123),
    ],
)
def test_a_python_function_is_probed_along_lines(function):
    problem = from_callables(function, np.sum, ["x", "y"], region=SQUARE)
    with pytest.raises(InputError, match="not twice differentiable") as caught:
        check_on_region(problem)
    assert point(str(caught.value))[0] == pytest.approx(0.123, abs=1e-4)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: 0.0,
        lambda x: np.sin(1000 * x[0]) + np.exp(-(((x[1] - 0.3) / 1e-4) ** 2)),
        lambda x: (1e6 + x[0] ** 2) - 1e6,
        lambda x: np.exp(30 * x[0]),
        lambda x: np.exp(-900 * (x @ x)),
        lambda x: np.logaddexp(0, 500 * x[0]),
    ],
)
def test_a_smooth_python_function_passes(function):
    found = check_on_region(from_callables(function, np.sum, 2, region=SQUARE))
    assert found.probed and not found.cleared


def test_a_python_function_that_is_not_finite_is_refused():
    with pytest.raises(InputError, match="constraint 1: the term is not finite"):
        check_on_region(from_callables(np.sum, lambda x: np.log(x[0] + 0.9), 2, region=SQUARE))


def test_the_kinks_of_single_rows_do_not_hide_in_the_mean():
    data = np.random.default_rng(0).uniform(-1, 1, 5000)
    problem = from_callables(lambda x, a: np.abs(x[0] - a), lambda x, a: x[1], 2, data, region=SQUARE)
    with pytest.raises(InputError, match="not twice differentiable"):
        check_on_region(problem)
