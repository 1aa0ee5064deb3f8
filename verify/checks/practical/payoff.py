"""Whether sampling pays: Algorithm 1 from a first size against the one-shot run, by counted cost."""

from dataclasses import dataclass

import numpy as np

from solvers import Solution
from solvers.result import Iterate
from solvers.schedule import sample_sizes
from theory.numerics.linalg import Array
from theory.problem import Problem
from verify.runtime.budget import Budget
from verify.runtime.solving import solve_within
from verify.search.domain import Domain

ITERATIONS = 2000
SMALLER_STARTS = 3
"""So many first sizes below the recommended one are tried, evenly spaced among the candidates."""
CLEARLY_CHEAPER = 0.9
"""Another run is mentioned only if it costs less than this share of the recommended one."""
SAME_IN_REGION, SAME_IN_SIZE = 1e-3, 1e-5
"""Two solutions are one if each coordinate agrees to this share of the region's width, or of its own size."""


@dataclass(frozen=True)
class ComparedRun:
    """A run from `p1` against the one-shot run. `cost` counts every term evaluated, of any kind.

    `cost_ratio` is None unless both runs converged, and `same_solution` if the one-shot run did not.
    `outside` counts the iterates outside the region, and `inside_from` is the size of the first stage from
    which on there was none.
    """

    p1: int
    theta: float
    converged: bool
    objective: float
    cost: int
    first_stage_cost: int
    cost_ratio: float | None
    same_solution: bool | None
    iterates: int
    outside: int
    starts_outside: bool
    inside_from: int | None


@dataclass(frozen=True)
class Payoff:
    """`run` starts from the least size offered that led to the one-shot solution. The `rejected` did not.

    `smaller` starts below that size, and `faster` grows by a larger θ through sizes that the evidence covers.
    Each is given only if it reached the same solution at a clearly lower cost.
    """

    solver: str
    one_shot: ComparedRun
    run: ComparedRun
    rejected: list[ComparedRun]
    smaller: ComparedRun | None
    faster: ComparedRun | None


class Baseline:
    """Runs of Algorithm 1 with the defaults of `solve`, each compared with the one-shot run."""

    def __init__(self, problem: Problem, domain: Domain, budget: Budget) -> None:
        self._problem, self._domain, self._budget = problem, domain, budget
        self.one_shot, self._one_shot_path = self._solve(problem.rows, 2.0)

    def compare(self, p1: int, theta: float) -> ComparedRun:
        base = self.one_shot
        run, path = (base, self._one_shot_path) if p1 == self._problem.rows else self._solve(p1, theta)
        allowed = SAME_IN_REGION * self._domain.region.width + SAME_IN_SIZE * np.abs(base.x)
        same = run.converged and bool((np.abs(run.x - base.x) <= allowed).all())
        inside = self._domain.contains(np.array([x for _, x in path]).reshape(-1, self._problem.n))
        last_stray = max((stage for (stage, _), ok in zip(path, inside, strict=True) if not ok), default=-1)
        later = run.stages[last_stray + 1 :]
        return ComparedRun(
            p1,
            theta,
            run.converged,
            run.objective,
            run.counts.total,
            run.stages[0].counts.total,
            cost_ratio=run.counts.total / base.counts.total if run.converged and base.converged else None,
            same_solution=same if base.converged else None,
            iterates=len(path),
            outside=int((~inside).sum()),
            starts_outside=not inside[:1].all(),
            inside_from=later[0].size if later else None,
        )

    def _solve(self, p1: int, theta: float) -> tuple[Solution, list[tuple[int, Array]]]:
        """The run, and its iterates with their stages. A later stage's start is no new iterate."""
        path = []

        def keep(iterate: Iterate, x: Array) -> None:
            if iterate.iteration or not iterate.stage:
                path.append((iterate.stage, np.array(x)))

        settings = {"p1": p1, "theta": theta, "tolerance": self._problem.tolerance, "callback": keep}
        return solve_within(self._budget, ITERATIONS, self._problem, **settings), path


def measure_payoff(baseline: Baseline, p1: int, theta: float, sizes: list[int]) -> Payoff:
    """Run from `p1`, and then from each larger one of `sizes` until the solution is the one-shot run's."""
    rows, larger = sizes[0], [size for size in sizes if size > p1]
    run, rejected = baseline.compare(p1, theta), []
    while run.same_solution is False:
        rejected.append(run)
        run = baseline.compare(larger.pop(), theta)

    # A smaller start goes through the later stages too, so it can save little but the first one.
    worthwhile = run.first_stage_cost > (1 - CLEARLY_CHEAPER) * run.cost
    below = [size for size in sizes if size < p1 and worthwhile]
    places = np.linspace(0, len(below), SMALLER_STARTS + 1, endpoint=False)[1:].astype(int)
    smaller = [baseline.compare(below[place], theta) for place in sorted(set(places)) if below]
    visited = sample_sizes(run.p1, theta, rows)
    schedules = {tuple(sample_sizes(run.p1, each, rows)): each for each in (theta**3, theta**2)}
    faster = [baseline.compare(run.p1, each) for path, each in schedules.items() if set(path) < set(visited)]
    one_shot = baseline.compare(rows, theta)
    return Payoff(
        baseline.one_shot.solver, one_shot, run, rejected, _cheapest(smaller, run), _cheapest(faster, run)
    )


def _cheapest(others: list[ComparedRun], run: ComparedRun) -> ComparedRun | None:
    better = [each for each in others if each.same_solution and each.cost < CLEARLY_CHEAPER * run.cost]
    return min(better, key=lambda each: each.cost, default=None)
