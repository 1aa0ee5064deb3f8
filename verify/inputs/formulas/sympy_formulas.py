"""A SymPy expression written as a formula, so that it meets the same checks and limits as a problem file."""

from functools import cache
from typing import Any

import sympy

from theory.errors import InputError
from theory.terms.functions import DIGITS, Softplus
from verify.inputs.formulas.functions import FUNCTIONS
from verify.inputs.formulas.parser import is_plain_name
from verify.inputs.limits import MAX_FORMULA_LENGTH, check_limit

_NAMES = {"Abs": "abs", "Max": "max", "Min": "min", "ceiling": "ceil", "loggamma": "lgamma"}
_NUMBERS = {"Pi": "acos(-1)", "Exp1": "exp(1)", "GoldenRatio": "((1 + sqrt(5))/2)"}
_RECIPROCALS = {"cot": "cos({0})/sin({0})", "sec": "1/cos({0})", "csc": "1/sin({0})"}
_RECIPROCALS |= {"coth": "1/tanh({0})", "sech": "1/cosh({0})", "csch": "1/sinh({0})"}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def as_constraint(label: str, expression: Any) -> str:
    """The formula for a term, an equation or an inequality."""
    if isinstance(expression, sympy.Rel) and not isinstance(expression, sympy.Equality):
        return f"{as_formula(label, expression.lhs)} {expression.rel_op} {as_formula(label, expression.rhs)}"
    return as_formula(label, expression)


def as_formula(label: str, expression: Any) -> str:
    """The formula for an expression, a number or, as a constraint, an equation. Text is a formula already."""
    if isinstance(expression, str):
        return expression
    if isinstance(expression, sympy.Equality):
        expression = expression.lhs - expression.rhs
    try:
        return _Writer().text(sympy.sympify(expression, strict=True))
    except sympy.SympifyError:
        raise InputError(f"{label} must be a SymPy expression, not {type(expression).__name__}") from None
    except RecursionError:
        raise InputError(f"{label} is nested too deeply") from None
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


class _Writer:
    """Each shared part is written once, so that a small graph with a huge tree is refused quickly."""

    def __init__(self) -> None:
        self._written = cache(self._write)

    def text(self, expression: sympy.Basic, tightness: int = _SUM) -> str:
        """The formula, in brackets if it binds less tightly than its place needs."""
        if isinstance(expression, sympy.MatrixBase):
            raise InputError("a matrix is not one term")
        text, own = self._written(expression)
        check_limit("the number of characters", len(text), MAX_FORMULA_LENGTH)
        return text if own >= tightness else f"({text})"

    def _write(self, expression: sympy.Basic) -> tuple[str, int]:
        name, arguments = type(expression).__name__, expression.args
        if expression.is_Symbol:
            return (expression.name if is_plain_name(expression.name) else f"`{expression.name}`"), _ATOM
        if expression.is_Rational or expression.is_Float:
            text = str(expression) if expression.is_Rational else repr(float(expression))
            return text, _PRODUCT if expression < 0 or "/" in text else _ATOM
        if expression.is_NumberSymbol:
            return _NUMBERS.get(name) or str(expression.evalf(DIGITS)), _ATOM
        if expression.is_Add:
            first, *others = (self.text(term) for term in arguments)
            return first + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in others), _SUM
        if expression.is_Mul:
            text = "*".join(self.text(factor, _PRODUCT) for factor in arguments)
            return f"-{text[3:]}" if text.startswith("-1*") else text, _PRODUCT
        if expression.is_Pow:
            return "^".join(self.text(part, _ATOM) for part in arguments), _POWER
        if isinstance(expression, sympy.Piecewise):
            return self._pieces(arguments), _SUM
        if name in _RECIPROCALS:
            return _RECIPROCALS[name].format(self.text(arguments[0])), _PRODUCT
        if isinstance(expression, Softplus) and arguments[1] in (0, 1):
            return f"{'sigmoid' if arguments[1] else 'softplus'}({self.text(arguments[0])})", _ATOM
        is_users_own = isinstance(expression, sympy.core.function.AppliedUndef)
        if _NAMES.get(name, name) in FUNCTIONS and not is_users_own:
            return f"{_NAMES.get(name, name)}({', '.join(map(self.text, arguments))})", _ATOM
        raise InputError(f"{name} is not supported in a symbolic term; from_callables takes any function")

    def _pieces(self, pieces: tuple[Any, ...]) -> str:
        (value, condition), *others = pieces
        if condition == sympy.true:
            return self.text(value)
        if not others:
            raise InputError("a Piecewise needs a last piece with the condition True")
        return f"where({self._condition(condition)}, {self.text(value)}, {self._pieces(tuple(others))})"

    def _condition(self, condition: Any) -> str:
        if condition.is_Relational:
            return f"({self.text(condition.lhs)} {condition.rel_op} {self.text(condition.rhs)})"
        if isinstance(condition, sympy.And):
            return "*".join(map(self._condition, condition.args))
        if isinstance(condition, sympy.Or):
            return f"(1 - {'*'.join(f'(1 - {self._condition(each)})' for each in condition.args)})"
        raise InputError(f"the condition {condition} is not a comparison")
