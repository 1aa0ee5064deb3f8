"""Look by gradients for a point at which a sample of a linear model is not good."""

from functools import partial

import numpy as np

from theory.geometry import Geometry, principal_angle
from theory.numerics import linalg
from theory.numerics.linalg import Array
from theory.problem import Problem
from verify.checks.practical.good import NEARLY_SINGULAR, Failure, Finding, Standard, alignment, same_inertia
from verify.estimation.morse import curvature_quantity
from verify.search.ascent import ascended, drawn_in
from verify.search.residual import lower_residual

NEWTON_STEPS = 6
WELL_INSIDE = 0.7
"""A climb starts where the residual is down to this share of its limit, so that it has room to move."""


@np.errstate(all="ignore")
def search_sample(sample: Problem, standard: Standard, walkers: int, rounds: int) -> Finding:
    """Climb for so many `rounds` from the `walkers` anchors at which the sample looks worst."""
    turned_at, angle, acute = _least_alignment(sample, standard, walkers, rounds)
    failures: tuple[Failure, ...] = () if acute else (Failure.ACUTE,)
    ends, residuals = _entered(sample, standard, walkers)
    inside = ends[residuals <= standard.alpha]
    if not len(inside):
        return Finding((*failures, Failure.NONEMPTY), angle, np.inf, turned_at, ends[residuals.argmin()])
    if not standard.beta:
        return Finding(failures, angle, np.inf, turned_at, inside[0])

    points = _flattest(sample, standard, inside, rounds)
    curvatures = np.nan_to_num(Geometry(sample, points).min_absolute_curvature)
    at = points[curvatures.argmin()]
    if curvatures.min() < standard.beta:
        failures += (Failure.MORSE,)
    elif not (agrees := same_inertia(Geometry(sample, points), Geometry(standard.full, points))).all():
        failures, at = (*failures, Failure.INERTIA), points[agrees.argmin()]
    return Finding(failures, angle, float(curvatures.min()), turned_at, at)


def _least_alignment(
    sample: Problem, standard: Standard, walkers: int, rounds: int
) -> tuple[Array, float, bool]:
    """Where the Jacobians are furthest from acute, their largest angle, and whether they stay acute.

    The walk follows σ_m(∇c_Sᵀ∇c), which vanishes with the alignment and has a simpler gradient.
    """
    full, anchors = standard.full, standard.anchors
    if not full.m:
        return anchors[0], np.nan, True
    signed = alignment(Geometry(full, anchors), sample.constraints.mean(anchors, 1))
    side = -1.0 if signed.sum() < 0 else 1.0

    def overlap(x: Array) -> tuple[Array, Array, Array, Array]:
        """The signed singular value, its sign, and the weights of each Jacobian's rows in it."""
        product = sample.constraints.mean(x, 1) @ full.constraints.mean(x, 1).mT
        u, s, vt = linalg.thin_svd(product)
        sign = side * np.sign(np.linalg.det(product))
        return sign * s[:, -1], sign, u[..., -1], vt[:, -1]

    def downhill(x: Array) -> Array:
        _, sign, u, v = overlap(x)
        slope = np.zeros_like(x)
        for moving, weights, held, others in ((sample, u, full, v), (full, v, sample, u)):
            direction = np.einsum("bj,bja->ba", others, held.constraints.mean(x, 1))
            slope += np.einsum("bj,bja->ba", weights, moving.constraints.along(x, 2, direction))
        return -sign[:, None] * slope

    starts = anchors[np.argsort(side * signed)[:walkers]]
    ends, _ = ascended(lambda x: -overlap(x)[0], downhill, standard.domain, starts, starts, rounds)
    points = np.vstack([starts, ends])
    local, jacobian = Geometry(full, points), sample.constraints.mean(points, 1)
    signed = side * alignment(local, jacobian)
    acute = bool(signed.min() > NEARLY_SINGULAR)
    angle = float(np.degrees(principal_angle(local.jacobian, jacobian).max())) if acute else 90.0
    return points[signed.argmin()], angle, acute


def _entered(sample: Problem, standard: Standard, walkers: int) -> tuple[Array, Array]:
    """Gauss–Newton steps into ‖∇L_S‖ ≤ α/2 from the anchors nearest to it: the ends and their residuals."""
    domain, anchors = standard.domain, standard.anchors
    starts = anchors[np.argsort(Geometry(sample, anchors).residual)[:walkers]]
    enough = WELL_INSIDE * standard.alpha
    return lower_residual(
        lambda x, _: Geometry(sample, x), domain.region, starts, NEWTON_STEPS, enough, allowed=domain.contains
    )


def _flattest(sample: Problem, standard: Standard, inside: Array, rounds: int) -> Array:
    """Points of ‖∇L_S‖ ≤ α/2 with little curvature. Walkers start towards the full problem's flattest."""
    domain = standard.domain.nearly_stationary(sample, standard.alpha)
    negative = -curvature_quantity(sample, absolute=True)
    assert negative.guide and negative.gradient
    starts = drawn_in(domain, np.broadcast_to(standard.anchors[-1], inside.shape), inside)
    height, slope = partial(negative.guide, sample), partial(negative.gradient, sample)
    return ascended(height, slope, domain, starts, inside, rounds)[0]
