"""Where a run starts: where it was told to, or else at the default start and then at seeded random points."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers import diagnosis
from solvers.units import Units, guess_lengths
from theory.errors import InputError
from theory.geometry import Geometry
from theory.noise import thinned
from theory.numerics.linalg import Array, norm
from theory.problem import Problem
from theory.terms.symbolic import SymbolicTerms

DRAWS, TRIES = 400, 6
SCREENED_ROWS = 256


class Start(NamedTuple):
    """`note` says what was wrong with the default start, if anything was."""

    x: Array
    note: str = ""


def starts(problem: Problem, x0: ArrayLike | None) -> Iterator[Start]:
    """The points to try in turn, until a run converges. A start that was given is the only one."""
    x = np.array(problem.x0 if x0 is None else x0, dtype=float)
    if x.shape not in ((problem.n,), (problem.n - problem.slacks,)) or not np.isfinite(x).all():
        declared = problem.n - problem.slacks
        raise InputError(f"The starting point must be {declared} finite numbers, one for each variable.")
    x = x if len(x) == problem.n else problem.with_slacks(x)
    if x0 is not None or problem.start is not None or problem.matrix_free:
        yield Start(x)
        return
    screened = thinned(problem, SCREENED_ROWS)
    fault = fault_at(screened, x) and fault_at(problem, x)
    if not fault:
        yield Start(x)
    default = "the origin" if problem.region is None else "the middle of the region"
    note = f"No start was given, and at the default one, {default}, {fault or 'the run found no solution'}."
    promising = map(problem.with_slacks, islice(_promising(screened, _draws(screened)), 2 * TRIES))
    regular = [*islice((point for point in promising if not fault_at(problem, point)), TRIES)]
    yield from (
        Start(point, f"{note} The run started from a seeded random point instead.") for point in regular
    )
    if fault and not regular:
        yield Start(x, f"{note} Seeded random points were no better.")


def fault_at(problem: Problem, x: Array) -> str:
    point = Geometry(problem, x)
    if not diagnosis.is_finite(point, hessians=True):
        return "a term or a derivative is not finite"
    if diagnosis.dependent(Units(guess_lengths(point)).scaled(point)):
        return "the constraints' Jacobian is singular"
    return ""


def _promising(problem: Problem, draws: Array) -> Array:
    """The draws whose terms are finite. The most nearly feasible quarter comes first, by rising objective."""
    points = Geometry(problem, draws)
    finite = np.isfinite(points.f) & np.isfinite(points.c).all(axis=1)
    if not finite.any():
        return draws[finite]
    violations = norm(points.c[finite])
    return draws[finite][np.lexsort([points.f[finite], violations > np.quantile(violations, 0.25)])]


def _draws(problem: Problem) -> Array:
    """Points of the region or, without one, points of five kinds that suit different models."""
    generator, shape = np.random.default_rng(0), (DRAWS // 5, problem.n)
    if problem.region is not None:
        return problem.region.from_cube(generator.uniform(size=shape))

    def positive() -> Array:
        spreads = np.linspace(0.5, 8, shape[0])[:, None]
        return np.exp(spreads * generator.uniform(-1, 1, shape))

    terms = problem.objective
    columns = list(terms.data.values()) if isinstance(terms, SymbolicTerms) else []
    cells = np.concatenate(columns or [np.ones(1)])
    return np.vstack(
        [
            positive(),  # for variances and rates, which stand under a logarithm or a root
            positive() * generator.choice([-1, 1], shape),
            np.sort(generator.normal(size=shape)),  # for the thresholds of an ordinal model
            generator.normal(size=shape) / max(1.0, np.sqrt(np.mean(cells**2))),  # for weights on the columns
            # A location or a scale has the size of the data, while a share beside it is below 1.
            np.where(
                generator.uniform(size=shape) < 0.5,
                generator.choice(cells, shape),
                generator.uniform(size=shape),
            ),
        ]
    )
