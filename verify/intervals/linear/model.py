"""Terms ψ(t₁, …, t_k; row) + q(x) with enclosed data, and their means at a point or on a small box."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from sympy import Add, Expr

from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.region import Region
from theory.terms import Terms
from theory.terms.linear import LinearTerms
from theory.terms.linear.shape import Shape, recognise
from theory.terms.symbolic import SymbolicTerms
from verify.intervals.arithmetic.boxes import Meter, count_operations
from verify.intervals.arithmetic.expressions import UnsupportedError, Values, enclose
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.calculus import Jet, derivative, has_no_kink, plain_jet
from verify.intervals.linear.design import EnclosedDesign, product_work
from verify.runtime.budget import Budget

Axes: TypeAlias = tuple[int, ...]
"""The indices with respect to which a link is differentiated."""

Weights: TypeAlias = dict[Axes, Interval]
"""A number on each row, for some entries of a derivative of the link."""

FEW_INDICES = 2
"""The most indices for which small problems, which have other proofs, count as linear models."""


class EnclosedModel:
    """Terms that read the same rows. `designs` holds one for each index."""

    def __init__(self, groups: Sequence[SymbolicTerms], shape: Shape) -> None:
        self.n, self.outputs, self.rows, self.shape = groups[0].n, len(shape.links), groups[0].rows, shape
        self.columns: Values = {s: Interval(column) for terms in groups for s, column in terms.data.items()}
        self._places = {variable: place for place, variable in enumerate(groups[0].variables)}
        self.designs = [EnclosedDesign.of(features, self.columns, self.rows) for features in shape.features]

    @staticmethod
    def of(*groups: Terms) -> EnclosedModel:
        """The outputs of each group in turn. Raises `UnsupportedError` if they are no linear model."""
        formulas = [terms for terms in groups if isinstance(terms, SymbolicTerms)]
        if len(formulas) < len(groups) or (shape := _shape(formulas)) is None:
            raise UnsupportedError("the terms are not those of a linear model")
        return EnclosedModel(formulas, shape)

    def link(self, output: int, axes: Axes) -> Expr:
        return derivative(self.shape.links[output], tuple(self.shape.indices[a] for a in sorted(axes)))

    def entries(self, output: int, order: int) -> list[Axes]:
        """Where the link's derivative of this order is not zero."""
        every = product(range(len(self.designs)), repeat=order)
        return [axes for axes in every if self.link(output, axes) != 0]

    def used(self, output: int) -> list[int]:
        """The indices on which a link depends."""
        return [a for (a,) in self.entries(output, 1)]

    def has_no_kink(self, output: int, axes: Axes) -> bool:
        return has_no_kink(self.link(output, axes), self.shape.indices)

    def plain(self, output: int, x: Interval, meter: Meter) -> Jet:
        meter.charge(4 * len(Add.make_args(self.shape.plains[output])), 0)
        return plain_jet(self.shape.plains[output], self._places, x)

    @cached_property
    def gram(self) -> dict[Axes, Interval]:
        """Each row's inner products of its vectors."""
        identity, designs = Interval(np.eye(self.n)), self.designs
        pairs = product(range(len(designs)), repeat=2)
        return {(a, b): designs[a].between(identity, designs[b]) for a, b in pairs}


