import numpy as np
import pandas as pd
import pytest
import sympy
from sympy import Eq, Max, Piecewise, Rational, exp, log, pi, sqrt

from theory.errors import InputError
from verify.inputs.builders import from_sympy

x, y, a = sympy.symbols("x y a")
DATA = pd.DataFrame({"a": [0.5, 2.0, 3.0]})


@pytest.mark.parametrize(
    "expression",
    [
        -(x**2) - Rational(2, 3) * a * y,
        (-x) ** 3 / (a + y) - (x - a) * (y - 1),
        x ** (y**a) + (x**y) ** a + 2**-x + x ** Rational(-1, 3),
        0.1 * x - 1e-7 * sqrt(2) * sympy.E + pi * sympy.EulerGamma,
        log(1 + exp(-a * x)) - sympy.cot(y) ** 2 / sympy.sech(x),
        Max(a, 1) * abs(x - 5) * sympy.sign(a - 1),
        Piecewise((x**2, a < 1), (-y, (a >= 1) & (a < 3)), (x + y, True)),
        Piecewise((x**2, (a < x) | (a > 4 * y)), (sqrt(a - x), True)),
    ],
    ids=str,
)
def test_an_expression_keeps_its_value(expression):
    found = from_sympy(expression, x, [x, y], DATA).objective.per_row([1.3, 0.7]).ravel()
    np.testing.assert_allclose(
        found, [float(expression.subs({x: 1.3, y: 0.7, a: v})) for v in DATA.a], rtol=1e-13
    )


def test_symbols_serve_as_names_whatever_their_assumptions():
    k, odd = sympy.Symbol("k", positive=True), sympy.Symbol(r"\beta_{1}")
    problem = from_sympy(
        k * odd * sympy.Symbol("x", real=True),
        sympy.Matrix([x - a, odd]),
        sympy.Matrix([x, odd]),
        {a: np.array([1, 3])},
        parameters={k: pi},
        region={x: (0, pi), odd: (-1, 1)},
        start=np.array([1, 0]),
    )
    assert problem.variables == ("x", r"\beta_{1}") and problem.region.upper.tolist() == [np.pi, 1]
    assert problem.objective.mean([2, 3]).item() == pytest.approx(6 * np.pi)
    assert problem.constraints.mean([2, 3]).tolist() == [0, 3]


def test_an_equation_is_a_constraint():
    assert from_sympy(x, Eq(x**2, 4), x).constraints.mean([3]).item() == 5


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        (sympy.besselj(0, x), "besselj is not supported"),
        (sympy.Function("sin")(x), "sin is not supported"),
        (sympy.I * x, "not supported"),
        (Piecewise((x, Eq(x, a)), (0, True)), "only if it is a whole constraint"),
        (x * sympy.Symbol("b"), "unknown name 'b'"),
        (lambda x: x, "must be a SymPy expression"),
        (sympy.Matrix([x, x]), "not one term"),
    ],
)
def test_what_is_not_a_term_is_refused(expression, words):
    with pytest.raises(InputError, match=words):
        from_sympy(expression, x, [x], DATA)
