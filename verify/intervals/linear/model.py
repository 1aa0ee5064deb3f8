"""Terms ψ(t₁, …, t_k; row) + q(x) with enclosed data, and their links on a block of rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from sympy import Expr, Symbol

from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.region import Region
from theory.terms import Rows, Terms
from theory.terms.linear import GraphTerms, on_graph
from theory.terms.linear.design import Design
from theory.terms.linear.graph import Axes, Graph, Step, Values, calls
from theory.terms.linear.streamed import StreamedDesign
from theory.terms.symbolic import SymbolicTerms
from theory.terms.symbols import slots
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.calculus import INTERVALS, Jet, has_no_kink, plain_jet
from verify.intervals.linear.centred import within
from verify.intervals.linear.design import EnclosedDesign, Weights, feature_errors
from verify.intervals.linear.region import EnclosedRegion
from verify.runtime.budget import Budget

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class EnclosedModel:
    """Terms that read the same rows. Output j is link j of the graph plus `plains[j]`."""

    graph: Graph
    plains: tuple[Expr, ...]
    variables: tuple[Symbol, ...]
    design: Design = field(compare=False)
    errors: Sequence[Array] = field(compare=False)
    """For each index, how far its stored features can be from the exact ones. Empty if it is streamed."""

    @staticmethod
    def of(*groups: Terms) -> EnclosedModel:
        """The outputs of each group in turn. They must be formulas on the same rows."""
        formulas = [terms for terms in groups if isinstance(terms, SymbolicTerms)]
        if len(formulas) < len(groups) or not all(_read_alike(formulas[0], other) for other in formulas[1:]):
            raise UnsupportedError("the terms are not formulas on the same rows")
        graphed = on_graph(formulas)
        links = [link for terms in graphed for link in terms.shape.links]
        plains = tuple(plain for terms in graphed for plain in terms.shape.plains)
        graph, design = Graph(links, graphed[0].shape.indices), graphed[0].design
        errors = () if design.is_streamed else feature_errors(design)
        return EnclosedModel(graph, plains, formulas[0].variables, design.lean(graph.columns), errors)

    @property
    def n(self) -> int:
        return self.design.n

    @property
    def rows(self) -> int:
        return self.design.rows

    @property
    def outputs(self) -> int:
        return len(self.plains)

    @cached_property
    def ignores_shifts(self) -> bool:
        """Whether the rows of every link's Hessian add up to zero."""
        return all(map(self.graph.ignores_shifts, range(self.outputs)))

    def take(self, rows: Rows) -> EnclosedModel:
        return self.on(self.design.take(rows))

    def on(self, design: Design) -> EnclosedModel:
        """The model on some of its rows."""
        if design is self.design:
            return self
        return replace(
            self, design=design, errors=self.errors or (() if design.is_streamed else feature_errors(design))
        )

    @cached_property
    def enclosed(self) -> EnclosedDesign:
        """For a model of one block, since this holds two more copies of its vectors."""
        return self.design.shared(EnclosedDesign, partial(EnclosedDesign, self.design, self.errors))

    def only(self, outputs: slice) -> EnclosedModel:
        return replace(
            self, graph=Graph(self.graph.links[outputs], self.graph.indices), plains=self.plains[outputs]
        )

    def entries(self, output: int, order: int) -> list[Axes]:
        """Where the link's derivative of this order is not zero."""
        return list(self.graph.entries(output, order))

    def used(self, output: int) -> list[int]:
        """The indices on which a link depends."""
        return [a for (a,) in self.entries(output, 1)]

    def has_no_kink(self, output: int, *entries: Axes) -> bool:
        """Whether Taylor's theorem may be applied to these derivatives of the link."""
        steps = filter(None, (self.graph.derivative(output, axes) for axes in entries))
        return all(has_no_kink(call.detail, slots(len(call.inputs))) for call in calls(steps) if call.inputs)

    def plain(self, output: int, x: Interval, meter: Meter) -> Jet:
        """The jet of the part without data. At a kink it means nothing."""
        meter.charge(20, self.n**2)
        return plain_jet(self.plains[output], self.variables, x)

    def summed(self, sums: Callable[[EnclosedModel, Meter], T], meter: Meter, rows: int | None = None) -> T:
        """`Design.summed`, for a function of each block's model. The work does not depend on the threads."""
        model, budget = self, meter.budget if not self.design.is_streamed else None
        if isinstance(self.design, StreamedDesign):  # The request may travel, and so takes no rows along.
            model = replace(self, design=self.design.held.take(slice(0, 0)))
        found, calls, numbers = self.design.summed(
            partial(_metered, model, sums, budget), meter.threads, rows
        )
        meter.calls += calls
        meter.numbers += numbers
        return found

    def means(self, sums: Callable[[EnclosedModel, Meter], list[Interval]], meter: Meter) -> list[Interval]:
        return [each / self.rows for each in self.summed(sums, meter)]


