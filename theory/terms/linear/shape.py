"""Write SymPy expressions in their indices: the sums aᵢ · x, however written, and the lone variables."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import sympy
from sympy import Expr, Symbol

from theory.terms.symbols import index_symbol

MAX_INDICES = 32
"""The most in a linear model, whose Hessian takes one matrix product for each pair of indices."""

Coefficients: TypeAlias = dict[Expr, Expr]
"""An affine function of x: the factor of each variable, and under the key 1 what is left."""

ONE, ZERO = sympy.S.One, sympy.S.Zero


@dataclass(frozen=True)
class Shape:
    """Expression j is `links[j]` + `plains[j]`, where index l stands for Σₐ `features[l][a]` · xₐ.

    A link holds the indices and the data, a feature holds the data alone, and a plain part x alone.
    """

    indices: tuple[Symbol, ...]
    features: tuple[tuple[Expr, ...], ...]
    links: tuple[Expr, ...]
    plains: tuple[Expr, ...]


def most_indices(n: int) -> int:
    """With more indices than half the variables, the bounds for linear models gain nothing from them."""
    return min(MAX_INDICES, n // 2)


def recognise(
    expressions: Sequence[Expr], variables: Sequence[Symbol], most: int = MAX_INDICES
) -> Shape | None:
    """The expressions as a linear model, unless that takes more than `most` indices."""
    reader = _Reader(variables, most)
    try:
        parts = [reader.split(expression) for expression in expressions]
    except _TooManyIndices:
        return None
    features = tuple(tuple(row.get(x, ZERO) for x in variables) for row in reader.indices.values())
    links, plains = tuple(link for link, _ in parts), tuple(plain for _, plain in parts)
    return Shape(tuple(reader.indices), features, links, plains)


def shape_of(expressions: Sequence[Expr], variables: Sequence[Symbol]) -> Shape:
    """Any expressions. If they have more indices than variables, each variable is an index of its own."""
    if shape := recognise(expressions, variables, len(variables)):
        return shape
    indices = {x: index_symbol(number) for number, x in enumerate(variables, start=1)}
    features = tuple(tuple(ONE if x == own else ZERO for x in variables) for own in variables)
    links = tuple(expression.xreplace(indices) for expression in expressions)
    return Shape(tuple(indices.values()), features, links, (ZERO,) * len(links))


class _TooManyIndices(Exception):
    pass


class _Reader:
    """Rewrites expressions in indices, which it gathers as it meets them."""

    def __init__(self, variables: Sequence[Symbol], most: int) -> None:
        self.variables, self.most, self._in_order = frozenset(variables), most, variables
        self.indices: dict[Symbol, Coefficients] = {}
        self.varies = cache(self._varies)
        self.affine = cache(self._affine)
        self.rewritten = cache(self._rewritten)

    def split(self, expression: Expr) -> tuple[Expr, Expr]:
        """The link and the plain part."""
        terms = sympy.Add.make_args(expression)
        loose = sympy.Add(*filter(self._is_loose, terms))
        others = [term for term in terms if not self._is_loose(term)]
        link = sympy.Add(*(self.rewritten(term) for term in others if self._holds_data(term)))
        plain = sympy.Add(*(term for term in others if not self._holds_data(term)))
        if not self._holds_data(loose):
            return link, plain + loose
        # An index was multiplied out. Terms without data may be its intercept, or may only stand beside it.
        slopes = self.affine(loose) or {}
        for index, known in self.indices.items():
            if ratio := _ratio(slopes, known, self._holds_data):
                rest = (_excess(slopes, known, ratio, x) * x for x in slopes.keys() | known.keys())
                return link + ratio * index, sympy.Add(plain, *rest)
        return link + self.rewritten(loose), plain

    def _holds_data(self, part: Expr) -> bool:
        return not part.free_symbols <= self.variables

    def _varies(self, part: Expr) -> bool:
        return part in self.variables or any(map(self.varies, part.args))

    def _is_loose(self, term: Expr) -> bool:
        """Whether the term is one variable times a factor."""
        return [each.is_Symbol for each in sympy.Mul.make_args(term) if self.varies(each)] == [True]

    def _affine(self, part: Expr) -> Coefficients | None:
        if not self.varies(part):
            return {ONE: part}
        if part.is_Symbol:
            return {part: ONE}
        moving = [each for each in part.args if self.varies(each)]
        if part.is_Mul and len(moving) == 1 and (inner := self.affine(moving[0])):
            factors = [each for each in part.args if not self.varies(each)]
            return {key: sympy.Mul(*factors, value) for key, value in inner.items()}
        if not (part.is_Add and all(map(self.affine, moving))):
            return None
        summands = defaultdict(list)
        for term in part.args:
            for key, value in (self.affine(term) or {}).items():
                summands[key].append(value)
        return {key: sympy.Add(*values) for key, values in summands.items()}

    def _rewritten(self, part: Expr) -> Expr:
        if not self.varies(part):
            return part
        if not (part.is_Mul or self._scales_one_sum(part)) and (coefficients := self.affine(part)):
            return self._in_an_index(coefficients)
        if not part.is_Add:
            return part.func(*map(self.rewritten, part.args))
        loose = sympy.Add(*filter(self._is_loose, part.args))
        return sympy.Add(
            *(self.rewritten(each) for each in part.args if not self._is_loose(each)), self.rewritten(loose)
        )

    def _scales_one_sum(self, part: Expr) -> bool:
        """Whether the part is like y·t + 1 − y for a sum t, which then makes a better index than y·t does."""
        moving = [each for each in part.args if self.varies(each)]
        return part.is_Add and len(moving) == 1 and moving[0].is_Mul and not self._is_loose(moving[0])

    def _in_an_index(self, coefficients: Coefficients) -> Expr:
        slopes = {key: value for key, value in coefficients.items() if key != ONE and value != 0}
        offset = coefficients.get(ONE, ZERO)
        if not slopes:
            return offset
        for index, known in self.indices.items():
            if ratio := _ratio(slopes, known, lambda excess: excess != 0):
                return ratio * index + offset
        if len(self.indices) == self.most:
            raise _TooManyIndices
        index = index_symbol(len(self.indices) + 1)
        self.indices[index] = {x: slopes[x] for x in self._in_order if x in slopes}
        return index + offset


def _ratio(slopes: Coefficients, known: Coefficients, matters: Callable[[Expr], bool]) -> Expr | None:
    """The number by which the one is a multiple of the other, but for an excess that does not matter."""
    if slopes == known:
        return ONE
    shared = [key for key in known if key in slopes and matters(known[key])]
    # An excess may hide the ratio in one variable's factor, so two are tried.
    for key in sorted(shared, key=lambda key: bool(known[key].args))[:2]:
        ratio = sympy.factor_terms(slopes[key]) / sympy.factor_terms(known[key])
        excesses = (_excess(slopes, known, ratio, x) for x in slopes.keys() | known.keys())
        if not (ratio.free_symbols or any(map(matters, excesses))):
            return ratio
    return None


def _excess(slopes: Coefficients, known: Coefficients, ratio: Expr, variable: Expr) -> Expr:
    return sympy.expand_mul(slopes.get(variable, ZERO) - ratio * known.get(variable, ZERO))
