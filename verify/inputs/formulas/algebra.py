"""Building SymPy expressions without letting SymPy run away.

SymPy works exactly and eagerly: 9^9^9^9, 12^0.7234567891 and exp(1e9*log(9)) each ask it for an integer of
billions of digits. So every power and logarithm is built here, where a numerical factor is split off and
goes through a `Logarithm`, which SymPy leaves alone. No constant is rounded.
"""

import math
import re
import sys
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cache

import sympy

from theory.errors import InputError
from theory.terms.functions import DIGITS, Enclosed, Logarithm, approximate
from verify.inputs.limits import MAX_DIGITS, MAX_EXPANSION, MAX_EXPONENT
from verify.intervals.arithmetic.expressions import UnsupportedError, enclose, require_supported

_MAX_BITS = int(MAX_DIGITS * 3.33)
_ROOT_BITS = 64  # SymPy looks for the factors of what is under a square root.
_STEEP = 1e-3
"""This near to ±1, the few bits in which SymPy seeks a sign do not suffice for an inverse function."""
_NOT_REAL = "this has no finite real value"
_TOO_LARGE = "a number here is too large for floating point (over 1.8e308)"
_TOO_SMALL = "a number here is too small for floating point (under 5e-324)"


def readable(expression: sympy.Expr) -> str:
    """The expression for a message, with short numbers."""
    short = {r: sympy.Float(r, 6) for r in expression.atoms(sympy.Rational) if r.q > 2 or abs(r.p) > 10**6}
    constants = expression.atoms(Enclosed, Logarithm)
    short |= {constant: sympy.Float(approximate(constant), 6) for constant in constants}
    for step in expression.atoms(sympy.Heaviside):
        short[step] = sympy.Symbol(f"({readable(step.args[0])} {'>=' if step.args[1] == 1 else '>'} 0)")
    text = sympy.sstr(expression.xreplace(short), full_prec=False).replace("**", "^")
    text = re.sub(r"\b(Abs|Max|Min)\(", lambda call: call[0].lower(), text)
    text = re.sub(
        r"Softplus\((.*?), ([01])\)", lambda c: f"{('softplus', 'sigmoid')[int(c[2])]}({c[1]})", text
    )
    text = re.sub(r"LogNormCdf\((.*?), 0\)", r"lognormcdf(\1)", text)
    text = text.replace("LogSumExp(", "logsumexp(").replace("loggamma(", "lgamma(")
    return text if len(text) <= 80 else text[:79] + "…"


def number(literal: str) -> sympy.Rational:
    """The exact value of a decimal literal."""
    if len(literal) > MAX_DIGITS:
        raise InputError(f"a number has more than the limit of {MAX_DIGITS:,} digits")
    rounded = float(literal)
    if abs(rounded) > sys.float_info.max:
        raise InputError(_TOO_LARGE)
    if rounded == 0:
        if re.match("[^eE]*[1-9]", literal):
            raise InputError(_TOO_SMALL)
        return sympy.S.Zero
    return sympy.Rational(*Decimal(literal).as_integer_ratio())


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """base^exponent, for real numbers."""
    if exponent.free_symbols:
        if not base.free_symbols and not _is_positive(base):
            raise InputError("the base of a varying exponent must be positive")
    elif abs(value := approximate(exponent)) > MAX_EXPONENT:
        raise InputError(f"the exponent {value:.6g} is over the limit of {MAX_EXPONENT:,}")
    elif base.is_zero:
        if value < 0:
            raise InputError("this divides by zero")
        return base**exponent
    size, rest = _split(base)
    if rest == -1 and not exponent.is_Integer:
        raise InputError("a negative number has no real fractional power")
    if exponent.is_Integer and _bits(size) * abs(exponent) <= _MAX_BITS:
        return base**exponent
    if exponent.is_Rational and not exponent.is_Integer and (root := _root(size, exponent.q)) is not None:
        return power(root, sympy.Integer(exponent.p)) * rest**exponent
    return sympy.exp(exponent * Logarithm(size)) * rest**exponent


def logarithm(argument: sympy.Expr) -> sympy.Expr:
    """The natural logarithm."""
    if argument.is_nonpositive or not (argument.free_symbols or _is_positive(argument)):
        raise InputError("the logarithm needs a positive number")
    size, rest = _split(argument)
    return Logarithm(size) + sympy.log(rest)


def gamma(function: type[sympy.Function], argument: sympy.Expr) -> sympy.Expr:
    """The gamma function or its logarithm, which SymPy would work out from an exact factorial."""
    if not argument.is_Rational:  # Near a zero or a pole, SymPy would misjudge the sign of a number.
        return function(_enclosed(argument) if argument.is_number else argument, evaluate=False)
    digits = DIGITS + _bits(argument) // 3  # An argument near a pole or a zero needs all of its own.
    try:
        result = function(sympy.Float(argument, digits), evaluate=False).evalf(digits)
    except ValueError:
        raise InputError(_NOT_REAL) from None
    value = _finite(approximate(result))
    ends = math.nextafter(value, -math.inf), math.nextafter(value, math.inf)
    return Enclosed(f"{function.__name__}({argument})", value, *ends)


