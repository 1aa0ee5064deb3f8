"""Exact counts of the terms that a run evaluates, however each mean was computed."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from theory.problem import Problem
from theory.terms import Array, Terms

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
        self.matrix_free = terms.matrix_free

    def take(self, rows: slice | np.ndarray) -> "CountedTerms":
        return CountedTerms(self.terms.take(rows), self.tally)

    def per_row(self, x: Array, order: int = 0) -> Array:
        self._count(_KINDS[order], x)
        return self.terms.per_row(x, order)

    def mean(self, x: Array, order: int = 0) -> Array:
        self._count(_KINDS[order], x)
        return self.terms.mean(x, order)

    def hessian_vector(self, x: Array, weights: Array, v: Array) -> Array:
        self._count("hessian_products", x)
        return self.terms.hessian_vector(x, weights, v)

    def _count(self, kind: str, x: Array) -> None:
        self.tally.add(kind, self.rows * math.prod(np.shape(x)[:-1]))


def counted(problem: Problem, counts: Counts) -> Problem:
    """The same problem, with every evaluation added to `counts`."""
    return replace(
        problem,
        objective=CountedTerms(problem.objective, counts.objective),
        constraints=CountedTerms(problem.constraints, counts.constraints),
    )
