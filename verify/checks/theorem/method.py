"""The runs that are compared with the bounds: the theorem's own method, or one with practical settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

from solvers import GradientDescent, GradientEigenstep, Limits, Solution, Solver, solve
from solvers.protocol import Steps
from solvers.result import Iterate
from solvers.schedule import Stage
from theory.appendix import descent_step
from theory.geometry import Geometry
from theory.problem import Problem
from theory.terms import Array
from verify.checks.theorem.setting import Setting
from verify.runtime.budget import Budget

MAX_ITERATIONS = 50_000


@dataclass(frozen=True)
class TheoremMethod:
    """Gradient-Eigenstep on the first sample, then gradient descent with ρ = ρ̄(δ) and the step (96)."""

    first: GradientEigenstep
    later: Sequence[GradientDescent]

    name: ClassVar[str] = "gradient-eigenstep, then gradient-descent"
    second_order: ClassVar[bool] = True

    def steps(self, point: Geometry, stage: Stage, memory: dict[str, Any]) -> Steps:
        solver = self.later[stage.index - 1] if stage.index else self.first
        return solver.steps(point, stage, memory)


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


def run_stages(
    problem: Problem, solver: Solver, stages: Sequence[Stage], theta: float, budget: Budget
) -> tuple[Solution, tuple[float, ...] | None]:
    """The run, and its first iterate outside the box, if any."""
    strays: list[Array] = []

    def watch(_: Iterate, x: Array) -> None:
        if not strays and problem.region is not None and not problem.region.contains(x):
            strays.append(x)

    solution = solve(
        problem,
        solver,
        p1=(problem.objective.rows, stages[0].constraint_size),
        theta=theta,
        tolerance=stages[-1].tolerance,
        stage_tolerances=[stage.tolerance for stage in stages[:-1]],
        limits=Limits(iterations=MAX_ITERATIONS, seconds=budget.remaining),
        callback=watch,
    )
    return solution, tuple(strays[0].tolist()) if strays else None
