"""From a quantity on a problem's region to a search, and from the search back to a `Bound`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from sympy import Expr

from theory.arithmetic import quotient
from theory.constants import Bound
from theory.linalg import Array
from verify.intervals.affine import Affine
from verify.intervals.boxes import Boxes, Meter
from verify.intervals.frontier import Frontier
from verify.intervals.geometry import BoxGeometry, EnclosedProblem
from verify.intervals.periods import reduced_upper_corner
from verify.intervals.search import GAP, Goal, Search, Status
from verify.intervals.terms import parts_in_x
from verify.runtime.budget import Budget

Quantity: TypeAlias = Callable[[BoxGeometry], Affine]
Job: TypeAlias = tuple[Goal, Search]
Point: TypeAlias = tuple[float, ...]

USUAL_WORK = 4.0
"""The most work for one search, unless proofs were asked for by name."""
NUDGE = 1e-7


@dataclass(frozen=True, eq=False)
class Extremum:
    """The greatest (`sign` 1) or least (−1) value of a quantity on the region, or where ‖∇L‖ ≤ `alpha` too.

    The region's limit ‖c‖ ≤ R is that of `within`, if given. `parts`, if given, holds every expression
    through which x enters the quantity (there must be no `alpha`), which may allow a smaller box.
    """

    problem: EnclosedProblem
    quantity: Quantity
    sign: int = 1
    alpha: float | None = None
    within: EnclosedProblem | None = None
    parts: set[Expr] | None = None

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

    def job(self, work: float, budget: Budget, *hints: Point | None, threshold: float | None = None) -> Job:
        """A search that first tries the hints. With a `threshold`, it only asks if the quantity passes that."""
        region, constraints = self.problem.region, self.problem.constraints
        upper = region.upper
        if self.parts is not None:
            limited = [] if region.max_violation is None else constraints.products(0, Meter(budget))
            upper = reduced_upper_corner(
                region, self.parts | parts_in_x(limited), constraints.terms.variables
            )
        goal = Goal(self, region.lower, upper, work, None if threshold is None else self.sign * threshold)
        return goal, Search(Frontier.of(region.lower[:, None], upper[:, None]), self.starts(*hints))

    def starts(self, *points: Point | None) -> Array:
        """The points and, since one on a limit's edge may not be provably inside, their close neighbours."""
        region, n = self.problem.region, self.problem.n
        offsets = np.zeros((1, n))
        if self.alpha is not None or region.max_violation is not None:
            offsets = np.vstack([offsets, np.eye(n), -np.eye(n)]) * NUDGE * region.width
        known = np.reshape([point for point in points if point is not None], (-1, 1, n))
        return np.clip((known + offsets).reshape(-1, n), region.lower, region.upper).T


def proved(estimate: Bound, search: Search, sign: int, signed: bool = False) -> Bound:
    """The estimate with the sides that the search has proved. Unless `signed`, the quantity is never negative.

    A point found by the search replaces the estimate if it is more extreme. A side that says nothing (an
    infinite one, or 0 below a minimum) stays None, so that thresholds fall back to the estimate, and say so.
    """
    value, at = estimate.estimate, estimate.at
    if search.at is not None and (value is None or search.floor > sign * value):
        value, at = sign * search.attained, search.at
    # The estimate was rounded, and may lie just beyond the ceiling.
    ceiling = search.ceiling if value is None else max(search.ceiling, sign * value)
    lower, upper = (search.floor, ceiling) if sign > 0 else (-ceiling, -search.floor)
    if not signed:
        value, lower = (
            value and max(value, 0.0),
            lower if lower > 0 else 0.0 if sign > 0 and search.at else -math.inf,
        )
    bound = Bound(value, at, *(side if math.isfinite(side) else None for side in (lower, upper)))
    return replace(bound, note=_why_open(bound, search.status, sign))


def relative_gap(bound: Bound) -> float:
    """The enclosure's width, relative to the end that is nearer to zero."""
    if bound.lower is None or bound.upper is None:
        return math.inf
    return float(quotient(bound.upper - bound.lower, min(abs(bound.lower), abs(bound.upper))))


def _why_open(bound: Bound, status: Status, sign: int) -> str | None:
    if relative_gap(bound) <= GAP:
        return None
    if status == Status.CLOSED:
        return "the estimate lies beyond the proved bound, which was widened to hold it"
    if status == Status.EMPTY:
        return status.value
    if (bound.upper if sign > 0 else bound.lower) is None:
        missing = "no finite upper bound" if sign > 0 else "no useful lower bound"
        return f"{missing} was proved: {status.value}"
    return f"the gap is still above {GAP:.0%}: {status.value}"
