"""Orders of the rows whose prefixes are as unlike the full sample as possible at one point.

To first order, a quantity of a sampled problem (a mean, a multiplier, a curvature) moves by the mean
over the sample of one score a row. Of all subsets of one size, the rows with the highest scores move it
furthest, so sorting by the score gives an adversarial subset of every size at once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.problem import Problem
from verify.checks.lemmas.deviations import Deviations, RowNumbers, deviations_of

POWER_ITERATIONS = 4
MEANS = ("f", "c", "grad_f", "grad_c", "hess_f", "hess_c")
TARGETS = (*MEANS, "sigma", "multipliers", "angle", "residual", "curvature")
"""The quantities that an order can attack."""
OBJECTIVE_TARGETS = ("f", "grad_f", "hess_f", "residual", "curvature")
"""Those that a problem without constraints has."""


class Order(NamedTuple):
    """Row numbers of the objective's and the constraints' terms, the same ones when the two are paired."""

    objective: RowNumbers
    constraints: RowNumbers

    def prefix(self, size: int) -> tuple[RowNumbers, RowNumbers]:
        """The first `size` of each, as `Problem.sample` takes them."""
        return self.objective[:size], self.constraints[:size]


class Effect(NamedTuple):
    """The first-order change in one quantity that each objective and each constraint row causes."""

    objective: Array
    constraints: Array


def adversarial_orders(problem: Problem, x: Array, targets: Sequence[str] = TARGETS) -> dict[str, Order]:
    """Adversarial orders of `problem`'s rows at the point `x`, by the quantity that each one attacks.

    Names are a quantity and a sign, such as "sigma-" and "curvature+". A quantity that no row moves has
    none. `problem.sample(*order.prefix(size))` is the subset of a given size.
    """
    objective, constraints = deviations_of(problem.objective, x), deviations_of(problem.constraints, x)
    return orders_against(Geometry(problem, x), objective, constraints, problem.paired, targets)


def orders_against(
    full: Geometry, objective: Deviations, constraints: Deviations, paired: bool, targets: Sequence[str]
) -> dict[str, Order]:
    """`adversarial_orders`, for a caller that already holds the deviations at the point."""
    orders = {}
    for name in targets:
        if full.null_basis.size == 0 and name in ("angle", "residual", "curvature"):
            continue
        if full.problem.m == 0 and name not in OBJECTIVE_TARGETS:
            continue
        scores = _scores(_effect(name, full, objective, constraints), paired)
        if not any(score.any() for score in scores):
            continue
        first = np.argsort(scores[0])
        second = first if paired else np.argsort(scores[1])
        orders[f"{name}-"] = Order(first, second)
        orders[f"{name}+"] = Order(first[::-1], second[::-1])
    return orders


def _effect(target: str, full: Geometry, objective: Deviations, constraints: Deviations) -> Effect:
    no_objective, no_constraints = np.zeros((objective.rows, 1)), np.zeros((constraints.rows, 1))
    gradients, jacobians, basis = objective.centred[1][:, 0], constraints.centred[1], full.null_basis
    match target:
        case "f" | "grad_f" | "hess_f":
            return Effect(objective.table(MEANS.index(target) // 2), no_constraints)
        case "c" | "grad_c" | "hess_c":
            return Effect(no_objective, constraints.table(MEANS.index(target) // 2))
        case "sigma":
            left, _, right = np.linalg.svd(full.jacobian, full_matrices=False)
            return Effect(no_objective, np.tensordot(jacobians, right[-1], 1) @ left[:, -1])
        case "angle":
            return Effect(no_objective, np.tensordot(jacobians, basis, 1))
    pull = np.einsum("j,ijk->ik", full.y, jacobians)
    if target == "residual":
        return Effect(gradients @ basis, pull @ basis)

    # Differentiating the normal equations (80) gives the change in the multipliers.
    inverse = full.pseudoinverse.T
    tilt = np.tensordot(jacobians, full.grad_lagrangian, 1) @ (inverse.T @ inverse)
    multipliers = Effect(-gradients @ inverse, -pull @ inverse - tilt)
    if target == "multipliers":
        return multipliers
    curvatures, directions = np.linalg.eigh(full.reduced_hessian)
    d = basis @ directions[:, np.argmin(np.abs(curvatures))]
    bending = full.hess_c @ d @ d
    turning = -2 * np.tensordot(jacobians, d, 1) @ (inverse.T @ full.hess_lagrangian @ d)
    return Effect(
        objective.bending(d)[:, 0] + multipliers.objective @ bending,
        constraints.bending(d) @ full.y + multipliers.constraints @ bending + turning,
    )


def _scores(effect: Effect, paired: bool) -> list[Array]:
    """One number a row, for the objective and the constraints: the effect along its widest direction."""
    tables = [table.reshape(len(table), -1) for table in effect]
    moving = [table for table in tables if table.any()]
    if not moving:
        return [np.zeros(len(table)) for table in tables]
    if paired:
        total = sum(moving[1:], moving[0])
        return [total @ _widest_direction(total)] * 2
    direction = _widest_direction(np.concatenate(moving))
    return [table @ direction if table.any() else np.zeros(len(table)) for table in tables]


def _widest_direction(table: Array) -> Array:
    """Roughly the first principal axis of the rows of `table`, by power iteration from its longest row."""
    if table.shape[1] == 1:  # A scalar keeps its sign, so that "-" lowers it.
        return np.ones(1)
    direction = table[np.argmax(np.einsum("ij,ij->i", table, table))]
    for _ in range(POWER_ITERATIONS):
        direction = (table @ direction) @ table
        direction /= np.abs(direction).max() or 1.0
    return direction