def _metered(
    model: EnclosedModel, sums: Callable[[EnclosedModel, Meter], Any], budget: Budget | None, block: Design
) -> list[Any]:
    own = Meter(budget or Budget(None))
    own.check()
    return [sums(model.on(block), own), own.calls, own.numbers]


class Links:
    """A model's links and their derivatives on a block of rows, for some range of each index on each row."""

    def __init__(
        self, model: EnclosedModel, block: EnclosedDesign, indices: list[Interval], meter: Meter
    ) -> None:
        self.model, self.block, self.indices, self.meter = model, block, indices, meter
        columns = {symbol: Interval(block.design.columns[symbol]) for symbol in model.graph.columns}
        self._values = Values(INTERVALS, columns, indices)

    @staticmethod
    def at(model: EnclosedModel, block: EnclosedDesign, x: Interval, meter: Meter) -> Links:
        """The box x is meant to be a point or tiny, since nothing cancels among the rows' widths."""
        meter.charge(2, block.rows * sum(1 + vectors.width / 4 for vectors in block.vectors))
        return Links(model, block, [block.dot(a, x) for a in range(len(block.vectors))], meter)

    @staticmethod
    def of(block: EnclosedModel, x: Interval, meter: Meter) -> Links:
        """`at`, for the model of one block."""
        return block.design.shared((Links, block, x), partial(Links.at, block, block.enclosed, x, meter))

    def widened(self, reach: Sequence[Array]) -> Links:
        """The links where each index is within its reach of what it is here."""
        indices = [index + within(most) for index, most in zip(self.indices, reach, strict=True)]
        return Links(self.model, self.block, indices, self.meter)

    def derivative(self, output: int, axes: Axes) -> Interval:
        """Its enclosure on each row."""
        step, done, rows = self.model.graph.derivative(output, axes), self._values.operations, self.block.rows
        value = self._enclosure(step) if step else Interval(0.0)
        self.meter.charge(2 * (self._values.operations - done), 2 * rows)
        return value if value.lower.shape == (rows,) else Interval.stack([value], (rows,))[0]

    def _enclosure(self, step: Step) -> Interval:
        return self._values[step]

    def derivatives(self, output: int, order: int) -> Weights:
        return {axes: self.derivative(output, axes) for axes in self.model.entries(output, order)}


def joint_models(problem: Problem) -> list[EnclosedModel]:
    """One model for the objective and the constraints if they read the same rows, and otherwise two."""
    f, c = problem.objective, problem.constraints
    if problem.paired:
        with suppress(UnsupportedError):
            return [EnclosedModel.of(f, c)]
    return [EnclosedModel.of(f), EnclosedModel.of(c)]


def index_ranges(terms: GraphTerms, region: Region) -> Interval:
    """What each index may be on the region, as indices × rows."""
    enclosed, errors, parts = EnclosedRegion.of(region), feature_errors(terms.design), []
    for design in terms.design.blocks:
        block, centre = EnclosedDesign(design, errors), Interval(enclosed.centre)
        ranges = [block.dot(a, centre) + within(block.reach(a, enclosed)) for a in range(len(errors))]
        parts.append(Interval.stack(ranges, (block.rows,)))
    return Interval(np.hstack([part.lower for part in parts]), np.hstack([part.upper for part in parts]))


def _read_alike(first: SymbolicTerms, second: SymbolicTerms) -> bool:
    """Whether the two agree on the variables, and on every column that both read."""
    if isinstance(first, GraphTerms) and isinstance(second, GraphTerms) and first.design is second.design:
        return True
    shared = [symbol for symbol in first.data if symbol in second.data]
    return first.variables == second.variables and all(
        np.array_equal(first.data[symbol], second.data[symbol]) for symbol in shared
    )
