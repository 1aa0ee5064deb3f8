"""How near a sample's constraints come to being met on the edge of the region."""

from dataclasses import replace

import numpy as np

from theory.constants import Bound
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.lifted import round_part
from theory.numerics.linalg import Array, norm
from theory.problem import Problem
from theory.region import Region
from verify.checks.theorem.extrema import is_costly, prover_for
from verify.checks.theorem.measures import MEASURES
from verify.runtime.budget import Budget
from verify.search.climb import Effort
from verify.search.domain import Domain, region_of, space_filling
from verify.search.staged import Quantity, least
from verify.search.walkers import Walkers, descended
from verify.search.work import mean_work

_EFFORT = Effort(points=512, starts=4, rounds=6, trials=8, polish=1, polish_steps=12)
_NEWTON_STARTS, _NEWTON_STEPS = 8, 30
_ZERO = 1e-9  # of ‖c_S‖ elsewhere on the edge


def least_on_edge(sample: Problem, seed: int, proofs: Budget | None = None) -> Bound:
    """The least ‖c_S‖ found on the edge, or 0 to working precision. A sublevel set below it stays inside."""
    region, costly = region_of(sample), is_costly(sample)

    def violation(problem: Problem, x: Array) -> Array:
        return norm(problem.constraints.mean(_on_edge(region, x)[0]))

    def along_the_edge(x: Array, _: Walkers) -> Array:
        edge, outward = _on_edge(region, x)
        at = Geometry(sample, edge)
        at.jacobian = at.jacobian - at.jacobian @ outward[:, :, None] * outward[:, None, :]
        return edge - x - np.einsum("pja,pj->pa", at.pseudoinverse, at.c)

    def slope(problem: Problem, x: Array) -> Array:
        return MEASURES["violation"].gradient(Fletcher(Geometry(problem, _on_edge(region, x)[0]), 0.0))

    # With m < n the feasible set usually crosses the edge, and Gauss–Newton steps find that at once.
    starts = _on_edge(region, space_filling(region, _NEWTON_STARTS, seed))[0]
    zero = _ZERO * float(np.median(violation(sample, starts)))
    ends, merits = descended(
        lambda x, _: violation(sample, x), along_the_edge, region, starts, _NEWTON_STEPS, zero
    )
    found = Bound(float(merits.min()), tuple(ends[merits.argmin()].tolist()))
    if found.safe_lower > zero:
        quantity = Quantity(violation, mean_work(sample.constraints, 0), gradient=slope if costly else None)
        found = least(quantity, sample, lambda _: Domain.box(region).near(ends), _EFFORT, seed)
    if found.at:
        found = replace(found, at=tuple(_on_edge(region, np.array([found.at]))[0][0].tolist()))
    if found.estimate is not None and found.estimate <= zero:
        return replace(found, estimate=0.0)
    prover = None if costly else prover_for(sample, proofs)
    return prover.least_on_boundary(found) if prover else found


def _on_edge(region: Region, x: Array) -> tuple[Array, Array]:
    """Points of the edge near these, and a unit normal at each: on the round part, or on a flat face."""
    ball, units = round_part(region), region.to_units(x - region.centre)
    count = len(ball.centre) if ball else 0
    depths = np.abs(units) * (np.arange(x.shape[1]) >= count)
    face = depths.argmax(axis=1)[:, None] == np.arange(x.shape[1])
    edge, normals = np.where(face, np.where(units > 0, region.upper, region.lower), x), face.astype(float)
    if ball:
        inner = units[:, :count]
        is_nearer = norm(inner) >= depths.max(axis=1)
        outward = ball.normals(np.where(inner.any(axis=1, keepdims=True), inner, 1.0))[is_nearer]
        edge[is_nearer] = np.hstack([ball.farthest(outward), x[is_nearer, count:]])
        normals[is_nearer] = np.pad(outward / norm(outward)[:, None], [(0, 0), (0, x.shape[1] - count)])
    return edge, normals
