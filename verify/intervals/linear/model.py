"""Terms ψ(t₁, …, t_k; row) + q(x) with enclosed data, and their means at a point or on a small box."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from sympy import Expr

from theory.problem import Problem
from theory.terms import Terms
from theory.terms.linear import LinearTerms
from theory.terms.linear.shape import Shape, recognise
from theory.terms.symbolic import SymbolicTerms
from verify.intervals.arithmetic.expressions import UnsupportedError, Values, enclose, require_supported
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.calculus import Jet, derivative, plain_jet
from verify.intervals.linear.design import EnclosedDesign

Axes: TypeAlias = tuple[int, ...]
"""The indices with respect to which a link is differentiated."""

FEW_INDICES = 2
"""The most indices for which small problems, which have other proofs, count as linear models."""


class EnclosedModel:
    """The objective or the constraints. `designs` holds one for each index."""

    def __init__(self, terms: SymbolicTerms, shape: Shape, designs: list[EnclosedDesign]) -> None:
        self.n, self.outputs, self.rows = terms.n, terms.outputs, terms.rows
        self.shape, self.designs = shape, designs
        self.columns: Values = {symbol: Interval(column) for symbol, column in terms.data.items()}
        self._places = {variable: place for place, variable in enumerate(terms.variables)}

    @staticmethod
    def of(terms: Terms, beside: EnclosedModel | None = None) -> EnclosedModel:
        """Raises `UnsupportedError` for other terms. Equal designs are shared with `beside`."""
        shape = _shape(terms) if isinstance(terms, SymbolicTerms) else None
        if shape is None or not isinstance(terms, SymbolicTerms):
            raise UnsupportedError("the terms are not those of a linear model")
        model = EnclosedModel(terms, shape, [])
        for features in shape.features:
            require_supported(features)
            shared = beside and beside._design_like(features, model)
            model.designs.append(shared or EnclosedDesign.of(features, model.columns, model.rows))
        return model

    def _design_like(self, features: tuple[Expr, ...], other: EnclosedModel) -> EnclosedDesign | None:
        if features not in self.shape.features or self.rows != other.rows:
            return None
        read = set().union(*(feature.free_symbols for feature in features))
        if not all(np.array_equal(self.columns[each].lower, other.columns[each].lower) for each in read):
            return None
        return self.designs[self.shape.features.index(features)]

    def link(self, output: int, axes: Axes) -> Expr:
        return derivative(self.shape.links[output], tuple(self.shape.indices[a] for a in sorted(axes)))

    def entries(self, output: int, order: int) -> list[Axes]:
        """Where the link's derivative of this order is not zero."""
        every = product(range(len(self.designs)), repeat=order)
        return [axes for axes in every if self.link(output, axes) != 0]

    def plain(self, output: int, x: Interval) -> Jet:
        return plain_jet(self.shape.plains[output], self._places, x)

    @cached_property
    def gram(self) -> dict[Axes, Interval]:
        """Each row's inner products of its vectors."""
        identity, designs = Interval(np.eye(self.n)), self.designs
        pairs = product(range(len(designs)), repeat=2)
        return {(a, b): designs[a].between(identity, designs[b]) for a, b in pairs}


class Evaluation:
    """A model on the box x, which is meant to be a point or tiny: nothing cancels among the rows' widths."""

    def __init__(self, model: EnclosedModel, x: Interval) -> None:
        self.model, self._x = model, x
        self.indices = [design.dot(x) for design in model.designs]
        self._values = model.columns | dict(zip(model.shape.indices, self.indices, strict=True))

    def link(self, output: int, axes: Axes) -> Interval:
        """That derivative on each row."""
        return on_rows(enclose(self.model.link(output, axes), self._values), self.model.rows)

    def slopes(self, output: int, order: int) -> dict[Axes, Interval]:
        return {axes: self.link(output, axes) for axes in self.model.entries(output, order)}

    @cached_property
    def plains(self) -> list[Jet]:
        return [self.model.plain(output, self._x) for output in range(self.model.outputs)]

    def link_mean(self, output: int, order: int) -> Interval:
        return averaged(self.slopes(output, order), self.model.designs, (self.model.n,) * order)

    def mean(self, order: int) -> Interval:
        """The mean derivative up to order 2, with the shape (outputs,) + (n,) * order."""
        means = [self.link_mean(output, order) + jet[order] for output, jet in enumerate(self.plains)]
        return Interval.stack(means, (self.model.n,) * order)


def models_of(problem: Problem) -> tuple[EnclosedModel, EnclosedModel]:
    """The objective's and the constraints'."""
    objective = EnclosedModel.of(problem.objective)
    return objective, EnclosedModel.of(problem.constraints, objective)


def averaged(
    weights: Mapping[Axes, Interval], designs: list[EnclosedDesign], shape: tuple[int, ...]
) -> Interval:
    """The mean over the rows of each weight times the outer product of its indices' vectors."""

    def mean(axes: Axes, weight: Interval) -> Interval:
        if not axes:
            return weight.sum() / float(len(weight.lower))
        first = designs[axes[0]]
        return first.mean(weight) if len(axes) == 1 else first.moments(weight, designs[axes[1]])

    return total((mean(*item) for item in weights.items()), Interval(np.zeros(shape)))


def total(parts: Iterable[Any], nothing: Any) -> Any:
    """The sum, without the rounding of a first 0 + part."""
    rest = iter(parts)
    return sum(rest, next(rest, nothing))


def on_rows(value: Interval, rows: int) -> Interval:
    return value if value.lower.shape == (rows,) else Interval.stack([value], (rows,))[0]


def _shape(terms: SymbolicTerms) -> Shape | None:
    """Only with the indices that these terms use."""
    if not isinstance(terms, LinearTerms):
        return recognise(terms.expressions, terms.variables, FEW_INDICES)
    shape = terms.shape
    used = [a for a, index in enumerate(shape.indices) if any(link.has(index) for link in shape.links)]
    return replace(
        shape, indices=tuple(shape.indices[a] for a in used), features=tuple(shape.features[a] for a in used)
    )
