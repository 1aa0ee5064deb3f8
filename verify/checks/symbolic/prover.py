"""Decides whether an expression in positive symbols is zero, nonnegative or positive."""

import random
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

import sympy

from verify.checks.lemmas.tally import CheckStatus

TRIALS = 40
DIGITS = 40
NEGLIGIBLE = 1e-25


class Sign(StrEnum):
    ZERO = "zero"
    NONNEGATIVE = "nonnegative"
    POSITIVE = "positive"


@dataclass(frozen=True)
class Step:
    """One obligation of a proof: `expression` has `sign` for all values of its symbols."""

    name: str
    expression: sympy.Expr
    sign: Sign = Sign.ZERO


@dataclass(frozen=True)
class Failure:
    """A step that was not proved, with values of its symbols that refute it if some were found."""

    step: str
    values: dict[str, float] | None


def decide(steps: Iterable[Step]) -> tuple[CheckStatus, Failure | None]:
    """`holds` is a proof of every step, and `violated` has a counterexample to one."""
    for step in steps:
        expression = sympy.sympify(step.expression)
        if not _proved(expression, step.sign):
            values = _counterexample(expression, step.sign)
            status = CheckStatus.UNDECIDED if values is None else CheckStatus.VIOLATED
            return status, Failure(step.name, values)
    return CheckStatus.HOLDS, None


def _proved(expression: sympy.Expr, sign: Sign) -> bool:
    """Over one denominator and multiplied out, a sum of positive terms shows its sign."""
    numerator, denominator = sympy.together(expression).as_numer_denom()
    numerator = sympy.expand(numerator)
    if sign is Sign.ZERO:
        return bool(numerator == 0 or sympy.simplify(numerator) == 0)
    fraction = numerator / sympy.expand(denominator)
    return bool(fraction.is_positive if sign is Sign.POSITIVE else fraction.is_nonnegative)


def _counterexample(expression: sympy.Expr, sign: Sign) -> dict[str, float] | None:
    generator = random.Random(0)
    symbols = sorted(expression.free_symbols, key=str)
    for _ in range(TRIALS):
        values = {symbol: _value_for(symbol, generator) for symbol in symbols}
        value = expression.xreplace(values).evalf(DIGITS)
        if value.is_real and (abs(value) if sign is Sign.ZERO else -value) > NEGLIGIBLE:
            return {str(symbol): float(number) for symbol, number in values.items()}
    return None


def _value_for(symbol: sympy.Symbol, generator: random.Random) -> sympy.Rational:
    digit = sympy.Integer(generator.randint(1, 9))
    return digit if symbol.is_integer else digit * sympy.Integer(10) ** generator.randint(-3, 2)
