import math
import re
from statistics import NormalDist, mean, pstdev

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from theory.errors import InputError
from verify.inputs.builders import from_formulas
from verify.inputs.formulas.functions import FUNCTIONS

DATA = {"a": [1.0, 2.0, 6.0], "g": ["u", "v", "u"]}


def rows(formula, x=3.0, order=0, data=None, **keys):
    problem = from_formulas(formula, "x", "x", data, **keys)
    return problem.objective.per_row([x], order).ravel().tolist()


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("2*3^2+1", 19),
        ("-x^2", -9),
        ("2^3^2", 512),
        ("2**-x**2", 2**-9),
        ("1/2*x", 1.5),
        ("12/x/2 - 1 - 1", 0),
        ("x - -x", 6),
        ("−x² × 2 ÷ 4 + x⁻¹·3", -3.5),
        (".5e1 + 5.\n + 007", 17),
        ("cos(π) + cos(pi)", -2),
        ("12^0.7234567891 * (12*x)^0.7234567891", 432**0.7234567891),
        ("min(x, 1e30) + max(x, -1e30)", 6),
        ("1.0001^1000", 1.0001**1000),
        ("max(1, x, 2) + min(x, 5)", 6),
    ],
)
def test_arithmetic(formula, value):
    assert rows(formula) == pytest.approx([value], rel=1e-12)


@pytest.mark.parametrize(
    "name", sorted(name for name, f in FUNCTIONS.items() if f.symbolic and f.arguments == 1)
)
def test_each_function_agrees_with_the_standard_library(name):
    others = {"ln": math.log, "abs": abs, "sigmoid": lambda u: 1 / (1 + math.exp(-u))}
    others["softplus"] = lambda u: math.log(1 + math.exp(u))
    others |= {"normcdf": NormalDist().cdf, "lognormcdf": lambda u: math.log(NormalDist().cdf(u))}
    at = 1.25 if name.endswith("cosh") else 0.25
    expected = (others.get(name) or getattr(math, name.replace("arc", "a")))(at)
    for formula in (f"{name}(x)", f"{name}({at})", f"mean({name}(a))"):
        assert rows(formula, at, data={"a": [at]}) == pytest.approx([expected], rel=1e-13)


@pytest.mark.parametrize(
    "name",
    ["beta", "gamma", "E", "S", "N", "I", "pi", "exp", "lambda", "None", "x0", "_0", "numpy", "θ", "重量"],
)
def test_any_name_may_be_a_variable_a_column_or_a_parameter(name):
    formula = f"exp({name}) * {name}"
    as_variable = from_formulas(formula, name, name)
    assert as_variable.objective.mean([1], 1).item() == pytest.approx(2 * math.e)
    assert rows(formula, data={name: [1]}) == rows(formula, parameters={name: 1}) == pytest.approx([math.e])


@pytest.mark.parametrize("name", ["<b>&", "$x_{", "#let", "=1+1", "a b", "print('ran')"])
def test_backticks_hold_any_other_name(name, capsys):
    assert from_formulas(f"`{name}`^2", "1", name).objective.mean([3], 1).item() == 6
    assert rows(f"x * `{name}`", data={name: [2]}) == [6]
    assert not capsys.readouterr().out


def test_letters_that_look_alike_are_one_name():
    assert rows("\N{MICRO SIGN} + x₁", parameters={"\N{GREEK SMALL LETTER MU}": 1, "x1": 2}) == [3]


def test_a_term_free_of_the_row_still_has_one_value_a_row():
    assert rows("x^2", order=1, data=DATA) == [6, 6, 6]
    assert rows("7", order=2, data=DATA) == [0, 0, 0]


def test_comparisons_and_statistics():
    assert rows('(g == "u") + 10*(a >= 2) + 100*("v" != g)', data=DATA) == [101, 10, 111]
    assert rows("(a/10 == 0.6) + (-1)^a + floor(a/4)", data=DATA) == [-1, 1, 3]
    assert rows("(a - mean(a))/std(a)", data=DATA) == pytest.approx(
        (np.array([1, 2, 6]) - 3) / (14 / 3) ** 0.5
    )


def test_statistics_are_exact_across_blocks_of_rows(monkeypatch):
    monkeypatch.setattr("verify.inputs.tables.moments.BLOCK", 2)
    column = [1e17, 3.0, 0.1, -1e17, 7.0]
    assert rows("mean(a) + 0*x", data={"a": column})[0] == pytest.approx(mean(column), rel=1e-15)
    column = [1e9, 1e9 + 3, 1e9 + 0.1, 1e9 - 1, 1e9 + 7]
    assert rows("std(a) + 0*x", data={"a": column})[0] == pytest.approx(pstdev(column), rel=1e-15)


def test_a_mean_is_fixed_on_the_full_data():
    problem = from_formulas("x*mean(a)", "x", "x", DATA)
    assert problem.prefix(1).objective.mean([1]).item() == 3


def test_a_column_under_a_declared_name_needs_backticks():
    assert rows("a", data=DATA, definitions={"a": "`a` / 2"}) == [0.5, 1, 3]
    assert rows("x * `x`", data={"x": [2]}) == [6]
    with pytest.raises(InputError, match="both a declared name and a column"):
        rows("x", data={"x": [2]})


def test_each_sample_has_its_own_columns_and_means():
    problem = from_formulas(
        "x*u", "x - u", "x", objective_data={"a": [1, 3]}, constraint_data={"a": [4, 5, 9]},
        definitions={"u": "mean(a)"},
    )  # fmt: skip
    assert (problem.objective.mean([1]).item(), problem.constraints.mean([0]).item()) == (2, -6)
    assert (problem.objective.rows, problem.constraints.rows, problem.paired) == (2, 3, False)


