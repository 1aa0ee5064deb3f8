"""Time per SQP iteration on the network of section 4.2, against a plain JAX prototype.

Both run the same method on all 512 rows, from the point that 300 iterations reach, where a line search takes
its usual six trials. The prototype is what one writes first: u′ and u″ by nested differentiation in the time,
and four compiled functions for f, c, ∇f and ∇c. It is timed in reverse and in forward mode, and the ratio is
to the faster. Morsecheck's time is that of `solve`, with its counting and its final check.
The runs take turns, 30 iterations at a time, and each keeps its best of five. Times are wall-clock, and
compilation is left out.
"""

import time
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from threadpoolctl import threadpool_limits

from solvers.limits import Limits
from solvers.progressive import solve
from theory.problem import Problem
from theory.terms import Array
from verify.examples.network import DAMPING, DURATION, ROWS, exact_height, network
from verify.experiments.network_runs import SOLVER

WARM_UP = 300
ITERATIONS = 30
REPEATS = 5


def morsecheck(problem: Problem, x: Array, iterations: int = ITERATIONS) -> Array:
    """The last iterate."""
    iterates = []
    limits = Limits(iterations=iterations)
    options: dict[str, Any] = {"p1": ROWS, "x0": x, "limits": limits, "check_curvature": False}
    solve(problem, SOLVER, callback=lambda _, point: iterates.append(point), **options)
    return iterates[-1]


def forward(function: Callable) -> Callable:
    return lambda x, t: jax.jvp(lambda s: function(x, s), (t,), (1.0,))[1]


def reverse(function: Callable) -> Callable:
    return jax.grad(function, 1)


def prototype(unflatten: Callable, derivative: Callable) -> Callable[[Array], Array]:
    times = DURATION * np.arange(1, ROWS + 1) / ROWS
    heights = exact_height(times)

    def u(x: Any, t: Any) -> Any:
        *hidden, (last_weights, last_biases) = unflatten(x)
        h = jnp.array([t])
        for weights, biases in hidden:
            h = jnp.tanh(h @ weights + biases)
        return (h @ last_weights + last_biases)[0]

    du = derivative(u)
    residuals = jax.vmap(lambda x, t: derivative(du)(x, t) + DAMPING * du(x, t) + u(x, t), (None, 0))
    f = jax.jit(
        lambda x: jnp.mean((heights - jax.vmap(u, (None, 0))(x, times)) ** 2 + residuals(x, times) ** 2)
    )
    c = jax.jit(lambda x: jnp.array([u(x, 0.0) - 1, du(x, 0.0) + 1, residuals(x, times).mean()]))
    grad_f, grad_c = jax.jit(jax.grad(f)), jax.jit(jax.jacrev(c))

    def run(x: Array) -> Array:
        tau, value, constraints = 1.0, float(f(x)), np.asarray(c(x))
        for _ in range(ITERATIONS):
            gradient, jacobian = np.asarray(grad_f(x)), np.asarray(grad_c(x))
            d = (
                -gradient
                - np.linalg.solve(jacobian @ jacobian.T, constraints - jacobian @ gradient) @ jacobian
            )
            s, violation = gradient @ d + d @ d, np.abs(constraints).sum()
            if s > 0 and tau * s > violation / 2:
                tau = (1 - 1e-6) * violation / (2 * s)
            merit, decrease = tau * value + violation, violation - tau * (s - d @ d / 2)
            for step in 0.5 ** np.arange(60):
                trial = x + step * d
                value, constraints = float(f(trial)), np.asarray(c(trial))
                if tau * value + np.abs(constraints).sum() <= merit - SOLVER.eta * step * decrease:
                    break
            x = trial
        return x

    return run


def main() -> None:
    problem = network()
    start = morsecheck(problem, problem.x0, WARM_UP)
    unflatten = problem.objective._functions[0].unflatten  # type: ignore[attr-defined]
    runs = {
        "Morsecheck": lambda x: morsecheck(problem, x),
        "prototype, forward mode in t": prototype(unflatten, forward),
        "prototype, reverse mode in t": prototype(unflatten, reverse),
    }
    ends = {name: run(start) for name, run in runs.items()}
    seconds: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(REPEATS):
        for name, run in runs.items():
            began = time.perf_counter()
            run(start)
            seconds[name].append((time.perf_counter() - began) / ITERATIONS)
    best = {name: min(times) for name, times in seconds.items()}
    fastest = min(value for name, value in best.items() if name != "Morsecheck")
    print("| code | ms per iteration | speed-up over the faster prototype | distance from our iterate |")
    print("| --- | --- | --- | --- |")
    for name, value in best.items():
        distance = np.linalg.norm(ends[name] - ends["Morsecheck"])
        print(f"| {name} | {1000 * value:.1f} | {fastest / value:.2f}× | {distance:.0e} |")


if __name__ == "__main__":
    with threadpool_limits(1, "blas"):  # as `solve` does for itself
        main()
