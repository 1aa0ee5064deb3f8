"""Rewrite the common compositions that overflow in floating point, such as log(1 + eᵘ), through `Softplus`.

Every rule is an identity on the reals. They rest on two facts, for positive a and b:

    log(a + b) = log a + softplus(log b − log a)        a / (a + b) = logistic(log a − log b)

The logarithm of a longer sum becomes a `LogSumExp`, and that of a normal probability a `LogNormCdf`.
"""

from collections.abc import Sequence
from functools import cache

import sympy
from sympy import Expr

from theory.terms.functions import Logarithm, LogNormCdf, LogSumExp, Softplus, approximate

MAX_EXPONENTIALS = 32
"""The longest sum of exponentials to rewrite, since each is an argument to differentiate by."""
MAX_SUMMANDS = 8
"""The longest sum above a fraction's line to multiply out."""
UNDERFLOW = -700
"""About the least exponent whose exponential a double holds to full precision."""


def stabilise(expression: Expr) -> Expr:
    """An equal expression whose value and derivatives stay finite where the exponentials in it are huge."""

    @cache
    def rewritten(part: Expr) -> Expr:
        if part.is_Atom:
            return part
        if isinstance(part, sympy.log) and (result := _logarithm(part.args[0])) is not None:
            return rewritten(result)
        if part.is_Pow and not part.exp.is_Integer and (result := _root(part)) is not None:
            return rewritten(result)
        if part.is_Mul and (result := _merged(part)) is not None:
            return rewritten(result)
        if (part.is_Mul or part.is_Pow) and (result := _quotient(part)) is not None:
            return rewritten(result)
        arguments = tuple(map(rewritten, part.args))
        return part if arguments == part.args else part.func(*arguments)

    return rewritten(expression)


def _exponent(term: Expr) -> Expr | None:
    """log(term), if the term is a product of positive numbers, exponentials and sums of those."""
    exponents = []
    for factor in sympy.Mul.make_args(term):
        if isinstance(factor, sympy.exp):
            exponents.append(factor.args[0])
        elif not factor.free_symbols and factor.is_positive:
            exponents.append(Logarithm(factor))
        elif factor.is_Pow and (below := _exponents(factor.base)) and factor.exp.is_negative:
            exponents.append(factor.exp * log_sum_exp(below))
        elif inner := _exponents(factor):
            exponents.append(log_sum_exp(inner))
        else:
            return None
    return sympy.Add(*exponents)


def _exponents(total: Expr) -> list[Expr] | None:
    """The u of a sum of eᵘ, a constant first; cosh is such a sum too."""
    if isinstance(total, sympy.cosh):
        return [sign * total.args[0] - Logarithm(sympy.Integer(2)) for sign in (-1, 1)]
    if not total.is_Add or not total.free_symbols or len(total.args) > MAX_EXPONENTIALS:
        return None
    exponents = [_exponent(term) for term in sympy.ordered(total.args)]
    return None if None in exponents else exponents


def log_sum_exp(exponents: Sequence[Expr]) -> Expr:
    """log Σ eᵘ."""
    if len(exponents) > 2:
        return LogSumExp(*exponents)
    first, *others = exponents
    return first + Softplus(others[0] - first, 0) if others else first


def _log_of_normal(argument: Expr) -> Expr | None:
    """log(argument), if that is a positive multiple of erfc(u) = 2Φ(−√2 u), such as 1 + erf(−u)."""
    constant, term = argument.as_coeff_Add()
    factor, function = term.as_coeff_Mul()
    if not isinstance(function, sympy.erf | sympy.erfc):
        return None
    if isinstance(function, sympy.erfc):  # which is 1 − erf
        constant, factor = constant + factor, -factor
    if not (constant > 0 and abs(factor) == constant):
        return None
    return Logarithm(2 * constant) + LogNormCdf(factor / constant * sympy.sqrt(2) * function.args[0], 0)


