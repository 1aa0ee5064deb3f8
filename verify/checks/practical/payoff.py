"""Whether sampling pays: Algorithm 1 from a first size against the one-shot run, by counted cost."""

from dataclasses import dataclass

from reports.record.runs import Ending
from solvers.schedule import AUTOMATIC_THETA, default_p1, sample_sizes
from verify.checks.baseline import CLEARLY_CHEAPER, Baseline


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
    ending: Ending | None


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
    run, rejected = _compare(baseline, p1, theta), []
    while run.same_solution is False:
        rejected.append(run)
        run = _compare(baseline, larger.pop(), theta)

    first = default_p1(baseline.problem, AUTOMATIC_THETA)
    smaller = _compare(baseline, first, AUTOMATIC_THETA) if first < run.p1 else None
    is_covered = set(sample_sizes(run.p1, theta**3, rows)) < set(sample_sizes(run.p1, theta, rows))
    faster = _compare(baseline, run.p1, theta**3) if is_covered else None
    one_shot = _compare(baseline, rows, theta)
    return Payoff(
        baseline.solver.name, one_shot, run, rejected, _if_cheaper(smaller, run), _if_cheaper(faster, run)
    )


def _compare(baseline: Baseline, p1: int, theta: float) -> ComparedRun:
    trial = baseline.run(sample_sizes(p1, theta, baseline.problem.rows))
    run, path, inside = trial.solution, trial.path, baseline.in_region(trial)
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
        ending=baseline.judge(run),
    )


def _if_cheaper(other: ComparedRun | None, run: ComparedRun) -> ComparedRun | None:
    return other if other and other.same_solution and other.cost < CLEARLY_CHEAPER * run.cost else None
