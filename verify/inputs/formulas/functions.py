"""The functions that a formula may call, each for SymPy expressions and for arrays of data."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy

from verify.inputs.formulas.algebra import logarithm, power


class Function(NamedTuple):
    """`symbolic` is None for a function of data alone; `arguments` is None for two or more."""

    numeric: Callable[..., Any]
    symbolic: Callable[..., sympy.Expr] | None = None
    arguments: int | None = 1
    smooth: bool = True


def _special(name: str) -> Callable[..., Any]:
    def evaluate(values: Any) -> Any:
        import scipy.special

        return getattr(scipy.special, name)(values)

    return evaluate


def _mean(values: Any) -> np.float64:
    """Summed exactly, so that the order of the rows cannot change the last digit."""
    scale = 2.0 ** np.size(values).bit_length()  # exact, and the sum cannot overflow
    return np.float64(math.fsum(np.ravel(values) / scale) / np.size(values) * scale)


def _std(values: Any) -> np.float64:
    """The population standard deviation: the divisor is N."""
    return np.sqrt(_mean((values - _mean(values)) ** 2) if np.ptp(values) else 0.0)


FUNCTIONS = {
    "sqrt": Function(np.sqrt, lambda u: power(u, sympy.S.Half)),
    "exp": Function(np.exp, sympy.exp),
    "expm1": Function(np.expm1, lambda u: sympy.exp(u) - 1),
    "log": Function(np.log, logarithm),
    "log1p": Function(np.log1p, lambda u: logarithm(1 + u)),
    "log2": Function(np.log2, lambda u: logarithm(u) / logarithm(sympy.Integer(2))),
    "log10": Function(np.log10, lambda u: logarithm(u) / logarithm(sympy.Integer(10))),
    "sin": Function(np.sin, sympy.sin),
    "cos": Function(np.cos, sympy.cos),
    "tan": Function(np.tan, sympy.tan),
    "asin": Function(np.arcsin, sympy.asin),
    "acos": Function(np.arccos, sympy.acos),
    "atan": Function(np.arctan, sympy.atan),
    "sinh": Function(np.sinh, sympy.sinh),
    "cosh": Function(np.cosh, sympy.cosh),
    "tanh": Function(np.tanh, sympy.tanh),
    "asinh": Function(np.arcsinh, sympy.asinh),
    "acosh": Function(np.arccosh, sympy.acosh),
    "atanh": Function(np.arctanh, sympy.atanh),
    "erf": Function(_special("erf"), sympy.erf),
    "erfc": Function(_special("erfc"), sympy.erfc),
    # Left to itself, SymPy works out the gamma function of an integer as an exact factorial.
    "gamma": Function(_special("gamma"), lambda u: sympy.gamma(u, evaluate=False)),
    "lgamma": Function(_special("gammaln"), lambda u: sympy.loggamma(u, evaluate=False)),
    "sigmoid": Function(_special("expit"), lambda u: 1 / (1 + sympy.exp(-u))),
    "softplus": Function(lambda u: np.logaddexp(0, u), lambda u: sympy.log(1 + sympy.exp(u))),
    "hypot": Function(np.hypot, lambda a, b: power(a**2 + b**2, sympy.S.Half), arguments=2),
    "pow": Function(np.power, power, arguments=2),
    "abs": Function(np.abs, sympy.Abs, smooth=False),
    "max": Function(lambda *values: reduce(np.maximum, values), sympy.Max, arguments=None, smooth=False),
    "min": Function(lambda *values: reduce(np.minimum, values), sympy.Min, arguments=None, smooth=False),
    "sign": Function(np.sign, smooth=False),
    "floor": Function(np.floor, smooth=False),
    "ceil": Function(np.ceil, smooth=False),
    "mean": Function(_mean, smooth=False),
    "std": Function(_std, smooth=False),
}
FUNCTIONS |= {"ln": FUNCTIONS["log"]}
FUNCTIONS |= {f"arc{name}": FUNCTIONS[f"a{name}"] for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}

CONSTANTS = {"pi": sympy.pi, "π": sympy.pi}
