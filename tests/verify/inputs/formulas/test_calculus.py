"""diff() and at(), against derivatives worked out by hand."""

import numpy as np
import pytest
from scipy.special import expit

from theory.errors import InputError
from verify import from_formulas
from verify.inputs.formulas import calculus

T, S = np.array([0.5, 1.5, 2.5, 4.0]), np.array([2.0, -1.0, 3.0, 1.0])
A, B = 0.7, -1.3


def rows(formula, x=(A, B), variables=("a", "b"), **keys):
    problem = from_formulas(formula, [], list(variables), {"t": T, "s": S}, **keys)
    return np.broadcast_to(problem.objective.per_row(np.array(x))[:, 0], len(T))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("diff(a*sin(b*t) + s*t, t)", A * B * np.cos(B * T) + S),
        ("diff(a*sin(b*t), t, 2)", -A * B**2 * np.sin(B * T)),
        ("diff(diff(exp(a*t*s), t), s)", A * (1 + A * T * S) * np.exp(A * T * S)),
        ("diff(diff(a*t, t), t) + b", B),
        ("diff(sigmoid(-900*a*t), t)", -900 * A * expit(-900 * A * T) * expit(900 * A * T)),
        ("diff(a*(t - mean(t))/std(t), t)", A / T.std()),
        ("diff((t > 1)*a*t^2, t)", (T > 1) * 2 * A * T),
        ("at(a*exp(b*t) + s, t, 0)", A + S),
        ("at(diff(a*exp(b*t), t), t, 1)", A * B * np.exp(B)),
        ("at(a*(t - mean(t)), t, 0)", -A * T.mean()),
        ("at(a*(t > s) + b*floor(t), t, 2.5)", A * (S < 2.5) + 2 * B),
        ("at(a*(floor(t) > 1), t, t + 1)", A * (np.floor(T + 1) > 1)),
        ("at(a*t^2, t, b)", A * B**2),
    ],
)
def test_values(formula, expected):
    assert rows(formula) == pytest.approx(np.broadcast_to(expected, len(T)), rel=1e-12, abs=0)


def test_through_a_long_sum_and_a_matrix():
    v = np.linspace(0.1, 1, 10)
    expected = (v / np.cosh(np.outer(T, v)) ** 2).sum(axis=1)
    assert rows("diff(sum(tanh(v*t)), t)", v, ["v[10]"]) == pytest.approx(expected)
    keys = {"variables": ["w[X]"], "matrices": {"X": {"columns": ["t^2", "s"], "standardise": True}}}
    assert rows("diff(dot(w, X), t)", **keys) == pytest.approx(2 * A * T / (T**2).std())
    assert rows("dot(w, at(X, t, 0) - X)", **keys) == pytest.approx(-A * T**2 / (T**2).std())


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("diff(a*t, a)", "needs a column of the data here, not 'a'"),
        ("diff(a*t, 2*t)", "needs a column of the data here"),
        ("at(a*t, t > 1, 0)", "needs a column of the data here"),
        ("a*diff(s, t)", "'s' does not hold 't'"),
        ("diff(a*t, t, 0)", "whole number from 1 to 8"),
        ("diff(a*t, t, 1.5)", "whole number from 1 to 8"),
        ("diff(a*t, t, b)", "whole number from 1 to 8"),
        ("diff(a*t)", "takes two or three arguments, not 1"),
        ("at(a/t, t, 0)", "divides by zero"),
        ("at(a*log(t), t, 0)", "needs a positive number"),
        ("at(a*floor(t), t, b)", "works on data alone"),
        ("at(t*dot(w, X), t, 0)", "cannot follow t"),
    ],
)
def test_what_makes_no_sense_is_refused(formula, words):
    with pytest.raises(InputError, match=words):
        rows(formula, variables=["a", "b", "w[X]"], matrices={"X": {"columns": "C(t)"}})


def test_a_derivative_that_grows_is_counted_at_each_order(monkeypatch):
    monkeypatch.setattr(calculus, "MAX_DIFFERENTIATED", 30)
    assert np.isfinite(rows("diff(tanh(a*sin(b*t)), t)")).all()
    with pytest.raises(InputError, match=r"operations to differentiate is .* over the limit of 30"):
        rows("diff(tanh(a*sin(b*t)), t, 4)")
