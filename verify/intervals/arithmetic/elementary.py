"""Elementary functions of intervals.

Each result holds the function's values at those points of the interval where it is defined.

The one assumption is on the mathematical library: that NumPy's functions, and SciPy's erf, are within
`LIBRARY_ULPS` units in the last place of the truth. The common implementations claim 1 to 4. For sin,
cos and tan that is after a shift of the argument by `_reduction_error`. The tests measure both against Arb.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache

import numpy as np

from theory.numerics.linalg import EPSILON, Array
from theory.terms.functions import NUMPY_FUNCTIONS
from verify.intervals.arithmetic.interval import TINY, Interval, Mask, down, quiet, up

Function = Callable[[Interval], Interval]

LIBRARY_ULPS = 8
RELATIVE_ERROR = 4 * LIBRARY_ULPS * EPSILON
"""Room for a formula with two library calls and a few roundings, in which nothing cancels."""

INFINITY = math.inf
LINE = (-INFINITY, INFINITY)
PI = Interval(math.pi, math.nextafter(math.pi, 4))


def _widened(lower: Array, upper: Array, values: tuple[float, float] = LINE) -> Interval:
    """Library results made safe, and cut to the function's possible `values`. NaN tells nothing."""
    return Interval(
        np.fmax(down(lower, RELATIVE_ERROR, TINY), values[0]),
        np.fmin(up(upper, RELATIVE_ERROR, TINY), values[1]),
    )


def _increasing(
    function: Callable[[Array], Array], domain: tuple[float, float] = LINE, values: tuple[float, float] = LINE
) -> Function:
    @quiet
    def enclose(x: Interval) -> Interval:
        if domain != LINE:
            x = x & Interval(*domain)
        lower = function(x.lower)
        return _widened(lower, lower if x.thin else function(x.upper), values)

    return enclose


exp = _increasing(np.exp, values=(0, INFINITY))
log = _increasing(np.log, domain=(0, INFINITY))
sinh = _increasing(np.sinh)
tanh = _increasing(np.tanh, values=(-1, 1))
asin = _increasing(np.arcsin, domain=(-1, 1))
atan = _increasing(np.arctan)
asinh = _increasing(np.arcsinh)
acosh = _increasing(np.arccosh, domain=(1, INFINITY), values=(0, INFINITY))
atanh = _increasing(np.arctanh, domain=(-1, 1))
erf = _increasing(NUMPY_FUNCTIONS["erf"], values=(-1, 1))
_cosh = _increasing(np.cosh, values=(1, INFINITY))
_minus_acos = _increasing(lambda u: -np.arccos(u), domain=(-1, 1), values=(-INFINITY, 0))
_softplus = _increasing(lambda u: np.maximum(u, 0) + np.log1p(np.exp(-np.abs(u))), values=(0, INFINITY))
_logistic = _increasing(lambda u: 1 / (1 + np.exp(-u)), values=(0, 1))
_logistic_slope = _increasing(lambda u: 0.5 / (1 + np.cosh(u)), values=(0, 0.25))  # increasing for u ≤ 0


def cosh(x: Interval) -> Interval:
    return _cosh(abs(x))


def erfc(x: Interval) -> Interval:
    return 1.0 - erf(x)


def acos(x: Interval) -> Interval:
    return -_minus_acos(x)


def _turns(x: Interval, period: float) -> tuple[Array, Array]:
    """The ends as multiples of the period, moved out by more than the error of this and of one more sum."""
    return down(x.lower / period, 8 * EPSILON, 8 * EPSILON), up(x.upper / period, 8 * EPSILON, 8 * EPSILON)


def _meets(turns: tuple[Array, Array], phase: float) -> Mask:
    """Whether `phase` plus some integer may lie between the ends."""
    return np.floor(turns[1] - phase) >= turns[0] - phase


def _reduction_error(x: Array) -> Array:
    """How far the library may miss when it takes multiples of π/2 from x.

    Near such a multiple the result is so small that this is many units in its last place. glibc's error
    reaches about 2⁻⁹².
    """
    return np.minimum(np.abs(x) * 2.0**-100, 2.0**-70)


