"""Functions that SymPy lacks, and the translation of expressions into NumPy code."""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy.printing.numpy import NumPyPrinter

from theory.numerics.linalg import Array
from theory.terms.time_limit import time_limit


class Softplus(sympy.Function):
    """Softplus(u, k): the k-th derivative of log(1 + eᵘ). For k = 1 that is the logistic function."""

    nargs = 2

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        u, k = self.args
        return Softplus(u, k + 1)

    def _eval_is_extended_real(self) -> bool | None:
        return self.args[0].is_extended_real

    def _eval_rewrite_as_exp(self, u: sympy.Expr, k: sympy.Integer, **hints: Any) -> sympy.Expr:
        t = sympy.Dummy(real=True)
        return sympy.log(1 + sympy.exp(t)).diff(t, k).subs(t, u)

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return self.rewrite(sympy.exp)._eval_evalf(prec) if self.is_number else None


def softplus(argument: ArrayLike, k: int) -> Array:
    """The value of `Softplus`, with a small relative error in both tails."""
    u = np.asarray(argument, dtype=float)
    if k == 1:
        with np.errstate(over="ignore"):
            return 1 / (1 + np.exp(-u))
    tail = np.exp(-np.abs(u))
    if k == 0:
        return np.maximum(u, 0) + np.log1p(tail)
    # For u ≤ 0 the derivative is t A(−t)/(1 + t)ᵏ, with t = eᵘ and an Eulerian polynomial A.
    left = tail / (1 + tail) ** k
    if k > 2:
        left = left * np.polyval(_eulerian_numbers(k - 1), -tail)
    return left * -np.sign(u) if k % 2 else left


@cache
def _eulerian_numbers(n: int) -> list[int]:
    return [sum((-1) ** i * math.comb(n + 1, i) * (j + 1 - i) ** n for i in range(j + 1)) for j in range(n)]


def _from_scipy(name: str) -> Callable[..., Array]:
    def call(*arguments: ArrayLike) -> Array:
        from scipy import special

        return getattr(special, name)(*arguments)

    return call


NUMPY_FUNCTIONS: dict[str, Callable[..., Array]] = {
    "Softplus": softplus,
    "lgamma": _from_scipy("gammaln"),
    **{name: _from_scipy(name) for name in ("erf", "erfc", "gamma", "polygamma")},
}


class _Printer(NumPyPrinter):
    """Writes each number as its nearest double. SymPy's own printer keeps 15 digits, and huge integers."""

    def _print_Float(self, number: sympy.Number) -> str:
        value = float(number)
        return repr(value) if math.isfinite(value) else f"float('{value}')"

    _print_Rational = _print_Half = _print_Float

    def _print_Heaviside(self, step: sympy.Expr) -> str:
        return f"{self._module_format('numpy.heaviside')}({self._print(step.args[0])}, 0.5)"

    def _print_Integer(self, number: sympy.Integer) -> str:
        return str(number.p) if abs(number.p) < 2**31 else self._print_Float(number)


@lru_cache(maxsize=512)
def compiled(
    arguments: tuple[sympy.Symbol, ...], expressions: tuple[sympy.Expr, ...]
) -> Callable[..., list[Any]]:
    """A NumPy function of `arguments` that returns the expressions. Those without symbols come as scalars."""
    # The names are replaced, so that no name of the user's reaches the generated code.
    plain = {
        symbol: sympy.Symbol(f"_{index}", **symbol.assumptions0) for index, symbol in enumerate(arguments)
    }
    with time_limit(len(expressions)):
        renamed = [sympy.sympify(expression).xreplace(plain) for expression in expressions]
        printer = _Printer(
            {"fully_qualified_modules": False, "inline": True, "allow_unknown_functions": True}
        )
        return sympy.lambdify(
            list(plain.values()),
            renamed,
            modules=[NUMPY_FUNCTIONS],
            printer=printer,
            cse=True,
            docstring_limit=0,
        )


def evaluate(function: Callable[..., list[Any]], arguments: list[Array], shape: tuple[int, ...]) -> Array:
    """The results of a compiled function, each broadcast to `shape`, stacked along a new first axis."""
    results = function(*arguments)
    stacked = np.empty((len(results), *shape))
    for index, result in enumerate(results):
        stacked[index] = result
    return stacked
