"""Five nonlinear fits in JAX, and a search for their constants that shares no code with ours."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from scipy.optimize import minimize

jax.config.update("jax_enable_x64", True)

STARTS, STEPS = 3, 20
SEARCHED_ROWS, BATCH = 4096, 4096
"""A variance is climbed on so many rows, and its best point is then measured on all."""


@dataclass(frozen=True)
class Fit:
    """`row` gives a row's residuals, whose squares add up to its objective, and its constraints."""

    row: Callable[[Any, Any], tuple[Any, Any]]
    data: dict[str, Any]

    def objective(self, x: Any, row: Any) -> Any:
        return jnp.square(self.row(x, row)[0]).sum(keepdims=True)

    def constraints(self, x: Any, row: Any) -> Any:
        return self.row(x, row)[1]


def _right_on_a_subset(residual: Any, subset: Any) -> tuple[Any, Any]:
    return jnp.array([residual / np.sqrt(2)]), jnp.array([subset * residual])


def power(x: Any, row: Any) -> tuple[Any, Any]:
    return _right_on_a_subset(x[0] * row["carat"] ** x[1] + x[2] - row["price"] / 1000, row["ideal"])


def hedonic(x: Any, row: Any) -> tuple[Any, Any]:
    carat = row["carat"]
    size = carat ** x[0] / (1 + x[1] * carat**2) + x[2] * (carat >= 1)
    return _right_on_a_subset(
        size * jnp.exp(x[3] + row["grades"] @ x[4:]) - row["price"] / 1000, carat >= 1.5
    )


def demand(x: Any, row: Any) -> tuple[Any, Any]:
    base, work, swing, peak, heating, cooling, knee, width = x
    heat = row["temperature"]
    daily = swing * jnp.cos(2 * np.pi * (row["halfhour"] - peak) / 48)
    weather = heating * (18 - heat) + cooling * width * jax.nn.softplus((heat - knee) / width)
    return _right_on_a_subset(base + work * row["workday"] + daily + weather - row["demand"], heat > 35)


def spectrum(x: Any, row: Any) -> tuple[Any, Any]:
    channel = row["channel"]
    peaks = sum(height * jnp.exp(-(((channel - at) / width) ** 2)) for height, at, width in (x[2:5], x[5:]))
    residual = x[0] * jnp.exp(-x[1] * channel) + peaks - row["counts"]
    return _right_on_a_subset(residual, (channel > 150) & (channel < 200))


def oscillator(x: Any, row: Any) -> tuple[Any, Any]:
    def u(t: Any) -> Any:
        return x[6:9] @ jnp.tanh(x[:3] * t + x[3:6]) + x[9]

    speed, t = jax.grad(u), row["t"]
    physics = jax.grad(speed)(t) + 0.1 * speed(t) + u(t)
    residuals = jnp.append(jnp.array([u(t) - row["observed"], physics]), x[6:9] / np.sqrt(1000))
    return residuals, jnp.array([u(0.0) - 1, speed(0.0) + 1, physics])


ROWS = {each.__name__: each for each in (power, demand, hedonic, spectrum, oscillator)}


def fit_of(name: str, file: Path) -> Fit:
    table = pd.read_csv(file)
    data = {key: column.to_numpy(float) for key, column in table.select_dtypes("number").items()}
    if name == "power":
        data["ideal"] = (table["cut"] == "Ideal").to_numpy(float)
    if name == "hedonic":
        data["grades"] = pd.get_dummies(table[["cut", "color", "clarity"]], drop_first=True).to_numpy(float)
    return Fit(ROWS[name], data)


def derivative(function: Callable[..., Any], order: int) -> Callable[..., Any]:
    return (function, jax.jacrev(function), jax.hessian(function))[order]


def mean(term: Callable[..., Any], order: int, x: Any, data: Any) -> Any:
    if order < 2:
        return derivative(lambda z: jax.vmap(term, (None, 0))(z, data).mean(axis=0), order)(x)
    hessian = jax.checkpoint(partial(derivative(term, 2), x))  # Else its gradient would take gigabytes.
    return jax.lax.map(hessian, data, batch_size=BATCH).mean(axis=0)


