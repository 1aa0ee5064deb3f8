"""Progressive `newton` on a million rows, against SLSQP, trust-constr and Ipopt on the full sample.

    python -m benchmarks.progressive [PROBLEM]

The problem's rows are drawn with replacement up to 10⁶, and each method runs from the problem's start to
‖∇L‖ ≤ 1e-6. The default is `health` (logistic regression with a fairness constraint, on the RAND Health
Insurance Experiment) where its file is beside the checkout, and otherwise the built-in `logistic`. `newton`
has its default p1 and θ, and its time includes the final check of (6). All methods use the same derivative
code, compiled beforehand. A time is the least processor time of five runs, each on a fresh sample.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import peers
from solvers import solve
from theory.problem import Problem
from verify.inputs.load import load

ROWS, TOLERANCE, REPEATS = 1_000_000, 1e-6, 5
HEALTH = Path(__file__).resolve().parents[2] / "shared" / "cases" / "health.toml"

Method = Callable[[Problem], tuple[float, float]]
"""Gives the objective reached, and the gradient terms evaluated as a number of passes over the rows."""


def newton(problem: Problem, one_shot: bool = False) -> tuple[float, float]:
    solution = solve(problem, "newton", p1=problem.rows if one_shot else None, tolerance=TOLERANCE)
    return (
        solution.objective if solution.converged else np.nan,
        solution.counts.objective.gradients / problem.rows,
    )


def peer(method: Callable[[peers.Oracle], None], problem: Problem) -> tuple[float, float]:
    oracle = peers.Oracle(problem, TOLERANCE)
    method(oracle)
    return float(oracle.solution.f) if oracle.solution else np.nan, len(oracle.gradients)


METHODS: dict[str, Method] = {
    "progressive newton": newton,
    "one-shot newton": partial(newton, one_shot=True),
    "SLSQP": partial(peer, peers.slsqp),
    "trust-constr": partial(peer, peers.trust_constr),
    "Ipopt": partial(peer, peers.ipopt),
}


def measure(method: Method, source: Problem, rows: np.ndarray) -> tuple[float, float, float]:
    """The seconds, the objective and the passes."""
    method(source)  # compiles the derivatives and loads the libraries
    times = []
    for _ in range(REPEATS):
        problem = source.sample(rows)
        started = time.process_time()
        objective, passes = method(problem)
        times.append(time.process_time() - started)
    return min(times), objective, passes


def main() -> None:
    source = load(sys.argv[1] if len(sys.argv) > 1 else HEALTH if HEALTH.exists() else "logistic")
    rows = np.random.default_rng(0).integers(source.rows, size=ROWS)
    results = {name: measure(method, source, rows) for name, method in METHODS.items()}
    print(f"{source.name}, {ROWS:,} rows\n")
    print("| method | seconds | time over progressive | gradient passes | objective |")
    print("| --- |" + " ---: |" * 4)
    for name, (seconds, objective, passes) in results.items():
        ratio = seconds / results["progressive newton"][0]
        reached = "did not converge" if np.isnan(objective) else f"{objective:.8f}"
        print(f"| {name} | {seconds:.2f} | {ratio:.1f} | {passes:.1f} | {reached} |")


if __name__ == "__main__":
    main()
