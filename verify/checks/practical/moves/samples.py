"""Many samples of one problem, evaluated together: each point of a batch names the sample it belongs to."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.terms import Rows, Terms, spans
from verify.checks.practical.moves.skeleton import Skeleton
from verify.runtime.budget import Budget, OutOfTime
from verify.search.domain import Domain
from verify.search.staged import mean_work

Which: TypeAlias = NDArray[np.int64]
Subset: TypeAlias = tuple[Rows, Rows]
"""The rows of the objective and of the constraints."""
Means: TypeAlias = Callable[[Which, Array, int], Array]
"""From the samples' numbers (B,), points (B, n) and an order of derivative to the B means."""

FULL = -1
"""The number of the full sample in any `Samples`."""
WORK_BETWEEN_CLOCKS = 2**22


@dataclass(frozen=True, eq=False)
class Samples:
    problem: Problem
    count: int
    objective: Means
    constraints: Means

    def at(self, which: Which, x: Array) -> Geometry:
        """The geometry of sample which[b] at x[b], for each b."""
        return _MixedGeometry(self, which, x)


@dataclass(frozen=True, eq=False)
class Sampler:
    """Makes `Samples`, through a skeleton where it has one and from the rows themselves otherwise."""

    problem: Problem
    objective: Skeleton | None = None
    constraints: Skeleton | None = None

    @classmethod
    def compressed(cls, problem: Problem, domain: Domain, budget: Budget) -> Self:
        objective = Skeleton.of(problem.objective, (1, 2), domain, budget)
        return cls(problem, objective, Skeleton.of(problem.constraints, (0, 1, 2), domain, budget))

    def work(self, size: int) -> float:
        """The steps that the geometry of a sample of this size takes at one point."""
        sources = (
            (self.problem.objective, self.objective, (1, 2)),
            (self.problem.constraints, self.constraints, (0, 1, 2)),
        )
        return sum(
            short.terms.rows * sum(map(terms.work, orders)) if short else size * mean_work(terms, *orders)
            for terms, short, orders in sources
        )

    def samples(self, subsets: Iterable[Subset], budget: Budget) -> Samples:
        """The subsets, numbered in order. Evaluating them after `budget` has expired raises `OutOfTime`."""
        sources = ((self.problem.objective, self.objective), (self.problem.constraints, self.constraints))
        kept = []
        for subset in chain(subsets, [(slice(None), slice(None))]):
            require_time(budget)
            pairs = zip(sources, subset, strict=True)
            kept.append(
                [short.weights(rows) if short else terms.take(rows) for (terms, short), rows in pairs]
            )
        objective, constraints = (
            partial(_weighted_means, short.terms, np.array(each), budget)
            if short
            else partial(_row_means, each, budget)
            for (_, short), each in zip(sources, zip(*kept, strict=True), strict=True)
        )
        return Samples(self.problem, len(kept) - 1, objective, constraints)


def require_time(budget: Budget) -> None:
    if budget.expired:
        raise OutOfTime


def _row_means(samples: Sequence[Terms], budget: Budget, which: Which, x: Array, order: int) -> Array:
    means = _blank(samples[FULL], x, order)
    for number in np.unique(which):
        sample, points = samples[number], np.flatnonzero(which == number)
        work = 1 if sample.has_moment_form(order) else sample.rows
        for span in spans(len(points), work, WORK_BETWEEN_CLOCKS):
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
