"""Whether `p1.runs` holds on fresh shuffles and in other units, and what the plan costs.

    python -m benchmarks.real_runs [PROBLEM ...] [--shuffles 200]

The fresh shuffles are whole runs of `solve` from that size, which neither stop early nor begin again. The
other units multiply the first variable by 1,000, or the objective by 1e-6. Costs are over that of one shot.
"""

import argparse
import time
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from solvers import solve
from theory.problem import Problem
from theory.terms import Array, Rows, Terms
from verify.checks.baseline import Baseline
from verify.checks.plan import add_plan
from verify.checks.practical.runs import add_runs
from verify.loading import load
from verify.runtime.options import Options
from verify.study import Study


class Rescaled(Terms):
    """`weight` times the terms, as functions of variables that are `units` times the old ones."""

    def __init__(self, terms: Terms, units: Array, weight: float) -> None:
        self.terms, self.units, self.weight = terms, units, weight
        self.n, self.outputs, self.rows = terms.n, terms.outputs, terms.rows

    def take(self, rows: Rows) -> Terms:
        return Rescaled(self.terms.take(rows), self.units, self.weight)

    def per_row(self, x: ArrayLike, order: int = 0) -> Array:
        return self._factor(order) * self.terms.per_row(np.divide(x, self.units), order)

    def mean(self, x: ArrayLike, order: int = 0) -> Array:
        return self._factor(order) * self.terms.mean(np.divide(x, self.units), order)

    def work(self, order: int) -> float:
        return self.terms.work(order)

    def _factor(self, order: int) -> Array:
        factor = np.array(self.weight)
        for _ in range(order):
            factor = np.multiply.outer(factor, 1 / self.units)
        return factor


def in_other_units(problem: Problem, unit: float = 1.0, weight: float = 1.0) -> Problem:
    units = np.append(unit, np.ones(problem.n - 1))
    return replace(
        problem,
        objective=Rescaled(problem.objective, units, weight),
        constraints=Rescaled(problem.constraints, units, 1.0),
        start=problem.x0 * units,
        region=None,
    )


def baseline_of(problem: Problem) -> Baseline:
    return Baseline(Study(problem, Options(jobs=1, quiet=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("problems", nargs="*", default=["doctors"])
    parser.add_argument("--shuffles", type=int, default=200)
    arguments = parser.parse_args()
    for name in arguments.problems:
        problem = load(name)
        baseline = baseline_of(problem)
        solution, began = baseline.one_shot.solution, time.process_time()
        size = add_runs(baseline)["p1"]
        seconds, plan = time.process_time() - began, add_plan(baseline)
        assert plan
        rescaled = in_other_units(problem, unit=1e3), in_other_units(problem, weight=1e-6)
        others = [add_runs(baseline_of(each))["p1"] for each in rescaled]
        fresh = (solve(problem.shuffled(1 + k), p1=size, fall_back=False) for k in range(arguments.shuffles))
        reached = sum(run.converged and np.allclose(run.x, solution.x, rtol=1e-4) for run in fresh)
        print(
            f"{name} | p1 {size} in {seconds:.1f} s | in other units {others}",
            f"{reached} of {arguments.shuffles} fresh shuffles",
            f"the plan {plan['sizes']}: {plan['cost_ratio']:.2f}",
            f"no options: {plan['default']['cost_ratio']:.2f}",
            sep=" | ",
            flush=True,
        )


if __name__ == "__main__":
    main()