class Evaluation:
    """A model on the box x, which is meant to be a point or tiny: nothing cancels among the rows' widths."""

    def __init__(self, model: EnclosedModel, x: Interval, meter: Meter | None = None) -> None:
        self.model, self._x, self.meter = model, x, meter or Meter(Budget(None))
        self.meter.charge(2 * len(model.designs), model.rows * product_work((model.n,)))
        indices = zip(model.shape.indices, model.designs, strict=True)
        self._values = model.columns | {index: design.dot(x) for index, design in indices}

    def widened(self, reach: Sequence[Array]) -> Evaluation:
        """The links where each index is within its reach of what it is here."""
        wider = copy.copy(self)
        indices = zip(self.model.shape.indices, reach, strict=True)
        wider._values = self.model.columns | {
            t: self._values[t] + Interval(-most, most) for t, most in indices
        }
        return wider

    def link(self, output: int, axes: Axes) -> Interval:
        """That derivative on each row."""
        known, rows = len(self._values), self.model.rows
        value = enclose(self.model.link(output, axes), self._values)
        self.meter.charge(count_operations(list(self._values)[known:]), 2 * rows)
        return value if value.lower.shape == (rows,) else Interval.stack([value], (rows,))[0]

    def slopes(self, output: int, order: int) -> Weights:
        return {axes: self.link(output, axes) for axes in self.model.entries(output, order)}

    @cached_property
    def plains(self) -> list[Jet]:
        return [self.model.plain(output, self._x, self.meter) for output in range(self.model.outputs)]

    def link_mean(self, output: int, order: int) -> Interval:
        return averaged(self.slopes(output, order), self.model.designs, (self.model.n,) * order, self.meter)

    def mean(self, order: int, outputs: Iterable[int] | None = None) -> Interval:
        """The mean derivative up to order 2, with the shape (outputs,) + (n,) * order."""
        outputs = range(self.model.outputs) if outputs is None else outputs
        means = [self.link_mean(output, order) + self.plains[output][order] for output in outputs]
        return Interval.stack(means, (self.model.n,) * order)


def models_of(problem: Problem) -> tuple[EnclosedModel, EnclosedModel]:
    """The objective's and the constraints'."""
    return EnclosedModel.of(problem.objective), EnclosedModel.of(problem.constraints)


def joint_models(problem: Problem) -> list[EnclosedModel]:
    """One model for the objective and the constraints if they read the same rows, and otherwise two."""
    f, c = problem.objective, problem.constraints
    if problem.paired and isinstance(f, SymbolicTerms) and isinstance(c, SymbolicTerms):
        agree = all(np.array_equal(f.data[each], c.data[each]) for each in f.data.keys() & c.data.keys())
        if agree and f.variables == c.variables:
            with suppress(UnsupportedError):
                return [EnclosedModel.of(f, c)]
    return list(models_of(problem))


def averaged(
    weights: Weights, designs: list[EnclosedDesign], shape: tuple[int, ...], meter: Meter
) -> Interval:
    """The mean over the rows of each weight times the outer product of its indices' vectors."""

    def mean(axes: Axes, weight: Interval) -> Interval:
        meter.charge(2, len(weight.lower) * product_work(shape) / 2)
        if not axes:
            return weight.sum() / float(len(weight.lower))
        first = designs[axes[0]]
        return first.mean(weight) if len(axes) == 1 else first.moments(weight, designs[axes[1]])

    return total((mean(*item) for item in weights.items()), Interval(np.zeros(shape)))


def total(parts: Iterable[Any], nothing: Any) -> Any:
    """The sum, without the rounding of a first 0 + part."""
    rest = iter(parts)
    return sum(rest, next(rest, nothing))


def _shape(groups: Sequence[SymbolicTerms]) -> Shape | None:
    """The shape that was found on loading, less the indices of other terms; or else a new one."""
    shapes = [terms.shape for terms in groups if isinstance(terms, LinearTerms)]
    if len(shapes) < len(groups) or any(shape.features != shapes[0].features for shape in shapes):
        expressions = [expression for terms in groups for expression in terms.expressions]
        return recognise(expressions, groups[0].variables, FEW_INDICES)
    links, plains = sum((each.links for each in shapes), ()), sum((each.plains for each in shapes), ())
    features = dict(zip(shapes[0].indices, shapes[0].features, strict=True))
    used = tuple(index for index in features if any(link.has(index) for link in links))
    return Shape(used, tuple(features[index] for index in used), links, plains)


def index_ranges(terms: LinearTerms, region: Region) -> Interval:
    """What each index may be on the region, as indices × rows."""
    from verify.intervals.linear.cells import Cell

    cell, columns = Cell.of(region), {s: Interval(column) for s, column in terms.design.columns.items()}
    ranges = []
    for features in terms.shape.features:
        design = EnclosedDesign.of(features, columns, terms.rows)
        reach = cell.reach(design)
        ranges.append(design.dot(Interval(cell.centre)) + Interval(-reach, reach))
    return Interval.stack(ranges, (terms.rows,))
