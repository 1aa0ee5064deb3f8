"""Section 4.2: a physics-informed network for the damped oscillator u″ + 0.1 u′ + u = 0 on [0, 10].

Row i is the time tᵢ = 10 i / N with the true height there. Its objective term is the squared misfit plus the
squared residual of the equation. The constraints are u(0) = 1, u′(0) = −1 and a mean residual of zero (44).
"""

from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from reports.record.problem import SourceDetails
from theory.errors import InputError
from theory.problem import Problem
from theory.terms import Array
from verify.inputs.python.jax_model import from_jax, to_parameters

DAMPING = 0.1
DURATION = 10.0
INITIAL_HEIGHT = 1.0
INITIAL_VELOCITY = -1.0

WIDTH = 128
ROWS = 512
TOLERANCE = 1e-2
"""The default ε. The paper gives none, and a first-order method needs thousands of iterations for this."""

Layers = list[tuple[Any, Any]]
"""(weights, biases) for each layer."""


def network(width: int = WIDTH, rows: int = ROWS, seed: int = 0) -> Problem:
    """The 1–width–width–1 tanh network, started from Glorot's uniform weights and zero biases."""
    if width < 1 or rows < 1:
        raise InputError(
            f"the network needs a width and a number of rows of 1 or more, not {width} and {rows}"
        )
    times = DURATION * np.arange(1, rows + 1) / rows
    problem = from_jax(
        misfit_and_residual,
        [initial_conditions, residual],
        _glorot((1, width, width, 1), seed),
        {"time": times, "height": exact_height(times)},
        name="network",
        matrix_free=True,
    )
    details: SourceDetails = {
        "objective": "(height - u(t))^2 + (u''(t) + 0.1*u'(t) + u(t))^2",
        "constraints": ["u(0) - 1", "u'(0) + 1", "u''(t) + 0.1*u'(t) + u(t)"],
        "network": {"width": width, "seed": seed},
        "tolerance": TOLERANCE,
    }
    return replace(
        problem, details={**problem.details, **details}, tolerance=TOLERANCE, flat_direction=flat_direction
    )


def exact_height(time: Array) -> Array:
    """The solution of the initial-value problem."""
    decay = DAMPING / 2
    frequency = np.sqrt(1 - decay**2)
    sine_part = (INITIAL_VELOCITY + decay * INITIAL_HEIGHT) / frequency
    oscillation = INITIAL_HEIGHT * np.cos(frequency * time) + sine_part * np.sin(frequency * time)
    return np.exp(-decay * time) * oscillation


def motion(layers: Layers, time: Any) -> tuple[Any, Any, Any]:
    """The network's u, u′ and u″ at one time.

    Carrying the two derivatives through the layers takes fewer matrix products than nesting `jax.grad`.
    """
    import jax.numpy as jnp

    weights, biases = layers[0]
    z, dz, ddz = time * weights[0] + biases, weights[0], jnp.zeros_like(biases)
    for weights, biases in layers[1:]:
        h = jnp.tanh(z)
        slope = 1 - h * h
        dh, ddh = slope * dz, slope * (ddz - 2 * h * dz * dz)
        z, dz, ddz = h @ weights + biases, dh @ weights, ddh @ weights
    return z[0], dz[0], ddz[0]


def residual(layers: Layers, row: dict[str, Any]) -> Any:
    height, velocity, acceleration = motion(layers, row["time"])
    return acceleration + DAMPING * velocity + height


def misfit_and_residual(layers: Layers, row: dict[str, Any]) -> Any:
    return (row["height"] - motion(layers, row["time"])[0]) ** 2 + residual(layers, row) ** 2


def initial_conditions(layers: Layers, row: dict[str, Any]) -> list[Any]:
    height, velocity, _ = motion(layers, 0.0)
    return [height - INITIAL_HEIGHT, velocity - INITIAL_VELOCITY]


def learned_height(problem: Problem, x: Array, times: Array) -> Array:
    """The network's u at these times."""
    return np.asarray(_compiled_motion()(to_parameters(problem, x), times)[0])


@cache
def _compiled_motion() -> Any:
    import jax

    return jax.jit(jax.vmap(motion, (None, 0)))


def flat_direction(problem: Problem, x: Array) -> Array:
    """A change abᵀ of the middle weights that a wide network cannot feel, even to second order.

    Each layer's units are smooth functions of the time alone, and so are nearly linearly dependent. At all
    times, a is orthogonal to the first layer's outputs, and b to the sensitivities of u to the second layer.
    """
    (w1, b1), (w2, b2), (w3, _) = ((np.asarray(w), np.asarray(b)) for w, b in to_parameters(problem, x))
    times = np.linspace(0, DURATION, 4 * len(b1))
    outputs = np.tanh(times[:, None] * w1 + b1)
    sensitivities = (1 - np.tanh(outputs @ w2 + b2) ** 2) * w3.T
    a, b = (np.linalg.svd(each, full_matrices=False)[2][-1] for each in (outputs, sensitivities))
    direction = np.zeros(problem.n)
    first = w1.size + b1.size
    direction[first : first + w2.size] = np.outer(a, b).ravel()
    return direction


def _glorot(sizes: tuple[int, ...], seed: int) -> Layers:
    generator = np.random.default_rng(seed)
    layers = []
    for inputs, outputs in pairwise(sizes):
        reach = np.sqrt(6 / (inputs + outputs))
        layers.append((generator.uniform(-reach, reach, (inputs, outputs)), np.zeros(outputs)))
    return layers
