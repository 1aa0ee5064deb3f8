"""Algorithm 1 on other shuffles of the rows, each followed until it ends or joins the others.

Nearly all of a run's cost lies in its largest samples, while its fate is settled in the smallest. So a run
stops, and counts as having reached the solution, once it leaves a stage of at least q rows with every
variable within four standard errors of the full solution, those being the errors of a sample of q rows. The
size q is the least, from 16 rows a variable up, for which the solver comes back from random corners of that
box. Nothing in this rule depends on units. It is a test and not a proof, and where no q passes, every run
goes to its end.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers import Solution
from solvers.result import Iterate
from solvers.schedule import sample_sizes
from theory.geometry import Geometry
from theory.noise import solution_covariance, thinned
from theory.problem import Problem
from theory.terms import Array, Rows, Terms
from verify.checks.baseline import ITERATIONS, Baseline, Neighbourhood
from verify.routing import LARGEST_TRIED
from verify.runtime.budget import Budget
from verify.runtime.solving import solve_within
from verify.search.work import STEP, factoring_work, geometry_work

STANDARD_ERRORS, ROWS_A_VARIABLE = 4, 16
CORNERS, LEAST_PATIENCE = 6, 20
"""A run from a corner must be back within twice the iterations of one shot, or else within so many."""
ITERATE_WORK = 3e-3
"""What an iterate costs on the smallest sample."""


class Junction(NamedTuple):
    """A run has joined the others if it leaves a stage of at least `size` rows inside the `box`."""

    size: int
    box: Neighbourhood


class Outcome(NamedTuple):
    """A run's counted work, and its `end` on all rows, which is None if it joined the others."""

    work: float
    end: Solution | None


def junction_of(baseline: Baseline) -> Junction | None:
    """The least size from which runs may join, if there is one. Of very many rows, the corners use a part."""
    problem, target, settings = baseline.problem, baseline.target, baseline.settings()
    try:
        with np.errstate(all="ignore"):
            variances = solution_covariance(Geometry(problem, baseline.one_shot.solution.x)).diagonal()
    except np.linalg.LinAlgError:
        return None
    spread = np.sqrt(problem.rows * variances[: len(target.centre)].clip(0))
    part = thinned(problem, LARGEST_TRIED)
    patience = max(2 * baseline.one_shot.solution.iterations, LEAST_PATIENCE)

    def end(start: Array) -> Array:
        run = solve_within(baseline.study.budget, patience, part, p1=part.rows, x0=start, **settings)
        return run.x if run.converged else np.full(problem.n, np.nan)

    sizes = [q for q in sample_sizes(1, 2, part.rows) if ROWS_A_VARIABLE * len(spread) <= q <= part.rows / 4]
    if not sizes or not np.isfinite(spread).all():
        return None
    home = replace(target, centre=end(target.centre)[: len(spread)])
    signs = np.random.default_rng(0).choice([-1, 1], (CORNERS // 2, len(spread)))
    for size in sizes:
        box = Neighbourhood(target.centre, target.radii + STANDARD_ERRORS * spread / np.sqrt(size))
        corners = box.centre + np.vstack([signs, -signs]) * box.radii
        if home.centre in box and all(end(corner) in home for corner in corners):
            return Junction(size, box)
    return None


class _Joined(Exception):
    """Ends a run at once. A callback that returned True would still have it checked on all rows."""


@dataclass(frozen=True, eq=False)
class ShuffledRuns:
    """`source` has the rows as they were loaded, and `settings` are keywords of `solvers.solve`."""

    source: Problem
    settings: dict[str, Any]
    junction: Junction | None
    budget: Budget

    def follow(self, task: tuple[Sequence[int], int]) -> Outcome:
        """The run through these sizes on the shuffle of this seed. It may not begin again on all rows."""
        (sizes, seed), source, junction = task, self.source, self.junction
        first, second = source.permutations(seed)
        problem = replace(
            source,
            objective=_Reordered(source.objective, first),
            constraints=_Reordered(source.constraints, second),
        )
        work, end, row_work = 10 * STEP * source.rows, None, geometry_work(source)

        def watch(iterate: Iterate, x: Array) -> None:
            nonlocal work
            work += ITERATE_WORK + factoring_work(source.n) + sizes[iterate.stage] * row_work
            has_left_a_stage = iterate.stage > 0 and iterate.iteration == 0
            if (
                junction
                and has_left_a_stage
                and sizes[iterate.stage - 1] >= junction.size
                and x in junction.box
            ):
                raise _Joined

        with suppress(_Joined):
            end = solve_within(
                self.budget,
                ITERATIONS,
                problem,
                sizes=sizes,
                callback=watch,
                fall_back=False,
                **self.settings,
            )
        return Outcome(work, end)


class _Reordered(Terms):
    """Terms in another order, without a copy of all their rows. A mean is the same in any order."""

    def __init__(self, terms: Terms, order: NDArray[np.int64]) -> None:
        self.terms, self.order = terms, order
        self.n, self.outputs, self.rows = terms.n, terms.outputs, terms.rows

    def take(self, rows: Rows) -> Terms:
        return self.terms.take(self.order[rows])

    def per_row(self, x: ArrayLike, order: int = 0) -> Array:
        return self.take(slice(None)).per_row(x, order)

    def mean(self, x: ArrayLike, order: int = 0) -> Array:
        return self.terms.mean(x, order)

    def along(self, x: ArrayLike, order: int, *directions: Array) -> Array:
        return self.terms.along(x, order, *directions)
