"""The sampling noise: how far a sample's residual and solution lie from the full problem's, by chance alone.

Row i adds rᵢ = (∇fᵢ + ∇cᵢ y, cᵢ) to the residual ∇L. If Σ is the covariance of the rᵢ, then the mean of p of
the N rows differs from the mean of all with the covariance (1/p − 1/N)Σ. Newton's step turns a residual r
into the change −K⁻¹r of the solution, where K is the KKT matrix. Two separate samples have a Σ each, and
their covariances add.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from theory.errors import InputError
from theory.geometry import Geometry
from theory.numerics.linalg import EPSILON, Array
from theory.problem import Problem
from theory.terms import Terms, spans
from theory.terms.blocks import added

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
    if (problem := problem.held).rows <= rows:
        return problem
    objective, constraints = (
        np.arange(min(rows, terms.rows)) * terms.rows // min(rows, terms.rows)
        for terms in (problem.objective, problem.constraints)
    )
    return problem.sample(objective, None if problem.paired else constraints)


def residual_noise(point: Geometry, whole: Problem, rows: int | None = NOISE_ROWS) -> float:
    """√((1/p − 1/N) tr Σ): the typical ‖∇L_S − ∇L‖ at a point of the sample S of `whole`."""
    weights = Weights.of_sizes(point.problem.objective.rows, point.problem.constraints.rows, whole)
    return float(np.sqrt(sum(_sums(_squared_norm, point, weights, point.y, rows))))


def residual_covariance(point: Geometry, weights: Weights, y: Array, rows: int | None = NOISE_ROWS) -> Array:
    """The weighted Σ for the multipliers y, of the order n + m, from at most `rows` rows."""
    order = point.problem.n + point.problem.m
    return sum(_sums(_gram, point, weights, y, rows), np.zeros((order, order)))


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
    problem, terms = point.problem, point.problem.objective
    total = terms.summed(partial(_gauss_newton, point.x, point.f))
    response = _response(point, total / terms.rows + point.bends.combined(point.y))
    return 2 * point.f / max(terms.rows - problem.n + problem.m, 0) * response[:, : problem.n]


def _gauss_newton(x: Array, f: Array, terms: Terms) -> Array:
    """2JᵀJ on these rows."""
    total = np.zeros((terms.n, terms.n))
    for block in map(terms.take, spans(terms.rows, terms.n)):
        squares, gradients = block.per_row(x)[:, 0], block.per_row(x, 1)[:, 0]
        if (squares < 0).any():
            raise InputError(
                "--errors least-squares needs an objective that is a square, and this is negative"
            )
        is_exact = squares <= EPSILON * f
        slopes = gradients[~is_exact] / np.sqrt(2 * squares[~is_exact, None])
        total += slopes.T @ slopes
        if is_exact.any():
            total += is_exact.sum() * block.take(np.flatnonzero(is_exact)).mean(x, 2)[0]
    return total


def _response(point: Geometry, hessian: Array) -> Array:
    """The first n rows of K⁻¹, for a KKT matrix with this Hessian."""
    corner = np.zeros((point.problem.m,) * 2)
    return np.linalg.inv(np.block([[hessian, point.jacobian.T], [point.jacobian, corner]]))[: point.problem.n]


def _sums(
    size: Callable[[Array], Array], point: Geometry, weights: Weights, y: Array, rows: int | None
) -> Iterator[Array]:
    """For each sample, the sum of size(D) over blocks D of the rᵢ less their mean, one row a line.

    They are scaled so that the sum of DᵀD is the weighted Σ.
    """
    problem = point.problem
    measured = problem if rows is None else thinned(problem, rows)
    objective, constraints = measured.objective, measured.constraints
    are_sampled = problem.m and constraints.depends_on_row(0)
    sizes = partial(_sizes, size, (1 + problem.m) * problem.n if are_sampled else problem.n)
    of_f = partial(_of_objective, point.x, point.grad_f, problem.m, weights.objective / objective.rows)
    of_c = partial(
        _of_constraints, point.x, point.c, point.jacobian, y, weights.constraints / constraints.rows
    )
    if problem.paired and are_sampled:
        yield objective.summed(partial(sizes, [of_f, of_c]), constraints)
        return
    if weights.objective:
        yield objective.summed(partial(sizes, [of_f]))
    if weights.constraints and are_sampled:
        yield constraints.summed(partial(sizes, [of_c]))


def _sizes(
    size: Callable[[Array], Array], width: int, parts: Sequence[Callable[[Terms], Array]], *terms: Terms
) -> Array:
    return added(
        size(added(part(each.take(span)) for part, each in zip(parts, terms, strict=True)))
        for span in spans(terms[0].rows, width)
    )


def _of_objective(x: Array, gradient: Array, m: int, weight: float, terms: Terms) -> Array:
    return np.pad(terms.per_row(x, 1)[:, 0] - gradient, ((0, 0), (0, m))) * np.sqrt(weight)


def _of_constraints(x: Array, c: Array, jacobian: Array, y: Array, weight: float, terms: Terms) -> Array:
    return np.hstack([y @ terms.per_row(x, 1) - y @ jacobian, terms.per_row(x) - c]) * np.sqrt(weight)


def _gram(block: Array) -> Array:
    return block.T @ block


def _squared_norm(block: Array) -> Array:
    return np.asarray(np.vdot(block, block))
