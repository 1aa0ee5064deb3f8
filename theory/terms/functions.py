"""Functions and numbers that SymPy lacks, and the translation of expressions into NumPy code."""

import math
from collections.abc import Callable, Mapping
from functools import cache, lru_cache, reduce
from typing import Any

import mpmath
import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy.printing.numpy import NumPyPrinter

from theory.numerics.linalg import Array
from theory.terms.normal import from_slope, log_normal_cdf
from theory.terms.time_limit import time_limit

DIGITS = 40
"""The working precision for a constant, far beyond that of the double which comes of it."""


class Logarithm(sympy.Function):
    """The logarithm of a positive constant. SymPy would work out exp(k·log 12), however huge."""

    nargs = 1
    is_real = True

    @classmethod
    def eval(cls, u: sympy.Expr) -> sympy.Expr | None:
        if isinstance(u, sympy.exp):
            return u.args[0]
        return sympy.S.Zero if u == 1 else None

    def _eval_is_extended_positive(self) -> bool | None:
        return (self.args[0] - 1).is_positive

    def _eval_is_extended_negative(self) -> bool | None:
        return (self.args[0] - 1).is_negative

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if not self.is_number:
            return None
        u, digits = self.args[0], prec // 3 + 10
        excess = (u - 1).evalf(digits)
        return sympy.log(u.evalf(digits + int(-sympy.log(abs(excess))) if 0 < abs(excess) < 1 else digits))


class Enclosed(sympy.AtomicExpr):
    """One real number near `value`, known only to lie from `lower` to `upper`. `key` identifies it.

    To SymPy it is no number, so that nothing is ever decided or cancelled by a rounded value.
    """

    is_real = is_commutative = True

    def __new__(cls, key: str, value: float, lower: float, upper: float) -> "Enclosed":
        number = super().__new__(cls)
        number.key, number.value, number.lower, number.upper = key, float(value), float(lower), float(upper)
        return number

    def __getnewargs__(self) -> tuple[str, float, float, float]:
        return self.key, self.value, self.lower, self.upper

    _hashable_content = __getnewargs__

    def _eval_is_extended_positive(self) -> bool | None:
        return self.lower > 0 or None

    def _eval_is_extended_negative(self) -> bool | None:
        return self.upper < 0 or None

    def _sympystr(self, printer: object) -> str:
        return repr(self.value)

    def _sympyrepr(self, printer: object) -> str:
        return f"Enclosed{self.__getnewargs__()}"


@lru_cache(maxsize=8192)
def approximate(constant: sympy.Expr) -> float:
    """An expression without symbols as a double: infinite if it overflows, and NaN if it is not real."""
    if isinstance(constant, Enclosed):
        return constant.value
    if constant.is_Rational:
        return float(constant)
    values = {number: sympy.Float(number.value, DIGITS) for number in constant.atoms(Enclosed)}
    try:
        value = constant.xreplace(values).evalf(DIGITS)
    except OverflowError:
        return math.inf
    except ValueError:  # a pole of the gamma function
        return math.nan
    return float(value) if value.is_Float or value.is_zero else math.nan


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
    return softplus_by_tail(k, u, softplus_tail(u))


def softplus_tail(u: Array) -> Array:
    """The one exponential that all derivatives of a softplus need."""
    return np.exp(np.copysign(u, -1.0))


def softplus_by_tail(k: int, u: Array, tail: Array) -> Array:
    if k == 0:
        return np.maximum(u, 0) + np.log1p(tail)
    whole = 1 + tail
    if k == 1:
        return np.maximum(tail, u >= 0) / whole
    # For u ≤ 0 the derivative is t A(−t)/(1 + t)ᵏ, with t = eᵘ and an Eulerian polynomial A.
    left = tail / reduce(np.multiply, [whole] * k)
    if k > 2:
        polynomial: Any = 1.0
        for coefficient in _eulerian_numbers(k - 1)[1:]:
            polynomial = coefficient - polynomial * tail
        left *= polynomial
    return left * -np.sign(u) if k % 2 else left


@cache
def _eulerian_numbers(n: int) -> list[int]:
    return [sum((-1) ** i * math.comb(n + 1, i) * (j + 1 - i) ** n for i in range(j + 1)) for j in range(n)]


