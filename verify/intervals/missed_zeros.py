"""Name a rank loss or a singular reduced Hessian that the estimate missed and a failed proof ran into.

A proof of σ > 0 or β > 0 cannot succeed beside a zero, and its best point ends up close to it. From there
the estimate's own test decides, so that the finding reads the same however it was reached.
"""

from dataclasses import replace

import numpy as np

from theory.constants import Bound, Cause, Morse
from theory.geometry import Geometry
from theory.pointwise import POINTWISE, resolved_curvatures
from theory.problem import Problem
from verify.search.domain import Domain
from verify.search.staged import followed_down


def with_rank_loss(problem: Problem, before: Bound, after: Bound) -> Bound:
    """σ_min after its proof, marked if it is a zero."""
    if not _suspect(before, after):
        return after
    lowest, vanishes = followed_down(
        lambda x: POINTWISE["sigma_min"](Geometry(problem, x)), Domain.of(problem), after, 0
    )
    return replace(lowest, upper=after.upper).because(Cause.RANK_LOSS) if vanishes else after


def with_singularity(problem: Problem, before: Bound, after: Morse) -> Morse:
    """The same for β."""
    if not _suspect(before, after.beta):
        return after
    domain = Domain.of(problem).where(lambda x: Geometry(problem, x).residual / after.alpha - 1)
    lowest, vanishes = followed_down(
        lambda x: np.abs(resolved_curvatures(Geometry(problem, x))).min(axis=-1), domain, after.beta, 0
    )
    if not vanishes:
        return after
    return replace(
        after, beta=replace(lowest, upper=after.beta.upper).because(Cause.SINGULAR), definite=False
    )


def _suspect(before: Bound, after: Bound) -> bool:
    return after.lower is None and after.estimate is not None and after.estimate < before.safe_lower / 2
