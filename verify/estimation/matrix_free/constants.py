"""The constants and β of a matrix-free problem, as extremes over a few points of a run or of a ball."""

import numpy as np

from reports.wording import region as words
from solvers import Limits, solve
from solvers.schedule import DEFAULT_TOLERANCE
from theory.constants import Bound, Cause, Morse, keys_for
from theory.errors import InputError
from theory.geometry import Geometry
from theory.matrix_free import dominant_spectrum
from theory.numerics.linalg import EPSILON, Array
from theory.pointwise import POINTWISE
from theory.problem import Problem
from theory.terms import Terms
from verify.estimation.matrix_free.curvature import curvatures_at
from verify.estimation.matrix_free.points import ball_points, waypoint_keeper
from verify.runtime.budget import Budget
from verify.runtime.context import Context

HESSIAN_ROWS = 16
"""The rows from which the variance of a Hessian is estimated: each takes a Lanczos run."""
LONGEST_RECORDED_POINT = 1000
MOST_RUN_ITERATIONS = 10_000


def estimate_at_points(
    problem: Problem, waypoints: list[Array], context: Context
) -> tuple[dict[str, Bound], Morse]:
    """On the problem's ball, or else along a run. However short the budget, one point is measured."""
    radius, seed = problem.radius, context.options.seed
    xs = _run(problem, waypoints, context)[::-1] if radius is None else ball_points(problem, radius, seed)
    points = [Geometry(problem, x) for x in xs]
    if not all(np.isfinite(point.residual) for point in points):
        place = "along the run" if radius is None else f"on the ball of radius {radius:g}"
        raise InputError(f"{problem.name}: a term or its gradient is not finite {place}")

    measured: list[dict[str, float]] = []
    share = context.budget.share(0.7)
    with context.progress("Estimating the constants", len(points)) as task:
        for point in points:
            if measured and share.expired:
                context.cut_short("the search for the constants")
                break
            measured.append(constants_at(point, seed))
            task.advance()
    scope = words.measured_at(len(measured), radius)
    constants = {key: _extreme(key, measured, points, scope) for key in keys_for(problem.m)}

    with context.progress("Estimating β"):
        morse = _morse(problem, points, seed, context.budget)
    if context.budget.expired:
        context.cut_short("the estimate of β")
    return constants, morse


def constants_at(point: Geometry, seed: int = 0) -> dict[str, float]:
    """The quantities whose extremes are the eleven constants."""
    problem, x = point.problem, point.x
    values = {key: float(POINTWISE[key](point)) for key in keys_for(problem.m) if "hess" not in key}
    values["kappa_hess_f"], values["gamma_hess_f"] = _hessian_norm_and_variance(problem.objective, x, 0, seed)
    if each := [_hessian_norm_and_variance(problem.constraints, x, j, seed) for j in range(problem.m)]:
        values["kappa_hess_c"], values["gamma_hess_c"] = np.max(each, axis=0).tolist()
    return values


def _hessian_norm_and_variance(terms: Terms, x: Array, output: int, seed: int) -> tuple[float, float]:
    weights = np.eye(terms.outputs)[output]
    size = dominant_spectrum(lambda v: terms.hessian_vector(x, weights, v), terms.n, seed=seed).norm
    rounding = terms.n * terms.rows * EPSILON * size

    def deviation(row: int) -> float:
        term = terms.take(slice(row, row + 1))

        def product(v: Array) -> Array:
            return term.hessian_vector(x, weights, v) - terms.hessian_vector(x, weights, v)

        return dominant_spectrum(product, terms.n, rounding, seed).norm

    rows = np.random.default_rng(seed).choice(terms.rows, min(HESSIAN_ROWS, terms.rows), replace=False)
    return size, float(np.mean([deviation(row) ** 2 for row in rows]))


def _run(problem: Problem, waypoints: list[Array], context: Context) -> list[Array]:
    """Some iterates of a run, which is made now if there has been none."""
    if not waypoints:
        limits = Limits(iterations=MOST_RUN_ITERATIONS, seconds=context.budget.share(0.5).remaining)
        keep, tolerance = waypoint_keeper(waypoints), _tolerance(problem)
        with context.progress("Solving"):
            solution = solve(
                problem, tolerance=tolerance, limits=limits, callback=keep, check_curvature=False
            )
        if solution.limit == "seconds":
            context.cut_short("the solver")
    return waypoints


def _extreme(key: str, measured: list[dict[str, float]], points: list[Geometry], scope: str) -> Bound:
    values = np.array([each[key] for each in measured])
    index = int(np.argmin(values) if key == "sigma_min" else np.argmax(values))
    problem, notes, cause = points[index].problem, [scope], None
    if key == "sigma_min" and values[index] <= problem.n * EPSILON * max(m["kappa_grad_c"] for m in measured):
        cause = Cause.RANK_LOSS
    terms = {"gamma_hess_f": problem.objective, "gamma_hess_c": problem.constraints}.get(key)
    if terms is not None and terms.rows > HESSIAN_ROWS:
        notes.append(words.FROM_SOME_ROWS.format(HESSIAN_ROWS))
    estimate = None if np.isnan(values[index]) else float(values[index])
    return Bound(estimate, _recorded(points[index]), note="; ".join(notes)).because(cause)


def _morse(problem: Problem, points: list[Geometry], seed: int, budget: Budget) -> Morse:
    """β over those of the points that have ‖∇L‖ ≤ α. Without an α, the least that takes one of them in."""
    points = sorted(points, key=lambda point: float(point.residual))
    alpha = problem.alpha or max(_tolerance(problem), float(points[0].residual))
    near = [point for point in points if point.residual <= alpha]
    if not near or problem.m == problem.n:
        return Morse(alpha, Bound(None, None), None, empty=not near)
    found = []
    for point in near:
        flat = problem.flat_direction(problem, point.x) if problem.flat_direction else None
        found.append(curvatures_at(point, flat, seed, budget))
        if found[-1].singular or budget.expired:
            break
    index = int(np.argmin([each.nearest_zero for each in found]))
    beta = Bound(found[index].nearest_zero, _recorded(near[index]), note=words.curved_at(len(found)))
    if found[-1].singular:
        beta = beta.because(Cause.SINGULAR)
    elif not all(each.resolved for each in found):
        beta = beta.because(Cause.UNRESOLVED)
    return Morse(alpha, beta, all(each.definite for each in found), empty=False)


def _tolerance(problem: Problem) -> float:
    return problem.tolerance or DEFAULT_TOLERANCE


def _recorded(point: Geometry) -> tuple[float, ...] | None:
    return tuple(point.x.tolist()) if len(point.x) <= LONGEST_RECORDED_POINT else None
