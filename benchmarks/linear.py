"""A linear model's mean gradient and Hessian, against the same written by hand in NumPy.

The model is a ridge logistic regression on generated rows. Each call is at a new point, so that nothing is
remembered from the last, and the best of several is taken, on one BLAS thread. Both give the same numbers.
"""

import time
from collections.abc import Callable

import numpy as np
from scipy.special import expit
from threadpoolctl import threadpool_limits

import morsecheck
from theory.numerics.linalg import Array

SIZES = ((10, 45_000), (100, 45_000), (1000, 5_000))
REPEATS = 15


def best_seconds(function: Callable[[Array], Array], points: Array) -> float:
    times = []
    for x in points:
        began = time.perf_counter()
        function(x)
        times.append(time.perf_counter() - began)
    return min(times)


def compare(n: int, rows: int) -> str:
    generator = np.random.default_rng(0)
    table, labels = generator.standard_normal((rows, n)), generator.integers(2, size=rows).astype(float)
    terms = morsecheck.from_formulas(
        "softplus(dot(w, X)) - label*dot(w, X) + 0.005*dot(w, w)",
        ["sum(w)"],
        ["w[X]"],
        {"a": table, "label": labels},
        matrices={"X": {"columns": ["a_*"]}},
    ).objective

    def gradient(x: Array) -> Array:
        return (expit(table @ x) - labels) @ table / rows + 0.01 * x

    def hessian(x: Array) -> Array:
        p = expit(table @ x)
        return (table.T * (p * (1 - p))) @ table / rows + 0.01 * np.eye(n)

    cells = []
    for order, by_hand in ((1, gradient), (2, hessian)):
        first, *points = generator.standard_normal((REPEATS + 1, n)) / np.sqrt(n)
        np.testing.assert_allclose(terms.mean(first, order)[0], by_hand(first), atol=1e-12)
        ours = best_seconds(lambda x, order=order: terms.mean(x, order), np.array(points))
        cells.append(f"{1e3 * ours:.2f} ms | {ours / best_seconds(by_hand, np.array(points)):.2f}×")
    return f"| {n} | {rows:,} | {' | '.join(cells)} |"


def main() -> None:
    print("| n | rows | gradient | over NumPy | Hessian | over NumPy |")
    with threadpool_limits(1):
        for n, rows in SIZES:
            print(compare(n, rows), flush=True)


if __name__ == "__main__":
    main()
