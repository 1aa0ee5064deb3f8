"""One check for each lemma and reading, with the reason whenever nothing was put to the test."""

from dataclasses import replace

import numpy as np

from theory.lemmas import ABOUT_CONSTRAINTS, Promise
from theory.measured import MEASURED
from theory.problem import Problem
from theory.thresholds import Condition
from verify.checks.lemmas.hunt import Hunt
from verify.checks.lemmas.judge import CHECKED, CONVEXITY, WARM_START
from verify.checks.lemmas.tally import Check, CheckStatus

OUT_OF_TIME = "The time ran out first."
NO_CONSTRAINTS = "The problem has no constraints."
RANK_LOST = "Assumption 3.1(a) fails: the Jacobian may lose rank in the region."
CONDITIONS = {
    "lemma-3.3": Condition.ACUTE,
    "lemma-3.4": Condition.MULTIPLIERS,
    "lemma-3.5": Condition.ACUTE,
    "lemma-3.6": Condition.MORSE,
    WARM_START: Condition.WARM_START,
}


def verdicts(hunt: Hunt, finished: bool) -> list[Check]:
    """`finished` is false when the budget ended the hunt, which leaves an untried lemma undecided."""
    promises: dict[str, Promise] = {promise.reading: promise for promise in hunt.promises}
    return [
        _measured_verdict(hunt, lemma, finished)
        if reading == MEASURED
        else _verdict(hunt, lemma, promises[reading], finished)
        for lemma, reading in CHECKED
    ]


def undecided(reason: str) -> list[Check]:
    return [Check(lemma, reading, CheckStatus.UNDECIDED, reason=reason) for lemma, reading in CHECKED]


def _verdict(hunt: Hunt, lemma: str, promise: Promise, finished: bool) -> Check:
    condition, rows = CONDITIONS.get(lemma), hunt.problem.rows
    only_full = condition and promise.least_size[condition] == rows
    trivial = f"Only the full sample meets ({condition})." if only_full else None
    if check := hunt.tally.check(lemma, promise.reading, hunt.problem.paired):
        return replace(check, reason=trivial)
    reason = _unmet(hunt.problem, lemma, promise) or trivial
    if reason is None and not finished:
        return Check(lemma, promise.reading, CheckStatus.UNDECIDED, reason=OUT_OF_TIME)
    return Check(
        lemma, promise.reading, CheckStatus.NOT_APPLICABLE, reason=reason or "No point tried met its premise."
    )


def _measured_verdict(hunt: Hunt, lemma: str, finished: bool) -> Check:
    if check := hunt.tally.check(lemma, MEASURED, hunt.problem.paired):
        return check
    if hunt.problem.m == 0 and lemma in ABOUT_CONSTRAINTS:
        return Check(lemma, MEASURED, CheckStatus.NOT_APPLICABLE, reason=NO_CONSTRAINTS)
    if not finished:
        return Check(lemma, MEASURED, CheckStatus.UNDECIDED, reason=OUT_OF_TIME)
    reason = (
        "No sample tried, short of all rows, met (14) with its own ξ."
        if hunt.promises[0].full_rank
        else RANK_LOST
    )
    return Check(lemma, MEASURED, CheckStatus.NOT_APPLICABLE, reason=reason)


def _unmet(problem: Problem, lemma: str, promise: Promise) -> str | None:
    """The hypothesis that rules the lemma out on the whole region, if one does."""
    premises, about_curvature = promise.premises, lemma in ("lemma-3.6", WARM_START)
    if problem.m == 0 and lemma in (*ABOUT_CONSTRAINTS, CONVEXITY):
        return NO_CONSTRAINTS
    if lemma != "lemma-3.2" and not promise.full_rank:
        return RANK_LOST
    if lemma in ("lemma-3.5", "lemma-3.6") and problem.m == problem.n:
        return "With m = n the null space is empty."
    if about_curvature and premises.beta <= 0:
        return "Assumption 3.1(c) fails: no positive β is known."
    if about_curvature and not promise.morse:
        return "Assumption 3.1(c) as printed needs a definite reduced Hessian (E4)."
    if about_curvature and problem.m < problem.n and np.isinf(premises.beta):
        return "No point of the region was found with ‖∇L‖ ≤ α."
    if lemma == CONVEXITY and not (problem.region and problem.region.max_violation):
        return "It needs a compact set ‖c‖ ≤ R: set max_violation."
    return None
