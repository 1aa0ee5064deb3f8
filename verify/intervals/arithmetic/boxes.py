"""A batch of boxes, and the meter that counts the work done on it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sympy import Expr, Symbol

from theory.numerics.linalg import Array
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.expressions import Values, enclose
from verify.intervals.arithmetic.interval import Interval
from verify.runtime.budget import Budget, OutOfTime

# Work is counted, not timed, so that every machine takes the same decisions. The unit is about a second.
WORK_PER_CALL = 5e-5
WORK_PER_NUMBER = 5e-9


@dataclass
class Meter:
    """Counts the work of a proof in units of about a second, and ends it when the budget does."""

    budget: Budget
    threads: int = 1
    """How many blocks of rows may be enclosed at once."""
    calls: float = 0.0
    """The work that does not grow with the batch."""
    numbers: float = 0.0
    """The work that does."""

    @property
    def work(self) -> float:
        return self.calls + self.numbers

    def check(self) -> None:
        if self.budget.expired:
            raise OutOfTime

    def charge(self, operations: float, numbers: float) -> None:
        """Count operations on affine forms, each of which produced this many numbers."""
        self.calls += operations * WORK_PER_CALL
        self.numbers += operations * numbers * WORK_PER_NUMBER
        self.check()


class Boxes:
    """The boxes from `lower` to `upper`, of shape (n, count). They are the last axis of every result."""

    def __init__(self, lower: Array, upper: Array, meter: Meter | None = None) -> None:
        self.lower, self.upper = lower, upper
        self.n, self.count = lower.shape
        self.meter = meter or Meter(Budget(None))
        sides = Interval(lower, upper)
        self.middle, self.half_width = sides.ball
        self.x = Affine.rounded(self.middle, np.eye(self.n)[..., None] * self.half_width, np.zeros(1), sides)
        self._values: Values = {}

    def __getitem__(self, index: Any) -> "Boxes":
        return Boxes(self.lower[:, index], self.upper[:, index], self.meter)

    def charge(self, operations: float, entries: float = 1) -> None:
        """Count operations on forms with this many entries for each box."""
        self.meter.charge(operations, entries * self.count * (self.n + 8))

    def constant(self, value: Interval) -> Affine:
        """The same intervals on every box."""
        return Affine.constant(value[..., None], self.n, (*value.lower.shape, self.count))

    def enclose(self, expressions: list[Expr], variables: tuple[Symbol, ...]) -> Affine:
        """Expressions in the variables alone, along the first axis. Their common parts are computed once."""
        for index, variable in enumerate(variables):
            if variable not in self._values:
                self._values[variable] = self.x[index]
        known = len(self._values)
        parts = [enclose(expression, self._values) for expression in expressions]
        self.charge(count_operations(list(self._values)[known:]))
        return Affine.joined([part if isinstance(part, Affine) else self.constant(part) for part in parts])


def count_operations(nodes: list[Expr]) -> int:
    """About how many products of affine forms it takes to compute these nodes of an expression."""
    return sum(len(node.args) - 1 if node.is_Add or node.is_Mul else 4 * bool(node.args) for node in nodes)
