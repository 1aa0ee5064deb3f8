"""Prove or refute a claim about one sample: that it is strongly Morse, acute to the full one, or good."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial

import numpy as np

from theory.numerics.linalg import Array
from theory.problem import Problem
from verify.intervals.arithmetic import matrices
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes, Meter
from verify.intervals.arithmetic.interval import TINY
from verify.intervals.branching.schedule import Schedule
from verify.intervals.branching.search import Search, SearchStatus
from verify.intervals.geometry import BoxGeometry, EnclosedProblem
from verify.intervals.goals import USUAL_WORK, Extremum, Point
from verify.intervals.quantities import least_absolute_curvature, least_curvature
from verify.runtime.budget import Budget

SECTIONS = 32
ZOOMS = 8


class Outcome(StrEnum):
    PROVED = "proved"
    REFUTED = "refuted"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Verdict:
    """`claim` is "morse", "acute", "nonempty" or "good": the one that failed, or was left open, if any did.

    A refutation is proved too, at the point `at` (but for that of "nonempty", which needs none).
    """

    outcome: Outcome
    claim: str
    detail: str
    at: Point | None = None
    cut_short: bool = False


def prove_morse(problem: Problem, alpha: float, beta: float, budget: Budget) -> Verdict:
    """Whether every reduced eigenvalue is at least β in absolute value, wherever ‖∇L‖ ≤ α in the region."""
    schedule = Schedule(budget)
    return _guarded("morse", lambda: _morse(EnclosedProblem(problem), None, alpha, beta, schedule), schedule)


def prove_good(full: Problem, sample: Problem, alpha: float, beta: float, budget: Budget) -> Verdict:
    """Whether the sample is acute to the full problem, and (α, β)-strongly Morse on a nonempty set.

    Both are over the full problem's region.
    """
    schedule = Schedule(budget)

    def all_three() -> Verdict:
        whole, part = EnclosedProblem(full), EnclosedProblem(sample)
        first_open = None
        for prove in (
            partial(_acute, whole, part),
            partial(_nonempty, part, whole, alpha),
            partial(_morse, part, whole, alpha, beta),
        ):
            if (verdict := prove(schedule)).outcome == Outcome.REFUTED:
                return verdict
            if verdict.outcome == Outcome.UNDECIDED:
                first_open = first_open or verdict
        return first_open or Verdict(Outcome.PROVED, "good", "acute, and strongly Morse on a nonempty set")

    return _guarded("good", all_three, schedule)


def _guarded(claim: str, prove: Callable[[], Verdict], schedule: Schedule) -> Verdict:
    verdict = schedule.attempt(prove)
    if isinstance(verdict, str):
        verdict = Verdict(Outcome.UNDECIDED, claim, verdict)
    return replace(verdict, cut_short=schedule.cut_short and verdict.outcome == Outcome.UNDECIDED)


def _compare(extremum: Extremum, threshold: float, schedule: Schedule) -> tuple[Outcome, Search]:
    """Whether the quantity stays at or inside the threshold, or passes it at the search's point."""
    search = schedule.run_one(extremum.job(USUAL_WORK, schedule.budget, threshold=threshold))
    if search.ceiling <= extremum.sign * threshold:
        return Outcome.PROVED, search
    return Outcome.REFUTED if search.floor > extremum.sign * threshold else Outcome.UNDECIDED, search


def _morse(
    problem: EnclosedProblem, within: EnclosedProblem | None, alpha: float, beta: float, schedule: Schedule
) -> Verdict:
    if problem.m == problem.n:
        return Verdict(Outcome.PROVED, "morse", "with m = n there is no reduced Hessian")
    smallest = least_curvature(problem, least_absolute_curvature, alpha, Meter(schedule.budget))
    outcome, search = _compare(replace(smallest, within=within), beta, schedule)
    if outcome == Outcome.REFUTED:
        return Verdict(
            outcome, "morse", f"a reduced eigenvalue has the size {-search.attained:.4g}", search.at
        )
    if search.status == SearchStatus.EMPTY:
        return Verdict(outcome, "morse", "no point of the region has ‖∇L‖ ≤ α")
    return Verdict(outcome, "morse", "at every point" if outcome == Outcome.PROVED else search.status.value)


