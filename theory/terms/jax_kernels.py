"""Compiled derivatives of functions of one data row. Importing this module switches JAX to float64.

JAX compiles a kernel once for each tuple of functions, order of derivative and number of rows.
"""

import hashlib
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

jax.config.update("jax_enable_x64", True)


@dataclass(frozen=True)
class RowFunction:
    """`function(parameters, row)` as a map from a flat x and a row to a vector of `outputs` numbers.

    Equality goes by `identity` alone, so a copy sent to a worker finds the code compiled for the last copy.
    `first_program` is its `program` when it was made. Kernels compiled since may have kept that one.
    """

    function: Callable[[Any, Any], Any] = field(compare=False)
    unflatten: Callable[[Any], Any] = field(compare=False)
    outputs: int = field(compare=False)
    identity: uuid.UUID = field(default_factory=uuid.uuid4)
    first_program: str | None = field(default=None, compare=False)

    def __call__(self, x: jax.Array, row: Any) -> jax.Array:
        return jnp.ravel(jnp.asarray(self.function(self.unflatten(x), row)))

    def weighted_sum(self, x: jax.Array, rows: Any, weights: jax.Array) -> jax.Array:
        # If the function ignores its row, vmap evaluates it only once.
        return weights @ jax.vmap(self, (None, 0))(x, rows)

    def program(self, n: int, row: Any) -> str | None:
        """A hash of what JAX would compile now, with all constants; None if that is not all there is.

        The gradient is part of it, since a function can have a rule of its own for that.
        """
        try:
            traced = jax.jit(jax.value_and_grad(lambda x, row: self(x, row).sum())).trace(np.zeros(n), row)
            code = traced.lower().as_text()
            constants = b"".join(np.asarray(each).tobytes() for each in traced.jaxpr.consts)
        except (TypeError, ValueError):  # It has no gradient, or a constant that is no array.
            return None
        return None if "callback" in code else hashlib.sha256(code.encode() + constants).hexdigest()


Functions = tuple[RowFunction, ...]


@partial(jax.jit, static_argnums=(0, 1))
def weighted_sums(functions: Functions, order: int, x: jax.Array, rows: Any, weights: jax.Array) -> jax.Array:
    """The derivative of each function's weighted sum over the rows. XLA merges their common work."""
    return jnp.concatenate(
        [_derivative(f.weighted_sum, f.outputs, order)(x, rows, weights) for f in functions]
    )


@partial(jax.jit, static_argnums=(0, 1))
def per_row(functions: Functions, order: int, x: jax.Array, rows: Any) -> jax.Array:
    """Each row's derivative, at one point x or at a point for each row."""

    def of_row(point: jax.Array, row: Any) -> jax.Array:
        return jnp.concatenate([_derivative(f, f.outputs, order)(point, row) for f in functions])

    return jax.vmap(of_row, (0 if x.ndim == 2 else None, 0))(x, rows)


@partial(jax.jit, static_argnums=0)
def hessian_vector(
    function: RowFunction, x: jax.Array, rows: Any, weights: jax.Array, multipliers: jax.Array, v: jax.Array
) -> jax.Array:
    """The Hessian of multipliers · (weighted sum), times v, by forward over reverse differentiation."""
    gradient = jax.grad(lambda point: multipliers @ function.weighted_sum(point, rows, weights))
    return jax.jvp(gradient, (x,), (v,))[1]


def _derivative(function: Callable[..., jax.Array], outputs: int, order: int) -> Callable[..., jax.Array]:
    """The derivative in the first argument: reverse mode once, since outputs are few, then forward."""
    if order == 0:
        return function
    if order > 1:
        return jax.jacfwd(_derivative(function, outputs, order - 1))
    if outputs > 1:
        return jax.jacrev(function)
    # Unlike jacrev, grad adds no batch axis, which would slow XLA's matrix products.
    gradient = jax.grad(lambda *arguments: function(*arguments)[0])
    return lambda *arguments: gradient(*arguments)[None]
