"""Extrema of Fletcher's function and its parts over one sample's sublevel set, by search and proof."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from theory.appendix import kappa_at
from theory.constants import Bound
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.numerics.linalg import Array, norm, spectral_norm, symmetric_norm
from theory.problem import Problem
from theory.terms.symbolic import SymbolicTerms
from verify.runtime.budget import Budget, OutOfTime
from verify.search.climb import NOWHERE, Effort, best_of, climb, negated
from verify.search.domain import Domain
from verify.search.staged import Quantity, followed_down, least, mean_work

if TYPE_CHECKING:
    from verify.intervals.appendix import AppendixProver

Measure = Callable[[Fletcher], Array]

_WORK = 3e7  # for one scan, in the units of `mean_work`
_EFFORT = Effort(points=512, starts=4, rounds=6, trials=8, polish=1, polish_steps=12)
_DIFFERENCE = 1e-6  # of the box's least width


def third_derivative_norm(fletcher: Fletcher) -> Array:
    """‖∇³F‖, the local Lipschitz constant of ∇²F, by differences of the exact Hessian and power iteration."""
    at = fletcher.geometry
    assert at.problem.region is not None
    step = _DIFFERENCE * at.problem.region.width.min()
    moved = [
        Fletcher(Geometry(at.problem, at.x + step * unit), fletcher.rho) for unit in np.eye(at.problem.n)
    ]
    tensor = np.stack([each.hessian - fletcher.hessian for each in moved], axis=1) / step
    # The norm of a symmetric tensor is the largest |T(d, d, d)|. Every axis starts an iteration.
    directions = np.broadcast_to(np.eye(at.problem.n), tensor.shape[:-1])
    largest = np.zeros(len(tensor))
    for _ in range(12):
        image = np.einsum("pkab,pkb->pka", np.einsum("pabc,pkc->pkab", tensor, directions), directions)
        largest = np.maximum(largest, norm(image).max(axis=1))
        directions = image / np.maximum(norm(image), np.finfo(float).tiny)[..., None]
    return largest


LARGEST: dict[str, Measure] = {
    "kappa": kappa_at,
    "violation": lambda f: norm(f.geometry.c),
    "jacobian_norm": lambda f: spectral_norm(f.geometry.jacobian),
    "multiplier_slope": lambda f: spectral_norm(f.jacobian_y),
    "constraint_curvature": lambda f: symmetric_norm(f.geometry.hess_c).max(axis=-1),
    "gradient_norm": lambda f: norm(f.gradient),
    "hessian_norm": lambda f: symmetric_norm(f.hessian),
    "lipschitz": third_derivative_norm,
}
LEAST: dict[str, Measure] = {"sigma": lambda f: f.geometry.sigma, "value": lambda f: f.value}


class Survey:
    """One scan of the box's part of ‖c_S‖ ≤ R, which every quantity shares and then refines for itself.

    Where a point costs too much, the scan is smaller and nothing is refined: the survey is `coarse`.
    Otherwise, given a budget for `proofs`, each extremum is also enclosed by interval arithmetic.
    """

    def __init__(self, sample: Problem, seed: int, budget: Budget, proofs: Budget | None = None) -> None:
        self.sample, self._seed, self._budget = sample, seed, budget
        work = sum(
            mean_work(terms, 0, 1, 2, 3) * terms.rows for terms in (sample.objective, sample.constraints)
        )
        # Terms that are not formulas get their third derivatives from differences, at many calls a point.
        work += 0 if isinstance(sample.constraints, SymbolicTerms) else _WORK / 64
        affordable = int(_WORK / (work + sample.m * sample.n**4))
        self.coarse = affordable < _EFFORT.points
        self._domain = Domain.of(sample).near(sample.x0[None])
        count = min(max(affordable, 16), _EFFORT.points)
        points = self._domain.points(count, seed)
        self._scan = Fletcher(Geometry(sample, points), 0.0)
        self._prover = None if self.coarse else _prover(sample, proofs)
        self._found: dict[tuple[str, float], Bound] = {}

    def __call__(self, name: str, rho: float = 0.0) -> Bound:
        """The extremum of a quantity in `LARGEST` or `LEAST`, for the penalty ρ if it depends on one."""
        if (name, rho) not in self._found:
            if self._budget.expired:
                raise OutOfTime
            with np.errstate(all="ignore"):
                if name in LARGEST:
                    found = self._maximise(LARGEST[name], rho)
                else:
                    found = negated(self._maximise(lambda f: -LEAST[name](f), rho))
                if name == "sigma":
                    found = self._followed_to_zero(found)
            if self._prover and found.estimate is not None and np.isfinite(found.estimate):
                found = self._prover.extremum(name, found, rho)
                # A proof that did not close would make ρ and the step far more cautious than they need be.
                found = replace(found, lower=None, upper=None) if found.note else found
            self._found[name, rho] = found
        return self._found[name, rho]

    def _followed_to_zero(self, sigma: Bound) -> Bound:
        lowest, vanishes = followed_down(
            lambda x: Geometry(self.sample, x).sigma, self._domain, sigma, self._seed
        )
        return replace(lowest, estimate=0.0) if vanishes else lowest

    def _maximise(self, measure: Measure, rho: float) -> Bound:
        if not len(self._scan.geometry.x):
            return NOWHERE
        scan = self._scan = self._scan.with_penalty(rho)
        if self.coarse and measure is third_derivative_norm:
            # It costs n + 1 Hessians a point, so look only where the Hessian is largest.
            steepest = np.argsort(-symmetric_norm(scan.hessian))[:4]
            scan = Fletcher(Geometry(self.sample, scan.geometry.x[steepest]), rho)
        heights = np.nan_to_num(measure(scan), nan=np.inf, posinf=np.inf, neginf=-np.inf)
        order = np.argsort(-heights, kind="stable")
        best = Bound(float(heights[order[0]]), tuple(scan.geometry.x[order[0]].tolist()))
        if self.coarse or not np.isfinite(heights[order[0]]):
            return best

        def field(x: Array) -> Array:
            return measure(Fletcher(Geometry(self.sample, x), rho))

        starts = scan.geometry.x[order[: _EFFORT.starts]]
        peaks, _ = climb(field, self._domain, starts, 0.03, _EFFORT, self._seed)
        return best_of(field, self._domain, peaks, _EFFORT)


def least_on_boundary(sample: Problem, seed: int, proofs: Budget | None = None) -> Bound:
    """The least ‖c_S‖ found on the faces of the box. A sublevel set below it does not reach them."""
    region = Domain.of(sample).region

    def on_face(x: Array) -> Array:
        offset = (x - region.centre) / region.width
        nearest = np.abs(offset).argmax(axis=1)[:, None] == np.arange(sample.n)
        return np.where(nearest, np.where(offset > 0, region.upper, region.lower), x)

    violation = Quantity(
        lambda problem, x: norm(problem.constraints.mean(on_face(x))), mean_work(sample.constraints, 0)
    )
    found = least(violation, sample, lambda _: Domain.box(region), _EFFORT, seed)
    found = replace(found, at=found.at and tuple(on_face(np.array([found.at]))[0].tolist()))
    prover = _prover(sample, proofs)
    return prover.least_on_boundary(found) if prover else found


def _prover(sample: Problem, proofs: Budget | None) -> "AppendixProver | None":
    if proofs is None:
        return None
    from verify.intervals.appendix import AppendixProver

    return AppendixProver(sample, proofs)
