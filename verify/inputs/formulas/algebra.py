"""Building SymPy expressions without letting SymPy run away.

SymPy works exactly and eagerly: 9^9^9^9, 12^0.7234567891 and exp(1e9*log(9)) each ask it for an integer of
billions of digits. So every power and logarithm is built here, where a numerical factor is split off and
worked out to `DIGITS` digits, far beyond what a float or an interval's ends can tell from the exact value.
"""

import re
import sys
from decimal import Decimal

import sympy

from theory.errors import InputError
from theory.terms.stabilise import DIGITS
from verify.inputs.limits import MAX_DIGITS, MAX_EXPANSION, MAX_EXPONENT

_MAX_BITS = int(MAX_DIGITS * 3.33)
_NOT_REAL = "this has no finite real value"
_TOO_LARGE = "a number here is too large for floating point (over 1.8e308)"
_TOO_SMALL = "a number here is too small for floating point (under 5e-324)"


def readable(expression: sympy.Expr) -> str:
    """The expression for a message, with short numbers."""
    short = {r: sympy.Float(r, 6) for r in expression.atoms(sympy.Rational) if r.q > 2 or abs(r.p) > 10**6}
    text = sympy.sstr(expression.xreplace(short), full_prec=False).replace("**", "^")
    text = re.sub(r"\b(Abs|Max|Min)\(", lambda call: call[0].lower(), text)
    text = re.sub(
        r"Softplus\((.*?), ([01])\)", lambda c: f"{('softplus', 'sigmoid')[int(c[2])]}({c[1]})", text
    )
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


def worked_out(expression: sympy.Expr) -> sympy.Expr:
    """A constant as a fraction, rounded to `DIGITS` digits unless it is one already; all else as it is."""
    if expression.free_symbols or expression.is_Rational:
        return expression
    try:
        value = expression.evalf(DIGITS)
    except OverflowError:
        raise InputError(_TOO_LARGE) from None
    except ValueError:  # a pole of the gamma function
        raise InputError(_NOT_REAL) from None
    if not (value.is_Float or value.is_zero):
        raise InputError(_NOT_REAL)
    if abs(value) > sys.float_info.max:
        raise InputError(_TOO_LARGE)
    return number(str(value)) if float(value) else sympy.S.Zero


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """base^exponent, for real numbers."""
    if exponent.free_symbols:
        if not base.free_symbols and not base.is_positive:
            raise InputError("the base of a varying exponent must be positive")
        size, rest = _split(base)
        return sympy.exp(exponent * logarithm(size)) * rest**exponent
    exponent = worked_out(exponent)
    if abs(exponent) > MAX_EXPONENT:
        raise InputError(f"the exponent {float(exponent):.6g} is over the limit of {MAX_EXPONENT:,}")
    if base.is_zero:
        if exponent < 0:
            raise InputError("this divides by zero")
        return base**exponent
    size, rest = _split(base)
    if rest == -1 and not exponent.is_Integer:
        raise InputError("a negative number has no real fractional power")
    if exponent.is_Integer and _bits(size) * abs(exponent) <= _MAX_BITS:
        return base**exponent
    if exponent == sympy.S.Half:  # exact for a square
        return worked_out(sympy.sqrt(size)) * rest**exponent
    return worked_out(worked_out(size).evalf(2 * DIGITS) ** exponent) * rest**exponent


def logarithm(argument: sympy.Expr) -> sympy.Expr:
    """The natural logarithm."""
    if argument.is_nonpositive or not (argument.free_symbols or argument.is_positive):
        raise InputError("the logarithm needs a positive number")
    size, rest = _split(argument)
    return worked_out(sympy.log(size, evaluate=size == 1)) + sympy.log(rest)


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
    if expression.is_Pow:
        if expression.exp.is_Rational and abs(expression.exp) > MAX_EXPONENT:
            raise InputError(f"the exponents combine to more than the limit of {MAX_EXPONENT:,}")
        if expression.is_number:
            worked_out(expression)
    # A rewritten sum of exponentials holds an argument twice, so a nest of them doubles at each level.
    sizes[expression] = 1 + sum(audit(argument, sizes) for argument in expression.args)
    if sizes[expression] > 2 * MAX_EXPANSION:
        raise InputError(f"written out, this is over the limit of {MAX_EXPANSION:,} operations")
    return sizes[expression]


def _split(expression: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The positive numerical factor, and the rest with the sign."""
    constant, rest = expression.as_independent(*expression.free_symbols, as_Add=False)
    if not expression.free_symbols:
        constant, rest = expression, sympy.S.One
    return (-constant, -rest) if constant.is_negative else (constant, rest)


def _bits(constant: sympy.Expr) -> int:
    """The length of the longest numerator or denominator in a constant."""
    lengths = (max(r.p.bit_length(), r.q.bit_length()) for r in constant.atoms(sympy.Rational))
    return max(lengths, default=1)
