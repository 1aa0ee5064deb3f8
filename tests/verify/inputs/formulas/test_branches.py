"""where(), huber(), rows at which a formula has only a limit, and starts from the data."""

import numpy as np
import pytest
from scipy import optimize, special

from theory.errors import InputError
from verify import from_formulas, solve
from verify.inputs.formulas.culprit import non_finite_part
from verify.smoothness.check import check_on_box, check_on_region

T, Y = np.array([0.0, 1, 2, 3, 4, 6]), np.array([0.1, 1.2, 1.9, 3.1, 3.4, 3.6])


def problem(formula, **keys):
    return from_formulas(formula, [], ["a", "b"], {"t": T, "y": Y}, **keys)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("where(t < a, b, a*t)", lambda a, b: np.where(a > T, b, a * T)),
        ("where(t <= a, b, a*t)", lambda a, b: np.where(a >= T, b, a * T)),
        ("(t >= a)*b + (t > a)*a", lambda a, b: (a <= T) * b + (a < T) * a),
        ("where(t > a, (t - a)^b, 0)", lambda a, b: np.maximum(T - a, 0) ** b),
        ("where(t <= a, b, log(t - a))", lambda a, b: np.where(a >= T, b, np.log(np.maximum(T - a, 1e-9)))),
        (
            "where((t > b)*(t < 2*a), sqrt(t - b), a)",
            lambda a, b: np.where((b < T) & (2 * a > T), abs(T - b) ** 0.5, a),
        ),
        ("where(t > 0, a/t, b)", lambda a, b: np.where(T > 0, a / np.maximum(T, 1), b)),
        ("huber(a*t - 3*y, b)", lambda a, b: special.huber(b, a * T - 3 * Y)),
        ("huber(1e20*a + y, b)", lambda a, b: special.huber(b, 1e20 * a + Y)),
        ("(1 - exp(-a*t))^b", lambda a, b: (1 - np.exp(-a * T)) ** b),
        ("sqrt(exp(a*t) - 1)*b", lambda a, b: np.sqrt(np.exp(a * T) - 1) * b),
    ],
)
def test_values_and_slopes(formula, expected):
    terms, x = problem(formula).objective, np.array([2.3, 1.4])
    assert terms.per_row([2, 1.5])[:, 0] == pytest.approx(expected(2, 1.5))  # The third row is on the switch.
    slopes = [(expected(*x + h) - expected(*x - h)) / 2e-6 for h in 1e-6 * np.eye(2)]
    assert pytest.approx(np.array(slopes), rel=1e-6, abs=1e-6) == terms.per_row(x, 1)[:, 0].T
    assert np.isfinite(terms.mean(x, 2)).all()


@pytest.mark.parametrize(
    "formula",
    [
        "where(t < a, b, 2*b)",
        "where(t < a, b*t, b*a)",
        "where(t <= a, (t - a)^2, 0) + b",
        "(t > 1)*(t > a)*b",
        "where(a^2 > t^2, b, 0)^3",
        "where(abs(a - t) < 1, b, 0)",
        "huber(a - t, 1) + b",
        "diff(abs(t - a), t)*b",
    ],
)
def test_a_switch_is_cleared_only_outside_the_region(formula):
    assert check_on_region(problem(formula, region=[[2.2, 2.8], [1, 2]])).cleared
    for a in ([2.5, 3.5], [2.5, 3], [3, 3.5]):
        assert not check_on_box(problem(formula), np.array([a[0], 1.0]), np.array([a[1], 2.0])).cleared
    with pytest.raises(InputError, match="not twice differentiable at a = 3"):
        check_on_region(problem(formula, region=[[2.5, 3.5], [1, 2]]))


def test_a_break_point_is_fitted_and_proved():
    fit = solve.run(problem("(where(t < a, b*t, b*a) - y)^2", start=[3.2, 1])).record["solve"]
    slope = T[:4] @ Y[:4] / (T[:4] @ T[:4])
    assert fit["x"] == pytest.approx([Y[4:].mean() / slope, slope]) and fit["minimiser"]["proved"]


def test_no_minimiser_is_proved_on_a_jump():
    fit = solve.run(problem("(a - 3)^2 + (b - 1)^2 - (a > t)*(t == 3)", start=[3, 1])).record["solve"]
    assert not fit["minimiser"]["proved"]


def test_a_zero_base_is_fitted_and_proved():
    fit = solve.run(problem("(4*(1 - exp(-a*t))^b - y)^2", start=[0.5, 1.5])).record["solve"]
    x = optimize.least_squares(lambda x: 4 * (1 - np.exp(-x[0] * T)) ** x[1] - Y, [0.5, 1.5], ftol=1e-14).x
    assert fit["x"] == pytest.approx(x, rel=1e-5) and fit["minimiser"]["proved"]
    with pytest.raises(InputError, match="its base is 0 and its exponent is not positive"):
        check_on_region(problem("(1 - exp(-a*t))^b", region=[[1, 2], [-1, 1]]))


def test_a_row_with_only_a_limit_gets_the_rewrite():
    with pytest.raises(InputError, match=r"row 1 .* write where\(t > 0, formula, limit\)"):
        problem("1/(1 + (a/t)^b)")
    assert non_finite_part(problem("b*t/(1 - exp(-a*t))"), [1, 1]).endswith("where(t > 0, formula, limit)")
    assert "where" not in non_finite_part(problem("b/(a + t)"), [0, 1])


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("where(t, a, b)", "needs a comparison first"),
        ("where(a, t, b)", "needs a comparison first"),
        ("where(a == t, 1, b)", "== may hold a variable only if"),
        ("(where(t < a, 1, 2) - y)^2", "has no slope"),
        ("huber(a - y, 0)", "must be positive"),
        ("max(a*t)", "give it two or more arguments"),
    ],
)
def test_what_makes_no_sense_is_refused(formula, words):
    with pytest.raises(InputError, match=words):
        problem(formula)


def test_a_start_from_the_data():
    start = {"a": "max(y) - min(y)", "b": "k/mean(t*(y > 3))"}
    fit = problem("(a*b - y)^2", start=start, parameters={"k": 2})
    assert fit.start == pytest.approx([3.5, 12 / 13]) and not fit.details["notes"]
    assert problem("a*b", start=["pi/2", "max(sqrt(t))*std(y)"]).start == pytest.approx(
        [np.pi / 2, 6**0.5 * Y.std()]
    )
    for text, words in {"y": "row to row", "mean(y)*b": "holds a variable", "max(z)": "unknown name"}.items():
        with pytest.raises(InputError, match=f"start: .*{words}"):
            problem("a*b", start=[text, 0])
