"""The runs that are compared with the bounds: the theorem's own method, or one with practical settings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from solvers import GradientDescent, Limits, Solution, Solver, solve
from solvers.result import Iterate
from solvers.schedule import Stage
from theory.appendix import descent_step
from theory.geometry import Geometry
from theory.problem import Problem
from theory.terms import Array
from verify.checks.theorem.setting import Setting
from verify.runtime.budget import Budget
from verify.search.work import STEP, mean_work

FEWEST_ITERATIONS, MAX_ITERATIONS = 500, 50_000
RUN_WORK = 30.0
"""For one run, in the units of `mean_work`."""


@dataclass(frozen=True)
class TheoremMethod:
    """Gradient-Eigenstep on the first sample, then gradient descent with ρ = ρ̄(δ) and the step (96)."""

    by_stage: Sequence[Solver]

    name: ClassVar[str] = "gradient-eigenstep, then gradient-descent"
    second_order: ClassVar[bool] = True

    def steps(self, point: Geometry, stage: Stage, memory: dict[str, Any]) -> Iterator[Geometry]:
        return self.by_stage[stage.index].steps(point, stage, memory)


def descents(setting: Setting, stages: Sequence[Stage]) -> list[GradientDescent]:
    """Lemma A.4's solver for each stage after the first."""
    solvers = []
    for previous, stage in pairwise(stages):
        sample = setting.samples[stage.constraint_size]
        step = descent_step(
            sample.basin.beta,
            setting.omega,
            setting.lipschitz,
            previous.tolerance.epsilon,
            sample.hessian_norm.safe_upper,
        )
        solvers.append(GradientDescent(sample.rho, step))
    return solvers


def iteration_cap(problem: Problem) -> int:
    """The most iterations of one run: fewer where each takes a pass over many rows."""
    work = sum(mean_work(terms, 0, 1, 2) * terms.rows for terms in (problem.objective, problem.constraints))
    return int(np.clip(RUN_WORK / max(STEP, work), FEWEST_ITERATIONS, MAX_ITERATIONS))


def run_stages(
    problem: Problem, solver: Solver, stages: Sequence[Stage], theta: float, cap: int, budget: Budget
) -> tuple[Solution, list[Array]]:
    """The run, and the iterates of each stage that it reached, from that stage's start on."""
    paths: dict[int, list[Array]] = {}

    def keep(iterate: Iterate, x: Array) -> None:
        paths.setdefault(iterate.stage, []).append(x)

    solution = solve(
        problem,
        solver,
        p1=(stages[0].objective_size, stages[0].constraint_size),
        theta=theta,
        tolerance=stages[-1].tolerance,
        stage_tolerances=[stage.tolerance for stage in stages[:-1]],
        limits=Limits(iterations=cap, seconds=budget.remaining),
        callback=keep,
        fall_back=False,
    )
    return solution, [np.array(path) for path in paths.values()]
