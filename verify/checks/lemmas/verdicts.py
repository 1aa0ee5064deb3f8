"""One check for each lemma and reading, with the reason whenever nothing was put to the test."""

from collections.abc import Iterable

import numpy as np

from theory.lemmas import ABOUT_CONSTRAINTS, Promise
from theory.measured import MEASURED
from theory.problem import Problem
from theory.thresholds import Condition
from verify.checks.lemmas.hunt import Hunt
from verify.checks.lemmas.judge import CHECKED, CONVEXITY, WARM_START
from verify.checks.lemmas.own import OWN
from verify.checks.lemmas.tally import Check, untested

CONDITIONS = {
    "lemma-3.3": Condition.ACUTE,
    "lemma-3.4": Condition.MULTIPLIERS,
    "lemma-3.5": Condition.ACUTE,
    "lemma-3.6": Condition.MORSE,
    WARM_START: Condition.WARM_START,
}


def verdicts(hunt: Hunt, finished: bool) -> list[Check]:
    """`finished` is false when the budget ended the hunt, which leaves an untried lemma undecided."""
    own = [
        hunt.tally.check(name, OWN, hunt.problem.paired) or untested(name, OWN, "no_point")
        for name in hunt.own
    ]
    return own + [_verdict(hunt, lemma, reading, finished) for lemma, reading in CHECKED]


def none_tested(cause: str, own: Iterable[str]) -> list[Check]:
    return [untested(lemma, reading, cause) for lemma, reading in (*((name, OWN) for name in own), *CHECKED)]


def _verdict(hunt: Hunt, lemma: str, reading: str, finished: bool) -> Check:
    if reading == MEASURED:
        return _measured_verdict(hunt, lemma, finished)
    promise = next(each for each in hunt.promises if each.reading == reading)
    condition = CONDITIONS.get(lemma)
    only_full = condition and promise.least_size[condition] == hunt.problem.rows
    if check := hunt.tally.check(lemma, reading, hunt.problem.paired):
        return check.because("full_sample_only", condition=condition) if only_full else check
    if cause := _unmet(hunt.problem, lemma, promise):
        return untested(lemma, reading, cause)
    if only_full:
        return untested(lemma, reading, "full_sample_only", condition=condition)
    return untested(lemma, reading, "no_point" if finished else "out_of_time")


def _measured_verdict(hunt: Hunt, lemma: str, finished: bool) -> Check:
    if check := hunt.tally.check(lemma, MEASURED, hunt.problem.paired):
        return check
    if hunt.problem.m == 0 and lemma in ABOUT_CONSTRAINTS:
        return untested(lemma, MEASURED, "no_constraints")
    if not finished:
        return untested(lemma, MEASURED, "out_of_time")
    return untested(lemma, MEASURED, "no_sample" if hunt.promises[0].full_rank else "rank_lost")


def _unmet(problem: Problem, lemma: str, promise: Promise) -> str | None:
    """The cause that rules the lemma out on the whole region, if one does."""
    premises, about_curvature = promise.premises, lemma in ("lemma-3.6", WARM_START)
    if problem.m == 0 and lemma in (*ABOUT_CONSTRAINTS, CONVEXITY):
        return "no_constraints"
    if lemma != "lemma-3.2" and not promise.full_rank:
        return "rank_lost"
    if lemma in ("lemma-3.5", "lemma-3.6") and problem.m == problem.n:
        return "square"
    if about_curvature and premises.beta <= 0:
        return "not_morse"
    if about_curvature and not promise.morse:
        return "indefinite"
    if about_curvature and problem.m < problem.n and np.isinf(premises.beta):
        return "no_solution"
    if lemma == CONVEXITY and not (problem.region and problem.region.max_violation):
        return "not_compact"
    return None
