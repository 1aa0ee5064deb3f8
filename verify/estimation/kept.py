"""How much of the solution's σ and curvature is left on a region about it, as far as a search can tell."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from theory.geometry import Geometry
from theory.numerics.linalg import Array, symmetric_norm
from theory.pointwise import resolved_curvatures, sigma
from theory.problem import Problem
from theory.region import Region
from verify.estimation.constants import estimate_constant
from verify.estimation.ellipsoid import whitening
from verify.estimation.morse import BRIEF, curvature_quantity
from verify.routing import route_of
from verify.search.climb import Effort
from verify.search.domain import Domain, region_of
from verify.search.pilot import pilot_of
from verify.search.staged import Quantity, fewer_rows, largest, least
from verify.search.work import geometry_work

SEARCHED_ROWS = 4096
ASCENT = Effort(starts=12, rounds=12, polish=2)
SHORT_ASCENT = Effort(starts=6, rounds=5, polish=1)
HOPELESS = 1 / 8
"""Once so little of one margin is left, the others are not looked at."""


def margins(problem: Problem, x: Array) -> tuple[float, float]:
    """σ and the least curvature, each 0 if it is lost in rounding."""
    local = Geometry(problem, x)
    return float(sigma(local)), float(resolved_curvatures(local).min(initial=np.inf))


class Kept:
    """For regions with the centre of the problem's own.

    With `in_every_direction`, each direction's curvature is measured against its own at the centre.
    """

    def __init__(self, problem: Problem, in_every_direction: bool) -> None:
        centre, by_gradients = region_of(problem).centre, route_of(problem).by_gradients
        # Without gradients a search takes many points, so it looks at fewer rows, if those keep the margins.
        fewer = pilot_of(problem) if by_gradients else fewer_rows(problem, SEARCHED_ROWS, 0)
        self._searched = fewer if min(margins(fewer, centre)) > 0 else problem
        self._sigma, self._curvature = margins(self._searched, centre)
        self._effort = ASCENT if by_gradients else BRIEF
        is_curved = in_every_direction and problem.m < problem.n
        self._change = _hessian_change(problem, centre) if is_curved else None

    def on(self, region: Region) -> float:
        """The least share of a margin that is left on the region."""
        placed, domain_of, share = replace(self._searched, region=region), cache(Domain.of), math.inf
        if self._change:
            change = largest(self._change, placed, domain_of, SHORT_ASCENT, 0).safe_upper
            share = 4.0 ** -min(change, 400.0)  # This is ½ where the change is, and its logarithm is linear.
        if placed.m and share >= HOPELESS:
            least_sigma = estimate_constant("sigma_min", placed, domain_of, self._effort, 0)
            share = min(share, least_sigma.safe_lower / self._sigma)
        if self._change or placed.m == placed.n or share < HOPELESS:
            return share
        curvature = least(curvature_quantity(placed, absolute=False), placed, domain_of, self._effort, 0)
        return min(share, curvature.safe_lower / self._curvature)


def _hessian_change(problem: Problem, centre: Array) -> Quantity:
    """‖Wᵀ(∇²L(x) − ∇²L(centre))W‖, with the centre's multipliers and its `whitening` W."""
    local = Geometry(problem, centre)
    y, w = local.y, whitening(local)

    def change(sample: Problem, x: Array) -> Array:
        here, there = (
            sample.objective.mean(each, 2)[:, 0] + np.tensordot(sample.constraints.mean(each, 2), y, (1, 0))
            for each in (x, centre[None])
        )
        return w.T @ (here - there) @ w

    def gradient(sample: Problem, x: Array) -> Array:
        values, vectors = np.linalg.eigh(np.nan_to_num(change(sample, x)))
        points, place = np.arange(len(x)), np.abs(values).argmax(axis=1)
        d = vectors[points, :, place] @ w.T
        third = sample.objective.along(x, 3, d, d)[:, 0] + y @ sample.constraints.along(x, 3, d, d)
        return np.sign(values[points, place])[:, None] * third

    return Quantity(
        lambda sample, x: symmetric_norm(change(sample, x)),
        geometry_work(problem),
        gradient=gradient,
        factorises=True,
    )
