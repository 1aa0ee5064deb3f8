"""Many samples of one problem, evaluated together: each point of a batch names the sample it belongs to."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.terms import Rows, Terms, spans
from verify.checks.practical.local_search.skeleton import Skeleton
from verify.runtime.budget import Budget, OutOfTime
from verify.search.domain import Domain
from verify.search.work import mean_work

Which: TypeAlias = NDArray[np.int64]
"""For each point of a batch, the number of its sample."""
SubsetRows: TypeAlias = tuple[Rows, Rows]
"""The rows of the objective and of the constraints."""
Means: TypeAlias = Callable[[Which, Array, int], Array]
"""From the samples' numbers (B,), points (B, n) and an order of derivative to the B means."""

FULL = -1
"""The number of the full sample in any `Samples`."""
TERMS_BETWEEN_CLOCKS = 2**22
"""After evaluating about so many terms, the budget is looked at again."""


@dataclass(frozen=True, eq=False)
class Samples:
    """`count` samples of a problem, with the functions that give their means."""

    problem: Problem
    count: int
    objective: Means
    constraints: Means

    def at(self, which: Which, x: Array) -> Geometry:
        """The geometry of sample which[b] at x[b], for each b."""
        return _MixedGeometry(self, which, x)


@dataclass(frozen=True, eq=False)
class Sampler:
    """Makes `Samples`, through a skeleton where it has one and from the rows themselves otherwise.

    In the latter case the `pilot`, if there is one, stands in for the full sample.
    """

    problem: Problem
    objective: Skeleton | None = None
    constraints: Skeleton | None = None
    pilot: Problem | None = None

    @classmethod
    def compressed(
        cls, problem: Problem, domain: Domain, budget: Budget, pilot: Problem | None = None
    ) -> Self:
        objective = Skeleton.of(problem.objective, (1, 2), domain, budget)
        return cls(problem, objective, Skeleton.of(problem.constraints, (0, 1, 2), domain, budget), pilot)

    def work(self, size: int) -> float:
        """The counted work of the geometry of a sample of this size, at one point."""
        sources = (
            (self.problem.objective, self.objective, (1, 2)),
            (self.problem.constraints, self.constraints, (0, 1, 2)),
        )
        return sum(
            skeleton.work(orders) if skeleton else size * mean_work(terms, *orders)
            for terms, skeleton, orders in sources
        )

    def samples(self, subsets: Iterable[SubsetRows], budget: Budget) -> Samples:
        """The subsets, numbered in order. Evaluating them after `budget` has expired raises `OutOfTime`."""
        objectives, constraints = [], []
        for objective_rows, constraint_rows in subsets:
            require_time(budget)
            objectives.append(_part(self.problem.objective, self.objective, objective_rows))
            constraints.append(_part(self.problem.constraints, self.constraints, constraint_rows))
        full = self.pilot or self.problem
        objectives.append(self.objective.weights(slice(None)) if self.objective else full.objective)
        constraints.append(self.constraints.weights(slice(None)) if self.constraints else full.constraints)
        means = _means(self.objective, objectives, budget), _means(self.constraints, constraints, budget)
        return Samples(self.problem, len(objectives) - 1, *means)


def _part(terms: Terms, skeleton: Skeleton | None, rows: Rows) -> Terms | Array:
    """What is kept of a sample: its weights on the skeleton, or else its terms."""
    return skeleton.weights(rows) if skeleton else terms.take(rows)


def _means(skeleton: Skeleton | None, parts: list[Any], budget: Budget) -> Means:
    if skeleton:
        return partial(_weighted_means, skeleton.terms, np.array(parts), budget)
    return partial(_row_means, parts, budget)


def require_time(budget: Budget) -> None:
    if budget.expired:
        raise OutOfTime


def _row_means(samples: Sequence[Terms], budget: Budget, which: Which, x: Array, order: int) -> Array:
    means = _blank(samples[FULL], x, order)
    for number in np.unique(which):
        sample, points = samples[number], np.flatnonzero(which == number)
        work = 1 if sample.has_moment_form(order) else sample.rows
        for span in spans(len(points), work, TERMS_BETWEEN_CLOCKS):
            require_time(budget)
            means[points[span]] = sample.mean(x[points[span]], order)
    return means


def _weighted_means(
    terms: Terms, weights: Array, budget: Budget, which: Which, x: Array, order: int
) -> Array:
    means = _blank(terms, x, order)
    for span in spans(len(x), terms.rows * terms.outputs * terms.n**order, room=2**19):
        require_time(budget)
        means[span] = np.einsum("br,br...->b...", weights[which[span]], terms.per_row(x[span], order))
    return means


def _blank(terms: Terms, x: Array, order: int) -> Array:
    return np.empty((len(x), terms.outputs) + (terms.n,) * order)


class _MixedGeometry(Geometry):
    """A batch in which each point takes its means from its own sample."""

    def __init__(self, samples: Samples, which: Which, x: Array) -> None:
        super().__init__(samples.problem, x)
        places: slice | Which = slice(None)
        if (which == FULL).all():  # Many samples are compared with the full one at the same few points.
            x, places = np.unique(x, axis=0, return_inverse=True)
        self._objective = lambda order: samples.objective(which[: len(x)], x, order)[places]
        self._constraints = lambda order: samples.constraints(which[: len(x)], x, order)[places]

    @cached_property
    def c(self) -> Array:
        return self._constraints(0)

    @cached_property
    def grad_f(self) -> Array:
        return self._objective(1)[:, 0]

    @cached_property
    def jacobian(self) -> Array:
        return self._constraints(1)

    @cached_property
    def hess_f(self) -> Array:
        return self._objective(2)[:, 0]

    @cached_property
    def hess_c(self) -> Array:
        return self._constraints(2)
