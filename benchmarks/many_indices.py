"""Softmax regression against scikit-learn, and a small network against SLSQP with JAX's derivatives.

Pass the folder that holds household.toml, numerals.toml and network.toml. Times are processor seconds on one
BLAS thread, to a residual of 10⁻⁶ on all rows, from the same start. Loading is left out. Ours is the default
schedule and includes the algebra, and SLSQP's includes JAX's compilation.
The last two columns are our proof of the minimiser, and the seconds on the clock for the whole of
`morsecheck solve` with no options: its start, the loading, the run, the proof and the files.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import minimize
from sklearn.linear_model import LogisticRegression
from threadpoolctl import threadpool_limits

from benchmarks.certification import timed
from solvers import solve
from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.problem import Problem
from verify.checks.minimiser import prove_minimiser
from verify.loading import load

TOLERANCE, HIDDEN_UNITS = 1e-6, 4
SOFTMAX_RIDGE, NETWORK_RIDGE = 0.005, 0.0005


def slopes_at_origin(terms: Any) -> Array:
    """The link's slopes on each row, in the order of the indices' first variables."""
    slopes, places = terms.slopes(np.zeros((1, terms.n)), 1), terms.design.places
    return np.array([slopes[0, a][0] for a in np.argsort([each.min() for each in places])])


def table_of(terms: Any, columns: int, others: int = 0) -> Array:
    """The X of dot(X, W), where W has so many columns and so many other variables follow it."""
    return np.ascontiguousarray(terms.design.matrices.sum(axis=0)[: terms.n - others : columns].T)


def scikit_learn(problem: Problem, start: Array) -> Callable[[], Array]:
    """The slope is least at a row's own class. The ridge alone makes the intercepts add up to zero."""
    slopes = slopes_at_origin(problem.objective)
    table = table_of(problem.objective, len(slopes))
    strength = 1 / (2 * SOFTMAX_RIDGE * problem.rows)
    model = LogisticRegression(C=strength, fit_intercept=False, solver="newton-cholesky", tol=TOLERANCE)
    return lambda: model.fit(table, slopes.argmin(axis=0)).coef_.T.ravel()


def slsqp(problem: Problem, start: Array) -> Callable[[], Array]:
    """At the origin the slopes in the bias are 1/2 − label and weight/4."""
    table = table_of(problem.objective, HIDDEN_UNITS, HIDDEN_UNITS + 1)
    labels, weights = (
        0.5 - slopes_at_origin(problem.objective)[-1],
        4 * slopes_at_origin(problem.constraints)[-1],
    )

    def scores(x: Any) -> Any:
        inner, outer = x[: -HIDDEN_UNITS - 1].reshape(-1, HIDDEN_UNITS), x[-HIDDEN_UNITS - 1 : -1]
        return jnp.tanh(table @ inner) @ outer + x[-1]

    def loss(x: Any) -> Any:
        return jnp.mean(jax.nn.softplus(scores(x)) - labels * scores(x)) + NETWORK_RIDGE * x[:-1] @ x[:-1]

    def gap(x: Any) -> Any:
        return jnp.mean(weights * jax.nn.sigmoid(scores(x)))

    constraint = {"type": "eq", "fun": jax.jit(gap), "jac": jax.jit(jax.grad(gap))}
    options = {"ftol": TOLERANCE**2, "maxiter": 2000}
    objective = jax.jit(jax.value_and_grad(loss))
    return lambda: (
        minimize(objective, start, jac=True, method="SLSQP", constraints=constraint, options=options).x
    )


def command_seconds(source: Path) -> float:
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        command = [sys.executable, "-m", "morsecheck", "solve", str(source), "--quiet", "--out", out]
        subprocess.run(command, check=True)
        return time.perf_counter() - began


def main(folder: Path) -> None:
    jax.config.update("jax_enable_x64", True)
    print(
        "| problem | n | ours | objective | peer | its time | its objective | ratio | proof | command |\n"
        + "| --- " * 10
        + "|"
    )
    for name, peer in (("household", scikit_learn), ("numerals", scikit_learn), ("network", slsqp)):
        problem = load(folder / f"{name}.toml").shuffled(0)
        start = np.random.default_rng(0).normal(0, 0.5, problem.n) if peer is slsqp else problem.x0
        ours, solution = timed(
            partial(solve, problem, x0=start, tolerance=TOLERANCE, stage_tolerances="noise")
        )
        theirs, x = timed(peer(problem, start))
        proof, minimiser = timed(partial(prove_minimiser, problem, solution.x))
        assert minimiser.proved
        f, their_f = (float(Geometry(problem, each).f) for each in (solution.x, x))
        cells = [name, problem.n, f"{ours:.2f}", f"{f:.7f}", peer.__name__, f"{theirs:.2f}", f"{their_f:.7f}"]
        cells += [f"{ours / theirs:.2f}×", f"{proof:.1f}", f"{command_seconds(folder / f'{name}.toml'):.1f}"]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(Path(sys.argv[1]))
