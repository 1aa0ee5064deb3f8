"""The standard errors of a solution, its strong correlations, and the inequalities that are active at it."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from reports.record.solve import CorrelationEntry, SolvePart
from solvers import Solution, diagnosis
from solvers.newton.model import Model
from solvers.units import Scaled, Units, guess_lengths
from theory import noise
from theory.errors import InputError
from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.terms.passes import with_next_pass
from theory.terms.symbolic import SymbolicTerms
from verify.checks.solution.data_units import conversion
from verify.checks.solution.fitted import fitted_values, residual_of
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.minimiser import Minimiser, Obstacle
from verify.intervals.minimiser.centre import Centre
from verify.study import Study

COVARIANCES = {
    "robust": noise.solution_covariance,
    "least-squares": noise.least_squares_covariance,
    "likelihood": noise.likelihood_covariance,
}
FLAT, FLAT_BY_DIFFERENCES = 1e-11, 1e-6
"""A curvature below this share of the largest may be zero. Differences give a Hessian fewer digits."""
ROWS_A_VARIABLE = 20
"""With fewer rows than this for each free variable, the robust errors are noticeably too small."""
STRONG, MOST_PAIRS = 0.9, 5
ZERO = 1e-5
"""A slack or a standard error below this share of its variable's length counts as zero."""


def require_suitable(kind: str, problem: Problem) -> None:
    """Refuse a kind of standard errors that would mean nothing for the problem."""
    objective = problem.objective
    if kind not in COVARIANCES:
        raise InputError(f"--errors must be one of {', '.join(COVARIANCES)}, not {kind!r}")
    if kind != "robust" and _has_sampled_constraints(problem):
        raise InputError(f"--errors {kind} takes the constraints as exact, but these hold data; use robust")
    if kind != "least-squares" or not isinstance(objective, SymbolicTerms):
        return
    if residual_of(objective.expressions[0], objective) is None:
        raise InputError("--errors least-squares needs an objective that is one square, with no penalty")


def add_statistics(
    part: SolvePart, study: Study, solution: Solution, minimiser: Minimiser, known: Array | None
) -> Array | None:
    """Returns the covariance of the kind that `part` names. That of the same minimiser may be `known`."""
    problem, x, covariance = study.problem, solution.x, known
    part["standard_errors"] = None
    if problem.matrix_free or not np.isfinite(solution.residual):
        return None
    with np.errstate(all="ignore"):
        point, is_solved = Geometry(problem, x), solution.converged or minimiser.proved
        scaled = cache(partial(_scaled, point, solution.start))
        if is_solved and covariance is None and (minimiser.proved or _seems_strict(scaled(), minimiser)):
            covariance = _covariance(point, part["error_kind"])
        if is_solved and problem.inequalities:
            part["active"] = _active(scaled())
        if fitted := fitted_values(study.source, x):
            part["fitted"] = fitted
    if covariance is not None:
        part["standard_errors"] = _standard_errors(covariance, problem.slacks)
        part["few_rows"] = problem.objective.rows < ROWS_A_VARIABLE * (problem.n - problem.m)
        part["correlations"] = _correlations(covariance, problem, scaled)
    if "standardised" in problem.details:
        part["data_units"] = None
    if (matrix := conversion(study.record["problem"])) is not None:
        errors = (
            None if covariance is None else _standard_errors(matrix @ covariance @ matrix.T, problem.slacks)
        )
        part["data_units"] = {"x": (matrix @ x).tolist(), "standard_errors": errors}
    return covariance


def expect_errors(problem: Problem, solution: Solution, kind: str) -> None:
    """Let the sums over a streamed table that `add_statistics` needs share a pass with the proof."""
    if problem.is_streamed and solution.converged:
        with np.errstate(all="ignore"):
            with_next_pass(partial(_covariance, Geometry(problem, solution.x), kind))


def carried_over(minimiser: Minimiser | None, proved_at: Array, x: Array) -> Minimiser | None:
    """A proof for one point as a proof for x, if the two differ only beyond the solver's digits."""
    if minimiser is None or minimiser.radii is None or not np.allclose(x, proved_at, 1e-7, minimiser.radii):
        return None
    return Minimiser.within((abs(Interval(x) - proved_at) + minimiser.radii).upper)


def _scaled(point: Geometry, start: Array | None) -> Scaled:
    """In the units that the start suggests. At the solution, a weight on its bound has no length left."""
    sample = noise.thinned(point.problem, noise.NOISE_ROWS)
    first = Geometry(sample, sample.with_slacks(point.x if start is None else start))
    return Units(guess_lengths(first)).scaled(point)


def _has_sampled_constraints(problem: Problem) -> bool:
    """Only formulas show whether they hold data, so the rows of a function are compared."""
    if not (problem.m and problem.constraints.depends_on_row(0)):
        return False
    nearby = problem.x0 + np.random.default_rng(0).uniform(0, 0.1, problem.n)
    return bool(problem.constraints.held.variance(nearby).any())


def _seems_strict(point: Scaled, minimiser: Minimiser) -> bool:
    """The conditions of the proof, in floating point: regular, curved upward, and near a stationary point."""
    if minimiser.obstacle in (Obstacle.FLAT, Obstacle.SADDLE, Obstacle.NONE_NEARBY):
        return False
    if not diagnosis.is_finite(point, hessians=True) or diagnosis.dependent(point):
        return False
    share = FLAT_BY_DIFFERENCES if point.problem.objective.calls(2) > 1 else FLAT
    return not Model(point).is_flat(share) and Centre(point).settle()


def _covariance(point: Geometry, kind: str) -> Array | None:
    """None if the problem has no sampling error."""
    problem = point.problem
    if not (problem.objective.depends_on_row(1) or (problem.m and problem.constraints.depends_on_row(0))):
        return None
    try:
        covariance = COVARIANCES[kind](point)
    except np.linalg.LinAlgError:
        return None
    return covariance if np.isfinite(covariance).all() else None


def _standard_errors(covariance: Array, slacks: int) -> list[float | None]:
    errors = np.sqrt(covariance.diagonal().clip(0)).tolist()
    return [*errors[: len(errors) - slacks], *[None] * slacks]


def _active(point: Scaled) -> list[bool]:
    """Whether each slack is zero, or on its way there: the tolerance may have ended the run before that.

    Newton's step takes all of the slack of an active inequality, or a third if its multiplier is zero too.
    """
    step = Model(point).newton_step(point.grad_lagrangian, point.c)
    slacks = [each.slack for each in point.problem.inequalities]
    return [bool(abs(point.x[i]) <= max(ZERO, 4 * abs(step[i]))) for i in slacks]


def _correlations(
    covariance: Array, problem: Problem, scaled: Callable[[], Scaled]
) -> list[CorrelationEntry]:
    """The strongest pairs. A variable that a constraint pins is in none: its error is only rounding."""
    declared = problem.n - problem.slacks
    errors = np.sqrt(covariance.diagonal()[:declared].clip(0))
    if problem.m:
        shares = errors / scaled().lengths[:declared]
        errors[shares < ZERO * shares.max()] = 0
    errors[errors == 0] = np.inf
    upper = np.triu(covariance[:declared, :declared] / errors / errors[:, None], 1)
    firsts, seconds = np.nonzero(np.abs(upper) >= STRONG)
    strongest = np.argsort(-np.abs(upper[firsts, seconds]), kind="stable")[:MOST_PAIRS]
    return [
        {"variables": [problem.variables[i], problem.variables[j]], "value": float(upper[i, j].clip(-1, 1))}
        for i, j in zip(firsts[strongest], seconds[strongest], strict=True)
    ]
