"""From a quantity on a problem's region to a search, and from the search back to a `Bound`."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from sympy import Expr

from theory.constants import Bound
from theory.linalg import Array
from verify.intervals.affine import Affine
from verify.intervals.boxes import Boxes, Meter
from verify.intervals.geometry import BoxGeometry, EnclosedProblem
from verify.intervals.periods import reduced_upper_corner
from verify.intervals.search import GAP, Goal, Search, Status
from verify.intervals.terms import parts_in_x
from verify.runtime.budget import Budget

Quantity: TypeAlias = Callable[[BoxGeometry], Affine]

USUAL_WORK = 4.0
"""The most work for one search, unless proofs were asked for by name."""
NUDGE = 1e-7


@dataclass(frozen=True, eq=False)
class Extremum:
    """The greatest (`sign` 1) or least (−1) value of a quantity on the region, or where ‖∇L‖ ≤ `alpha` too.

    The region's limit ‖c‖ ≤ R is that of `within`, if given. `parts`, if given, holds every expression
    through which x enters the quantity, which may allow a smaller box.
    """

    problem: EnclosedProblem
    quantity: Quantity
    sign: int = 1
    alpha: float | None = None
    within: EnclosedProblem | None = None
    parts: Iterable[Expr] | None = None

    def __call__(self, boxes: Boxes) -> list[Affine]:
        """The quantity to maximise, then the limits."""
        local = BoxGeometry(self.problem, boxes)
        value = self.quantity(local)
        forms = [value if self.sign > 0 else -value]
        if (radius := self.problem.region.max_violation) is not None:
            outer = local if self.within is None else BoxGeometry(self.within, boxes)
            forms.append(outer.norm(outer.c) - radius)
        if self.alpha is not None:
            forms.append(local.residual - self.alpha)
        return forms

    def goal(self, work: float, budget: Budget, threshold: float | None = None) -> Goal:
        """With a `threshold`, the goal is to show that the quantity does not pass it, or a point where it does."""
        region, constraints = self.problem.region, self.problem.constraints
        upper = region.upper
        if self.parts is not None and self.alpha is None:
            limited = (
                [] if region.max_violation is None else parts_in_x(constraints.products(0, Meter(budget)))
            )
            upper = reduced_upper_corner(region, [*self.parts, *limited], constraints.terms.variables)
        return Goal(self, region.lower, upper, work, None if threshold is None else self.sign * threshold)

    def starts(self, *points: tuple[float, ...] | None) -> Array:
        """The points and, since one on a limit's edge may not be provably inside, their close neighbours."""
        region, n = self.problem.region, self.problem.n
        offsets = np.zeros((1, n))
        if self.alpha is not None or region.max_violation is not None:
            offsets = np.vstack([offsets, np.eye(n), -np.eye(n)]) * NUDGE * region.width
        known = np.reshape([point for point in points if point is not None], (-1, 1, n))
        return np.clip((known + offsets).reshape(-1, n), region.lower, region.upper).T


def proved(estimate: Bound, search: Search, sign: int) -> Bound:
    """The estimate of a quantity that is never negative, with the sides that the search has proved.

    A point found by the search replaces the estimate if it is more extreme. A side that says nothing (an
    infinite one, or 0 below a minimum) stays None, so that thresholds fall back to the estimate, and say so.
    """
    value, at = estimate.estimate, estimate.at
    if search.at is not None and (value is None or search.floor > sign * value):
        value, at = sign * search.attained, search.at
    near, far = sign * search.floor, sign * search.ceiling
    if value is not None:  # The estimate was rounded, and may lie just outside.
        far = sign * max(search.ceiling, sign * value)
    lower, upper = (max(near, 0.0), far) if sign > 0 else (far, near)
    bound = Bound(
        value,
        at,
        lower if (search.at is not None if sign > 0 else lower > 0) else None,
        upper if math.isfinite(upper) else None,
    )
    return replace(bound, note=_why_open(bound, search.status, sign))


def relative_gap(bound: Bound) -> float:
    """The enclosure's width over its lower end."""
    if bound.lower is None or bound.upper is None:
        return math.inf
    return 0.0 if bound.upper == bound.lower else (bound.upper - bound.lower) / (bound.lower or math.ulp(0))


def _why_open(bound: Bound, status: Status, sign: int) -> str | None:
    if relative_gap(bound) <= GAP:
        return None
    if status in (Status.EMPTY, Status.CLOSED):
        return status.value if status == Status.EMPTY else None
    if (bound.upper if sign > 0 else bound.lower) is None:
        missing = "no finite upper bound" if sign > 0 else "no positive lower bound"
        return f"{missing} was proved: {status.value}"
    return f"the gap is still above {GAP:.0%}: {status.value}"