def _size(tensor: Any, order: int) -> Any:
    """The norm of a value, the spectral norm of a Jacobian, or that of each output's Hessian."""
    if order == 2:
        return jnp.abs(jnp.linalg.eigvalsh(tensor)).max(axis=-1)
    gram = tensor @ tensor.T if order else (tensor @ tensor)[None, None]
    return jnp.sqrt(jnp.linalg.eigvalsh(gram)[-1] + 1e-300)


def _variance(term: Callable[..., Any], order: int, x: Any, data: Any) -> Any:
    middle = mean(term, order, x, data)
    sizes = jax.lax.map(
        lambda row: _size(derivative(term, order)(x, row) - middle, order), data, batch_size=BATCH
    )
    return jnp.square(sizes).mean(axis=0).max()


def _stationarity(fit: Fit, x: Any, data: Any) -> tuple[Any, Any]:
    """The least reduced eigenvalue, and ‖∇L‖²."""
    gradient, jacobian = mean(fit.objective, 1, x, data)[0], mean(fit.constraints, 1, x, data)
    inverse = jnp.linalg.solve(jacobian @ jacobian.T, jacobian)
    y, normal = -inverse @ gradient, jacobian.T @ inverse
    hessian = mean(fit.objective, 2, x, data)[0] + jnp.tensordot(y, mean(fit.constraints, 2, x, data), 1)
    tangent = jnp.eye(len(x)) - normal
    least = jnp.linalg.eigvalsh(tangent @ hessian @ tangent + jnp.trace(hessian) * normal)[0]
    return least, jnp.square(tangent @ gradient).sum() + jnp.square(mean(fit.constraints, 0, x, data)).sum()


def quantity(fit: Fit, key: str, x: Any, data: Any) -> Any:
    """What the constant is the extremum of."""
    if key == "beta":
        return _stationarity(fit, x, data)[0]
    if key == "sigma_min":
        return jnp.linalg.svd(mean(fit.constraints, 1, x, data), compute_uv=False)[-1]
    term = fit.objective if key.endswith("_f") else fit.constraints
    order = 2 if "hess" in key else 1 if "grad" in key else 0
    if key.startswith("kappa"):
        return _size(mean(term, order, x, data), order).max()
    variance = _variance(term, order, x, data)
    return variance / _size(mean(term, 1, x, data), 1) ** 2 if key == "gamma_grad_c" else variance


def extremum(fit: Fit, key: str, centre: Any, axes: Any, alpha: float) -> float:
    """By SLSQP from random points of the ellipsoid centre + axes · u."""
    sign, random = (1 if key in ("sigma_min", "beta") else -1), np.random.default_rng(0)
    rows = len(next(iter(fit.data.values())))
    picked = random.permutation(rows)[: SEARCHED_ROWS if key.startswith("gamma") else rows]
    searched = replace(fit, data={name: column[picked] for name, column in fit.data.items()})
    value = jax.jit(lambda u, data: quantity(fit, key, centre + axes @ u, data))
    slope = jax.jit(jax.grad(value))
    limits = [{"type": "ineq", "fun": lambda u: 1 - u @ u, "jac": lambda u: -2 * u}]
    if key == "beta":
        room = jax.jit(lambda u, data: 1 - _stationarity(fit, centre + axes @ u, data)[1] / alpha**2)
        pair = partial(room, data=fit.data), partial(jax.jit(jax.grad(room)), data=fit.data)
        limits.append({"type": "ineq", "fun": pair[0], "jac": pair[1]})

    ends = []
    for start in random.standard_normal((STARTS, len(centre))):
        start *= 0.5 / np.linalg.norm(start)
        scale = sign / float(np.linalg.norm(slope(start, searched.data)))
        end = minimize(
            lambda u, scale: scale * float(value(u, searched.data)),
            start,
            (scale,),
            jac=lambda u, scale: scale * np.asarray(slope(u, searched.data)),
            method="SLSQP",
            constraints=limits,
            options={"maxiter": STEPS, "ftol": 1e-4},
        ).x
        end /= max(1.0, float(np.linalg.norm(end)))
        if all(limit["fun"](end) > -1e-3 for limit in limits):
            ends.append(end)
    return sign * min((sign * float(value(end, fit.data)) for end in ends), default=np.nan)
