"""The functions that a formula may call."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import sympy

from theory.terms.functions import LogNormCdf
from verify.inputs.formulas.algebra import extreme, gamma, huber, inverse, logarithm, power
from verify.inputs.names import shown, suggestion


class Function(NamedTuple):
    """`symbolic` is None for a function that the translator works out itself, and for the mark C().

    `arguments` are the numbers of arguments that it takes, or None for any.
    """

    symbolic: Callable[..., sympy.Expr] | None = None
    arguments: tuple[int, ...] | None = (1,)
    smooth: bool = True


FUNCTIONS = {
    "sqrt": Function(lambda u: power(u, sympy.S.Half)),
    "exp": Function(sympy.exp),
    "expm1": Function(lambda u: sympy.exp(u) - 1),
    "log": Function(logarithm),
    "log1p": Function(lambda u: logarithm(1 + u)),
    "log2": Function(lambda u: logarithm(u) / logarithm(sympy.Integer(2))),
    "log10": Function(lambda u: logarithm(u) / logarithm(sympy.Integer(10))),
    "sin": Function(sympy.sin),
    "cos": Function(sympy.cos),
    "tan": Function(sympy.tan),
    "asin": Function(partial(inverse, sympy.asin)),
    "acos": Function(partial(inverse, sympy.acos)),
    "atan": Function(sympy.atan),
    "sinh": Function(sympy.sinh),
    "cosh": Function(sympy.cosh),
    "tanh": Function(sympy.tanh),
    "asinh": Function(sympy.asinh),
    "acosh": Function(partial(inverse, sympy.acosh)),
    "atanh": Function(partial(inverse, sympy.atanh)),
    "erf": Function(sympy.erf),
    "erfc": Function(sympy.erfc),
    "normcdf": Function(lambda u: sympy.erfc(-u / sympy.sqrt(2)) / 2),
    "lognormcdf": Function(lambda u: LogNormCdf(u, 0)),
    "gamma": Function(partial(gamma, sympy.gamma)),
    "lgamma": Function(partial(gamma, sympy.loggamma)),
    "sigmoid": Function(lambda u: 1 / (1 + sympy.exp(-u))),
    "softplus": Function(lambda u: sympy.log(1 + sympy.exp(u))),
    "hypot": Function(lambda a, b: power(a**2 + b**2, sympy.S.Half), arguments=(2,)),
    "pow": Function(power, arguments=(2,)),
    "abs": Function(sympy.Abs, smooth=False),
    "huber": Function(huber, arguments=(2,)),
    "where": Function(arguments=(3,)),
    "max": Function(partial(extreme, sympy.Max), arguments=None, smooth=False),
    "min": Function(partial(extreme, sympy.Min), arguments=None, smooth=False),
    "sign": Function(smooth=False),
    "floor": Function(smooth=False),
    "ceil": Function(smooth=False),
    "mean": Function(smooth=False),
    "std": Function(smooth=False),
    "diff": Function(arguments=(2, 3)),
    "at": Function(arguments=(3,)),
    "days": Function(arguments=(1, 2)),
    "dot": Function(arguments=(2,)),
    "sum": Function(),
    "logsumexp": Function(),
    "C": Function(),
}
FUNCTIONS |= {"ln": FUNCTIONS["log"]}
FUNCTIONS |= {f"arc{name}": FUNCTIONS[f"a{name}"] for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}

TOTALS = ("dot", "sum", "logsumexp")
CONSTANTS = {"pi": sympy.pi, "π": sympy.pi}


def unknown_function(name: str) -> str:
    """The message for a call of a function that is not among these."""
    if name in ("factor", "categorical", "c"):
        return f"unknown function {shown(name)}; to take numbers for labels, write C(...)"
    hint = suggestion(name, FUNCTIONS) if len(name) > 2 else ""
    advice = "if it makes columns from the data, as a spline basis does, add those columns to the table"
    ending = f"{hint} Or, {advice}" if hint else f"; {advice}"
    return f"unknown function {shown(name)}{ending}"
