"""Whether sampling pays: Algorithm 1 from a first size against the one-shot run, by counted cost."""

from dataclasses import dataclass

import numpy as np

from solvers.schedule import AUTOMATIC_THETA, default_p1, sample_sizes
from verify.checks.baseline import CLEARLY_CHEAPER, Baseline
from verify.checks.practical.good import skips_sizes
from verify.search.domain import Domain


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

    `smaller` is the default run, if it starts below that size, and `faster` grows by a larger θ through sizes
    that the evidence covers. Each is given only if it reached the same solution at a clearly lower cost.
    """

    solver: str
    one_shot: ComparedRun
    run: ComparedRun
    rejected: list[ComparedRun]
    smaller: ComparedRun | None
    faster: ComparedRun | None


def measure_payoff(baseline: Baseline, p1: int, theta: float, sizes: list[int]) -> Payoff:
    """Run from `p1`, and then from each larger one of `sizes` until the solution is the one-shot run's."""
    rows, larger = sizes[0], [size for size in sizes if size > p1]
    skipping = sizes if skips_sizes(sizes, theta) else None
    run, rejected = _compare(baseline, p1, theta, skipping), []
    while run.same_solution is False:
        rejected.append(run)
        run = _compare(baseline, larger.pop(), theta, skipping)

    first = default_p1(baseline.problem, AUTOMATIC_THETA)
    smaller = [_compare(baseline, first, AUTOMATIC_THETA)] if first < run.p1 else []
    is_covered = not skipping and set(sample_sizes(run.p1, theta**3, rows)) < set(
        sample_sizes(run.p1, theta, rows)
    )
    faster = [_compare(baseline, run.p1, theta**3)] if is_covered else []
    one_shot = _compare(baseline, rows, theta)
    solver = baseline.one_shot.solution.solver
    return Payoff(solver, one_shot, run, rejected, _cheapest(smaller, run), _cheapest(faster, run))


def _compare(baseline: Baseline, p1: int, theta: float, only: list[int] | None = None) -> ComparedRun:
    """Where the trials skip the largest sizes, the run visits `only` those that they have."""
    problem = baseline.problem
    grown = sample_sizes(p1, theta, problem.rows)
    trial = baseline.run([size for size in grown if only is None or size in (p1, *only)])
    run, path = trial.solution, trial.path
    inside = Domain.of(baseline.study.problem).contains(np.array([x for _, x in path]).reshape(-1, problem.n))
    last_stray = max((stage for (stage, _), ok in zip(path, inside, strict=True) if not ok), default=-1)
    later = run.stages[last_stray + 1 :]
    return ComparedRun(
        p1,
        theta,
        run.converged,
        run.objective,
        trial.cost,
        run.stages[0].counts.total,
        trial.cost_ratio,
        trial.same_solution,
        iterates=len(path),
        outside=int((~inside).sum()),
        starts_outside=not inside[:1].all(),
        inside_from=later[0].size if later else None,
    )


def _cheapest(others: list[ComparedRun], run: ComparedRun) -> ComparedRun | None:
    better = [each for each in others if each.same_solution and each.cost < CLEARLY_CHEAPER * run.cost]
    return min(better, key=lambda each: each.cost, default=None)