@quiet
def _wave(function: Callable[[Array], Array], crest: float, x: Interval) -> Interval:
    left, left_error = function(x.lower), _reduction_error(x.lower)
    if x.thin:
        return _widened(left - left_error, left + left_error, (-1, 1))
    right, right_error, turns = function(x.upper), _reduction_error(x.upper), _turns(x, math.tau)
    # Beyond ±1 is cut back to ±1, so adding 2 puts an end there. This is quicker than choosing.
    lower = np.minimum(left - left_error, right - right_error) - 2.0 * _meets(turns, crest + 0.5)
    upper = np.maximum(left + left_error, right + right_error) + 2.0 * _meets(turns, crest)
    return _widened(lower, upper, (-1, 1))


def sin(x: Interval) -> Interval:
    return _wave(np.sin, 0.25, x)


def cos(x: Interval) -> Interval:
    return _wave(np.cos, 0.0, x)


@quiet
def tan(x: Interval) -> Interval:
    pole = _meets(_turns(x, math.pi), 0.5) & (x.lower < x.upper)
    lower, upper = (np.where(pole, np.nan, np.tan(end)) for end in (x.lower, x.upper))
    # No double lies within 2⁻⁶² of a pole, so over the shift the slope 1 + tan² is less than doubled.
    return _widened(
        lower - 2 * _reduction_error(x.lower) * (1 + lower**2),
        upper + 2 * _reduction_error(x.upper) * (1 + upper**2),
    )


def sign(x: Interval) -> Interval:
    return Interval(np.sign(x.lower), np.sign(x.upper))


def heaviside(x: Interval) -> Interval:
    """The unit step, with any value between 0 and 1 at the step itself."""
    return Interval(x.lower > 0, x.upper >= 0)


def floor(x: Interval) -> Interval:
    return Interval(np.floor(x.lower), np.floor(x.upper))


def ceiling(x: Interval) -> Interval:
    return -floor(-x)


def maximum(x: Interval, y: Interval) -> Interval:
    return Interval(np.maximum(x.lower, y.lower), np.maximum(x.upper, y.upper))


def power(x: Interval, exponent: Fraction) -> Interval:
    """x to an exact power. A whole one, such as 2.0, allows a negative x."""
    if exponent < 0:
        return power(x.reciprocal() if exponent.denominator == 1 else _nonnegative(x).reciprocal(), -exponent)
    if exponent.denominator == 2:
        return power(x.sqrt(), 2 * exponent)
    if exponent.denominator > 2:
        return exp(log(x) * Interval.rational(exponent))
    if exponent <= 1:
        return x if exponent else Interval(np.ones_like(x.lower))
    if exponent % 2 == 0:
        return power(x, exponent / 2).square()
    # An odd power increases, so its ends come from the ends.
    lower, upper = (power(Interval(end), exponent - 1) * end for end in (x.lower, x.upper))
    return Interval(lower.lower, upper.upper)


def _nonnegative(x: Interval) -> Interval:
    return Interval(np.maximum(x.lower, 0.0), np.maximum(x.upper, 0.0))


def softplus(x: Interval, k: int) -> Interval:
    """The k-th derivative of log(1 + eˣ)."""
    if k < 2:
        return _logistic(x) if k else _softplus(x)
    slope = _logistic_slope(-abs(x))
    if k == 2:
        return slope
    tau = -tanh(x * 0.5)
    leading, *others = map(Interval.rational, _softplus_polynomial(k)[::-1])
    for coefficient in others:
        leading = leading * tau + coefficient
    return slope * leading


@cache
def _softplus_polynomial(k: int) -> tuple[Fraction, ...]:
    """The coefficients, from the constant up, of the q with softplus⁽ᵏ⁾ = w q(τ).

    Here w = softplus″ and τ = −tanh(x/2). Since w′ = wτ and τ′ = (τ² − 1)/2, the next q is τq + (τ² − 1)q′/2.
    """
    if k == 2:
        return (Fraction(1),)
    q = dict(enumerate(_softplus_polynomial(k - 1)))
    return tuple(Fraction(j + 1, 2) * (q.get(j - 1, 0) - q.get(j + 1, 0)) for j in range(k - 1))