@pytest.mark.parametrize(
    ("formula", "words", "marked"),
    [
        ("x + * 2", "expected a number", "* 2"),
        ("2x", "write * to multiply", "x"),
        ("1 + (x", "never closed", "(x"),
        ("x) + 1", "never opened", ") + 1"),
        ("0,5*x", "decimal point", ",5*x"),
        ("x = 1", "write == for an equation", "= 1"),
        ("x <= 1", "only if it is a whole constraint", "x <= 1"),
        ("0 < a < 1", "do not chain", "< 1"),
        ("1 + sine(x)", "did you mean 'sin'", "sine(x)"),
        ("1 + X", "did you mean 'x'", "X"),
        ("e^x", "write exp(u)", "e^x"),
        ("x(a + 1)", "not a function", "x(a + 1)"),
        ("log(x, 2)", "takes one argument", "log(x, 2)"),
        ("1 + mean(x*a)", "data alone", "mean(x*a)"),
        ('x * "u"', "only be compared", '"u"'),
        ('g < "u"', "only be compared", 'g < "u"'),
        ("x + 1/(2 - 2)", "divides by zero", "1/(2 - 2)"),
        ("x + log(-exp(x))", "positive number", "log(-exp(x))"),
        ("x + lgamma(0)", "no finite real value", "lgamma(0)"),
        ("exp(x + log(a - 2))", "not finite in row 1", "log(a - 2))"),
        ("x + (-8)^(1/3)", "no real", "(-8)^(1/3)"),
        ("x + mean(1/(a - 2))", "not finite in row 2", "1/(a - 2))"),
    ],
)
def test_a_fault_is_pointed_at(formula, words, marked):
    with pytest.raises(InputError) as caught:
        rows(formula, data=DATA)
    message, line, caret = str(caught.value).split("\n")
    assert words in message and line[caret.index("^") :] == marked


def test_data_on_which_a_term_is_undefined_is_named_by_row():
    with pytest.raises(InputError, match=r"log\(a - 2\) is not finite in row 1 of data, where a = 1"):
        rows("x*log(a - 2)", data=DATA)


@pytest.mark.parametrize(
    "template", ["open('{}', 'w')", "__import__('pathlib').Path('{}').touch()", "x; open('{}', 'w')"]
)
def test_python_is_not_run(template, tmp_path):
    with pytest.raises(InputError):
        rows(template.format(tmp_path / "ran"))
    assert not list(tmp_path.iterdir())


# The oracle is Python's own parser, over mpmath numbers. It shares no code with the product.
ATOMS = st.sampled_from(["x", "y", "a", "pi", "2", "3", "0.5", "1.25", "1e-1", "0.7234567891", "12"])
CALLS = {name: getattr(mpmath, name) for name in ("sin", "cos", "exp", "log", "sqrt", "tanh", "cosh", "atan")}
FORMULAS = st.recursive(
    ATOMS,
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from(["+", "-", "*", "/", "^", "**"]), inner),
        st.builds("{}({})".format, st.sampled_from(["", "-", "abs", *CALLS]), inner),
        st.builds("-{}".format, inner),
        st.builds("(1 + exp({}))".format, inner),
    ),
    max_leaves=9,
)


class Real:
    """A number that gives up once it leaves the reals or a moderate range."""

    def __init__(self, value):
        assume(isinstance(value, mpmath.mpf) and 1e-6 < abs(value) < 500)
        self.value = value

    def __neg__(self):
        return Real(-self.value)

    def __truediv__(self, other):
        return Real(self.value / other.value)

    def __pow__(self, other):
        assume(self.value > 0 or other.value in (2, 3))
        return Real(self.value**other.value)

    def __add__(self, other):
        return Real(self.value + other.value)

    def __sub__(self, other):
        return Real(self.value - other.value)

    def __mul__(self, other):
        return Real(self.value * other.value)


def oracle(formula, x):
    python = re.sub(r"(?<![a-z])\d[\d.]*(e-1)?", r"number('\g<0>')", formula.replace("^", "**"))
    names = {name: lambda u, f=f: Real(f(u.value)) for name, f in (CALLS | {"abs": abs}).items()}
    names["number"] = lambda text: Real(mpmath.mpf(text))
    names |= {
        name: Real(mpmath.mpf(value))
        for name, value in {"x": x, "y": 0.6, "a": 1.7, "pi": +mpmath.pi}.items()
    }
    return eval(python, names).value


@settings(max_examples=5 * settings.default.max_examples)
@given(FORMULAS)
def test_random_formulas_agree_with_an_independent_evaluator(formula):
    with mpmath.workdps(50):
        value, slope = oracle(formula, 1.3), mpmath.diff(lambda x: oracle(formula, x), 1.3)
    terms = from_formulas(formula, "x", ["x", "y"], {"a": [1.7]}).objective
    assert terms.mean([1.3, 0.6]).item() == pytest.approx(float(value), rel=1e-8)
    assert terms.mean([1.3, 0.6], 1)[0, 0] == pytest.approx(float(slope), rel=1e-7, abs=1e-9)


PIECES = [
    *"xag()()+-*/^,.0129 \"'`=<²−[\\",
    "**",
    "==",
    '"u"',
    "1e308",
    "pi",
    *(f"{name}(" for name in FUNCTIONS),
]


@settings(max_examples=5 * settings.default.max_examples)
@given(st.one_of(st.lists(st.sampled_from(PIECES), max_size=12).map("".join), st.text(max_size=8), FORMULAS))
def test_any_text_is_a_problem_or_one_message(text):
    try:
        assert len(rows(text, data=DATA, parameters={"y": 0})) == 3
    except InputError as error:
        assert str(error).startswith(("objective", "data, row"))