def inverse(function: type[sympy.Function], argument: sympy.Expr) -> sympy.Expr:
    """An inverse function whose domain ends at ±1. SymPy takes acosh(1.000001) for 0, and drops it."""
    result = function(argument)
    is_steep = argument.is_number and abs(abs(approximate(argument)) - 1) < _STEEP
    return _enclosed(result) if is_steep and result.has(function) else result


def extreme(function: type[sympy.Function], *arguments: sympy.Expr) -> sympy.Expr:
    """The maximum or the minimum."""
    try:
        return function(*arguments)
    except ValueError:
        raise InputError("a number here cannot be compared: it is too close to 0, or is not real") from None


def huber(r: sympy.Expr, d: sympy.Expr) -> sympy.Expr:
    """r²/2 inside ±d, and linear beyond. This form has kinks at ±d alone, and nothing in it cancels."""
    if not d.free_symbols and not _is_positive(d):
        raise InputError("the second argument of huber() must be positive")
    clipped = extreme(sympy.Max, extreme(sympy.Min, r, abs(d)), -abs(d))
    return clipped * (r - clipped / 2)


def switch(relation: str, left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
    """1 where an inequality in the variables holds, and else 0. Every check takes this step for a kink."""
    if relation in ("==", "!="):
        raise InputError(f"{relation} may hold a variable only if it is a whole constraint")
    return sympy.Heaviside(right - left if "<" in relation else left - right, int("=" in relation))


def substituted(expression: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """The expression with values in place of some symbols."""

    @cache
    def rebuilt(part: sympy.Expr) -> sympy.Expr:
        arguments = tuple(map(rebuilt, part.args))
        if arguments == part.args:
            return values.get(part, part)
        if part.func in (sympy.gamma, sympy.loggamma):
            return part.func(*arguments, evaluate=False)
        if part.func in (sympy.asin, sympy.acos, sympy.acosh, sympy.atanh):
            return inverse(part.func, *arguments)
        if part.func in (sympy.Max, sympy.Min):
            return extreme(part.func, *arguments)
        guarded: dict[object, Callable[..., sympy.Expr]] = {sympy.Pow: power, sympy.log: logarithm}
        return guarded.get(part.func, part.func)(*arguments)

    return rebuilt(expression)


def _enclosed(constant: sympy.Expr) -> Enclosed:
    """The same number, about which SymPy can then decide nothing by rounding."""
    value = _finite(approximate(constant))
    try:
        require_supported([constant])
    except UnsupportedError:
        return Enclosed(sympy.srepr(constant), value, -math.inf, math.inf)
    ends = enclose(constant, {})
    return Enclosed(sympy.srepr(constant), value, ends.lower, ends.upper)


def audit(expression: sympy.Expr, sizes: dict[sympy.Expr, int]) -> int:
    """Refuse what has grown past the limits or left the reals. `sizes` holds the parts already passed."""
    if expression in sizes:
        return sizes[expression]
    if expression in (sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I):
        raise InputError(_NOT_REAL)
    if expression.is_Rational:
        if abs(expression.p) > expression.q * int(sys.float_info.max):
            raise InputError(_TOO_LARGE)
        if _bits(expression) > _MAX_BITS:
            raise InputError(f"a number here has more than the limit of {MAX_DIGITS:,} digits")
    if expression.is_Pow and expression.exp.is_Rational and abs(expression.exp) > MAX_EXPONENT:
        raise InputError(f"the exponents combine to more than the limit of {MAX_EXPONENT:,}")
    # A rewritten sum of exponentials holds an argument twice, so a nest of them doubles at each level.
    sizes[expression] = 1 + sum(audit(argument, sizes) for argument in expression.args)
    if sizes[expression] > 2 * MAX_EXPANSION:
        raise InputError(f"written out, this is over the limit of {MAX_EXPANSION:,} operations")
    if expression.args and not expression.free_symbols:
        _finite(approximate(expression))
    return sizes[expression]


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise InputError(_NOT_REAL if math.isnan(value) else _TOO_LARGE)
    return value


def _is_positive(constant: sympy.Expr) -> bool:
    return bool(constant.is_positive) or (constant.has(Enclosed) and approximate(constant) > 0)


def _split(expression: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The positive numerical factor, and the rest with the sign."""
    numbers, others = sympy.sift(
        sympy.Mul.make_args(expression),
        lambda factor: bool(factor.is_number and (factor.is_positive or factor.is_negative)),
        binary=True,
    )
    constant, rest = sympy.Mul(*numbers), sympy.Mul(*others)
    return (-constant, -rest) if constant.is_negative else (constant, rest)


def _root(size: sympy.Expr, degree: int) -> sympy.Expr | None:
    """The root of a positive number, if it is a fraction or a short square root."""
    if size.is_Rational and degree <= _MAX_BITS:
        (top, top_is_exact), (bottom, bottom_is_exact) = (
            sympy.integer_nthroot(k, degree) for k in (size.p, size.q)
        )
        if top_is_exact and bottom_is_exact:
            return sympy.Rational(top, bottom)
    return sympy.sqrt(size) if degree == 2 and _bits(size) <= _ROOT_BITS and not size.has(sympy.Pow) else None


def _bits(constant: sympy.Expr) -> int:
    """The length of the longest numerator or denominator in a constant."""
    lengths = (max(r.p.bit_length(), r.q.bit_length()) for r in constant.atoms(sympy.Rational))
    return max(lengths, default=1)
