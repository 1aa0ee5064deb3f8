"""A start for a fit that has none: try many on a small sample, and keep the best end.

Points are drawn at the sizes that the data suggest. The best of them descend all at once, which costs little
more than one would. Newton's method then finishes the few that got lowest, with the constraints.
"""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from solvers.limits import Limits
from solvers.progressive import solve
from solvers.result import Solution
from solvers.scales import likely_sizes
from solvers.stage import Callback
from solvers.starts import SCREENED_ROWS, fault_at, starts
from solvers.status import Status
from theory.noise import thinned
from theory.numerics.linalg import Array, norm
from theory.problem import Problem
from theory.terms import Terms
from theory.terms.symbolic import SymbolicTerms

DRAWS, PROBES, FINISHED = 1024, 64, 6
ROUNDS = ((128, 20), (32, 40))
"""How many of the points go on, and for how many steps."""
MOST_VARIABLES, MOST_ITERATIONS = 24, 100
SAME = 1e-6
"""Two ends agree if their objectives differ by less than this share."""


@dataclass(frozen=True)
class Survey:
    """`tried` starts were run to their ends on `rows` rows, and `agreed` got as low as the best end, x."""

    x: Array
    rows: int
    tried: int
    agreed: int


def survey(problem: Problem, callback: Callback | None = None) -> Survey | None:
    """None if the problem says where to start, is no small fit, or looks convex, or if no start helps.

    The `callback` may stop each of Newton's runs.
    """
    is_placed = problem.start is not None or problem.region is not None
    if is_placed or problem.rows == 1 or problem.n > MOST_VARIABLES or "matrices" in problem.details:
        return None
    problem = problem.held
    sample = thinned(problem, SCREENED_ROWS)
    terms = sample.objective
    with np.errstate(all="ignore"):
        sizes = likely_sizes(terms) if isinstance(terms, SymbolicTerms) else np.ones(problem.n)
        points = _drawn(sizes)
        if _looks_convex(terms, points[:PROBES]):
            return None
        lowest = [sample.with_slacks(x) for x in _descended(terms, points, sizes)[:FINISHED]]
        # The descent knows nothing of the constraints.
        others = (start.x for start in starts(sample, None)) if problem.m or not lowest else ()
        limits = Limits(iterations=MOST_ITERATIONS)
        runs = [
            solve(sample, p1=sample.rows, x0=x, limits=limits, callback=callback)
            for x in chain(lowest, others)
        ]
        ends = _ranked(runs, is_whole=sample is problem)
        best = next((end for end in ends if not fault_at(problem, end.x)), None)
    if best is None:
        return None
    rounding = SAME**3 * np.nanmin(np.abs(terms.mean(points[:PROBES])))  # for a fit that is exact
    agreeing = [end.x for end in ends if np.isclose(end.objective, best.objective, SAME, rounding)]
    # A width or a frequency may have either sign, and its owner expects the positive one.
    x = min(agreeing, key=lambda x: np.count_nonzero(x[: problem.n - problem.slacks] < 0))
    return Survey(problem.with_slacks(x), sample.rows, len(runs), len(agreeing))


def _drawn(sizes: Array) -> Array:
    """Half of the entries lie about evenly over their size, as a location might. The rest span decades."""
    generator, shape = np.random.default_rng(0), (DRAWS, len(sizes))
    even, wide = generator.uniform(0, 1.7, shape), 10 ** generator.uniform(-2, 1.5, shape)
    is_negative = generator.uniform(size=shape) < generator.choice([0, 0.4], (DRAWS, 1))
    return sizes * np.where(generator.uniform(size=shape) < 0.5, even, wide) * np.where(is_negative, -1, 1)


def _looks_convex(terms: Terms, points: Array) -> bool:
    """Whether the objective lies below its chord halfway between each point and the next."""
    ends, middles = terms.mean(points), terms.mean((points[1:] + points[:-1]) / 2)
    excess = middles - (ends[1:] + ends[:-1]) / 2
    is_above = excess > SAME * (abs(ends[1:]) + abs(ends[:-1]))
    return bool(np.isfinite(excess).any() and not is_above.any())


def _descended(terms: Terms, x: Array, sizes: Array) -> Array:
    """The ends of Levenberg and Marquardt's method, lowest first. Empty if a term can be negative."""
    if (terms.per_row(x[:PROBES]) < 0).any():
        return x[:0]
    values, damping = terms.mean(x)[:, 0], np.ones(len(x))
    for count, steps in ROUNDS:
        kept = np.argsort(values)[:count]
        x, values, damping = x[kept], values[kept], damping[kept]
        for _ in range(steps):
            trials = x + _steps(terms, x, np.maximum(np.abs(x), sizes / 10), damping)
            reached = terms.mean(trials)[:, 0]
            is_lower = reached < values
            x[is_lower], values[is_lower] = trials[is_lower], reached[is_lower]
            damping *= np.where(is_lower, 0.5, 4)
    return x[np.argsort(values)[: np.isfinite(values).sum()]]


def _steps(terms: Terms, x: Array, lengths: Array, damping: Array) -> Array:
    """Each row's term is taken for a square. No step is longer than 1/damping, in units of `lengths`."""
    squares, gradients = terms.per_row(x), terms.per_row(x, 1)[:, :, 0] * lengths[:, None]
    slopes = gradients / np.sqrt(np.where(squares > 0, 2 * squares * terms.rows, np.inf))
    gradient, hessian = gradients.mean(axis=1), slopes.mT @ slopes
    curvatures, directions = np.linalg.eigh(np.nan_to_num(hessian, posinf=0, neginf=0))
    damped = np.abs(curvatures) + (damping * norm(gradient))[:, None] + 1e-14 * curvatures[:, -1:]
    along = np.einsum("bij,bi->bj", directions, gradient) / damped
    return -lengths * np.einsum("bij,bj->bi", directions, along)


def _ranked(runs: list[Solution], is_whole: bool) -> list[Solution]:
    """The ends worth going on from, the best first.

    A run that is still under way must have halved the best objective that another has converged to. A sample
    on which none converges may be misleading, so it gives none.
    """
    ends = [run for run in runs if run.converged]
    if ends or is_whole:
        bar = min((end.objective / 2 for end in ends), default=np.inf)
        unfinished = (run for run in runs if run.status in (Status.BUDGET, Status.STALLED))
        ends += [run for run in unfinished if 0 <= run.objective < bar and not len(run.y)]
    return sorted(ends, key=lambda end: end.objective)
