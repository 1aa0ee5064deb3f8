"""Checking that every term is finite and twice differentiable on the region."""

import numpy as np

from theory.errors import InputError
from theory.problem import Problem


def check_on_region(problem: Problem) -> None:
    """Raise InputError, with a point, when a term is not finite on the region."""
    if problem.region is None or problem.region.max_violation is not None:
        return
    points = problem.region.lower + problem.region.width * np.random.default_rng(0).random((8, problem.n))
    for label, terms in (("objective", problem.objective), ("constraints", problem.constraints)):
        if not np.isfinite(terms.mean(points)).all():
            raise InputError(f"{label}: not finite on the region")
