"""The derivatives of links, carried through the graph of their expressions.

Written out, the derivatives of a softmax or a network grow far faster than the link does. Here a link is cut
into steps: sums, products, and calls of one function. Only a call's function is differentiated by SymPy. The
chain rule makes each derivative a few more steps, which share the ones before. `Values` then runs them in
any arithmetic, so that floating point and intervals compute the same derivatives.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache, reduce
from itertools import product
from operator import add, mul
from typing import Any, NamedTuple, TypeAlias, TypeVar

import sympy
from sympy import Expr, Symbol

from theory.errors import InputError
from theory.terms.forms import differentiate
from theory.terms.functions import LogSumExp
from theory.terms.symbols import slots
from theory.terms.time_limit import time_limit

MAX_STEPS = 200_000

T = TypeVar("T", bound=Any)  # A step, or anything else that has `inputs`.
Axes: TypeAlias = tuple[int, ...]
"""The indices with respect to which a link is differentiated. The axis −d stands for direction number d."""


class Arithmetic(NamedTuple):
    evaluate: Callable[[Expr, dict[Expr, Any]], Any]
    """The value of an expression, from those of its symbols. It may keep partial results among them."""
    softmax: Callable[[list[Any]], list[Any]]
    """Each eᵘ as a share of the sum of them all."""


class Kind(Enum):
    INDEX = auto()
    CHANGE = auto()
    SUM = auto()
    PRODUCT = auto()
    CALL = auto()
    LOG_SUM_EXP = auto()
    SHARE = auto()
    """An entry of a softmax. It is differentiated as eᵘ, with u its input, but computed by the arithmetic."""


@dataclass(frozen=True, eq=False, slots=True)
class Step:
    """`detail` is an index's number, a change's (direction, index), a share's (log-sum-exp, place), or else a
    function of the inputs' `slots`.
    """

    kind: Kind
    inputs: tuple[Step, ...]
    detail: Any
    indices: frozenset[int]
    """The indices on which the value depends."""


class Graph:
    """The steps of some links. They are made when first asked for, and equal steps are one object."""

    def __init__(self, links: Sequence[Expr], indices: Sequence[Symbol]) -> None:
        self.links, self.indices = tuple(links), tuple(indices)
        self.columns = frozenset().union(*(link.free_symbols for link in links)) - set(indices)
        self._steps: dict[tuple[Any, ...], Step] = {}
        self._sets: dict[frozenset[int], frozenset[int]] = {}  # Steps with the same indices share one set.
        self._gates: dict[Expr, Expr | None] = {index: index for index in indices}
        self._parsed = {index: self._step(Kind.INDEX, (), a) for a, index in enumerate(indices)}
        self._written = {step: index for index, step in self._parsed.items()}
        self._derivatives: dict[tuple[Step, int], Step | None] = {}
        self._entries: dict[tuple[int, int, int], dict[Axes, Step]] = {}
        self._gradients: dict[tuple[int, tuple[Axes, ...]], dict[int, Step]] = {}
        self._one = self._parse(sympy.S.One)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.links, self.indices)

    def derivative(self, output: int, axes: Axes) -> Step | None:
        """None stands for a derivative that is identically zero."""
        step = None if self.links[output] == 0 else self._parse(self.links[output])
        for axis in sorted(axes):
            step = step and self._derivative(step, axis)
        return step

    def entries(self, output: int, order: int, directions: int = 0) -> dict[Axes, Step]:
        """The nonzero derivatives in `order` indices, after one along each of so many directions."""
        if (key := (output, order, directions)) not in self._entries:
            along = tuple(range(-directions, 0))
            with time_limit(len(self.indices) ** order):
                self._entries[key] = self._new_entries(output, order, along)
        return self._entries[key]

    def gradient(self, output: int, weighted: tuple[Axes, ...]) -> dict[int, Step]:
        """The gradient of a weighted sum of derivatives. The weights are the entries of direction 1.

        One sweep back through the steps finds it, at a few times the cost of the derivatives themselves.
        """
        if (key := (output, weighted)) not in self._gradients:
            terms = [
                self._product(self._step(Kind.CHANGE, (), (1, place)), step)
                for place, axes in enumerate(weighted)
                if (step := self.derivative(output, axes))
            ]
            self._gradients[key] = self._swept_back(self._sum(terms))
        return self._gradients[key]

    def ignores_shifts(self, output: int) -> bool:
        """Whether adding one number to every index leaves the link's gradient as it is, as for a softmax."""
        return self._shift_rate(self._parse(self.links[output])) is not None

    def _new_entries(self, output: int, order: int, along: Axes) -> dict[Axes, Step]:
        if along and order == 1:
            return {(a,): step for a, step in self._swept_back(self.derivative(output, along)).items()}
        every = product(range(len(self.indices)), repeat=order)
        return {axes: step for axes in every if (step := self.derivative(output, along + axes))}

    def _swept_back(self, last: Step | None) -> dict[int, Step]:
        """The step's nonzero first derivatives, by the chain rule from the outside in."""
        if last is None:
            return {}
        gradient, pulls = {}, defaultdict(list, {last: [self._one]})
        for step in reversed(in_order([last])):
            if not (pull := self._sum(pulls[step])):
                continue
            if step.kind is Kind.INDEX:
                gradient[step.detail] = pull
            for place, inner in enumerate(step.inputs):
                if inner.indices and (outer := self._partial(step, place)):
                    pulls[inner].append(self._product(outer, pull))
        return gradient

    def _shift_rate(self, step: Step) -> Expr | None:
        """The c for which adding s to every index adds cs to the step, or None if there is no sign of one."""
        if step.kind is Kind.INDEX:
            return sympy.S.One
        rates = [self._shift_rate(each) for each in step.inputs]
        if None in rates:
            return None
        if step.kind is Kind.SUM:
            return sympy.Add(*rates)
        if all(rate == 0 for rate in rates):
            return sympy.S.Zero
        if step.kind is Kind.LOG_SUM_EXP and len(set(rates)) == 1:
            return rates[0]
        if step.kind is Kind.CALL and len(rates) == 1 and step.detail.is_polynomial(name := slots(1)[0]):
            slope = _differentiated(step.detail, name, self.columns)
            return None if slope.has(name) else slope * rates[0]
        return None

    def _gate(self, part: Expr) -> Expr | None:
        """The innermost part through which alone the indices enter this one, or None if they do not."""
        if part not in self._gates:
            gates = {self._gate(each) for each in part.args} - {None}
            self._gates[part] = part if len(gates) > 1 else next(iter(gates), None)
        return self._gates[part]

    def _parse(self, part: Expr) -> Step:
        if part not in self._parsed:
            self._parsed[part] = step = self._new_step(part)
            self._written.setdefault(step, part)
        return self._parsed[part]

    def _new_step(self, part: Expr) -> Step:
        """A function of one argument stays whole, however it is written, so that SymPy can simplify it."""
        by_gate = defaultdict(list)
        for each in part.args:
            by_gate[self._gate(each)].append(each)
        gates = [gate for gate in by_gate if gate is not None]
        if len(gates) > 1 and (part.is_Add or part.is_Mul):
            steps = [self._parse(part.func(*group)) for group in by_gate.values()]
            return self._step(Kind.SUM, tuple(steps)) if part.is_Add else reduce(self._product, steps)
        if len(gates) > 1 and isinstance(part, LogSumExp):
            return self._step(
                Kind.LOG_SUM_EXP, tuple(map(self._parse, part.args)), LogSumExp(*slots(len(part.args)))
            )
        function = part.xreplace(dict(zip(gates, slots(len(gates)), strict=True)))
        return self._step(Kind.CALL, tuple(map(self._parse, gates)), function)

    def _derivative(self, step: Step, axis: int) -> Step | None:
        if not (axis in step.indices or (axis < 0 and step.indices)):
            return None
        if step.kind is Kind.INDEX:
            return self._one if axis >= 0 else self._step(Kind.CHANGE, (), (-axis, step.detail))
        if (step, axis) not in self._derivatives:
            inner = [self._derivative(each, axis) for each in step.inputs]
            terms = [
                self._product(outer, change)
                for place, change in enumerate(inner)
                if change and (outer := self._partial(step, place))
            ]
            self._derivatives[step, axis] = self._sum(terms)
        return self._derivatives[step, axis]

    def _partial(self, step: Step, place: int) -> Step | None:
        """The derivative of a step with respect to one of its inputs."""
        names = slots(len(step.inputs))
        match step.kind:
            case Kind.SUM:
                return self._one
            case Kind.PRODUCT:
                return step.inputs[1 - place]
            case Kind.SHARE:
                return step
            case Kind.LOG_SUM_EXP:
                excess = self._step(Kind.SUM, (step.inputs[place], self._step(Kind.CALL, (step,), -names[0])))
                return self._step(Kind.SHARE, (excess,), (step, place))
        function = _differentiated(step.detail, names[place], self.columns)
        if function == 0:
            return None
        if len(names) == 1 and function.has(*names):
            return self._step(Kind.CALL, step.inputs, function)
        # A function of several arguments is cut into steps in its turn.
        arguments = {
            name: self._written[each]
            for name, each in zip(names, step.inputs, strict=True)
            if function.has(name)
        }
        return self._parse(function.xreplace(arguments))

    def _sum(self, terms: list[Step]) -> Step | None:
        return self._step(Kind.SUM, tuple(terms)) if len(terms) > 1 else next(iter(terms), None)

    def _product(self, left: Step, right: Step) -> Step:
        if self._one in (left, right):
            return right if left is self._one else left
        return self._step(Kind.PRODUCT, (left, right))

    def _step(self, kind: Kind, inputs: tuple[Step, ...], detail: Any = None) -> Step:
        if (key := (kind, inputs, detail)) not in self._steps:
            if len(self._steps) >= MAX_STEPS:
                raise InputError(
                    f"the formulas are too intricate: their derivatives take over {MAX_STEPS:,} steps. "
                    "Simplify them, or give the terms as JAX functions"
                )
            own = [detail] if kind is Kind.INDEX else []
            indices = frozenset(own).union(*(each.indices for each in inputs))
            self._steps.setdefault(key, Step(kind, inputs, detail, self._sets.setdefault(indices, indices)))
        return self._steps[key]