def _logarithm(argument: Expr) -> Expr | None:
    """log(argument) without its exponentials, or None if it has none to lose."""
    if (exponents := _exponents(argument)) is not None:
        return log_sum_exp(exponents)
    if isinstance(argument, sympy.exp):
        return argument.args[0]
    if (normal := _log_of_normal(argument)) is not None:
        return normal
    if argument.is_Pow and (inner := _logarithm(argument.base)) is not None:
        return argument.exp * inner
    if argument.is_Mul:
        logarithms = {factor: _logarithm(factor) for factor in argument.args}
        rest = [factor for factor, logarithm in logarithms.items() if logarithm is None]
        if len(rest) < len(logarithms) and not sympy.Mul(*rest).is_nonpositive:
            return sympy.Add(
                *(log for log in logarithms.values() if log is not None), sympy.log(sympy.Mul(*rest))
            )
    if argument.is_Add and len(argument.args) == 2:
        constant, term = argument.as_coeff_Add()
        factor, function = term.as_coeff_Mul()
        if constant > 0 and isinstance(function, sympy.tanh) and abs(factor) == constant:
            return Logarithm(2 * constant) - Softplus(-2 * factor / constant * function.args[0], 0)
        # 1 − p, as in the cross-entropy, with p = eᵘ/(eᵘ + ...)
        sums = [f.base for f in sympy.Mul.make_args(term) if f.is_Pow and f.exp == -1 and _exponents(f.base)]
        if constant == 1 and len(sums) == 1 and (top := -term * sums[0]) in sums[0].args:
            return _logarithm((sums[0] - top) / sums[0])
    return None


def _root(power: Expr) -> Expr | None:
    """A fractional or varying power of what is positive through its exponentials; else None."""
    logarithm = _exponent(power.base) if power.base.free_symbols else None
    return None if logarithm is None else sympy.exp(power.exp * logarithm)


def _merged(product: Expr) -> Expr | None:
    """A product's exponentials as one, if a constant among them underflows; else None."""
    exponentials, others = sympy.sift(product.args, lambda factor: isinstance(factor, sympy.exp), binary=True)
    exponents = [factor.args[0] for factor in exponentials]
    if len(exponents) < 2 or not any(not u.free_symbols and approximate(u) < UNDERFLOW for u in exponents):
        return None
    return sympy.Mul(*others, sympy.exp(sympy.Add(*exponents)))


def _quotient(product: Expr) -> Expr | None:
    """A product with a sum of exponentials below the line, through logistic functions; else None."""
    factors = sympy.Mul.make_args(product)
    for below in factors:
        if below.is_Pow and below.exp.is_negative and (exponents := _exponents(below.base)):
            break
    else:
        return None
    others = [factor for factor in factors if factor != below]
    # Exponentials above the line cancel against those below, so a sum that holds them is multiplied out.
    sums = [factor for factor in others if _holds_exponentials(factor)]
    if len(sums) == 1:
        rest = sympy.Mul(*(factor for factor in others if factor != sums[0]))
        above = sums[0] if sums[0].is_Add else sums[0].rewrite(sympy.exp, deep=False)
        return sympy.Add(*(term * rest * below for term in sympy.Add.make_args(above)))
    top = sympy.Add(*(factor.args[0] for factor in others if isinstance(factor, sympy.exp)))
    rest = sympy.Mul(*(factor for factor in others if not isinstance(factor, sympy.exp)))
    return rest * _share(top, exponents, -below.exp)


def _holds_exponentials(factor: Expr) -> bool:
    if not factor.is_Add or len(factor.args) > MAX_SUMMANDS:
        return isinstance(factor, sympy.sinh | sympy.cosh)
    return any(isinstance(part, sympy.exp) for term in factor.args for part in sympy.Mul.make_args(term))


def _share(top: Expr, exponents: list[Expr], power: Expr) -> Expr:
    """e^top / (Σ eᵘ)^power."""
    for index, u in enumerate(exponents):
        if not (left := top - power * u).free_symbols:
            others = log_sum_exp(exponents[:index] + exponents[index + 1 :])
            if not power.is_Integer:  # The derivatives of a root would divide by a share that underflows.
                return sympy.exp(left - power * Softplus(others - u, 0))
            return sympy.exp(left) * Softplus(u - others, 1) ** power
    return sympy.exp(top - power * log_sum_exp(exponents))
