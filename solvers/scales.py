"""How large the variables of a formula are likely to be, by dimensional analysis.

The terms of a sum are taken to be of one size, and an exponent or the argument of a function such as exp or
sin to be about 1. In logarithms these are linear equations, which are solved by least squares. So in
a·exp(−t/τ) − y, a gets the size of y and τ that of t, in any units.
"""

from functools import cache

import numpy as np
import sympy

from theory.numerics.linalg import Array
from theory.terms.functions import on_rows
from theory.terms.symbolic import SymbolicTerms


def likely_sizes(terms: SymbolicTerms) -> Array:
    """One for each variable. It is 1 where the formulas say nothing."""
    *of_variables, of_number = np.eye(terms.n + 1)
    known = dict(zip(terms.variables, of_variables, strict=True))
    equations = [0 * of_number]

    @cache
    def size(part: sympy.Expr) -> Array:
        """The logarithm of the part's size: the factors of the variables' own, and then a constant."""
        if part in known:
            return known[part]
        if part.free_symbols.isdisjoint(known):
            typical = np.sqrt(np.mean(np.square(on_rows(part, terms.data))))
            return of_number * (np.log(typical) if 0 < typical < np.inf else 0.0)
        if part.is_Mul:
            return sum(map(size, part.args), 0 * of_number)
        if part.is_Pow and part.exp.is_Number:
            return float(part.exp) * size(part.base)
        if part.is_Pow:
            equations.append(size(part.exp))
            return size(part.base)
        if part.is_Add or isinstance(part, sympy.Abs | sympy.Max | sympy.Min):
            sizes = [size(each) for each in part.args if each != 0]
            common = np.mean(sizes, axis=0)
            equations.extend(each - common for each in sizes)
            return common
        arguments = [size(each) for each in part.args if each.is_Function or each.free_symbols]
        equations.extend([] if isinstance(part, sympy.log) else arguments)
        return 0 * of_number

    for expression in terms.expressions:
        size(expression)
    system = np.array(equations)
    return np.exp(np.linalg.lstsq(system[:, :-1], -system[:, -1])[0])