@lru_cache(maxsize=16)
def _unpickled(links: tuple[Expr, ...], indices: tuple[Symbol, ...]) -> Graph:
    """A worker that gets many tasks of one problem makes its steps only once."""
    return Graph(links, indices)


@lru_cache(maxsize=4096)
def _differentiated(function: Expr, slot: Symbol, columns: frozenset[Symbol]) -> Expr:
    return differentiate(function, slot, columns)


def in_order(steps: Iterable[T]) -> list[T]:
    """These steps and all on which they rest, each after its inputs."""
    waiting, done = list(steps)[::-1], dict[Any, None]()
    while waiting:
        if missing := [each for each in waiting[-1].inputs if each not in done]:
            waiting += reversed(missing)
        else:
            done[waiting.pop()] = None
    return list(done)


def calls(steps: Iterable[Step]) -> Iterator[Step]:
    """Every call on which these steps rest."""
    return (step for step in in_order(steps) if step.kind is Kind.CALL)


class Values:
    """Each step's value, computed once. `changes` has the rate of each index along each direction."""

    def __init__(
        self, arithmetic: Arithmetic, columns: Mapping[Symbol, Any], indices: Any, changes: Sequence[Any] = ()
    ) -> None:
        self._arithmetic, self._columns, self._indices, self._changes = arithmetic, columns, indices, changes
        self._known: dict[Step, Any] = {}
        self._shares: dict[Step, list[Any]] = {}
        self._scopes: dict[tuple[Step, ...], dict[Expr, Any]] = {}

    def __getitem__(self, step: Step) -> Any:
        if step not in self._known:
            self._known[step] = self._computed(step)
        return self._known[step]

    @property
    def operations(self) -> int:
        """About how many operations have been done so far."""
        return len(self._known) + sum(len(scope) - len(self._columns) for scope in self._scopes.values())

    def _computed(self, step: Step) -> Any:
        if step.kind is Kind.INDEX:
            return self._indices[step.detail]
        if step.kind is Kind.CHANGE:
            direction, index = step.detail
            return self._changes[direction - 1][index]
        if step.kind is Kind.SHARE:
            total, place = step.detail
            if total not in self._shares:
                self._shares[total] = self._arithmetic.softmax([self[each] for each in total.inputs])
            return self._shares[total][place]
        inputs = [self[each] for each in step.inputs]
        if step.kind in (Kind.SUM, Kind.PRODUCT):
            return reduce(add if step.kind is Kind.SUM else mul, inputs)
        if step.inputs not in self._scopes:  # Calls with the same inputs share their common parts.
            self._scopes[step.inputs] = {
                **self._columns,
                **dict(zip(slots(len(inputs)), inputs, strict=True)),
            }
        return self._arithmetic.evaluate(step.detail, self._scopes[step.inputs])
