"""Progressive `newton` on a million rows, against SLSQP, trust-constr and Ipopt on the full sample.

    python -m benchmarks.progressive [PROBLEM]

The problem's rows are drawn with replacement up to 10⁶, and each method runs from the problem's start to
‖∇L‖ ≤ 1e-6. The default is `health` (logistic regression with a fairness constraint, on the RAND Health
Insurance Experiment) where its file is beside the checkout, and otherwise the built-in `logistic`. `newton`
has its default p1 and θ, and is timed twice: whole, and up to the moment when the residual on all rows meets
the tolerance, which is where the peers stop. All methods use the same derivative code, compiled beforehand.
A time is the mean processor time over five draws of the rows.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import peers
from solvers import solve
from solvers.result import Iterate
from theory.problem import Problem
from verify.loading import load

ROWS, TOLERANCE, REPEATS = 1_000_000, 1e-6, 5
HEALTH = Path(__file__).resolve().parents[2] / "shared" / "cases" / "health.toml"

Method = Callable[[Problem], float]
"""Gives the gradient terms evaluated, as a number of passes over the rows; NaN if it did not converge."""


def newton(problem: Problem, one_shot: bool = False) -> float:
    solution = solve(problem, "newton", p1=problem.rows if one_shot else None, tolerance=TOLERANCE)
    return solution.counts.objective.gradients / problem.rows if solution.converged else np.nan


class _Reached(Exception):
    pass


def newton_to_residual(problem: Problem) -> float:
    def stop(iterate: Iterate, x: np.ndarray) -> None:
        if iterate.full_residual is not None and iterate.full_residual <= TOLERANCE:
            raise _Reached(iterate.objective_gradients / problem.rows)

    try:
        solve(problem, "newton", tolerance=TOLERANCE, callback=stop)
    except _Reached as reached:
        return reached.args[0]
    return np.nan


def peer(method: Callable[[peers.Oracle], None], problem: Problem) -> float:
    oracle = peers.Oracle(problem, TOLERANCE)
    method(oracle)
    return len(oracle.gradients) if oracle.solution else np.nan


METHODS: dict[str, Method] = {
    "progressive newton": newton,
    "progressive newton, to the residual": newton_to_residual,
    "one-shot newton": partial(newton, one_shot=True),
    "SLSQP": partial(peer, peers.slsqp),
    "trust-constr": partial(peer, peers.trust_constr),
    "Ipopt": partial(peer, peers.ipopt),
}


def measure(method: Method, source: Problem) -> np.ndarray:
    """The seconds and the passes, for each draw."""
    method(source)  # compiles the derivatives and loads the libraries
    runs = []
    for seed in range(REPEATS):
        problem = source.sample(np.random.default_rng(seed).integers(source.rows, size=ROWS))
        started = time.process_time()
        passes = method(problem)
        runs.append((time.process_time() - started, passes))
    return np.array(runs)


def main() -> None:
    source = load(sys.argv[1] if len(sys.argv) > 1 else HEALTH if HEALTH.exists() else "logistic")
    with threadpool_limits(1):
        results = {name: measure(method, source).mean(axis=0) for name, method in METHODS.items()}
    whole, stopped = (seconds for seconds, _ in list(results.values())[:2])
    print(f"{source.name}, {ROWS:,} rows\n")
    print("| method | seconds | over the whole run | over the run to the residual | gradient passes |")
    print("| --- |" + " ---: |" * 4)
    for name, (seconds, passes) in results.items():
        work = "did not converge" if np.isnan(passes) else f"{passes:.1f}"
        print(f"| {name} | {seconds:.2f} | {seconds / whole:.1f}× | {seconds / stopped:.1f}× | {work} |")


if __name__ == "__main__":
    main()