class LogNormCdf(sympy.Function):
    """LogNormCdf(u, k): the k-th derivative of log Φ(u), where Φ is the normal distribution function."""

    nargs = 2

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        u, k = self.args
        return LogNormCdf(u, k + 1)

    def _eval_is_extended_real(self) -> bool | None:
        return self.args[0].is_extended_real

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if not self.is_number:
            return None
        k, digits = int(self.args[1]), prec // 3 + 10
        if not (near := self.args[0].evalf(digits)).is_Number:
            return None
        # Far to the left, each order of derivative cancels twice as many digits as u has before its point.
        digits += 2 * (k + 1) * len(str(int(near)))
        with mpmath.workdps(digits):
            u = mpmath.mpf(self.args[0].evalf(digits))
            if k:
                value = from_slope(u, mpmath.npdf(u) / mpmath.ncdf(u), k)
            else:
                value = mpmath.log(mpmath.ncdf(u)) if u < 0 else mpmath.log1p(-mpmath.ncdf(-u))
            return sympy.Float(value, precision=prec)


class LogSumExp(sympy.Function):
    """log Σ eᵘ over its arguments."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return sympy.exp(self.args[argindex - 1] - self)

    def _eval_is_extended_real(self) -> bool | None:
        return all(u.is_extended_real for u in self.args) or None

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return sympy.log(sympy.Add(*map(sympy.exp, self.args)))._eval_evalf(prec) if self.is_number else None


def log_sum_exp(*arguments: ArrayLike) -> Array:
    """The value of `LogSumExp`, from a sum that is shifted by its largest exponent."""
    largest = np.finfo(float).max
    shift = np.clip(reduce(np.maximum, map(np.asarray, arguments)), -largest, largest)
    return shift + np.log(sum(np.exp(u - shift) for u in arguments))


def _from_scipy(name: str) -> Callable[..., Array]:
    def call(*arguments: ArrayLike) -> Array:
        from scipy import special

        return getattr(special, name)(*arguments)

    return call


NUMPY_FUNCTIONS: dict[str, Callable[..., Array]] = {
    "Softplus": softplus,
    "LogNormCdf": log_normal_cdf,
    "LogSumExp": log_sum_exp,
    "lgamma": _from_scipy("gammaln"),
    **{name: _from_scipy(name) for name in ("erf", "erfc", "gamma", "polygamma")},
}


class _Printer(NumPyPrinter):
    """Writes each number as its nearest double. SymPy's own printer keeps 15 digits, and huge integers."""

    def _print(self, part: Any, **settings: Any) -> str:
        if isinstance(part, sympy.Function | sympy.Pow | sympy.Add | Enclosed) and not part.free_symbols:
            return f"({self._print_Float(approximate(part))})"
        return super()._print(part, **settings)

    def _print_Float(self, number: sympy.Number | float) -> str:
        value = float(number)
        return repr(value) if math.isfinite(value) else f"float('{value}')"

    _print_Rational = _print_Half = _print_Float

    def _print_Heaviside(self, step: sympy.Expr) -> str:
        return f"{self._module_format('numpy.heaviside')}({', '.join(map(self._print, step.args))})"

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
            cse=_shared_parts,
            docstring_limit=0,
        )


def _shared_parts(expressions: list[sympy.Expr]) -> tuple[list[Any], list[sympy.Expr]]:
    """Common subexpressions. Constants stay whole, so that each is rounded only once."""
    shared, rest = sympy.cse(expressions, list=False)
    constants: dict[sympy.Symbol, sympy.Expr] = {}
    for name, part in shared:
        if part.free_symbols <= constants.keys():
            constants[name] = part.xreplace(constants)
    varying = [(name, part.xreplace(constants)) for name, part in shared if name not in constants]
    return varying, [part.xreplace(constants) for part in rest]


def on_rows(expression: sympy.Expr, columns: Mapping[sympy.Symbol, Array]) -> Any:
    """An expression in the columns alone; a scalar if it holds none. Sums and products need no compiling."""
    if expression.is_Symbol:
        return columns[expression]
    if not expression.free_symbols:
        return approximate(expression)
    with np.errstate(all="ignore"):
        if expression.is_Add:
            return sum(on_rows(term, columns) for term in expression.args)
        if expression.is_Mul and not any(factor.is_Pow and factor.free_symbols for factor in expression.args):
            return math.prod(on_rows(factor, columns) for factor in expression.args)
        held = tuple(sympy.ordered(expression.free_symbols))
        return compiled(held, (expression,))(*(columns[each] for each in held))[0]


def evaluate(function: Callable[..., list[Any]], arguments: list[Array], shape: tuple[int, ...]) -> Array:
    """The results of a compiled function, each broadcast to `shape`, stacked along a new first axis."""
    results = function(*arguments)
    stacked = np.empty((len(results), *shape))
    for index, result in enumerate(results):
        stacked[index] = result
    return stacked
