"""Runs of Algorithm 1 on one row order, each compared with the one-shot run by its cost and its solution."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reports.record.runs import Ending
from solvers import Solution
from solvers.progressive import default_rule
from solvers.result import Iterate
from solvers.schedule import NOISE, scaled_tolerance
from solvers.units import Units, guess_lengths
from theory.geometry import Geometry
from theory.noise import NOISE_ROWS, thinned
from theory.numerics.linalg import Array
from theory.problem import Problem
from verify.checks.solution import choose_start
from verify.inputs.python.python_file import load_solver
from verify.runtime.solving import as_given, solve_within
from verify.search.domain import Domain
from verify.study import Study

ITERATIONS = 2000
CLEARLY_CHEAPER = 0.9
"""A run is cheaper than another if it costs at most this share of it."""
EQUALLY_GOOD = 1e-6
"""Two objectives are equal if they differ by at most this share."""
SAME = 1e-4
"""Two solutions are one if no variable differs by more than this share of its length plus its distance from
the start. The length is that of `solvers.units`: the variable's value, unless that is as good as zero."""


@dataclass(frozen=True)
class Neighbourhood:
    """The points within `radii` of `centre`. Slacks are left out, since their signs mean nothing."""

    centre: Array
    radii: Array

    @classmethod
    def of(cls, solution: Solution, problem: Problem) -> "Neighbourhood":
        """The points that count as this solution, which are the same in any units."""
        sample, start = thinned(problem, NOISE_ROWS), problem.x0 if solution.start is None else solution.start
        with np.errstate(all="ignore"):
            units = Units(guess_lengths(Geometry(sample, start)))
            lengths = np.fmax(units.scaled(Geometry(sample, solution.x)).lengths, np.abs(solution.x))
        declared = slice(problem.n - problem.slacks)
        return cls(solution.x[declared], SAME * (lengths + np.abs(solution.x - start))[declared])

    def __contains__(self, x: Array) -> bool:
        return bool((np.abs(x[: len(self.centre)] - self.centre) <= self.radii).all())


@dataclass(frozen=True)
class Trial:
    """One run. `path` has its distinct iterates, each with its stage, and `seconds` is its processor time.

    `cost_ratio` is None unless both runs converged, and `same_solution` if the one-shot run did not.
    """

    sizes: tuple[int, ...]
    rule: str
    solution: Solution
    path: list[tuple[int, Array]]
    seconds: float
    cost_ratio: float | None
    same_solution: bool | None

    @property
    def cost(self) -> int:
        """Every term evaluated, of any kind."""
        return self.solution.counts.total


class Baseline:
    """The runs of one study, with its solver and the defaults of `solve`.

    None is made twice. Each may raise `OutOfTime`. `better` is the best solution that any run has met, if
    it is better than the one-shot run's.
    """

    def __init__(self, study: Study) -> None:
        choose_start(study)
        self.study, self.problem = study, as_given(study.problem)
        self.solver = load_solver(study.solver, self.problem)
        self.rule = NOISE if default_rule(self.solver, self.problem.tolerance) == NOISE else "43"
        self.better: Solution | None = None
        self._trials: dict[tuple[tuple[int, ...], str], Trial] = {}

    @property
    def one_shot(self) -> Trial:
        return self.run([self.problem.rows])

    @cached_property
    def target(self) -> Neighbourhood:
        """Where a run must end to have reached the full solution."""
        return Neighbourhood.of(self.one_shot.solution, self.problem)

    def starting_at(self, x: Array) -> "Baseline":
        moved = Baseline(self.study)
        moved.problem = replace(self.problem, start=x)
        return moved

    def settings(self, rule: str | None = None) -> dict[str, Any]:
        """The keywords of `solvers.solve` for any run. `rule` is "noise", "43" or the solver's own."""
        stage_rule = NOISE if (rule or self.rule) == NOISE else scaled_tolerance
        return {"solver": self.solver, "tolerance": self.problem.tolerance, "stage_tolerances": stage_rule}

    def run(self, sizes: Sequence[int], rule: str | None = None) -> Trial:
        """`sizes` end with the full sample."""
        key = tuple(sizes), rule or self.rule
        if key not in self._trials:
            solution, path, seconds = self._solve(*key)
            base = self.one_shot.solution if len(sizes) > 1 else solution
            both = solution.converged and base.converged
            ratio = solution.counts.total / base.counts.total if both else None
            same = solution is base or self.judge(solution) is None
            self._trials[key] = Trial(*key, solution, path, seconds, ratio, same if base.converged else None)
        return self._trials[key]

    def judge(self, solution: Solution) -> Ending | None:
        """How a run's end differs from the one-shot solution, or None if not at all. A better one is kept."""
        base = self.one_shot.solution
        if not solution.converged:
            return "unsolved"
        if base.converged and solution.x in self.target:
            return None
        if base.converged and math.isclose(solution.objective, base.objective, rel_tol=EQUALLY_GOOD):
            return "equal"
        if base.converged and solution.objective > base.objective:
            return "worse"
        if self.better is None or solution.objective < self.better.objective:
            self.better = solution
        return "better"

    def in_region(self, trial: Trial) -> NDArray[np.bool_]:
        """Which of a run's iterates lie in the study's region."""
        return Domain.of(self.study.problem).contains(np.array([x for _, x in trial.path]))

    def _solve(self, sizes: Sequence[int], rule: str) -> tuple[Solution, list[tuple[int, Array]], float]:
        path: dict[bytes, tuple[int, Array]] = {}

        def keep(iterate: Iterate, x: Array) -> None:
            if not iterate.iteration and not iterate.stage:
                path.clear()  # The run has begun again.
            path.setdefault(x.tobytes(), (iterate.stage, x))

        if not self._trials:  # The derivatives are prepared at their first use, which is no run's time.
            with np.errstate(all="ignore"):
                guess_lengths(Geometry(thinned(self.problem, NOISE_ROWS), self.problem.x0))
        budget, settings, began = self.study.budget, self.settings(rule), time.process_time()
        solution = solve_within(budget, ITERATIONS, self.problem, sizes=sizes, callback=keep, **settings)
        return solution, list(path.values()), time.process_time() - began
