"""From a quantity on a problem's region to a search, and from the search back to a `Bound`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from sympy import Expr

from reports.wording.proofs import NOTES, STOPS
from theory.constants import Bound, Cause
from theory.lifted import round_part
from theory.numerics.arithmetic import quotient
from theory.numerics.linalg import Array
from theory.region import Round
from verify.intervals.agreement import widened
from verify.intervals.arithmetic import matrices
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes, Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.branching.frontier import Frontier
from verify.intervals.branching.periods import reduced_box
from verify.intervals.branching.search import GAP, Goal, Job, Search, SearchStatus
from verify.intervals.geometry import BoxGeometry, EnclosedProblem
from verify.routing import MOST_NUDGED
from verify.runtime.budget import Budget

Quantity: TypeAlias = Callable[[BoxGeometry], Affine]
Point: TypeAlias = tuple[float, ...]

USUAL_WORK = 4.0
"""The most work for one search, unless proofs were asked for by name."""
NUDGES = (1e-7, -1e-7, 1e-3, -1e-3)
"""Steps from an estimate's point to its neighbours, as shares of the region's width."""
INWARD = (1e-9, 1e-6, 1e-3)
"""Steps from a point on the region's edge, as shares of the way to its centre."""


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
    parts: set[Expr] | None = None

    def __call__(self, boxes: Boxes) -> list[Affine]:
        """The quantity to maximise, then the limits."""
        local = BoxGeometry(self.problem, boxes)
        value = self.quantity(local)
        return [value if self.sign > 0 else -value, *self.limits(local)]

    def limits(self, local: BoxGeometry) -> list[Affine]:
        """The forms that are at most 0 at the points that count."""
        forms, boxes = [], local.boxes
        if (radius := self.problem.region.max_violation) is not None:
            outer = local if self.within is None else BoxGeometry(self.within, boxes)
            forms.append(outer.norm(outer.c) - radius)
        if self.alpha is not None:
            forms.append(local.residual - self.alpha)
        if part := round_part(self.problem.region):
            forms.append(beyond_edge(part, boxes))
        return forms

    def job(self, work: float, budget: Budget, *hints: Point | None, threshold: float | None = None) -> Job:
        """A search that first tries the hints. With a `threshold`, it only asks if that is passed."""
        region, variables = self.problem.region, self.problem.objective.terms.variables
        lower, upper, involved = region.lower, region.upper, np.ones(len(variables))
        if self.parts is not None:
            lower, upper = reduced_box(region, self.parts | self.limits_parts(Meter(budget)), variables)
            involved = np.array([any(part.has(x) for part in self.parts) for x in variables], float)
        line = None if threshold is None else self.sign * threshold
        goal = Goal(self, lower, upper, involved, work, line)
        return goal, Search(Frontier.of(lower[:, None], upper[:, None]), self.starts(*hints))

    def limits_parts(self, meter: Meter) -> set[Expr]:
        parts: set[Expr] = set()
        if self.problem.region.max_violation is not None:
            parts |= (self.within or self.problem).constraints.parts(meter, 0)
        if self.alpha is not None:
            parts |= self.problem.objective.parts(meter, 1) | self.problem.constraints.parts(meter, 0, 1)
        return parts

    def starts(self, *points: Point | None) -> Array:
        """The points and, since one on a limit's edge may not be provably inside, their close neighbours."""
        region, n = self.problem.region, self.problem.n
        offsets = np.zeros((1, n))
        if (self.alpha is not None or region.max_violation is not None) and n <= MOST_NUDGED:
            offsets = np.vstack([offsets, *(size * np.diag(region.width) for size in NUDGES)])
        known = np.reshape([point for point in points if point is not None], (-1, 1, n))
        near = (known + offsets).reshape(-1, n)
        if round_part(region):
            inward = known + np.array(INWARD)[:, None] * (region.centre - known)
            near = np.vstack([near, inward.reshape(-1, n)])
        return np.clip(near, region.lower, region.upper).T


@lru_cache(maxsize=8)
def unit_map(region: Round) -> Interval:
    """A⁻¹, for the ball or the ellipsoid centre + Au with ‖u‖ ≤ 1."""
    return matrices.inverse(region.axes)


def beyond_edge(region: Round, boxes: Boxes) -> Affine:
    """‖u‖² − 1: the limit that cuts a ball or an ellipsoid out of the box around it."""
    boxes.charge(4, boxes.n)
    steps = boxes.x[: len(region.centre)] - region.centre[:, None]
    return steps.weighted(np.matmul, unit_map(region), len(steps)).square().sum() - 1.0


def proved(estimate: Bound, search: Search, sign: int, signed: bool = False) -> Bound:
    """The estimate with the sides that the search has proved. Only a `signed` quantity can be negative.

    A point found by the search replaces the estimate if it is more extreme. A side that says nothing (an
    infinite one, or 0 below a minimum) stays None, so that thresholds fall back to the estimate, and say so.
    An estimate beyond a side by more than rounding stays there, for `agreement.confirmed` to find.
    """
    value, at = estimate.estimate, estimate.at
    if search.at is not None and (value is None or search.floor > sign * value):
        value, at = sign * search.attained, search.at
    lower, upper = (search.floor, search.ceiling) if sign > 0 else (-search.ceiling, -search.floor)
    if not signed and value is not None:
        value = max(value, 0.0)
    if not signed and lower <= 0:
        lower = 0.0 if sign > 0 and search.at else -math.inf
    bound = Bound(value, at, lower if math.isfinite(lower) else None, upper if math.isfinite(upper) else None)
    if search.status == SearchStatus.EMPTY and value is not None:
        return replace(bound, lower=math.inf) if sign < 0 else replace(bound, upper=-math.inf)
    # The width of an enclosure at one point shows how much rounding there is in this quantity.
    bound = widened(bound, search.at_most - search.floor if search.at and search.at_most < math.inf else 0.0)
    note = _why_open(bound, search.status, sign)
    cause = Cause.CUT_SHORT if note and search.status == SearchStatus.RUNNING else None
    return replace(bound, note=note, cause=cause)


def relative_gap(bound: Bound) -> float:
    """The enclosure's width, relative to the end that is nearer to zero."""
    if bound.lower is None or bound.upper is None:
        return math.inf
    return float(quotient(bound.upper - bound.lower, min(abs(bound.lower), abs(bound.upper))))


def _why_open(bound: Bound, status: SearchStatus, sign: int) -> str | None:
    if relative_gap(bound) <= GAP:
        return None
    if status == SearchStatus.EMPTY:
        return STOPS[status]
    if (bound.upper if sign > 0 else bound.lower) is None:
        return NOTES["no_upper" if sign > 0 else "no_lower"].format(stop=STOPS[status])
    return NOTES["gap"].format(gap=GAP, stop=STOPS[status])


def better(first: Bound, second: Bound, sign: int) -> Bound:
    """Two enclosures of one extremum as one, with the note of that whose safe side is the tighter."""
    both = (first, second)

    def safe_side(bound: Bound) -> float:
        side = bound.upper if sign > 0 else bound.lower
        return math.inf if side is None else sign * side

    def attained(bound: Bound) -> float:
        return -math.inf if bound.estimate is None else sign * bound.estimate

    extreme = max(both, key=attained)
    lower = max((each.lower for each in both if each.lower is not None), default=None)
    upper = min((each.upper for each in both if each.upper is not None), default=None)
    tighter = min(both, key=safe_side)
    bound = widened(replace(tighter, estimate=extreme.estimate, at=extreme.at, lower=lower, upper=upper))
    return replace(bound, note=None, cause=None) if relative_gap(bound) <= GAP else bound
