"""Prove the appendix's constants for one sample: extrema of Fletcher's function (42) and of its parts.

`theory.fletcher` takes only sums and products, so here it runs as it is, on arrays whose entries are affine
forms. M̄, the Lipschitz constant of ∇²F, would need fourth derivatives and stays an estimate.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from reports.wording.proofs import NOTES
from theory.constants import Bound
from theory.fletcher import Fletcher
from theory.problem import Problem
from verify.intervals.agreement import confirmed
from verify.intervals.arithmetic import matrices
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes
from verify.intervals.averages.terms import EnclosedTerms
from verify.intervals.branching.frontier import Frontier
from verify.intervals.branching.schedule import Schedule
from verify.intervals.branching.search import Job, Search
from verify.intervals.geometry import BoxGeometry, EnclosedProblem
from verify.intervals.goals import Extremum, proved
from verify.runtime.budget import Budget

WORK = 1.0
"""The most work for one constant. A run has several for each of its samples."""
MOST_ENTRIES = 2000
"""The most third derivatives that are enclosed on each box."""
OF_FLETCHER = ("value", "gradient", "hessian")
"""The derivatives of Fletcher's function. Without constraints they are those of f."""
WITHOUT_CONSTRAINTS = ("kappa", "value", "gradient_norm", "hessian_norm")
"""The quantities that a problem with m = 0 has."""


class _Parts:
    """The geometry as `Fletcher` reads it, and what it returns as whole forms again."""

    def __init__(self, local: BoxGeometry, rho: float) -> None:
        self.local, self.fletcher = local, Fletcher(self, rho)  # type: ignore[arg-type]
        self.x = local.boxes
        self.problem = SimpleNamespace(
            m=local.m,
            objective=_terms(local.problem.objective),
            constraints=_terms(local.problem.constraints),
        )

    def __getattr__(self, name: str) -> Any:
        vars(self)[name] = _entries(getattr(self.local, name))
        return vars(self)[name]

    def whole(self, name: str, order: int) -> Affine:
        """One of Fletcher's attributes, which takes derivatives of f and c up to `order`."""
        if not self.local.m:
            return self.local.objective(OF_FLETCHER.index(name))
        self.local.boxes.charge(2 * (self.local.m + 1) * self.local.n**order * (2 + self.local.m))
        return _joined(getattr(self.fletcher, name))

    @cached_property
    def multiplier_slope(self) -> Affine:
        return matrices.singular_values(self.whole("jacobian_y", 2))[-1]

    def kappa(self) -> Affine:
        """What (73) maximises: the counterpart of `theory.appendix.kappa_at`."""
        at = self.local
        sizes = [at.norm(at.grad_f), at.symmetric_norm(at.hess_f)]
        if at.m:
            sizes += [at.norm(at.y), at.singular_values[-1], self.multiplier_slope]
            sizes += [at.largest_norm(self.whole("hess_y", 3)), at.largest_norm(at.hess_c)]
        return matrices.largest(Affine.joined(sizes))


def _terms(enclosed: EnclosedTerms) -> SimpleNamespace:
    """Enclosed terms as `Fletcher` reads them, on one batch of boxes."""
    known: dict[int, Any] = {}

    def mean(boxes: Boxes, order: int) -> Any:
        if order not in known:
            known[order] = _entries(enclosed.mean(boxes, order))
        return known[order]

    return SimpleNamespace(mean=mean, along=lambda boxes, order, direction: mean(boxes, order) @ direction)


def _entries(form: Affine) -> Any:
    """An array of objects, one form over the boxes for each entry."""
    entries = np.empty(form.centre.shape[:-1], dtype=object)
    for index in np.ndindex(entries.shape):
        entries[index] = form[index]
    return entries[()]


def _joined(entries: Any) -> Affine:
    return entries if isinstance(entries, Affine) else Affine.joined([_joined(part) for part in entries])


LARGEST: dict[str, Callable[[_Parts], Affine]] = {
    "kappa": _Parts.kappa,
    "violation": lambda parts: parts.local.norm(parts.local.c),
    "jacobian_norm": lambda parts: parts.local.singular_values[-1],
    "multiplier_slope": lambda parts: parts.multiplier_slope,
    "constraint_curvature": lambda parts: parts.local.largest_norm(parts.local.hess_c),
    "gradient_norm": lambda parts: parts.local.norm(parts.whole("gradient", 2)),
    "hessian_norm": lambda parts: parts.local.symmetric_norm(parts.whole("hessian", 3)),
}
LEAST: dict[str, Callable[[_Parts], Affine]] = {
    "sigma": lambda parts: parts.local.singular_values[0],
    "value": lambda parts: parts.whole("value", 0),
}


class AppendixProver:
    """For one sample, over its own region. `cut_short` says whether the budget ended a proof."""

    def __init__(self, sample: Problem, budget: Budget) -> None:
        self._sample, self._schedule = sample, Schedule(budget)

    @property
    def cut_short(self) -> bool:
        return self._schedule.cut_short

    @cached_property
    def _enclosed(self) -> EnclosedProblem:
        return EnclosedProblem(self._sample)

    def extremum(self, name: str, estimate: Bound, rho: float = 0.0) -> Bound:
        """The estimate of a quantity in `LARGEST` or `LEAST` with its proved sides, for the penalty ρ."""
        if name not in LARGEST | LEAST:
            return replace(estimate, note=NOTES["fourth_derivatives"])
        if not self._sample.m and name not in WITHOUT_CONSTRAINTS:
            return estimate
        if name in ("kappa", "hessian_norm") and (self._sample.m + 1) * self._sample.n**3 > MOST_ENTRIES:
            return replace(estimate, note=NOTES["third_derivatives"])
        sign = 1 if name in LARGEST else -1

        def job() -> Job:
            extremum = Extremum(self._enclosed, partial(_measured, (LARGEST | LEAST)[name], rho), sign)
            return extremum.job(WORK, self._schedule.budget, estimate.at)

        return self._proved(job, estimate, sign, signed=name == "value")

    def least_on_boundary(self, estimate: Bound) -> Bound:
        """The same for the least ‖c‖ on the faces of the box."""

        def job() -> Job:
            region = replace(self._enclosed.region, max_violation=None)
            box = EnclosedProblem(replace(self._sample, region=region))
            goal, _ = Extremum(box, lambda local: local.norm(local.c), -1).job(WORK, self._schedule.budget)
            lower, upper, flat = region.lower[:, None], region.upper[:, None], np.eye(box.n, dtype=bool)
            faces = Frontier.of(
                np.hstack([np.where(flat, end, lower) for end in (lower, upper)]),
                np.hstack([np.where(flat, end, upper) for end in (lower, upper)]),
            )
            return goal, Search(faces, np.empty((box.n, 0)))

        return self._proved(job, estimate, -1)

    def _proved(self, prepare: Callable[[], Job], estimate: Bound, sign: int, signed: bool = False) -> Bound:
        search = self._schedule.attempt(lambda: self._schedule.run_one(prepare()))
        if isinstance(search, str):
            return replace(estimate, note=search)
        return confirmed(estimate, proved(estimate, search, sign, signed))


def _measured(measure: Callable[[_Parts], Affine], rho: float, local: BoxGeometry) -> Affine:
    return measure(_Parts(local, rho))
