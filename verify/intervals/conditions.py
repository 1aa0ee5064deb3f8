"""The conditions on a good sample, each proved or refuted by branch and bound."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial

import numpy as np

from reports.wording.proofs import DETAILS, STOPS
from theory.numerics.linalg import Array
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
    """`claim` is "good", or what failed or was left open: "acute", "nonempty", "morse" or "inertia".

    A refutation is proved too, at the point `at` (but for that of "nonempty", which needs none).
    `work` is what was spent, in counted units of about a second.
    """

    outcome: Outcome
    claim: str
    detail: str
    at: Point | None = None
    cut_short: bool = False
    work: float = 0.0


class Prover:
    """Searches that share one allowance of work, and one budget."""

    def __init__(self, budget: Budget, work: float = USUAL_WORK) -> None:
        self.schedule, self._allowed = Schedule(budget), work

    @property
    def meter(self) -> Meter:
        return Meter(self.schedule.budget)

    def verdict(self, claim: str, prove: Callable[[], Verdict]) -> Verdict:
        """What `prove` returns, or "undecided" if it could not finish."""
        verdict = self.schedule.attempt(prove)
        if isinstance(verdict, str):
            verdict = Verdict(Outcome.UNDECIDED, claim, verdict)
        cut_short = self.schedule.cut_short and verdict.outcome == Outcome.UNDECIDED
        return replace(verdict, cut_short=cut_short, work=verdict.work + self.schedule.work)

    def compare(self, extremum: Extremum, threshold: float) -> tuple[Outcome, Search]:
        """Whether the quantity stays at or inside the threshold, or passes it at the search's point."""
        work = min(USUAL_WORK, self._allowed - self.schedule.work)
        search = self.schedule.run_one(extremum.job(work, self.schedule.budget, threshold=threshold))
        if search.ceiling <= extremum.sign * threshold:
            return Outcome.PROVED, search
        return Outcome.REFUTED if search.floor > extremum.sign * threshold else Outcome.UNDECIDED, search


GOOD = Verdict(Outcome.PROVED, "good", DETAILS["good"])


def good(whole: EnclosedProblem, part: EnclosedProblem, alpha: float, beta: float, prover: Prover) -> Verdict:
    first_open = None
    for prove in (
        partial(_acute, whole, part),
        partial(_nonempty, part, whole, alpha),
        partial(strongly_morse, part, whole, alpha, beta),
        partial(_same_inertia, whole, part, alpha),
    ):
        if (verdict := prove(prover)).outcome == Outcome.REFUTED:
            return verdict
        if verdict.outcome == Outcome.UNDECIDED:
            first_open = first_open or verdict
    return first_open or GOOD


def strongly_morse(
    problem: EnclosedProblem, within: EnclosedProblem | None, alpha: float, beta: float, prover: Prover
) -> Verdict:
    if problem.m == problem.n:
        return Verdict(Outcome.PROVED, "morse", DETAILS["no_curvature"])
    smallest = least_curvature(problem, least_absolute_curvature, alpha, prover.meter, within)
    outcome, search = prover.compare(smallest, beta)
    if outcome == Outcome.REFUTED:
        return Verdict(outcome, "morse", DETAILS["small_eigenvalue"].format(size=-search.attained), search.at)
    if search.status == SearchStatus.EMPTY:
        return Verdict(outcome, "morse", DETAILS["empty"])
    return Verdict(
        outcome, "morse", DETAILS["everywhere"] if outcome == Outcome.PROVED else STOPS[search.status]
    )


def _agreement(full: EnclosedProblem, local: BoxGeometry) -> Affine:
    """Positive if each curvature has the sign of the full problem's, negative if one has the other."""
    ours, theirs = local.curvatures, BoxGeometry(full, local.boxes).curvatures
    local.boxes.charge(12 + 4 * len(ours), len(ours))
    return -matrices.largest(ours.maximum(theirs).minimum((-ours).maximum(-theirs)))


def _same_inertia(full: EnclosedProblem, sample: EnclosedProblem, alpha: float, prover: Prover) -> Verdict:
    if full.m == full.n:
        return Verdict(Outcome.PROVED, "inertia", DETAILS["no_curvature"])
    least = least_curvature(sample, partial(_agreement, full), alpha, prover.meter, within=full)
    outcome, search = prover.compare(least, TINY)
    if outcome == Outcome.PROVED:
        return Verdict(outcome, "inertia", DETAILS["everywhere"])
    if search.floor > 0:
        return Verdict(outcome, "inertia", DETAILS["changed_sign"], search.at)
    return Verdict(Outcome.UNDECIDED, "inertia", STOPS[search.status])


def _nonempty(problem: EnclosedProblem, within: EnclosedProblem, alpha: float, prover: Prover) -> Verdict:
    residual = Extremum(problem, lambda local: local.residual, -1, within=within)
    empty, search = prover.compare(residual, float(np.nextafter(alpha, np.inf)))
    if empty == Outcome.PROVED:
        return Verdict(Outcome.REFUTED, "nonempty", DETAILS["empty"])
    if empty == Outcome.REFUTED:
        return Verdict(Outcome.PROVED, "nonempty", DETAILS["witness"], search.at)
    return Verdict(Outcome.UNDECIDED, "nonempty", STOPS[search.status])


def _overlap(sample: EnclosedProblem, local: BoxGeometry) -> Affine:
    """A positive multiple of det(∇cᵀ∇c_S), which is nonzero just where they are acute (Definition 3.1)."""
    local.boxes.charge(6 + 8 * local.m, local.m * local.n)
    rows = (
        matrices.premultiplied(local.frame[0], each.jacobian)
        for each in (local, BoxGeometry(sample, local.boxes))
    )
    return matrices.determinant(matrices.product(next(rows), matrices.transposed(next(rows))))


def _acute(full: EnclosedProblem, sample: EnclosedProblem, prover: Prover) -> Verdict:
    """The overlap keeps one sign; or it takes both, and so vanishes in between."""
    if not full.m:
        return Verdict(Outcome.PROVED, "acute", DETAILS["no_jacobian"])
    overlap, witnesses = partial(_overlap, sample), []
    if sample.constraints.vanishes(1, prover.meter).any():
        outcome, anywhere = prover.compare(Extremum(full, lambda local: local.norm(local.c)), -1.0)
        if outcome == Outcome.REFUTED:
            return Verdict(outcome, "acute", DETAILS["zero_gradient"], anywhere.at)
    for sign in (-1, 1):
        outcome, search = prover.compare(Extremum(full, overlap, sign), -sign * TINY)
        if outcome == Outcome.PROVED:
            return Verdict(outcome, "acute", DETAILS["everywhere"])
        if search.floor <= 0:
            return Verdict(Outcome.UNDECIDED, "acute", STOPS[search.status])
        witnesses.append(np.array(search.at))
    if at := _zero_between(Extremum(full, overlap), witnesses[0], witnesses[1], prover.meter):
        return Verdict(Outcome.REFUTED, "acute", DETAILS["right_angle"], at)
    # The two signs may belong to separate pieces of ‖c‖ ≤ R.
    outcome, search = prover.compare(Extremum(full, lambda local: abs(overlap(local)), -1), TINY)
    if outcome == Outcome.PROVED:
        return Verdict(outcome, "acute", DETAILS["everywhere"])
    return Verdict(Outcome.UNDECIDED, "acute", DETAILS["both_signs"])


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
