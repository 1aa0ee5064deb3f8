import mpmath
import numpy as np
import pytest
import sympy
from sympy import cosh, exp, log, sinh

from theory.terms.stabilise import stabilise
from theory.terms.symbolic import SymbolicTerms

x, y = sympy.symbols("x y", real=True)
p = 1 / (1 + exp(-x))
total = exp(x) + exp(y) + exp(2 * y - x)

COMPOSITIONS = [
    log(1 + exp(x)),
    log(3 + 2 * exp(x - y)),
    log((1 + exp(x)) / 2),
    p,
    y * p**2,
    p * (1 - p),
    exp(x) / (1 + exp(x)),
    exp(x) / (1 + exp(x)) ** 2,
    y / (1 + 5 * exp(-2 * x)),
    1 / (1 + exp(x)) / (1 + exp(y)),
    exp(x + y) / (1 + exp(x)) / (1 + exp(y)),
    -y * log(p) - (1 - y) * log(1 - p),
    log(1 - exp(x) / (1 + exp(x))),
    log(p / (1 - p)),
    p * log(p),
    log(exp(x) + exp(y)),
    log(total),
    exp(y) / total,
    log(exp(y) / total),
    log(cosh(x)),
    1 / cosh(x) ** 2,
    sinh(x) / cosh(x),
    (exp(x) - exp(-x)) / (exp(x) + exp(-x)),
    (exp(2 * x) - 1) / (exp(2 * x) + 1),
    log(1 + exp(log(1 + exp(x)) - y)),
    x * sympy.tanh(log(1 + exp(x))),
    sympy.tanh(x),
    log(1 + sympy.tanh(x)),
    sympy.sqrt(1 + exp(x)),
    1 / sympy.sqrt(1 + exp(x)),
    y / sympy.sqrt(1 + exp(x)),
    sympy.sqrt(p),
    sympy.sqrt(cosh(x)),
]


@pytest.mark.parametrize("expression", COMPOSITIONS, ids=str)
def test_values_and_derivatives_match_high_precision_where_floats_overflow(expression):
    terms = SymbolicTerms([stabilise(expression)], [x, y])
    exact = sympy.lambdify([x, y], [expression.diff(x, order) for order in range(3)], "mpmath")
    for point in ([800, 0.5], [-800, 0.5], [0.3, -0.4], [790, 800]):
        with mpmath.workdps(1500):
            expected = [float(value) for value in exact(*map(mpmath.mpf, point))]
        found = [terms.mean(point, order).flat[0] for order in range(3)]
        np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-12)


def test_the_logistic_loss_at_800():
    terms = SymbolicTerms([stabilise(log(1 + exp(x)))], [x])
    assert [terms.mean([800], order).item() for order in range(4)] == [800, 1, 0, 0]
    assert not np.isfinite(SymbolicTerms([log(1 + exp(x))], [x]).mean([800])).any()


@pytest.mark.parametrize(
    "expression", [log(1 - exp(x)), 1 / (exp(x) - 1), log(y + exp(x)), exp(x) * y, log(x * y)]
)
def test_what_is_not_a_positive_sum_is_left_alone(expression):
    assert stabilise(expression) == expression
