"""The sampling noise: how far a sample's residual and solution lie from the full problem's, by chance alone.

Row i adds rᵢ = (∇fᵢ + ∇cᵢ y, cᵢ) to the residual ∇L. If Σ is the covariance of the rᵢ, then the mean of p of
the N rows differs from the mean of all with the covariance (1/p − 1/N)Σ. Newton's step turns a residual r
into the change −K⁻¹r of the solution, where K is the KKT matrix. Two separate samples have a Σ each, and
their covariances add.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from theory.errors import InputError
from theory.geometry import Geometry
from theory.numerics.linalg import EPSILON, Array
from theory.problem import Problem
from theory.terms import spans

NOISE_ROWS = 1024
"""The noise of a sample is measured on this many of its rows, since it is needed to one digit only."""


class Weights(NamedTuple):
    """What multiplies the Σ of the objective's rows, and that of the constraints' rows."""

    objective: float
    constraints: float

    @classmethod
    def of_sizes(cls, objective: int, constraints: int, whole: Problem) -> "Weights":
        """1/p − 1/N, for the difference between a sample of these sizes and the whole."""
        return cls(1 / objective - 1 / whole.objective.rows, 1 / constraints - 1 / whole.constraints.rows)


def thinned(problem: Problem, rows: int) -> Problem:
    """The problem on at most `rows` rows, evenly spaced, since the first of a sorted file are all alike."""
    if problem.rows <= rows:
        return problem
    objective, constraints = (
        np.arange(min(rows, terms.rows)) * terms.rows // min(rows, terms.rows)
        for terms in (problem.objective, problem.constraints)
    )
    return problem.sample(objective, None if problem.paired else constraints)


def residual_noise(point: Geometry, whole: Problem, rows: int | None = NOISE_ROWS) -> float:
    """√((1/p − 1/N) tr Σ): the typical ‖∇L_S − ∇L‖ at a point of the sample S of `whole`."""
    weights = Weights.of_sizes(point.problem.objective.rows, point.problem.constraints.rows, whole)
    return float(np.sqrt(sum(np.vdot(block, block) for block in _deviations(point, weights, point.y, rows))))


def residual_covariance(point: Geometry, weights: Weights, y: Array, rows: int | None = NOISE_ROWS) -> Array:
    """The weighted Σ for the multipliers y, of the order n + m, from at most `rows` rows."""
    order = point.problem.n + point.problem.m
    return sum((block.T @ block for block in _deviations(point, weights, y, rows)), np.zeros((order, order)))


def solution_covariance(point: Geometry) -> Array:
    """The sandwich covariance of a solution x: the x-block of K⁻¹ΣK⁻¹/N.

    The roots of its diagonal are the robust standard errors (HC0). Raises LinAlgError if K is singular.
    """
    problem, response = point.problem, _response(point, point.hess_lagrangian)
    weights = Weights(1 / problem.objective.rows, 1 / problem.constraints.rows)
    return response @ residual_covariance(point, weights, point.y, rows=None) @ response.T


def likelihood_covariance(point: Geometry) -> Array:
    """The x-block of K⁻¹/N: the inverse of the observed information, if fᵢ is a negative log-likelihood."""
    return _response(point, point.hess_lagrangian)[:, : point.problem.n] / point.problem.objective.rows


def least_squares_covariance(point: Geometry) -> Array:
    """s²(JᵀJ)⁻¹ along the constraints, where J has the gradients of √fᵢ and s² = Σfᵢ/(N − n + m).

    A row adds ∇fᵢ∇fᵢᵀ/2fᵢ to 2JᵀJ. If it is fitted exactly that is 0/0, and its limit is the row's Hessian.
    """
    problem, terms, total = point.problem, point.problem.objective, np.zeros_like(point.hess_f)
    for span in spans(terms.rows, problem.n):
        block = terms.take(span)
        squares, gradients = block.per_row(point.x)[:, 0], block.per_row(point.x, 1)[:, 0]
        if (squares < 0).any():
            raise InputError(
                "--errors least-squares needs an objective that is a square, and this is negative"
            )
        is_exact = squares <= EPSILON * point.f
        slopes = gradients[~is_exact] / np.sqrt(2 * squares[~is_exact, None])
        total += slopes.T @ slopes
        if is_exact.any():
            total += is_exact.sum() * block.take(np.flatnonzero(is_exact)).mean(point.x, 2)[0]
    response = _response(point, total / terms.rows + point.bends.combined(point.y))
    return 2 * point.f / max(terms.rows - problem.n + problem.m, 0) * response[:, : problem.n]


def _response(point: Geometry, hessian: Array) -> Array:
    """The first n rows of K⁻¹, for a KKT matrix with this Hessian."""
    corner = np.zeros((point.problem.m,) * 2)
    return np.linalg.inv(np.block([[hessian, point.jacobian.T], [point.jacobian, corner]]))[: point.problem.n]


def _deviations(point: Geometry, weights: Weights, y: Array, rows: int | None) -> Iterator[Array]:
    """Blocks D of the rᵢ less their mean, one row a line, scaled so that the sum of DᵀD is the weighted Σ."""
    problem = point.problem
    measured = problem if rows is None else thinned(problem, rows)
    objective, constraints = measured.objective, measured.constraints
    are_sampled = problem.m and constraints.depends_on_row(0)
    width = (1 + problem.m) * problem.n if are_sampled else problem.n

    def of_objective(span: slice) -> Array:
        gradients = objective.take(span).per_row(point.x, 1)[:, 0] - point.grad_f
        return np.pad(gradients, ((0, 0), (0, problem.m))) * np.sqrt(weights.objective / objective.rows)

    def of_constraints(span: slice) -> Array:
        terms = constraints.take(span)
        gradients = y @ terms.per_row(point.x, 1) - y @ point.jacobian
        values = terms.per_row(point.x) - point.c
        return np.hstack([gradients, values]) * np.sqrt(weights.constraints / constraints.rows)

    if problem.paired and are_sampled:
        yield from (of_objective(span) + of_constraints(span) for span in spans(objective.rows, width))
        return
    if weights.objective:
        yield from map(of_objective, spans(objective.rows, width))
    if weights.constraints and are_sampled:
        yield from map(of_constraints, spans(constraints.rows, width))
