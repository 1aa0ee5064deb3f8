"""Estimating the constants of `wavy`, against SciPy's differential evolution.

The baseline runs `differential_evolution` with its defaults, once for each constant that depends on x and
for β, on sums over the N rows written directly in NumPy. Morsecheck's time includes building the problem
and its symbolic derivatives. Imports are left out of both. "Shortfall" is the largest relative distance
from the better of the two answers. Peak memory is that of a whole `verify.region` process.
"""

import resource
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np
import sympy
from scipy.optimize import differential_evolution

import verify
from theory.numerics.linalg import Array
from theory.problem import Problem
from verify.estimation.constants import estimate_constants
from verify.estimation.morse import estimate_morse

A, PHI, ALPHA = 1e-4, 100, 0.6
MINIMA = ("sigma_min", "beta")


def phases(rows: int) -> Array:
    return np.random.default_rng(0).uniform(-np.pi, np.pi, (rows, 2)).T.copy()


def wavy(w: Array) -> Problem:
    x1, x2, w1, w2 = sympy.symbols("x1 x2 w1 w2")
    constraint = x1 - x2**2 + (sympy.sin(PHI * x1 + w1) + sympy.cos(PHI * x2 + w2)) / 10_000
    box = {"x1": (-1, 1), "x2": (-1, 1)}
    return verify.from_sympy(
        x1, [constraint], [x1, x2], data={"w1": w[0], "w2": w[1]}, region=box, alpha=ALPHA
    )


def logistic(rows: int) -> Problem:
    """A loss with no moment form."""
    x, a = sympy.symbols("x1:4"), sympy.symbols("a1:4")
    margin = sum(each * weight for each, weight in zip(x, a, strict=True))
    data = dict(zip(map(str, a), np.random.default_rng(0).normal(0.3, 1, (3, rows)), strict=True))
    box = {str(each): (0.2, 1) for each in x}
    loss = sympy.log(1 + sympy.exp(-margin))
    return verify.from_sympy(loss, [margin**2 - 1], x, data=data, region=box, alpha=0.1)


def ours(w: Array) -> dict[str, float]:
    problem = wavy(w)
    found = estimate_constants(problem) | {"beta": estimate_morse(problem, ALPHA).beta}
    return {key: bound.estimate or 0.0 for key, bound in found.items()}


def baseline(w: Array) -> dict[str, float]:
    def values(x: Array) -> Array:
        return x[0] - x[1] ** 2 + A * (np.sin(PHI * x[0] + w[0]) + np.cos(PHI * x[1] + w[1]))

    def gradients(x: Array) -> Array:
        return np.array(
            [1 + A * PHI * np.cos(PHI * x[0] + w[0]), -2 * x[1] - A * PHI * np.sin(PHI * x[1] + w[1])]
        )

    def diagonals(x: Array) -> Array:
        return np.array([-np.sin(PHI * x[0] + w[0]), -2 - np.cos(PHI * x[1] + w[1])])

    def relative_variance(x: Array) -> float:
        rows = gradients(x)
        return rows.var(axis=1).sum() / np.square(rows.mean(axis=1)).sum()

    def hessian_variance(x: Array) -> float:
        rows = diagonals(x)
        return np.square(rows - rows.mean(axis=1, keepdims=True)).max(axis=0).mean()

    def curvature(x: Array) -> float:
        g = gradients(x).mean(axis=1)
        residual = np.hypot(g[1] / np.hypot(*g), values(x).mean())
        return (
            10 + residual
            if residual > ALPHA
            else abs(g[0] * diagonals(x).mean(axis=1) @ g[::-1] ** 2) / (g @ g) ** 2
        )

    functions: dict[str, Callable[[Array], float]] = {
        "sigma_min": lambda x: np.hypot(*gradients(x).mean(axis=1)),
        "kappa_grad_c": lambda x: np.hypot(*gradients(x).mean(axis=1)),
        "kappa_hess_c": lambda x: np.abs(diagonals(x).mean(axis=1)).max(),
        "gamma_c": lambda x: values(x).var(),
        "gamma_grad_c": relative_variance,
        "gamma_hess_c": hessian_variance,
        "beta": curvature,
    }

    def extremum(function: Callable[[Array], float], sign: int) -> float:
        return sign * differential_evolution(lambda x: sign * function(x), [(-1, 1)] * 2, rng=0).fun

    return {key: extremum(function, 1 if key in MINIMA else -1) for key, function in functions.items()}


def compare(rows: int) -> str:
    w, seconds, found = phases(rows), [], []
    for method in (baseline, ours):
        start = time.perf_counter()
        found.append(method(w))
        seconds.append(time.perf_counter() - start)
    best = {key: (min if key in MINIMA else max)(each[key] for each in found) for key in found[0]}
    short = [max(abs(each[key] / best[key] - 1) for key in best) for each in found]
    return f"| {rows:,} | {seconds[0] / seconds[1]:.1f}× | {short[1]:.2%} | {short[0]:.2%} |"


def main() -> None:
    if sys.argv[1:]:
        problem = wavy(phases(10**6)) if sys.argv[1] == "wavy" else logistic(10**6)
        verify.region.run(problem, method="estimate")
        print(f"| {sys.argv[1]} | {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB |")
        return
    estimate_constants(logistic(8))  # Another problem, so that late imports are made before the clock starts.
    print("| rows | speed-up | shortfall | baseline's shortfall |\n| --- | --- | --- | --- |")
    for rows in (2048, 204_800):
        print(compare(rows), flush=True)
    print("\n| problem, 10⁶ rows | peak memory |\n| --- | --- |", flush=True)
    for name in ("wavy", "logistic"):
        subprocess.run([sys.executable, "-m", __spec__.name, name], check=True)


if __name__ == "__main__":
    main()
