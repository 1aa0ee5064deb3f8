"""Runs of Algorithm 1 on one row order, each compared with the one-shot run by its cost and its solution."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers import Solution
from solvers.result import Iterate
from solvers.schedule import NOISE, scaled_tolerance
from theory.numerics.linalg import Array
from verify.runtime.budget import Budget
from verify.runtime.solving import as_given, solve_within
from verify.study import Study

ITERATIONS = 2000
CLEARLY_CHEAPER = 0.9
"""A run is cheaper than another if it costs at most this share of it."""
SAME = 1e-4
"""Two solutions are one if no variable differs by more than this share of its value plus its distance from
the start. A variable that stays near zero is held to a hundredth of the largest such sum instead."""


@dataclass(frozen=True)
class Trial:
    """One run. `path` has its iterates, each with its stage. A later stage's start is no new iterate.

    `cost_ratio` is None unless both runs converged, and `same_solution` if the one-shot run did not.
    """

    sizes: tuple[int, ...]
    rule: str
    solution: Solution
    path: list[tuple[int, Array]]
    cost_ratio: float | None
    same_solution: bool | None

    @property
    def cost(self) -> int:
        """Every term evaluated, of any kind."""
        return self.solution.counts.total


class Baseline:
    """The runs of one study, with the defaults of `solve`. None is made twice. Each may raise `OutOfTime`."""

    def __init__(self, study: Study, budget: Budget) -> None:
        self.study, self.budget = study, budget
        self.problem = as_given(study.problem)
        self._trials: dict[tuple[tuple[int, ...], str], Trial] = {}

    @property
    def one_shot(self) -> Trial:
        return self.run([self.problem.rows])

    def run(self, sizes: Sequence[int], rule: str = NOISE) -> Trial:
        """`sizes` end with the full sample, and `rule` is "noise" or "43"."""
        key = tuple(sizes), rule
        if key not in self._trials:
            solution, path = self._solve(sizes, rule)
            base = self.one_shot.solution if len(sizes) > 1 else solution
            both = solution.converged and base.converged
            ratio = solution.counts.total / base.counts.total if both else None
            same = (both and self._is_same(solution, base)) if base.converged else None
            self._trials[key] = Trial(*key, solution, path, ratio, same)
        return self._trials[key]

    def _solve(self, sizes: Sequence[int], rule: str) -> tuple[Solution, list[tuple[int, Array]]]:
        path: list[tuple[int, Array]] = []

        def keep(iterate: Iterate, x: Array) -> None:
            if not iterate.iteration and not iterate.stage:
                path.clear()  # The run has begun again.
            if iterate.iteration or not iterate.stage:
                path.append((iterate.stage, np.array(x)))

        solution = solve_within(
            self.budget,
            ITERATIONS,
            self.problem,
            sizes=sizes,
            tolerance=self.problem.tolerance,
            stage_tolerances=NOISE if rule == NOISE else scaled_tolerance,
            callback=keep,
        )
        return solution, path

    def _is_same(self, solution: Solution, base: Solution) -> bool:
        """Slacks are left out, since their signs mean nothing."""
        declared = slice(self.problem.n - self.problem.slacks)
        x, target, start = solution.x[declared], base.x[declared], self.problem.x0[declared]
        sizes = np.abs(target) + np.abs(target - start)
        return bool((np.abs(x - target) <= SAME * np.maximum(sizes, sizes.max() / 100)).all())
