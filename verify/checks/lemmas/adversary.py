"""Orders of the rows whose prefixes are as unlike the full sample as possible at one point.

To first order, a quantity of a sampled problem (a mean, a multiplier, a curvature) moves by the mean
over the sample of one score a row. Of all subsets of one size, the rows with the highest scores move it
furthest, so sorting by the score gives an adversarial subset of every size at once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.problem import Problem
from verify.checks.lemmas.deviations import Deviations, RowNumbers

POWER_ITERATIONS = 4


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


def adversarial_orders(problem: Problem, x: Array) -> dict[str, Order]:
    """Adversarial orders of `problem`'s rows at the point `x`, by the quantity that each one attacks.

    Names are a quantity and a sign, such as "sigma-" and "curvature+". A quantity that no row moves has
    none. `problem.sample(*order.prefix(size))` is the subset of a given size.
    """
    objective, constraints = Deviations(problem.objective, x), Deviations(problem.constraints, x)
    return orders_against(Geometry(problem, x), objective, constraints, problem.paired)


def orders_against(
    full: Geometry, objective: Deviations, constraints: Deviations, paired: bool
) -> dict[str, Order]:
    """`adversarial_orders`, for a caller that already holds the deviations at the point."""
    orders = {}
    for name, effect in _effects(full, objective, constraints):
        scores = _scores(effect, paired)
        if not any(score.any() for score in scores):
            continue
        first = np.argsort(scores[0])
        second = first if paired else np.argsort(scores[1])
        orders[f"{name}-"] = Order(first, second)
        orders[f"{name}+"] = Order(first[::-1], second[::-1])
    return orders


def _effects(full: Geometry, objective: Deviations, constraints: Deviations) -> Iterator[tuple[str, Effect]]:
    no_objective, no_constraints = np.zeros((objective.rows, 1)), np.zeros((constraints.rows, 1))
    for derivative, prefix in enumerate(("", "grad_", "hess_")):
        yield f"{prefix}f", Effect(objective.centred[derivative], no_constraints)
        yield f"{prefix}c", Effect(no_objective, constraints.centred[derivative])

    gradients, jacobians = objective.centred[1][:, 0], constraints.centred[1]
    left, _, right = np.linalg.svd(full.jacobian, full_matrices=False)
    yield "sigma", Effect(no_objective, jacobians @ right[-1] @ left[:, -1])

    # Differentiating the normal equations (80) gives the change in the multipliers.
    inverse = full.pseudoinverse.T
    pull = np.einsum("j,ijk->ik", full.y, jacobians)
    multipliers = Effect(
        -gradients @ inverse, -pull @ inverse - (jacobians @ full.grad_lagrangian) @ (inverse.T @ inverse)
    )
    yield "multipliers", multipliers
    basis = full.null_basis
    if basis.size == 0:
        return

    yield "angle", Effect(no_objective, jacobians @ basis)
    yield "residual", Effect(gradients @ basis, pull @ basis)
    curvatures, directions = np.linalg.eigh(full.reduced_hessian)
    d = basis @ directions[:, np.argmin(np.abs(curvatures))]
    bending = full.hess_c @ d @ d
    turning = -2 * (jacobians @ d) @ (inverse.T @ full.hess_lagrangian @ d)
    yield (
        "curvature",
        Effect(
            objective.centred[2][:, 0] @ d @ d + multipliers.objective @ bending,
            constraints.centred[2] @ d @ d @ full.y + multipliers.constraints @ bending + turning,
        ),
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
