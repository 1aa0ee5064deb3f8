"""Expand the means of some terms at a point, and bound the remainder. Each is one sum over blocks of rows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from operator import methodcaller
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Symbol

from theory.numerics.linalg import Array
from theory.terms.blocks import First
from theory.terms.linear.design import Design
from theory.terms.linear.graph import Graph
from theory.terms.linear.shape import Shape
from theory.terms.symbols import index_symbol
from theory.terms.table import Table
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval, quiet
from verify.intervals.linear.calculus import plain_jet
from verify.intervals.linear.centred import padded, rearranged, total
from verify.intervals.linear.design import feature_errors
from verify.intervals.linear.model import EnclosedModel
from verify.intervals.taylor.model import Extent, TaylorModel
from verify.intervals.taylor.rows import Block
from verify.routing import MOST_IN_TENSORS, MOST_MONOMIALS

BLOCK_ROWS, BLOCK_NUMBERS = 4096, 2**20
"""A block has at most so many rows, and so many coefficients. Short sums round less, and stay cached."""


class Expansion:
    """The terms of `joint_models`, or of samples taken from those, about x. Term 0 is the objective.

    `derivatives[k]` has the shape (terms,) + (n,) * k, up to a `degree` from 2 to 4, for every region.
    """

    @quiet
    def __init__(self, models: Sequence[EnclosedModel], x: Array, degree: int, meter: Meter) -> None:
        self.models, self.x, self.degree, self.meter = models, x, degree, meter
        before = meter.work
        plains, variables = tuple(each for model in models for each in model.plains), models[0].variables
        quadratics, curved = _split(plains, variables)
        self._parts = [(curved, 0)] if curved else []
        self._parts += [(models[0], 0), *((model, models[0].outputs) for model in models[1:])]
        jets = [plain_jet(each, variables, Interval(x)) for each in quadratics]
        self.derivatives: list[Interval] = []
        sums = [self._coefficients(model, first, len(plains)) for model, first in self._parts]
        for order, parts in enumerate(zip(*sums, strict=True)):
            derivative = _symmetrised(total(parts, None), order)
            if order <= 2:
                derivative += Interval.stack([jet[order] for jet in jets], (len(x),) * order)
            self.derivatives.append(derivative)
        self.work = meter.work - before

    @quiet
    def on(self, extent: Extent) -> TaylorModel:
        """This takes one more pass over the rows, which is far cheaper than the first."""
        remainder = np.zeros(len(self.derivatives[0].lower))
        for model, first in self._parts:
            sums = model.summed(partial(_remainders, self.x, extent, self.degree + 1), self.meter, BLOCK_ROWS)
            for output, mean in enumerate((each / model.rows for each in sums), start=first):
                remainder[output] += extent.norm(mean) if mean.lower.ndim else mean.magnitude
        scale = math.factorial(self.degree + 1) / np.float64(extent.radius) ** (self.degree + 1)
        self.meter.charge(4 * self.degree, self.derivatives[-1].ball[0].size)
        whitened = [extent.whitened(each, order) for order, each in enumerate(self.derivatives)]
        return TaylorModel(whitened, padded(remainder * scale, 16), extent)

    def _coefficients(self, model: EnclosedModel, first: int, terms: int) -> list[Interval]:
        """The mean's Taylor coefficients in x, each at one of its monomial's places in a tensor."""
        rows = min(BLOCK_ROWS, 1 + BLOCK_NUMBERS // _monomials(model, self.degree))
        places, sums = model.summed(partial(_coefficients, self.x, self.degree), self.meter, rows)
        n, tensors = model.n, list[Interval]()
        for order, (where, each) in enumerate(zip(places.found, sums, strict=True)):
            flat = (each / model.rows).scatter(first * n**order + where, (terms * n**order,))
            tensors.append(rearranged(flat, methodcaller("reshape", (terms,) + (n,) * order)))
        return tensors


def _coefficients(x: Array, degree: int, block: EnclosedModel, meter: Meter) -> list[Any]:
    """Their places, which are the same for every block, and their sums."""
    places, sums = Block(block, x, meter).coefficients(degree)
    return [First(places), sums]


def _remainders(x: Array, extent: Extent, order: int, block: EnclosedModel, meter: Meter) -> list[Interval]:
    return Block(block, x, meter).remainders(extent, order)


def affordable_degree(models: Sequence[EnclosedModel]) -> int:
    """The highest degree whose tensors, and whose polynomials on each row, are small enough."""
    if models[0].n > MOST_IN_TENSORS:
        return 2
    curved = _split(tuple(each for model in models for each in model.plains), models[0].variables)[1]
    widest = max(filter(None, [*models, curved]), key=lambda model: len(model.graph.indices))
    return max((degree for degree in (3, 4) if _monomials(widest, degree) <= MOST_MONOMIALS), default=2)


def _monomials(model: EnclosedModel, degree: int) -> int:
    return math.comb(len(model.graph.indices) + degree, degree)


def _symmetrised(coefficients: Interval, order: int) -> Interval:
    """The derivatives of the polynomials. Each axis in turn changes places with each before it, or stays."""
    for last in range(2, order + 1):
        swapped = [rearranged(coefficients, methodcaller("swapaxes", axis, last)) for axis in range(1, last)]
        coefficients = sum(swapped, coefficients)
    return coefficients


@lru_cache(maxsize=16)
def _split(
    plains: tuple[Expr, ...], variables: tuple[Symbol, ...]
) -> tuple[list[Expr], EnclosedModel | None]:
    """The parts without data: the quadratic summands, which have no remainder, and a model of the others.

    That model has a single row, and each variable in it is an index.
    """
    quadratics = [sympy.Add(*(t for t in sympy.Add.make_args(each) if _degree(t) <= 2)) for each in plains]
    curved = [sympy.Add(*(t for t in sympy.Add.make_args(each) if _degree(t) > 2)) for each in plains]
    held = [x for x in variables if any(each.has(x) for each in curved)]
    if not held:
        return quadratics, None
    indices = {x: index_symbol(number) for number, x in enumerate(held, start=1)}
    features = tuple(tuple(sympy.Integer(x == other) for other in variables) for x in held)
    links, zeros = tuple(each.xreplace(indices) for each in curved), (sympy.S.Zero,) * len(plains)
    shape = Shape(tuple(indices.values()), features, links, zeros)
    design = Design.of(shape, Table({}, 1), len(variables))
    return quadratics, EnclosedModel(
        Graph(links, shape.indices), zeros, variables, design, feature_errors(design)
    )


def _degree(part: Expr) -> float:
    """As a polynomial, or infinite."""
    if part.is_Symbol or not part.free_symbols:
        return part.is_Symbol
    if part.is_Pow and part.exp == 2:
        return 2 * _degree(part.base)
    if part.is_Add:
        return max(map(_degree, part.args))
    return sum(map(_degree, part.args)) if part.is_Mul else math.inf
