"""One p1 to use, the kind of evidence behind it, and whether to shuffle."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from reports.wording.practical import reason
from theory.readings import Reading
from verify.checks.practical.ordering import Ordering
from verify.checks.practical.payoff import Payoff
from verify.checks.practical.random_orders import OrderCount, RandomOrders

READING = Reading.SHARP
"""The reading of (47) that is recommended, which `solve` and `complexity` take by default too."""


class Evidence(StrEnum):
    THEOREM = "theorem"
    """Condition (47) with proved constants: it covers every subset."""
    CERTIFIED = "certified"
    """Each prefix of this row order that Algorithm 1 visits is proved good."""
    SAMPLED = "sampled"
    """No fault was found in this row order, and enough of the random ones passed."""
    ESTIMATED = "estimated"
    """A search found no fault in this row order, or (47) holds with estimated constants."""
    ONE_SHOT = "one_shot"
    """Nothing speaks for a sample smaller than N."""


@dataclass(frozen=True)
class Recommendation:
    """`reason` words the `causes`, and `reading` is that of (47), if the size rests on it.

    The last two fields are those of its run.
    """

    p1: int
    evidence: Evidence
    causes: list[str]
    reason: str
    reading: Reading | None = None
    cost_ratio: float | None = None
    same_solution: bool | None = None


def recommend(
    ordering: Ordering, random: RandomOrders, theorem: int, proved: bool, shuffled: bool
) -> Recommendation:
    """The smaller of the theorem's size, which is `proved` or not, and the size that the trials support.

    Rows in file order need only their own prefixes to be good. Shuffled rows should not owe their size to a
    lucky seed, so they get the larger of `ordering` and `random`, unless `random` allows no sampling at all.
    """
    rows = ordering.candidates[0]
    tried = ordering.size or rows
    if shuffled and random.size is not None and random.size < rows:
        tried = max(tried, random.size)
    if theorem <= tried and theorem < rows and proved:
        return _from_theorem(theorem, Evidence.THEOREM, "theorem_proved")
    if tried < rows:
        return _from_trials(tried, ordering, random, shuffled)
    if theorem < rows and not any(prefix.failures and prefix.size >= theorem for prefix in ordering.prefixes):
        return _from_theorem(theorem, Evidence.ESTIMATED, "theorem_estimated")
    if len(ordering.candidates) == 1:
        return one_shot(rows, "one_row")
    if ordering.size is None:
        return one_shot(rows, "out_of_time")
    if tally := _good_if_shuffled(ordering, random, shuffled):
        return one_shot(rows, "sorted", size=tally.size, good=tally.good_throughout, orders=tally.tested)
    return one_shot(rows, "order_fails", size=ordering.candidates[1])


def one_shot(rows: int, cause: str, **facts: Any) -> Recommendation:
    causes = ["one_shot", cause]
    return Recommendation(rows, Evidence.ONE_SHOT, causes, reason(causes, **facts))


def after_running(first: Recommendation, payoff: Payoff) -> Recommendation:
    """The recommendation with its measured cost, raised if need be to a size that agrees with one shot.

    The evidence for a size covers every larger candidate, so it still stands.
    """
    run, advised = payoff.run, first
    if payoff.rejected:
        ending = payoff.rejected[0].ending or ""
        if run.p1 == payoff.one_shot.p1:
            advised = one_shot(run.p1, "all_strayed", strayed=first.p1, ending=ending)
        else:
            longer = f"{first.reason} {reason(['raised'], strayed=first.p1, ending=ending)}"
            advised = replace(first, p1=run.p1, causes=[*first.causes, "raised"], reason=longer)
    return replace(advised, cost_ratio=run.cost_ratio, same_solution=run.same_solution)


def shuffling_advice(ordering: Ordering, random: RandomOrders, shuffled: bool) -> str | None:
    if tally := _good_if_shuffled(ordering, random, shuffled):
        return reason(["sorted"], size=tally.size, good=tally.good_throughout, orders=tally.tested)
    return None


def _good_if_shuffled(ordering: Ordering, random: RandomOrders, shuffled: bool) -> OrderCount | None:
    """The random orders at the size where the file's order fails, if nearly all are good from there."""
    failed = next((prefix.size for prefix in ordering.prefixes if prefix.failures), None)
    tally = next((tally for tally in random.sizes if tally.size == failed), None)
    if shuffled or tally is None or tally.good_throughout < random.share * tally.tested:
        return None
    return tally


def _from_theorem(size: int, evidence: Evidence, cause: str) -> Recommendation:
    return Recommendation(size, evidence, [cause], reason([cause]), READING)


def _from_trials(size: int, ordering: Ordering, random: RandomOrders, shuffled: bool) -> Recommendation:
    certified = ordering.certified_from is not None and ordering.certified_from <= size
    sampled = random.size is not None and random.size <= size
    if certified:
        evidence, causes = Evidence.CERTIFIED, ["order_proved"]
    else:
        evidence, causes = Evidence.SAMPLED if sampled else Evidence.ESTIMATED, ["order_searched"]

    numbers = {"orders": random.orders, "share": random.share, "confidence": random.confidence}
    if random.proved_from is not None and random.proved_from <= size:
        causes.append("shuffles_proved")
    elif sampled:
        causes.append("shuffles_searched")
    if shuffled and not sampled:
        tally = next((tally for tally in reversed(random.sizes) if tally.good < tally.tested), None)
        causes.append("shuffles_fail" if tally else "shuffles_unknown")
        numbers |= {"size": tally.size, "failed": tally.tested - tally.good} if tally else {}
    elif ordering.size is not None and ordering.size < size:
        causes.append("alone_proved" if ordering.certified_from == ordering.size else "alone_searched")
    if not ordering.complete or (shuffled and not random.complete and not random.too_costly):
        causes.append("unfinished")
    return Recommendation(
        size, evidence, causes, reason(causes, shuffled, "", ordering=ordering.size, **numbers)
    )
