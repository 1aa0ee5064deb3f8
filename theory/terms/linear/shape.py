"""Recognise a linear model in SymPy expressions, however its sums were written."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import sympy
from sympy import Expr, Symbol

MAX_INDICES = 8
"""A Hessian takes one matrix product for each pair of indices."""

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


def recognise(
    expressions: Sequence[Expr], variables: Sequence[Symbol], most: int = MAX_INDICES
) -> Shape | None:
    """The expressions as a linear model, unless that takes more than `most` indices."""
    reader = _Reader(frozenset(variables), most)
    try:
        links, plains = zip(*map(reader.split, expressions), strict=True)
    except _TooManyIndices:
        return None
    features = tuple(tuple(row.get(x, ZERO) for x in variables) for row in reader.indices.values())
    return Shape(tuple(reader.indices), features, links, plains)


class _TooManyIndices(Exception):
    pass


class _Reader:
    """Rewrites expressions in indices, which it gathers as it meets them."""

    def __init__(self, variables: frozenset[Symbol], most: int) -> None:
        self.variables, self.most = variables, most
        self.indices: dict[Symbol, Coefficients] = {}
        self.varies = cache(self._varies)
        self.affine = cache(self._affine)
        self.rewritten = cache(self._rewritten)

    def split(self, expression: Expr) -> tuple[Expr, Expr]:
        """The link and the plain part."""
        terms = sympy.Add.make_args(expression)
        with_data = {term for term in terms if not term.free_symbols <= self.variables}
        if any(map(self._is_loose, with_data)):  # An index was multiplied out, and its intercept has no data.
            with_data.update(filter(self._is_loose, terms))
        link = sympy.Add(*(term for term in terms if term in with_data))
        return self.rewritten(link), sympy.Add(*(term for term in terms if term not in with_data))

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
        if not part.is_Mul and (coefficients := self.affine(part)):
            return self._in_an_index(coefficients)
        if not part.is_Add:
            return part.func(*map(self.rewritten, part.args))
        loose = sympy.Add(*filter(self._is_loose, part.args))
        return sympy.Add(
            *(self.rewritten(each) for each in part.args if not self._is_loose(each)), self.rewritten(loose)
        )

    def _in_an_index(self, coefficients: Coefficients) -> Expr:
        slopes = {key: value for key, value in coefficients.items() if key != ONE and value != 0}
        offset = coefficients.get(ONE, ZERO)
        if not slopes:
            return offset
        for index, known in self.indices.items():
            if (ratio := _ratio(slopes, known)) is not None:
                return ratio * index + offset
        if len(self.indices) == self.most:
            raise _TooManyIndices
        index = Symbol(f"index {len(self.indices) + 1}", real=True)
        self.indices[index] = slopes
        return index + offset


def _ratio(slopes: Coefficients, known: Coefficients) -> Expr | None:
    """The number by which the one is a multiple of the other, if there is one."""
    if slopes.keys() != known.keys():
        return None
    if slopes == known:
        return ONE
    simplest = min(known, key=lambda key: (bool(known[key].args), key.name))
    ratio = sympy.factor_terms(slopes[simplest]) / sympy.factor_terms(known[simplest])
    alike = ratio.is_number and all(sympy.expand_mul(slopes[key] - ratio * known[key]) == 0 for key in known)
    return ratio if alike else None
