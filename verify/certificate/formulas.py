"""A loaded problem in a certificate's plain form: formulas as text, and one table of their columns."""

import keyword
import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import zip_longest
from typing import Any

import sympy
from sympy import Expr, Symbol
from sympy.printing.str import StrPrinter

from theory.numerics.linalg import Array
from theory.terms.functions import Enclosed
from theory.terms.linear.shape import recognise
from theory.terms.symbolic import SymbolicTerms
from theory.terms.symbols import slots

LONGEST_NAME, LONGEST_FRACTION = 32, 12
RENAMED = {"Abs": "abs", "Logarithm": "log", "loggamma": "lgamma"}


class PlainForm:
    """`entries` go under `problem` in certificate.json.

    If the terms are a linear model of one index, `is_linear` is set and `index` names its definition.
    """

    def __init__(
        self, objective: SymbolicTerms, constraints: SymbolicTerms, labels: Sequence[str], paired: bool
    ):
        self._taken = {"pi", *keyword.kwlist}
        self._printer = _Printer(self._constant)
        self._definitions: list[list[str]] = []
        self._labels: dict[Symbol, str] = {}
        self._cells: dict[Symbol, Array] = {}
        self._constants: dict[str, Symbol] = {}
        self._variables = {x: self._new(x.name) for x in objective.variables}
        shared: dict[Symbol, Symbol] = {}
        terms = [*self._renamed(objective, shared), *self._renamed(constraints, shared if paired else {})]
        variables = list(self._variables.values())
        shape = recognise(terms, variables, most=1)
        self.is_linear, self.index = shape is not None, None
        if shape is None:
            formulas = list(map(self._printer.doprint, self._with_sums_named(terms)))
        else:
            names = {}
            for index, features in zip(shape.indices, shape.features, strict=True):
                parts = [self._printer.doprint(a * x) for a, x in zip(features, variables, strict=True)]
                names[index] = self._define("t", _sum(parts))
                self.index = names[index].name
            formulas = [
                _sum([self._printer.doprint(link.xreplace(names)), self._printer.doprint(plain)])
                for link, plain in zip(shape.links, shape.plains, strict=True)
            ]
        self.entries: dict[str, Any] = {
            "variables": [[x.name, label] for x, label in zip(variables, labels, strict=True)],
            "columns": [[column.name, label] for column, label in self._labels.items()],
            "definitions": self._definitions,
            "objective": formulas[0],
            "constraints": formulas[1:],
        }

    def table(self, most_bytes: int) -> bytes:
        """The content of data.csv. It ends with the first line that takes it over the limit."""
        content = bytearray(",".join(column.name for column in self._cells).encode() + b"\n")
        for row in zip_longest(*(map(float, each) for each in self._cells.values()), fillvalue=""):
            content += ",".join(str(cell).removesuffix(".0") for cell in row).encode() + b"\n"
            if len(content) > most_bytes:
                break
        return bytes(content)

    def _define(self, wanted: str, formula: str) -> Symbol:
        symbol = self._new(wanted)
        self._definitions.append([symbol.name, formula])
        return symbol

    def _constant(self, formula: str) -> Symbol:
        """A short name for a long number, such as a column's mean."""
        if formula not in self._constants:
            self._constants[formula] = self._define(f"k{len(self._constants) + 1}", formula)
        return self._constants[formula]

    def _new(self, label: str) -> Symbol:
        """A symbol whose name is plain, unique and like the label."""
        stem = "_".join(re.findall("[A-Za-z0-9]+", label))[:LONGEST_NAME]
        name = stem = stem if stem[:1].isalpha() else f"v{stem}"
        count = 1
        while name in self._taken:
            count += 1
            name = f"{stem}_{count}"
        self._taken.add(name)
        return Symbol(name, real=True)

    def _renamed(self, terms: SymbolicTerms, columns: dict[Symbol, Symbol]) -> list[Expr]:
        for old in terms.data:
            if old not in columns:
                new = columns[old] = self._new(old.name)
                self._labels[new], self._cells[new] = old.name, terms.data[old]
        renamed = (each.xreplace(self._variables | columns) for each in terms.expressions)
        return [each.replace(lambda part: part.is_Pow, self._with_data_apart) for each in renamed]

    def _with_data_apart(self, power: Expr) -> Expr:
        """(h·g)ᵉ as hᵉ·gᵉ for data h ≥ 0, so that the checker sees that it is constant where h is 0."""
        factors = sympy.Mul.make_args(power.base)
        data = [each for each in factors if each in self._cells and self._cells[each].min() == 0]
        if power.exp.is_Integer or not data:
            return power
        rest = sympy.Mul(*(each for each in factors if each not in data))
        return sympy.Mul(*(each**power.exp for each in [*data, rest]))

    def _with_sums_named(self, terms: list[Expr]) -> list[Expr]:
        """Each sum of variables and data that occurs more than once becomes a definition."""
        counts = Counter(part for term in terms for part in sympy.postorder_traversal(term) if part.is_Add)
        names: dict[Expr, Symbol] = {}
        for part, count in counts.items():
            if count > 1 and part.has(*self._variables.values()):
                formula = self._printer.doprint(part.xreplace(names))
                names[part] = self._define(f"u{len(names) + 1}", formula)
        return [term.xreplace(names) for term in terms]


