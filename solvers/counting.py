"""Exact counts of the terms that a run evaluates, however each mean was computed."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from theory.hessians import Hessians
from theory.problem import Problem
from theory.terms import Array, Rows, Terms

_KINDS = ("values", "gradients", "hessians", "third_order")


@dataclass
class Tally:
    """Terms evaluated, by kind. One row of all m constraints is one term."""

    values: int = 0
    gradients: int = 0
    hessians: int = 0
    third_order: int = 0
    hessian_products: int = 0

    def add(self, kind: str, terms: int) -> None:
        setattr(self, kind, getattr(self, kind) + terms)

    @property
    def total(self) -> int:
        return sum(vars(self).values())

    def __sub__(self, earlier: "Tally") -> "Tally":
        return Tally(**{kind: count - getattr(earlier, kind) for kind, count in vars(self).items()})


@dataclass
class Counts:
    objective: Tally = field(default_factory=Tally)
    constraints: Tally = field(default_factory=Tally)

    @property
    def gradients(self) -> int:
        """The "data accesses" of the paper's tables."""
        return self.objective.gradients + self.constraints.gradients

    @property
    def total(self) -> int:
        return self.objective.total + self.constraints.total

    def __sub__(self, earlier: "Counts") -> "Counts":
        return Counts(self.objective - earlier.objective, self.constraints - earlier.constraints)

    def copy(self) -> "Counts":
        return Counts(replace(self.objective), replace(self.constraints))


class CountedTerms(Terms):
    """Terms that add each evaluation to a tally, which their samples share."""

    def __init__(self, terms: Terms, tally: Tally) -> None:
        self.terms, self.tally = terms, tally
        self.n, self.outputs, self.rows = terms.n, terms.outputs, terms.rows
        self.matrix_free, self.is_streamed = terms.matrix_free, terms.is_streamed
        self.latest: dict[int, tuple[Array, Array]] = {}  # by order: the last point, and the mean there
        self._contracted: dict[int, Array] = {}  # by order: the last point of `along`

    def take(self, rows: Rows) -> "CountedTerms":
        return CountedTerms(self.terms.take(rows), self.tally)

    @property
    def held(self) -> "CountedTerms":
        return CountedTerms(self.terms.held, self.tally)

    def per_row(self, x: ArrayLike, order: int = 0) -> Array:
        self._count(_KINDS[order], x)
        return self.terms.per_row(x, order)

    def mean(self, x: ArrayLike, order: int = 0) -> Array:
        self._count(_KINDS[order], x)
        mean = self.terms.mean(x, order)
        self.latest[order] = np.array(x), mean.copy()
        return mean

    def hessian_vector(self, x: ArrayLike, weights: ArrayLike, v: ArrayLike) -> Array:
        self._count("hessian_products", x)
        return self.terms.hessian_vector(x, weights, v)

    def along(self, x: ArrayLike, order: int, *directions: Array) -> Array:
        """Several directions at one point stand for one evaluation of the derivative."""
        if not np.array_equal(self._contracted.get(order, ()), x):
            self._count(_KINDS[order], x)
            self._contracted[order] = np.array(x)
        return self.terms.along(x, order, *directions)

    def sparse_hessians(self, x: Array) -> Hessians | None:
        if hessians := self.terms.sparse_hessians(x):
            self._count("hessians", x)
        return hessians

    def depends_on_row(self, order: int) -> bool:
        return self.terms.depends_on_row(order)

    def _count(self, kind: str, x: ArrayLike) -> None:
        self.tally.add(kind, self.rows * math.prod(np.shape(x)[:-1]))


class ReplayedTerms(CountedTerms):
    """The same terms off the books. What was last evaluated at a point is not evaluated there again."""

    def __init__(self, source: Terms) -> None:
        assert isinstance(source, CountedTerms)
        super().__init__(source.terms, Tally())
        self.latest = source.latest

    def mean(self, x: ArrayLike, order: int = 0) -> Array:
        known = self.latest.get(order)
        return known[1] if known and np.array_equal(known[0], x) else self.terms.mean(x, order)


def replayed(problem: Problem) -> Problem:
    """A counted problem, for a check that shares nothing with the solver but the problem's own numbers."""
    return replace(
        problem, objective=ReplayedTerms(problem.objective), constraints=ReplayedTerms(problem.constraints)
    )


def counted(problem: Problem, counts: Counts) -> Problem:
    """The same problem, with every evaluation added to `counts`."""
    return replace(
        problem,
        objective=CountedTerms(problem.objective, counts.objective),
        constraints=CountedTerms(problem.constraints, counts.constraints),
    )
