"""Where a run starts: where it was told to, or else at a point that is finite and regular."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers import diagnosis
from solvers.units import Units, guess_lengths
from theory.errors import InputError
from theory.geometry import Geometry
from theory.problem import Problem
from theory.terms import Array

DRAWS, TRIES = 16, 4
_SCREENED_ROWS = 256


class Start(NamedTuple):
    """`note` says what was wrong with the default start, if anything was."""

    x: Array
    note: str = ""


def starts(problem: Problem, x0: ArrayLike | None) -> list[Start]:
    """The points to try in turn, until a run converges."""
    x = np.array(problem.x0 if x0 is None else x0, dtype=float)
    if x.shape != (problem.n,) or not np.isfinite(x).all():
        raise InputError(f"The starting point must be {problem.n} finite numbers, one for each variable.")
    if x0 is not None or problem.start is not None or problem.matrix_free:
        return [Start(x)]
    fault = _fault(problem.prefix(_SCREENED_ROWS), x) and _fault(problem, x)
    if not fault:
        return [Start(x)]
    default = "the origin" if problem.region is None else "the middle of the region"
    note = f"No start was given, and at the default one, {default}, {fault}."
    regular = islice((point for point in _draws(problem) if not _fault(problem, point)), TRIES)
    others = [
        Start(point, f"{note} The run started from a seeded random point instead.") for point in regular
    ]
    return others or [Start(x, f"{note} {DRAWS} seeded random points were no better.")]


def _fault(problem: Problem, x: Array) -> str:
    point = Geometry(problem, x)
    if not diagnosis.is_finite(point, hessians=True):
        return "a term or a derivative is not finite"
    if diagnosis.dependent(Units(guess_lengths(point)).scaled(point)):
        return "the constraints' Jacobian is singular"
    return ""


def _draws(problem: Problem) -> Iterator[Array]:
    """Points of the region. Without one they spread further and further, and every other one is positive."""
    generator = np.random.default_rng(0)
    for draw in range(DRAWS):
        if problem.region is not None:
            yield problem.region.from_cube(generator.uniform(size=problem.n))
            continue
        sizes = np.exp((1 + draw) / 2 * generator.uniform(-1, 1, problem.n))
        yield sizes * generator.choice([-1, 1], problem.n) if draw % 2 else sizes
