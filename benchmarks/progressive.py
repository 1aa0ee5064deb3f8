"""Progressive `newton` on a million rows, against SLSQP, trust-constr and Ipopt on the full sample.

    python -m benchmarks.progressive [--rows 1000000] [--draws 1] [PROBLEM ...]

The rows are drawn with replacement, and each method runs from the problem's start to ‖∇L‖ ≤ 1e-6. The default
problems are `health` and `census` of the cases beside the checkout, or else the built-in `logistic`. Where a
problem is a logistic regression with a fairness constraint, as those two are, the peers have derivatives that
were written by hand in NumPy; otherwise they share ours. `newton` has its default stages, and is timed
twice: up to the moment when the residual on all rows meets the tolerance, which is where the peers stop, and
to the end of its check of the curvature. Neither includes the proof. A time is the mean processor time.
"""

import argparse
import time
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import peers
from solvers import solve
from solvers.result import Iterate
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.terms import Rows
from theory.terms.linear import LinearTerms
from verify.loading import load

TOLERANCE = 1e-6
CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"
BLOCK = 2048
"""Rows of a Hessian's product at a time, which keeps its scaled copy of the features in the cache."""

Timings = dict[str, tuple[float, float]]
"""For each method, the seconds and the passes over the rows for gradients; NaN if it did not converge."""


class FairLogistic(peers.Point):
    """mean(softplus(t) − label · t) + ridge · ‖x‖²/2 and mean(group · sigmoid(t)), for t = x @ features."""

    def __init__(
        self, features: Array, label: Array, group: Array, ridge: float, problem: Problem, x: Array
    ) -> None:
        super().__init__(problem, x)
        self.features, self.label, self.group, self.ridge = features, label, group, ridge
        self.t = x @ self.features
        self.p = 1 / (1 + np.exp(-self.t))

    @cached_property
    def f(self) -> Array:
        softplus = np.maximum(self.t, 0).sum() + np.log1p(np.exp(-np.abs(self.t))).sum()
        return (softplus - self.label @ self.t) / len(self.t) + self.ridge * (self.x @ self.x) / 2

    @cached_property
    def c(self) -> Array:
        return np.array([self.group @ self.p / len(self.t)])

    @cached_property
    def grad_f(self) -> Array:
        return self.features @ (self.p - self.label) / len(self.t) + self.ridge * self.x

    @cached_property
    def jacobian(self) -> Array:
        return (self.features @ (self.group * self.p * (1 - self.p)) / len(self.t))[None]

    def hessian(self, weight: float, y: Array) -> Array:
        bends = self.p * (1 - self.p) * (weight + y[0] * self.group * (1 - 2 * self.p)) / len(self.t)
        total = weight * self.ridge * np.eye(len(self.x))
        for first in range(0, len(bends), BLOCK):
            block = self.features[:, first : first + BLOCK]
            total += (block * bends[first : first + BLOCK]) @ block.T
        return total


def by_hand(source: Problem, rows: Rows) -> Callable[[Problem, Array], peers.Point] | None:
    """Hand-written derivatives for these rows of the problem, if they agree with its own."""
    if not isinstance(source.objective, LinearTerms) or source.m > 1:
        return None
    origin, features = np.zeros(source.n), source.objective.design.matrices[0]
    label = 0.5 - source.objective.per_row(origin, 1)[:, 0, 0]
    group = 2 * source.constraints.per_row(origin)[:, 0]
    ridge = float(source.objective.plain(origin[None], 2)[0, 0, 0, 0])
    x, y = np.random.default_rng(0).normal(size=source.n) / 10, np.ones(1)
    written, own = FairLogistic(features, label, group, ridge, source, x), peers.Point(source, x)
    pairs = [(getattr(written, name), getattr(own, name)) for name in ("f", "c", "grad_f", "jacobian")]
    if all(np.allclose(*pair) for pair in (*pairs, (written.hessian(1, y), own.hessian(1, y)))):
        return partial(FairLogistic, np.ascontiguousarray(features[:, rows]), label[rows], group[rows], ridge)
    return None


def ours(problem: Problem, name: str, p1: int | None) -> Timings:
    started, reached = time.process_time(), []

    def watch(iterate: Iterate, x: Array) -> None:
        if iterate.full_residual is not None and iterate.full_residual <= TOLERANCE:
            reached.append(time.process_time() - started)

    solution = solve(problem, "newton", p1=p1, tolerance=TOLERANCE, stage_tolerances="noise", callback=watch)
    whole = time.process_time() - started
    passes = solution.counts.objective.gradients / problem.rows if solution.converged else np.nan
    return {name: (reached[0] if reached else whole, passes), f"{name}, with the check": (whole, passes)}


def measure(source: Problem, count: int, seed: int) -> Timings:
    rows = np.random.default_rng(seed).integers(source.rows, size=count)
    problem, point = source.sample(rows), by_hand(source, rows) or peers.Point
    timings = ours(problem, "progressive newton", None) | ours(problem, "one-shot newton", count)
    for name, method in (
        ("SLSQP", peers.slsqp),
        ("trust-constr", peers.trust_constr),
        ("Ipopt", peers.ipopt),
    ):
        oracle, started = peers.Oracle(problem, TOLERANCE, point), time.process_time()
        method(oracle)
        timings[name] = (time.process_time() - started, len(oracle.gradients) if oracle.solution else np.nan)
    return timings


def compare(source: Problem, rows: int, draws: int) -> None:
    measure(source, min(rows, 2000), 0)  # compiles the derivatives and loads the libraries
    runs = [measure(source, rows, seed) for seed in range(draws)]
    means = {name: np.mean([run[name] for run in runs], axis=0) for name in runs[0]}
    (stopped, _), (whole, _), *_ = means.values()
    derivatives = "hand-written" if by_hand(source, np.arange(1)) else "our"
    print(f"{source.name}: {source.n} variables, {rows:,} rows; the peers have {derivatives} derivatives\n")
    print("| method | seconds | over ours | over ours with the check | gradient passes |")
    print("| --- |" + " ---: |" * 4)
    for name, (seconds, passes) in means.items():
        work = "did not converge" if np.isnan(passes) else f"{passes:.1f}"
        print(f"| {name} | {seconds:.2f} | {seconds / stopped:.1f}× | {seconds / whole:.1f}× | {work} |")
    print(flush=True)


def main() -> None:
    usual = [CASES / "health.toml", CASES / "large" / "census.toml"] if CASES.exists() else ["logistic"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("problems", nargs="*", default=usual)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--draws", type=int, default=1)
    arguments = parser.parse_args()
    with threadpool_limits(1):
        for problem in arguments.problems:
            compare(load(problem), arguments.rows, arguments.draws)


if __name__ == "__main__":
    main()