def _sum(parts: Sequence[str]) -> str:
    return " + ".join(part for part in parts if part != "0").replace("+ -", "- ") or "0"


class _Printer(StrPrinter):
    """What this cannot put in the checker's language keeps its SymPy name, which the checker refuses."""

    def __init__(self, constant: Callable[[str], Symbol]) -> None:
        super().__init__()
        self._constant = constant

    def doprint(self, expression: Expr) -> str:
        exact = expression.xreplace({each: sympy.Rational(each) for each in expression.atoms(sympy.Float)})
        short = {each: self._shortened(each) for each in sympy.ordered(exact.atoms(sympy.Rational, Enclosed))}
        return self._print(exact.xreplace(short)).replace("**", "^")

    def _shortened(self, number: Expr) -> Expr:
        """A long fraction becomes a name, for a decimal if it is one, and otherwise for an enclosure."""
        if isinstance(number, Enclosed):
            return self._between(number.lower, number.upper)
        if number.q == 1 or len(str(number)) <= LONGEST_FRACTION:
            return number
        size = abs(number.p) / number.q
        is_decimal = sympy.Rational(repr(size)) == abs(number)
        return sympy.sign(number) * (self._constant(repr(size)) if is_decimal else self._between(size, size))

    def _between(self, lower: float, upper: float) -> Symbol:
        """The shortest decimal of the next double lies beyond all that rounds to this one."""
        ends = math.nextafter(lower, -math.inf), math.nextafter(upper, math.inf)
        return self._constant("between({!r}, {!r})".format(*ends))

    def _print(self, part: Any, **settings: Any) -> str:
        kind = type(part).__name__
        if kind in RENAMED:
            return f"{RENAMED[kind]}({self._print(part.args[0])})"
        return super()._print(part, **settings)

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"

    def _print_cot(self, call: Expr) -> str:
        return "(cos({0})/sin({0}))".format(self._print(call.args[0]))

    def _print_Max(self, call: Expr) -> str:
        name = type(call).__name__.lower()
        return reduce(lambda u, v: f"{name}({u}, {v})", map(self._print, call.args))

    _print_Min = _print_Max

    def _print_Heaviside(self, call: Expr) -> str:
        u, at_zero = call.args
        if at_zero == 1:
            return f"(1 - positive({self._print(-u)}))"
        step = f"positive({self._print(u)})"
        return f"({step} + {self._print(at_zero)}*(1 - sign({self._print(u)})^2))" if at_zero else step

    def _print_Pow(self, power: Expr) -> str:
        """The checker takes a base of either sign only under a positive whole exponent, and no moving 0."""
        if power.exp.is_Integer and power.exp < -1:
            return f"(1/({self._print(power.base)})^{-power.exp})"
        is_root = power.exp.is_positive and not power.exp.is_Integer
        if isinstance(power.base, sympy.Max) and 0 in power.base.args and is_root:
            u = self._print(sympy.Max(*(each for each in power.base.args if each != 0)))
            return f"(positive({u})*abs({u})^({self._print(power.exp)}))"
        return super()._print_Pow(power)

    def _print_polygamma(self, call: Expr) -> str:
        order, u = call.args[0], self._print(call.args[1])
        return (
            f"({-((-1) ** order) * sympy.factorial(order)}*zeta({order + 1}, {u}))"
            if order
            else f"digamma({u})"
        )

    def _print_LogSumExp(self, call: Expr) -> str:
        return "log(" + " + ".join(f"exp({self._print(u)})" for u in call.args) + ")"

    def _print_Softplus(self, call: Expr) -> str:
        if call.args[1] < 2:
            return f"{'sigmoid' if call.args[1] else 'softplus'}({self._print(call.args[0])})"
        return self._derivative(lambda u: sympy.log(1 + sympy.exp(u)), call)

    def _print_LogNormCdf(self, call: Expr) -> str:
        return self._derivative(lambda u: sympy.log(sympy.erfc(-u / sympy.sqrt(2)) / 2), call)

    def _derivative(self, function: Callable[[Expr], Expr], call: Expr) -> str:
        """For a call with an argument and an order. Arb does not overflow, so the plain form will do."""
        (slot,), (argument, order) = slots(1), call.args
        return f"({self._print(function(slot).diff(slot, order).xreplace({slot: argument}))})"