def _nonempty(problem: EnclosedProblem, within: EnclosedProblem, alpha: float, schedule: Schedule) -> Verdict:
    residual = Extremum(problem, lambda local: local.residual, -1, within=within)
    empty, search = _compare(residual, float(np.nextafter(alpha, np.inf)), schedule)
    if empty == Outcome.PROVED:
        return Verdict(Outcome.REFUTED, "nonempty", "no point of the region has ‖∇L‖ ≤ α")
    if empty == Outcome.REFUTED:
        return Verdict(Outcome.PROVED, "nonempty", "this point has ‖∇L‖ ≤ α", search.at)
    return Verdict(Outcome.UNDECIDED, "nonempty", search.status.value)


def _overlap(sample: EnclosedProblem, local: BoxGeometry) -> Affine:
    """A positive multiple of det(∇cᵀ∇c_S), which is nonzero just where they are acute (Definition 3.1)."""
    local.boxes.charge(6 + 8 * local.m, local.m * local.n)
    rows = (
        matrices.premultiplied(local.frame[0], each.jacobian)
        for each in (local, BoxGeometry(sample, local.boxes))
    )
    return matrices.determinant(matrices.product(next(rows), matrices.transposed(next(rows))))


def _acute(full: EnclosedProblem, sample: EnclosedProblem, schedule: Schedule) -> Verdict:
    """The overlap keeps one sign; or it takes both, and so vanishes in between."""
    overlap, witnesses = partial(_overlap, sample), []
    if sample.constraints.vanishes(1, Meter(schedule.budget)).any():
        outcome, anywhere = _compare(Extremum(full, lambda local: local.norm(local.c)), -1.0, schedule)
        if outcome == Outcome.REFUTED:
            return Verdict(outcome, "acute", "a constraint's gradient is zero on this sample", anywhere.at)
    for sign in (-1, 1):
        outcome, search = _compare(Extremum(full, overlap, sign), -sign * TINY, schedule)
        if outcome == Outcome.PROVED:
            return Verdict(outcome, "acute", "at every point")
        if search.floor <= 0:
            return Verdict(Outcome.UNDECIDED, "acute", search.status.value)
        witnesses.append(np.array(search.at))
    if at := _zero_between(Extremum(full, overlap), witnesses[0], witnesses[1], Meter(schedule.budget)):
        return Verdict(
            Outcome.REFUTED, "acute", "the largest principal angle reaches 90°, or a rank is lost", at
        )
    # The two signs may belong to separate pieces of ‖c‖ ≤ R.
    outcome, search = _compare(Extremum(full, lambda local: abs(overlap(local)), -1), TINY, schedule)
    if outcome == Outcome.PROVED:
        return Verdict(outcome, "acute", "at every point")
    return Verdict(
        Outcome.UNDECIDED, "acute", "the overlap of the Jacobians has both signs, in separate places"
    )


def _zero_between(extremum: Extremum, negative: Array, positive: Array, meter: Meter) -> Point | None:
    """The middle of a tiny box of the region, on the segment, in which the quantity takes both signs."""
    region = extremum.problem.region
    for _ in range(ZOOMS):
        points = np.clip(np.linspace(negative, positive, SECTIONS + 1), region.lower, region.upper).T
        values = extremum(Boxes(points, points, meter))[0].range
        first = int(np.argmax(values.lower > 0))
        if not (before := np.flatnonzero(values.upper[:first] < 0)).size:
            break
        negative, positive = points[:, before[-1]], points[:, first]
    box = Boxes(np.minimum(negative, positive)[:, None], np.maximum(negative, positive)[:, None], meter)
    inside = all(limit.range.upper[0] <= 0 for limit in extremum(box)[1:])
    return tuple(box.middle[:, 0].tolist()) if inside else None
