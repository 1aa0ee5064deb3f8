"""Sums of a vector's entries. A symbol stands in for a long one until the end, so other work is free of n."""

from collections.abc import Mapping, Sequence
from functools import cache

import sympy
from sympy import Expr

from theory.terms.functions import LogSumExp
from theory.terms.stabilise import MAX_EXPONENTIALS, log_sum_exp, stabilise
from theory.terms.symbols import OwnSymbol
from verify.inputs.formulas.algebra import audit
from verify.inputs.formulas.columns import Columns
from verify.inputs.limits import MAX_WRITTEN_OUT, check_limit

SHORT_SUM = 8
"""The most terms of a sum that the algebra sees as they are."""


def operations(expressions: Sequence[Expr], sums: Mapping[sympy.Symbol, Expr] | None = None) -> list[int]:
    """The size of each expression as a tree, with the `sums` in place of their symbols."""

    @cache
    def size(part: Expr) -> int:
        return 1 + sum(map(size, (sums or {}).get(part, part).args))

    return list(map(size, expressions))


class Sums:
    """Adds the terms of dot(), sum() and logsumexp() on one sample."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._long: dict[sympy.Symbol, Expr] = {}
        self._audited: dict[Expr, int] = {}

    def total(self, terms: Sequence[Expr]) -> Expr:
        # `stabilise` must see the exponentials, in case their sum goes into a logarithm or under a line.
        are_exponentials = self._are_scores(terms) and all(term.has(sympy.exp) for term in terms)
        if len(terms) <= SHORT_SUM or are_exponentials or not any(map(self._columns.holds_variables, terms)):
            return sympy.Add(*terms)
        stable = list(map(stabilise, terms))
        for term in stable:
            audit(term, self._audited)
        self._check_size(stable)
        symbol = OwnSymbol(f"`sum {len(self._long)}", real=True)
        self._long[symbol] = sympy.Add(*(term.xreplace(self._long) for term in stable))
        return symbol

    def log_sum_exp(self, terms: Sequence[Expr]) -> Expr:
        """A long vector goes by halves, which keeps the number of arguments of each function small."""
        if len(terms) <= SHORT_SUM or self._are_scores(terms):
            return log_sum_exp(terms)
        return LogSumExp(*map(self.log_sum_exp, (terms[: len(terms) // 2], terms[len(terms) // 2 :])))

    def written_out(self, expression: Expr) -> Expr:
        self._check_size([expression])
        return expression.xreplace(self._long)

    def _check_size(self, terms: Sequence[Expr]) -> None:
        """Each sum inside another multiplies the size by n, so it is counted before any is written out."""
        size = sum(operations(terms, self._long))
        check_limit("with its sums written out, the number of operations", size, MAX_WRITTEN_OUT)

    def _are_scores(self, terms: Sequence[Expr]) -> bool:
        """Whether the terms could be the scores of some classes: not too many, and holding data."""
        return len(terms) <= MAX_EXPONENTIALS and any(
            symbol in self._long or symbol in self._columns.data
            for term in terms
            for symbol in term.free_symbols
        )
